"""A few femtofarads between two nets, made by a stub of one that runs beside the other's wires."""

from __future__ import annotations

import functools
import heapq
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..cell_tile import LEVELS, shares_of
from ..plan.symmetry import NetPair
from ..route.coupling import coupling_price
from ..route.grid import DIRECTIONS
from ..route.maze import FREE
from .measure import Matrix, Meter
from .stubs import Room, bearable, metal_of, nodes_of
from .wiring import Step, Wiring

_CLOSE_ENOUGH = 0.25
"""Budgets."""
_NEARLY_ALL = 0.7
_USEFUL_FF = 0.025
"""The least that a step must add to be sought."""
_FARTHEST, _VIA_STEPS = 80.0, 3.0
_SPARE, _MOST_CORRECTIONS = 3.0, 6
"""Stubs are found for so many times the effect that is needed, as the router's estimate is rough."""

_Growth = list[tuple[list[Step], float]]
"""The paths of a stub in order, each with the femtofarads that it is expected to add."""


class Trim(NamedTuple):
    """Equal couplings that can cancel a figure's error."""

    couplings: Sequence[NetPair]
    """The first net of each gets the stub."""
    slopes: Matrix
    """Budgets for a femtofarad between each two nets."""
    error: float


class _Grower:
    """Grows a net's stub, always by the cheapest path to a node where it couples usefully."""

    def __init__(self, wiring: Wiring, net: str, worth: Mapping[str, float], taken: set[int]) -> None:
        """`worth` is that of a femtofarad to each net, where one to the net that is sought has 1."""
        self.grid, self.is_free, self.taken = wiring.grid, wiring.owner == FREE, taken
        self.occupant, self.number = wiring.occupants().ravel(), wiring.grid.conductors.index(net) + 1
        mixes = map(shares_of, self.grid.conductors)
        prices = (sum(share * worth.get(name, 0) for name, share in mix.items()) for mix in mixes)
        self.prices = np.array([0, *prices], np.float32)
        self.queue: list[tuple[float, list[int]]] = [(0, [node]) for node in nodes_of(wiring, net)]
        self.distances = {path[0]: 0.0 for _, path in self.queue}
        self._femtofarads = functools.cache(self._estimate)

    def _estimate(self, node: int) -> float:
        grid = self.grid
        return float(coupling_price(self.occupant, grid.columns, grid.rows, self.prices, *grid.locate(node)))

    def _moves(self, node: int) -> Iterator[list[int]]:
        """A via is followed by a step, since a lone pad would be below the upper metals' least area."""
        grid = self.grid
        for start in (node, node - grid.plane, node + grid.plane):
            for step in DIRECTIONS if 0 <= start < LEVELS * grid.plane else ():
                if (onward := grid.beside(start, *step)) is not None:
                    move = [onward] if start == node else [start, onward]
                    if all(self.is_free[one] and one not in self.taken for one in move):
                        yield move

    def _take(self, path: list[int]) -> tuple[list[Step], float]:
        found = sum(map(self._femtofarads, path[1:]))
        for node in path[1:]:
            self.taken.add(node)
            self.occupant[node + self.grid.plane], self.distances[node] = self.number, 0
            heapq.heappush(self.queue, (0, [node]))
        self._femtofarads.cache_clear()
        return list(pairwise(path)), found

    def grow(self, femtofarads: float) -> _Growth:
        found: _Growth = []
        while self.queue and femtofarads > 0:
            distance, path = heapq.heappop(self.queue)
            if distance > self.distances[path[-1]] or not self.taken.isdisjoint(path[1:]):
                continue
            if distance and self._femtofarads(path[-1]) >= _USEFUL_FF and sum(map(self._femtofarads, path[1:])) > 0:
                found.append(self._take(path))
                femtofarads -= found[-1][1]
                continue
            for move in self._moves(path[-1]):
                harm = sum(max(0.0, -self._femtofarads(node)) for node in move) / _USEFUL_FF
                further = distance + harm + (1 if len(move) == 1 else _VIA_STEPS)
                if further < self.distances.get(move[-1], _FARTHEST):
                    self.distances[move[-1]] = further
                    heapq.heappush(self.queue, (further, path + move))
        return found


def _first(growth: _Growth, femtofarads: float) -> list[Step]:
    steps: list[Step] = []
    for path, more in growth:
        if femtofarads < more / 2:
            break
        steps, femtofarads = steps + path, femtofarads - more
    return steps


def _root(error_with: Callable[[float], float], error: float, guess: float) -> float:
    """The femtofarads that leave the least of an `error`, of a few that are tried."""
    done, limit = {0.0: 0.0}, _SPARE * guess
    for _ in range(_MOST_CORRECTIONS):
        done[guess] = 1 - error_with(guess) / error
        if abs((1 - done[guess]) * error) < _CLOSE_ENOUGH:
            break
        over = min((size for size, share in done.items() if share > 1), default=math.inf)
        under = max(size for size in done if size < over)
        if over < math.inf:
            guess = float(np.interp(1, [done[under], done[over]], [under, over]))
        else:
            guess = min(under / max(done[under], 0.5), limit)
        if guess in done:
            break
    return min(done, key=lambda size: abs(1 - done[size]))


def stubs_for(trim: Trim, wiring: Wiring, nets: Sequence[str], meter: Meter) -> Room:
    """Their length is corrected against extractions. `nets` are those of the trim's and the meter's matrices."""
    if not all(net in wiring.grid.conductors for net, _ in trim.couplings):
        return {}
    places = {net: (nets.index(net), nets.index(partner)) for net, partner in trim.couplings}
    wanted = -trim.error / sum(trim.slopes[place] for place in places.values())
    taken: set[int] = set()
    growths = {}
    for net, (row, column) in places.items():
        worth = dict(zip(nets, trim.slopes[row] / trim.slopes[row, column], strict=True))
        growths[net] = _Grower(wiring, net, worth, taken).grow(_SPARE * wanted)

    def stub(net: str, femtofarads: float) -> list[Step]:
        return bearable(wiring, net, _first(growths[net], femtofarads))

    @functools.cache
    def effect(net: str, femtofarads: float) -> float:
        added = meter.added_by(metal_of(wiring.grid, {net: stub(net, femtofarads)}))
        return float((trim.slopes * added).sum())

    def size(net: str, error: float) -> float:
        guess = -error / trim.slopes[places[net]]
        return _root(lambda femtofarads: error + effect(net, femtofarads), error, guess)

    # Unequal couplings would turn a differential signal into common mode, so none may outdo the weakest.
    share = trim.error / len(places)
    sizes = {net: size(net, share) for net in places}
    least = min(-effect(net, sizes[net]) / share for net in places)
    if len(places) > 1 and least < _NEARLY_ALL:
        sizes = {net: size(net, least * share) if least > 0 else 0.0 for net in places}
    return {net: stub(net, sizes[net]) for net in places}

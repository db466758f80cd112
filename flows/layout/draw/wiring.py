"""From routes to metal: wires and vias, with second vias and wider supplies where there is room."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PAD, PITCH, SIGNAL_WIDTH, Box, Canvas
from ....pdk.rules import rule
from ..route.grid import DIRECTIONS, Grid
from ..route.maze import FREE
from ..route.tree import Route

Step = tuple[int, int]
"""Two neighbouring nodes, the lower number first."""

KEPT_FREE = -2
"""The owner of a node that is left for the parent cell."""
_SIGNAL_WIDTH = (SIGNAL_WIDTH, SIGNAL_WIDTH, rule("m3.1"), rule("m4.1"))


def _steps(paths: Iterable[Iterable[int]]) -> dict[Step, None]:
    lists = [list(map(int, path)) for path in paths]
    return {(min(a, b), max(a, b)): None for path in lists for a, b in itertools.pairwise(path)}


class Wiring:
    def __init__(self, grid: Grid, routes: Mapping[str, Route], supplies: Collection[str], canvas: Canvas) -> None:
        """`supplies` are the nets to draw wide, and `canvas` has the metal that was laid before routing."""
        self.grid, self.routes, self.supplies = grid, routes, supplies
        self.owner = grid.field.owner.copy()
        self.steps = {net: _steps(route.paths) for net, route in routes.items()}
        self.canvas = canvas
        for net, route in routes.items():
            if route.way_in is not None:
                self.owner[route.way_in[self.owner[route.way_in] == FREE]] = KEPT_FREE
            for path in route.paths:
                self.owner[path] = grid.numbers[net]

    def occupants(self) -> NDArray[np.int32]:
        """The grid's, with the metal that was added after routing."""
        found = self.grid.occupants.copy()
        found[1:].reshape(-1)[self.owner > 0] = self.owner[self.owner > 0]
        return found

    def take(self, nodes: list[int], net: str) -> None:
        """Record metal that is drawn elsewhere. The net may be one inside a child cell."""
        self.owner[nodes] = self.grid.conductors.index(net) + 1

    def is_via(self, step: Step) -> bool:
        return abs(step[1] - step[0]) == self.grid.plane

    def _second_via(self, net: str, via: Step, dx: int, dy: int) -> tuple[int, Step] | None:
        """A via one pitch from `via`, if the net has or may take both its nodes; and how many it must take."""
        lower, upper = (self.grid.beside(node, dx, dy) for node in via)
        if lower is None or upper is None:
            return None
        taken = [self.owner[node] == FREE for node in (lower, upper)]
        mine = [self.owner[node] == self.grid.numbers[net] for node in (lower, upper)]
        usable = all(a or b for a, b in zip(taken, mine, strict=True)) and any(mine)
        return (sum(taken), (lower, upper)) if usable else None

    def _add_via(self, net: str, via: Step, second: Step) -> None:
        self.steps[net] |= _steps([(via[0], second[0], second[1], via[1])])
        self.owner[list(second)] = self.grid.numbers[net]

    def double_vias(self, twins: Iterable[tuple[str, str]], fragile: Collection[str]) -> None:
        """Mirrored vias are doubled in pairs. `fragile` nets, whose antenna bridges must stay open, are not."""
        todo = {
            net: dict.fromkeys(filter(self.is_via, steps)) for net, steps in self.steps.items() if net not in fragile
        }
        for net, twin in twins:
            route = self.routes.get(net, Route())
            for via in filter(self.is_via, _steps(route.paths[: route.mirrored])):
                shift = 2 * (route.axis - self.grid.locate(via[0])[1])
                image = via[0] + shift, via[1] + shift
                todo[net].pop(via, None)
                todo[twin].pop(image, None)
                options = [
                    (one, other)
                    for dx, dy in DIRECTIONS
                    if (one := self._second_via(net, via, dx, dy)) and (other := self._second_via(twin, image, -dx, dy))
                    if one[1] != other[1]
                ]
                if options:
                    one, other = min(options)
                    self._add_via(net, via, one[1])
                    self._add_via(twin, image, other[1])
        for net, vias in todo.items():
            for via in vias:
                if seconds := [found for dx, dy in DIRECTIONS if (found := self._second_via(net, via, dx, dy))]:
                    self._add_via(net, via, min(seconds)[1])

    def _runs(self, net: str) -> Iterator[tuple[int, int, int]]:
        """The net's straight wires: first node, last node, and the stride between nodes."""
        starts = defaultdict(set)
        for a, b in self.steps[net]:
            starts[b - a].add(a)
        for stride in (1, self.grid.columns):
            for first in sorted(starts[stride]):
                if first - stride not in starts[stride]:
                    last = first + stride
                    while last in starts[stride]:
                        last += stride
                    yield first, last, stride

    def _draw(self, first: int, last: int, width: int) -> None:
        (level, x0, y0), (_, x1, y1) = self.grid.locate(first), self.grid.locate(last)
        self.canvas.draw(METALS[level], Box(x0, y0, x1, y1).scaled(PITCH).grown(width // 2))

    def widen_supplies(self) -> None:
        """Take the track beside each long supply wire, where it is free all the way."""
        for net in (net for net in self.steps if net in self.supplies):
            for first, last, stride in list(self._runs(net)):
                for sign in (1, -1) if last - first >= 4 * stride else ():
                    start = self.grid.beside(first, *((0, sign) if stride == 1 else (sign, 0)))
                    if start is not None and (self.owner[start : start + last - first + 1 : stride] == FREE).all():
                        self.owner[start : start + last - first + 1 : stride] = self.grid.numbers[net]
                        self._draw(min(first, start), max(last, start + last - first), PAD)
                        break

    def draw(self) -> Canvas:
        for net, steps in self.steps.items():
            is_wide = net in self.supplies
            for first, last, _ in self._runs(net):
                self._draw(first, last, PAD if is_wide else _SIGNAL_WIDTH[first // self.grid.plane])
            for via in filter(self.is_via, steps):
                level, x, y = self.grid.locate(via[0])
                self.canvas.via(level, x * PITCH, y * PITCH)
                for node in via:
                    self._draw(node, node, PAD)
        return self.canvas

"""Free places for the chains: feedback beside its amplifier, a coupling capacitor in line with its input."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..geometry import DOWN, GRID, LEFT, RIGHT, UP, Box, Item, Pin, Point, extent, grid_up
from ..parts import Level, Part
from .clusters import Chain

_CLEAR_X, _CLEAR_Y = 28, 12
"""Around a chain, for its wires."""
_WINDOW = 360
_STAND_OFF = 30

# Each cost is in units of wire length.
_GATE = 0.4
"""A gate's wire, against an end's."""
_BEND = 15
_DOUBLING_BACK = 1.5
"""For each unit by which a pin points away from where its wire must go."""
_WRONG_WAY = 40
"""An input that points right, or an output that points left."""
_WRONG_SIDE = 400
"""Above an amplifier for a chain on its lower input, or the reverse."""
_OFF_THE_BLOCK = 5.0
"""For each unit that feedback is to one side of its block's middle."""
_OFF_CENTRE = 1e-3
"""Times a wire's length squared. Of places with the same total length, this picks the middle one."""


class _Fit(NamedTuple):
    cost: float
    items: list[Item]


class Fitter:
    def __init__(
        self,
        level: Level,
        clusters: Sequence[Sequence[Item]],
        wires: Sequence[Box],
        flagged: Collection[tuple[Part, str]],
        twins: Collection[Part],
    ) -> None:
        fixed = [item for cluster in clusters for item in cluster]
        self.level, self.flagged, self.twins = level, flagged, twins
        self.taken = [*wires, *(box for item in fixed for box in item.boxes)]
        self.extent = extent(fixed) if fixed else None
        self.anchors = self._anchors(fixed)
        self.homes = sorted(map(self._anchors, clusters), key=len, reverse=True)
        self.loose: dict[str, list[Point]] = defaultdict(list)
        """The pins of chains, which count only for nets that reach no cluster."""
        by_net = defaultdict(list)
        for _, net, pin in self._pins(fixed):
            by_net[net].append(pin)
        for pins in by_net.values():
            for a, b in ((a, b) for a in pins for b in pins if (a.facing, b.facing) == (RIGHT, LEFT)):
                if a.at[1] == b.at[1] and a.at[0] < b.at[0]:
                    self.taken.append(Box(*a.at, *b.at))
        self.blocks = [item for item in fixed if item.part and item.part.block]

    def _pins(self, items: Sequence[Item]) -> Iterator[tuple[Item, str, Pin]]:
        for item in items:
            for name, pin in item.pins.items() if item.part else ():
                if (item.part, name) not in self.flagged and item.nets[name] not in self.level.rails:
                    yield item, item.nets[name], pin

    def _anchors(self, items: Sequence[Item]) -> dict[str, list[Point]]:
        """Where each net is best joined: at its blocks, or else in its current paths, or else at its gates."""
        ranked: dict[str, dict[int, list[Point]]] = defaultdict(lambda: defaultdict(list))
        for item, net, pin in self._pins(items):
            rank = 0 if item.part and item.part.block else 1 if pin.facing in (UP, DOWN) else 2
            ranked[net][rank].append(pin.out(_STAND_OFF))
        return {net: points[min(points)] for net, points in ranked.items()}

    def _targets(self, net: str) -> list[Point]:
        return self.anchors.get(net) or self.loose.get(net, [])

    def _mirror_of_feedback(self, chain: Chain, chains: Sequence[Chain]) -> dict[str, list[Point]]:
        """A chain like the feedback on an amplifier's other input is drawn as if it reached the output too."""
        for block in self.blocks:
            assert block.part and block.part.block
            face = block.part.block.face
            inputs, outputs = ({block.nets[port] for port in side} for side in (face.inputs, face.outputs))
            for near, far in (chain.nets[:: len(chain.nets) - 1], chain.nets[:: 1 - len(chain.nets)]):
                for other in chains if near in inputs and far not in outputs else ():
                    ends = {other.nets[0], other.nets[-1]}
                    if ends & (inputs - {near}) and ends & outputs and _kin(other) & _kin(chain):
                        return {far: [block.pins[face.outputs[-1]].out(_STAND_OFF)]}
        return {}

    def _home(self, chain: Chain) -> dict[str, list[Point]]:
        """A mirrored chain with both ends on one cluster stays with it, wherever else its nets go."""
        ends = chain.nets[0], chain.nets[-1]
        if chain.links[0][0] not in self.twins:
            return {}
        return next(({net: home[net] for net in ends} for home in self.homes if home.keys() >= set(ends)), {})

    def _sides(self, chain: Chain) -> Iterator[tuple[int, int]]:
        """For each block that it feeds by an upper or a lower input, the block's middle and -1 or 1."""
        for block in self.blocks:
            for name, ((_, y), facing) in block.pins.items():
                if facing == LEFT and y != block.y and block.nets[name] in chain.nets:
                    yield block.y, 1 if y > block.y else -1

    def _fit(self, items: list[Item], chain: Chain, pretend: dict[str, list[Point]]) -> _Fit:
        # Parts in parallel hang on the first of them, so only its pins are pulled.
        first_pins = {(net, pin.facing): pin for _, net, pin in reversed(list(self._pins(items)))}
        pulls = [
            (pin, targets, _GATE if pin.facing in (UP, DOWN) else 1.0)
            for (net, _), pin in first_pins.items()
            if (targets := pretend.get(net) or self._targets(net))
        ]
        own = extent(items)
        looks = [self.level.ports.get(net) for net in (chain.nets[0], chain.nets[-1]) if not self._targets(net)]
        wrong = (self.level.ports.get(chain.nets[0]) == "output") + (self.level.ports.get(chain.nets[-1]) == "input")
        penalty = _WRONG_WAY * wrong if looks and not pretend else 0.0
        if ordered := [net for net in self.level.ports if net in chain.nets]:
            penalty += _WRONG_WAY / 2 * (ordered[0] == chain.nets[-1] and len(ordered) > 1)
        beyond = grid_up(self.extent.x1 + 2 * _CLEAR_X - own.x0) if self.extent else 0
        best = _Fit(np.inf if pulls else penalty, [item.moved(beyond, 0) for item in items])
        if not pulls:
            return best

        window = Box.around(point for _, targets, _ in pulls for point in targets).grown(_WINDOW)
        xs = np.arange(grid_up(window.x0 - own.x1), window.x1 - own.x0, GRID)[:, None]
        ys = np.arange(grid_up(window.y0 - own.y1), window.y1 - own.y0, GRID)[None, :]
        cost = np.zeros((xs.size, ys.size))
        for pin, targets, weight in pulls:
            x, y = pin.out()
            each = []
            for tx, ty in targets:
                dx, dy = tx - x - xs, ty - y - ys
                length = abs(dx) + abs(dy)
                behind = np.maximum(-dx * pin.facing[0], 0) + np.maximum(-dy * pin.facing[1], 0)
                each.append(length + _BEND * (dy != 0) + _DOUBLING_BACK * behind + _OFF_CENTRE * length**2)
            cost += weight * np.minimum.reduce(each)
        for block in self.blocks:
            on_block = {pin.facing for name, pin in block.pins.items() if block.nets[name] in chain.nets}
            if on_block >= {LEFT, RIGHT} or (pretend and LEFT in on_block):
                cost += _OFF_THE_BLOCK * abs(xs + (own.x0 + own.x1) / 2 - block.x)
        for middle, side in self._sides(chain):
            cost += _WRONG_SIDE * (side * (ys + (own.y0 + own.y1) / 2 - middle) < 0)
        for box in self.taken:
            i = np.searchsorted(xs[:, 0], (box.x0 - _CLEAR_X - own.x1, box.x1 + _CLEAR_X - own.x0))
            j = np.searchsorted(ys[0], (box.y0 - _CLEAR_Y - own.y1, box.y1 + _CLEAR_Y - own.y0))
            cost[i[0] : i[1], j[0] : j[1]] = np.inf
        column, row = np.unravel_index(cost.argmin(), cost.shape)
        if np.isinf(cost[column, row]):
            return best
        return _Fit(cost[column, row] + penalty, [item.moved(int(xs[column, 0]), int(ys[0, row])) for item in items])

    def fit_all(self, chains: Sequence[Chain], draw: Callable[[Chain, bool], list[Item]]) -> list[list[Item]]:
        """Those from an input go first, and then those with most ends in place."""
        pretend = {chain: self._mirror_of_feedback(chain, chains) or self._home(chain) for chain in chains}

        def urgency(chain: Chain) -> tuple[int, int, int]:
            ends = [net for net in chain.nets if net in self.anchors or net in pretend[chain]]
            known = sum(bool(self._targets(net)) for net in chain.nets)
            from_port = any(net in self.level.face.inputs for net in chain.nets)
            return bool(ends) + from_port, len(ends) > 1, max(len(ends), known) - len(chain.links)

        groups, waiting = [], list(chains)
        while waiting:
            chain = max(waiting, key=lambda chain: (any(map(self._targets, chain.nets)), urgency(chain)))
            waiting.remove(chain)
            turns = (False, True) if any(len(link) > 1 or link[0].gate for link in chain.links) else (False,)
            ways = [chain] if chain.apart else [chain, chain.reversed()]
            fits = [self._fit(draw(way, turn), way, pretend[chain]) for turn in turns for way in ways]
            items = min(fits, key=lambda fit: fit.cost).items
            groups.append(items)
            self.taken.append(extent(items))
            self.extent = Box.union([self.taken[-1], self.extent or self.taken[-1]])
            for _, net, pin in self._pins(items):
                self.loose[net].append(pin.out(_STAND_OFF))
        return groups


def _kin(chain: Chain) -> set[object]:
    return {part.kin for link in chain.links for part in link}

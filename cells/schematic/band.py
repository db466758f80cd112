"""One band of a sheet, drawn: which pins are wired and which are labelled, the rails, the wires and the names."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from networkx.utils import UnionFind

from .arrange.order import Band
from .arrange.paths import Upright
from .arrange.place import Placer, Terminal, flag_for
from .arrange.twins import Twins
from .geometry import DOWN, GRID, LEFT, RIGHT, UP, Box, Drawing, Item, Pin, Point, Wire, grid_up
from .parts import Level, Part
from .roles import HIGH, LOW
from .symbols import ON_WIRE, flag_symbol
from .wires import Router, Tree, straight

_BIAS_REACH, _SIGNAL_REACH = 430, 900
"""Between clusters, a gate further than this from the rest of its net gets a label and no wire."""
_NEXT_DOOR = 160
_MOST_SIGNAL_GATES = 2
_MOST_ON_A_SWITCH = 4
"""A lying transistor's gate is labelled, as a control line is, if its net has more pins."""
_MOST_WIRED = 60
"""A net with more pins in one band is all labels."""
_MOST_OWN_SUPPLIES = 4
"""Beside blocks, so few pins on a supply get a symbol each and no rail."""
_RAIL_GAP = 30
_STUBS = (20, 30, 40, 60, 80, 120, 160, 220)
_STUB_CROSSING = 60
"""The length of stub that is worth one crossing."""


class _End(NamedTuple):
    terminal: Terminal
    pin: Pin
    group: int


@dataclass
class BandDrawer:
    level: Level
    upright: Upright
    twins: Twins
    band: Band

    def __post_init__(self) -> None:
        parts = [part for cluster in self.band.clusters for part in cluster.parts]
        parts += [part for chain in self.band.chains for link in chain.links for part in link]
        self.terminals = [(part, pin) for part in parts for pin in part.nets]
        self.uses = Counter(net for part in self.level.parts for net in part.nets.values())
        self.flagged = {terminal for terminal in self.terminals if self._is_never_wired(*terminal)}
        counts = Counter(part.nets[pin] for part, pin in self.terminals if (part, pin) not in self.flagged)
        for part, pin in self.terminals:
            net = part.nets[pin]
            if net in self.level.rails:
                if counts[net] <= _MOST_OWN_SUPPLIES and any(other.block for other in parts):
                    self.flagged.add((part, pin))
            elif not 1 < counts[net] <= _MOST_WIRED:
                self.flagged.add((part, pin))

    def _is_never_wired(self, part: Part, pin: str) -> bool:
        net, rails = part.nets[pin], self.level.main_rails
        if net in self.level.rails:
            if pin == part.gate or part not in self.upright:
                return True
            top, bottom = self.upright[part]
            is_top = (pin == part.ends[1]) == (part.polarity == "p") if top == bottom else net == top
            return net != rails.get(HIGH if is_top else LOW)
        if pin == part.gate and part not in self.upright:
            chain = next(chain for chain in self.band.chains if any(part in link for link in chain.links))
            is_control = chain.apart or self.uses[net] > _MOST_ON_A_SWITCH or net in self.level.ports
            return is_control and net not in chain.nets
        return pin in part.below

    def _pieces(self, net: str, ends: Sequence[_End]) -> list[list[_End]]:
        """The ends of a net in the sets that are near enough to be wired."""

        def is_on_bias_block(end: _End) -> bool:
            block = end.terminal[0].block
            return block is not None and not block.face.is_signal

        gates = [end for end in ends if end.terminal[1] == end.terminal[0].gate]
        is_signal = len(gates) <= _MOST_SIGNAL_GATES and net not in self.level.ports
        reach = _SIGNAL_REACH if is_signal else _BIAS_REACH
        joined = UnionFind(ends)
        for a, b in combinations(ends, 2):
            apart = abs(a.pin.at[0] - b.pin.at[0]) + abs(a.pin.at[1] - b.pin.at[1])
            if a in gates and b in gates and net in self.level.face.inputs and a.terminal[0] in self.twins.parts:
                # An input reaches each pair by name, not across the others.
                near = a.pin.at[0] == b.pin.at[0] or apart <= _NEXT_DOOR
            elif is_on_bias_block(a) or is_on_bias_block(b):
                near = apart <= 2 * _NEXT_DOOR
            elif a in gates or b in gates:
                near = a.group == b.group or apart <= reach
            else:
                near = self.level.ports.get(net, "output") == "output" or a.group == b.group or apart <= _BIAS_REACH
            if near:
                joined.union(a, b)
        pieces = defaultdict(list)
        for end in ends:
            pieces[joined[end]].append(end)
        return list(pieces.values())

    def _rail(
        self, net: str, ends: Sequence[_End], items: Sequence[Item], first: int
    ) -> tuple[Tree, list[list[Point]], Item]:
        """The line along the top or the bottom, the wires to it, and its name."""
        xs, side = [end.pin.at[0] for end in ends], -self.level.rails[net]
        left, right = first - _RAIL_GAP, max(xs)
        look = "port" if net in self.level.ports else "label"
        name = Item(flag_symbol(look, LEFT), {"p": net}, (net,), None, left, 0)
        reach = Box.union(name.boxes).x0 - GRID
        beside = [box for item in items for box in item.boxes if box.x1 > reach and box.x0 < right + GRID]
        edges = [side * (box.y1 if side > 0 else box.y0) for box in beside]
        # Another net's pin that faces the rail needs room for its wire.
        pins = ((item.nets[name], pin) for item in items if item.part for name, pin in item.pins.items())
        edges += [side * pin.out(_RAIL_GAP)[1] for other, pin in pins if other != net and pin.facing == (0, side)]
        y = side * grid_up(max(edges) + _RAIL_GAP - 2)
        paths = [straight(end.pin.at, end.pin.facing, abs(y - end.pin.at[1])) for end in ends]
        return (
            Tree(net, [end.pin for end in ends]),
            [straight((left, y), RIGHT, right - left), *paths],
            name.moved(0, y),
        )

    def _stubs(self, tree: Tree, router: Router) -> Iterator[tuple[float, Point, Point, int]]:
        """Each way to lead a wire out of a tree to a port or label, with how unwelcome it is."""
        facings = {pin.facing for pin in tree.pins}
        outward = RIGHT if self.level.ports.get(tree.net) == "output" else LEFT
        if facings in ({LEFT}, {RIGHT}, {LEFT, UP}, {RIGHT, UP}) and not any(self.band.clusters):
            outward = max(facings, key=lambda way: abs(way[0]))
        elif facings == {RIGHT}:
            outward = RIGHT
        lines = [pin.at[1] for pin in tree.pins if pin.facing == outward][:1]
        for point in sorted(tree.links.keys() - router.blocked):
            for way in (LEFT, RIGHT, UP, DOWN):
                if (point[0] + GRID * way[0], point[1] + GRID * way[1]) in tree.links[point]:
                    continue
                dislike = 0 if way == outward else 45 if way[0] else 90
                dislike += 0 if len(tree.links[point]) > 2 or point not in router.near else 12
                dislike += 15 * any(y != point[1] for y in lines) + 6 * _is_mid_wire(tree, point)
                for length in _STUBS:
                    yield dislike + length - outward[0] * point[0] / 8, point, way, length

    def _flag_on_stub(self, tree: Tree, router: Router) -> Item | None:
        best: tuple[float, list[Point], Item] | None = None
        for cost, start, way, length in sorted(self._stubs(tree, router)):
            if best and cost >= best[0]:
                break
            path = straight(start, way, length)
            if any(point in tree.links for point in path[1:]) or (crossings := router.crossings(tree, path)) is None:
                continue
            item = Item(flag_for(self.level, tree.net, way), {"p": tree.net}, (tree.net,), None, *path[-1])
            cost += _STUB_CROSSING * crossings
            if (not best or cost < best[0]) and router.has_room(item):
                best = cost, path, item
        if best:
            router.lay(tree, best[1])
        return best[2] if best else None

    def _name_on_wire(self, tree: Tree, router: Router, apart: float) -> Item | None:
        for wire in sorted(tree.wires(), key=lambda w: w.start[0] + w.start[1] - w.end[0] - w.end[1]):
            is_level = wire.start[1] == wire.end[1]
            points = straight(wire.start, RIGHT if is_level else DOWN, sum(wire.end) - sum(wire.start))
            for k in sorted(range(1, len(points) - 1), key=lambda k: abs(2 * k - len(points) + 1)):
                for side in ("above", "below") if is_level else ("right", "left"):
                    item = Item(ON_WIRE[side], {"p": tree.net}, (tree.net,), None, *points[k])
                    if router.owners[is_level].get(points[k], tree) is tree and router.has_room(item, apart):
                        return item
        return None

    def _attempt(self) -> Drawing | list[Terminal]:
        """The drawing, or the terminals that must be labelled first."""
        groups = Placer(self.level, self.upright, self.twins, self.band, self.flagged).place()
        items = [item for group in groups for item in group]
        ends, stubs = defaultdict(list), []
        for k, item in ((k, item) for k, group in enumerate(groups) for item in group):
            for name, pin in item.pins.items() if item.part else ():
                assert item.part
                if (item.part, name) in self.flagged:
                    stubs.append(Tree(item.nets[name], [pin]))
                else:
                    ends[item.nets[name]].append(_End((item.part, name), pin, k))
        first = min((end.pin.at[0] for net in self.level.rails for end in ends.get(net, ())), default=0)
        rails = [self._rail(net, ends.pop(net), items, first) for net in self.level.rails if net in ends]
        pieces = {
            Tree(net, [end.pin for end in piece]): piece for net in ends for piece in self._pieces(net, ends[net])
        }
        if lone := [piece[0].terminal for piece in pieces.values() if len(piece) == 1]:
            return lone

        items += [name for _, _, name in rails]
        router = Router(items, [*pieces, *(tree for tree, _, _ in rails)])
        for tree in stubs:
            router.lay(tree, [tree.pins[0].at, tree.pins[0].out()])
        for tree, paths, _ in rails:
            router.rails.add(paths[0][0][1])
            for path in paths:
                router.lay(tree, path)
        for ways in ((DOWN, UP), (RIGHT, LEFT)):
            for tree in pieces:
                router.join_facing(tree, ways)
        for tree in sorted(pieces, key=lambda tree: _span(tree.pins)):
            if not router.join(tree):
                return [end.terminal for end in pieces[tree]]

        for tree in sorted(pieces, key=lambda tree: (tree.net not in self.level.ports, self._is_whole(tree))):
            label = self._flag_on_stub(tree, router) if tree.net in self.level.ports else None
            label = label or self._name_on_wire(tree, router, GRID) or self._name_on_wire(tree, router, 0)
            if not label and not self._is_whole(tree) and not (label := self._flag_on_stub(tree, router)):
                return [end.terminal for end in pieces[tree]]
            # A net with no room for its name still has one, unseen, for the schematic editor.
            items.append(label or Item(ON_WIRE["above"], {"p": tree.net}, (), None, *tree.pins[0].at))
            router.add(items[-1])
        wires: list[Wire] = [
            wire for tree in (*pieces, *stubs, *(tree for tree, _, _ in rails)) for wire in tree.wires()
        ]
        return Drawing(items, wires)

    def _is_whole(self, tree: Tree) -> bool:
        """Whether it is all of its net, so that a reader needs no name to follow it."""
        return len(tree.pins) == self.uses[tree.net] and tree.net not in self.level.ports

    def draw(self) -> Drawing:
        while not isinstance(result := self._attempt(), Drawing):
            self.flagged.update(result)
        return result


def _is_mid_wire(tree: Tree, point: Point) -> bool:
    (x0, y0), (x1, y1) = min(tree.links[point]), max(tree.links[point])
    return len(tree.links[point]) == 2 and (x0 == x1 or y0 == y1)


def _span(pins: Sequence[Pin]) -> float:
    box = Box.around(pin.at for pin in pins)
    return box.x1 - box.x0 + box.y1 - box.y0

"""Wires on the grid, around symbols and text, with few bends and crossings; and room for the nets' names."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from .geometry import DOWN, GRID, LEFT, RIGHT, UP, Box, Item, Pin, Point, Wire

# Each cost is in grid steps.
_BEND = 4.0
_CROSSING = 5.0
_IN_LINE = 6.0
"""Just short of another net's wire on the same line, which would look like one wire."""
_OVER_A_RAIL = 40.0
_BESIDE_A_WIRE = 0.7
_BESIDE_A_SYMBOL = 0.35
_MARGIN = 5 * GRID
"""How far outside the symbols a wire may go."""
_GREED = 1.2
"""The weight of the distance still to go. Above 1, a long wire is found sooner and may be a little longer."""
_WAYS, _ANY_WAY = (RIGHT, DOWN, LEFT, UP), (0, 0)
_State = tuple[Point, Point]
"""A point, and the way that a wire is heading there."""


@dataclass(eq=False)
class Tree:
    """Pins of one net that are to be wired together, and the grid points of those wires."""

    net: str
    pins: list[Pin]
    links: dict[Point, set[Point]] = field(default_factory=lambda: defaultdict(set))

    def wires(self) -> Iterator[Wire]:
        """Straight runs that end at each corner, junction and pin."""
        stops = {pin.at for pin in self.pins}
        for start in sorted(self.links):
            for dx, dy in ((GRID, 0), (0, GRID)):

                def runs_through(point: Point, dx: int = dx, dy: int = dy) -> bool:
                    x, y = point
                    return point not in stops and self.links[point] == {(x - dx, y - dy), (x + dx, y + dy)}

                end = start[0] + dx, start[1] + dy
                if end in self.links[start] and not runs_through(start):
                    while runs_through(end):
                        end = end[0] + dx, end[1] + dy
                    yield Wire(self.net, start, end)

    def joined_to(self, start: Point) -> set[Point]:
        found, queue = {start}, [start]
        for point in queue:
            fresh = self.links[point] - found
            found |= fresh
            queue += fresh
        return found


def _points(box: Box) -> Iterator[Point]:
    for x in range(math.ceil(box.x0 / GRID), math.floor(box.x1 / GRID) + 1):
        for y in range(math.ceil(box.y0 / GRID), math.floor(box.y1 / GRID) + 1):
            yield x * GRID, y * GRID


def _line(a: Point, b: Point) -> list[Point]:
    return list(_points(Box.around([a, b])))


class Router:
    def __init__(self, items: Sequence[Item], trees: Iterable[Tree]) -> None:
        self.blocked: set[Point] = set()
        self.near: set[Point] = set()
        self.boxes: list[Box] = []
        self.rails: set[int] = set()
        """The heights of the supply rails, which wires stay between."""
        self.owners: tuple[dict[Point, Tree], dict[Point, Tree]] = {}, {}
        """Whose wire runs through each point: across, and up and down. A corner or an end takes both."""
        for item in items:
            self.add(item)
        self.bounds = Box.union(self.boxes).grown(_MARGIN)
        for tree in trees:
            for pin in tree.pins:
                self.blocked.discard(pin.out())
                self.lay(tree, [pin.at, pin.out()])

    def add(self, item: Item) -> None:
        for box in item.boxes:
            self.boxes.append(box)
            self.blocked.update(_points(box.grown(2)))
            self.near.update(_points(box.grown(GRID)))

    def lay(self, tree: Tree, path: Sequence[Point]) -> None:
        for a, b in pairwise(path):
            tree.links[a].add(b)
            tree.links[b].add(a)
            for point in (a, b):
                self.owners[a[0] == b[0]][point] = tree
        for end in (path[0], path[-1]):
            self.owners[0][end] = self.owners[1][end] = tree

    def crossings(self, tree: Tree, path: Sequence[Point]) -> int | None:
        """How many wires a straight path crosses, or None if it is not free."""
        axis = path[0][0] == path[-1][0]
        along, across = self.owners[axis], self.owners[not axis]
        if any(point in self.blocked or along.get(point, tree) is not tree for point in path):
            return None
        if any(across.get(end, tree) is not tree for end in (path[0], path[-1])):
            return None
        return sum(across.get(point, tree) is not tree for point in path)

    def join_facing(self, tree: Tree, ways: tuple[Point, Point]) -> None:
        """Straight wires between pins that look at each other."""
        axis = ways[0] == DOWN
        in_line = defaultdict(list)
        for pin in sorted(tree.pins):
            if pin.facing in ways:
                in_line[pin.at[not axis]].append(pin)
        for a, b in (pair for pins in in_line.values() for pair in pairwise(pins)):
            path = _line(a.out(), b.out())
            if (a.facing, b.facing) == ways and len(path) > 1 and self.crossings(tree, path) is not None:
                self.lay(tree, path)

    def _search(self, tree: Tree, source: set[Point]) -> list[Point] | None:
        """The cheapest way from one wired piece of a tree to any other, by A* towards the nearest."""
        goals = {point for point in tree.links if point not in source and point not in self.blocked}
        runs = [(wire.start in source, Box.around([wire.start, wire.end])) for wire in tree.wires()]
        own = [box for is_source, box in runs if is_source]
        others = (box for is_source, box in runs if not is_source)
        x0, y0, x1, y1 = min(others, key=lambda box: min(_apart(box, near) for near in own))

        def estimate(x: int, y: int) -> float:
            across = x0 - x if x < x0 else x - x1 if x > x1 else 0
            down = y0 - y if y < y0 else y - y1 if y > y1 else 0
            return _GREED * (across + down) / GRID + (_BEND if across and down else 0)

        leaving = {pin.out(): pin.facing for pin in tree.pins if len(tree.links[pin.out()]) == 1}
        starts = [(point, leaving.get(point, _ANY_WAY)) for point in source - self.blocked]
        queue = sorted((estimate(*state[0]), 0.0, state) for state in starts)
        least = dict.fromkeys(starts, 0.0)
        came: dict[_State, _State] = {}
        while queue:
            _, spent, state = heapq.heappop(queue)
            point, heading = state
            if spent > least[state]:
                continue
            if point in goals:
                path = [point]
                while state in came:
                    state = came[state]
                    path.append(state[0])
                return path
            on_another = self.owners[0].get(point, tree) is not tree or self.owners[1].get(point, tree) is not tree
            for way in (heading,) if on_another else _WAYS:
                step = point[0] + GRID * way[0], point[1] + GRID * way[1]
                if step in self.blocked or step in source or (cost := self._step_cost(tree, step, way)) is None:
                    continue
                bends = (heading not in (way, _ANY_WAY)) + (step in leaving and leaving[step] != (-way[0], -way[1]))
                cost += spent + _BEND * bends
                if cost < least.get(after := (step, way), math.inf):
                    least[after], came[after] = cost, state
                    heapq.heappush(queue, (cost + estimate(*step), cost, after))
        return None

    def _step_cost(self, tree: Tree, step: Point, way: Point) -> float | None:
        (x, y), along, across = step, self.owners[way[0] == 0], self.owners[way[0] != 0]
        x0, y0, x1, y1 = self.bounds
        if along.get(step, tree) is not tree or not (x0 <= x <= x1 and y0 <= y <= y1):
            return None
        cost = 1 + _BESIDE_A_SYMBOL if step in self.near else 1
        if across.get(step, tree) is not tree:
            if step in tree.links:
                return None  # a junction on a crossing would join the two nets
            cost += _CROSSING
        if (x + GRID * way[1], y + GRID * way[0]) in along or (x - GRID * way[1], y - GRID * way[0]) in along:
            cost += _BESIDE_A_WIRE
        if (
            along.get((x + GRID * way[0], y + GRID * way[1]), tree) is not tree
            or along.get((x - GRID * way[0], y - GRID * way[1]), tree) is not tree
        ):
            cost += _IN_LINE
        return cost + _OVER_A_RAIL if y in self.rails else cost

    def join(self, tree: Tree) -> bool:
        """Wire the whole tree, smallest piece first. False if a piece is shut in."""
        while True:
            pieces: list[set[Point]] = []
            for pin in tree.pins:
                if not any(pin.at in piece for piece in pieces):
                    pieces.append(tree.joined_to(pin.at))
            if len(pieces) == 1:
                return True
            if not (path := self._search(tree, min(pieces, key=len))):
                return False
            self.lay(tree, path)

    def has_room(self, item: Item, apart: float = 0) -> bool:
        """Whether a label would be clear of every symbol, text and wire, and `apart` from other nets' wires."""
        for box in (box for box in item.boxes if box.x0 < box.x1):
            points = (point for point in _points(box.grown(1.5)) if point != (item.x, item.y))
            if any(point in self.owners[0] or point in self.owners[1] for point in points):
                return False
            near = (owner.get(point) for point in _points(box.grown(apart)) for owner in self.owners)
            if any(tree and tree.net != item.nets["p"] for tree in near):
                return False
            wider = box.grown(2)
            if any(wider.overlaps(other) for other in self.boxes):
                return False
        return True


def _apart(a: Box, b: Box) -> float:
    return max(a.x0 - b.x1, b.x0 - a.x1, 0) + max(a.y0 - b.y1, b.y0 - a.y1, 0)


def straight(start: Point, way: Point, length: int) -> list[Point]:
    return [(start[0] + way[0] * step, start[1] + way[1] * step) for step in range(0, length + 1, GRID)]

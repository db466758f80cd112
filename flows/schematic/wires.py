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
_OVER_A_RAIL = 40.0
_BESIDE_A_WIRE = 0.7
_BESIDE_A_SYMBOL = 0.35
_MARGIN = 5 * GRID
"""How far outside the symbols a wire may go."""
_WAYS = (RIGHT, DOWN, LEFT, UP)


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
        """The cheapest way from one wired piece of a tree to any other."""
        goals = {point for point in tree.links if point not in source and point not in self.blocked}
        aims = [Box.around([wire.start, wire.end]) for wire in tree.wires() if wire.start not in source]
        starts = sorted(source - self.blocked)
        aims = sorted(aims, key=lambda box: min(_distance(point, box) for point in (starts[0], starts[-1])))[:3]
        leaving = {pin.out(): pin.facing for pin in tree.pins if len(tree.links[pin.out()]) == 1}
        queue: list[tuple[float, float, Point, Point, tuple[Point, Point] | None]] = [
            (min(_distance(point, aim) for aim in aims), 0.0, point, leaving.get(point, (0, 0)), None)
            for point in starts
        ]
        heapq.heapify(queue)
        came: dict[tuple[Point, Point], tuple[Point, Point] | None] = {}
        x0, y0, x1, y1 = self.bounds
        while queue:
            _, spent, point, heading, before = heapq.heappop(queue)
            if (state := (point, heading)) in came:
                continue
            came[state] = before
            if point in goals:
                path = [point]
                while before:
                    path.append(before[0])
                    before = came[before]
                return path
            crossed = any(owner.get(point, tree) is not tree for owner in self.owners)
            for way in (heading,) if crossed else _WAYS:
                x, y = step = point[0] + GRID * way[0], point[1] + GRID * way[1]
                along, across = self.owners[way[0] == 0], self.owners[way[0] != 0]
                if step in self.blocked or step in source or along.get(step, tree) is not tree:
                    continue
                if (step, way) in came or not (x0 <= x <= x1 and y0 <= y <= y1):
                    continue
                is_crossing = across.get(step, tree) is not tree
                if is_crossing and step in goals:
                    continue
                cost = 1 - spent + (_CROSSING if is_crossing else 0) + (_BESIDE_A_SYMBOL if step in self.near else 0)
                if y in self.rails:
                    cost += _OVER_A_RAIL
                if heading not in (way, (0, 0)):
                    cost += _BEND
                if step in leaving and leaving[step] != (-way[0], -way[1]):
                    cost += _BEND
                if (x + GRID * way[1], y + GRID * way[0]) in along or (x - GRID * way[1], y - GRID * way[0]) in along:
                    cost += _BESIDE_A_WIRE
                # Of equal estimates, the one that has come furthest is taken first.
                heapq.heappush(queue, (cost + min(_distance(step, aim) for aim in aims), -cost, step, way, state))
        return None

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

    def has_room(self, item: Item) -> bool:
        """Whether a label would be clear of every symbol, text and wire but the one that it is on."""
        for box in (box for box in item.boxes if box.x0 < box.x1):
            points = (point for point in _points(box.grown(1.5)) if point != (item.x, item.y))
            if any(point in self.owners[0] or point in self.owners[1] for point in points):
                return False
            wider = box.grown(2)
            if any(wider.overlaps(other) for other in self.boxes):
                return False
        return True


def _distance(point: Point, box: Box) -> float:
    x, y = point
    return (max(box.x0 - x, x - box.x1, 0) + max(box.y0 - y, y - box.y1, 0)) / GRID


def straight(start: Point, way: Point, length: int) -> list[Point]:
    return [(start[0] + way[0] * step, start[1] + way[1] * step) for step in range(0, length + 1, GRID)]

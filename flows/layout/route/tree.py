"""One net's wiring, grown path by path until all its terminals are one piece."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....cells.draw.tile import Box
from .grid import Grid
from .maze import Nodes


@dataclass
class Route:
    paths: list[Nodes] = field(default_factory=list)
    claimed: list[Nodes] = field(default_factory=list)
    """The nodes it counts as a user of."""
    pin: int | None = None
    """The node on the outline, for a port; or, in a cell that draws no pins, where its way in ends."""
    way_in: Nodes | None = None
    """Nodes from the outline to the net that are kept free, and not drawn."""
    mirrored: int = 0
    """How many of the first paths have a mirror image in the twin net, about `axis`."""
    axis: int = 0


Search = Callable[[Nodes, Nodes, int, Box], Nodes]
"""From source nodes, each piece's root, the sources' root and the box to head for, to a path."""


def _spanning_order(boxes: Sequence[Box]) -> Iterator[tuple[int, int]]:
    """Prim's algorithm from the first box: each next box, and the nearest one before it."""
    x0, y0, x1, y1 = np.array(boxes).T
    nearest, parent, last = np.full(len(boxes), np.inf), np.zeros(len(boxes), int), 0
    waiting = np.arange(len(boxes)) > 0
    for _ in boxes[1:]:
        across, up = np.maximum(x0 - x1[last], x0[last] - x1), np.maximum(y0 - y1[last], y0[last] - y1)
        distance = np.maximum(across, 0) + np.maximum(up, 0)
        closer = distance < nearest
        nearest[closer], parent[closer] = distance[closer], last
        last = int(np.argmin(np.where(waiting, nearest, np.inf)))
        waiting[last] = False
        yield last, int(parent[last])


class Tree:
    """While it is open, the field's `piece` marks say which terminal each of the net's nodes belongs with."""

    def __init__(self, grid: Grid, terminals: Sequence[Nodes]) -> None:
        self.marks = grid.field.piece
        self.roots = np.arange(len(terminals), dtype=np.int32)
        self.pieces: dict[int, list[Nodes]] = {k: [] for k in range(len(terminals))}
        for index, nodes in enumerate(terminals):
            self.absorb(nodes, index)

    def __enter__(self) -> Tree:
        return self

    def __exit__(self, *_: object) -> None:
        for piece in self.pieces.values():
            for nodes in piece:
                self.marks[nodes] = 0

    def absorb(self, nodes: Nodes, terminal: int | None = None) -> None:
        """Add connected nodes, merging every piece they touch."""
        marks = self.marks[nodes]
        touched = set(self.roots[marks[marks > 0] - 1].tolist()) | ({terminal} if terminal is not None else set())
        keep = min(touched)
        for other in sorted(touched - {keep}):
            self.roots[self.roots == other] = keep
            self.pieces[keep] += self.pieces.pop(other)
        self.pieces[keep].append(nodes)
        self.marks[nodes] = keep + 1

    def nodes(self, terminal: int) -> Nodes:
        return np.concatenate(self.pieces[int(self.roots[terminal])])

    def join(self, boxes: Sequence[Box], search: Search) -> bool:
        """Connect all the terminals. False if some cannot be reached."""
        for terminal, parent in _spanning_order(boxes):
            while self.roots[terminal] != self.roots[parent]:
                path = search(self.nodes(terminal), self.roots, int(self.roots[terminal]), boxes[parent])
                if not len(path):
                    return False
                self.absorb(path)
        return True

"""The routing grid over placed tiles: which nodes are free, and each net's terminals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....cells.draw.tile import METALS, PAD, PITCH, Box, Tile, Wire
from ....pdk.rules import rule
from ..shapes import Placed, hull
from .maze import BLOCKED, LEVELS, Field, Nodes

DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))
_SPACE = tuple(map(rule, ("m1.2", "m2.2", "m3.2", "m4.2")))
_OVER_MATCHED, _OVER_TILE, _BY_PLATES = 0.6, 0.4, 0.8


@dataclass(eq=False)
class Terminal:
    """Wires that are joined inside one tile."""

    tile: Tile
    wires: list[Wire]
    nodes: Nodes
    box: Box
    frame: Box
    """The whole tile's."""


class Grid:
    def __init__(self, width: int, height: int, tiles: Sequence[Placed]) -> None:
        self.columns, self.rows = width + 1, height + 1
        self.plane = self.columns * self.rows
        self._shape = LEVELS, self.rows, self.columns
        owner, toll = np.zeros(self._shape, np.int32), np.zeros(self._shape, np.float32)
        self.terminals: dict[str, list[Terminal]] = defaultdict(list)
        for placed in tiles:
            tile, frame = placed.tile, placed.frame
            metal = [(METALS.index(layer), box) for layer, box in tile.boxes if layer in METALS]
            for level, box in (*tile.keep_out, *((level, box.grown(_SPACE[level])) for level, box in metal)):
                x0, y0, x1, y1 = placed.move(box.grown(PAD // 2 - 1))
                owner[level, max(0, -(-y0 // PITCH)) : y1 // PITCH + 1, max(0, -(-x0 // PITCH)) : x1 // PITCH + 1] = (
                    BLOCKED
                )
            inside = toll[:, frame.y0 + 1 : frame.y1, frame.x0 + 1 : frame.x1]
            if tile.surround.kind == "plates":
                inside += _BY_PLATES
            elif tile.surround.kind in ("p", "n"):
                inside[1] += _OVER_TILE
                inside += _OVER_MATCHED * tile.matched
            by_net = defaultdict(list)
            for wire in placed.wires():
                by_net[wire.net, wire.piece].append(wire)
            for (net, _), wires in by_net.items():
                nodes = np.unique(np.concatenate([self.nodes_of(wire) for wire in wires]))
                self.terminals[net].append(Terminal(tile, wires, nodes, hull([wire.span for wire in wires]), frame))
        self.numbers = {net: number for number, net in enumerate(self.terminals, 1)}
        size = owner.size
        scratch = (np.zeros(size, kind) for kind in (np.int32, np.float32, np.int32, np.int32))
        self.field = Field(self.columns, self.rows, owner.ravel(), np.zeros(size, np.int16), toll.ravel(), *scratch)  # type: ignore[arg-type]
        for net, terminals in self.terminals.items():
            for terminal in terminals:
                self.field.owner[terminal.nodes] = self.numbers[net]

    def nodes_of(self, wire: Wire) -> Nodes:
        x0, y0, x1, y1 = wire.span
        rows = np.arange(y0, y1 + 1, dtype=np.int32)[:, None] * self.columns
        return (wire.level * self.plane + rows + np.arange(x0, x1 + 1)).astype(np.int32).ravel()

    def locate(self, node: int) -> tuple[int, int, int]:
        """A node's level, x and y."""
        level, rest = divmod(node, self.plane)
        return level, rest % self.columns, rest // self.columns

    def beside(self, node: int, dx: int, dy: int) -> int | None:
        _, x, y = self.locate(node)
        return node + dx + dy * self.columns if 0 <= x + dx < self.columns and 0 <= y + dy < self.rows else None

    def images(self, nodes: Nodes, axis: int) -> Nodes:
        """The nodes mirrored about a column; meaningless for those whose image is off the grid."""
        return (nodes + 2 * (axis - nodes % self.columns)).astype(np.int32)

"""The routing grid over placed tiles: which nodes are free, what is at the others, and each net's terminals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PAD, PITCH, Box, Tile, Wire
from ....pdk.rules import rule
from ..cell_tile import LEVELS, CellTile, Conductor, Exposure
from ..shapes import Placed
from .maze import BLOCKED, Field, Nodes

DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))
SPACES = tuple(map(rule, ("m1.2", "m2.2", "m3.2", "m4.2")))
_BELOW_TRUNKS = METALS.index("met3")
_OVER_MATCHED, _OVER_TILE, _BY_PLATES = 0.6, 0.4, 0.3
"""Added to a step's cost: metal over matched devices shifts them, and met2 over a tile blocks its terminals."""


def nodes_near(box: Box) -> tuple[slice, slice]:
    """The rows and columns of the nodes whose pad would enter the box."""
    x0, y0, x1, y1 = box.grown(PAD // 2 - 1)
    return (
        slice(max(0, -(-y0 // PITCH)), max(0, y1 // PITCH + 1)),
        slice(max(0, -(-x0 // PITCH)), max(0, x1 // PITCH + 1)),
    )


def obstacles(placed: Placed) -> Iterator[tuple[int, Box]]:
    """By level, the areas that other metal must keep out of."""
    tile = placed.tile
    metal = ((METALS.index(layer), box) for layer, box in tile.boxes if layer in METALS)
    for level, box in (*tile.keep_out, *((level, box.grown(SPACES[level])) for level, box in metal)):
        yield level, placed.move(box)


@dataclass(eq=False)
class Terminal:
    """Wires that are joined inside one tile."""

    tile: Tile
    nodes: Nodes
    box: Box
    exposure: tuple[Exposure, ...]
    whole_from: int = 0
    """The level that makes its wires one piece."""


def _exposure(tile: Tile, net: str, wires: Sequence[Wire]) -> tuple[Exposure, ...]:
    edges = [tile.plate_edge.get((net, level), 0) for level in range(LEVELS)]
    for wire in wires:
        box = wire.span
        edges[wire.level] += 2 * ((box.x1 - box.x0 + box.y1 - box.y0) * PITCH + 2 * PAD)
    found = [Exposure(tile.gate_area.get(net, 0), tile.junction_area.get(net, 0), edge) for edge in edges]
    if gate := tile.least_strap_gate.get(net):
        # A wire may land on any one strap, and be all that its gates have until met3 is there.
        for level in range(_BELOW_TRUNKS):
            found[level] = Exposure(gate, 0, edges[level] * gate / tile.gate_area[net])
    return tuple(found)


def _as_placed(placed: Placed, array: NDArray[Any]) -> NDArray[Any]:
    return array[:, :: -1 if placed.flipped else 1, :: -1 if placed.mirrored else 1]


class Grid:
    """`numbers` counts the nets with terminals from 1. They are also the first of the `conductors`."""

    def __init__(self, width: int, height: int, tiles: Sequence[Placed]) -> None:
        self.columns, self.rows = width + 1, height + 1
        self.plane = self.columns * self.rows
        shape = LEVELS, self.rows, self.columns
        self._owner, self._penalty = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
        self.occupants = np.zeros((LEVELS + 1, self.rows, self.columns), np.int32)
        self.terminals: dict[str, list[Terminal]] = defaultdict(list)
        self.numbers = {
            net: number for number, net in enumerate(dict.fromkeys(w.net for p in tiles for w in p.tile.wires), 1)
        }
        self.conductors: list[Conductor] = list(self.numbers)
        for placed in tiles:
            for level, box in obstacles(placed):
                self._owner[level, *nodes_near(box)] = BLOCKED
            if isinstance(placed.tile, CellTile):
                self._add_cell(placed, placed.tile)
            else:
                self._add_tile(placed)
        self.field = Field.over(self._owner, self._penalty, self.occupants)
        for net, terminals in self.terminals.items():
            for terminal in terminals:
                self.field.owner[terminal.nodes] = self.field.occupant[terminal.nodes + self.plane] = self.numbers[net]

    def _add_terminal(self, net: str, tile: Tile, nodes: Nodes, exposure: tuple[Exposure, ...]) -> None:
        whole_from = _BELOW_TRUNKS if tile.least_strap_gate.get(net) else 0
        x, y = nodes % self.columns, nodes % self.plane // self.columns
        box = Box(int(x.min()), int(y.min()), int(x.max()), int(y.max()))
        self.terminals[net].append(Terminal(tile, nodes.astype(np.int32), box, exposure, whole_from))

    def _add_conductor(self, shares: dict[str, float]) -> int:
        self.conductors.append(shares)
        return len(self.conductors)

    def _add_tile(self, placed: Placed) -> None:
        tile, frame = placed.tile, placed.frame
        inside = np.s_[frame.y0 + 1 : frame.y1, frame.x0 + 1 : frame.x1]
        if tile.surround.kind == "plates":
            self._penalty[:, *inside] += _BY_PLATES
            for level in range(2, LEVELS):
                edges = {net: edge for (net, on), edge in tile.plate_edge.items() if on == level}
                if edges:
                    shares = {net: edge / sum(edges.values()) for net, edge in edges.items()}
                    self.occupants[level + 1, *inside] = self._add_conductor(shares)
        elif tile.surround.kind in ("p", "n"):
            self._penalty[1, *inside] += _OVER_TILE
            if tile.matched:
                self._penalty[:, *inside] += _OVER_MATCHED
            area = max(1, tile.width * tile.height) * PITCH**2
            nets = dict.fromkeys([*tile.gate_area, *tile.junction_area])
            shares = {net: (tile.gate_area.get(net, 0) + tile.junction_area.get(net, 0)) / area for net in nets}
            self.occupants[0, *inside] = self._add_conductor(shares)
        by_net = defaultdict(list)
        for wire in placed.wires():
            by_net[wire.net, wire.piece].append(wire)
        for (net, _), wires in by_net.items():
            nodes = np.unique(np.concatenate([self.nodes_of(wire) for wire in wires]))
            self._add_terminal(net, tile, nodes, _exposure(tile, net, wires))

    def _add_cell(self, placed: Placed, tile: CellTile) -> None:
        frame = placed.frame
        whole = np.s_[:, frame.y0 : frame.y1 + 1, frame.x0 : frame.x1 + 1]
        if tile.blocked is not None:
            self._owner[whole][_as_placed(placed, tile.blocked)] = BLOCKED
            self._penalty[whole] += _OVER_TILE
        if tile.occupants is not None:
            index = _as_placed(placed, tile.occupants.nodes)
            self.occupants[whole] = np.where(index > 0, index + len(self.conductors), 0)
            self.conductors += tile.occupants.conductors
        for piece in tile.pieces:
            level, x, y = piece.nodes.T
            x = frame.x1 - x if placed.mirrored else frame.x0 + x
            y = frame.y1 - y if placed.flipped else frame.y0 + y
            self._add_terminal(piece.net, tile, level * self.plane + y * self.columns + x, piece.exposure)

    def close(self, levels: slice, rows: slice, columns: slice) -> None:
        """Keep the router out of these nodes, but for the terminals among them."""
        nodes = self._owner[levels, rows, columns]
        nodes[nodes == 0] = BLOCKED

    def discourage(self, columns: slice, penalty: float) -> None:
        self._penalty[:, :, columns] += penalty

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

"""A tile that stands for whole cells: a laid-out subcircuit, a row of standard cells, or a user's finished cell."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cells.draw.tile import METALS, Box, Surround, Tile, Wire

if TYPE_CHECKING:
    from .draw.artwork import Artwork
    from .ready.master import Master

LEVELS = len(METALS)
METAL_ONLY = Surround("plates")
"""What a cell's frame shows at the least: wiring on any level, right up to its edge."""


class Exposure(NamedTuple):
    """What the antenna rules weigh on one level, in nanometres: gate and junction area, and the metal's perimeter."""

    gate: float = 0
    junction: float = 0
    edge: float = 0


UNEXPOSED = (Exposure(),) * LEVELS


class Piece(NamedTuple):
    """Grid nodes of one net that are joined inside the tile."""

    net: str
    nodes: NDArray[np.int32]
    """One row for each node: level, x and y."""
    exposure: tuple[Exposure, ...]
    """By level."""


Conductor = str | Mapping[str, float]
"""A net's wire; or an area of device or plate, as the share of it that is on each net."""


def shares_of(conductor: Conductor) -> Mapping[str, float]:
    return {conductor: 1.0} if isinstance(conductor, str) else conductor


class Occupants(NamedTuple):
    """What is at each grid node, for estimating coupling."""

    nodes: NDArray[np.int32]
    """By layer, y and x: 1 + an index into `conductors`, or 0. Layer 0 is the devices; the routing levels follow."""
    conductors: list[Conductor]

    def renamed(self, name: Callable[[str], str]) -> Occupants:
        conductors: list[Conductor] = [
            name(one) if isinstance(one, str) else {name(net): share for net, share in one.items()}
            for one in self.conductors
        ]
        return Occupants(self.nodes, conductors)


class Reference(NamedTuple):
    """An instance of a cell: first mirrored and flipped about its own origin, then moved to (x, y) nanometres."""

    name: str
    cell: Artwork | Master
    x: int
    y: int
    mirrored: bool = False
    flipped: bool = False


@dataclass(eq=False, kw_only=True)
class CellTile(Tile):
    """It shares no ring with its neighbours. Its `wires` only tell the placer where each net can be reached."""

    surround: Surround = METAL_ONLY
    surrounds: frozenset[Surround]
    """The kinds of well and plate near its edge, which set how far its neighbours must stay."""
    pieces: list[Piece] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
    blocked: NDArray[np.bool_] | None = None
    """By level, y and x: the nodes that the cell's own metal takes."""
    occupants: Occupants | None = None

    @property
    def is_low(self) -> bool:
        """Whether it is not known to have anything on met4."""
        return self.blocked is None or not self.blocked[-1].any()

    def add_piece(self, piece: Piece) -> None:
        (_, x0, y0), (_, x1, y1) = piece.nodes.min(axis=0).tolist(), piece.nodes.max(axis=0).tolist()
        self.pieces.append(piece)
        self.wires.append(Wire(piece.net, 0, Box(x0, y0, x1, y1)))


def surrounds_of(tile: Tile) -> frozenset[Surround]:
    return tile.surrounds if isinstance(tile, CellTile) else frozenset([tile.surround])

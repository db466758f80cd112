"""A cell that is placed and routed, and how it looks to its parent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...cells.circuit import Circuit, Instance
from ...cells.draw.tile import Box, Surround, Wire
from .cell_tile import METAL_ONLY, CellTile, Occupants, Piece, Reference, surrounds_of
from .draw.artwork import Artwork
from .matching import Matching
from .plan.symmetry import NetPair
from .repair import Intrusion
from .shapes import Placed

_REACH_OF_DEEP_WELLS, _REACH_OF_OTHERS = 11, 6
"""Pitches from a cell's edge within which a tile can matter to the cell's neighbours."""


def edge_surrounds(tiles: Sequence[Placed], frame: Box) -> frozenset[Surround]:
    found = {METAL_ONLY}
    for placed in tiles:
        box = placed.frame
        depth = min(box.x0 - frame.x0, box.y0 - frame.y0, frame.x1 - box.x1, frame.y1 - box.y1)
        for surround in surrounds_of(placed.tile):
            if surround.kind == "plates":
                found.add(surround)
            elif surround.kind != "rail" and depth < (
                _REACH_OF_DEEP_WELLS if surround.kind != "p" else _REACH_OF_OTHERS
            ):
                found.add(surround._replace(net=""))
    return frozenset(found)


@dataclass(frozen=True)
class Footprint:
    """What a parent needs in order to place the cell and to route to it, over it and through it."""

    width: int
    height: int
    surrounds: frozenset[Surround]
    ports: list[Piece]
    blocked: NDArray[np.bool_]
    keep_out: list[tuple[int, Box]]
    """What reaches beyond the frame."""
    occupants: Occupants
    through: dict[str, Wire]
    """In an arrayed cell: where each shared net meets the left edge, and the right."""


@dataclass(frozen=True)
class Finished:
    circuit: Circuit
    """As drawn: dummies included, and sizes as drawn."""
    artwork: Artwork
    footprint: Footprint
    unbalanced: list[NetPair]
    """The symmetric nets, by flat name, that are left for a parent to balance."""
    recognised: list[str]
    notes: list[str]
    matching: list[Matching]
    intrusion: Intrusion

    def tile(self, instance: Instance) -> CellTile:
        footprint = self.footprint
        tile = CellTile(
            width=footprint.width,
            height=footprint.height,
            surrounds=footprint.surrounds,
            keep_out=footprint.keep_out,
            references=[Reference(instance.name, self.artwork, 0, 0)],
            blocked=footprint.blocked,
            occupants=footprint.occupants.renamed(instance.outer),
        )
        for piece in footprint.ports:
            tile.add_piece(piece._replace(net=instance.nets[piece.net]))
        return tile

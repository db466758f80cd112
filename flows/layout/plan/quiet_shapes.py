"""Choosing among a tile's shapes by their own parasitics.

The placer sees only a tile's outline and terminals. Yet the tracks under a capacitor array, or the straps over an
input pair, differ from shape to shape by more than all the wiring between tiles does. So where that matters each shape
is extracted, and the placer gets the best one and those that act like it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ....cells.draw.tile import Canvas, Tile
from ..draw.artwork import Artwork
from ..draw.measure import Meter, Probe
from ..guidance import Guidance
from ..shapes import Block, Placed
from .costs import Costs

_MOST_EXTRACTED = 5
_WORTH_EXTRACTING = 1.0
"""Budgets for a femtofarad between the tile's dearest two nets, times its side in pitches."""
_ALIKE = 0.12
"""Budgets by which a shape's effect on any figure may differ from the best one's."""
_LEFT_AFTER_BALANCING = 0.04
_BUDGETS_FOR_THE_AREA = 5.0
"""For the whole cell's."""


def _effects(tile: Tile, guidance: Guidance, ground: str, has_twin: bool) -> np.ndarray:
    """On each figure. A twin doubles them, but cancels the imbalance that limits rejection."""
    artwork = Artwork("tile", [Placed(tile)], Canvas(), [])
    probes = [Probe(wire.net, wire.level, wire.span.x0, wire.span.y0) for wire in tile.wires]
    found = Meter(artwork, probes, guidance.nets, ground).whole
    totals = np.array([(figure.per_femtofarad * found).sum() for figure in guidance.figures])
    is_rejection = np.array([figure.per_femtofarad.imag.any() for figure in guidance.figures])
    if has_twin:
        return np.where(is_rejection, 0, 2 * totals.real)
    return np.where(is_rejection, _LEFT_AFTER_BALANCING * np.abs(totals), totals.real)


def keep_quiet_shapes(blocks: Sequence[Block], guidance: Guidance, costs: Costs) -> None:
    def stake(block: Block) -> float:
        nets = list(block.shapes[0].pins)
        return float(costs.between(nets, [costs.ground, *nets]).max(initial=0)) * math.sqrt(block.area)

    if not guidance.figures:
        return
    area = sum(one.area for block in blocks for one in block.with_twin)
    varied = [block for block in blocks if len({shape.tiles[0].tile for shape in block.shapes}) > 1]
    for block in sorted(varied, key=stake, reverse=True)[:_MOST_EXTRACTED]:
        if stake(block) < _WORTH_EXTRACTING:
            break
        copies = len(block.with_twin)
        tiles = list(dict.fromkeys(shape.tiles[0].tile for shape in block.shapes))
        effects = {tile: _effects(tile, guidance, costs.ground, block.twin is not None) for tile in tiles}
        totals = {
            tile: np.abs(effects[tile]).sum() + _BUDGETS_FOR_THE_AREA * copies * tile.width * tile.height / area
            for tile in tiles
        }
        best = effects[min(tiles, key=totals.__getitem__)]
        alike = [np.abs(effects[shape.tiles[0].tile] - best).max(initial=0) <= _ALIKE for shape in block.shapes]
        for one in block.with_twin:
            one.shapes = [shape for shape, is_alike in zip(one.shapes, alike, strict=True) if is_alike]

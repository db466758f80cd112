"""Capacitors over active area, where that is safe.

Safe means that the bottom plate is on a supply, so that it shields the top plate from what is below, and that
what is below is neither matched nor on a sensitive net.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from ....cells.draw.rings import gap
from ....cells.draw.tile import Box, Tile
from ..shapes import Block, Placed, Shape


def _is_free(block: Block) -> bool:
    return block.halves is None and not block.shapes[0].tiles[0].tile.matched


def _is_shielded(block: Block, quiet: Collection[str]) -> bool:
    tile = block.shapes[0].tiles[0].tile
    bottoms = [wire.net for wire in tile.wires if wire.level == 1]
    return tile.surround[:2] == ("plates", "met4") and bool(bottoms) and all(net in quiet for net in bottoms)


def _covered(shape: Shape, plates: Sequence[Tile]) -> Shape | None:
    """The shape with the plates in a row on its deck, their met2 buses on a track that it leaves free."""
    host = shape.tiles[0]
    if host.tile.deck is None:
        return None
    deck: Box = host.move(host.tile.deck, 1)
    taken = {wire.span.y0 for wire in host.wires() if wire.level == 1}
    x, y = deck.x0, next(row for row in range(deck.y0, shape.height + 2) if row not in taken)
    tiles = [host]
    for tile in plates:
        if x + tile.width > deck.x1 or y + tile.height > deck.y1:
            return None
        tiles.append(Placed(tile, x, y))
        x += tile.width + gap(tile.surround, tile.surround)
    return replace(shape, tiles=tuple(tiles))


def shelter(blocks: Sequence[Block], quiet: Collection[str], sensitive: Collection[str]) -> list[Block]:
    """The blocks, with every capacitor that safely fits moved on top of a resistor or a large transistor."""
    loose = sorted((b for b in blocks if _is_free(b) and _is_shielded(b, quiet)), key=lambda b: -b.area)
    result = dict.fromkeys(blocks)
    for host in sorted(filter(_is_free, blocks), key=lambda block: -block.area):
        if not loose or any(net in sensitive for net in host.shapes[0].pins):
            continue
        plates: list[Tile] = []
        shapes = host.shapes
        for block in list(loose):
            tile = block.shapes[0].tiles[0].tile
            fitting = [found for shape in host.shapes if (found := _covered(shape, [*plates, tile]))]
            # A host left with too few shapes would cost the placer more than the capacitor saves.
            if 2 * len(fitting) >= len(host.shapes):
                plates.append(tile)
                shapes = fitting
                loose.remove(block)
                del result[block]
        host.shapes = shapes
    return list(result)

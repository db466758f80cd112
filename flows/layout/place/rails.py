"""Supply rails: wide met4 across the top for supplies and across the bottom for grounds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ....cells.draw.tile import Box, Surround, Tile, Wire
from ....cells.intent import Side
from ....cells.supplies import is_ground
from ..cell_tile import surrounds_of
from ..shapes import Axis, Placed, Shape

_WIDE_FROM = 80
"""The width in pitches from which a layout gets rails three tracks wide, not two, unless it is known to draw little."""


class Floor(NamedTuple):
    """A cell's whole frame and all that is in it."""

    width: int
    height: int
    tiles: list[Placed]
    axes: list[Axis]
    rails: dict[str, Placed]
    through: dict[str, Wire]
    """In an arrayed cell, where its shared signals meet its left edge."""


def _rail(net: str, width: int, height: int) -> Tile:
    tile = Tile(width=width, height=height, surround=Surround("rail", net))
    tile.wire(net, 3, tile.frame)
    return tile


def stub(net: str) -> Tile:
    """Somewhere for the pin of a port that no device uses to start from."""
    tile = Tile(width=1, height=1, surround=Surround("plates"))
    tile.wire(net, 1, Box(0, 0, 1, 0))
    return tile


def add_rails(
    core: Shape, supplies: Sequence[str], sides: Mapping[str, Side], margin: int, is_light: bool = False
) -> Floor:
    """Rails lie over the core's edge, and move out only as far as its plates and bands of met4 make them."""
    width, thickness = core.width + 2 * margin, 1 + (core.width >= _WIDE_FROM and not is_light)
    is_low = {
        net: sides[net] == "bottom" if sides.get(net) in ("top", "bottom") else is_ground(net) for net in supplies
    }
    low, high = [net for net in supplies if is_low[net]], [net for net in supplies if not is_low[net]]
    step = thickness + 2
    plates = [placed.frame for placed in core.tiles if placed.tile.surround.kind == "plates" or placed.tile.amps]
    clear = 1 + any(surround.net == "met5" for placed in core.tiles for surround in surrounds_of(placed.tile))
    # Each rail leaves a free track inside it.
    below = max([margin, *(len(low) * step - 2 + clear - box.y0 for box in plates if low)])
    above = max([margin, *(len(high) * step - 2 + clear - core.height + box.y1 for box in plates if high)])
    height = max(below + core.height + above, len(supplies) * step + 2)
    rows = {net: k * step for k, net in enumerate(low)} | {
        net: height - thickness - k * step for k, net in enumerate(high)
    }
    rails = {net: Placed(_rail(net, width, thickness), 0, y) for net, y in rows.items()}
    tiles, axes = core.at(margin, below)
    return Floor(width, height, [*tiles, *rails.values()], axes, rails, {})

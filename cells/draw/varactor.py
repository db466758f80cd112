"""Varactors: rows of gates over n-tap, in an n-well of their own inside a substrate ring.

The well may hold no p-diffusion (varac.7), so it is never shared with a transistor's.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...pdk.devices import VARACTORS
from ...pdk.layers import nm
from ...pdk.rules import rule
from ..devices import Varactor
from .rings import INNER_WELL_CLEAR, guard_ring
from .tile import PAD, PITCH, Box, Surround, Tile, floor_grid, pitches

_LICON = rule("licon.1")
_BETWEEN = _LICON + 2 * rule("licon.10")
"""The tap on each side of a gate."""
_BAR = _LICON // 2 + rule("licon.8a")
"""Half the height of the poly that joins a row's gates."""
_BAR_TO_TAP = PITCH - PAD // 2 - rule("licon.7")
"""From the bar's track, such that the next track crosses the tap's contacts."""
_WELL = rule("difftap.10")


def _draw_row(tile: Tile, varactor: Varactor, names: Sequence[str], left: int, track: int, piece: int) -> Box:
    """Returns the box around its tap and poly."""
    width, length, y = nm(varactor.w), nm(varactor.l), track * PITCH
    step = length + _BETWEEN
    tap = Box(left, y + _BAR_TO_TAP, left + len(names) * step + _BETWEEN, y + _BAR_TO_TAP + width)
    tile.draw("tap", tap)
    for name, x in zip(names, range(left + _BETWEEN, tap.x1, step), strict=True):
        tile.draw("poly", Box(x, y, x + length, tap.y1 + rule("poly.8")))
        tile.centres[name].append((x + length / 2, tap.y0 + width / 2))
        tile.gate_area[varactor.gate] += width * length
    bar = Box(tap.x0, y - _BAR, tap.x1, y + _BAR)
    licons = tile.fill_with_cuts("licon", bar.grown(-rule("licon.8a")), _LICON, rule("licon.2"))
    tile.fill_with_cuts("mcon", licons, rule("ct.1"), rule("ct.2"))
    for layer in ("poly", "li", "met1"):
        tile.draw(layer, bar)
    tile.draw("npc", licons.grown(rule("licon.15")))
    columns = list(range(left + _BETWEEN // 2, tap.x1, step))
    for x in columns:
        room = Box(x - _LICON // 2, tap.y0 + rule("licon.7"), x + _LICON // 2, tap.y1 - rule("licon.7"))
        licons = tile.fill_with_cuts("licon", room, _LICON, rule("licon.2"))
        tile.fill_with_cuts("mcon", licons, rule("ct.1"), rule("ct.2"))
        tile.draw("li", licons.grown(rule("li.5")))
        tile.draw("met1", Box(x - PAD // 2, tap.y0, x + PAD // 2, tap.y1))
        tile.via(0, x, y)
        tile.via(0, x, y + PITCH)
    tile.reach(varactor.gate, track, columns, piece=piece)
    tile.reach(varactor.well, track + 1, columns, piece=piece + 1)
    tile.junction_area[varactor.well] += (tap.x1 - tap.x0) * width
    return Box(tap.x0, bar.y0, tap.x1, tap.y1 + rule("poly.8"))


def _draw(varactor: Varactor, names: Sequence[str], columns: int) -> Tile:
    rows = [names[k : k + columns] for k in range(0, len(names), columns)]
    span = columns * (nm(varactor.l) + _BETWEEN) + _BETWEEN
    reach = _BAR_TO_TAP + nm(varactor.w) + rule("poly.8")
    row_step, first = pitches(reach + rule("poly.2") + _BAR), pitches(INNER_WELL_CLEAR + _WELL + _BAR)
    tile = Tile(
        width=pitches(span + 2 * (INNER_WELL_CLEAR + _WELL)),
        height=first + (len(rows) - 1) * row_step + pitches(reach + _WELL + INNER_WELL_CLEAR),
        surround=Surround("p", varactor.substrate, inner_well=True),
    )
    left = floor_grid((tile.width * PITCH - span) / 2)
    drawn = [_draw_row(tile, varactor, row, left, first + k * row_step, 2 * k + 1) for k, row in enumerate(rows)]
    hull = drawn[0]._replace(y1=drawn[-1].y1)
    for layer in filter(None, ("nwell", "nsdm", VARACTORS[varactor.kind].implant)):
        tile.draw(layer, hull.grown(_WELL))
    guard_ring(tile)
    return tile


def varactor_tiles(varactor: Varactor, names: Sequence[str]) -> list[Tile]:
    """A gate for each of `names`, all in parallel, in a few shapes."""
    square = (len(names) * (nm(varactor.w) + 2 * PITCH) / (nm(varactor.l) + _BETWEEN)) ** 0.5
    rows = {max(1, min(len(names), round(len(names) / square * shape))) for shape in (0.7, 1, 1.4)}
    return [_draw(varactor, names, columns) for columns in sorted({-(-len(names) // count) for count in rows})]

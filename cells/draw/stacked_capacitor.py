"""Both MIM layers, one over the other, for twice the capacitance in an area.

The top net is a met4 sheet between the two. The bottom net is the met3 sheet below and met5 straps above, which come
down to it on a landing beside the plates. So the top net is shielded from both sides.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from ...pdk.devices import CAPACITORS
from ...pdk.rules import rule
from .capacitor import CapArray, draw_bus, draw_sheet, plates_hull, plates_in_frame
from .patterns import grid_shapes
from .rings import gap
from .tile import PAD, PITCH, Box, Surround, Tile, floor_grid, pitches

LOWER, UPPER = "cap_mim_m3_1", "cap_mim_m3_2"
_VIA3, _VIA4 = rule("via3.1"), rule("via4.1")
_LANDING = _VIA4 + 2 * rule("via4.4")
_STRAP = max(rule("m5.1"), _VIA4 + 2 * rule("m5.3"))
_CLEAR = max(rule("capm.11"), rule("cap2m.11"))
_MOST_SHAPES, _OBLONG_PENALTY = 8, 0.01
LEAST_SIDE = _STRAP + rule("m5.2")
"""Of a plate, so that each column has room for its strap."""


def upper_name(name: str) -> str:
    return f"{name}_upper"


def _draw(array: CapArray, columns: int, rows: int, lift: int = 0) -> Tile:
    """With the plates `lift` further from their landings than they need be."""
    top, bottom = array.members[0][:2]
    space = max(rule("capm.2a"), rule("cap2m.2a"))
    tile, placed = plates_in_frame(array, columns, rows, (space, space), _LANDING + _CLEAR + lift, rule("capm.3"))
    tile.surround = Surround("plates", CAPACITORS[UPPER].top)
    hull = plates_hull(placed)
    draw_sheet(tile, placed, bottom)

    straps, inset = [], rule("capm.4") + _VIA3 // 2
    for units in placed:
        x = floor_grid((units[0].box.x0 + units[0].box.x1) / 2)
        for plate in (unit.box for unit in units):
            tile.draw(CAPACITORS[UPPER].plate, plate)
            column = Box(x - _VIA3 // 2, plate.y0 + inset, x + _VIA3 // 2, plate.y1 - inset)
            tile.fill_with_cuts("via3", column, _VIA3, 3 * rule("via3.2"))
            cuts = tile.fill_with_cuts("via4", Box.around(x, (plate.y0 + plate.y1) // 2, _VIA4, _VIA4), _VIA4, _VIA4)
        straps.append(Box(x - _STRAP // 2, (_LANDING - _STRAP) // 2, x + _STRAP // 2, cuts.y1 + rule("m5.3")))
        landing = Box(x - _LANDING // 2, 0, x + _LANDING // 2, _LANDING)
        tile.draw("met5", straps[-1])
        tile.draw("met4", landing)
        tile.draw("via4", landing.grown(-rule("via4.4")))
        tile.fill_with_cuts("via3", landing.grown(-rule("via3.5")), _VIA3, rule("via3.2"))

    tile.height = pitches(hull.y1 + _CLEAR + PAD // 2)
    middle = hull.grown(rule("cap2m.3"))
    x = (straps[len(straps) // 2].x0 + straps[len(straps) // 2].x1) // 2
    draw_bus(tile, top, 3, tile.height, [straps[0].x0, x, straps[-1].x1])
    bus = tile.boxes[-1][1]
    tile.draw("met4", middle)
    tile.draw("met4", Box(max(bus.x0, middle.x0), middle.y1, min(bus.x1, middle.x1), bus.y1))
    tile.plate_edge[top, 3] += 2 * (middle.x1 - middle.x0 + bus.y1 - middle.y0)
    lower = middle._replace(y0=-PAD // 2)
    tile.keep_out += [(2, hull.grown(_CLEAR)), (2, lower.grown(rule("m3.3d"))), (3, hull.grown(_CLEAR))]
    tile.keep_out.append((3, bus.grown(rule("m4.5b"))))
    return tile


def _add(whole: Tile, part: Tile, x: int, y: int) -> None:
    """Copy a tile into another, at a place in pitches. The router joins its terminals to the others'."""
    dx, dy, pieces = x * PITCH, y * PITCH, max((wire.piece + 1 for wire in whole.wires), default=0)
    whole.boxes += [(layer, box.moved(dx, dy)) for layer, box in part.boxes]
    whole.cuts += [cuts._replace(first=cuts.first.moved(dx, dy)) for cuts in part.cuts]
    whole.wires += [wire._replace(span=wire.span.moved(x, y), piece=wire.piece + pieces) for wire in part.wires]
    whole.keep_out += [(level, box.moved(dx, dy)) for level, box in part.keep_out]
    for name, centres in part.centres.items():
        whole.centres[name] += [(cx + dx, cy + dy) for cx, cy in centres]
    for key, edge in part.plate_edge.items():
        whole.plate_edge[key] += edge


def _middle(tile: Tile) -> float:
    heights = [y for centres in tile.centres.values() for _, y in centres]
    return sum(heights) / len(heights)


def _ratio(array: CapArray, columns: int, rows: int, upright: bool) -> Tile:
    """One plate at the centroid of a large capacitor, whose halves are beside it, or else below and above it."""
    small, large = sorted(array.members, key=lambda member: len(member.units))
    halves = (large._replace(units=large.units[k::2]) for k in (0, 1))
    first, second = (_draw(replace(array, members=(half,), centred=True), columns, rows) for half in halves)
    alone = replace(array, members=(small,), centred=True)
    unlifted, apart = _draw(alone, 1, 1), gap(first.surround, first.surround) + upright
    for rise in itertools.count(first.height + 2 * apart + unlifted.height) if upright else (0,):
        y, lift = divmod(floor_grid(_middle(first) + rise * PITCH / 2 - _middle(unlifted)), PITCH)
        middle = _draw(alone, 1, 1, lift)
        if first.height + apart <= y <= rise - apart - middle.height:
            break
    width = first.width if upright else 2 * (first.width + apart) + middle.width
    whole = Tile(width=width, height=rise + first.height, surround=first.surround)
    _add(whole, first, 0, 0)
    _add(whole, middle, (width - middle.width) // 2, y)
    _add(whole, second, width - second.width, rise)
    return whole


def _outline_cost(columns: int, rows: int, upright: bool) -> float:
    """The places for plates that a ratio's array takes up, and a little more if it is far from square."""
    across, up = (columns, 2 * rows + 1) if upright else (2 * columns + 1, rows)
    return across * up * (1 + _OBLONG_PENALTY * math.log(across / up) ** 2)


def can_stack(counts: Sequence[int]) -> bool:
    """Whether capacitors of these numbers of plates, on one top net, can be stacked in one array."""
    return len(counts) == 1 or (len(counts) == 2 and min(counts) == 1 and max(counts) % 2 == 0)


def stacked_tiles(array: CapArray) -> list[Tile]:
    """The array in a few shapes. Each of its plates is drawn on both layers."""
    counts = [len(member.units) for member in array.members]
    if len(counts) == 1:
        return [_draw(array, *shape) for shape in grid_shapes(counts, array.width / array.height)]
    half = max(counts) // 2
    grids = ((columns, half // columns) for columns in range(1, half + 1) if half % columns == 0)
    shapes = [(columns, rows, upright) for columns, rows in grids for upright in (False, True)]
    return [_ratio(array, *shape) for shape in sorted(shapes, key=lambda shape: _outline_cost(*shape))[:_MOST_SHAPES]]

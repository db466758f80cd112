"""Both MIM layers, one over the other, for twice the capacitance in an area.

The top net is a met4 sheet between the two. The bottom net is the met3 sheet below and met5 straps above, which come
down to it on a landing beside the plates. So the top net is shielded from both sides.
"""

from __future__ import annotations

from ...pdk.devices import CAPACITORS
from ...pdk.rules import rule
from .capacitor import CapArray, draw_bus, draw_sheet, plates_hull, plates_in_frame
from .patterns import grid_shapes
from .tile import PAD, Box, Surround, Tile, floor_grid, pitches

LOWER, UPPER = "cap_mim_m3_1", "cap_mim_m3_2"
_VIA3, _VIA4 = rule("via3.1"), rule("via4.1")
_LANDING = _VIA4 + 2 * rule("via4.4")
_STRAP = max(rule("m5.1"), _VIA4 + 2 * rule("m5.3"))
_CLEAR = max(rule("capm.11"), rule("cap2m.11"))
LEAST_SIDE = _STRAP + rule("m5.2")
"""Of a plate, so that each column has room for its strap."""


def _draw(array: CapArray, columns: int, rows: int) -> Tile:
    top, bottom = array.members[0][:2]
    space = max(rule("capm.2a"), rule("cap2m.2a"))
    tile, placed = plates_in_frame(array, columns, rows, (space, space), _LANDING + _CLEAR, rule("capm.3"))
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


def stacked_tiles(array: CapArray) -> list[Tile]:
    """One capacitor in a few shapes. Each plate of `array` is drawn on both layers."""
    (member,) = array.members
    return [_draw(array, *shape) for shape in grid_shapes([len(member.units)], array.width / array.height)]

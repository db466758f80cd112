"""MIM capacitors: common-centroid arrays of unit plates.

Plates on one bottom net share a met3 sheet. Otherwise each has a bottom plate of its own, with a tab down to
a met2 track under its column and on to a met1 bus. Top plates are strapped along each column on met4.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from ...pdk.devices import CAPACITORS
from ...pdk.layers import DBU, nm
from ...pdk.rules import rule
from ..devices import Cap
from .patterns import banded_grid, grid_shapes, plate_grid
from .tile import PAD, PITCH, Box, Surround, Tile, floor_grid, pitches

_ENCLOSURE, _CLEAR = rule("capm.3"), rule("capm.11")
_VIA2, _VIA3 = rule("via2.1a"), rule("via3.1")
_TAB = rule("capm.8") + _VIA2 + rule("m3.4")
_STRAP_EVERY, _LEAN_REACH = nm(15), nm(2.5)


class Plates(NamedTuple):
    """Unit plates in parallel. `units` names the capacitor that each belongs to."""

    top: str
    bottom: str
    units: tuple[str, ...]


@dataclass(frozen=True)
class CapArray:
    kind: str
    width: int
    height: int
    members: tuple[Plates, ...]
    dummy_net: str | None = None
    """The net of a ring of shorted dummy plates, if there is to be one."""
    centred: bool = False
    lean: bool = False
    """Whether a column of plates gets one strap however wide it is, since each adds to the capacitance. In an
    array of one capacitor, that strap also ends just inside the last plate."""
    is_roof: bool = False
    """Whether plates of the upper layer leave met3 free, and have both terminals on met4."""

    @property
    def lanes(self) -> int:
        """How many nets can run along one column of plates."""
        return self.width // PITCH

    @property
    def is_crowded(self) -> bool:
        """Whether it has more nets than that, so that each column may hold only some of the members."""
        return max(len(self.nets("top")), len(self.nets("bottom"))) > self.lanes

    def grid(self, columns: int, rows: int) -> dict[tuple[int, int], int] | None:
        counts = [len(member.units) for member in self.members]
        if self.is_crowded:
            return banded_grid(counts, columns, rows, self.lanes - (self.dummy_net is not None))
        return plate_grid(counts, columns, rows)

    def nets(self, side: str) -> list[str]:
        found = [getattr(member, side) for member in self.members]
        return list(dict.fromkeys([*found, *filter(None, [self.dummy_net])]))


class _Unit(NamedTuple):
    name: str | None
    top: str
    bottom: str
    box: Box


def _columns(
    array: CapArray, columns: int, rows: int, step: tuple[int, int], origin: tuple[int, int]
) -> list[list[_Unit]]:
    """The units of each column, `step` apart, with the lower left corner of them all at `origin`."""
    grid = array.grid(columns, rows) or {}
    ring = array.dummy_net is not None
    unplaced = [list(member.units) for member in array.members]
    found = []
    for c in range(columns + 2 * ring):
        units = []
        for r in range(rows + 2 * ring):
            x, y = origin[0] + c * (array.width + step[0]), origin[1] + r * (array.height + step[1])
            box, index = Box(x, y, x + array.width, y + array.height), grid.get((c - ring, r - ring))
            if index is not None:
                units.append(_Unit(unplaced[index].pop(), *array.members[index][:2], box))
            elif array.dummy_net is not None:
                units.append(_Unit(None, array.dummy_net, array.dummy_net, box))
        found.append(units)
    return [units for units in found if units]


def _lane(box: Box, nets: Sequence[str], net: str) -> int:
    """Where `net`'s track crosses a column, when `nets` share its width."""
    return box.x0 + floor_grid((2 * nets.index(net) + 1) * (box.x1 - box.x0) / (2 * len(nets)))


def draw_bus(tile: Tile, net: str, level: int, track: int, xs: Sequence[int]) -> None:
    left = min(min(xs) // PITCH, tile.width - 1)
    tile.wire(net, level, Box(left, track, max(left + 1, pitches(max(xs))), track), piece=level)


def plates_in_frame(
    array: CapArray, columns: int, rows: int, step: tuple[int, int], y: int, margin: int
) -> tuple[Tile, list[list[_Unit]]]:
    """An empty tile that holds the plates with `margin` at each side, and the plates centred in it."""
    span = max(units[0].box.x1 for units in _columns(array, columns, rows, step, (0, y)))
    width = pitches(span + 2 * margin)
    width += width % 2 * array.centred
    placed = _columns(array, columns, rows, step, (floor_grid((width * PITCH - span) / 2), y))
    kind = CAPACITORS[array.kind]
    tile = Tile(width=width, height=0, surround=Surround("plates", kind.top))
    for unit in (unit for units in placed for unit in units):
        box = unit.box
        tile.draw(kind.plate, box)
        if unit.name is None:
            sides = round((box.x1 - box.x0) * DBU, 3), round((box.y1 - box.y0) * DBU, 3)
            tile.dummies.append(Cap("dummy", array.kind, unit.top, unit.bottom, *sides))
        else:
            tile.centres[unit.name].append(((box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2))
    return tile, placed


def plates_hull(placed: list[list[_Unit]]) -> Box:
    boxes = [unit.box for units in placed for unit in units]
    return Box(boxes[0].x0, min(box.y0 for box in boxes), boxes[-1].x1, max(box.y1 for box in boxes))


def _draw_tops(tile: Tile, placed: list[list[_Unit]], array: CapArray) -> None:
    hull, nets, crowded = plates_hull(placed), array.nets("top"), array.is_crowded
    alone = len(nets) == 1
    first = pitches(hull.y1 + PAD // 2 + (0 if alone else _CLEAR))
    tile.height = first + len(nets) - 1
    lanes: dict[str, list[int]] = {net: [] for net in nets}
    for units in placed:
        box = units[0].box
        sharing = [net for net in nets if not crowded or any(unit.top == net for unit in units)]
        for net in dict.fromkeys(unit.top for unit in units):
            mine = [unit.box for unit in units if unit.top == net]
            if array.lean and len(array.members) == 1:
                mine[0] = mine[0]._replace(y0=max(mine[0].y0, mine[0].y1 - _LEAN_REACH))
            straps = 1 if array.lean else math.ceil((box.x1 - box.x0) / _STRAP_EVERY)
            names = [str(k) for k in range(straps)]
            bus = (first + nets.index(net)) * PITCH
            for x in [_lane(box, names, name) for name in names] if alone else [_lane(box, sharing, net)]:
                inset = rule("capm.4") + _VIA3 // 2
                for plate in mine:
                    room = Box(x - _VIA3 // 2, plate.y0 + inset, x + _VIA3 // 2, plate.y1 - inset)
                    tile.fill_with_cuts("via3", room, _VIA3, rule("via3.2"))
                tile.draw("met4", Box(x - PAD // 2, mine[0].y0, x + PAD // 2, bus + PAD // 2))
                tile.plate_edge[net, 3] += 2 * (bus - mine[0].y0)
                lanes[net].append(x)
                if not alone:
                    tile.via(2, x, bus)
    for k, net in enumerate(nets):
        draw_bus(tile, net, 3 if alone else 2, first + k, lanes[net])
    tile.keep_out += [(2, hull.grown(_CLEAR)), (3, hull)]


def draw_sheet(tile: Tile, placed: list[list[_Unit]], net: str) -> None:
    """One bottom plate under every unit, joined along its lower edge to a met2 bus."""
    sheet = plates_hull(placed).grown(_ENCLOSURE)._replace(y0=-PAD // 2)
    tile.draw("met3", sheet)
    tile.plate_edge[net, 2] += 2 * (sheet.x1 - sheet.x0 + sheet.y1 - sheet.y0)
    room = Box(sheet.x0 + _ENCLOSURE, -_VIA2 // 2, sheet.x1 - _ENCLOSURE, _VIA2 // 2)
    vias = tile.fill_with_cuts("via2", room, _VIA2, 2 * PITCH - _VIA2)  # more would make an antenna
    draw_bus(tile, net, 1, 0, [vias.x0 + _VIA2 // 2, vias.x1 - _VIA2 // 2])


def _draw_bottoms(tile: Tile, placed: list[list[_Unit]], nets: list[str], crowded: bool) -> None:
    lanes: dict[str, list[int]] = {net: [] for net in nets}
    for units in placed:
        # Bottom tracks run in the other order from top straps, so that few lie under them between rows.
        sharing = [net for net in nets[::-1] if not crowded or any(unit.bottom == net for unit in units)]
        reach = {}
        for unit in units:
            x, y = _lane(unit.box, sharing, unit.bottom), unit.box.y0 - rule("capm.8") - _VIA2 // 2
            plate = unit.box.grown(_ENCLOSURE)
            tile.draw("met3", plate)
            tile.draw("met3", Box(x - PAD // 2, unit.box.y0 - _TAB, x + PAD // 2, plate.y0))
            tile.via(1, x, y)
            tile.plate_edge[unit.bottom, 2] += 2 * (plate.x1 - plate.x0 + plate.y1 - plate.y0 + _TAB)
            reach[unit.bottom] = x, y
        for net, (x, y) in reach.items():
            bus = nets.index(net) * PITCH
            tile.draw("met2", Box(x, bus, x, y).grown(PAD // 2))
            tile.via(0, x, bus)
            tile.plate_edge[net, 1] += 2 * (y - bus)
            lanes[net].append(x)
    for k, net in enumerate(nets):
        draw_bus(tile, net, 0, k, lanes[net])
    tile.keep_out.append((2, plates_hull(placed)._replace(y0=plates_hull(placed).y0 - _TAB).grown(rule("m3.3d"))))


def _draw_lower(array: CapArray, columns: int, rows: int) -> Tile:
    bottoms = array.nets("bottom")
    if len(bottoms) == 1:
        step = (rule("capm.2a"), rule("capm.2a"))
        tile, placed = plates_in_frame(array, columns, rows, step, _VIA2 // 2 + rule("capm.8"), _ENCLOSURE)
        draw_sheet(tile, placed, bottoms[0])
    else:
        step = (_ENCLOSURE + _CLEAR, _TAB + _CLEAR)
        tile, placed = plates_in_frame(array, columns, rows, step, (len(bottoms) - 1) * PITCH + _TAB, _ENCLOSURE)
        _draw_bottoms(tile, placed, bottoms, array.is_crowded)
    _draw_tops(tile, placed, array)
    return tile


def _draw_upper(array: CapArray, columns: int, rows: int) -> Tile:
    """The second MIM, on met4. Its top plates come down from met5 to a landing above the array."""
    top, bottom = array.members[0][:2]
    via, space = rule("via4.1"), rule("via4.2")
    cover = via + 2 * rule("m5.3")
    side = max(rule("cap2m.4") + via // 2, rule("m5.1") // 2)
    if min(array.width, array.height) < via + 2 * rule("cap2m.4"):
        raise ValueError(f"a plate needs {(via + 2 * rule('cap2m.4')) * DBU:g} µm a side to hold its via")
    step = (rule("cap2m.2a"), rule("cap2m.2a"))
    tile, placed = plates_in_frame(array, columns, rows, step, _VIA3 // 2 + rule("cap2m.4"), side)
    hull = plates_hull(placed)
    sheet = hull.grown(rule("cap2m.3"))._replace(y0=-PAD // 2)
    tile.draw("met4", sheet)
    tile.plate_edge[bottom, 3] += 2 * (sheet.x1 - sheet.x0 + sheet.y1 - sheet.y0)
    tile.is_roof = array.is_roof
    if array.is_roof:
        draw_bus(tile, bottom, 3, 0, [hull.x0 + PITCH, hull.x1 - PITCH])
    else:
        vias = tile.fill_with_cuts("via3", Box(hull.x0, -_VIA3 // 2, hull.x1, _VIA3 // 2), _VIA3, 2 * PITCH - _VIA3)
        draw_bus(tile, bottom, 2, 0, [vias.x0 + _VIA3 // 2, vias.x1 - _VIA3 // 2])
    track = pitches(hull.y1 + rule("cap2m.11") + PITCH + PAD // 2)
    column = tile.width // 2
    tile.height = track + 1
    landing = Box(column - 1, track - 1, column + 1, track + 1)
    tile.wire(top, 3, landing, piece=3)
    tile.draw("via4", Box.around(column * PITCH, track * PITCH, via, via))
    reach, xs = max(cover, rule("m5.1")) // 2, [column * PITCH]
    for units in placed:
        x = floor_grid((units[0].box.x0 + units[0].box.x1) / 2)
        for plate in (unit.box.grown(-rule("cap2m.4")) for unit in units):
            tile.fill_with_cuts("via4", plate._replace(x0=x - via // 2, x1=x + via // 2), via, space)
        tile.draw("met5", Box(x - reach, units[0].box.y0 + rule("cap2m.4") - rule("m5.3"), x + reach, track * PITCH))
        xs.append(x)
    # Between narrow columns the straps would leave too little space, so they become one sheet.
    is_narrow = array.width + step[0] < 2 * reach + rule("m5.2")
    low = hull.y0 + rule("cap2m.4") - rule("m5.3") if is_narrow else track * PITCH - reach
    tile.draw("met5", Box(min(xs) - reach, low, max(xs) + reach, track * PITCH + reach))
    tile.keep_out.append((3, hull.grown(rule("cap2m.11"))))
    return tile


def capacitor_tiles(array: CapArray) -> list[Tile]:
    """The array in a few shapes, for the placer to choose from."""
    tracks = max(len(array.nets("top")), len(array.nets("bottom")))
    if tracks > 1 and array.kind != "cap_mim_m3_1":
        raise ValueError(f"{array.kind} plates on different nets cannot share an array; use cap_mim_m3_1")
    if array.is_crowded and array.dummy_net is not None and array.lanes < 2:
        raise ValueError(f"an array with dummies needs plates at least {2 * PITCH * DBU:g} µm wide")
    shapes = grid_shapes([len(member.units) for member in array.members], array.width / array.height)
    # Columns that hold only a few members cannot always be filled, so there may have to be more of them.
    widened = (next((c, rows) for c in count(columns, 2) if array.grid(c, rows)) for columns, rows in shapes)
    draw = _draw_lower if array.kind == "cap_mim_m3_1" else _draw_upper
    return [draw(array, columns, rows) for columns, rows in dict.fromkeys(widened)]

"""Many instances of one cell, abutted in rows.

The nets that they share pass through each cell from side to side, and a spine on the left joins the rows. Only the
spine is on the parent's routing grid, so an array costs the router the same at any size. Rows face away from each
other in twos. The ports that each instance has to itself leave by the top or the bottom of the array, or between inner
rows along a street to the right.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....cells.draw.rings import gap
from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas, Surround, Tile, Wire, pitches
from ....cells.intent import Side
from ....cells.supplies import is_ground
from ....pdk.layers import DBU
from ....pdk.rules import RULES, rule
from ..cell_tile import METAL_ONLY, CellTile, Exposure, Piece, Reference
from ..draw.artwork import Pin
from ..finished import Finished, edge_surrounds
from ..plan.cells import Abutment, Child
from ..shapes import Placed, Shape
from .rails import Floor, add_rails

_MOST_IN_TWO_ROWS = 32
_LONGEST_LONE_ROW = 7
"""Its length over its height. One row needs half the spine, and half the room beside it, that two do."""
_TRUNK_STEP = 2
_BETWEEN_BUSES = 2
"""Free tracks in a street between the wires of one port and those of the next, such as inputs and outputs."""
_PLATES_TO_A_WALL = pitches(rule("cap2m.11") - rule("cap2m.3") + PAD // 2)
_MET2, _MET3, _MET4 = 1, 2, 3
_LONE_PAD = 10 * math.ceil(math.sqrt(RULES["m3.6"].value) / DBU / 10)
"""The side of a square of the least area on met3."""


def _clearance(surrounds: frozenset[Surround], others: frozenset[Surround]) -> int:
    return max(gap(a, b) for a in surrounds for b in others)


def _add_walls(floor: Floor, ground: str) -> None:
    """Ground along both sides, which parts neighbours and is what the cell is then balanced against."""
    frames = [rail.frame for rail in floor.rails.values()]
    low = max((frame.y1 for frame in frames if 2 * frame.y0 < floor.height), default=0) + 1
    high = min((frame.y0 for frame in frames if 2 * frame.y0 >= floor.height), default=floor.height) - 1
    for x in (0, floor.width):
        wall = Tile(width=0, height=high - low, surround=Surround("rail", ground))
        wall.wire(ground, _MET4, wall.frame)
        floor.tiles.append(Placed(wall, x, low))


def abutting_floor(core: Shape, abutment: Abutment, supplies: Sequence[str], margin: int) -> Floor:
    """The floor of an arrayed cell: rails for its shared supplies, and a terminal on each side for its other nets."""
    surrounds = edge_surrounds(core.tiles, Box(0, 0, core.width, core.height))
    margin = max(margin, math.ceil(_clearance(surrounds, surrounds) / 2))
    shared = [net for net in supplies if net in abutment.shared]
    has_plates = any(surround.kind == "plates" for surround in surrounds)
    ground = next(filter(is_ground, shared), None) if has_plates else None
    floor = add_rails(core, shared, {}, max(margin, _PLATES_TO_A_WALL) if ground else margin)
    if ground:
        _add_walls(floor, ground)
    signals = [net for net in abutment.shared if net not in floor.rails]
    step = max(1, min(_TRUNK_STEP, floor.height // (len(signals) + 2)))
    # They pass along the end of the cell that uses them.
    heights = [box.y0 + box.y1 for net, box in core.pins.items() if net in signals]
    is_high = sum(heights) > len(heights) * core.height
    for k, net in enumerate(signals, 1):
        y = floor.height - k * step if is_high else k * step
        floor.through[net] = Wire(net, _MET2, Box(0, y, 0, y))
        for x in (0, floor.width):
            end = Tile(width=0, height=0, surround=Surround("rail", net))
            end.wire(net, _MET2, end.frame)
            floor.tiles.append(Placed(end, x, y))
    return floor


class _Rows(NamedTuple):
    columns: int
    bottoms: list[int]
    """Each row's y, in pitches. Even rows are flipped."""
    height: int


def _rows(count: int, cell: Finished, own_ports: int) -> _Rows:
    footprint = cell.footprint
    square = math.sqrt(count * footprint.width / footprint.height)
    rows = 2 if count <= _MOST_IN_TWO_ROWS else 2 * max(1, round(square / 2))
    if count * footprint.width <= _LONGEST_LONE_ROW * footprint.height:
        rows = 1
    columns = math.ceil(count / rows)
    apart, street = _clearance(footprint.surrounds, footprint.surrounds), 2 * own_ports * (columns + _BETWEEN_BUSES)
    bottoms = [0]
    for row in range(1, math.ceil(count / columns)):
        bottoms.append(bottoms[-1] + footprint.height + apart + (0 if row % 2 else street))
    return _Rows(columns, bottoms, bottoms[-1] + footprint.height)


def _spine(children: Sequence[Child], cell: Finished, clearance: int) -> CellTile:
    """A trunk for each shared net. The instances lie outside its frame, `clearance` pitches to the right."""
    abutment, footprint = children[0].cell.abutment, cell.footprint
    assert abutment is not None
    rows = _rows(len(children), cell, len(abutment.own))
    outer = children[0].instance.nets
    # A signal's trunk is on the top metal, which is etched when all its gates are joined to share the charge.
    # The supplies' trunks are on met3 and nearest the instances, as their rails come in on the top metal.
    levels = {outer[port]: _MET4 if footprint.through[port].level == _MET2 else _MET3 for port in abutment.shared}
    nets = sorted(levels, key=lambda net: -levels[net])
    tile = CellTile(width=_TRUNK_STEP * len(nets), height=rows.height, surrounds=frozenset([METAL_ONLY]))
    left = tile.width + clearance
    for k, (instance, _) in enumerate(children):
        row, column = divmod(k, rows.columns)
        flipped = row % 2 == 0
        x, y = left + column * footprint.width, rows.bottoms[row] + (footprint.height if flipped else 0)
        tile.references.append(Reference(instance.name, cell.artwork, x * PITCH, y * PITCH, flipped=flipped))
    for port in abutment.shared:
        x, (_, level, span) = _TRUNK_STEP * nets.index(outer[port]), footprint.through[port][:3]
        for row, bottom in enumerate(rows.bottoms):
            ys = [bottom + (y if row % 2 else footprint.height - y) for y in range(span.y0, span.y1 + 1)]
            tile.draw(METALS[level], Box(x, min(ys), left, max(ys)).scaled(PITCH).grown(PAD // 2))
            for y in ys:
                tile.via(_MET3, x * PITCH, y * PITCH)
                if level == _MET2:
                    tile.via(_MET2, x * PITCH, y * PITCH)
                    tile.draw(METALS[_MET3], Box.around(x * PITCH, y * PITCH, _LONE_PAD, _LONE_PAD))
    exposures = {outer[piece.net]: piece.exposure for piece in footprint.ports}
    for k, net in enumerate(nets):
        x = _TRUNK_STEP * k
        tile.draw(METALS[levels[net]], Box(x, 0, x, rows.height).scaled(PITCH).grown(PAD // 2))
        nodes = np.array([(levels[net], x, y) for y in range(rows.height + 1)], np.int32)
        in_a_row = (Exposure(*(rows.columns * value for value in exposure)) for exposure in exposures[net])
        tile.add_piece(Piece(net, nodes, tuple(in_a_row)))
    return tile


def beside_array(core: Shape, children: Sequence[Child], cell: Finished, margin: int) -> Shape:
    """The other blocks, and the spine to their right. The floor will add `margin` round both."""
    spine = _spine(children, cell, margin + _clearance(cell.footprint.surrounds, frozenset([METAL_ONLY])))
    surrounds = edge_surrounds(core.tiles, Box(0, 0, core.width, core.height))
    x = core.width + max(_clearance(surrounds, spine.surrounds), margin + 2)
    height = max(core.height, spine.height)
    tiles, axes = core.at(0, (height - core.height) // 2)
    return Shape(x + spine.width, height, (*tiles, Placed(spine, x, (height - spine.height) // 2)), None, tuple(axes))


def draw_own_pins(canvas: Canvas, children: Sequence[Child], cell: Finished, floor: Floor) -> list[Pin]:
    """Bring each instance's own ports to the outline."""
    abutment, footprint = children[0].cell.abutment, cell.footprint
    assert abutment is not None
    rows = _rows(len(children), cell, len(abutment.own))
    references = {one.name: one for placed in floor.tiles for one in placed.references()}
    right = references[children[0].instance.name].x // PITCH + rows.columns * footprint.width
    offsets = {pin.net: (pin.box.x0 + pin.box.x1) // 2 // PITCH for pin in cell.artwork.pins}
    pins = []

    def metal(x0: int, y0: int, x1: int, y1: int) -> Box:
        return Box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)).scaled(PITCH).grown(PAD // 2)

    for k, (instance, _) in enumerate(children):
        reference, (row, column) = references[instance.name], divmod(k, rows.columns)
        way = -1 if reference.flipped else 1
        edge = reference.y // PITCH + way * footprint.height
        for index, port in enumerate(abutment.own):
            x = reference.x // PITCH + offsets[port]
            side: Side
            if row == 0 or (way > 0 and row == len(rows.bottoms) - 1):
                side, level, end, y = ("top", _MET3, x, floor.height) if way > 0 else ("bottom", _MET3, x, 0)
            else:
                track = index * (rows.columns + _BETWEEN_BUSES) + rows.columns - column + 1
                side, level, end, y = "right", _MET2, right, edge + way * track
                canvas.via(_MET2, x * PITCH, y * PITCH)
                canvas.draw(METALS[_MET2], metal(x, y, end, y))
            canvas.draw(METALS[_MET3], metal(x, edge, x, y))
            pins.append(Pin(instance.nets[port], METALS[level], metal(end, y, end, y), side))
    return pins

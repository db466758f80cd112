"""The layout for the report page: its layers as SVG, and the shapes of each net and device, to light."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from ...drc_lvs.lvs.database import DEVICE_LAYER
from ...pdk.layers import DBU, LAYERS
from ...pdk.rules import GRID

UNIT = GRID * DBU
"""The µm in one of the picture's units. Its y runs downwards."""
_SHOWN = (
    "dnwell", "nwell", "diff", "tap", "poly", "poly_res", "li", "met1", "via", "met2", "via2",
    "met3", "capm", "via3", "met4", "cap2m", "via4", "met5",
)  # fmt: skip
"""Implants and the contacts below met1 would be most of the file, and tell a reviewer little."""
_OPACITY = {"solid": 0.9, "dense": 0.6, "sparse": 0.3, "hollow": 0.1}
_MOST_LAYER_TEXT, _MOST_NET_TEXT = 1_400_000, 700_000
"""In characters. With the plotting library and the curves, they keep the page under 5 MB."""
_USE_TEXT = 70


class Layer(NamedTuple):
    name: str
    colour: str
    opacity: float
    paths: dict[int, str]
    """By the cell's number."""


@dataclass
class Artwork:
    view_box: tuple[int, int, int, int]
    layers: list[Layer] = field(default_factory=list)
    placements: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The SVG transform of each use of a repeated cell."""
    left_out: list[str] = field(default_factory=list)


def _path(polygons: Iterable[db.Polygon], step: float = GRID) -> str:
    pieces = []
    for polygon in polygons:
        corners = [(round(p.x / step), round(-p.y / step)) for p in polygon.resolved_holes().each_point_hull()]
        x, y = corners[0]
        pieces.append(f"M{x} {y}")
        for to_x, to_y in corners[1:]:
            pieces.append(f"v{to_y - y}" if to_x == x else f"h{to_x - x}" if to_y == y else f"l{to_x - x} {to_y - y}")
            x, y = to_x, to_y
        pieces.append("z")
    return "".join(pieces)


def _matrix(trans: db.ICplxTrans, step: float) -> str:
    across, up = (db.DCplxTrans(trans) * vector for vector in (db.DVector(1, 0), db.DVector(0, 1)))
    numbers = across.x, -across.y, -up.x, up.y, trans.disp.x / step, -trans.disp.y / step
    return f"matrix({' '.join(f'{round(number, 3):.10g}' for number in numbers)})"


def read_artwork(gds: Path) -> Artwork:
    """A cell that the top uses more than once is drawn once and placed; the rest are drawn as part of the top."""
    layout = db.Layout()
    layout.read(str(gds))
    top, step = layout.top_cell(), UNIT / layout.dbu
    box = top.bbox()
    art = Artwork(
        (round(box.left / step), round(-box.top / step), round(box.width() / step), round(box.height() / step))
    )
    for instance in top.each_inst():
        art.placements[instance.cell_index] += (_matrix(t, step) for t in instance.cell_inst.each_cplx_trans())
    art.placements = {index: uses for index, uses in art.placements.items() if len(uses) > 1}
    for instance in [instance for instance in top.each_inst() if instance.cell_index in art.placements]:
        instance.delete()
    cells = [top, *map(layout.cell, art.placements)]
    for name in _SHOWN:
        layer = LAYERS[name]
        regions = {cell.cell_index(): db.Region(cell.begin_shapes_rec(layout.layer(*layer.gds))) for cell in cells}
        paths = {index: _path(region.each_merged(), step) for index, region in regions.items()}
        if any(paths.values()):
            art.layers.append(Layer(name, layer.colour, _OPACITY[layer.fill], paths))

    def size(layer: Layer) -> int:
        return sum(len(path) + _USE_TEXT * len(art.placements.get(k, ())) for k, path in layer.paths.items() if path)

    while sum(map(size, art.layers)) > _MOST_LAYER_TEXT:
        art.layers.remove(largest := max(art.layers, key=size))
        art.left_out.append(largest.name)
    return art


def read_lights(database: Path, wanted: Collection[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The path of each net and of each device, by name. If not all fit, the `wanted` ones come first."""
    if not database.is_file():
        return {}, {}
    traced = db.LayoutVsSchematic()
    traced.read(str(database))
    circuit, shapes, room = traced.netlist().top_circuit(), traced.internal_layout(), _MOST_NET_TEXT
    conductors = [traced.layer_by_name(name) for name in traced.layer_names() if name != DEVICE_LAYER]
    nets: dict[str, str] = {}
    devices: dict[str, str] = {}
    both: list[db.Device | db.Net] = [*circuit.each_device(), *circuit.each_net()]
    for one in sorted((one for one in both if one.name), key=lambda one: one.name not in wanted):
        if isinstance(one, db.Net):
            whole = sum((traced.shapes_of_net(one, layer, False) for layer in conductors), db.Region())
            nets[one.name] = path = _path(whole.each_merged())
            room -= len(path)
        else:
            cell = shapes.cell(one.device_abstract.cell_index())
            path = _path(shape.polygon for layer in shapes.layer_indexes() for shape in cell.each_shape(layer))
            devices |= dict.fromkeys(one.name.split(), path)
            room -= len(path) * len(one.name.split())
        if room < 0:
            break
    return nets, devices

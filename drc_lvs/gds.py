"""Any GDS as flat regions by layer name, in nanometres, with its top-level labels."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from ..pdk.devices import PWELL_LABEL, PWELL_PIN
from ..pdk.errors import InputError, suggest
from ..pdk.layers import DBU, LAYERS

MAX_SHAPES = 20_000_000

_DRAWN = {layer.gds: name for name, layer in LAYERS.items()}
_DRAWN |= {layer.also: name for name, layer in LAYERS.items() if layer.also}
_PINS = {(layer.gds[0], layer.pin): name for name, layer in LAYERS.items() if layer.pin}
_PINS[PWELL_PIN] = "pwell"
_TEXTS = _DRAWN | _PINS | {(layer.gds[0], layer.label): name for name, layer in LAYERS.items() if layer.label}
_TEXTS[PWELL_LABEL] = "pwell"


class Label(NamedTuple):
    text: str
    layer: str
    at: db.Point
    is_pin: bool


@dataclass(frozen=True)
class Drawing:
    path: Path
    top: str
    layers: dict[str, db.Region]
    """Merged, and present for every layer of the process."""
    labels: list[Label]
    other_layers: dict[tuple[int, int], db.Box]
    """The layers with shapes that afeflow has no name for, and where."""
    pins: dict[str, db.Region] = field(default_factory=dict)
    """The top cell's and its children's pin shapes, by layer."""

    def __getitem__(self, layer: str) -> db.Region:
        return self.layers[layer]


def where(box: db.Box) -> str:
    centre = box.center()
    return f"({centre.x * DBU:.3f}, {centre.y * DBU:.3f})"


def inside(polygon: db.Polygon) -> db.Point:
    """A point in the polygon's interior."""
    if polygon.is_box():
        return polygon.bbox().center()
    return max(polygon.decompose_trapezoids(), key=lambda part: part.area()).bbox().center()


def _top_cell(layout: db.Layout, path: Path, top: str | None) -> db.Cell:
    if top is not None:
        if not layout.has_cell(top):
            names = (cell.name for cell in layout.each_cell())
            raise InputError(f"it has no cell '{top}'{suggest(top, names)}", where=str(path))
        return layout.cell(top)
    cells = [cell for cell in layout.top_cells() if not cell.name.startswith("$$$")]
    if len(cells) != 1:
        listed = ", ".join(cell.name for cell in cells[:8])
        raise InputError(f"it has {len(cells)} top cells ({listed}); choose one with --top", where=str(path))
    return cells[0]


def _flat_count(layout: db.Layout, top: db.Cell) -> int:
    counts: dict[int, int] = {}
    for index in layout.each_cell_bottom_up():
        cell = layout.cell(index)
        own = sum(cell.shapes(layer).size() for layer in layout.layer_indexes())
        counts[index] = own + sum(inst.size() * counts[inst.cell_index] for inst in cell.each_inst())
    return counts[top.cell_index()]


def load(path: Path, top: str | None = None) -> Drawing:
    if not path.is_file():
        raise InputError("no such file", where=str(path))
    layout = db.Layout()
    try:
        layout.read(str(path))
    except RuntimeError as error:
        raise InputError(f"not a readable GDS file: {str(error).split(' in Layout.')[0]}", where=str(path)) from None
    cell = _top_cell(layout, path, top)
    for index in cell.called_cells():
        if layout.cell(index).is_ghost_cell():
            raise InputError(f"cell '{layout.cell(index).name}' is used but not in the file", where=str(path))
    if (count := _flat_count(layout, cell)) > MAX_SHAPES:
        raise InputError(f"{cell.name} has {count:,} shapes when flat; the limit is {MAX_SHAPES:,}", where=str(path))

    scale = db.ICplxTrans(layout.dbu / DBU)
    layers, pins = ({name: db.Region() for name in (*LAYERS, "pwell")} for _ in range(2))
    texts, others = [], {}
    for index in layout.layer_indexes():
        key = layout.get_info(index).layer, layout.get_info(index).datatype
        region = db.Region()
        region.insert(cell.begin_shapes_rec(index), scale)
        if key in _PINS:
            # Magic reads a pin shape as metal too, so one that sticks out must be checked as metal.
            pins[_PINS[key]] += region
        if name := _DRAWN.get(key) or _PINS.get(key):
            layers[name] += region
        elif key not in _TEXTS and not region.is_empty():
            others[key] = region.bbox()
        if key in _TEXTS:
            texts += [(key, shape.text.transformed(scale)) for shape in cell.shapes(index).each(db.Shapes.STexts)]
    del layers["pwell"]  # it can be labelled, but is not drawn
    if all(region.is_empty() for name, region in layers.items() if name != "boundary"):
        raise InputError(f"cell {cell.name} has nothing on any sky130 layer", where=str(path))

    labels = []
    for key, text in texts:
        name, at = _TEXTS[key], text.position()
        on_pin = not pins[name].interacting(db.Region(db.Box(at, at).enlarged(1, 1))).is_empty()
        labels.append(Label(text.string, name, at, key in _PINS or on_pin))
    return Drawing(path, cell.name, {name: region.merged() for name, region in layers.items()}, labels, others, pins)

"""Any GDS as flat regions by layer name, in nanometres, with its top-level labels."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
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


def read_layout(path: Path) -> db.Layout:
    if not path.is_file():
        raise InputError("no such file", where=str(path))
    layout = db.Layout()
    try:
        layout.read(str(path))
    except RuntimeError as error:
        cause = str(error).split(" in Layout.")[0]
        raise InputError(f"not a readable GDS file: {cause}", where=str(path)) from None
    return layout


class GdsFile:
    """A file that has been read, and its top cell."""

    def __init__(self, path: Path, top: str | None = None) -> None:
        self.path, self.layout = path, read_layout(path)
        self.top = _top_cell(self.layout, path, top)
        for cell in map(self.layout.cell, self.top.called_cells()):
            if cell.is_ghost_cell():
                raise InputError(f"cell '{cell.name}' is used but not in the file", where=str(path))
        self._scale = db.ICplxTrans(self.layout.dbu / DBU)
        infos = {index: self.layout.get_info(index) for index in self.layout.layer_indexes()}
        self._keys = {index: (info.layer, info.datatype) for index, info in infos.items()}
        self._indexes: dict[str, list[int]] = {name: [] for name in (*LAYERS, "pwell")}
        for index, key in self._keys.items():
            # Magic reads a pin shape as metal too, so one that sticks out must be checked as metal.
            if name := _DRAWN.get(key) or _PINS.get(key):
                self._indexes[name].append(index)

    def ignoring(self, layers: Iterable[str]) -> GdsFile:
        """The same file, as if nothing were drawn on these layers."""
        other = copy.copy(self)
        other._indexes = self._indexes | {layer: [] for layer in layers}
        return other

    def own_shapes(self, cell: db.Cell) -> int:
        return sum(cell.shapes(index).size() for index in self._keys)

    @cached_property
    def flat_shapes(self) -> dict[int, int]:
        """How many shapes each cell has when flat, by its index."""
        counts: dict[int, int] = {}
        for cell in map(self.layout.cell, self.layout.each_cell_bottom_up()):
            below = sum(inst.size() * counts[inst.cell_index] for inst in cell.each_inst())
            counts[cell.cell_index()] = self.own_shapes(cell) + below
        return counts

    def refuse_if_too_large(self, shapes: int) -> None:
        if shapes > MAX_SHAPES:
            cause = f"{self.top.name} has {shapes:,} shapes when flat; the limit is {MAX_SHAPES:,}"
            raise InputError(cause, where=str(self.path))

    def _flat(
        self, cell: db.Cell, indexes: Iterable[int], without: Sequence[int] = (), near: db.Box | None = None
    ) -> db.Region:
        region = db.Region()
        for index in indexes:
            if near is None:
                shapes = cell.begin_shapes_rec(index)
            else:
                shapes = cell.begin_shapes_rec_touching(index, near.transformed(self._scale.inverted()))
            shapes.unselect_cells(without)
            region.insert(shapes, self._scale)
        return region

    def region(self, layer: str, near: db.Box | None = None) -> db.Region:
        """A layer of the top cell, flat but not merged; or those of its shapes that touch a box."""
        return self._flat(self.top, self._indexes[layer], near=near)

    def layers(self, cell: db.Cell, without: Sequence[int] = ()) -> dict[str, db.Region]:
        """Flat and merged, but for the cells whose indexes are in `without`."""
        return {name: self._flat(cell, self._indexes[name], without).merged() for name in LAYERS}

    def drawing(self, without: Sequence[int] = ()) -> Drawing:
        top, texts, others = self.top, [], {}
        pins = {name: db.Region() for name in self._indexes}
        for index, key in self._keys.items():
            if key in _PINS:
                pins[_PINS[key]] += self._flat(top, [index], without)
            if key in _TEXTS:
                texts += [(key, one.text.transformed(self._scale)) for one in top.shapes(index).each(db.Shapes.STexts)]
            elif self._has_polygons(index):
                others[key] = top.bbox(index).transformed(self._scale)
        drawn = (index for name in LAYERS if name != "boundary" for index in self._indexes[name])
        if not any(map(self._has_polygons, drawn)):
            raise InputError(f"cell {top.name} has nothing on any sky130 layer", where=str(self.path))

        labels = []
        for key, text in texts:
            name, spot = _TEXTS[key], db.Box(text.position(), text.position()).enlarged(1, 1)
            near = self._flat(top, (index for index in self._indexes[name] if self._keys[index] in _PINS), near=spot)
            on_pin = not near.interacting(db.Region(spot)).is_empty()
            labels.append(Label(text.string, name, text.position(), key in _PINS or on_pin))
        return Drawing(self.path, top.name, self.layers(top, without), labels, others, pins)

    def _has_polygons(self, index: int) -> bool:
        shapes = self.top.begin_shapes_rec(index)
        shapes.shape_flags = db.Shapes.SRegions
        return not shapes.at_end()

    def flat(self) -> Drawing:
        self.refuse_if_too_large(self.flat_shapes[self.top.cell_index()])
        return self.drawing()


def load(path: Path, top: str | None = None) -> Drawing:
    return GdsFile(path, top).flat()

"""A ready-made cell, read from its GDS: its outline, its metal, and where each port is."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from ....cells.draw.tile import METALS, Box, Surround
from ....drc_lvs.gds import load, read_layout
from ....drc_lvs.nets import Nets
from ....pdk.devices import CAPACITORS
from ....pdk.errors import InputError
from ....pdk.layers import LAYERS
from ..cell_tile import Exposure

CONDUCTORS = ("li", *METALS)
"""The layers that a pin can be reached on."""


class Wiring(NamedTuple):
    """Connected metal that carries a port's label. A port can have several, which the cell leaves unjoined."""

    port: str
    label: tuple[int, int]
    boxes: dict[str, list[Box]]
    """By layer, overlapping rectangles that cover it."""
    gate_area: int
    junction_area: int

    def exposure(self) -> tuple[Exposure, ...]:
        edges = (_region(self.boxes[metal]).perimeter() for metal in METALS)
        return tuple(Exposure(self.gate_area, self.junction_area, edge) for edge in edges)


@dataclass(frozen=True, eq=False)
class Master:
    name: str
    gds: Path
    outline: Box | None
    """For a standard cell, the box at which it abuts its neighbours."""
    bounds: Box
    layers: dict[str, db.Region]
    wirings: list[Wiring]
    wells: dict[str, str]
    """For each port that is a body, `n` or `p`; `p` is the substrate."""
    labels: frozenset[str]
    """In lower case, as are the ports here."""

    @property
    def has_taps(self) -> bool:
        return not self.layers["tap"].is_empty()

    @property
    def abuts(self) -> bool:
        """Whether it can stand in a row. A high-voltage diode needs more room than SkyWater's cell of it has."""
        return self.outline is not None and (self.layers["diode_id"] & self.layers["hvi"]).is_empty()

    @property
    def surrounds(self) -> frozenset[Surround]:
        high_voltage = not self.layers["hvi"].is_empty()
        found = {Surround("n" if self.layers["dnwell"].is_empty() else "deep", self.name, high_voltage)}
        if self.outline is None:
            found.add(Surround("plates", "met4" if self.layers["met5"].is_empty() else "met5"))
        return frozenset(found)

    @functools.cached_property
    def metal(self) -> dict[str, list[Box]]:
        return {layer: list(_rectangles(self.layers[layer], db.Polygon.TD_htrapezoids)) for layer in METALS}

    @functools.cached_property
    def plates(self) -> list[tuple[str, Box]]:
        """Each MIM plate, and the layer under it."""
        return [
            (kind.bottom, _box(polygon.bbox()))
            for kind in CAPACITORS.values()
            for polygon in self.layers[kind.plate].each()
        ]

    def __reduce__(self) -> tuple[object, ...]:
        """A stored cell refers to the file, and does not hold its geometry."""
        return read_master, (self.gds, self.name)


def _box(box: db.Box) -> Box:
    return Box(box.left, box.bottom, box.right, box.top)


def _region(boxes: list[Box]) -> db.Region:
    return db.Region([db.Polygon(db.Box(*box)) for box in boxes])


def _rectangles(region: db.Region, direction: int) -> Iterator[Box]:
    """A slanted part counts as the box around it."""
    for polygon in region.each_merged():
        yield from (_box(part.bbox()) for part in polygon.decompose_trapezoids(direction))


def _wiring(nets: Nets, port: str, wire: int, at: db.Point) -> Wiring:
    boxes = {}
    for layer in CONDUCTORS:
        region = nets.wiring.shapes(wire, layer).merged()
        both_ways = (db.Polygon.TD_htrapezoids, db.Polygon.TD_vtrapezoids)
        found = dict.fromkeys(box for direction in both_ways for box in _rectangles(region, direction))
        boxes[layer] = [box for box in found if region.is_box() or (_region([box]) - region).is_empty()]
    gate = (nets.wiring.shapes(wire, "wire_poly") & nets.layers["gate"]).area()
    junction = sum(nets.wiring.shapes(wire, layer).area() for layer in ("sd", "ntap", "ptap"))
    return Wiring(port, (at.x, at.y), boxes, gate, junction)


def _spelled(gds: Path, name: str) -> str:
    """SPICE ignores case and GDS does not."""
    layout = read_layout(gds)
    return next((cell.name for cell in layout.each_cell() if cell.name.lower() == name.lower()), name)


def read_master(gds: Path, name: str) -> Master:
    if not gds.is_file():
        raise InputError("no such file", where=str(gds))
    return _read_master(gds, name, gds.stat().st_mtime_ns)


@functools.lru_cache(maxsize=256)
def _read_master(gds: Path, name: str, _modified: int) -> Master:
    drawing = load(gds, _spelled(gds, name))
    nets = Nets(drawing)
    wired = set(nets.wiring.numbers)
    wirings, wells = [], {}
    in_nwells = {nets.body_at("nwell", next(polygon.each_point_hull())) for polygon in drawing["nwell"].each()}
    for text, uses in nets.labelled.items():
        for wire, at in {wire: at for wire, at in uses if wire is not None}.items():
            if wire in wired:
                wirings.append(_wiring(nets, text.lower(), wire, at))
            if nets.merged(wire) == nets.substrate:
                wells[text.lower()] = "p"
            elif nets.merged(wire) in in_nwells:
                wells[text.lower()] = "n"
    layers = {layer: drawing[layer] for layer in LAYERS}
    bounds = sum((region.bbox() for region in layers.values()), db.Box())
    is_standard = "_sc_" in drawing.top and layers["std_cell"].is_box()
    outline = _box(layers["std_cell"].bbox()) if is_standard else None
    labels = frozenset(map(str.lower, nets.labelled))
    return Master(drawing.top, gds, outline, _box(bounds), layers, wirings, wells, labels)

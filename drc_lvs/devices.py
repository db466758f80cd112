"""The devices drawn in a layout, one for each finger, plate, segment, diode and emitter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import klayout.db as db

from ..pdk.devices import (
    ANNOTATIONS,
    BIPOLARS,
    CAPACITORS,
    DIODES,
    KINDS,
    MOS,
    OTHER_DEVICES,
    RESISTORS,
    VARACTORS,
    Kind,
)
from ..pdk.layers import DBU
from .gds import inside, where
from .nets import CONDUCTOR_OF, Nets

_WELL = {"n": "pwell", "p": "nwell"}
"""The well that a diffusion of each polarity lies in."""
_EMITTER_TOLERANCE = 0.01


class Contact(NamedTuple):
    """A terminal: its net, and where it is. `wire` is the wiring it is on; None for a body."""

    net: int
    wire: int | None
    layer: str
    at: db.Point


class Drawn(NamedTuple):
    """`sizes` is (W, L) in µm, or a diode's area and perimeter."""

    kind: str
    contacts: tuple[Contact, ...]
    sizes: tuple[float, float]
    box: db.Box
    copies: int = 1
    """How many like devices in parallel it stands for."""


@dataclass
class Recognised:
    devices: list[Drawn] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Shapes that are a device afeflow does not know, or a broken one."""


class _Finder:
    def __init__(self, nets: Nets) -> None:
        self.nets, self.layers = nets, nets.layers
        self.found = Recognised()

    def contact(self, layer: str, at: db.Point) -> Contact | None:
        wire = self.nets.wiring.at(layer, at)
        return None if wire is None else Contact(self.nets.merged(wire), wire, layer, at)

    def body(self, well: str, at: db.Point) -> Contact:
        return Contact(self.nets.body_at(well, at), None, well, at)

    def substrate(self, at: db.Point) -> Contact:
        return Contact(self.nets.substrate, None, "pwell", at)

    def report(self, region: db.Region, what: str) -> None:
        self.found.problems += [f"{what} at {where(polygon.bbox())}" for polygon in region.each()]

    def add(self, kind: str, contacts: Sequence[Contact | None], sizes: tuple[float, float], box: db.Box) -> None:
        whole, count = tuple(contact for contact in contacts if contact), len(KINDS[kind].terminals)
        if len(whole) == len(contacts) == count:
            self.found.devices.append(Drawn(kind, whole, (round(sizes[0], 4), round(sizes[1], 4)), box))
        else:
            self.found.problems.append(f"the {kind} at {where(box)} does not have its {count} terminals")

    def ends(self, polygon: db.Polygon, layer: str) -> tuple[list[Contact], float]:
        """A contact beyond each edge of the polygon that `layer` continues from, and the width between two such."""
        found = list(self.nets.beside(polygon, layer))
        contacts = [Contact(self.nets.merged(wire), wire, layer, at) for wire, at, _ in found]
        return contacts, sum(length for _, _, length in found) / 2 * DBU or 1

    def sort(self, shapes: db.Region, kinds: Mapping[str, Kind], unknown: str) -> Iterator[tuple[str, db.Polygon]]:
        """Each shape with the first kind whose layers it lies in. What is left is reported as `unknown`."""
        for name, kind in kinds.items():
            mine = shapes
            for layer, is_present in kind.layers.items():
                if not mine.is_empty():
                    mine = mine.inside(self.layers[layer]) if is_present else mine.outside(self.layers[layer])
            if not mine.is_empty():
                shapes = shapes - mine
                yield from ((name, polygon) for polygon in mine.each())
        self.report(shapes, unknown)

    def transistors(self) -> None:
        unknown = "a transistor whose implants make no supported kind"
        for name, polygon in self.sort(self.layers["gate"], MOS, unknown):
            centre, (ends, width) = inside(polygon), self.ends(polygon, "sd")
            gate, body = self.contact("wire_poly", centre), self.body(_WELL[MOS[name].polarity], centre)
            sizes = width, polygon.area() * DBU**2 / width
            self.add(name, [*ends[:1], gate, *ends[1:], body], sizes, polygon.bbox())

    def varactors(self) -> None:
        gates = self.layers["poly"] & (self.layers["ntap"] | self.layers["ptap"])
        for name, polygon in self.sort(gates, VARACTORS, "poly over a tap that makes no supported varactor"):
            centre, (_, width) = inside(polygon), self.ends(polygon, "ntap")
            contacts = [self.contact("wire_poly", centre), self.contact("ntap", centre), self.substrate(centre)]
            self.add(name, contacts, (width, polygon.area() * DBU**2 / width), polygon.bbox())

    def resistors(self) -> None:
        for layer, bodies in self.nets.resistors.items():
            kinds = {name: kind for name, kind in RESISTORS.items() if kind.layer == layer and kind.w is None}
            for name, polygon in self.sort(bodies, kinds, f"a {layer} resistor of no supported kind"):
                self.resistor(name, polygon)

    def resistor(self, name: str, polygon: db.Polygon) -> None:
        kind = RESISTORS[name]
        contacts, width = self.ends(polygon, CONDUCTOR_OF[kind.layer])
        width, centre = round(width, 3), inside(polygon)
        if kind.has_body:
            contacts.append(self.body("nwell" if self.nets.in_nwell(centre) else "pwell", centre))
        bends = (polygon.num_points() - 4) // 2  # current cuts the corner: each is half a square
        length = polygon.area() * DBU**2 / width - bends * width / 2
        fixed = (other for other, row in RESISTORS.items() if row.w == width and row.implant == kind.implant)
        self.add(next(fixed, name), contacts, (width, length), polygon.bbox())

    def capacitors(self) -> None:
        for name, kind in CAPACITORS.items():
            plates, overhanging = self.layers[kind.plate].split_inside(self.layers[kind.bottom])
            self.report(overhanging, f"a {name} plate that is not wholly over its {kind.bottom}")
            for polygon in plates.each():
                box, centre = polygon.bbox(), inside(polygon)
                contacts = [self.contact(kind.plate, centre), self.contact(kind.bottom, centre)]
                self.add(name, contacts, (box.width() * DBU, polygon.area() / box.width() * DBU), box)

    def diodes(self) -> None:
        junctions = self.layers["sd"] & self.layers["diode_id"]
        for name, polygon in self.sort(junctions, DIODES, "a diode of no supported kind"):
            centre, polarity = inside(polygon), DIODES[name].polarity
            diffusion, well = self.contact("sd", centre), self.body(_WELL[polarity], centre)
            sizes = polygon.area() * DBU**2, polygon.perimeter() * DBU
            self.add(name, [diffusion, well] if polarity == "p" else [well, diffusion], sizes, polygon.bbox())

    def bipolars(self) -> None:
        """A bipolar is known by its marker and the size of its emitter."""
        unknown = "a bipolar transistor of no supported kind, size or well"
        for family, polygon in self.sort(self.layers["emitter"], BIPOLARS, unknown):
            box, polarity = polygon.bbox(), BIPOLARS[family].polarity
            centre, sides = box.center(), sorted((box.width() * DBU, box.height() * DBU))
            fitting = [
                name
                for name, kind in BIPOLARS.items()
                if kind.polarity == polarity and math.dist(sides, kind.emitter) < _EMITTER_TOLERANCE
            ]
            if not fitting or not polygon.is_box():
                self.report(db.Region(polygon), unknown)
                continue
            base, emitter = self.body(_WELL[polarity], centre), self.contact("sd", centre)
            if polarity == "p":
                contacts = [self.substrate(centre), base, emitter]
            else:
                collector = self.body("dnwell", centre)._replace(layer="nwell")
                contacts = [collector, base, emitter, self.substrate(centre)]
            self.add(fitting[0], contacts, BIPOLARS[fitting[0]].emitter, box)

    def silicon(self) -> None:
        """What would conduct otherwise than the nets were traced."""
        layers = self.layers
        n_only, p_only = layers["nsdm"] - layers["psdm"], layers["psdm"] - layers["nsdm"]
        in_well, outside = layers["sd"].andnot(layers["nwell"])
        self.report((in_well - p_only) + (outside - n_only), "diffusion without its implant")
        # A tap that has both implants along one edge still ties its well. That overlap is for DRC to report.
        for tap, own, alone in ((layers["ntap"], "nsdm", n_only), (layers["ptap"], "psdm", p_only)):
            self.report(((tap - layers[own]) + tap.not_overlapping(alone)).merged(), "a tap without its well's implant")
        self.report(
            layers["pwell"].interacting(layers["dnwell"].edges()),
            "a p-well that its n-well ring does not close off from the substrate",
        )


def find_devices(nets: Nets) -> Recognised:
    finder = _Finder(nets)
    finder.transistors()
    finder.varactors()
    finder.resistors()
    finder.capacitors()
    finder.diodes()
    finder.bipolars()
    finder.silicon()
    for layer, box in nets.drawing.other_layers.items():
        if layer not in ANNOTATIONS:
            what = f"an unsupported {OTHER_DEVICES[layer]}" if layer in OTHER_DEVICES else "an unknown layer"
            finder.found.problems.append(f"{what} ({layer[0]}/{layer[1]}) near {where(box)}")
    return finder.found

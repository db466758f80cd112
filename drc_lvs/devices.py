"""The devices drawn in a layout, one for each finger, plate, segment and diode."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import klayout.db as db

from ..pdk.devices import ANNOTATIONS, CAPACITORS, DIODES, MOS, OTHER_DEVICES, RESISTORS
from ..pdk.layers import DBU
from .gds import inside, where
from .nets import Nets

_WELL = {"n": "pwell", "p": "nwell"}
_IMPLANT = {"n": "nsdm", "p": "psdm"}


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


@dataclass
class Recognised:
    devices: list[Drawn] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Shapes that are a device afeflow does not know, or a broken one."""


def _within(region: db.Region, present: dict[str, bool], layers: dict[str, db.Region]) -> db.Region:
    """The polygons that are wholly inside each layer marked present and wholly outside the others."""
    for name, is_present in present.items():
        region = region.inside(layers[name]) if is_present else region.outside(layers[name])
    return region


class _Finder:
    def __init__(self, nets: Nets) -> None:
        self.nets, self.layers = nets, nets.layers
        self.found = Recognised()

    def contact(self, layer: str, at: db.Point) -> Contact | None:
        wire = self.nets.wiring.at(layer, at)
        return None if wire is None else Contact(self.nets.merged(wire), wire, layer, at)

    def body(self, well: str, at: db.Point) -> Contact:
        return Contact(self.nets.body_at(well, at), None, well, at)

    def report(self, region: db.Region, what: str) -> None:
        self.found.problems += [f"{what} at {where(polygon.bbox())}" for polygon in region.each()]

    def add(
        self, kind: str, contacts: list[Contact | None], count: int, sizes: tuple[float, float], box: db.Box
    ) -> None:
        whole = tuple(contact for contact in contacts if contact)
        if len(whole) == len(contacts) == count:
            self.found.devices.append(Drawn(kind, whole, (round(sizes[0], 4), round(sizes[1], 4)), box))
        else:
            self.found.problems.append(f"the {kind} at {where(box)} does not have its {count} terminals")

    def ends(self, polygon: db.Polygon, layer: str) -> Iterator[tuple[Contact, int]]:
        """Each edge of the polygon that `layer` continues from, and its length."""
        for edge in polygon.each_edge():
            middle = edge.bbox().center()
            outward = db.Vector(-edge.dy(), edge.dx()) * (2 / max(1, edge.length()))
            if contact := self.contact(layer, middle + outward):
                yield contact, edge.length()

    def transistors(self) -> None:
        unknown = self.layers["gate"]
        for name, kind in MOS.items():
            present = {"nwell": kind.polarity == "p", "hvi": kind.high_voltage}
            present |= {layer: layer == _IMPLANT[kind.polarity] for layer in _IMPLANT.values()}
            present |= {layer: layer == kind.implant for layer in ("lvtn", "hvtp")}
            present["lv_id"] = kind.marker == "lv_id"
            gates = _within(unknown, present, self.layers)
            unknown = unknown - gates
            for polygon in gates.each():
                centre, ends = inside(polygon), list(self.ends(polygon, "sd"))
                sides: list[Contact | None] = [contact for contact, _ in ends]
                width = sum(length for _, length in ends) / 2 or 1
                contacts = [
                    *sides[:1],
                    self.contact("wire_poly", centre),
                    *sides[1:],
                    self.body(_WELL[kind.polarity], centre),
                ]
                self.add(name, contacts, 4, (width * DBU, polygon.area() / width * DBU), polygon.bbox())
        self.report(unknown, "a transistor whose implants make no supported kind")
        self.report(self.layers["poly"] & (self.layers["ntap"] | self.layers["ptap"]), "poly over a tap (a varactor?)")

    def resistors(self) -> None:
        unknown = self.layers["resistor"]
        for implant in ("rpm", "urpm"):
            present = {"rpm": implant == "rpm", "urpm": implant == "urpm", "psdm": True, "npc": True}
            bodies = _within(unknown, present | {"diff": False, "tap": False}, self.layers)
            unknown = unknown - bodies
            kinds = {kind.w: name for name, kind in RESISTORS.items() if kind.implant == implant}
            for well, some in zip(("nwell", "pwell"), bodies.split_interacting(self.layers["nwell"]), strict=True):
                for polygon in some.each():
                    ends = list(self.ends(polygon, "wire_poly"))
                    width = round(sum(length for _, length in ends) / 2 * DBU, 3) or 1
                    contacts: list[Contact | None] = [
                        *(contact for contact, _ in ends),
                        self.body(well, inside(polygon)),
                    ]
                    bends = (polygon.num_points() - 4) // 2  # current cuts the corner: each is half a square
                    length = polygon.area() * DBU**2 / width - bends * width / 2
                    self.add(kinds.get(width, kinds[None]), contacts, 3, (width, length), polygon.bbox())
        self.report(unknown, "a poly resistor of no supported kind")

    def capacitors(self) -> None:
        for name, kind in CAPACITORS.items():
            plates, overhanging = self.layers[kind.plate].split_inside(self.layers[kind.bottom])
            self.report(overhanging, f"a {name} plate that is not wholly over its {kind.bottom}")
            for polygon in plates.each():
                box, centre = polygon.bbox(), inside(polygon)
                contacts = [self.contact(kind.plate, centre), self.contact(kind.bottom, centre)]
                self.add(name, contacts, 2, (box.width() * DBU, polygon.area() / box.width() * DBU), box)

    def diodes(self) -> None:
        unknown = self.layers["sd"] & self.layers["diode_id"]
        for name, kind in DIODES.items():
            present = {"nwell": kind.polarity == "p", _IMPLANT[kind.polarity]: True}
            junctions = _within(unknown, present | dict.fromkeys(("hvi", "lvtn", "hvtp"), False), self.layers)
            unknown = unknown - junctions
            for polygon in junctions.each():
                centre = inside(polygon)
                contacts = [self.contact("sd", centre), self.body(_WELL[kind.polarity], centre)]
                sizes = polygon.area() * DBU**2, polygon.perimeter() * DBU
                self.add(name, contacts[:: 1 if kind.polarity == "p" else -1], 2, sizes, polygon.bbox())
        self.report(unknown, "a diode of no supported kind")

    def silicon(self) -> None:
        """What would conduct otherwise than the nets were traced."""
        layers = self.layers
        n_only, p_only = layers["nsdm"] - layers["psdm"], layers["psdm"] - layers["nsdm"]
        in_well, outside = layers["sd"].andnot(layers["nwell"])
        self.report((in_well - p_only) + (outside - n_only), "diffusion without its implant")
        self.report((layers["ntap"] - n_only) + (layers["ptap"] - p_only), "a tap without its well's implant")
        self.report(
            layers["pwell"].interacting(layers["dnwell"].edges()),
            "a p-well that its n-well ring does not close off from the substrate",
        )


def find_devices(nets: Nets) -> Recognised:
    finder = _Finder(nets)
    finder.transistors()
    finder.resistors()
    finder.capacitors()
    finder.diodes()
    finder.silicon()
    for layer, box in nets.drawing.other_layers.items():
        if layer not in ANNOTATIONS:
            what = f"an unsupported {OTHER_DEVICES[layer]}" if layer in OTHER_DEVICES else "an unknown layer"
            finder.found.problems.append(f"{what} ({layer[0]}/{layer[1]}) near {where(box)}")
    return finder.found

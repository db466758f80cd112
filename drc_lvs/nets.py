"""Which shapes are one net, from KLayout's connectivity engine.

Metal, poly and diffusion make the nets. Wells and the substrate are resistive, so they are traced apart: each
takes the net of its taps, and taps on different nets are recorded as joined only through the well.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import klayout.db as db

from ..pdk.devices import BIPOLARS, CAPACITORS, RESISTORS
from ..pdk.layers import CONDUCTORS, CUTS, DBU
from .gds import Drawing, inside

SUBSTRATE = "substrate"

LINKS: tuple[tuple[str, str, str], ...] = (
    *(("licon", lower, "li") for lower in ("sd", "ntap", "ptap", "wire_poly")),
    *zip(CUTS, CONDUCTORS, CONDUCTORS[1:], strict=False),
    *((f"{kind.plate}_cut", kind.plate, kind.top) for kind in CAPACITORS.values()),
)
"""Each cut layer, and the two conductors that it joins."""
JOINS = tuple((cut, end) for cut, *ends in LINKS for end in ends)  # a butted tap is a junction, not a join
WELL_JOINS = (("nwell", "dnwell"),)
CONDUCTING = tuple(dict.fromkeys(layer for _, *ends in LINKS for layer in ends))
CONDUCTOR_OF = {"poly": "wire_poly", "diff": "sd"} | {metal: metal for metal in CONDUCTORS}
"""The conductor that each drawn layer makes."""


def derive(drawing: Drawing) -> dict[str, db.Region]:
    """The drawn layers, and those that follow from them. `via3` and `via4` leave out the cuts on MIM plates."""
    found = dict(drawing.layers)
    diff, poly, nwell = found["diff"], found["poly"], found["nwell"]
    # Diffusion with its own well's implant is a tap, whichever layer it was drawn on.
    taps = (
        found["tap"]
        | ((diff & nwell & found["nsdm"]) - found["psdm"])
        | (((diff - nwell) & found["psdm"]) - found["nsdm"])
    )
    found["active"] = diff - taps
    found["gate"] = found["active"] & poly
    found["sd"] = found["active"] - poly
    found["ntap"], found["ptap"] = taps & nwell, taps - nwell
    found["resistor"] = poly & found["poly_res"]
    found["wire_poly"] = poly - found["poly_res"]
    found["pwell"] = found["dnwell"] - nwell
    found["emitter"] = found["sd"] & sum((found[kind.marker] for kind in BIPOLARS.values()), db.Region())
    for kind in CAPACITORS.values():
        found[f"{kind.plate}_cut"], found[kind.cut] = found[kind.cut].split_interacting(found[kind.plate])
    return found


def _resistor_bodies(layers: Mapping[str, db.Region]) -> dict[str, db.Region]:
    """The part of each drawn layer that is under a resistor's marker."""
    markers = {kind.layer: layers[kind.marker] for kind in RESISTORS.values()}
    markers["poly"] = markers["poly"] + layers["poly_short"]
    return {layer: layers[layer] & marker for layer, marker in markers.items()}


def trapezoids(region: db.Region) -> db.Region:
    return region.rectangles() + region.non_rectangles().decompose_trapezoids_to_region()


class Tracer:
    """KLayout's connectivity engine over named regions, of which `joins` lists the pairs that connect."""

    def __init__(self, regions: Mapping[str, db.Region], joins: Iterable[tuple[str, str]]) -> None:
        self._engine = db.LayoutToNetlist("traced", DBU)
        self._layers = {}
        for name, region in regions.items():
            # The engine's own cutting of a polygon with several holes can fill one in, so it gets only simple pieces.
            self._layers[name] = pieces = trapezoids(region)
            self._engine.register(pieces, name)
            self._engine.connect(pieces)
        for one, other in joins:
            self._engine.connect(self._layers[one], self._layers[other])
        self._engine.extract_netlist()
        circuit = self._engine.netlist().top_circuit()
        self._nets = {net.cluster_id: net for net in circuit.each_net()} if circuit else {}

    @property
    def numbers(self) -> list[int]:
        return list(self._nets)

    def at(self, layer: str, point: db.Point) -> int | None:
        net = self._engine.probe_net(self._layers[layer], point)
        return net.cluster_id if net else None

    def shapes(self, number: int, layer: str) -> db.Region:
        return self._engine.shapes_of_net(self._nets[number], self._layers[layer], True)


Well = int | str
"""A well's number, or `SUBSTRATE`."""


class Taps(NamedTuple):
    """What kind of well it is, and a tap of each piece of wiring in it."""

    kind: str
    boxes: dict[int, db.Box]


class Connections(ABC):
    """Nets are numbered. A *wire* is what metal, poly and diffusion alone join; `merged` adds the wells."""

    def __init__(self, drawing: Drawing, taps: dict[Well, Taps], wires: int) -> None:
        self.drawing, self.taps = drawing, taps
        self.wires = wires
        """The highest number of a wire. Nets above it are wells that have no tap."""
        self.through_well: list[tuple[str, list[int], db.Box]] = []
        """A well's kind, the nets that only it joins, and where it is."""
        self.wells_tapped: Counter[int] = Counter()
        """How many wells each piece of wiring has a tap in."""
        self.well_nets: dict[Well, int] = {}
        self._next = wires + 1
        self._merged: dict[int, int] = {}
        for key, (kind, found) in taps.items():
            self.wells_tapped.update(found.keys())
            first, *others = (self.merged(net) for net in found)
            self.well_nets[key] = first
            self._merged |= {other: first for other in others if other != first}
            if others:
                self.through_well.append((kind, list(found), list(found.values())[-1]))

    @abstractmethod
    def wire_at(self, layer: str, point: db.Point) -> int | None: ...

    @abstractmethod
    def well_at(self, layer: str, point: db.Point) -> int | None: ...

    @abstractmethod
    def wells(self, layer: str) -> db.Region:
        """The wells on a layer, but for those of bipolar transistors, whose junctions are in their models."""

    @abstractmethod
    def wire_shapes(self) -> Iterator[tuple[int, str, db.Region]]:
        """Each wire's shapes on each conducting layer, leaving out what is inside repeated cells."""

    def merged(self, wire: int) -> int:
        """The net that a piece of wiring is part of, once wells count as joining."""
        while wire in self._merged:
            wire = self._merged[wire]
        return wire

    def in_nwell(self, point: db.Point) -> bool:
        """A probe of the n-well also finds the deep n-well that it is joined to, under an isolated p-well."""
        return self.well_at("nwell", point) is not None and self.well_at("pwell", point) is None

    def body_at(self, well: str, point: db.Point) -> int:
        """The net of the `nwell`, `dnwell` or `pwell` at a point; the substrate's if there is none."""
        return self.well_net(self.well_at(well, point) or SUBSTRATE)

    def well_net(self, key: Well) -> int:
        if key not in self.well_nets:
            self.well_nets[key], self._next = self._next, self._next + 1
        return self.merged(self.well_nets[key])

    @property
    def substrate(self) -> int:
        return self.well_net(SUBSTRATE)

    @cached_property
    def labelled(self) -> dict[str, list[tuple[int | None, db.Point]]]:
        """For each label's text, the wiring under each use of it."""
        found = defaultdict(list)
        for label in self.drawing.labels:
            if label.layer in ("nwell", "dnwell", "pwell"):
                # Outside its well, a label would fall through to the substrate.
                on_it = label.layer == "pwell" or self.well_at(label.layer, label.at)
                found[label.text].append((self.body_at(label.layer, label.at) if on_it else None, label.at))
            else:
                layers = {"poly": ["wire_poly"], "diff": ["sd"], "tap": ["ntap", "ptap"]}.get(
                    label.layer, [label.layer]
                )
                wires = (self.wire_at(layer, label.at) for layer in layers if layer in CONDUCTING)
                found[label.text].append((next(filter(None, wires), None), label.at))
        return dict(found)


class Nets(Connections):
    """The connections of a flat drawing."""

    def __init__(self, drawing: Drawing) -> None:
        self.layers = derive(drawing)
        self.resistors = _resistor_bodies(self.layers)
        """The bodies of resistors, by drawn layer."""
        self.conductors = {name: self.layers[name] for join in JOINS for name in join}
        """The conducting layers and their cuts, without those bodies."""
        for layer, bodies in self.resistors.items():
            if not bodies.is_empty():
                self.conductors[CONDUCTOR_OF[layer]] = self.conductors[CONDUCTOR_OF[layer]] - bodies
        self.wiring = Tracer(self.conductors, JOINS)
        self.well_tracer = Tracer({name: self.layers[name] for name in ("nwell", "dnwell", "pwell")}, WELL_JOINS)
        super().__init__(drawing, self._find_taps(), max(self.wiring.numbers, default=0))

    def _find_taps(self) -> dict[Well, Taps]:
        found: dict[Well, Taps] = {}
        for tap, well, kind in (("ntap", "nwell", "an n-well"), ("ptap", "pwell", "a p-well")):
            for polygon in self.layers[tap].each():
                point = inside(polygon)
                key = self.well_at(well, point) or SUBSTRATE
                taps = found.setdefault(key, Taps("the substrate" if key == SUBSTRATE else kind, {}))
                taps.boxes.setdefault(self.wire_at(tap, point) or 0, polygon.bbox())
        return found

    def wire_at(self, layer: str, point: db.Point) -> int | None:
        return self.wiring.at(layer, point)

    def well_at(self, layer: str, point: db.Point) -> int | None:
        return self.well_tracer.at(layer, point)

    def wire_shapes(self) -> Iterator[tuple[int, str, db.Region]]:
        return ((wire, layer, self.wiring.shapes(wire, layer)) for wire in self.wiring.numbers for layer in CONDUCTING)

    def beside(self, polygon: db.Polygon, layer: str) -> Iterator[tuple[int, db.Point, int]]:
        """For each edge of the polygon that `layer` continues from: the wiring, a point on it, the edge's length."""
        for edge in polygon.each_edge():
            at = edge.bbox().center() + db.Vector(-edge.dy(), edge.dx()) * (2 / max(1, edge.length()))
            if (wire := self.wiring.at(layer, at)) is not None:
                yield wire, at, edge.length()

    def wells(self, layer: str) -> db.Region:
        bipolar = (self.layers["nwell"] + self.layers["dnwell"]).merged().interacting(self.layers["emitter"])
        return self.layers[layer] - bipolar

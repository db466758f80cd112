"""Which shapes are one net, from KLayout's connectivity engine.

Metal, poly and diffusion make the nets. Wells and the substrate are resistive, so they are traced apart: each
takes the net of its taps, and taps on different nets are recorded as joined only through the well.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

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


class Tracer:
    """KLayout's connectivity engine over named regions, of which `joins` lists the pairs that connect."""

    def __init__(self, regions: Mapping[str, db.Region], joins: Iterable[tuple[str, str]]) -> None:
        self._engine = db.LayoutToNetlist("traced", DBU)
        self._layers = {}
        for name, region in regions.items():
            # The engine's own cutting of a polygon with several holes can fill one in, so it gets only simple pieces.
            boxes, others = region.rectangles(), region.non_rectangles()
            self._layers[name] = pieces = boxes + others.decompose_trapezoids_to_region()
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


@dataclass
class Nets:
    """Nets are numbered. `wiring` has them as metal, poly and diffusion alone join them; `merged` adds the wells."""

    drawing: Drawing
    layers: dict[str, db.Region] = field(init=False)
    resistors: dict[str, db.Region] = field(init=False)
    """The bodies of resistors, by drawn layer."""
    conductors: dict[str, db.Region] = field(init=False)
    """The conducting layers and their cuts, without those bodies."""
    through_well: list[tuple[str, list[int], db.Box]] = field(init=False, default_factory=list)
    """A well's kind, the nets that only it joins, and where it is."""
    wells_tapped: Counter[int] = field(init=False, default_factory=Counter)
    """How many wells each piece of wiring has a tap in."""

    def __post_init__(self) -> None:
        self.layers = derive(self.drawing)
        joins = [(cut, end) for cut, *ends in LINKS for end in ends]  # a butted tap is a junction, not a join
        self.resistors = _resistor_bodies(self.layers)
        self.conductors = {name: self.layers[name] for join in joins for name in join}
        for layer, bodies in self.resistors.items():
            if not bodies.is_empty():
                self.conductors[CONDUCTOR_OF[layer]] = self.conductors[CONDUCTOR_OF[layer]] - bodies
        self.wiring = Tracer(self.conductors, joins)
        self._wells = Tracer({name: self.layers[name] for name in ("nwell", "dnwell", "pwell")}, [("nwell", "dnwell")])
        self._next = max(self.wiring.numbers, default=0) + 1
        self._well_nets: dict[int | str, int] = {}
        self._merged: dict[int, int] = {}
        self._tie_wells()

    def _well_key(self, layer: str, point: db.Point) -> int | str:
        return self._wells.at(layer, point) or SUBSTRATE

    def _tie_wells(self) -> None:
        taps: dict[int | str, dict[int, db.Box]] = defaultdict(dict)
        kinds = {}
        for tap, well, kind in (("ntap", "nwell", "an n-well"), ("ptap", "pwell", "a p-well")):
            for polygon in self.layers[tap].each():
                point = inside(polygon)
                key = self._well_key(well, point)
                taps[key].setdefault(self.wiring.at(tap, point) or 0, polygon.bbox())
                kinds[key] = "the substrate" if key == SUBSTRATE else kind
        for key, found in taps.items():
            self.wells_tapped.update(found.keys())
            first, *others = (self.merged(net) for net in found)
            self._well_nets[key] = first
            self._merged |= {other: first for other in others if other != first}
            if others:
                self.through_well.append((kinds[key], list(found), list(found.values())[-1]))

    def merged(self, wire: int) -> int:
        """The net that a piece of wiring is part of, once wells count as joining."""
        while wire in self._merged:
            wire = self._merged[wire]
        return wire

    def beside(self, polygon: db.Polygon, layer: str) -> Iterator[tuple[int, db.Point, int]]:
        """For each edge of the polygon that `layer` continues from: the wiring, a point on it, the edge's length."""
        for edge in polygon.each_edge():
            at = edge.bbox().center() + db.Vector(-edge.dy(), edge.dx()) * (2 / max(1, edge.length()))
            if (wire := self.wiring.at(layer, at)) is not None:
                yield wire, at, edge.length()

    def in_nwell(self, point: db.Point) -> bool:
        return self._wells.at("nwell", point) is not None

    def wells(self, layer: str) -> db.Region:
        """The wells on a layer, but for those of bipolar transistors, whose junctions are in their models."""
        bipolar = (self.layers["nwell"] + self.layers["dnwell"]).merged().interacting(self.layers["emitter"])
        return self.layers[layer] - bipolar

    def body_at(self, well: str, point: db.Point) -> int:
        """The net of the `nwell`, `dnwell` or `pwell` at a point; the substrate's if there is none."""
        return self._well_net(self._well_key(well, point))

    def _well_net(self, key: int | str) -> int:
        if key not in self._well_nets:
            self._well_nets[key], self._next = self._next, self._next + 1
        return self.merged(self._well_nets[key])

    @property
    def substrate(self) -> int:
        return self._well_net(SUBSTRATE)

    @cached_property
    def labelled(self) -> dict[str, list[tuple[int | None, db.Point]]]:
        """For each label's text, the wiring under each use of it."""
        found = defaultdict(list)
        for label in self.drawing.labels:
            if label.layer in ("nwell", "dnwell", "pwell"):
                # Outside its well, a label would fall through to the substrate.
                on_it = label.layer == "pwell" or self._wells.at(label.layer, label.at)
                found[label.text].append((self.body_at(label.layer, label.at) if on_it else None, label.at))
            else:
                layers = {"poly": ["wire_poly"], "diff": ["sd"], "tap": ["ntap", "ptap"]}.get(
                    label.layer, [label.layer]
                )
                wires = (self.wiring.at(layer, label.at) for layer in layers if layer in CONDUCTING)
                found[label.text].append((next(filter(None, wires), None), label.at))
        return dict(found)

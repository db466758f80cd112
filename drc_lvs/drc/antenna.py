"""Antenna ratios: the charge that each layer collects during its etch, over the gates it then reaches."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import klayout.db as db

from ...pdk.devices import RESISTORS
from ...pdk.layers import CONDUCTORS, CUTS, DBU, LAYERS
from ...pdk.rules import RULES
from ..gds import inside
from ..hierarchy import trace
from ..hierarchy.seams import Spot
from ..hierarchy.stitched import Joined, Stitched
from ..nets import Nets, Tracer
from .shapes import Finding

_ORDER = ("poly", "licon", *(layer for pair in zip(CONDUCTORS, (*CUTS, ""), strict=True) for layer in pair if layer))
_JUNCTIONS = ("sd", "ntap", "ptap")
_TRACED_AS = {"wire_poly": "poly"} | dict.fromkeys(_JUNCTIONS, "junction")
_ONLY_MARKED = ("poly_short", *(kind.marker for kind in RESISTORS.values() if kind.layer in CONDUCTORS))
"""The markers of metal resistors and net ties. They part two nets, but on the wafer the wire goes straight on."""


def _collector(layer: str, shapes: db.Region) -> float:
    """The area that collects charge, in nm²."""
    thickness = LAYERS[layer].thickness / DBU
    return float(shapes.perimeter() * thickness if thickness else shapes.area())


class _Load(NamedTuple):
    """The areas on one piece of a wire, in nm²."""

    collector: float
    gates: float
    junction: float

    def is_too_large(self, layer: str) -> bool:
        limit = RULES[f"ar.{layer}.1"].antenna_limit(self.junction * DBU**2)
        return self.gates > 0 and self.collector / self.gates > limit


class _Stage:
    """A wire as it is when `layer` is etched: in pieces, as the layers above do not exist yet."""

    def __init__(self, shapes: dict[str, db.Region], layer: str) -> None:
        self._layer, self._built = layer, ("gate", "junction", *_ORDER[: _ORDER.index(layer) + 1])
        joins = (("gate", "poly"), *itertools.pairwise(self._built[2:]), ("junction", "licon"))
        self._pieces = Tracer({name: shapes[name] for name in self._built}, [j for j in joins if j[1] in self._built])
        self._loads: dict[int, _Load] = {}
        gated = (piece for piece in self._pieces.numbers if not self._pieces.shapes(piece, "gate").is_empty())
        self.too_large = [piece for piece in gated if self.load(piece).is_too_large(layer)]

    def load(self, piece: int) -> _Load:
        if piece not in self._loads:
            collector, gates, junction = (self._pieces.shapes(piece, n) for n in (self._layer, "gate", "junction"))
            self._loads[piece] = _Load(_collector(self._layer, collector), gates.area(), junction.area())
        return self._loads[piece]

    def piece_at(self, spot: Spot) -> int | None:
        layer = _TRACED_AS.get(spot.layer, spot.layer)
        return self._pieces.at(layer, spot.at) if layer in self._built else None

    def findings(self) -> Iterator[Finding]:
        for piece in self.too_large:
            gate, load = next(self._pieces.shapes(piece, "gate").each()), self.load(piece)
            yield Finding(f"ar.{self._layer}.1", gate.bbox(), f": {load.collector / load.gates:.1f} here")


class _Wire:
    def __init__(self, shapes: dict[str, db.Region]) -> None:
        self.shapes = shapes
        self.smallest_gate = min((polygon.area() for polygon in shapes["gate"].each()), default=math.inf)
        self.collector = functools.cache(lambda layer: _collector(layer, shapes[layer]))
        self.stage = functools.cache(lambda layer: _Stage(shapes, layer))

    @functools.cached_property
    def findings(self) -> list[Finding]:
        return [found for layer in _at_risk([self]) for found in self.stage(layer).findings()]


def _at_risk(wires: list[_Wire]) -> Iterator[str]:
    """Most nets pass even if all of a layer hung on their smallest gate; only the other layers are traced."""
    smallest = min(wire.smallest_gate for wire in wires)
    for layer in _ORDER:
        if sum(wire.collector(layer) for wire in wires) / smallest > RULES[f"ar.{layer}.1"].value:
            yield layer


class _Wires(dict[int, _Wire]):
    """The wires of a flat drawing, each made when it is first asked for."""

    def __init__(self, nets: Nets) -> None:
        self.nets = nets
        self.gates: dict[int, db.Region] = defaultdict(db.Region)
        for polygon in nets.layers["gate"].each():
            if wire := nets.wire_at("wire_poly", inside(polygon)):
                self.gates[wire].insert(polygon)

    def __missing__(self, wire: int) -> _Wire:
        wiring = self.nets.wiring
        shapes = {layer: wiring.shapes(wire, "wire_poly" if layer == "poly" else layer) for layer in _ORDER}
        shapes["junction"] = sum((wiring.shapes(wire, layer) for layer in _JUNCTIONS), db.Region())
        self[wire] = _Wire(shapes | {"gate": self.gates.get(wire, db.Region())})
        return self[wire]


def _flat_findings(nets: Nets) -> Iterator[Finding]:
    wires = _Wires(nets)
    for wire in wires.gates:
        yield from wires[wire].findings
        del wires[wire]


Member = tuple[int, int]
"""A placement's index, and a wire of its part."""


class _Link(NamedTuple):
    """Two members of a net, and the spots where they touch."""

    one: Member
    other: Member
    spots: list[tuple[Spot, Spot]]


class _Across:
    """The nets that span several parts. Their pieces' areas are added up, and only a net that may fail is flattened."""

    def __init__(self, nets: Stitched) -> None:
        self.nets, self.wires = nets, {part: _Wires(part.nets) for part in nets.parts}
        self.links: dict[int, list[_Link]] = defaultdict(list)
        for one, other, seam in nets.seams:
            for (ours, theirs), spots in seam.wires.items():
                self.links[nets.wire(one, ours)].append(_Link((one, ours), (other, theirs), spots))
        self._touching: dict[tuple[int, str], set[tuple[int, int]]] = {}

    def wire(self, member: Member) -> _Wire:
        return self.wires[self.nets.placed[member[0]].part][member[1]]

    def touching(self, link: _Link, layer: str) -> set[tuple[int, int]]:
        """The pairs of pieces that a link joins. Cells that lie alike share their list of spots."""
        if (key := (id(link.spots), layer)) not in self._touching:
            ours, theirs = self.wire(link.one).stage(layer), self.wire(link.other).stage(layer)
            pairs = ((ours.piece_at(a), theirs.piece_at(b)) for a, b in link.spots)
            self._touching[key] = {(a, b) for a, b in pairs if a and b}
        return self._touching[key]

    def may_fail(self, members: Iterable[Member], links: list[_Link], layer: str) -> bool:
        """Shapes that overlap are counted twice, and only the largest junction once, which errs on the safe side."""
        joined = Joined()
        numbers: dict[tuple[Member, int], int] = {}
        for link in links:
            for ours, theirs in self.touching(link, layer):
                ends = (link.one, ours), (link.other, theirs)
                joined.join(*(numbers.setdefault(end, len(numbers)) for end in ends))
        groups = defaultdict(list)
        for (member, piece), number in numbers.items():
            groups[joined[number]].append(self.wire(member).stage(layer).load(piece))
        for loads in groups.values():
            collectors, gates, junctions = zip(*loads, strict=True)
            if _Load(sum(collectors), sum(gates), max(junctions)).is_too_large(layer):
                return True
        return any((one, piece) not in numbers for one in members for piece in self.wire(one).stage(layer).too_large)

    def findings(self, links: list[_Link]) -> list[Finding]:
        members = list(dict.fromkeys(member for link in links for member in (link.one, link.other)))
        risks = _at_risk([self.wire(member) for member in members])
        if not any(self.may_fail(members, links, layer) for layer in risks):
            return []
        shapes: dict[str, db.Region] = defaultdict(db.Region)
        for member in members:
            for layer, region in self.wire(member).shapes.items():
                shapes[layer].insert(region.transformed(self.nets.placed[member[0]].trans))
        return _Wire(shapes).findings


def _stitched_findings(nets: Stitched) -> Iterator[Finding]:
    across = _Across(nets)
    waiting = dict(across.links)
    for index, one in enumerate(nets.placed):
        wires = across.wires[one.part]
        for own in wires.gates:
            if (wire := nets.wire(index, own)) not in across.links:
                yield from (found._replace(box=found.box.transformed(one.trans)) for found in wires[own].findings)
            elif wire in waiting:
                yield from across.findings(waiting.pop(wire))


def _as_etched(nets: Nets | Stitched) -> Nets | Stitched:
    """The nets with the two ends of each metal resistor and net tie joined."""
    drawings = [part.drawing for part in nets.parts] if isinstance(nets, Stitched) else [nets.drawing]
    if all(drawing[marker].is_empty() for drawing in drawings for marker in _ONLY_MARKED):
        return nets
    if isinstance(nets, Stitched):
        return trace(nets.file.ignoring(_ONLY_MARKED))
    return Nets(replace(nets.drawing, layers=nets.drawing.layers | {marker: db.Region() for marker in _ONLY_MARKED}))


def antenna_findings(nets: Nets | Stitched) -> Iterator[Finding]:
    etched = _as_etched(nets)
    return _stitched_findings(etched) if isinstance(etched, Stitched) else _flat_findings(etched)

"""Antenna ratios: the charge that each layer collects during its etch, over the gates it then reaches."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

import klayout.db as db

from ...pdk.layers import CONDUCTORS, CUTS, DBU, LAYERS
from ...pdk.rules import RULES
from ..gds import inside
from ..nets import Nets, Tracer

_ORDER = ("poly", "licon", *(layer for pair in zip(CONDUCTORS, (*CUTS, ""), strict=True) for layer in pair if layer))
_JUNCTIONS = ("sd", "ntap", "ptap")


def _collector(layer: str, shapes: db.Region) -> float:
    """The area that collects charge, in nm²."""
    thickness = LAYERS[layer].thickness / DBU
    return float(shapes.perimeter() * thickness if thickness else shapes.area())


def _too_large(shapes: dict[str, db.Region], gates: db.Region, layer: str) -> Iterator[tuple[db.Box, float]]:
    """One net as it is when `layer` is etched: the gates of each piece that is over the limit."""
    built = _ORDER[: _ORDER.index(layer) + 1]
    regions = {name: shapes[name] for name in ("junction", *built)} | {"gate": gates}
    joins = (("gate", "poly"), *itertools.pairwise(built), ("junction", "licon"))
    pieces = Tracer(regions, [join for join in joins if join[1] in regions])
    for piece in pieces.numbers:
        if not (reached := pieces.shapes(piece, "gate")).is_empty():
            ratio = _collector(layer, pieces.shapes(piece, layer)) / reached.area()
            if ratio > RULES[f"ar.{layer}.1"].antenna_limit(pieces.shapes(piece, "junction").area() * DBU**2):
                yield next(reached.each()).bbox(), ratio


def antenna_violations(nets: Nets) -> Iterator[tuple[str, db.Box, float]]:
    """The rule, a gate at risk and its ratio."""
    gates: dict[int, db.Region] = defaultdict(db.Region)
    for polygon in nets.layers["gate"].each():
        if wire := nets.wiring.at("wire_poly", inside(polygon)):
            gates[wire].insert(polygon)
    for wire, mine in gates.items():
        shapes = {layer: nets.wiring.shapes(wire, "wire_poly" if layer == "poly" else layer) for layer in _ORDER}
        shapes["junction"] = sum((nets.wiring.shapes(wire, layer) for layer in _JUNCTIONS), db.Region())
        smallest = min(polygon.area() for polygon in mine.each())
        for layer in _ORDER:
            # Most nets pass even if all of a layer hung on their smallest gate; only the rest are traced.
            if _collector(layer, shapes[layer]) / smallest > RULES[f"ar.{layer}.1"].value:
                yield from ((f"ar.{layer}.1", box, ratio) for box, ratio in _too_large(shapes, mine, layer))

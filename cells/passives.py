"""Real resistors and capacitors of a given value."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

from ..pdk.devices import CAPACITORS, RESISTORS
from ..pdk.errors import InputError
from .devices import Cap, Res, WireRes, snap

LONGEST_PIECE = 40.0
"""µm. A resistor shorter than this is drawn straight, so the layout has just the contact heads that are counted."""
_SHORTEST_PIECE = 2.0
"""µm. In a shorter body the heads, which vary most, are much of the value, and a grid step is over 0.25% of it."""
_POLY = ("res_xhigh_po_0p35", "res_high_po_0p35", "res_high_po_0p69", "res_high_po_1p41", "res_high_po_2p85")
_WIDEST_POLY = "res_high_po_5p73"
_METAL, _METAL_WIDTH, _METAL_BELOW = "res_generic_m1", 1.0, 5.0
"""Below this many ohms a strip of met1 is smaller than poly resistors in parallel."""
_MOST_OHMS, _MOST_FARADS = 1e9, 2e-9
_MIM, _LARGEST_PLATE = "cap_mim_m3_1", 30.0
_LEAST_MIM = CAPACITORS[_MIM].farads(CAPACITORS[_MIM].min_side, CAPACITORS[_MIM].min_side)
LEAST_FARADS = _LEAST_MIM / 3
"""Three of the least MIM in series. The wires to a smaller capacitor would have as much capacitance as it has."""


def poly_resistor(name: str, a: str, b: str, body: str, ohms: float, *, where: str = "") -> list[Res | WireRes]:
    """Resistors that make `ohms` between `a` and `b` in SkyWater's model, contact heads included.

    A long one is equal pieces in series, `<name>_1` at `a`, joined by the nets `<name>_n1`, and so on.
    A small one is pieces in parallel, and a few ohms are a strip of metal.
    """
    least = RESISTORS[_METAL].ohms(_METAL_WIDTH, RESISTORS[_METAL].min_l)
    if not least <= ohms <= _MOST_OHMS:
        raise InputError(f"{name}: {ohms:g} Ω cannot be drawn; resistors run from {least:.1g} Ω to 1 GΩ", where=where)
    if ohms < _METAL_BELOW:
        length = snap(RESISTORS[_METAL].length(_METAL_WIDTH, ohms))
        return [WireRes(name, _METAL, a, b, _METAL_WIDTH, length, where=where)]

    def piece(kind: str, length: float) -> float:
        return RESISTORS[kind].ohms(RESISTORS[kind].w or 0, length)

    kind = next((kind for kind in _POLY if piece(kind, _SHORTEST_PIECE) <= ohms), _WIDEST_POLY)
    parallel = math.ceil(piece(kind, _SHORTEST_PIECE) / ohms)
    series = math.ceil(ohms / piece(kind, LONGEST_PIECE - 1))
    length = snap(RESISTORS[kind].length(RESISTORS[kind].w or 0, ohms * parallel / series))
    nodes = [a, *(f"{name}_n{k}" for k in range(1, series)), b]
    # Pieces in parallel are written out: ngspice 39 does not pass `m` down into SkyWater's fixed-width resistors.
    ends = [pair for pair in pairwise(nodes) for _ in range(parallel)]
    names = [f"{name}_{k + 1}" for k in range(len(ends))] if len(ends) > 1 else [name]
    return [Res(one, kind, *pair, body, length, where=where) for one, pair in zip(names, ends, strict=True)]


def net_tie(name: str, a: str, b: str, *, where: str = "") -> WireRes:
    """A square of met1 that joins two nets and lets each keep its name."""
    return WireRes(name, _METAL, a, b, _METAL_WIDTH, _METAL_WIDTH, where=where)


def _check_farads(name: str, farads: float, least: float, where: str) -> None:
    if not least <= farads <= _MOST_FARADS:
        raise InputError(
            f"{name}: {farads * 1e15:g} fF cannot be drawn; MIM capacitors run from {least * 1e15:.3g} fF to 2 nF",
            where=where,
        )


def plate_sides(area: float, bias: float) -> tuple[float, float]:
    """The nearly square plate on the grid that has this area in µm², once `bias` is added to each side."""
    width = snap(math.sqrt(area) - bias)
    return width, snap(area / (width + bias) - bias)


def mim_capacitor(name: str, top: str, bottom: str, farads: float, *, where: str = "") -> Cap:
    """Nearly square MIM plates in parallel that make `farads` in SkyWater's model."""
    kind = CAPACITORS[_MIM]
    _check_farads(name, farads, _LEAST_MIM, where)
    count = math.ceil(farads / kind.farads(_LARGEST_PLATE, _LARGEST_PLATE))
    width, length = plate_sides(farads / count * 1e15 / kind.density, kind.bias)
    return Cap(name, _MIM, top, bottom, width, max(kind.min_side, length), m=count, where=where)


def mim_capacitors(name: str, top: str, bottom: str, farads: float) -> list[Cap]:
    """One `mim_capacitor`, or for less than the least of those, two or three in series, named as resistors are."""
    _check_farads(name, farads, LEAST_FARADS, "")
    series = math.ceil(_LEAST_MIM / farads)
    if series == 1:
        return [replace(mim_capacitor(name, top, bottom, farads), reversible=True)]
    ends = list(pairwise([top, *(f"{name}_n{k}" for k in range(1, series)), bottom]))
    # A bottom plate on an inner net would divide the signal with its capacitance to the substrate.
    ends[0] = ends[0][::-1]
    return [mim_capacitor(f"{name}_{k}", *pair, farads * series) for k, pair in enumerate(ends, 1)]

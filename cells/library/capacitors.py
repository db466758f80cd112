"""Matched MIM capacitors: arrays of one unit, and banks that bits switch."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import Field

from ...pdk.units import Farads
from ..circuit import Circuit
from ..registry import Params, cell
from .sizes import Count, Schematic, UnitCap


class MimArrayParams(Params):
    unit: UnitCap = 206.045e-15
    """One plate. The default is 10 µm square."""
    units: Annotated[int, Field(ge=1, le=4096)] = 100
    """Plates between `top` and `bottom`."""
    value: Annotated[Farads, Field(ge=3e-15, le=2e-9)] | None = None
    """A capacitance to make in place of `units`: the fewest equal plates, none above `unit`, that give it."""


@cell
def mim_array(p: MimArrayParams) -> Circuit:
    """One capacitor of equal MIM plates, by count or by value."""
    count = p.units if p.value is None else math.ceil(p.value / p.unit - 1e-9)
    s = Schematic("mim_array", "top", "bottom")
    s.cap("c", top="top", bottom="bottom", unit=p.unit if p.value is None else p.value / count, m=count)
    return s.build()


class MimRatioParams(Params):
    unit: UnitCap = 100e-15
    """One plate."""
    large: Count = 40
    """Plates between `top` and `large`."""
    small: Count = 2
    """Plates between `top` and `small`."""
    dummies: bool = True
    """A ring of dummy plates around the array, on `vss`."""


@cell
def mim_ratio(p: MimRatioParams) -> Circuit:
    """Two capacitors in a ratio of whole plates, about one centroid, with a common top plate."""
    s = Schematic("mim_ratio", "top", "large", "small", "vss")
    s.cap("c1", top="top", bottom="large", unit=p.unit, m=p.large)
    s.cap("c2", top="top", bottom="small", unit=p.unit, m=p.small)
    s.match("c1", "c2", dummies=p.dummies)
    return s.build()


def switched_plates(s: Schematic, *, top: str, low: str, high: str, unit: float, bits: list[str]) -> list[str]:
    """Adds binary-weighted capacitors and returns their names, for the caller to match.

    A low bit puts its bottom plate on `low` and a high one on `high`: none floats, and no switch is on `top`.
    """
    nmos, pmos = {}, {}
    for i, bit in enumerate(bits):
        s.cap(f"cb{i}", top=top, bottom=f"plate{i}", unit=unit, m=2**i)
        for name, net, on, off in (("low", low, f"not_{bit}", bit), ("high", high, bit, f"not_{bit}")):
            nmos[f"s{i}_{name}_n"] = f"{net} {on} plate{i} vss"
            pmos[f"s{i}_{name}_p"] = f"{net} {off} plate{i} vdd"
    s.inverters(**{f"not_{bit}": bit for bit in bits})
    s.together("nfet_01v8_lvt", "1/0.35", **nmos)
    s.together("pfet_01v8_lvt", "1/0.35", **pmos)
    return [f"cb{i}" for i in range(len(bits))]


class MimBankParams(Params):
    unit: UnitCap = 100e-15
    """One plate, and the step of the bank."""
    bits: Annotated[int, Field(ge=1, le=8)] = 3
    """The number of switched capacitors, and of pins `b0`, `b1`, …"""
    fixed: Annotated[int, Field(ge=0, le=256)] = 1
    """Plates that are always between `top` and `bottom`."""


@cell
def mim_bank(p: MimBankParams) -> Circuit:
    """A binary bank: `fixed` plates plus the code go from `top` to `bottom`, and the rest to `idle`."""
    bits = [f"b{i}" for i in range(p.bits)]
    s = Schematic("mim_bank", "top", "bottom", "idle", *bits, "vdd", "vss")
    plates = switched_plates(s, top="top", low="idle", high="bottom", unit=p.unit, bits=bits)
    if p.fixed:
        s.cap("cfixed", top="top", bottom="bottom", unit=p.unit, m=p.fixed)
    s.match(*plates, *(["cfixed"] if p.fixed else []))
    return s.build()

"""Matched MIM capacitors: arrays of one unit, and banks that bits switch."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ...pdk.errors import InputError
from ...pdk.units import Farads
from ..circuit import Circuit
from ..registry import Params, cell
from .sizes import Schematic, UnitCap


class MimArrayParams(Params):
    unit: UnitCap = 206.045e-15
    """One plate. The default is 10 µm square."""
    units: Annotated[int, Field(ge=1, le=4096)] = 100
    """Plates between `top` and `bottom`."""
    value: Annotated[Farads, Field(ge=3e-15, le=2e-9)] | None = None
    """A capacitance to make in place of `units`: the nearest whole number of plates, resized to give it."""
    ratio: Annotated[int, Field(ge=1)] | None = None
    """Adds a capacitor this many times smaller, from `top` to `small`, about the same centroid."""
    dummies: bool = False
    """A ring of dummy plates around the array."""


@cell
def mim_array(p: MimArrayParams) -> Circuit:
    """An array of equal MIM plates, by count or by value, alone or in a ratio with a smaller capacitor."""
    step = p.ratio or 1
    count, unit = p.units, p.unit
    if p.value is not None:
        count = step * max(1, round(p.value / p.unit / step))
        unit = p.value / count
    if count % step:
        raise InputError(f"mim_array: {count} units cannot be in a ratio of {step}: use a multiple of {step}")
    s = Schematic("mim_array", "top", "bottom", *(["small"] if p.ratio else []))
    s.cap("c1", top="top", bottom="bottom", unit=unit, m=count)
    if p.ratio:
        s.cap("c2", top="top", bottom="small", unit=unit, m=count // step)
    if p.ratio or p.dummies:
        s.match("c1", *(["c2"] if p.ratio else []), dummies=p.dummies)
    return s.build()


def switched_plates(
    s: Schematic, *, top: str, low: str, high: str, unit: float, bits: list[str]
) -> list[str]:
    """Adds binary-weighted capacitors and returns their names, for the caller to match.

    A low bit puts its bottom plate on the net `low`, a high one on `high`. No switch touches `top`, and no plate floats.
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
    """A binary bank: `fixed` plus the code's number of plates between `top` and `bottom`, the rest to `idle`."""
    bits = [f"b{i}" for i in range(p.bits)]
    s = Schematic("mim_bank", "top", "bottom", "idle", *bits, "vdd", "vss")
    plates = switched_plates(s, top="top", low="idle", high="bottom", unit=p.unit, bits=bits)
    if p.fixed:
        s.cap("cfixed", top="top", bottom="bottom", unit=p.unit, m=p.fixed)
    s.match(*plates, *(["cfixed"] if p.fixed else []))
    s.want(sensitive=["top"])
    return s.build()

"""Harrison and Charles's neural amplifier."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ...circuit import Circuit
from ...registry import Params, cell
from ..otas import ota_current_mirror
from ..pseudo_resistors import pseudo_mos_bipolar
from ..sizes import Schematic, Size, UnitCap

_NFET, _PFET = "nfet_g5v0d10v5", "pfet_g5v0d10v5"


class HarrisonParams(Params):
    gain: Annotated[int, Field(ge=2, le=400)] = 100
    """Plates in each input capacitor; the feedback capacitor is one."""
    unit: UnitCap = 200e-15
    """One plate."""
    pair: Size = "800/4"
    """W/L of M1 and M2."""
    n_mirror: Size = "12/44.8"
    """W/L of M3 to M6."""
    p_mirror: Size = "6.4/12.8"
    """W/L of M7 and M8."""
    resistor: Size = "2/0.5"
    """W/L of the pseudo-resistors' transistors."""


@cell
def harrison(p: HarrisonParams) -> Circuit:
    """A current-mirror OTA with capacitive feedback and MOS-bipolar pseudo-resistors, for ±2.5 V."""
    s = Schematic("harrison", "inp", "inn", "out", "ref", "ibias", "vdd", "vss")
    ota = ota_current_mirror(
        nfet=_NFET,
        pfet=_PFET,
        pair=p.pair,
        n_mirror=p.n_mirror,
        p_mirror=p.p_mirror,
        n_cascode="12/3.2",
        p_cascode="6.4/3.2",
        p_unit="2x0.42/20",
        tail=24,
        n_unit="2x0.67/10",
        n_cascode_bias="0.42/60",
        p_cascode_bias="0.42/40",
    )
    s.instance("ota", ota, inp="sump", inn="sumn")
    for side, end in (("n", "out"), ("p", "ref")):
        s.cap(f"c1{side}", top=f"sum{side}", bottom=f"in{side}", unit=p.unit, m=p.gain)
        s.cap(f"c2{side}", top=f"sum{side}", bottom=end, unit=p.unit)
        s.match(f"c1{side}", f"c2{side}")
        s.instance(f"r{side}", pseudo_mos_bipolar(pfet=_PFET, size=p.resistor), a=f"sum{side}", b=end)
    s.want(symmetric_nets=[("inn", "inp"), ("out", "ref")])
    return s.build()

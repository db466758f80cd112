"""Two-stage op-amps with Miller compensation: a PMOS pair, then an NMOS in common source."""

from __future__ import annotations

from fractions import Fraction
from typing import Annotated

from pydantic import Field

from ...pdk.units import Farads
from ..circuit import Circuit
from ..registry import Params, cell
from .bias import BiasParams
from .sizes import Count, Schematic, Size

_NFET, _PFET = "nfet_01v8_lvt", "pfet_01v8_lvt"


class TwoStageParams(Params):
    pair: Size = "16/2"
    """W/L of each input transistor."""
    tail: Count = 4
    """The first stage's current, in reference currents."""
    drive: Count = 16
    """The second stage's current, in reference currents."""
    n_unit: Size = "1/8"
    """W/L of one unit of the NMOS. The mirror and the output transistor get the fewest that keep their ratio."""
    c_miller: Annotated[Farads, Field(ge=3e-15, le=50e-12)] = 1.5e-12
    """The compensation capacitor."""


class SelfCascodeParams(TwoStageParams):
    cascode: Size = "32/0.5"
    """W/L of the transistor that shares each input's gate. It should be the wider and shorter of the two."""


def two_stage_core(p: TwoStageParams, name: str = "two_stage_core", *, diode: bool) -> Circuit:
    """Without its own `diode`, `ibias` is the gate of another circuit's PMOS sources."""
    s = Schematic(name, "inp", "inn", "out", "ibias", "vdd", "vss")
    sources = {"mtail": ("tail ibias vdd vdd", p.tail), "mload": ("out ibias vdd vdd", p.drive)}
    s.units(_PFET, BiasParams().p_unit, **sources, **({"mref": ("ibias ibias vdd vdd", 1)} if diode else {}))
    if isinstance(p, SelfCascodeParams):
        s.matched(_PFET, p.pair, m1="under1 inn tail vdd", m2="under2 inp tail vdd")
        s.matched(_PFET, p.cascode, mc1="turn inn under1 vdd", mc2="first inp under2 vdd")
    else:
        s.matched(_PFET, p.pair, m1="turn inn tail vdd", m2="first inp tail vdd")
    # The output transistor has the mirror's current density, so the pair's drains are level and there is no offset.
    mirror, output = Fraction(p.tail, 2 * p.drive).as_integer_ratio()
    s.units(_NFET, p.n_unit, m3=("turn turn vss vss", mirror), m4=("first turn vss vss", mirror))
    s.units(_NFET, p.n_unit, m5=("out first vss vss", output))
    s.bulk("cc", top="first", bottom="out", farads=p.c_miller)
    return s.build()


@cell
def opamp_two_stage(p: TwoStageParams) -> Circuit:
    """A Miller-compensated two-stage op-amp."""
    return two_stage_core(p, "opamp_two_stage", diode=True)


@cell
def opamp_self_cascode(p: SelfCascodeParams) -> Circuit:
    """A two-stage op-amp whose input transistors are self-cascodes, as in Nagulapalli's amplifier."""
    return two_stage_core(p, "opamp_self_cascode", diode=True)

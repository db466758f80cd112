"""The amplifier of Nagulapalli et al., "A High Value, Linear and Tunable CMOS Pseudo Resistor for Bio-medical
Applications"."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ...circuit import Circuit
from ...registry import cell
from ..ctat import CtatParams, ctat_core
from ..opamps import opamp_self_cascode
from ..pseudo_resistors import pseudo_nagulapalli
from ..sizes import Count, Schematic, Size, UnitCap

_P = "pfet_01v8_lvt"


class CtatResistorParams(CtatParams):
    n_size: Size = "0.42/0.5"
    """W/L of the resistive NMOS."""
    p_size: Size = "0.42/1"
    """W/L of the resistive PMOS."""


@cell
def pseudo_nagulapalli_ctat(p: CtatResistorParams) -> Circuit:
    """Nagulapalli's pseudo-resistor on its CTAT generator. `t0` and `t1` raise the current about 4, 23 or 26 times."""
    s = Schematic("pseudo_nagulapalli_ctat", "a", "b", "t0", "t1", "vdd", "vss")
    s.instance("ctat", ctat_core(p), vbp="vbp")
    for drain, size in (("tune", "0.5/7"), ("step0", "1.5/7"), ("step1", "11/7")):
        s.alone(f"m{drain}", _P, f"{drain} vbp vdd vdd", size)
    s.together("nfet_01v8", "0.42/1", s0="step0 t0 tune vss", s1="step1 t1 tune vss")
    s.instance("r", pseudo_nagulapalli(n_size=p.n_size, p_size=p.p_size, n_follower="16/1"), ibias="tune")
    return s.build()


class NagulapalliParams(CtatResistorParams):
    input_units: Annotated[int, Field(ge=2, le=200)] = 64
    """Plates in the input capacitor."""
    feedback_units: Count = 2
    """Plates in the feedback capacitor."""
    unit: UnitCap = 1.25e-12
    """One plate."""
    c_miller: UnitCap = 0.7e-12
    """The op-amp's compensation, which sets the upper corner."""


@cell
def nagulapalli(p: NagulapalliParams) -> Circuit:
    """A single-ended inverting amplifier of 30 dB, with a self-cascode op-amp and a tunable pseudo-resistor."""
    s = Schematic("nagulapalli", "in", "out", "vcm", "ibias", "t0", "t1", "vdd", "vss")
    opamp = opamp_self_cascode(pair="40/2", tail=10, drive=5, n_unit="2/8", c_miller=p.c_miller)
    s.instance("opamp", opamp, inp="vcm", inn="sum")
    s.cap("cin", top="sum", bottom="in", unit=p.unit, m=p.input_units)
    s.cap("cf", top="sum", bottom="out", unit=p.unit, m=p.feedback_units)
    s.instance("r", pseudo_nagulapalli_ctat(resistor=p.resistor, n_size=p.n_size, p_size=p.p_size), a="sum", b="out")
    # Plates that share a bottom sheet pack 7% closer than an interleaved array, and the area limit needs that.
    s.want(unmatched=["cin", "cf"])
    return s.build()

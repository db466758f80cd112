"""A current that falls with temperature, from transistors and a resistor alone."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ...pdk.units import Microns
from ..circuit import Circuit
from ..registry import Params, cell
from .sizes import Schematic

_P, _N = "pfet_01v8_lvt", "nfet_01v8_lvt"
P_UNIT, UNITS = "0.5/4", 8


class CtatParams(Params):
    resistor: Annotated[Microns, Field(ge=50, le=10_000)] = 800
    """Length of the 7 kΩ/µm resistor. The current is a gate voltage, about 0.35 V, over it."""


def ctat_core(p: CtatParams) -> Circuit:
    s = Schematic("ctat_core", "vbp", "vdd", "vss")
    s.units(_P, P_UNIT, m6=("vd vbp vdd vdd", UNITS), m7=("vr vbp vdd vdd", UNITS))
    s.res("rf", "res_xhigh_po_0p35", a="vr", b="vss", body="vss", l=p.resistor)
    # The op-amp's inputs sit at the diode's own gate voltage, so they need no tail.
    s.units(_N, "1/2", m5=("vd vd vss vss", UNITS), m1=("turn vr vss vss", 1), m2=("vbp vd vss vss", 1))
    s.units(_P, P_UNIT, m3=("turn turn vdd vdd", 1), m4=("vbp turn vdd vdd", 1))
    s.cap("cc", top="vbp", bottom="vr", unit=300e-15)
    # With no current `vd` is at ground and this one leaks enough to start it. Then its source rises and it stops.
    s.alone("mstart", _N, "vbp vss vd vss", "12/0.15")
    s.want(recognise=False)
    return s.build()


@cell
def bias_ctat(p: CtatParams) -> Circuit:
    """Nagulapalli's CTAT generator: `out` sources an NMOS gate voltage over a resistor."""
    s = Schematic("bias_ctat", "out", "vdd", "vss")
    s.instance("core", ctat_core(p), vbp="vbp")
    s.units(_P, P_UNIT, mout=("out vbp vdd vdd", UNITS))
    return s.build()

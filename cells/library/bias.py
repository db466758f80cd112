"""Bias circuits. Each takes one reference current, drawn out of `ibias` towards ground."""

from __future__ import annotations

from ..circuit import Circuit
from ..registry import Params, cell
from .pseudo_resistors import ComplementaryParams
from .sizes import Count, NFet, PFet, Schematic, Size, in_series

BIAS_NETS = ("ibias", "vcp", "vbn", "vcn")
"""The gates of PMOS sources, PMOS cascodes, NMOS sinks and NMOS cascodes."""


class BiasParams(Params):
    nfet: NFet = "nfet_01v8_lvt"
    """The kind of every NMOS."""
    pfet: PFet = "pfet_01v8_lvt"
    """The kind of every PMOS."""
    p_unit: Size = "2/3"
    """W/L of the PMOS that carries one reference current."""
    n_unit: Size = "1.5/6"
    """W/L of the NMOS that carries one reference current."""
    p_cascode_bias: Size = "0.5/8"
    """W/L of the diode that sets the PMOS cascodes' gates. A longer one leaves the sources more voltage."""
    n_cascode_bias: Size = "0.42/20"
    """W/L of the diode that sets the NMOS cascodes' gates."""


@cell
def bias_cascode(p: BiasParams) -> Circuit:
    """Gate voltages for wide-swing cascoded current sources and sinks. It draws four reference currents."""
    s = Schematic("bias_cascode", *BIAS_NETS, "vdd", "vss")
    s.units(
        p.pfet, p.p_unit, mref=("ibias ibias vdd vdd", 1), mp1=("vbn ibias vdd vdd", 1), mp2=("vcn ibias vdd vdd", 1)
    )
    s.units(p.nfet, p.n_unit, mn1=("vbn vbn vss vss", 1), mn2=("vcp vbn vss vss", 1))
    s.alone("mcn", p.nfet, "vcn vcn vss vss", p.n_cascode_bias)
    s.alone("mcp", p.pfet, "vcp vcp vdd vdd", p.p_cascode_bias)
    return s.build()


def bias_for(p: BiasParams) -> Circuit:
    """The bias circuit that goes with the parameters of an amplifier."""
    return bias_cascode(**{name: getattr(p, name) for name in BiasParams.model_fields})


class PseudoBiasParams(ComplementaryParams):
    replicas: Count = 16
    """Copies of each resistive transistor in its diode. The resistance rises in proportion."""
    divide: Count = 16
    """The ratio of the mirror that `ap` bypasses. A larger one raises the resistance while `ap` is low."""


def pseudo_bias_core(p: PseudoBiasParams, main: BiasParams) -> Circuit:
    s = Schematic("pseudo_bias_core", "vp", "vn", "ap", "vcm", "vbn", "vdd", "vss")
    n, pm, unit_n, unit_p = "nfet_01v8", "pfet_01v8", "0.5/4", "1/3"

    # Series-parallel mirrors divide the reference by 112, for `ap`, and then by 32 times `divide`.
    s.units(main.nfet, main.n_unit, **in_series("mfeed", "high vbn vss vss", 7))
    s.units(
        pm,
        unit_p,
        mhigh=("high high vdd vdd", 16),
        mhigh_n=("vn high on vdd", 1),
        mhigh_p=("turn high on vdd", 1),
        mnext=("down high vdd vdd", 1),
    )
    s.inverters(lfp="ap")
    s.alone("sap", pm, "on lfp vdd vdd", "1/1")
    s.units(n, unit_n, mdown=("down down vss vss", p.divide), mlow_feed=("low down vss vss", 1))
    s.units(
        pm,
        unit_p,
        mlow=("low low vdd vdd", 16),
        **in_series("mlow_n", "vn low vdd vdd", 2),
        **in_series("mlow_p", "turn low vdd vdd", 2),
    )
    s.together(n, "0.5/16", mturn="turn turn vss vss", msink="vp turn vss vss")

    # Heat makes the resistors' junctions leak more than the resistors carry, and the outputs would saturate.
    # The leakage of a larger junction is added to the bias, so that the lower corner rises instead.
    s.alone("mleak", n, "hot vss hot vss", "20/0.15")
    s.together(pm, unit_p, mhot="hot hot vdd vdd", mhot_n="vn hot vdd vdd", mhot_p="turn hot vdd vdd")

    # Replicas of the resistive transistors, with their sources at the level the resistors sit at.
    s.units(p.nfet, p.n_size, mrn=("vn vn vcm vss", p.replicas))
    s.units(p.pfet, p.p_size, mrp=("vp vp vcm vdd", p.replicas))
    return s.build()


@cell
def bias_pseudo_resistor(p: PseudoBiasParams) -> Circuit:
    """Tracking gate voltages for complementary pseudo-resistors at `vcm`. `ap` lowers the resistance."""
    main = BiasParams()
    s = Schematic("bias_pseudo_resistor", "vp", "vn", "ap", "vcm", "ibias", "vdd", "vss")
    s.instance("main", bias_cascode(main), vcp="vcp", vbn="vbn", vcn="vcn")
    s.instance("pseudo", pseudo_bias_core(p, main), vbn="vbn")
    return s.build()

"""Pseudo-resistors: transistors in weak inversion that stand for teraohms between `a` and `b`.

In a feedback network, `a` goes on the summing node and `b` on the output.
"""

from __future__ import annotations

from itertools import pairwise

from ..circuit import Circuit
from ..registry import Params, cell
from .sizes import NFet, PFet, Schematic, Size, UnitCap


class MosBipolarParams(Params):
    pfet: PFet = "pfet_01v8"
    """The kind of both transistors."""
    size: Size = "4/4"
    """W/L of each."""
    symmetric: bool = True
    """Both gates on the midpoint, so that I–V is odd. Otherwise both diodes point from `a` to `b`."""


@cell
def pseudo_mos_bipolar(p: MosBipolarParams) -> Circuit:
    """Harrison's pseudo-resistor: two diode-connected PMOS, each in its own well. Not tunable."""
    s = Schematic("pseudo_mos_bipolar", "a", "b")
    s.alone("ma", p.pfet, "mid mid a a", p.size)
    s.alone("mb", p.pfet, "mid mid b b" if p.symmetric else "b b mid mid", p.size)
    s.want(sensitive=["mid"])
    return s.build()


class BackToBackParams(Params):
    pfet: PFet = "pfet_01v8"
    """The kind of both transistors."""
    size: Size = "1/1"
    """W/L of each."""


@cell
def pseudo_back_to_back(p: BackToBackParams) -> Circuit:
    """Two PMOS back to back in one floating well, tuned by the voltage on their gates."""
    s = Schematic("pseudo_back_to_back", "a", "b", "vtune")
    s.alone("ma", p.pfet, "a vtune mid mid", p.size)
    s.alone("mb", p.pfet, "b vtune mid mid", p.size)
    s.want(sensitive=["mid"])
    return s.build()


class ComplementaryParams(Params):
    nfet: NFet = "nfet_01v8"
    """The kind of the NMOS."""
    pfet: PFet = "pfet_01v8_lvt"
    """The kind of the PMOS."""
    n_size: Size = "0.42/2"
    """W/L of each NMOS."""
    p_size: Size = "0.42/6"
    """W/L of each PMOS."""


class DoubleComplementaryParams(ComplementaryParams):
    c_lead: UnitCap | None = None
    """A capacitor from the midpoint to `b`. It cancels the lag of strays on the inner nodes, which peaks the gain."""


def _complementary(name: str, p: ComplementaryParams, sections: int) -> Schematic:
    # Whichever way `b` swings, one half keeps its source still and limits the current. The bodies are on the
    # rails, so no well leaks into the signal path. Like transistors are neighbours and share their diffusion.
    s = Schematic(name, "a", "b", "vp", "vn", "vdd", "vss")
    nodes = ["a", *(f"mid{i}" for i in range(1, 2 * sections)), "b"]
    ends = list(pairwise(nodes))
    nmos = {f"mn{i}": f"{far} vn {near} vss" for i, (near, far) in enumerate(ends[:sections], 1)}
    pmos = {f"mp{i}": f"{far} vp {near} vdd" for i, (near, far) in enumerate(ends[sections:], 1)}
    s.together(p.nfet, p.n_size, **nmos)
    s.together(p.pfet, p.p_size, **pmos)
    s.want(sensitive=nodes[1:-1])
    return s


@cell
def pseudo_complementary(p: ComplementaryParams) -> Circuit:
    """An NMOS and a PMOS in series, tuned by their gate voltages `vn` and `vp`."""
    return _complementary("pseudo_complementary", p, 1).build()


@cell
def pseudo_double_complementary(p: DoubleComplementaryParams) -> Circuit:
    """Ashayeri's pseudo-resistor: two NMOS and two PMOS in series, which share the swing."""
    s = _complementary("pseudo_double_complementary", p, 2)
    if p.c_lead:
        s.cap("clead", top="mid2", bottom="b", unit=p.c_lead)
    return s.build()


class TwoNmosParams(Params):
    nfet: NFet = "nfet_01v8"
    """The kind of both transistors."""
    size: Size = "1/4"
    """W/L of each."""


@cell
def pseudo_two_nmos(p: TwoNmosParams) -> Circuit:
    """Two NMOS with gate, drain and body joined, each in an isolated p-well. Not tunable."""
    s = Schematic("pseudo_two_nmos", "a", "b", "vss")
    s.alone("ma", p.nfet, "a a mid a", p.size)
    s.alone("mb", p.nfet, "b b mid b", p.size)
    s.want(sensitive=["mid"])
    return s.build()


class TajalliParams(Params):
    pfet: PFet = "pfet_01v8"
    """The kind of the two resistive transistors."""
    nfet: NFet = "nfet_01v8"
    """The kind of the follower and its current mirror."""
    size: Size = "1/1"
    """W/L of each resistive transistor."""
    follower: Size = "4/1"
    """W/L of the follower. A wider one raises the resistance."""
    mirror: Size = "1/4"
    """W/L of each side of the current mirror."""


@cell
def pseudo_tajalli(p: TajalliParams) -> Circuit:
    """Tajalli's pseudo-resistor: two PMOS whose gates follow their midpoint, tuned by the current into `ibias`."""
    s = Schematic("pseudo_tajalli", "a", "b", "ibias", "vdd", "vss")
    s.alone("m1", p.pfet, "a gate mid a", p.size)
    s.alone("m2", p.pfet, "b gate mid b", p.size)
    s.alone("m3", p.nfet, "vdd mid gate vss", p.follower)
    s.matched(p.nfet, p.mirror, mref="ibias ibias vss vss", msink="gate ibias vss vss")
    s.want(sensitive=["mid"])
    return s.build()


class KassiriParams(Params):
    nfet: NFet = "nfet_01v8"
    """The kind of the resistive NMOS."""
    pfet: PFet = "pfet_01v8"
    """The kind of the resistive PMOS."""
    n_size: Size = "0.42/4"
    """W/L of the resistive NMOS."""
    p_size: Size = "1/1"
    """W/L of the resistive PMOS."""
    n_follower: Size = "4/1"
    """W/L of the NMOS follower, which drives the PMOS."""
    p_follower: Size = "8/1"
    """W/L of the low-threshold PMOS follower, which drives the NMOS."""
    mirror: Size = "1/4"
    """W/L of each transistor of the current mirrors."""


@cell
def pseudo_kassiri(p: KassiriParams) -> Circuit:
    """Kassiri's pseudo-resistor: an NMOS and a PMOS, each driven by a follower, tuned by the current into `ibias`."""
    s = Schematic("pseudo_kassiri", "a", "b", "ibias", "vdd", "vss")
    s.alone("m1", p.nfet, "mid gate_n a vss", p.n_size)
    s.alone("m2", p.pfet, "mid gate_p b vdd", p.p_size)
    s.alone("m3", "pfet_01v8_lvt", "vss a gate_n vdd", p.p_follower)
    s.alone("m4", "nfet_01v8", "vdd b gate_p vss", p.n_follower)
    s.matched(
        "nfet_01v8",
        p.mirror,
        mref="ibias ibias vss vss",
        msink="gate_p ibias vss vss",
        mcopy="pbias ibias vss vss",
    )
    s.matched("pfet_01v8_lvt", p.mirror, mturn="pbias pbias vdd vdd", msource="gate_n pbias vdd vdd")
    s.want(sensitive=["mid"])
    return s.build()

"""Pseudo-resistors: transistors in weak inversion that stand for teraohms between `a` and `b`.

In a feedback network, `a` goes on the summing node and `b` on the output.
"""

from __future__ import annotations

from collections.abc import Sequence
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
    """A capacitor from the midpoint to `b`, against the gain peak that strays on the midpoint cause."""


def _complementary(name: str, p: ComplementaryParams, sections: int) -> Schematic:
    # Whichever way `b` swings, one half keeps its source still and limits the current. The bodies are on the
    # rails, so no well leaks into the signal path. Like transistors are neighbours and share their diffusion.
    s = Schematic(name, "a", "b", "vp", "vn", "vdd", "vss")
    nodes = ["a", *(f"mid{i}" for i in range(1, 2 * sections)), "b"]
    ends = list(pairwise(nodes))
    # NMOS junctions leak more, so they are kept off the summing node.
    pmos = {f"mp{i}": f"{far} vp {near} vdd" for i, (near, far) in enumerate(ends[:sections], 1)}
    nmos = {f"mn{i}": f"{far} vn {near} vss" for i, (near, far) in enumerate(ends[sections:], 1)}
    s.together(p.nfet, p.n_size, **nmos)
    s.together(p.pfet, p.p_size, **pmos)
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
    """Tajalli's pseudo-resistor: two PMOS whose gates follow their midpoint. `ibias` tunes it."""
    s = Schematic("pseudo_tajalli", "a", "b", "ibias", "vdd", "vss")
    s.alone("m1", p.pfet, "a gate mid a", p.size)
    s.alone("m2", p.pfet, "b gate mid b", p.size)
    s.alone("m3", p.nfet, "vdd mid gate vss", p.follower)
    s.matched(p.nfet, p.mirror, mref="ibias ibias vss vss", msink="gate ibias vss vss")
    return s.build()


class FollowerParams(Params):
    n_size: Size = "0.42/8"
    """W/L of the resistive NMOS."""
    p_size: Size = "0.42/20"
    """W/L of the resistive PMOS."""
    n_follower: Size = "48/1"
    """W/L of the NMOS follower, which drives the PMOS. A wider one raises the resistance."""
    p_follower: Size = "8/1"
    """W/L of the PMOS follower, which drives the NMOS."""
    mirror: Size = "1/4"
    """W/L of each transistor of the current mirrors."""


_BIAS_SINKS = {"mref": "ibias ibias vss vss", "mcopy": "pbias ibias vss vss"}
_BIAS_SOURCES = {"mturn": "pbias pbias vdd vdd"}


def _followed(
    name: str, p: FollowerParams, n_follows: Sequence[str], p_follows: Sequence[str], *, own_bias: bool = True
) -> Circuit:
    """An NMOS and a PMOS in series, each with its gate level-shifted from the nets given for it."""
    s = Schematic(name, "a", "b", "ibias", *["pbias"] * (not own_bias), "vdd", "vss")
    s.alone("mn", "nfet_01v8", "mid gate_n a vss", p.n_size)
    s.alone("mp", "pfet_01v8_lvt", "b gate_p mid vdd", p.p_size)
    s.matched("pfet_01v8_lvt", p.p_follower, **{f"mfp_{net}": f"vss {net} gate_n vdd" for net in n_follows})
    s.matched("nfet_01v8_lvt", p.n_follower, **{f"mfn_{net}": f"vdd {net} gate_p vss" for net in p_follows})
    s.matched("nfet_01v8", p.mirror, msink="gate_p ibias vss vss", **(_BIAS_SINKS if own_bias else {}))
    s.matched("pfet_01v8", p.mirror, msource="gate_n pbias vdd vdd", **(_BIAS_SOURCES if own_bias else {}))
    return s.build()


def follower_bias(p: FollowerParams, divide: int) -> Circuit:
    """The diodes that any number of `source_follower_core` share. Each follower gets `ibias` over `divide`."""
    s = Schematic("follower_bias", "ibias", "pbias", "vdd", "vss")
    s.units("nfet_01v8", p.mirror, mref=(_BIAS_SINKS["mref"], divide), mcopy=(_BIAS_SINKS["mcopy"], 1))
    s.matched("pfet_01v8", p.mirror, **_BIAS_SOURCES)
    return s.build()


def source_follower_core(p: FollowerParams) -> Circuit:
    return _followed("source_follower_core", p, ["a"], ["mid"], own_bias=False)


@cell
def pseudo_kassiri(p: FollowerParams) -> Circuit:
    """Kassiri's pseudo-resistor: followers on its two ends drive its gates. `ibias` tunes it."""
    return _followed("pseudo_kassiri", p, ["a"], ["b"])


@cell
def pseudo_source_follower(p: FollowerParams) -> Circuit:
    """AbuShawish's pseudo-resistor: followers on `a` and the midpoint keep one Vgs fixed either way."""
    return _followed("pseudo_source_follower", p, ["a"], ["mid"])


@cell
def pseudo_nagulapalli(p: FollowerParams) -> Circuit:
    """Nagulapalli's pseudo-resistor: each gate is on the tail of a pair that spans its transistor."""
    return _followed("pseudo_nagulapalli", p, ["a", "mid"], ["mid", "b"])

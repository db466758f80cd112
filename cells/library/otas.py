"""Transconductance amplifiers with PMOS inputs. Each cell is a core and the bias circuit it needs."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...pdk.units import Microns
from ..circuit import Circuit
from ..registry import cell
from .bias import BIAS_NETS, BiasParams, bias_for
from .sizes import Count, Schematic, Size, UnitCap, in_series, with_bias


class CurrentMirrorParams(BiasParams):
    pair: Size = "16/1.5"
    """W/L of each input transistor."""
    tail: Count = 6
    """The tail current, in reference currents."""
    n_mirror: Size = "4/6"
    """W/L of the four transistors of the NMOS mirrors."""
    p_mirror: Size = "3/3"
    """W/L of the two transistors of the PMOS mirror."""
    n_cascode: Size = "4/1"
    """W/L of the NMOS cascodes."""
    p_cascode: Size = "6/1"
    """W/L of the PMOS cascode."""


def current_mirror_core(p: CurrentMirrorParams) -> Circuit:
    s = Schematic("current_mirror_core", "inp", "inn", "out", "ibias", "vcp", "vcn", "vdd", "vss")
    s.units(p.pfet, p.p_unit, mtail=("tail ibias vdd vdd", p.tail))
    s.matched(p.pfet, p.pair, m1="d1 inn tail vdd", m2="d2 inp tail vdd")
    s.matched(p.nfet, p.n_mirror, m3="d1 d1 vss vss", m4="d2 d2 vss vss", m5="n1 d1 vss vss", m6="n2 d2 vss vss")
    s.matched(p.nfet, p.n_cascode, mcn1="turn vcn n1 vss", mcn2="out vcn n2 vss")
    s.matched(p.pfet, p.p_mirror, m7="turn turn vdd vdd", m8="p2 turn vdd vdd")
    s.alone("mcp", p.pfet, "out vcp p2 vdd", p.p_cascode)
    return s.build()


@cell
def ota_current_mirror(p: CurrentMirrorParams) -> Circuit:
    """A current-mirror OTA with a cascoded output, as in Harrison's amplifier."""
    return with_bias("ota_current_mirror", current_mirror_core(p), bias_for(p))


class FoldedCascodeParams(BiasParams):
    pair: Size = "8/1.5"
    """W/L of each input transistor."""
    tail: Count = 1
    """The tail current, in reference currents."""
    sink: Count = 1
    """The current of each NMOS sink, in reference currents. It must be above half the tail's."""
    p_mirror: Size = "1.5/4"
    """W/L of the two transistors of the PMOS mirror."""
    n_cascode: Size = "4/1"
    """W/L of the NMOS cascodes."""
    p_cascode: Size = "4/1"
    """W/L of the PMOS cascodes."""

    @model_validator(mode="after")
    def _feeds_the_cascodes(self) -> Self:
        if 2 * self.sink <= self.tail:
            raise ValueError(f"sink={self.sink} leaves the cascodes no current: it must be above tail/2")
        return self


def folded_cascode_core(p: FoldedCascodeParams, boost: int = 0) -> Circuit:
    """With a `boost`, a high level on `fast` adds that many times every current."""
    ports = ("inp", "inn", "out", *(["fast"] if boost else []), *BIAS_NETS, "vdd", "vss")
    s = Schematic("folded_cascode_core", *ports)
    sources = {"mtail": ("tail ibias vdd vdd", p.tail)}
    sinks = {"m3": ("fold1 vbn vss vss", p.sink), "m4": ("fold2 vbn vss vss", p.sink)}
    if boost:
        sources["mtail_fast"] = ("more ibias vdd vdd", boost * p.tail)
        s.inverters(slow="fast")
        s.alone("stail", p.pfet, "tail slow more vdd", "1/1")
        for i in (1, 2):
            sinks[f"m{i + 2}_fast"] = (f"more{i} vbn vss vss", boost * p.sink)
        s.together("nfet_01v8", "1/0.5", sfold1="fold1 fast more1 vss", sfold2="fold2 fast more2 vss")
    s.units(p.pfet, p.p_unit, **sources)
    s.matched(p.pfet, p.pair, m1="fold1 inp tail vdd", m2="fold2 inn tail vdd")
    s.units(p.nfet, p.n_unit, **sinks)
    s.matched(p.nfet, p.n_cascode, m5="turn vcn fold1 vss", m6="out vcn fold2 vss")
    s.matched(p.pfet, p.p_cascode, m7="turn vcp p1 vdd", m8="out vcp p2 vdd")
    s.matched(p.pfet, p.p_mirror, m9="p1 turn vdd vdd", m10="p2 turn vdd vdd")
    return s.build()


@cell
def ota_folded_cascode(p: FoldedCascodeParams) -> Circuit:
    """A single-ended folded-cascode OTA."""
    return with_bias("ota_folded_cascode", folded_cascode_core(p), bias_for(p))


class DifferentialParams(BiasParams):
    pair: Size = "320/2"
    """W/L of each input transistor."""
    tail: Count = 61
    """The tail current, in reference currents."""
    branch: Count = 3
    """The current of each output branch, in reference currents."""
    sink: Size = "32/4"
    """W/L of the NMOS sinks."""
    degeneration: Annotated[Microns, Field(ge=1, le=1000)] = 25
    """Length of the 7 kΩ/µm resistor under each sink, which lowers its noise. It should drop about 0.18 V."""
    n_cascode: Size = "32/1"
    """W/L of the NMOS cascodes."""
    p_cascode: Size = "8/1"
    """W/L of the PMOS cascodes."""
    sense: Size = "1/6"
    """W/L of the four transistors that compare the outputs with `vcm`."""
    c_common: UnitCap = 1.5e-12
    """From each output to the sinks' gates, to steady the common-mode loop. A third of the load is enough."""


def differential_core(p: DifferentialParams) -> Circuit:
    ports = ("inp", "inn", "outp", "outn", "vcm", "ibias", "vcp", "vbn", "vdd", "vss")
    s = Schematic("differential_core", *ports)
    s.alone("mtail", p.pfet, "tail ibias vdd vdd", p.p_unit, p.tail)
    # The pair's well follows the inputs' common mode, so that strays from the gates to it carry none.
    s.matched(p.pfet, p.pair, m1="foldn inp tail tail", m2="foldp inn tail tail")
    # The cascodes share the sinks' gate voltage. At a fiftieth of their current density, they leave the sinks
    # the same drain voltage at every corner.
    s.matched(p.nfet, p.sink, m3="foldn cmfb footn vss", m4="foldp cmfb footp vss")
    for side in "np":
        s.res(f"rs{side}", "res_xhigh_po_0p35", a=f"foot{side}", b="vss", body="vss", l=p.degeneration)
    s.matched(p.nfet, p.n_cascode, m5="outn cmfb foldn vss", m6="outp cmfb foldp vss")
    s.matched(p.pfet, p.p_cascode, m7="outn vcp loadn vdd", m8="outp vcp loadp vdd")
    s.units(p.pfet, p.p_unit, m9=("loadn ibias vdd vdd", p.branch), m10=("loadp ibias vdd vdd", p.branch))

    halves = in_series("mctn", "sensen vbn vss vss", 3) | in_series("mctp", "sensep vbn vss vss", 3)
    s.units(p.nfet, p.n_unit, **halves)
    s.common_mode_pairs(p.nfet, p.sense, "vss")
    s.units(p.pfet, p.p_unit, mc5=("turn turn vdd vdd", 1), mc6=("cmfb turn vdd vdd", 1))
    s.common_mode_caps(p.c_common)
    s.want(symmetric_nets=[("inp", "inn"), ("outn", "outp")])
    return s.build()


@cell
def ota_folded_cascode_diff(p: DifferentialParams) -> Circuit:
    """A fully differential folded-cascode OTA whose common-mode feedback holds the outputs at `vcm`."""
    return with_bias("ota_folded_cascode_diff", differential_core(p), bias_for(p))

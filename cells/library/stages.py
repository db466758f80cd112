"""Capacitive-feedback stages. Each cell is a core, which a front end can share bias with, and its bias."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import AfterValidator, Field

from ...pdk.units import Farads
from ..circuit import Circuit
from ..registry import Params, cell
from .bias import BIAS_NETS, BiasParams, PseudoBiasParams, bias_cascode, pseudo_bias_core
from .capacitors import switched_plates
from .otas import (
    CurrentMirrorParams,
    DifferentialParams,
    FoldedCascodeParams,
    current_mirror_core,
    differential_core,
    folded_cascode_core,
    ota_current_mirror,
)
from .pseudo_resistors import MosBipolarParams, pseudo_complementary, pseudo_double_complementary, pseudo_mos_bipolar
from .sizes import Count, PFet, Schematic, Size, UnitCap


def _drawable(farads: float) -> float:
    if 0 < farads < 3e-15:
        raise ValueError("the smallest capacitor is 3 fF; give 0 for none")
    return farads


Load = Annotated[Farads, Field(ge=0, le=50e-12), AfterValidator(_drawable)]
InputCap = Annotated[Farads, Field(ge=0.2e-12, le=100e-12)]
_INPUT_PLATE = 0.92e-12
SHARED_NETS = ("vcp", "vbn", "vcn", "vp", "vn")
"""What the bias block gives the cores, beside `ibias`."""


def _load(s: Schematic, name: str, top: str, farads: float) -> None:
    """A capacitor to ground, or none."""
    if farads:
        s.bulk(name, top=top, bottom="vss", farads=farads)


def shared_bias(p: PseudoBiasParams) -> Circuit:
    s = Schematic("shared_bias", "ibias", *SHARED_NETS, "ap", "vcm", "vdd", "vss")
    s.instance("main", bias_cascode())
    s.instance("pseudo", pseudo_bias_core(p, BiasParams()))
    return s.build()


def _biased(name: str, core: Circuit, divide: int | None = None) -> Circuit:
    """The core and its bias. With `divide` that includes the pseudo-resistors', and a pin `ap`."""
    signals = [port for port in core.ports if port not in (*SHARED_NETS, "vdd", "vss")]
    s = Schematic(name, *signals, *(["ap"] if divide else []), "vdd", "vss")
    bias = shared_bias(PseudoBiasParams(divide=divide)) if divide else bias_cascode()
    for label, part in (("core", core), ("bias", bias)):
        s.instance(label, part, **{net: net for net in SHARED_NETS if net in part.ports})
    return s.build()


class FeedbackStageParams(Params):
    gain: Annotated[int, Field(ge=1, le=400)] = 20
    """Plates in each input capacitor; the feedback capacitor is one."""
    unit: UnitCap = 200e-15
    """One plate."""
    pair: Size = "32/1.5"
    """W/L of each input transistor."""
    tail: Count = 8
    """The tail current, in reference currents."""
    resistor: Size = "1/1"
    """W/L of the transistors of the MOS-bipolar pseudo-resistors."""
    c_load: Load = 0
    """A capacitor on the output, which lowers the upper corner."""


@cell
def feedback_stage(p: FeedbackStageParams) -> Circuit:
    """The capacitive-feedback amplifier: two inputs, one output about `vcm`, gain by a ratio of plates."""
    s = Schematic("feedback_stage", "inp", "inn", "out", "vcm", "ibias", "vdd", "vss")
    s.instance("ota", ota_current_mirror(pair=p.pair, tail=p.tail), inp="sump", inn="sumn")
    for side, far in (("p", "vcm"), ("n", "out")):
        s.cap(f"cin{side}", top=f"sum{side}", bottom=f"in{side}", unit=p.unit, m=p.gain)
        s.cap(f"cf{side}", top=f"sum{side}", bottom=far, unit=p.unit)
        s.instance(f"r{side}", pseudo_mos_bipolar(MosBipolarParams(size=p.resistor)), a=f"sum{side}", b=far)
    s.match("cinp", "cinn", "cfp", "cfn")
    _load(s, "cload", "out", p.c_load)
    return s.build()


class _Tuned(Params):
    divide: Count = PseudoBiasParams().divide
    """The pseudo-resistor bias's last current ratio. More lowers the lower corner, except with `ap`."""


class _LnaSizes(Params):
    c_in: InputCap = 11e-12
    """Each input capacitor."""
    c_feedback: UnitCap = 85e-15
    """Each feedback capacitor."""
    pair: Size = "480/1.5"
    """W/L of each input transistor."""
    tail: Count = 65
    """The tail current, in reference currents."""
    c_load: Load = 0
    """A capacitor on each output, which lowers the upper corner."""


class LnaParams(_Tuned, _LnaSizes):
    pass


class ConventionalLnaParams(_LnaSizes):
    pfet: PFet = "pfet_01v8_lvt"
    """The kind of the pseudo-resistors' transistors."""
    resistor: Size = "0.42/4"
    """Their W/L. Large gates would add to the feedback capacitor."""


def lna_core(p: _LnaSizes, resistor: Circuit | None = None) -> Circuit:
    """With double complementary pseudo-resistors, unless another kind is given."""
    # Longer than their replicas, as these resistors' noise is the one that reaches the input whole.
    resistor = resistor or pseudo_double_complementary(n_size="0.42/3.6", p_size="0.42/11", c_lead=80e-15)
    gates = [net for net in SHARED_NETS if net in resistor.ports]
    s = Schematic("lna_core", "inp", "inn", "outp", "outn", "vcm", "ibias", "vcp", "vbn", *gates, "vdd", "vss")
    ota = differential_core(DifferentialParams(pair=p.pair, tail=p.tail, branch=2, degeneration=33, c_common=400e-15))
    s.instance("ota", ota, inp="sump", inn="sumn")
    # Plates the size of the feedback capacitor would take half as much area again.
    plates = math.ceil(p.c_in / _INPUT_PLATE)
    for side, out in (("p", "outn"), ("n", "outp")):
        s.cap(f"cin{side}", top=f"sum{side}", bottom=f"in{side}", unit=p.c_in / plates, m=plates)
        s.cap(f"cf{side}", top=f"sum{side}", bottom=out, unit=p.c_feedback)
        s.instance(f"r{side}", resistor, a=f"sum{side}", b=out)
        _load(s, f"cload{side}", out, p.c_load)
    # The summing nodes follow the inputs' common mode, so 3 fF more stray on one limits CMRR to 71 dB. Mirror
    # images have equal strays; one interleaved array does not.
    s.want(symmetric_nets=[("inp", "inn")], unmatched=["cinp", "cinn"])
    s.match("cfp", "cfn")
    return s.build()


@cell
def lna(p: LnaParams) -> Circuit:
    """Ashayeri's low-noise amplifier: fully differential, 42 dB, with a lower corner that `ap` raises."""
    return _biased("lna", lna_core(p), p.divide)


@cell
def lna_conventional(p: ConventionalLnaParams) -> Circuit:
    """The same amplifier with MOS-bipolar pseudo-resistors, which Ashayeri compares it with."""
    return _biased("lna_conventional", lna_core(p, pseudo_mos_bipolar(pfet=p.pfet, size=p.resistor)))


class BandPassParams(_Tuned):
    c_in: UnitCap = 0.71e-12
    """Each input capacitor."""
    c_feedback: UnitCap = 0.5e-12
    """Each feedback capacitor."""
    boost: Annotated[int, Field(ge=1, le=16)] = 2
    """How many times the low setting's current `hr` adds."""
    c_load: Load = 6.2e-12
    """The capacitor on the output, which sets the upper corner."""


def band_pass_core(p: BandPassParams) -> Circuit:
    s = Schematic("band_pass_core", "inp", "inn", "out", "vcm", "hr", *BIAS_NETS, "vp", "vn", "vdd", "vss")
    ota = folded_cascode_core(FoldedCascodeParams(tail=2, sink=2), p.boost)
    s.instance("ota", ota, inp="sump", inn="sumn", fast="hr")
    for side, far in (("p", "vcm"), ("n", "out")):
        s.cap(f"cin{side}", top=f"sum{side}", bottom=f"in{side}", unit=p.c_in)
        s.cap(f"cf{side}", top=f"sum{side}", bottom=far, unit=p.c_feedback)
        s.instance(f"r{side}", pseudo_complementary(n_size="0.42/0.9", p_size="0.42/2.5"), a=f"sum{side}", b=far)
    # As mirror images of each other, these pack better than as arrays on the axis.
    s.want(unmatched=["cinp", "cinn", "cfp", "cfn"])
    _load(s, "cload", "out", p.c_load)
    return s.build()


@cell
def band_pass(p: BandPassParams) -> Circuit:
    """A 3 dB stage from differential to single-ended. `hr` raises its current and so its upper corner."""
    return _biased("band_pass", band_pass_core(p), p.divide)


class VgaParams(_Tuned):
    input_units: Annotated[int, Field(ge=1, le=100)] = 10
    """Plates in the input capacitor."""
    fixed_units: Annotated[int, Field(ge=1, le=100)] = 3
    """Feedback plates at the highest code. Each code below it adds one."""
    bits: Annotated[int, Field(ge=1, le=6)] = 3
    """The number of gain pins `g0`, `g1`, …"""
    unit: UnitCap = 100e-15
    """One plate."""
    tail: Count = CurrentMirrorParams().tail
    """The tail current, in reference currents."""


def vga_core(p: VgaParams, resistor: Circuit | None = None) -> Circuit:
    bits = [f"g{i}" for i in range(p.bits)]
    s = Schematic("vga_core", "in", "out", "vcm", *bits, "ibias", "vcp", "vcn", "vp", "vn", "vdd", "vss")
    s.instance("ota", current_mirror_core(CurrentMirrorParams(tail=p.tail)), inp="vcm", inn="sum")
    s.cap("cin", top="sum", bottom="in", unit=p.unit, m=p.input_units)
    s.cap("cf", top="sum", bottom="out", unit=p.unit, m=p.fixed_units)
    s.match("cin", "cf", *switched_plates(s, top="sum", low="out", high="vcm", unit=p.unit, bits=bits))
    s.instance("r", resistor or pseudo_double_complementary(), a="sum", b="out")
    return s.build()


@cell
def vga(p: VgaParams) -> Circuit:
    """An inverting stage of 0 to 10 dB, whose gain rises with the code on `g0` (least) to `g2`."""
    return _biased("vga", vga_core(p), p.divide)

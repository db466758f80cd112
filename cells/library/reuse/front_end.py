"""`reuse_afe`: a current-reuse LNA, a second stage that sets the band and the gain step, and their bias."""

from __future__ import annotations

import math

from pydantic import Field

from ....pdk.units import Amps, Farads, Microns, Number, Volts
from ...circuit import Builder, Circuit
from ...devices import snap
from ...registry import Params, cell
from . import bias, resistors
from .geometry import N_LVT, P_LVT, N, fingers, invert, plates

_STEP_UNITS = (1, 2, 4)
"""Units switched by each gain bit. With 13 fixed ones the input is 13 ± 1 ± 2 ± 4: from 6 to 20 units."""
STEERED_DENSITY = 470e-9
"""Amperes of one side for each square that its output steers: about a third of the lower tail."""
_BASE_DENSITY = 130e-9
"""Amperes of the LNA for each square of the fixed rest. Together they put the outputs at about 0.5 V."""


class ReuseAfe(Params):
    reference_current: Amps = Field(default=20e-9, ge=2e-9, le=200e-9)
    """Current in each branch of the reference. Currents are nominal, as mirrors differ in length."""
    supply: Volts = Field(default=1.2, ge=1, le=1.98)
    """The nominal supply, which sizes the start-up."""
    lna_current: Amps = Field(default=1.8e-6, ge=20e-9, le=100e-6)
    """Nominal current through the LNA, both sides together. About 0.72 of it flows at 1.2 V."""
    n_width: Microns = Field(default=288, ge=8, le=20000)
    """Width of each NMOS input."""
    n_length: Microns = Field(default=0.5, ge=0.5, le=20)
    """Length of each NMOS input."""
    p_width: Microns = Field(default=208, ge=8, le=20000)
    """Width of each PMOS input."""
    p_length: Microns = Field(default=1, ge=0.5, le=20)
    """Length of each PMOS input."""
    c_in: Farads = Field(default=8.8e-12, ge=0.5e-12, le=200e-12)
    """Each input capacitor."""
    c_feedback: Farads = Field(default=62.5e-15, ge=20e-15, le=20e-12)
    """Each feedback capacitor of the LNA."""
    cm_length: Microns = Field(default=9, ge=1, le=100)
    """Length of the steered tail, whose gates are the capacitance that compensates the common-mode loop."""
    lna_resistor_length: Microns = Field(default=4, ge=1, le=20)
    """Length of the LNA's pseudo-resistors. Longer than the second stage's, so that it adds little noise."""
    unit: Farads = Field(default=45e-15, ge=20e-15, le=2e-12)
    """Unit capacitor of the second stage."""
    input_units: int = Field(default=13, ge=1, le=200)
    """Fixed units at the second stage's input."""
    feedback_units: int = Field(default=4, ge=1, le=50)
    """Units in the second stage's feedback."""
    resistor_length: Microns = Field(default=1, ge=0.5, le=20)
    """Length of the second stage's pseudo-resistors."""
    division: Number = Field(default=35000, ge=10, le=500000)
    """Reference current over each replica's current. f low is inversely proportional to it."""
    ap_ratio: Number = Field(default=500, ge=2, le=2000)
    """How much `ap` raises the replicas' current."""
    ota_current: Amps = Field(default=52e-9, ge=0.2e-9, le=100e-6)
    """Tail current of the second stage. f high is proportional to it."""
    mirror_area: Number = Field(default=1, ge=1, le=50)
    """A factor on the gate area of the second stage's mirrors, which divides their flicker noise."""
    c_out: Farads = Field(default=0.4e-12, ge=0.1e-12, le=100e-12)
    """Capacitor on the output, beside the load."""
    programmable: bool = True
    """Whether there are gain bits (`g0`, `g1`, `g2`) and mode bits (`lr`, `ap`)."""


def _lna(p: ReuseAfe) -> Circuit:
    """NMOS and PMOS inputs share one current. The outputs steer the lower tail, as common-mode feedback.

    The PMOS wells are on the supply: the body effect keeps room for the cascodes when the PMOS are fast.
    """
    b = Builder("lna", "inp", "inn", "outp", "outn", "vbp", "vbn", "vbr", "vr", "reset_b", "vdd", "vss")
    side = p.lna_current / 2
    tail = bias.source(p.lna_current / p.reference_current, 2)
    b.mos("tail", P_LVT, d="top", g="vbp", s="vdd", b="vdd", **tail)
    n_input = fingers(p.n_width, p.n_length, finger=24, step=4)
    p_input = fingers(p.p_width, p.p_length, finger=24, step=4)
    n_cascode, p_cascode = fingers(max(side / 50e-9, 2), 1), fingers(max(side / 18e-9, 2), 1)
    steered = fingers(side / STEERED_DENSITY * p.cm_length, p.cm_length, finger=24)
    b.mos("base", N, d="bottom", g="rest", s="vss", b="vss", **fingers(p.lna_current / _BASE_DENSITY * 2, 2))
    for k, source, out in (("p", "inp", "outn"), ("n", "inn", "outp")):
        gate = f"sum{k}"
        b.cap(f"c_in_{k}", top=gate, bottom=source, **plates(p.c_in, 1.2e-12, step=4))
        b.cap(f"c_f_{k}", top=gate, bottom=out, **plates(p.c_feedback))
        b.mos(f"p_in_{k}", P_LVT, d=f"upper{k}", g=gate, s="top", b="vdd", **p_input)
        b.mos(f"p_cascode_{k}", P_LVT, d=out, g="vcp", s=f"upper{k}", b="vdd", **p_cascode)
        b.mos(f"n_cascode_{k}", N_LVT, d=out, g="vcn", s=f"lower{k}", b="vss", **n_cascode)
        b.mos(f"n_in_{k}", N_LVT, d=f"lower{k}", g=gate, s="bottom", b="vss", **n_input)
        b.mos(f"cm_{k}", N, d="bottom", g=out, s="vss", b="vss", **steered)
        resistors.replica(b, out, moving=True)
        resistors.resistor(b, f"r{k}", gate, "rest", out, p.lna_resistor_length)
    # What is on the summing nodes is drawn as mirror images, not as arrays: an array's two buses differ by
    # 2 fF, which would hold common-mode rejection to 70 dB. An offset here is not amplified.
    for pair in ("p_cascode", "n_cascode", "cm"):
        b.match(f"{pair}_p", f"{pair}_n")

    # Small currents through long diodes set the cascodes' gates, and `rest`, a copy of the output level.
    share = 0.4
    amps = share * p.reference_current
    b.mos("vcn_feed", P_LVT, d="vcn", g="vbp", s="vdd", b="vdd", **bias.source(share))
    b.mos("vcn_diode", N, d="vcn", g="vcn", s="bottom", b="vss", **_long(amps / 250e-9))
    b.cap("vcn_hold", top="vcn", bottom="vss", unit=120e-15)
    b.mos("vcp_feed", N, d="vcp", g="vbn", s="vss", b="vss", **bias.sink(share))
    b.mos("vcp_diode", P_LVT, d="vcp", g="vcp", s="top", b="vdd", **_long(amps / 320e-9))
    b.mos("rest_feed", P_LVT, d="rest", g="vbp", s="vdd", b="vdd", **bias.source(share))
    b.mos("rest_diode", N, d="rest", g="rest", s="vss", b="vss", **fingers(amps / 80e-9 * 16, 16))
    resistors.replica(b, "rest", moving=False)
    b.match("vcn_feed", "rest_feed", dummies=False)
    b.want(symmetric_nets=[("inp", "inn"), ("sump", "sumn"), ("outn", "outp")], sensitive=["sump", "sumn"])
    return b.build()


def _long(squares: float) -> dict[str, float]:
    return {"w": 0.5, "l": round(0.5 / squares, 1)}


def pair_width(ota_current: float) -> float:
    """Of the second stage's inputs, 2 µm long. Wider ones would load its summing nodes."""
    return min(max(ota_current / 5e-9, 8), 48)


def mirror_width(ota_current: float) -> float:
    """Of its mirrors, 8 µm long, before `mirror_area` scales them."""
    return max(ota_current / 30e-9, 1)


def _ota(p: ReuseAfe) -> Circuit:
    """A current-mirror OTA. Each mirror transistor is a long one under a wide one: a cascode with no bias."""
    b = Builder("ota", "plus", "minus", "out", "vbn", "vdd", "vss")
    side = p.ota_current / 2
    b.mos("tail", N, d="common", g="vbn", s="vss", b="vss", **bias.sink(p.ota_current / p.reference_current))
    pair = fingers(pair_width(p.ota_current), 2)
    b.mos("in_plus", N_LVT, d="left", g="plus", s="common", b="vss", **pair)
    b.mos("in_minus", N_LVT, d="right", g="minus", s="common", b="vss", **pair)
    b.match("in_plus", "in_minus")

    upper = fingers(max(side / 2e-9, 6), 1.5)

    def mirror(name: str, kind: str, wide: str, rail: str, diode: str, copy: str) -> None:
        # The standard NMOS has by far the most flicker noise, so its mirror grows first.
        scale = math.sqrt(p.mirror_area if kind == N else max(1, p.mirror_area / 4))
        lower = fingers(mirror_width(p.ota_current) * scale, snap(8 * scale))
        for role, drain in (("diode", diode), ("copy", copy)):
            inner = f"{name}_{role}_x"
            b.mos(f"{name}_{role}", kind, d=inner, g=diode, s=rail, b=rail, **lower)
            b.mos(f"{name}_{role}_cascode", wide, d=drain, g=diode, s=inner, b=rail, **upper)
        b.match(f"{name}_diode", f"{name}_copy")
        b.match(f"{name}_diode_cascode", f"{name}_copy_cascode")

    mirror("up", P_LVT, P_LVT, "vdd", "left", "out")
    mirror("across", P_LVT, P_LVT, "vdd", "right", "fold")
    mirror("down", N, N_LVT, "vss", "fold", "out")
    return b.build()


def _second_stage(p: ReuseAfe) -> Circuit:
    """Differential to single-ended. A gain bit moves its capacitors between the two inputs.

    The capacitance on the summing nodes never changes, so neither corner moves with the gain.
    """
    bits = [f"g{i}" for i in range(len(_STEP_UNITS))] if p.programmable else []
    b = Builder("second_stage", "inp", "inn", "out", "vcm", *bits, "vbn", "vbr", "vr", "reset_b", "vdd", "vss")
    b.instance("ota", _ota(p), plus="sump", minus="sumn")
    b.cap("c_out", top="out", bottom="vss", **plates(p.c_out))
    inverses = [invert(b, bit) for bit in bits]
    if bits:
        for group in (["p"], ["n"], ["add_p", "add_n", "take_p", "take_n"]):
            b.match(*(f"{bit}_{role}" for bit in bits for role in group), dummies=False)
    for k, own, other, end in (("p", "inp", "inn", "vcm"), ("n", "inn", "inp", "out")):
        b.cap(f"c_in_{k}", top=f"sum{k}", bottom=own, unit=p.unit, m=p.input_units)
        b.cap(f"c_f_{k}", top=f"sum{k}", bottom=end, unit=p.unit, m=p.feedback_units)
        array = [f"c_in_{k}", f"c_f_{k}"]
        for bit, inverse, units in zip(bits, inverses, _STEP_UNITS, strict=False):
            plate = f"{bit}_plate{k}"
            b.cap(f"c_{bit}_{k}", top=f"sum{k}", bottom=plate, unit=p.unit, m=units)
            b.mos(f"{bit}_add_{k}", N_LVT, d=plate, g=bit, s=own, b="vss", w=2, l=0.5)
            b.mos(f"{bit}_take_{k}", N_LVT, d=plate, g=inverse, s=other, b="vss", w=2, l=0.5)
            array.append(f"c_{bit}_{k}")
        b.match(*array)
        resistors.resistor(b, f"r{k}", f"sum{k}", "vcm", end, p.resistor_length)
    resistors.replica(b, "vcm", moving=False)
    resistors.replica(b, "out", moving=True)
    b.want(sensitive=["sump", "sumn"])
    return b.build()


@cell
def reuse_afe(p: ReuseAfe) -> Circuit:
    """Current-reuse front end with replica-biased pseudo-resistors, its own reference and a reset."""
    bits = ("g0", "g1", "g2", "lr", "ap") if p.programmable else ()
    b = Builder("reuse_afe", "inp", "inn", "out", "vcm", *bits, "reset", "vdd", "vss")
    shared = {"vbn": "vbn", "vbr": "vbr", "vr": "vr"}
    reference = bias.reference(p.reference_current, p.programmable, p.supply)
    divider = bias.divider(p.division, p.ap_ratio if p.programmable else None)
    b.instance("reference", reference, vbp="vbp", vbn="vbn", vr="vr")
    b.instance("divider", divider, vbp="vbp", vbr="vbr")
    b.instance("lna", _lna(p), outp="midp", outn="midn", vbp="vbp", reset_b=invert(b, "reset"), **shared)
    b.instance("second", _second_stage(p), inp="midp", inn="midn", reset_b="late_b", **shared)

    # The second stage leaves reset later, so it does not amplify the charge that the LNA's switches leave.
    b.mos("late_feed", P_LVT, d="late_b", g="vbp", s="vdd", b="vdd", w=0.5, l=20)
    b.mos("late_n", N, d="late_b", g="reset", s="vss", b="vss", w=0.5, l=1)
    b.cap("late_hold", top="late_b", bottom="vss", unit=200e-15)
    # The reset lines count as outputs, to be kept from the summing nodes: 0.1 fF there is 10 mV at `out`.
    b.want(outputs=["out", "reset", "reset_b", "late_b"])
    b.want(pins={"inp": "left", "inn": "left", "out": "right"}, recognise=False)
    return b.build()

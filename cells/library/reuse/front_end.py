"""`reuse_afe`: a current-reuse LNA, a second stage that sets the band and the gain step, and their bias."""

from __future__ import annotations

import math

from pydantic import Field

from ....pdk.units import Amps, Farads, Microns, Number, Volts
from ...circuit import Builder, Circuit
from ...devices import snap
from ...registry import Params, cell
from . import bias, resistors
from .geometry import N_LVT, P_LVT, N, P, fingers, invert, plates

_STEP_UNITS = (1, 2, 4)
"""Units switched by each gain bit. With 13 fixed ones the input is 13 ± 1 ± 2 ± 4: from 6 to 20 units."""
STEERED_DENSITY = 470e-9
"""Amperes of one side for each square that its output steers: about a third of the lower tail."""
_BASE_DENSITY = 130e-9
"""Amperes of the LNA for each square of the fixed rest. Together they put the inverters' outputs at about 0.5 V."""
_REST_DENSITY = 80e-9
"""Amperes a square at which an NMOS has the LNA's output level, about 0.5 V, on its gate."""
_BOOST_SHARE = 0.045
"""The booster's current over the inverters', unless the loop's margin needs less."""
_STABLE_BOOST = 0.62
"""From simulations: at this value in `boost_share`, the LNA has about 68° of phase margin."""
_LATE_ENOUGH = 0.4e12
"""Per farad. It makes the delay of the second stage's release about ten of that stage's time constants in reset."""


class ReuseAfe(Params):
    reference_current: Amps = Field(default=15e-9, ge=2e-9, le=200e-9)
    """Current in each branch of the reference. Currents are nominal, as mirrors differ in length."""
    supply: Volts = Field(default=1.2, ge=1, le=1.98)
    """The nominal supply, which sizes the start-up."""
    lna_current: Amps = Field(default=1.05e-6, ge=20e-9, le=100e-6)
    """Nominal current through the LNA, both sides together. About 0.72 of it flows at 1.2 V."""
    n_width: Microns = Field(default=192, ge=8, le=20000)
    """Width of each NMOS input."""
    n_length: Microns = Field(default=0.65, ge=0.5, le=20)
    """Length of each NMOS input."""
    p_width: Microns = Field(default=288, ge=8, le=20000)
    """Width of each PMOS input."""
    p_length: Microns = Field(default=1, ge=0.5, le=20)
    """Length of each PMOS input."""
    c_in: Farads = Field(default=10.6e-12, ge=0.5e-12, le=200e-12)
    """Each input capacitor."""
    c_feedback: Farads = Field(default=87e-15, ge=20e-15, le=20e-12)
    """Each feedback capacitor of the LNA."""
    cm_length: Microns = Field(default=9, ge=1, le=100)
    """Length of the steered tail, whose gates are the capacitance that compensates the common-mode loop."""
    lna_resistor_length: Microns = Field(default=16, ge=1, le=20)
    """Length of the LNA's pseudo-resistors. Shorter ones add more noise."""
    unit: Farads = Field(default=40e-15, ge=20e-15, le=2e-12)
    """Unit capacitor of the second stage."""
    input_units: int = Field(default=13, ge=1, le=200)
    """Fixed units at the second stage's input."""
    feedback_units: int = Field(default=4, ge=1, le=50)
    """Units in the second stage's feedback."""
    resistor_length: Microns = Field(default=1, ge=0.5, le=20)
    """Length of each transistor of the second stage's pseudo-resistors, before `matching` multiplies it."""
    division: Number = Field(default=36000, ge=10, le=500000)
    """How far the reference current is divided for the replicas. f low is inversely proportional to it."""
    ap_ratio: Number = Field(default=720, ge=2, le=2000)
    """How much `ap` raises the replicas' current."""
    ota_current: Amps = Field(default=35.5e-9, ge=0.2e-9, le=100e-6)
    """Tail current of the second stage. f high is proportional to it."""
    mirror_area: Number = Field(default=1, ge=1, le=50)
    """A factor on the gate area of the second stage's mirrors, which divides their flicker noise."""
    c_out: Farads = Field(default=0.15e-12, ge=0.1e-12, le=100e-12)
    """Capacitor on the output, beside the load."""
    matching: Number = Field(default=1, ge=1, le=8)
    """A factor on the gate area of the transistors whose mismatch moves f low and f high."""
    programmable: bool = True
    """Whether there are gain bits (`g0`, `g1`, `g2`) and mode bits (`lr`, `ap`)."""


def inverter_gain(n_length: float, p_length: float) -> float:
    """A fit to the models, in weak inversion."""
    return float(1 / (0.55 / (62 * n_length**0.5) + 0.45 / (32 * p_length**0.9)))


def boost_share(p: ReuseAfe) -> float:
    """The loop's crossover rises with this share and with the inverters' gain, and their own pole falls with that."""
    steered = p.lna_current / 2 / STEERED_DENSITY * p.cm_length**2
    inner = steered * 6e-15 + (p.n_width + p.p_width) * 0.45e-15
    units = p.input_units + (sum(_STEP_UNITS) if p.programmable else 0)
    load = units * p.unit + p.c_feedback + 0.2e-12
    stable = _STABLE_BOOST * p.c_in / p.c_feedback * load / inner / inverter_gain(p.n_length, p.p_length) ** 2
    return min(_BOOST_SHARE, stable)


def _lna(p: ReuseAfe) -> Circuit:
    """An inverter pair, whose NMOS and PMOS share one current, and a booster on a twentieth of it, in one loop.

    Cascodes would be simpler, but with fast, warm PMOS an inverter spans 0.47 V, too little for four transistors.
    The feedback factor is so small that the two stages need no compensation. Each stage's outputs steer its own
    lower tail, as common-mode feedback that takes no current.
    """
    b = Builder("lna", "inp", "inn", "outp", "outn", "vbp", "vbr", "reset_b", "vdd", "vss")
    side = p.lna_current / 2
    boost = max(side * boost_share(p), 1e-9)
    tail = bias.source(p.lna_current / p.reference_current, 2)
    b.mos("tail", P_LVT, d="top", g="vbp", s="vdd", b="vdd", **tail)
    b.mos("base", N, d="bottom", g="rest", s="vss", b="vss", **fingers(p.lna_current / _BASE_DENSITY * 2, 2))
    n_input = fingers(p.n_width, p.n_length, finger=24, step=4)
    p_input = fingers(p.p_width, p.p_length, finger=24, step=4)
    steered = fingers(side / STEERED_DENSITY * p.cm_length, p.cm_length, finger=24)
    booster, load = (
        fingers(max(boost / 3.5e-9, p.n_width * p.n_length / 100, 2), 3),
        bias.source(boost / p.reference_current, 5),
    )
    level = fingers(boost / _REST_DENSITY * 8, 8)
    for k, other, source, out in (("p", "n", "inp", "outn"), ("n", "p", "inn", "outp")):
        gate = f"sum{k}"
        b.cap(f"c_in_{k}", top=gate, bottom=source, **plates(p.c_in, 1.8e-12, step=4))
        b.cap(f"c_f_{k}", top=gate, bottom=out, **plates(p.c_feedback))
        b.mos(f"p_in_{k}", P_LVT, d=f"inner{k}", g=gate, s="top", b="vdd", **p_input)
        b.mos(f"n_in_{k}", N_LVT, d=f"inner{k}", g=gate, s="bottom", b="vss", **n_input)
        b.mos(f"cm_{k}", N, d="bottom", g=f"inner{k}", s="vss", b="vss", **steered)
        b.mos(f"boost_{k}", N_LVT, d=out, g=f"inner{other}", s="common", b="vss", **booster)
        b.mos(f"load_{k}", P_LVT, d=out, g="vbp", s="vdd", b="vdd", **load)
        b.mos(f"level_{k}", N, d="common", g=out, s="vss", b="vss", **level)
        # Without this, high summing nodes would turn both stages off, and the outputs would rise and keep them high.
        b.mos(f"unlatch_{k}", N, d=out, g=out, s="common", b="vss", **fingers(max(boost / 25e-9, 1), 20, step=1))
        resistors.replica(b, out, "rest", weak=True)
        resistors.expanding(b, f"r{k}", gate, out, snap(p.lna_resistor_length))
    # Common-mode rejection rests on the two sides being alike, so each pair shares a centroid.
    for pair in ("p_in", "n_in", "boost"):
        b.match(f"{pair}_p", f"{pair}_n")
    for pair in ("cm", "load", "level"):
        b.match(f"{pair}_p", f"{pair}_n", dummies=False)

    # `rest` is a copy of the outputs' level, and `follow` of the summing nodes'.
    share = 0.25
    amps = share * p.reference_current
    for copy in ("rest", "follow"):
        b.mos(f"{copy}_feed", P_LVT, d=copy, g="vbp", s="vdd", b="vdd", **bias.source(share))
    b.match("rest_feed", "follow_feed", dummies=False)
    b.mos("rest_diode", N, d="rest", g="rest", s="vss", b="vss", **fingers(amps / _REST_DENSITY * 16, 16))
    like_input = fingers(p.n_width * amps / side, p.n_length, step=1)
    b.mos("follow_diode", N_LVT, d="follow", g="follow", s="bottom", b="vss", **like_input)
    resistors.replica(b, "follow", weak=True)
    b.want(symmetric_nets=[("inp", "inn"), ("sump", "sumn"), ("outn", "outp")])
    return b.build()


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
        b.match(f"{name}_diode", f"{name}_copy", dummies=False)
        b.match(f"{name}_diode_cascode", f"{name}_copy_cascode", dummies=False)

    mirror("up", P_LVT, P_LVT, "vdd", "left", "out")
    mirror("across", P_LVT, P_LVT, "vdd", "right", "fold")
    mirror("down", N, N_LVT, "vss", "fold", "out")
    return b.build()


def _second_stage(p: ReuseAfe) -> Circuit:
    """Differential to single-ended. A gain bit moves its capacitors between the two inputs.

    The capacitance on the summing nodes never changes, so neither corner moves with the gain.
    """
    bits = [f"g{i}" for i in range(len(_STEP_UNITS))] if p.programmable else []
    b = Builder("second_stage", "inp", "inn", "out", "vcm", *bits, "vbn", "vbr", "reset_b", "vdd", "vss")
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
        resistors.saturating(b, f"r{k}", f"sum{k}", "vcm", end, snap(p.resistor_length * p.matching))
    resistors.replica(b, "vcm", stretch=p.matching)
    resistors.replica(b, "out", stretch=p.matching)
    b.cap("out_hold", top="out_gate", bottom="out", unit=100e-15)
    # Leakage that the resistors cannot carry goes through diodes. The one that sees the output's swing needs 0.3 V.
    b.mos("leak_p", P, d="sump", g="sump", s="vcm", b="vcm", w=resistors.WIDTH, l=0.5)
    b.mos("leak_n", "pfet_g5v0d10v5", d="sumn", g="sumn", s="out", b="out", w=resistors.WIDTH, l=1.5)
    return b.build()


def _bits(p: ReuseAfe, *names: str) -> tuple[str, ...]:
    return names if p.programmable else ()


def _add_bias(b: Builder, p: ReuseAfe) -> None:
    reference = bias.reference(p.reference_current, p.programmable, p.supply, p.matching)
    divider = bias.divider(p.division, p.ap_ratio if p.programmable else None)
    b.instance("reference", reference, vbp="vbp", vbn="vbn", vr="vr")
    b.instance("divider", divider, vbp="vbp", vbr="vbr")


def _add_signal_path(b: Builder, p: ReuseAfe) -> None:
    b.instance("lna", _lna(p), outp="midp", outn="midn", vbp="vbp", vbr="vbr", reset_b=invert(b, "reset"))
    b.instance("second", _second_stage(p), inp="midp", inn="midn", vbn="vbn", vbr="vbr", reset_b="late_b")

    # The second stage leaves reset later, so it does not amplify the charge that the LNA's switches leave.
    # A slow second stage needs longer: the least delay will do down to a tail current of `enough`.
    enough = _LATE_ENOUGH * p.reference_current * (p.c_out + 3e-12)
    longer = min(max(1, enough / p.ota_current), 50)
    b.mos("late_feed", P_LVT, d="late_b", g="vbp", s="vdd", b="vdd", w=0.5, l=snap(20 * min(longer, 5)))
    b.mos("late_n", N, d="late_b", g="reset", s="vss", b="vss", w=0.5, l=1)
    b.cap("late_hold", top="late_b", bottom="vss", unit=200e-15 * max(1, longer / 5))
    b.want(pins={"inp": "left", "inn": "left", "out": "right"}, recognise=False)


def shared_bias(p: ReuseAfe) -> Circuit:
    """The gate voltages for any number of signal paths, which draw no current from them."""
    b = Builder("shared_bias", "vbp", "vbn", "vbr", *_bits(p, "lr", "ap"), "vdd", "vss")
    _add_bias(b, p)
    b.want(recognise=False)
    return b.build()


def signal_path(p: ReuseAfe) -> Circuit:
    """One channel without its bias."""
    bits = _bits(p, "g0", "g1", "g2")
    b = Builder("signal_path", "inp", "inn", "out", "vcm", *bits, "reset", "vbp", "vbn", "vbr", "vdd", "vss")
    _add_signal_path(b, p)
    return b.build()


@cell
def reuse_afe(p: ReuseAfe) -> Circuit:
    """Current-reuse front end with replica-biased pseudo-resistors, its own reference and a reset."""
    bits = _bits(p, "g0", "g1", "g2", "lr", "ap")
    b = Builder("reuse_afe", "inp", "inn", "out", "vcm", *bits, "reset", "vdd", "vss")
    _add_bias(b, p)
    _add_signal_path(b, p)
    return b.build()

"""`ecg_channel`: two capacitive gain stages and all that they need to work between a body and a scope."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pydantic import Field

from ....pdk.units import Amps, Farads, Hertz, Microns, Number, Ohms
from ...circuit import Builder, Circuit
from ...registry import Params, cell
from ..reuse.bias import reference
from ..reuse.geometry import N_LVT, P_LVT, N, P, fingers, invert, plates
from .bias import REFERENCE, draw, gate_capacitor, resistor, trickle
from .drivers import BodyDriverParams, BufferParams, CommonModeParams, body_driver_core, buffer_core, common_mode_core
from .protection import DetectorParams, detector_core, esd_secondary
from .resistor import SWITCH, TappedParams, tapped_core

PAIR_LENGTH = 2
ATTENUATION = 5
"""Of the divider before the second stage's pseudo-resistor."""
_FOOT_LENGTH = 157.5
"""µm, or 1.16 MΩ, under each NMOS of the first stage's mirror at a tail current of 400 nA."""


class EcgChannel(Params):
    c_in: Farads = Field(default=8.4e-12, ge=2e-12, le=100e-12)
    """Each input capacitor."""
    c_feedback: Farads = Field(default=240e-15, ge=40e-15, le=10e-12)
    """Each feedback capacitor of the first stage."""
    first_current: Amps = Field(default=400e-9, ge=100e-9, le=20e-6)
    """Tail current of the first stage, which draws twice this."""
    pair_width: Microns = Field(default=224, ge=16, le=4000)
    """Width of each of the first stage's inputs, which are 2 µm long."""
    unit: Farads = Field(default=800e-15, ge=50e-15, le=5e-12)
    """The second stage's feedback capacitor."""
    second_gain: int = Field(default=3, ge=1, le=40)
    """The second stage's input capacitor, in units."""
    resistance: Ohms = Field(default=450e9, ge=100e6, le=2e12)
    """The second stage's feedback resistance. With `unit` it sets f low."""
    filter_current: Amps = Field(default=1.25e-9, ge=0.2e-9, le=1e-6)
    """Tail current of the second stage. f high is proportional to it."""
    c_filter: Farads = Field(default=5.5e-12, ge=0.5e-12, le=100e-12)
    """The capacitor that sets f high."""
    buffer_current: Amps = Field(default=600e-9, ge=300e-9, le=50e-6)
    """The most that the output can sink."""
    buffer_bandwidth: Hertz = Field(default=5.5e3, ge=1e3, le=500e3)
    """The output buffer's unity-gain frequency."""
    matching: Number = Field(default=1, ge=1, le=8)
    """A factor on the gate area of the transistors whose mismatch moves f low and f high."""


class _Mirror(NamedTuple):
    """A transistor on a `foot`: the length of a poly resistor, or the size of a longer transistor on the same gate.

    The resistor divides the transistor's noise. The longer transistor makes a cascode that needs no bias.
    """

    kind: str
    size: dict[str, Any]
    foot: float | dict[str, Any]


def _ota(name: str, tail: float, kind: str, pair: dict[str, Any], upper: _Mirror, lower: _Mirror) -> Circuit:
    """A current-mirror OTA. With one stage, it is stable both at its gain and while it is being reset."""
    b = Builder(name, "plus", "minus", "out", "vbn", "vdd", "vss")
    draw(b, "tail", "common", tail)
    b.mos("in_plus", kind, d="left", g="plus", s="common", b="vss", **pair)
    b.mos("in_minus", kind, d="right", g="minus", s="common", b="vss", **pair)
    b.match("in_plus", "in_minus")
    for label, mirror, rail, diode, copy in (
        ("up", upper, "vdd", "left", "out"),
        ("across", upper, "vdd", "right", "fold"),
        ("down", lower, "vss", "fold", "out"),
    ):
        for role, drain in ((f"{label}_diode", diode), (f"{label}_copy", copy)):
            b.mos(role, mirror.kind, d=drain, g=diode, s=f"{role}_x", b=rail, **mirror.size)
            if isinstance(mirror.foot, dict):
                b.mos(f"{role}_foot", mirror.kind, d=f"{role}_x", g=diode, s=rail, b=rail, **mirror.foot)
            else:
                resistor(b, f"{role}_foot", f"{role}_x", rail, mirror.foot)
        b.match(f"{label}_diode", f"{label}_copy", dummies=False)
        if isinstance(mirror.foot, dict):
            b.match(f"{label}_diode_foot", f"{label}_copy_foot", dummies=False)
    return b.build()


def _first_stage(p: EcgChannel) -> Circuit:
    """Its feedback is a MOS diode one way and a junction the other: hundreds of teraohms, until 0.3 V is across it.

    So it makes no noise, lets the summing nodes follow the inputs' common mode, and still carries any leakage.
    """
    b = Builder("first_stage", "inp", "inn", "out", "vcm", "clear", "vbn", "vdd", "vss")
    scale = p.first_current / 400e-9
    upper = _Mirror(P_LVT, fingers(8 * scale, 1), fingers(3.2 * scale, 20))
    lower = _Mirror(N_LVT, fingers(14 * scale, 4), _FOOT_LENGTH / scale)
    pair = fingers(p.pair_width, PAIR_LENGTH, finger=12, step=4)
    b.instance("ota", _ota("first_ota", p.first_current, N_LVT, pair, upper, lower), plus="sump", minus="sumn")
    for k, source, end in (("p", "inp", "vcm"), ("n", "inn", "out")):
        b.cap(f"c_in_{k}", top=f"sum{k}", bottom=source, **plates(p.c_in, 0.75e-12, step=4))
        b.cap(f"c_f_{k}", top=f"sum{k}", bottom=end, **plates(p.c_feedback))
        b.mos(f"diode_{k}", "pfet_g5v0d10v5", d=f"sum{k}", g=f"sum{k}", s=end, b=end, w=1, l=1)
        b.mos(f"short_{k}", N_LVT, d=f"sum{k}", g="clear", s=end, b="vss", **SWITCH)
    b.want(symmetric_nets=[("inp", "inn"), ("sump", "sumn")])
    return b.build()


def second_scale(filter_current: float) -> float:
    """The factor on the widths in the second stage's OTA."""
    return math.sqrt(max(1, filter_current / 5e-9))


def _second_stage(p: EcgChannel) -> Circuit:
    """Sets both ends of the band. The buffer is inside its loop, so a load changes neither them nor the gain."""
    b = Builder("second_stage", "in", "out", "vcm", "clear", "vbn", "vbt", "vdd", "vss")
    scale = second_scale(p.filter_current)
    # One wide finger: in the slow corner, SkyWater's model of a PMOS 1 µm wide and over 5 µm long does not load.
    upper = _Mirror(P, fingers(3 * scale, 1), fingers(2 * scale, 8, step=1))
    lower = _Mirror(N, fingers(6 * scale, 1), fingers(2 * scale, 16))
    ota = _ota("second_ota", p.filter_current, N, fingers(12 * scale, 4), upper, lower)
    b.instance("ota", ota, plus="vcm", minus="sum", out="filter")
    gate_capacitor(b, "c_filter", "filter", p.c_filter)
    follower = buffer_core(BufferParams(sink_current=p.buffer_current, bandwidth=p.buffer_bandwidth))
    b.instance("buffer", follower, **{"in": "filter"})
    b.cap("c_in", top="sum", bottom="in", unit=p.unit, m=p.second_gain)
    b.cap("c_f", top="sum", bottom="out", unit=p.unit)
    b.instance(
        "r", tapped_core(TappedParams(resistance=p.resistance, attenuation=ATTENUATION), p.matching), a="sum", b="out"
    )
    return b.build()


@cell
def ecg_channel(p: EcgChannel) -> Circuit:
    """An ECG amplifier for three electrodes and a scope probe, with its own bias, reset and protection."""
    b = Builder("ecg_channel", "inp", "inn", "out", "body", "reset", "vdd", "vss")
    for pin in ("inp", "inn", "out", "body"):
        b.instance(f"esd_{pin}", esd_secondary(), pad=pin, core=f"{pin}_core")
    b.instance("reference", reference(REFERENCE, False, 1.8, p.matching), vbp="vbp", vbn="vbn", vr="vr")
    b.instance("trickle", trickle(), vbp="vbp", vbt="vbt")
    b.instance("common_mode", common_mode_core(CommonModeParams()), vcm="vcm", vbn="vbn", vbp="vbp")
    shared = {"vcm": "vcm", "vbn": "vbn"}
    # The second stage inverts, so the first takes the inputs the other way round.
    b.instance("first", _first_stage(p), inp="inn_core", inn="inp_core", out="mid", clear="clear", **shared)
    b.instance("second", _second_stage(p), out="out_core", vbt="vbt", **shared, **{"in": "mid", "clear": "late"})
    b.instance("detector", detector_core(DetectorParams()), sense="mid", clear="clear", vbp="vbp", vbt="vbt", **shared)
    # The second stage leaves reset some 4 ms later, when the first has settled from the charge that its switches leave.
    b.mos("late_charge", P, d="late", g=invert(b, "clear"), s="vdd", b="vdd", w=0.5, l=1)
    b.mos("late_sink", N, d="late", g="vbt", s="vss", b="vss", w=1, l=1)
    gate_capacitor(b, "late_hold", "late", 0.4e-12)
    b.instance("body", body_driver_core(BodyDriverParams()), vcm="vcm", body="body_core", vbn="vbn")
    b.want(pins=dict.fromkeys(("inp", "inn", "out", "body"), "bottom") | {"reset": "top"}, recognise=False)
    # It nearly fills a tile, so its blocks are placed as one.
    b.want(dissolve=["*"])
    return b.build()

"""The parts that protect: secondary ESD protection, and the overload detector with its power-on reset."""

from __future__ import annotations

from pydantic import Field

from ....pdk.units import Microns, Ohms, Seconds
from ...circuit import Builder, Circuit
from ...devices import Diode
from ...registry import Params, cell
from ..reuse.bias import source
from ..reuse.geometry import P_LVT, N, P
from .bias import REFERENCE, drain_slowly, feed, gate_capacitor, resistor, with_bias


class EsdParams(Params):
    resistance: Ohms = Field(default=1e3, ge=200, le=20e3)
    """Of the poly resistor's body. Its contacts add about 400 Ω."""
    diode_side: Microns = Field(default=2, ge=1, le=20)
    """The side of each square diode."""


@cell
def esd_secondary(p: EsdParams) -> Circuit:
    """A resistor, then a diode to each rail. It goes behind a pad's own protection and does not replace it."""
    b = Builder("esd_secondary", "pad", "core", "vdd", "vss")
    resistor(b, "r", "pad", "core", p.resistance, "res_high_po_1p41")
    area, perimeter = p.diode_side**2, 4 * p.diode_side
    b.add(Diode("up", "diode_pd2nw_05v5", "core", "vdd", area, perimeter))
    b.add(Diode("down", "diode_pw2nd_05v5", "vss", "core", area, perimeter))
    return b.build()


class DetectorParams(Params):
    hold: Seconds = Field(default=80e-3, ge=20e-3, le=0.5)
    """About how long `clear` stays high after its cause has gone."""


_TIMER_AMPS, _TIMER_SWING = 20e-12, 1.1
_SENSE_AMPS = 60e-12


def detector_core(p: DetectorParams) -> Circuit:
    """Three transistors can each raise `alarm`. Nothing latches, so the circuit has one operating point."""
    b = Builder("detector", "sense", "vcm", "reset", "clear", "vbp", "vbt", "vdd", "vss")
    switch = {"w": 0.5, "l": 1}
    window = {"w": 14, "l": 0.5, "nf": 2}
    b.mos("above", P, d="alarm", g="vcm", s="sense", b="sense", **window)
    b.mos("below", P, d="alarm", g="sense", s="vcm", b="vcm", **window)
    # A copy of the reference's PMOS with its source on `vcm` conducts until the supply is 0.2 V above that.
    b.mos("brown_out", P_LVT, d="alarm", g="vbp", s="vcm", b="vdd", **source(0.25))
    drain_slowly(b, "alarm_sink", "alarm", _SENSE_AMPS)
    feed(b, "calm_feed", "calm", REFERENCE / 12)
    for cause in ("alarm", "reset"):
        b.mos(f"on_{cause}", N, d="calm", g=cause, s="vss", b="vss", w=1, l=1)

    # The timer's capacitor is on the supply, so power-on raises `timer` just as an overload does.
    b.mos("charge", P, d="timer", g="calm", s="vdd", b="vdd", **switch)
    gate_capacitor(b, "timer", "timer", p.hold * _TIMER_AMPS / _TIMER_SWING, "vdd")
    drain_slowly(b, "timer_sink", "timer", _TIMER_AMPS)
    b.mos("running", N, d="clear_b", g="timer", s="vss", b="vss", **switch)
    feed(b, "running_feed", "clear_b", REFERENCE / 12)
    b.mos("clear_p", P, d="clear", g="clear_b", s="vdd", b="vdd", **switch)
    b.mos("clear_n", N, d="clear", g="clear_b", s="vss", b="vss", w=0.5, l=4)
    # Once `clear_b` falls it pulls `calm` down with it, so that a brief overload still charges the timer fully.
    b.cap("kick", top="calm", bottom="clear_b", unit=40e-15)
    return b.build()


@cell
def overload_detector(p: DetectorParams) -> Circuit:
    """Raises `clear` at power-on, while `reset` is high or `sense` is 0.5 V from `vcm`, and for a while after."""
    return with_bias("overload_detector", detector_core(p))

"""The parts that protect: secondary ESD protection, and the overload detector with its power-on reset."""

from __future__ import annotations

from pydantic import Field

from ....pdk.units import Microns, Ohms, Seconds
from ...circuit import Builder, Circuit
from ...registry import Params, cell
from ..reuse.geometry import N, P, fingers
from .bias import REFERENCE, drain_slowly, feed, gate_capacitor, length_for, resistor, with_bias

_ESD_POLY = "res_high_po_1p41"


class EsdParams(Params):
    resistance: Ohms = Field(default=1279, ge=500, le=20e3)
    """Of the poly resistor, with its contacts."""
    clamp_width: Microns = Field(default=8, ge=2, le=200)
    """Width of each clamp transistor."""


@cell
def esd_secondary(p: EsdParams) -> Circuit:
    """A resistor, then a clamp to each rail. It goes behind a pad's own protection and does not replace it.

    A clamp is a transistor that is held off, whose drain is a diode to its rail. The stock models of plain diodes
    have another area in each version of ngspice, and from 44 on they stop a user's deck from converging.
    """
    b = Builder("esd_secondary", "pad", "core", "vdd", "vss")
    resistor(b, "r", "pad", "core", length_for(p.resistance, _ESD_POLY), _ESD_POLY)
    for name, kind, rail in (("up", P, "vdd"), ("down", N, "vss")):
        b.mos(name, kind, d="core", g=rail, s=rail, b=rail, **fingers(p.clamp_width, 1, step=1))
    return b.build()


class DetectorParams(Params):
    hold: Seconds = Field(default=0.15, ge=20e-3, le=0.5)
    """About how long `clear` stays high after its cause has gone."""


_TIMER_AMPS, _TIMER_SWING = 12e-12, 1.1
_SENSE_AMPS = 60e-12


def detector_core(p: DetectorParams) -> Circuit:
    """An overload raises `alarm`, which charges a timer. Nothing latches, so the circuit has one operating point."""
    b = Builder("detector", "sense", "vcm", "reset", "clear", "vbn", "vbp", "vbt", "vdd", "vss")
    switch = {"w": 0.5, "l": 1}
    window = {"w": 14, "l": 0.5, "nf": 2}
    b.mos("above", P, d="alarm", g="vcm", s="sense", b="sense", **window)
    b.mos("below", P, d="alarm", g="sense", s="vcm", b="vcm", **window)
    drain_slowly(b, "alarm_sink", "alarm", _SENSE_AMPS)
    feed(b, "calm_feed", "calm", REFERENCE / 12)
    for cause in ("alarm", "reset"):
        b.mos(f"on_{cause}", N, d="calm", g=cause, s="vss", b="vss", w=1, l=1)

    # The timer's capacitor is on the supply, so power-on raises `timer` just as an overload does.
    b.mos("charge", P, d="timer", g="calm", s="vdd", b="vdd", **switch)
    gate_capacitor(b, "timer", "timer", p.hold * _TIMER_AMPS / _TIMER_SWING, "vdd")
    drain_slowly(b, "timer_sink", "timer", _TIMER_AMPS)
    b.mos("running", N, d="clear_b", g="timer", s="vss", b="vss", **switch)
    # `clear_b` cannot rise until the supply is a PMOS threshold above `vbn`. Acting on the last stage, this leaves
    # little gain between the supply and `clear`, so a simulator can find the operating point by raising the supply.
    feed(b, "running_feed", "fed", REFERENCE / 12)
    b.mos("brown_out", P, d="clear_b", g="vbn", s="fed", b="vdd", w=1, l=1)
    b.mos("brown_out_sink", N, d="clear_b", g="vbt", s="vss", b="vss", w=1, l=1)
    b.mos("clear_p", P, d="clear", g="clear_b", s="vdd", b="vdd", **switch)
    b.mos("clear_n", N, d="clear", g="clear_b", s="vss", b="vss", w=0.5, l=4)
    # Once `clear_b` falls it pulls `calm` down with it, so that a brief overload still charges the timer fully.
    b.cap("kick", top="calm", bottom="clear_b", unit=40e-15)
    return b.build()


@cell
def overload_detector(p: DetectorParams) -> Circuit:
    """Raises `clear` at power-on, while `reset` is high or `sense` is 0.5 V from `vcm`, and for a while after."""
    return with_bias("overload_detector", detector_core(p))

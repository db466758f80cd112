"""What the parts share: the gate voltages that carry the reference current, and passives sized by value."""

from __future__ import annotations

import math

from ....pdk.devices import RESISTORS
from ...circuit import Builder, Circuit
from ...devices import snap
from ..reuse.bias import sink, source
from ..reuse.geometry import N_LVT, P_LVT, N, fingers

REFERENCE = 40e-9
"""Amperes in an NMOS of `sink(1)` on `vbn`, and in a PMOS of `source(1)` on `vbp`."""
TRICKLE = 12e-12
"""Amperes in a 1/20 µm NMOS on `vbt`."""
GATE_LINES = ("vbn", "vbp", "vbt")
POLY = "res_xhigh_po_0p35"
_SHORT_SINK_WIDTH = 5.25
"""µm of a 2 µm NMOS on `vbn` that takes what `sink(1)` does."""
_GATE_DENSITY = 8e-15
"""Farads a µm² of an inverted 1.8 V gate: four times a MIM plate's."""


def draw(b: Builder, name: str, net: str, amps: float) -> None:
    """Draw a current from `net` to ground."""
    b.mos(name, N, d=net, g="vbn", s="vss", b="vss", **sink(amps / REFERENCE))


def draw_roughly(b: Builder, name: str, net: str, amps: float) -> None:
    """As `draw`, in a third of the area. The shorter gate follows the reference less closely over corners."""
    size = fingers(amps / REFERENCE * _SHORT_SINK_WIDTH, 2, step=1)
    b.mos(name, N, d=net, g="vbn", s="vss", b="vss", **size)


def feed(b: Builder, name: str, net: str, amps: float) -> None:
    """Feed a current into `net` from the supply."""
    b.mos(name, P_LVT, d=net, g="vbp", s="vdd", b="vdd", **source(amps / REFERENCE))


def drain_slowly(b: Builder, name: str, net: str, amps: float) -> None:
    """Draw picoamperes from `net` to ground."""
    b.mos(name, N, d=net, g="vbt", s="vss", b="vss", **fingers(amps / TRICKLE, 20, step=1))


def trickle() -> Circuit:
    """The gate voltage `vbt`: a small share of the reference through a wide diode."""
    b = Builder("trickle", "vbp", "vbt", "vdd", "vss")
    feed(b, "feed", "vbt", REFERENCE / 24)
    b.mos("diode", N, d="vbt", g="vbt", s="vss", b="vss", **fingers(32, 2))
    return b.build()


def length_for(ohms: float, kind: str = POLY) -> float:
    """Of a resistor that has this value in SkyWater's model, contacts included."""
    return RESISTORS[kind].length(RESISTORS[kind].w or 0, ohms)


def resistor(b: Builder, name: str, one: str, other: str, length: float, kind: str = POLY) -> None:
    b.res(name, kind, a=one, b=other, body="vss", l=snap(length))


def gate_capacitor(b: Builder, name: str, net: str, farads: float, rail: str = "vss") -> None:
    """A gate as a capacitor to a rail. It has its value while `net` is at least 0.5 V from that rail."""
    area = farads / _GATE_DENSITY
    length = snap(min(math.sqrt(area), 10))
    b.mos(name, N_LVT if rail == "vss" else P_LVT, d=rail, g=net, s=rail, b=rail, **fingers(area / length, length))


def with_bias(name: str, part: Circuit) -> Circuit:
    """A part as a cell of its own: its gate lines come from 40 nA flowing into `ibias`."""
    pins = [port for port in part.ports if port not in (*GATE_LINES, "vdd", "vss")]
    b = Builder(name, *pins, "ibias", "vdd", "vss")
    b.mos("ibias_diode", N, d="ibias", g="ibias", s="vss", b="vss", **sink(1))
    if {"vbp", "vbt"} & set(part.ports):
        b.mos("vbp_sink", N, d="vbp", g="ibias", s="vss", b="vss", **sink(1))
        b.mos("vbp_diode", P_LVT, d="vbp", g="vbp", s="vdd", b="vdd", **source(1))
    if "vbt" in part.ports:
        b.instance("trickle", trickle(), vbp="vbp", vbt="vbt")
    lines = {"vbn": "ibias", "vbp": "vbp", "vbt": "vbt"}
    b.instance("core", part, **{port: net for port, net in lines.items() if port in part.ports})
    return b.build()

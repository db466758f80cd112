"""The current reference, and the picoampere bias that the pseudo-resistors' replicas draw."""

from __future__ import annotations

import math
from typing import Any

from ...circuit import Builder, Circuit
from ...devices import snap
from .geometry import N_LVT, P_LVT, N, P, fingers, invert

_RATIO = 4
"""The wide transistor of the reference over the narrow one."""
_LENGTH_TIMES_CURRENT = 6.7375e-6
"""µm·A of the resistor, fitted to simulations. The nominal current puts 50 mV across that length at 27 °C."""
_N_WIDTH, _N_LENGTH = 8.0, 4.0
_P_WIDTH, _P_LENGTH = 6.0, 10.0
SINK = {"w": 2.0, "l": 20.0}
"""Draws the replicas' current. A narrower transistor would follow its wide diode less well over corners."""
WEAK_SINK = {"w": 0.55, "l": 20.0}
"""Draws about a third as much, for resistors that set no corner."""


def source(share: float, length: float = _P_LENGTH) -> dict[str, Any]:
    """The size of a low-threshold PMOS on `vbp` that gives about `share` times the reference current."""
    return fingers(share * _P_WIDTH * length / _P_LENGTH, length)


def sink(share: float) -> dict[str, Any]:
    """The size of an NMOS on `vbn` that takes about `share` times the reference current."""
    return fingers(share * _N_WIDTH, _N_LENGTH, step=1)


def reference(current: float, halves: bool, supply: float, area: float = 1) -> Circuit:
    """A self-biased reference, proportional to absolute temperature, so that gm in weak inversion holds.

    `vr` is the top of its resistor. With `halves`, `lr` takes the ratio from 4 to 2: half the current.
    `area` multiplies the gate area of its mirrors, and so divides the variance of its current.
    """
    b = Builder("reference", "vbp", "vbn", "vr", *(["lr"] if halves else []), "vdd", "vss")
    grown = math.sqrt(area)
    p_size = {"w": snap(_P_WIDTH / 2 * grown), "l": snap(_P_LENGTH * grown), "m": 2}
    b.mos("p_diode", P_LVT, d="vbp", g="vbp", s="vdd", b="vdd", **p_size)
    b.mos("p_copy", P_LVT, d="vbn", g="vbp", s="vdd", b="vdd", **p_size)
    b.match("p_diode", "p_copy")

    unit = {"w": snap(_N_WIDTH / 2 * grown), "l": snap(_N_LENGTH * grown)}
    b.mos("narrow", N, d="vbn", g="vbn", s="vss", b="vss", m=2, **unit)
    if halves:
        b.mos("wide", N, d="vbp", g="vbn", s="vr", b="vss", m=_RATIO, **unit)
        b.mos("wider", N, d="switched", g="vbn", s="vr", b="vss", m=_RATIO, **unit)
        b.mos("full", N, d="vbp", g=invert(b, "lr"), s="switched", b="vss", w=1, l=0.5)
        b.match("narrow", "wide", "wider")
    else:
        b.mos("wide", N, d="vbp", g="vbn", s="vr", b="vss", m=2 * _RATIO, **unit)
        b.match("narrow", "wide")

    b.res("r", "res_xhigh_po_0p35", a="vr", b="vss", body="vss", l=snap(_LENGTH_TIMES_CURRENT / current))

    # Start-up: `wake` is high, and pulls current through the mirror, only while `vbn` is low.
    # The pull-up must then lose to the pull-down, so a higher supply gets a larger drop and a longer gate.
    b.mos("drop", P_LVT if supply < 1.55 else P, d="weak", g="weak", s="vdd", b="vdd", w=1, l=2)
    b.mos("pull_up", P, d="wake", g="vbn", s="weak", b="vdd", w=0.65, l=20 if supply < 1.35 else 40)
    b.mos("pull_down", N_LVT, d="wake", g="vbn", s="vss", b="vss", w=3, l=1)
    b.mos("kick", N, d="vbp", g="wake", s="vbn", b="vss", w=1, l=2)
    return b.build()


def divider(division: float, raised: float | None) -> Circuit:
    """The gate voltage `vbr` at which a `SINK` takes about six times the reference current over `division`.

    With `raised` it has mode bits: `ap` multiplies that current by about so much, and `lr`, which halves the
    reference, also halves the diode, so that the current stays put.
    """
    b = Builder("divider", "vbp", "vbr", *(["lr", "ap"] if raised else []), "vdd", "vss")
    share, length = 1 / 168, 3.0
    b.mos("feed", P_LVT, d="vbr", g="vbp", s="vdd", b="vdd", w=1, l=100)
    width = division * share * SINK["w"] / SINK["l"] * length
    diode = {"g": "vbr", "s": "vss", "b": "vss"}
    switch: dict[str, Any] = {"b": "vss", "w": 0.5, "l": 1}
    if raised:
        fast: dict[str, Any] = {"w": 0.5, "l": snap(0.5 * length * raised / width)}
        if fast["l"] < length:
            # A small ratio makes it wider, not shorter. It is always on, so it is then a real part of the whole diode.
            fast = fingers(width / raised, length, finger=SINK["w"])
            width -= width / raised
        # Fingers as narrow as the sink follow it best over corners, though their current jumps with their number.
        half = fingers(width / 2, length, finger=SINK["w"])
        b.mos("diode", N, d="switched", **diode, **half)
        b.mos("other_half", N, d="halved", **diode, **half)
        b.mos("whole", N, d="switched", g=invert(b, "lr"), s="halved", **switch)
        b.mos("slow", N, d="vbr", g=invert(b, "ap"), s="switched", **switch)
        b.mos("fast", N, d="vbr", **diode, **fast)
    else:
        b.mos("diode", N, d="vbr", **diode, **fingers(width, length, step=1))
    b.want(recognise=False)
    return b.build()

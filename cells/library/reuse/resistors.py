"""Pseudo-resistors whose gates follow replicas, with their reset switches.

Each PMOS has its well on a driven node, so that no well leaks into a summing node, and its gate one replica's drop
below another. Its conductance at rest is then the replica's current over kT/q, whatever the threshold.
"""

from __future__ import annotations

from itertools import pairwise

from ...circuit import Builder
from ...devices import snap
from .bias import SINK, WEAK_SINK
from .geometry import P_LVT, N, P

WIDTH, LENGTH = 0.42, 0.85
"""The narrowest transistor has the least junction, which is what conducts when the chip is warm."""
REPLICAS = 16
_IN_SERIES = 3
"""Transistors in each half of a saturating resistor. Its replicas take so many times the current, which keeps that
above their junctions' when the chip is warm. One longer transistor would have another threshold."""


def replica(b: Builder, node: str, well: str | None = None, stretch: float = 1, weak: bool = False) -> None:
    """Hold `<node>_gate` below `node`. A resistor and its replicas may be longer by the same `stretch`."""
    gate = f"{node}_gate"
    b.mos(f"{node}_replica", P, d=gate, g=gate, s=node, b=well or node, w=WIDTH, l=snap(LENGTH * stretch), m=REPLICAS)
    b.mos(f"{node}_sink", N, d=gate, g="vbr", s="vss", b="vss", **(WEAK_SINK if weak else SINK))


def _switch(b: Builder, name: str, end: str, mid: str, well: str, length: float) -> None:
    b.mos(name, P_LVT, d=mid, g="reset_b", s=end, b=well, w=WIDTH, l=length)


def expanding(b: Builder, name: str, summing: str, out: str, length: float) -> None:
    """Two PMOS side by side, for a small swing. Whichever way leakage pulls, one conducts e times more each kT/q.

    `rest` is the outputs' level and `follow` the summing nodes'. `reset_b` low shorts the resistor.
    """
    b.mos(f"{name}_rise", P, d=out, g=f"{out}_gate", s=summing, b="rest", w=WIDTH, l=length)
    b.mos(f"{name}_fall", P, d=summing, g="follow_gate", s=out, b="follow", w=WIDTH, l=length)
    for half, end in (("a", summing), ("b", out)):
        _switch(b, f"{name}_short_{half}", end, f"{name}_mid", "rest", 20)


def saturating(b: Builder, name: str, summing: str, rest: str, out: str, length: float) -> None:
    """Two strings of PMOS, for a large swing. Whichever way `out` moves one saturates, so the current stays small.

    The summing node rests at the level of `rest`. `reset_b` low shorts the resistor.
    """
    for half, end, well in (("a", summing, rest), ("b", out, out)):
        nets = [end, *(f"{name}_{half}_x{k}" for k in range(1, _IN_SERIES)), f"{name}_mid"]
        for k, (source, drain) in enumerate(pairwise(nets)):
            b.mos(f"{name}_{half}{k or ''}", P, d=drain, g=f"{well}_gate", s=source, b=well, w=WIDTH, l=length)
        _switch(b, f"{name}_short_{half}", end, f"{name}_mid", well, 2)
    # When the chip is warm, junctions conduct. Those of the first string shunt the signal to `rest`, and lower the
    # corner by more than those of the second raise it. This transistor is off: its junctions make up the difference.
    mid = f"{name}_mid"
    b.mos(f"{name}_junctions", P, d=mid, g="vdd", s=mid, b=out, w=1.8, l=0.5)

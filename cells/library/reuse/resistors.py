"""Pseudo-resistors whose gates follow replicas, with their reset switches.

A resistor is two PMOS halves in series. Each half has its well on a driven node (the output, or the level at
which the summing node rests) and its gate one replica's drop below that node. Whichever way the output swings
one half saturates, so the current stays small, no junction is forward biased, and no well leaks into a
summing node. The conductance at rest is the replica's current over kT/q, whatever the threshold.
"""

from __future__ import annotations

from ...circuit import Builder
from .bias import SINK
from .geometry import P_LVT, N, P

WIDTH, LENGTH = 0.42, 0.7
"""The narrowest transistor has the least junction, which is what conducts when the chip is warm."""
REPLICAS = 8


def replica(b: Builder, node: str, *, moving: bool) -> None:
    """Hold `<node>_gate` below `node`. A capacitor carries it along where the node is `moving`."""
    gate = f"{node}_gate"
    b.mos(f"{node}_replica", P, d=gate, g=gate, s=node, b=node, w=WIDTH, l=LENGTH, m=REPLICAS)
    b.mos(f"{node}_sink", N, d=gate, g="vbr", s="vr", b="vss", **SINK)
    if moving:
        b.cap(f"{node}_hold", top=gate, bottom=node, unit=100e-15)


def resistor(b: Builder, name: str, summing: str, rest: str, out: str, length: float) -> None:
    """A resistor from `summing`, which rests at the level of `rest`, to `out`; `reset_b` low shorts it."""
    for half, end, well in (("a", summing, rest), ("b", out, out)):
        b.mos(f"{name}_{half}", P, d=f"{name}_mid", g=f"{well}_gate", s=end, b=well, w=WIDTH, l=length)
        b.mos(f"{name}_short_{half}", P_LVT, d=f"{name}_mid", g="reset_b", s=end, b=well, w=WIDTH, l=2)

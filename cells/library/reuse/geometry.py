"""Device kinds and the rules that turn a continuous size into fingers."""

from __future__ import annotations

import math
from typing import Any

from ...circuit import Builder
from ...devices import snap

N, N_LVT, P, P_LVT = "nfet_01v8", "nfet_01v8_lvt", "pfet_01v8", "pfet_01v8_lvt"

_NARROWEST = 1.0
"""Below this width, in µm, a threshold moves with the width and no longer follows its mirror's."""
_WIDE = 7.0
"""From this finger width on, one model bin covers a finger and the whole transistor alike."""


def fingers(width: float, length: float, *, finger: float = 16.0, step: int = 2) -> dict[str, Any]:
    """A transistor of this total width, in a multiple of `step` fingers no wider than `finger`.

    One that would be too narrow keeps its ratio and grows longer instead. With `step` 1 the current has no
    jumps as the width grows, because a transistor is split only into wide fingers.
    """
    if width < _NARROWEST:
        return {"w": _NARROWEST, "l": snap(length * _NARROWEST / width)}
    if width < step * _NARROWEST:
        return {"w": snap(width), "l": length}
    count = step * math.ceil(width / finger / step - 1e-9)
    each = snap(width / count)
    if each >= _WIDE:
        return {"w": snap(each * count), "l": length, "nf": count}
    return {"w": each, "l": length, "m": count}


def plates(farads: float, largest: float = 600e-15, step: int = 1) -> dict[str, Any]:
    """A capacitance as a multiple of `step` equal units."""
    count = step * math.ceil(farads / largest / step - 1e-9)
    return {"unit": farads / count, "m": count}


def invert(b: Builder, bit: str) -> str:
    """Add an inverter on `bit` and return its output."""
    inverse = f"{bit}_b"
    b.mos(f"{bit}_p", P, d=inverse, g=bit, s="vdd", b="vdd", w=1, l=0.5)
    b.mos(f"{bit}_n", N, d=inverse, g=bit, s="vss", b="vss", w=0.5, l=0.5)
    return inverse

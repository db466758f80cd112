"""The poly of a transistor's gates, down to the line of their contacts."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...pdk.devices import MOS
from ...pdk.rules import rule
from .tile import Box, Tile, floor_grid

HEAD = rule("licon.1") + 2 * rule("licon.8a")
"""The width of poly that holds one contact."""
_CONTACT_OHMS = 250.0
"""Of a single contact and the poly that leads to it."""
_MOST_ADDED_NOISE, _MOST_SHARING = 0.04, 4
"""The first is a share of the channel's own noise power, which is about the gate's resistance times gm."""
_WEAK_INVERSION_VOLTS = 0.03
_AMPS_A_SQUARE_VOLT = {"n": 300e-6, "p": 100e-6}
"""Above that of any sky130 transistor."""


def gates_a_contact(kind: str, width: int, length: int, amps: float) -> int:
    """How many fingers with this current can share one contact, and be hardly the noisier for it."""
    strong = math.sqrt(2 * _AMPS_A_SQUARE_VOLT[MOS[kind].polarity] * width / length * amps)
    added = min(amps / _WEAK_INVERSION_VOLTS, strong) * _CONTACT_OHMS
    return sum(count * added <= _MOST_ADDED_NOISE for count in range(1, _MOST_SHARING + 1))


def draw_gates(tile: Tile, gates: Sequence[Box], head: int, *, is_narrow: bool) -> Box:
    """Gates that share their contacts, which are at the height `head`. Returns the poly that leads there."""
    first, last, width = gates[0], gates[-1], rule("poly.1a")
    for gate in gates:
        tile.draw("poly", gate._replace(y0=gate.y0 - rule("poly.8"), y1=gate.y1 + rule("poly.8")))
    neck = Box(first.x0, head, last.x1, first.y0 - rule("poly.4"))
    if len(gates) > 1:
        tile.draw("poly", Box(first.x1 - width, neck.y1 - width, last.x0 + width, neck.y1))
    if is_narrow and neck.x1 - neck.x0 > HEAD:
        centre = floor_grid((neck.x0 + neck.x1) / 2)
        neck = neck._replace(x0=centre - HEAD // 2, x1=centre + HEAD // 2)
    tile.draw("poly", neck)
    return neck

"""Capacitors that go wholly on the upper MIM layer, as a roof over transistors, resistors and cells.

That leaves met1 to met3 to the wiring below. The bottom plate is on a supply, so what is below only gains a little
capacitance to ground, and the nets that would mind even that are not covered.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from ....cells.circuit import Circuit
from ....cells.devices import Cap
from ....cells.draw.stacked_capacitor import LOWER, UPPER
from ....cells.intent import Intent
from ....cells.passives import plate_sides
from ....pdk.devices import CAPACITORS
from ..shapes import Block

_WORTH_LIFTING = 1e-12
_PLATES = 6
"""A roof is cut into a multiple of this, which makes rectangles of several shapes."""
_MOST_OVERHANG = 2.5
"""Of a roof's area over a low estimate of what it can cover. Beyond that, both layers save more."""


def liftable(circuit: Circuit, quiet: Collection[str]) -> list[Cap]:
    """The largest first."""
    caps = (one for one in circuit.devices if isinstance(one, Cap) and circuit.intent.stack_capacitors)
    large = (cap for cap in caps if cap.kind == LOWER and cap.farads >= _WORTH_LIFTING)
    return sorted((cap for cap in large if (cap.top in quiet) != (cap.bottom in quiet)), key=lambda cap: -cap.farads)


def _lifted(cap: Cap, quiet: Collection[str]) -> Cap:
    kind, count = CAPACITORS[UPPER], _PLATES * math.ceil(cap.m / _PLATES)
    w, l = plate_sides(cap.farads * 1e15 / kind.density / count, kind.bias)
    top, bottom = cap.nets if cap.bottom in quiet else cap.nets[::-1]
    return replace(cap, kind=UPPER, top=top, bottom=bottom, w=w, l=l, m=count)


def lift_capacitors(
    circuit: Circuit, quiet: Collection[str], in_ratios: Collection[str], coverable_um2: float
) -> tuple[Circuit, list[str]]:
    """The circuit with its roofs, and their names. The two layers do not track, so a part of a ratio stays below."""
    lifted, room = {}, _MOST_OVERHANG * coverable_um2
    for cap in liftable(circuit, quiet):
        if cap.name not in in_ratios and cap.w * cap.l * cap.m <= room:
            lifted[cap.name] = _lifted(cap, quiet)
            room -= cap.w * cap.l * cap.m
    if not lifted:
        return circuit, []
    devices = tuple(lifted.get(device.name, device) for device in circuit.devices)
    return replace(circuit, devices=devices, intent=circuit.intent.merged(Intent(unmatched=tuple(lifted)))), [*lifted]


def mark_low(blocks: Sequence[Block], sensitive: Collection[str]) -> None:
    """Note which of a cell's own blocks a roof may cover."""
    for block in blocks:
        ones = block.with_twin
        tiles = [placed.tile for one in ones for placed in one.shapes[0].tiles]
        is_low = all(tile.surround.kind in ("p", "n") and not tile.amps for tile in tiles)
        for one in ones:
            one.is_low = is_low and not any(net in sensitive for one in ones for net in one.shapes[0].pins)

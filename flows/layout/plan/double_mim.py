"""Which capacitors are drawn on both MIM layers, where the design allows it.

The two layers do not track each other in manufacture. A ratio stays true only if both its capacitors are split alike,
so a summing node has either all its capacitors stacked or none.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from networkx.utils import UnionFind

from ....cells.circuit import Circuit
from ....cells.devices import Cap, Mos
from ....cells.draw.capacitor import CapArray, Plates, capacitor_tiles
from ....cells.draw.stacked_capacitor import LEAST_SIDE, LOWER, UPPER, can_stack, stacked_tiles, upper_name
from ....cells.draw.tile import Tile
from ....cells.intent import Intent
from ....cells.passives import plate_sides
from ....pdk.devices import CAPACITORS
from ....pdk.layers import nm
from ..guidance import Guidance
from .blocks import Painter
from .costs import summing_nodes
from .recognise import Group

_WORTH_STACKING = 4e-12
"""Farads. The sheets of metal add to a stacked capacitor, which only a large saving is worth."""
_SHEETS, _MOST_BUDGETS = 0.025, 0.5
"""The share that they add, and the most of a figure's budget that this may use where no ratio cancels it."""
_LARGEST_PLATE_UM2, _MULTIPLES = 900.0, (4, 6)
"""A large capacitor is cut into the fewest plates that make rectangles of several shapes."""
_NO_PART_OF_A_RATIO = 0.25
"""A capacitor on a summing node that is under this share of the smallest other one is only a compensation."""


def _halved(cap: Cap, is_ratioed: bool) -> Cap | None:
    """Half the capacitance, as nearly as the grid allows; None if they would be too small."""
    bias = CAPACITORS[cap.kind].bias
    half, count = (cap.w + bias) * (cap.l + bias) * cap.m / 2, cap.m
    if not is_ratioed and cap.farads >= _WORTH_STACKING:
        count = min(multiple * math.ceil(half / _LARGEST_PLATE_UM2 / multiple) for multiple in _MULTIPLES)
    w, l = plate_sides(half / count, bias)
    return replace(cap, w=w, l=l, m=count) if nm(min(w, l)) >= LEAST_SIDE else None


def _ratioed(groups: Sequence[Group]) -> dict[str, bool]:
    """The devices in arrays on one top net, and whether each array can be stacked. A pair on two nets can be parted."""
    return {
        name: not group.dummies and can_stack([len(part.units) for part in group.parts])
        for group in groups
        if group.dummies or len({part.nets[0] for part in group.parts}) < len(group.parts)
        for part in group.parts
        for name in part.names
    }


def _is_critical(cap: Cap, guidance: Guidance) -> bool:
    if not set(cap.nets) <= set(guidance.nets):
        return False
    between = tuple(map(guidance.nets.index, cap.nets))
    added = _SHEETS * cap.farads * 1e15
    return any(abs(figure.per_femtofarad[between]) * added > _MOST_BUDGETS for figure in guidance.figures)


def _ratios(circuit: Circuit, caps: Sequence[Cap], quiet: Collection[str]) -> Iterator[set[str]]:
    """The capacitors on each summing node. An output between two stages has only bottom plates, and is none."""
    driven = {device.d for device in circuit.devices if isinstance(device, Mos) and device.s in quiet}
    for net in summing_nodes(circuit, quiet):
        on_net = sorted((cap for cap in caps if net in cap.nets), key=lambda cap: cap.farads)
        while len(on_net) > 2 and on_net[0].farads < _NO_PART_OF_A_RATIO * on_net[1].farads:
            del on_net[0]
        if net not in driven or any(cap.top == net for cap in on_net):
            yield {cap.name for cap in on_net}


def in_ratios(circuit: Circuit, groups: Sequence[Group], quiet: Collection[str]) -> set[str]:
    caps = [device for device in circuit.devices if isinstance(device, Cap)]
    matched = (name for group in groups if group.role for part in group.parts for name in part.names)
    return set(matched).union(*_ratios(circuit, caps, quiet))


def _chosen(circuit: Circuit, groups: Sequence[Group], quiet: Collection[str], guidance: Guidance) -> set[str]:
    caps = [device for device in circuit.devices if isinstance(device, Cap)]
    ratioed = _ratioed(groups)
    able = {
        cap.name
        for cap in caps
        if cap.kind == LOWER and ratioed.get(cap.name, True) and _halved(cap, cap.name in ratioed)
    }
    arrays = ({name for part in group.parts for name in part.names} for group in groups)
    tied = UnionFind(cap.name for cap in caps)
    for names in (*_ratios(circuit, caps, quiet), *(names for names in arrays if names <= ratioed.keys())):
        tied.union(*names)
    chosen: set[str] = set()
    for names in tied.to_sets():
        large = [cap for cap in caps if cap.name in names and cap.farads >= _WORTH_STACKING]
        if large and names <= able and (len(names) > 1 or not _is_critical(large[0], guidance)):
            chosen |= names
    return chosen


def split_capacitors(
    circuit: Circuit, groups: Sequence[Group], quiet: Collection[str], guidance: Guidance
) -> tuple[Circuit, list[Cap]]:
    """The circuit with the chosen capacitors' lower halves, and their upper halves apart."""
    chosen, ratioed = _chosen(circuit, groups, quiet, guidance), _ratioed(groups)
    devices = [
        (_halved(d, d.name in ratioed) or d) if isinstance(d, Cap) and d.name in chosen else d for d in circuit.devices
    ]
    upper = [
        replace(d, name=upper_name(d.name), kind=UPPER, top=d.bottom, bottom=d.top)
        for d in devices
        if isinstance(d, Cap) and d.name in chosen
    ]
    intent = circuit.intent.merged(Intent(unmatched=tuple(sorted(chosen - ratioed.keys()))))
    return replace(circuit, devices=tuple(devices), intent=intent), upper


@dataclass(frozen=True)
class StackingPainter(Painter):
    upper: frozenset[str] = frozenset()
    """The names of the upper halves."""
    roofs: frozenset[str] = frozenset()

    def _capacitors(self, group: Group, centred: bool) -> list[Tile]:
        part = group.parts[0]
        plates = tuple(Plates(one.nets[0], one.nets[1], one.units) for one in group.parts)
        if part.device.name in self.roofs:
            return capacitor_tiles(CapArray(UPPER, *part.size, plates, None, centred, is_roof=True))
        if upper_name(part.device.name) not in self.upper:
            return super()._capacitors(group, centred)
        return stacked_tiles(CapArray(LOWER, *part.size, plates, None, centred))

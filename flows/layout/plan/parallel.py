"""Keeping devices in parallel alike.

Debian's netgen (1.5.133) compares parallel devices of different sizes in file order, and so reports property
errors on a correct layout. The engine therefore gives each set of parallel devices one size where it can.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from ....cells.devices import Cap, Device, Mos, Res
from ....cells.draw.mos import MAX_FINGER
from ....pdk.devices import MOS_LIMITS
from ....pdk.layers import DBU, nm
from ....pdk.rules import GRID


def position(device: Device) -> tuple[object, ...]:
    """Devices with the same position are in parallel."""
    if isinstance(device, Mos):
        return device.kind, device.g, frozenset((device.d, device.s)), device.b
    if isinstance(device, Res):
        return device.kind, frozenset((device.a, device.b)), device.body
    return device.kind, device.nets


def size(device: Device) -> tuple[float | None, ...]:
    return (device.w, device.l) if isinstance(device, Mos | Cap | Res) else ()


def _sets(devices: Iterable[Device]) -> list[list[Device]]:
    found = defaultdict(list)
    for device in devices:
        found[position(device)].append(device)
    return [same for same in found.values() if len(set(map(size, same))) > 1]


def _as_one(same: list[Mos]) -> Mos | None:
    """One transistor of the same total width, with fingers as near as can be to the widest of theirs."""
    total = sum(nm(mos.w) * mos.m for mos in same)
    widest = max(nm(mos.w / mos.nf) for mos in same)
    widths = [w for w in range(nm(MOS_LIMITS.min_w), MAX_FINGER + 1, GRID) if total % w == 0]
    if not widths or len({(mos.l, mos.well) for mos in same}) > 1:
        return None
    finger = min(widths, key=lambda w: abs(w - widest))
    return replace(same[0], w=round(total * DBU, 3), nf=total // finger, m=1)


def unify(devices: Iterable[Device], named: Collection[str], notes: list[str]) -> list[Device]:
    """Merge parallel transistors of one length and different widths, unless the intent has `named` one."""
    result = {device.name: device for device in devices}
    for same in _sets(result.values()):
        transistors = [device for device in same if isinstance(device, Mos) and device.name not in named]
        if len(transistors) == len(same) and (one := _as_one(transistors)):
            for mos in transistors[1:]:
                del result[mos.name]
            result[one.name] = one
            notes.append(
                f"{one.name} and the {len(same) - 1} in parallel with it differ in width; they are drawn, and "
                f"written in the schematic, as one transistor of the same total: {one.w:g} µm in {one.nf} fingers"
            )
    return list(result.values())


def unlike_in_parallel(devices: Iterable[Device]) -> list[str]:
    return [
        f"{', '.join(device.name for device in same[:4])} are in parallel and differ in size; netgen 1.5.133 may "
        "report a property error for them on a correct layout"
        for same in _sets(devices)
    ]


class DummyRegister:
    """The dummies drawn so far, so that none is added in parallel with a device of another size."""

    def __init__(self, devices: Iterable[Device]) -> None:
        self.sizes = {position(device): size(device) for device in devices}

    def admit(self, dummies: Collection[Device]) -> bool:
        fits = all(self.sizes.get(position(dummy), size(dummy)) == size(dummy) for dummy in dummies)
        if fits:
            self.sizes |= {position(dummy): size(dummy) for dummy in dummies}
        return fits

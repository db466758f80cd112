"""A flat circuit as parts to draw: devices in parallel merged, transistors cut into fingers."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ....cells.circuit import Circuit
from ....cells.devices import Cap, Device, Diode, Mos, Res, snap
from ....cells.draw.diode import diode_sides
from ....cells.draw.mos import MAX_FINGER
from ....cells.draw.resistor import can_fold
from ....pdk.devices import DIODES, MOS
from ....pdk.errors import InputError
from ....pdk.layers import DBU, nm
from ....pdk.rules import GRID

MAX_UNITS = 50_000
"""Fingers, plates and resistors in one layout."""

_GROUND = re.compile(r"([ad]?(vss|v?gnd|vee)\w*|0|vnb|v?subs?)!?", re.IGNORECASE)
_POSITIVE = re.compile(r"([ad]?(vdd|vcc)\w*|v[ad]?pwr\w*|vpb)!?", re.IGNORECASE)


def is_ground(net: str) -> bool:
    return bool(_GROUND.fullmatch(net))


def is_supply(net: str) -> bool:
    return is_ground(net) or bool(_POSITIVE.fullmatch(net))


@dataclass(frozen=True, eq=False)
class Part:
    """Identical units in parallel. `units` names the device of each finger, plate or resistor."""

    device: Device
    size: tuple[int, int]
    """A unit's width and length in nanometres."""
    nets: tuple[str, ...]
    """Gate, source, drain and body of a transistor; otherwise the device's own order."""
    units: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.units))

    @property
    def label(self) -> str:
        return self.units[0] + (f" (+{len(self.names) - 1} in parallel)" if len(self.names) > 1 else "")

    @property
    def family(self) -> tuple[object, ...]:
        """Parts of one family can be drawn in one array."""
        wells = (self.device.b, self.device.well) if isinstance(self.device, Mos) else ()
        return (self.device.kind, self.size, *wells)

    @property
    def signature(self) -> tuple[object, ...]:
        return self.device.kind, self.size, len(self.units)

    @property
    def p_body(self) -> str | None:
        """The net on the p-type silicon under the part, if it has a terminal there."""
        match self.device:
            case Mos(kind=kind, b=body) if MOS[kind].polarity == "n":
                return body
            case Res(body=body):
                return body
            case Diode(kind=kind, anode=anode) if DIODES[kind].polarity == "n":
                return anode
        return None


def _fingers(mos: Mos, notes: list[str]) -> tuple[Mos, int]:
    """The transistor as it can be drawn, and its finger count."""
    steps = nm(mos.w) // GRID
    least = mos.nf * math.ceil(steps * GRID / mos.nf / MAX_FINGER)
    count = mos.nf
    if least > mos.nf:
        exact = (n for n in range(least, 2 * least + 1) if steps % n == 0)
        count = min(exact, key=lambda n: (n % 2, n), default=least)
        notes.append(
            f"{mos.name}: fingers of {mos.w / mos.nf:g} µm are too wide for the taps to reach; "
            f"the same width is drawn in {count} fingers"
        )
    width = round(snap(mos.w / count) * count, 3)
    if width != round(mos.w, 3):
        notes.append(
            f"{mos.name}: W = {mos.w:g} µm in {count} fingers is off the {GRID * DBU:g} µm grid; "
            f"it is drawn, and written in the schematic, as W = {width:g} µm"
        )
    return replace(mos, w=width), count


def _drawn_diode(diode: Diode, notes: list[str]) -> Diode:
    width, height = diode_sides(diode)
    drawn = replace(diode, area=round(width * height, 6), perimeter=round(2 * (width + height), 3))
    if not (math.isclose(drawn.area, diode.area) and math.isclose(drawn.perimeter, diode.perimeter)):
        notes.append(
            f"{diode.name}: no rectangle with a contact has an area of {diode.area:g} µm² and a perimeter of "
            f"{diode.perimeter:g} µm; it is drawn, and written in the schematic, as {width:g} × {height:g} µm"
        )
    return drawn


def _parts_of(device: Device, notes: list[str]) -> list[Part]:
    name = (device.name,)
    fingers = max(device.nf, nm(device.w) // MAX_FINGER) if isinstance(device, Mos) else 1
    if device.m * fingers > MAX_UNITS:
        raise device.refuse(f"more than the {MAX_UNITS:,} fingers or plates that a layout may have")
    match device:
        case Mos():
            mos, count = _fingers(device, notes)
            source, drain = (mos.d, mos.s) if mos.d == mos.b else (mos.s, mos.d)
            return [Part(mos, (nm(mos.w / count), nm(mos.l)), (mos.g, source, drain, mos.b), name * count * mos.m)]
        case Cap():
            return [Part(device, (nm(device.w), nm(device.l)), device.nets, name * device.m)]
        case Res():
            size = nm(device.width), nm(device.l)
            copies = [name] * device.m if can_fold(device) else [name * device.m]
            return [Part(device, size, device.nets, units) for units in copies]
        case Diode():
            diode = _drawn_diode(device, notes)
            width, height = diode_sides(diode)
            return [Part(diode, (nm(width), nm(height)), diode.nets, name) for _ in range(diode.m)]
    raise TypeError(f"cannot draw {device!r}")


def split(circuit: Circuit, notes: list[str]) -> list[Part]:
    """One part a device, or a copy of it. Whatever cannot be drawn exactly as written is added to `notes`."""
    if not circuit.devices:
        raise InputError(f"{circuit.name} has no devices to lay out")
    parts: list[Part] = []
    total = 0
    for device in circuit.devices:
        parts += (new := _parts_of(device, notes))
        if (total := total + sum(len(part.units) for part in new)) > MAX_UNITS:
            raise device.refuse(
                f"with it, {circuit.name} passes the {MAX_UNITS:,} fingers and plates a layout may have"
            )
    return parts


def merge_parallel(parts: Iterable[Part]) -> list[Part]:
    merged: dict[object, Part] = {}
    for part in parts:
        key: object = part
        if isinstance(part.device, Mos):
            key = part.family, part.nets[0], frozenset(part.nets[1:3])
        elif isinstance(part.device, Cap) or (isinstance(part.device, Res) and not can_fold(part.device)):
            key = part.family, part.nets
        merged[key] = replace(merged[key], units=merged[key].units + part.units) if key in merged else part
    return list(merged.values())


def substrate_net(circuit: Circuit, parts: list[Part]) -> str | None:
    """The stated substrate, or else the ground, or else the net that most bodies are on."""
    if circuit.intent.substrate:
        return circuit.intent.substrate
    bodies = Counter(part.p_body for part in parts if part.p_body)
    grounds = [net for net in circuit.nets if is_ground(net)]
    return max(grounds or bodies, key=lambda net: bodies[net], default=None)

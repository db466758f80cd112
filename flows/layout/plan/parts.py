"""A flat circuit as parts to draw: devices in parallel merged, transistors cut into fingers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ....cells.circuit import Circuit
from ....cells.devices import Bipolar, Cap, Device, Diode, Mos, Npn, Pnp, Res, Varactor, WireRes, snap
from ....cells.draw.diode import contact_strip, diode_sides
from ....cells.draw.mos import MAX_FINGER
from ....cells.draw.tile import PITCH
from ....cells.supplies import is_ground, is_supply
from ....pdk.devices import BIPOLARS, DIODES, MOS, RESISTORS
from ....pdk.errors import InputError
from ....pdk.layers import DBU, nm
from ....pdk.rules import GRID

MAX_UNITS = 50_000
"""Fingers, plates and resistors in one layout."""


def is_metal(device: Device) -> bool:
    """Whether it is a metal resistor."""
    return isinstance(device, WireRes) and RESISTORS[device.kind].layer not in ("poly", "li")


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
    def area_um2(self) -> float:
        """A low estimate, without a guard ring."""
        return (self.size[0] + PITCH) * (self.size[1] + PITCH) * len(self.units) * DBU**2

    @property
    def family(self) -> tuple[object, ...]:
        """Parts of one family can be drawn in one array."""
        wells: tuple[str | None, ...] = self.nets[2:] if isinstance(self.device, Res) else ()
        if isinstance(self.device, Mos):
            wells = self.device.b, self.device.well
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
            case Res(kind=kind, body=body) if RESISTORS[kind].polarity == "n":
                return body
            case Res(kind=kind, body=body) if RESISTORS[kind].implant and (is_ground(body) or not is_supply(body)):
                return body
            case Diode(kind=kind, anode=anode) if DIODES[kind].polarity == "n":
                return anode
        return self.substrate

    @property
    def substrate(self) -> str | None:
        """The net that must be the substrate itself, if the part cannot be put in a deep n-well."""
        match self.device:
            case Pnp(c=net) | Npn(substrate=net) | Varactor(substrate=net):
                return net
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
    if strip := contact_strip(diode):
        notes.append(
            f"{diode.name}: its contacts lie beside it, on {strip * width:.3g} µm² of junction that is not simulated; "
            "Magic misreads them on a diode of this kind"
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
        case Cap() | Varactor():
            return [Part(device, (nm(device.w), nm(device.l)), device.nets, name * device.m)]
        case Res() | WireRes():
            size = nm(device.width), nm(device.l)
            if RESISTORS[device.kind].layer == "diff" and size[0] > MAX_FINGER:
                raise device.refuse(f"the taps cannot reach across more than {MAX_FINGER * DBU:g} µm; use m instead")
            copies = [name] * device.m if is_metal(device) else [name * device.m]
            return [Part(device, size, device.nets, units) for units in copies]
        case Bipolar():
            emitter = BIPOLARS[device.kind].emitter
            return [Part(device, (nm(emitter[0]), nm(emitter[1])), device.nets, name * device.m)]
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
        elif not (isinstance(part.device, Diode) or is_metal(part.device)):
            key = part.family, part.nets
        merged[key] = replace(merged[key], units=merged[key].units + part.units) if key in merged else part
    return list(merged.values())


def substrate_net(circuit: Circuit, parts: list[Part]) -> str | None:
    """The stated substrate, or else the one a device needs, or else the ground, or else the commonest body."""
    bound = [part for part in parts if part.substrate]
    bodies = Counter(part.p_body for part in parts if part.p_body)
    choices = [part.substrate for part in bound] or [net for net in circuit.nets if is_ground(net)] or list(bodies)
    substrate = circuit.intent.substrate or max(choices, key=lambda net: bodies[net or ""], default=None)
    for part in bound:
        if part.substrate != substrate:
            terminal = "a PNP's collector" if isinstance(part.device, Pnp) else "its last terminal"
            raise part.device.refuse(f"{terminal} is the substrate, which is {substrate} here, not {part.substrate}")
    return substrate

"""A circuit as a flat SPICE subcircuit of sky130 devices with plain numbers."""

from __future__ import annotations

from ..pdk.devices import KINDS
from ..pdk.errors import InputError
from .circuit import Circuit
from .devices import Device


def card_name(device: Device) -> str:
    """The first word of its line. A plain resistor whose name starts with an R gets no second one."""
    card = KINDS[device.kind].card
    return device.name if card == "R" and device.name[0] in "rR" else card + device.name


def device_line(device: Device) -> str:
    # `m` scales the current and `mult` the mismatch, so both are written. A plain `R` card has no `mult`.
    card = KINDS[device.kind].card
    copies = {"mult": device.m, "m": device.m} if card == "X" else {"m": device.m}
    values = " ".join(f"{key}={value:.10g}" for key, value in (device.sizes | copies).items())
    return f"{card_name(device)} {' '.join(device.nets)} {device.model} {values}"


def to_spice(circuit: Circuit) -> str:
    flat = circuit.flat()
    written: dict[str, Device] = {}
    for device in flat.devices:
        if (first := written.setdefault(card_name(device).lower(), device)) is not device:
            cause = f"'{first.name}' and '{device.name}' would both be {card_name(first)} in SPICE; rename one"
            raise InputError(f"{flat.name}: {cause}", where=device.where)
    lines = [f"* {flat.name}: schematic", f".subckt {flat.name} {' '.join(flat.ports)}"]
    return "\n".join([*lines, *map(device_line, flat.devices), ".ends", ""])

"""A circuit as a flat SPICE subcircuit of sky130 devices with plain numbers."""

from __future__ import annotations

from ..pdk.devices import KINDS
from .circuit import Circuit
from .devices import Device


def device_line(device: Device) -> str:
    # `m` scales the current and `mult` the mismatch, so both are written. A plain `R` card has no `mult`.
    card = KINDS[device.kind].card
    copies = {"mult": device.m, "m": device.m} if card == "X" else {"m": device.m}
    values = " ".join(f"{key}={value:.10g}" for key, value in (device.sizes | copies).items())
    name = device.name if card == "R" and device.name[0] in "rR" else card + device.name
    return f"{name} {' '.join(device.nets)} {device.model} {values}"


def to_spice(circuit: Circuit) -> str:
    flat = circuit.flat()
    lines = [f"* {flat.name}: schematic", f".subckt {flat.name} {' '.join(flat.ports)}"]
    return "\n".join([*lines, *map(device_line, flat.devices), ".ends", ""])

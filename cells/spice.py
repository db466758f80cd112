"""A circuit as a flat SPICE subcircuit of sky130 `X` devices with plain numbers."""

from __future__ import annotations

from ..pdk.devices import MOS_LIMITS, PREFIX, RESISTORS
from .circuit import Circuit
from .devices import Cap, Device, Diode, Mos, Res


def _sizes(device: Device) -> dict[str, float]:
    match device:
        case Mos(w=w, l=l, nf=nf):
            # Without junction areas the models assume some, and a pseudo-resistor reads ten times too low.
            finger, length = w / nf, MOS_LIMITS.diffusion
            drains, sources = (nf + 1) // 2, nf // 2 + 1
            area, edge = finger * length, 2 * (finger + length)
            junctions = {"ad": drains * area, "as": sources * area, "pd": drains * edge, "ps": sources * edge}
            return {"w": w, "l": l, "nf": nf} | junctions
        case Res(l=l):
            return {"l": l} if RESISTORS[device.kind].w else {"w": device.width, "l": l}
        case Cap(w=w, l=l):
            return {"w": w, "l": l}
        case Diode(area=area, perimeter=perimeter):
            return {"area": area * 1e12, "perim": perimeter * 1e6}
    raise TypeError(f"no SPICE form for {device!r}")


def device_line(device: Device) -> str:
    # `m` scales the current and `mult` the mismatch, so both are written.
    values = _sizes(device) | {"mult": device.m, "m": device.m}
    sizes = " ".join(f"{key}={value:.10g}" for key, value in values.items())
    return f"X{device.name} {' '.join(device.nets)} {PREFIX}{device.kind} {sizes}"


def to_spice(circuit: Circuit) -> str:
    flat = circuit.flat()
    lines = [f"* {flat.name}: schematic", f".subckt {flat.name} {' '.join(flat.ports)}"]
    return "\n".join([*lines, *map(device_line, flat.devices), ".ends", ""])

"""A circuit with each capacitor that its layout stacked written as the two halves that were drawn."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..circuit import Circuit
from ..devices import Cap, Device
from ..draw.stacked_capacitor import upper_name


def with_halves(circuit: Circuit, drawn: Circuit) -> Circuit:
    """`drawn` is the circuit that was laid out."""
    designed = {device.name for device in circuit.flat().devices}
    caps = {device.name: device for device in drawn.flat().devices if isinstance(device, Cap)}
    stacked = {name for name in caps if upper_name(name) in caps and upper_name(name) not in designed}
    one_of_each: dict[str, Circuit] = {}

    def as_drawn(device: Device, path: str) -> Iterator[Device]:
        if isinstance(device, Cap) and path + device.name in stacked:
            lower, upper = caps[path + device.name], caps[upper_name(path + device.name)]
            yield replace(lower, name=device.name, top=device.top, bottom=device.bottom)
            yield replace(upper, name=upper_name(device.name), top=device.bottom, bottom=device.top)
        else:
            yield device

    def rewritten(part: Circuit, path: str) -> Circuit:
        if not any(name.startswith(path) for name in stacked):
            return part
        devices = tuple(half for device in part.devices for half in as_drawn(device, path))
        instances = (replace(one, circuit=rewritten(one.circuit, path + one.inner(""))) for one in part.instances)
        made = replace(part, devices=devices, instances=tuple(instances))
        return one_of_each.setdefault(made.digest, made)

    return rewritten(circuit, "")

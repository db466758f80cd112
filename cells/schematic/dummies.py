"""A circuit with the dummy devices that its layout added, each in the subcircuit whose nets it is on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..circuit import Circuit
from ..devices import Device


def _filled(circuit: Circuit, prefix: str, outside: Mapping[str, str], dummies: Sequence[Device]) -> Circuit:
    """`outside` gives the flat name of each port's net. A dummy on a net from further out adds a port for it."""
    local = {outside.get(net, prefix + net): net for net in circuit.nets}
    children = {f"{prefix}{child.name}.": child for child in circuit.instances}
    inner: dict[str, list[Device]] = defaultdict(list)
    own = []
    for dummy in dummies:
        scopes = (scope for net in dummy.nets if net not in local for scope in children if net.startswith(scope))
        scope = next(scopes, None) or next((scope for scope in children if dummy.name.startswith(scope)), None)
        (inner[scope] if scope else own).append(dummy)

    ports = list(circuit.ports)
    for net in dict.fromkeys(net for dummy in dummies for net in dummy.nets):
        if net not in local and not net.startswith(tuple(children)):
            local[net] = _unused(net.rpartition(".")[2], local.values())
            ports += [local[net]] if prefix else []
    flat_name = {name: flat for flat, name in local.items()}

    instances = []
    for scope, child in children.items():
        if scope not in inner:
            instances.append(child)
            continue
        on_ports = {port: flat_name.get(net, outside.get(net, net)) for port, net in child.nets.items()}
        filled = _filled(child.circuit, scope, on_ports, inner[scope])
        needed = dict.fromkeys(net for dummy in inner[scope] for net in dummy.nets)
        added = [local[net] for net in needed if net in local and net not in on_ports.values()]
        nets = {**child.nets, **dict(zip(filled.ports[len(child.circuit.ports) :], added, strict=True))}
        instances.append(replace(child, circuit=filled, nets=nets))

    names = [part.name for part in (*circuit.devices, *circuit.instances)]
    devices = list(circuit.devices)
    for number, dummy in enumerate(own, 1):
        names.append(_unused(f"dummy{number}", names))
        devices.append(dummy.renamed(names[-1], lambda net: local.get(net, net)))
    return replace(circuit, ports=tuple(ports), devices=tuple(devices), instances=tuple(instances))


def _unused(name: str, taken: Iterable[str]) -> str:
    lower = {other.lower() for other in taken}
    while name.lower() in lower:
        name += "_"
    return name


def with_dummies(circuit: Circuit, drawn: Circuit) -> Circuit:
    """`drawn` is the flat circuit that was laid out."""
    designed = {device.name for device in circuit.flat().devices}
    dummies = [device for device in drawn.flat().devices if device.name not in designed]
    return _filled(circuit, "", {}, dummies) if dummies else circuit

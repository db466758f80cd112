"""A circuit with the dummy devices that its layout added, each in the subcircuit whose nets it is on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, count

from ..circuit import Circuit, Instance
from ..devices import Device

_Dummies = tuple[Device, ...]


def _owner(name: str, children: Mapping[str, Instance]) -> Instance | None:
    """The instance that a flat name is inside."""
    paths = accumulate(name.split(".")[:-1], lambda path, step: f"{path}.{step}")
    return next((children[path] for path in paths if path in children), None)


def _seen_from(child: Instance, dummy: Device) -> Device | None:
    """The dummy under the child's own names, if all its nets reach the child."""
    prefix, ports = f"{child.name}.", {net: port for port, net in child.nets.items()}
    if child.circuit.gds or not all(net in ports or net.startswith(prefix) for net in dummy.nets):
        return None
    return dummy.renamed(dummy.name.removeprefix(prefix), lambda net: ports.get(net) or net.removeprefix(prefix))


def _dissolved(circuit: Circuit, child: Instance) -> Circuit:
    inner = replace(circuit, devices=(), instances=(child,)).flat().devices
    others = tuple(instance for instance in circuit.instances if instance is not child)
    return replace(circuit, devices=(*circuit.devices, *inner), instances=others)


def _filled(circuit: Circuit, dummies: _Dummies, done: dict[tuple[str, _Dummies], Circuit]) -> Circuit:
    """`done` keeps the copies in an array one circuit."""
    if not dummies:
        return circuit
    if (key := (circuit.digest, dummies)) in done:
        return done[key]
    children, nets = {child.name: child for child in circuit.instances}, set(circuit.nets)
    inner: dict[str, list[Device]] = defaultdict(list)
    own = []
    for dummy in dummies:
        inside = next((child for net in dummy.nets if net not in nets and (child := _owner(net, children))), None)
        child = inside or _owner(dummy.name, children)
        if child and (local := _seen_from(child, dummy)):
            inner[child.name].append(local)
        elif inside:
            # It joins a net of that instance to one that the instance has no port for.
            return _filled(_dissolved(circuit, inside), dummies, done)
        else:
            own.append(dummy)
    taken = {name.lower() for name in (*children, *(device.name for device in circuit.devices))}
    names = (name for k in count(1) if (name := f"dummy{k}") not in taken)
    done[key] = replace(
        circuit,
        devices=(*circuit.devices, *(replace(dummy, name=next(names)) for dummy in own)),
        instances=tuple(
            replace(child, circuit=_filled(child.circuit, tuple(inner[name]), done)) for name, child in children.items()
        ),
    )
    return done[key]


def with_dummies(circuit: Circuit, drawn: Circuit) -> Circuit:
    """`drawn` is the circuit that was laid out."""
    designed = {device.name for device in circuit.flat().devices}
    return _filled(circuit, tuple(device for device in drawn.flat().devices if device.name not in designed), {})

"""The circuit model: an immutable hierarchy of devices, and the builder that cell generators write with."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ..pdk.devices import CAPACITORS, MOS_LIMITS
from ..pdk.errors import InputError, suggest
from .devices import Cap, Device, Mos, Res, snap
from .intent import Intent, Match

_D = TypeVar("_D", bound=Device)


@dataclass(frozen=True)
class Instance:
    """`circuit` used inside another; `nets` gives the outer net on each of its ports."""

    name: str
    circuit: Circuit
    nets: Mapping[str, str]

    def __post_init__(self) -> None:
        ports = self.circuit.ports
        for port in self.nets:
            if port not in ports:
                raise InputError(f"{self.name}: {self.circuit.name} has no port '{port}'{suggest(port, ports)}")
        if missing := [port for port in ports if port not in self.nets]:
            raise InputError(f"{self.name}: port {', '.join(missing)} of {self.circuit.name} is not connected")

    def inner(self, name: str) -> str:
        return f"{self.name}.{name}"

    def outer(self, net: str) -> str:
        """What a net of the inner circuit is called once the instance is flattened."""
        return self.nets.get(net) or self.inner(net)


@dataclass(frozen=True)
class Circuit:
    name: str
    ports: tuple[str, ...]
    devices: tuple[Device, ...] = ()
    instances: tuple[Instance, ...] = ()
    intent: Intent = field(default_factory=Intent)
    gds: Path | None = None
    """For a ready-made cell, the file that holds its finished layout under this name."""

    def __post_init__(self) -> None:
        parts = [device.name for device in self.devices] + [instance.name for instance in self.instances]
        for label, names in (("port", self.ports), ("device", parts)):
            for name, count in Counter(name.lower() for name in names).items():
                if count > 1:
                    raise InputError(f"{self.name}: {label} '{name}' is given {count} times")

    @property
    def nets(self) -> tuple[str, ...]:
        """The nets of this level, ports first."""
        used = [net for device in self.devices for net in device.nets]
        used += [net for instance in self.instances for net in instance.nets.values()]
        return tuple(dict.fromkeys((*self.ports, *used)))

    @cached_property
    def digest(self) -> str:
        """The same for circuits of the same content."""
        instances = [(one.name, one.circuit.digest, tuple(one.nets.items())) for one in self.instances]
        layout = self.gds and hashlib.sha256(self.gds.read_bytes()).hexdigest()
        content = self.name, self.ports, self.devices, instances, self.intent, layout
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def _repr_svg_(self) -> str:
        """For notebooks."""
        from .schematic import schematic_svg

        return schematic_svg(self)

    def flat(self) -> Circuit:
        """The same circuit without instances. What was inside `x1` is named `x1.<name>`."""
        return self._flat if self.instances else self

    @cached_property
    def _flat(self) -> Circuit:
        devices, intents = list(self.devices), []
        for instance in self.instances:
            inner = instance.circuit.flat()
            devices += [device.renamed(instance.inner(device.name), instance.outer) for device in inner.devices]
            intents.append(inner.intent.nested(instance.inner, instance.outer))
        return Circuit(self.name, self.ports, tuple(devices), (), Intent.together(intents).merged(self.intent))


class Builder:
    """Collects a circuit line by line, so that a generator reads like its schematic."""

    def __init__(self, name: str, *ports: str) -> None:
        self._name, self._ports = name, ports
        self._devices: list[Device] = []
        self._instances: list[Instance] = []
        self._intent = Intent()
        self._segments: dict[str, list[str]] = {}

    def add(self, device: _D) -> _D:
        self._devices.append(device)
        return device

    def mos(self, name: str, kind: str, *, d: str, g: str, s: str, b: str, **size: Any) -> None:
        """A transistor; `size` is `w`, `l`, `nf`, `m` and `well`, as in `Mos`.

        A gate longer than the models cover becomes equal segments in series, `<name>_1` at the drain.
        """
        count = math.ceil(size["l"] / MOS_LIMITS.max_model_l - 1e-9)
        if count <= 1:
            self.add(Mos(name, kind, d, g, s, b, **size))
            return
        size["l"] = snap(size["l"] / count)
        nodes = [d, *(f"{name}_n{i}" for i in range(1, count)), s]
        self._segments[name] = [f"{name}_{i + 1}" for i in range(count)]
        for i, segment in enumerate(self._segments[name]):
            self.add(Mos(segment, kind, nodes[i], g, nodes[i + 1], b, **size))

    def res(self, name: str, kind: str, *, a: str, b: str, body: str, l: float, m: int = 1) -> None:
        self.add(Res(name, kind, a, b, body, l, m=m))

    def cap(self, name: str, *, top: str, bottom: str, unit: float, m: int = 1) -> None:
        """`m` square MIM plates of `unit` farads each, to the nearest grid step."""
        kind = CAPACITORS["cap_mim_m3_1"]
        side = snap(math.sqrt(max(unit, 0) * 1e15 / kind.density) - kind.bias)
        self.add(Cap(name, "cap_mim_m3_1", top, bottom, side, side, m=m))

    def instance(self, name: str, circuit: Circuit, /, **nets: str) -> None:
        """Place a sub-circuit. A port that is left out takes the net of its own name, if that is a port here."""
        same = {port: port for port in circuit.ports if port in self._ports}
        self._instances.append(Instance(name, circuit, same | nets))

    def match(self, *devices: str, dummies: bool | None = None) -> None:
        """Draw these devices about one centroid. Transistors in segments are matched segment by segment."""
        segments = [self._segments.get(name, [name]) for name in devices]
        if len({len(names) for names in segments}) > 1:
            raise InputError(f"{self._name}: {', '.join(devices)} cannot be matched: their lengths differ")
        self.want(match=[Match(devices=level, dummies=dummies) for level in zip(*segments, strict=True)])

    def want(self, **intent: Any) -> None:
        """State more layout intent, by the field names of `Intent`."""
        self._intent = self._intent.merged(Intent(**intent))

    def build(self) -> Circuit:
        return Circuit(self._name, self._ports, tuple(self._devices), tuple(self._instances), self._intent)

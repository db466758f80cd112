"""One level of a circuit as the things to draw: devices and blocks, each with its terminals and its caption."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ..circuit import Circuit, Instance
from ..devices import Bipolar, Cap, Device, Diode, Mos, Res, Varactor, WireRes
from .geometry import Symbol
from .roles import HIGH, LOW, Face, polarity
from .symbols import block_symbol, device_symbol

_LEAST_REPEATS = 5
"""Fewer copies of a block are drawn one by one."""
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))


class Block(NamedTuple):
    """A subcircuit, under a name that no other has."""

    name: str
    face: Face


@dataclass(frozen=True, eq=False)
class Part:
    """One symbol. It stands for several `members` when they are in series, in parallel or repeated."""

    members: tuple[Device, ...] | tuple[Instance, ...]
    shape: str
    nets: Mapping[str, str]
    """The net on each drawn terminal."""
    caption: tuple[str, ...]
    kin: Hashable
    """Equal for parts that could be each other's mirror image."""
    ends: tuple[str, ...] = ()
    """The terminals at its two ends, drain first. A block with more than two has none."""
    gate: str | None = None
    body: str | None = None
    """The terminal of a body or substrate, which has no pin: it is implied, tied to an end, or in the caption."""
    tied: str | None = None
    block: Block | None = None
    below: tuple[str, ...] = ()
    """A block's bias and control pins."""

    @property
    def polarity(self) -> str:
        return self.shape[0] if self.gate else ""

    @property
    def conducts(self) -> bool:
        return bool(self.ends) and self.shape not in ("capacitor", "varactor", "block")

    @cached_property
    def end_nets(self) -> tuple[str, ...]:
        return tuple(self.nets[end] for end in self.ends)

    @property
    def gate_net(self) -> str | None:
        return self.nets[self.gate] if self.gate else None

    def other_end(self, net: str) -> str:
        return self.end_nets[1] if self.end_nets[0] == net else self.end_nets[0]

    def symbol(self, *, lying: bool = False, inverted: bool = False) -> Symbol:
        if self.block:
            return block_symbol(self.block.name, self.block.face, self.below)
        ends = self.ends[0], self.ends[1]
        return device_symbol(self.shape, ends, self.gate, tied=self.tied, lying=lying, inverted=inverted)


def with_prefix(value: float, unit: str) -> str:
    scale, prefix = next((pair for pair in _PREFIXES if abs(value) >= 0.9995 * pair[0]), (1e-15, "f"))
    return f"{value / scale:.3g} {prefix}{unit}"


def _shape(device: Device) -> str:
    if isinstance(device, Mos):
        return f"{polarity(device)}mos"
    if isinstance(device, Bipolar):
        return "npn" if polarity(device) == "n" else "pnp"
    return {Res: "resistor", WireRes: "resistor", Cap: "capacitor", Varactor: "varactor", Diode: "diode"}[type(device)]


def _flavour(mos: Mos) -> str:
    """What tells it from the standard transistor."""
    return mos.kind.partition("_")[2].replace("01v8", "").replace("g5v0d10v5", "5 V").strip("_")


def _sizes(device: Device, copies: int, in_series: int) -> list[str]:
    times = f"{copies} × " if copies > 1 else ""
    series = f"{in_series} in series" if in_series > 1 else ""
    match device:
        case Mos():
            return [f"{times}{device.w:g}/{device.l:g}", series, _flavour(device)]
        case Res() | WireRes():
            return [with_prefix(device.ohms * device.m / copies * in_series, "Ω"), series]
        case Cap():
            return [times + with_prefix(device.farads / device.m, "F")]
        case Varactor():
            return [f"{times}{device.w:g}/{device.l:g}"]
        case Diode():
            return [f"{times}{device.area:.3g} µm²"]
    return [times + device.kind.rpartition("_")[2]]


def editable_caption(device: Device) -> list[str]:
    """Its sizes as xschem shows them, with `@` before each property."""
    sizes = " / ".join(f"@{key}" for key in device.sizes if key in ("w", "l"))
    return [f"@m x {sizes}".removesuffix(" x "), "@kind"]


def properties(device: Device) -> dict[str, str]:
    values = {key: f"{value:.10g}" for key, value in device.sizes.items()}
    return values | {"m": str(device.m), "kind": device.model.partition("__")[2]}


@dataclass
class Level:
    """The parts of one circuit. With `exact`, each device and pin is drawn, as a schematic editor needs."""

    circuit: Circuit
    block_of: Callable[[Circuit], Block]
    exact: bool
    ports: dict[str, str] = field(init=False)
    """Each port's look: `input`, `output` or `port`."""
    parts: list[Part] = field(init=False)
    unwired: list[Part] = field(init=False)
    """Dummies, and the copies in an array: they stand in rows, with a label on each pin."""

    def __post_init__(self) -> None:
        self.face = self.block_of(self.circuit).face
        self.rails = self.face.rails
        self.ports = {port: self.face.direction(port) for port in self.circuit.ports}
        self._uses = Counter(net for device in self.circuit.devices for net in device.nets)
        self._uses.update(net for instance in self.circuit.instances for net in instance.nets.values())
        feeding = Counter(net for device in self.circuit.devices if polarity(device) for net in device.nets[0:3:2])
        self.main_rails = {
            level: max(nets, key=lambda net: (feeding[net], self._uses[net]))
            for level in (HIGH, LOW)
            if (nets := [net for net in self.rails if self.rails[net] == level])
        }
        self.unwired = []
        parts = [*self._devices(), *self._blocks()]
        self.unwired += [part for part in parts if self._is_idle(part)]
        self.parts = [part for part in parts if not self._is_idle(part)]

    def _is_idle(self, part: Part) -> bool:
        """A dummy: both its ends are on one net, and any gate is on that net too or on a supply."""
        ends = set(part.end_nets)
        return not part.block and len(ends) == 1 and part.gate_net in (None, *ends, *self.rails)

    def _device_part(self, members: Sequence[Device], copies: int, in_series: int = 1) -> Part:
        device, terminals = members[0], list(members[0].TERMINALS)
        gate = terminals.pop(1) if polarity(device) else None
        first, second, *rest = terminals
        nets = {name: getattr(device, name) for name in (first, second, *([gate] if gate else []))}
        name = device.name + (f" … {members[-1].name}" if len(members) > 1 else "")
        if in_series > 1 and all(member.name.startswith(device.name.removesuffix("1")) for member in members):
            name = device.name.removesuffix("_1")
        if self.exact:
            values = properties(device)
            lines = [" ".join(values.get(word[1:], word) for word in line.split()) for line in editable_caption(device)]
        else:
            lines = _sizes(device, copies, in_series)
        tied = None
        if rest:
            body, level = getattr(device, rest[0]), HIGH if _shape(device) == "pmos" else LOW
            implied = body == self.main_rails.get(level) or (self.rails.get(body) == level and body == nets[second])
            if not implied and isinstance(device, Mos) and in_series == 1:
                tied = next((end for end in (second, first) if nets[end] == body), None)
            if not implied and not tied:
                lines.append(f"body {body}")
        kin = device.kind, tuple(device.sizes.get(key) for key in ("w", "l", "area")), copies, in_series
        caption = name, *(line for line in lines if line)
        body_terminal = rest[0] if rest else None
        return Part(tuple(members), _shape(device), nets, caption, kin, (first, second), gate, body_terminal, tied)

    def _devices(self) -> list[Part]:
        if self.exact:
            return [self._device_part([device], device.m) for device in self.circuit.devices]
        parallel = defaultdict(list)
        for device in self.circuit.devices:
            parallel[device.kind, device.nets, tuple(device.sizes.values())].append(device)
        return self._join_series([self._device_part(same, sum(d.m for d in same)) for same in parallel.values()])

    def _join_series(self, parts: list[Part]) -> list[Part]:
        """Equal transistors under one gate, or equal resistors, with nothing else on the nets between them."""
        meeting = defaultdict(list)
        for part in parts:
            if part.shape in ("nmos", "pmos", "resistor") and len(part.members) == 1 and not part.tied:
                for net in set(part.end_nets):
                    meeting[net].append(part)
        inner = {
            net: pair
            for net, pair in meeting.items()
            if len(pair) == self._uses[net] == 2 and net not in self.ports
            if (pair[0].kin, pair[0].gate_net, pair[0].caption[1:])
            == (pair[1].kin, pair[1].gate_net, pair[1].caption[1:])
        }
        joined: dict[Part, Part | None] = {}
        for part in parts:
            outer = [net for net in part.end_nets if net not in inner]
            if part in joined or len(outer) != 1 or (part.gate and outer[0] != part.end_nets[0]):
                continue
            string, net = [part], part.other_end(outer[0])
            while net in inner:
                string.append(next(other for other in inner[net] if other is not string[-1]))
                net = string[-1].other_end(net)
            devices = [member for one in string for member in one.members if isinstance(member, Device)]
            if len(devices) == 2 and not devices[0].name.endswith("_1"):
                continue  # two may be a pseudo-resistor or a cascode, and not the segments of one device
            whole = self._device_part(devices, devices[0].m, len(devices))
            joined |= dict.fromkeys(string)
            joined[part] = replace(whole, nets={**whole.nets, whole.ends[0]: outer[0], whole.ends[1]: net})
        return [kept for part in parts if (kept := joined.get(part, part))]

    def _block_part(self, members: Sequence[Instance], nets: Mapping[str, str]) -> Part:
        first, block = members[0], self.block_of(members[0].circuit)
        face = block.face
        implied = (
            [] if self.exact else [p for p, level in face.rails.items() if nets.get(p) == self.main_rails.get(level)]
        )
        below = tuple(port for port in first.circuit.ports if port not in (*face.inputs, *face.outputs, *implied))
        caption = (first.name, block.name if self.exact else first.circuit.name)
        if len(members) > 1:
            caption = f"{first.name} … {members[-1].name}", f"{len(members)} × {first.circuit.name}"
        drawn = {port: nets[port] for port in (*face.inputs, *face.outputs, *below)}
        ends = (*face.inputs, *face.outputs) if face.look == "resistor" else ()
        return Part(tuple(members), "block", drawn, caption, block.name, ends, block=block, below=below)

    def _is_array(self, copies: Sequence[Instance]) -> bool:
        """Whether each port is shared by all, or goes to a net of its own that nothing else is on."""
        on_ports = ({copy.nets[port] for copy in copies} for port in copies[0].circuit.ports)
        alone = (len(nets) == 1 or all(self._uses[net] == 1 for net in nets) for nets in on_ports)
        return len(copies) >= _LEAST_REPEATS and all(alone)

    def _as_one(self, copies: Sequence[Instance]) -> Part:
        nets = dict(copies[0].nets)
        for port, first in copies[0].nets.items():
            each = dict.fromkeys(copy.nets[port] for copy in copies)
            if len(each) > 1:
                nets[port] = f"{first} … {copies[-1].nets[port]}"
                if each.keys() <= self.ports.keys():
                    self.ports[nets[port]] = self.ports[first]
                    self.ports = {name: look for name, look in self.ports.items() if name not in each}
        return self._block_part(copies, nets)

    def _blocks(self) -> list[Part]:
        alike = defaultdict(list)
        for instance in self.circuit.instances:
            alike[self.block_of(instance.circuit).name].append(instance)
        parts = []
        for copies in alike.values():
            if not self._is_array(copies):
                parts += [self._block_part([copy], copy.nets) for copy in copies]
            elif self.exact:
                self.unwired += [self._block_part([copy], copy.nets) for copy in copies]
            else:
                parts.append(self._as_one(copies))
        return parts

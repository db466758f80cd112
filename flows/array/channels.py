"""The channels of a flat netlist, and the smaller circuits that stand for the whole in a simulation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...cells.circuit import Circuit, Instance
from ...pdk.errors import InputError
from ..sim.bench import Run
from ..sim.dut import Dut, matches
from ..sim.elements import Device, Element, Junction, Line, owner
from ..sim.spec import Bench

_LEAST_FARADS = 1e-18
"""Capacitors that differ by less than this, or by less than a part in a thousand, are alike."""


def channel_instances(circuit: Circuit, bench: Bench) -> list[Instance]:
    if bench.channels is None:
        return []
    found = [one for one in circuit.instances if matches(one.name, bench.channels.instances)]
    if len({one.circuit.name for one in found}) != 1:
        raise InputError(f"bench: channels: '{bench.channels.instances}' must match instances of one subcircuit")
    return found


def with_first_channel(circuit: Circuit, bench: Bench) -> Circuit:
    """Without the other channels and their ports."""
    others = channel_instances(circuit, bench)[1:]
    if not others:
        return circuit
    names = {one.name for one in others}
    rest = replace(circuit, ports=(), instances=tuple(one for one in circuit.instances if one.name not in names))
    return replace(rest, ports=tuple(port for port in circuit.ports if port in rest.nets))


def _times(line: Element, count: int) -> Element:
    """As many of it in parallel."""
    if isinstance(line, Junction):
        return line._replace(area=line.area * count, perimeter=line.perimeter * count)
    if isinstance(line, Device):
        return type(line)(line.name, line.kind, line.nets, {**line.sizes, "m": line.sizes.get("m", 1) * count})
    assert isinstance(line.value, float)
    return line._replace(value=line.value * count if line.letter == "C" else line.value / count)


class Channels:
    """A net is a channel's own if only that channel's devices are on it. All other nets are shared."""

    def __init__(self, run: Run, instances: Sequence[Instance]) -> None:
        names = [one.name for one in instances]
        self.run, self.names = run, names
        self._nets = {one.name: one.nets for one in instances}
        self._pins = {one.name: {net.lower(): pin for pin, net in sorted(one.nets.items())} for one in instances}
        bench, by_lower = run.bench, {name.lower(): name for name in names}
        users: dict[str, set[str | None]] = defaultdict(set)
        for device in (line for line in run.dut.lines if isinstance(line, Device)):
            for net in device.nets:
                users[owner(net)].add(by_lower.get(device.name.partition(".")[0].lower()))
        self._owners = {net: name for net, (name, *others) in users.items() if name and not others and len(names) > 1}
        lowest = min(bench.supplies, key=bench.supplies.__getitem__, default="").lower()
        self._ground = next((port for port in run.dut.ports if port.lower() == lowest), "0")
        self._shared: list[Element] = []
        self._lines: dict[str, list[Element]] = defaultdict(list)
        for line in run.dut.lines:
            on = dict.fromkeys(filter(None, map(self.channel_of, line.nets)))
            for lines in [self._lines[name] for name in on] or [self._shared]:
                lines.append(line)

    def channel_of(self, net: str) -> str | None:
        return self._owners.get(owner(net))

    def port(self, channel: str, of_first: str) -> str:
        """The port on the pin of a channel that `of_first` is on in the first. A shared port is itself."""
        pin = self._pins[self.names[0]].get(of_first.lower())
        if pin is None:
            return of_first
        if (net := self._nets[channel][pin]).lower() == of_first.lower():
            return of_first
        if net.lower() not in map(str.lower, self.run.dut.ports):
            raise InputError(f"bench: channels: pin {pin} of {channel} is on {net}, which is not a port")
        return net

    def only(self, counts: Mapping[str, int]) -> Dut:
        """The shared parts and these channels, each as so many in parallel. Coupling to any other channel, or to
        one that stands for many, goes to ground instead."""
        lines = list(self._shared)
        for name, count in counts.items():
            near = [other for other in counts if counts[other] == 1] if count == 1 else [name]
            for line in self._lines[name]:
                on = [channel for channel in map(self.channel_of, line.nets) if channel in near]
                if on[0] == name:  # a capacitor between two of them is taken once
                    nets = tuple(net if self.channel_of(net) in (None, *near) else self._ground for net in line.nets)
                    lines.append(_times(line._replace(nets=nets), count))
        ports = tuple(port for port in self.run.dut.ports if self.channel_of(port) in (None, *counts))
        return replace(self.run.dut, ports=ports, lines=tuple(lines))

    def alone(self, name: str) -> Run:
        """One channel on the bench, with its neighbours standing still."""
        bench = self.run.bench
        ports = {key: tuple(self.port(name, port) for port in getattr(bench, key)) for key in ("input", "output")}
        return replace(self.run, dut=self.only({name: 1}), bench=bench.changed(**ports))

    def _within(self, net: str) -> str:
        """A net's name as any channel has it."""
        channel, net = self.channel_of(net), owner(net)
        if channel and (pin := self._pins[channel].get(net.lower())):
            return f"pin {pin}"
        return "own " + (net.partition(".")[2] or "inner") if channel else net

    def _capacitors(self, name: str) -> Iterator[tuple[str, str, float]]:
        """Each from its end on this channel."""
        for line in self._lines[name]:
            if isinstance(line, Line) and line.letter == "C" and isinstance(line.value, float):
                a, b = sorted(line.nets, key=lambda net: (self.channel_of(net) != name, self._within(net)))
                yield a, b, line.value

    def likeness(self, name: str, beside: str | None = None) -> Hashable:
        """The same for channels whose parasitic capacitors are alike; with `beside`, those between the two."""
        farads: dict[tuple[str, str], float] = defaultdict(float)
        for a, b, size in self._capacitors(name):
            other = self.channel_of(b)
            if beside is None or other == beside:
                farads[self._within(a), self._within(b) if other in (None, name, beside) else self._ground] += size
        return frozenset((pair, f"{size:.2e}") for pair, size in farads.items() if size >= _LEAST_FARADS)

    def neighbours(self) -> list[tuple[str, str]]:
        """The pairs that a capacitor joins, and the first two in any case."""
        place = {name: k for k, name in enumerate(self.names)}
        pairs = [(self.names[0], second) for second in self.names[1:2]]
        for name in self.names:
            others = (self.channel_of(b) for _, b, _ in self._capacitors(name))
            pairs += ((name, other) for other in others if other and place[other] > place[name])
        return list(dict.fromkeys(pairs))

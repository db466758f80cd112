"""From cells as written to circuits that can be drawn: probes become wires, and the nets of sources become pins."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from networkx.utils import UnionFind

from ....cells.circuit import Circuit, Instance
from ....cells.devices import Mos
from ....cells.passives import net_tie
from ....cells.supplies import is_ground
from ....pdk.devices import MOS
from ..changes import GROUND, Changes, KeptSource, Probe, bleeder
from .cell import SUBSTRATE, Cell, Wire, unused_name

_UNNAMED = re.compile(r"#?net\d+(_\d+)?|\w+_n\d+|.*#", re.IGNORECASE)
"""Nets that a tool named."""


@dataclass
class _Joined:
    circuit: Circuit
    nets: dict[str, str]
    """The circuit's name for each of the cell's own nets."""
    drawn: set[str]
    """The circuit's own nets that have a device on them, at any depth."""
    driven: set[str]
    """Those that have a source on them."""
    pins: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each call, the circuit's nets for the ports that its sources gave it."""
    ties: dict[str, str] = field(default_factory=dict)
    """The resistors that are drawn for probes between two ports."""


def _own_nets(cell: Cell) -> list[str]:
    nets = [*cell.ports, *(net for device in cell.devices for net in device.nets)]
    nets += [net for call in cell.calls for net in call.nets]
    nets += [net for wire in cell.wires for net in (wire.plus, wire.minus)]
    return list(dict.fromkeys([*nets, *(net for line in (*cell.sources, *cell.ideal) for net in line.nets)]))


class _Joiner:
    def __init__(self) -> None:
        self._done: dict[Cell, _Joined] = {}

    def inner(self, cell: Cell) -> _Joined:
        if cell not in self._done:
            self._done[cell] = self.join(cell)
        return self._done[cell]

    def wires(self, cell: Cell) -> Iterator[Wire]:
        """Its own, and one for each two ports that are joined inside a call."""
        yield from cell.wires
        for call in cell.calls:
            first: dict[str, str] = {}
            for port, net in zip(call.cell.ports, call.nets, strict=True):
                if (other := first.setdefault(self.inner(call.cell).nets[port], net)) != net:
                    yield Wire(f"{call.name}_{port}", other, net, cell.where)

    def merge(self, cell: Cell, apart: set[str], substrate: str | None) -> tuple[dict[str, str], list[Wire]]:
        """Each net's name once the wires are in, and the wires that would have joined two nets of `apart`."""
        groups, between = UnionFind(), []
        for wire in self.wires(cell):
            ends = {groups[wire.plus], groups[wire.minus]}
            if len(ends) == 2 and ends <= {groups[net] for net in apart}:
                between.append(wire)
            else:
                groups.union(*ends)
        if substrate:
            groups.union(substrate, SUBSTRATE)

        def rank(net: str) -> tuple[bool, ...]:
            return net == SUBSTRATE, net not in cell.ports, bool(_UNNAMED.fullmatch(net))

        nets = _own_nets(cell)
        best: dict[object, str] = {}
        for net in sorted(nets, key=rank):
            best.setdefault(groups[net], net)
        names = {net: best[groups[net]] for net in nets}
        if names.get(SUBSTRATE) == SUBSTRATE:
            names[SUBSTRATE] = unused_name("VSUB", set(map(str.lower, nets)))
        return names, between

    def join(self, cell: Cell, *, is_top: bool = False, substrate: str | None = None) -> _Joined:
        names, between = self.merge(cell, set(cell.declared) if is_top else set(), substrate)
        devices = [device.renamed(device.name, names.__getitem__) for device in cell.devices]
        ties = {}
        for wire in between:
            ties[wire.name] = unused_name(wire.name, {device.name.lower() for device in devices})
            devices.append(net_tie(ties[wire.name], names[wire.plus], names[wire.minus], where=wire.where))
        drawn = {net for device in devices for net in device.nets}
        driven = {names[net] for source in cell.sources for net in source.nets}
        taken = {net.lower() for net in names}
        instances: list[Instance] = []
        pins: dict[str, dict[str, str]] = {}
        added: list[str] = []
        for call in cell.calls:
            inner = self.inner(call.cell)
            outer = {inner.nets[port]: names[net] for port, net in zip(call.cell.ports, call.nets, strict=True)}
            pins[call.name] = {}
            for port in (port for port in inner.circuit.ports if port not in outer):
                added.append(unused_name(f"{call.name}_{port}", taken))
                taken.add(added[-1].lower())
                pins[call.name][port] = outer[port] = added[-1]
            drawn |= {outer[net] for net in inner.drawn if net in outer}
            driven |= {outer[net] for net in inner.driven if net in outer}
            if inner.drawn or inner.circuit.instances or inner.circuit.gds:
                instances.append(
                    Instance(call.name, inner.circuit, {port: outer[port] for port in inner.circuit.ports})
                )
        on_instances = {net for instance in instances for net in instance.nets.values()}
        ports = [names[port] for port in cell.declared]
        ports += [names[port] for port in cell.ports if names[port] in drawn | on_instances]
        if is_top and not cell.declared:
            ports += [net for net in names.values() if net in drawn and not _UNNAMED.fullmatch(net)]
        ports += [net for net in (*names.values(), *added) if net in drawn and net in driven]
        circuit = Circuit(cell.name, tuple(dict.fromkeys(ports)), tuple(devices), tuple(instances), gds=cell.gds)
        return _Joined(circuit, names, drawn, driven, pins, ties)


def _substrate(joined: _Joined) -> str | None:
    """The ground with the most NMOS bodies on it, or else any net with some."""
    circuit, placeholder = joined.circuit, joined.nets[SUBSTRATE]
    devices = circuit.flat().devices
    bodies = Counter(one.b for one in devices if isinstance(one, Mos) and MOS[one.kind].polarity == "n")
    nets = [net for net in joined.nets.values() if net != placeholder]
    likely = [net for net in nets if is_ground(net)] or [net for net in nets if bodies[net]]
    return max(likely, key=lambda net: bodies[net], default=None)


class _Record:
    """Walks the hierarchy, naming each net as the netlist does and as the circuit does."""

    def __init__(self, joiner: _Joiner) -> None:
        self.joiner = joiner
        self.nets: dict[str, str] = {}
        self.probes: dict[str, Probe] = {}
        self.written: dict[str, tuple[str, ...]] = {}
        self.replaced: dict[str, tuple[str, ...]] = {}
        self.sources: list[KeptSource] = []
        self.ideal: list[KeptSource] = []

    def walk(self, cell: Cell, joined: _Joined, prefix: str, old: dict[str, str], new: dict[str, str]) -> None:
        """`old` has the flat name of each of the cell's ports, and `new` of each of its circuit's."""

        def before(net: str) -> str:
            return after(net) if net == SUBSTRATE else old.get(net, prefix + net)

        def after(net: str) -> str:
            return new.get(joined.nets[net], prefix + joined.nets[net])

        self.nets |= {before(net).lower(): after(net) for net in joined.nets if before(net) != after(net)}
        self.probes |= {prefix + wire.name: Probe(before(wire.plus), before(wire.minus)) for wire in cell.wires}
        for device in cell.devices:
            if (nets := tuple(map(before, device.nets))) != tuple(map(after, device.nets)):
                self.written[prefix + device.name] = nets
        self.sources += [source.renamed(prefix, after) for source in (*cell.sources, *map(bleeder, cell.floating))]
        self.ideal += [element.renamed(prefix, before) for element in cell.ideal]
        self.replaced |= {prefix + name: tuple(prefix + one for one in drawn) for name, drawn in cell.replaced.items()}
        for call in cell.calls:
            inner, wiring = self.joiner.inner(call.cell), list(zip(call.cell.ports, call.nets, strict=True))
            pins = {port: new.get(net, prefix + net) for port, net in joined.pins[call.name].items()}
            inner_new = {inner.nets[port]: after(net) for port, net in reversed(wiring)} | pins
            self.walk(call.cell, inner, f"{prefix}{call.name}.", {port: before(net) for port, net in wiring}, inner_new)


def drawable(top: Cell) -> tuple[Circuit, Changes]:
    joiner = _Joiner()
    joined = joiner.join(top, is_top=True)
    if SUBSTRATE in top.ports:
        joined = joiner.join(top, is_top=True, substrate=_substrate(joined))
    ports = joined.circuit.ports
    shared = {port: net for port, net in top.global_ports.items() if net != SUBSTRATE}
    global_ports = {joined.nets[port]: net for port, net in shared.items() if joined.nets[port] in ports}
    if SUBSTRATE in top.ports and joined.nets[SUBSTRATE] not in _own_nets(top):
        global_ports[joined.nets[SUBSTRATE]] = GROUND
    undrawn = {joined.nets[port]: net for port, net in shared.items() if joined.nets[port] not in ports}
    record = _Record(joiner)
    record.walk(top, joined, "", {}, undrawn)
    changes = Changes(
        ports=tuple(joined.nets[port] for port in top.declared),
        global_ports=global_ports,
        nets=record.nets,
        probes=record.probes,
        written=record.written,
        sources=tuple(record.sources),
        ideal=tuple(record.ideal),
        replaced=record.replaced | {name: (tie,) for name, tie in joined.ties.items()},
    )
    return joined.circuit, changes

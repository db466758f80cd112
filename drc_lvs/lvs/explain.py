"""Where two circuits that do not match part ways, from KLayout's netlist comparison, in a designer's words."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

import klayout.db as db

from .elements import Element

Ports = Mapping[Hashable, Hashable]
Namer = Callable[[Hashable], str]
_Status = db.NetlistCrossReference.Status
_MOST_BRANCHES = 16
"""KLayout's search is exponential on symmetric circuits that differ; the verdict is known, so it is kept short."""


def _device_class(element: Element) -> db.DeviceClass:
    made = db.DeviceClass()
    made.name = element.kind
    for index, terminal in enumerate(element.terminals):
        made.add_terminal(db.DeviceTerminalDefinition(f"T{index}"))
        if (first := element.terminals.index(terminal)) != index:
            made.equivalent_terminal_id(index, first)
    for name in "AB":
        made.add_parameter(db.DeviceParameterDefinition(name, name, 0, True))
    close = [db.EqualDeviceParameters(k, 0, element.tolerance) for k in (0, 1)]
    made.equal_parameters = close[0] + close[1]
    return made


class _Graph:
    """Nets and devices are named by their index, so no name of the user's has to suit KLayout."""

    def __init__(self, elements: Sequence[Element], ports: Sequence[Hashable]) -> None:
        self.elements = elements
        self.keys = list(dict.fromkeys((*ports, *(net for element in elements for net in element.nets))))
        self.netlist, self.circuit = db.Netlist(), db.Circuit()
        self.circuit.name = "TOP"
        self.netlist.add(self.circuit)
        self.nets = {key: self.circuit.create_net() for key in self.keys}
        self.terminals: dict[Hashable, Counter[str]] = defaultdict(Counter)
        for index, net in enumerate(self.nets.values(), 1):
            net.cluster_id = index
        classes: dict[str, db.DeviceClass] = {}
        for index, element in enumerate(elements):
            if element.kind not in classes:
                self.netlist.add(classes.setdefault(element.kind, _device_class(element)))
            device = self.circuit.create_device(classes[element.kind], str(index))
            for terminal, key in enumerate(element.nets):
                device.connect_terminal(terminal, self.nets[key])
                self.terminals[key][element.terminals[terminal]] += 1
            for parameter, value in enumerate(element.sizes):
                device.set_parameter(parameter, value)

    def key(self, net: db.Net | None) -> Hashable:
        return net and self.keys[net.cluster_id - 1]

    def element(self, device: db.Device | None) -> Element | None:
        return self.elements[int(device.name)] if device else None

    def load(self, net: Hashable) -> str:
        """What is on a net, such as `2 × gate, 1 × top plate`."""
        return ", ".join(f"{n} × {name}" for name, n in sorted(self.terminals[net].items())) or "no device"


def device_problem(drawn: Element | None, wanted: Element | None, net_name: Namer) -> str | None:
    if wanted is None:
        assert drawn is not None
        nets = "; ".join(map(net_name, drawn.nets))
        return f"the layout's {drawn.describe()} at {drawn.names[0]}, on {nets}, matches nothing in the schematic"
    name = f"{wanted.names[0]} ({wanted.describe()})"
    if drawn is None:
        return f"{name}, on {', '.join(map(str, wanted.nets))}, matches nothing in the layout"
    return None if drawn.is_like(wanted) else f"{name} is drawn as {drawn.describe()} at {drawn.names[0]}"


def explain(layout: Sequence[Element], schematic: Sequence[Element], ports: Ports, net_name: Namer) -> list[str]:
    """Never empty. A net whose terminals no net of the other circuit has is nearest the fault, and comes first."""
    drawn, wanted = _Graph(layout, list(ports)), _Graph(schematic, list(ports.values()))
    comparer, found = db.NetlistComparer(), db.NetlistCrossReference()
    comparer.max_branch_complexity = _MOST_BRANCHES
    for net, port in ports.items():
        comparer.same_nets(drawn.circuit, wanted.circuit, drawn.nets[net], wanted.nets[port], True)
    comparer.compare(drawn.netlist, wanted.netlist, found)

    our_loads, their_loads = ({graph.load(net) for net in graph.keys} for graph in (drawn, wanted))
    telling: list[str] = []
    devices: list[str | None] = []
    others: list[str] = []
    for circuits in found.each_circuit_pair():
        for nets in found.each_net_pair(circuits):
            if nets.status() in (_Status.Match, _Status.MatchWithWarning):
                continue
            one, other = drawn.key(nets.first()), wanted.key(nets.second())
            ours = one and f"the layout's {net_name(one)} ({drawn.load(one)})"
            theirs = other and f"the schematic's net {other} ({wanted.load(other)})"
            if one and other:
                text, tells = f"{ours} differs from {theirs}", drawn.load(one) != wanted.load(other)
            else:
                text = f"{ours or theirs} has no counterpart"
                tells = drawn.load(one) not in their_loads if one else wanted.load(other) not in our_loads
            (telling if tells else others).append(text)
        devices += [
            device_problem(drawn.element(pair.first()), wanted.element(pair.second()), net_name)
            for pair in found.each_device_pair(circuits)
        ]
    return [*telling, *filter(None, devices), *([] if telling else others)] or [
        "the circuits could not be paired device for device"
    ]

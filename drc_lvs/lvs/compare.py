"""Two reduced netlists through KLayout's graph comparison, and its verdict in a designer's words."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import klayout.db as db

from ...pdk.devices import DIODES, MOS, RESISTORS
from .elements import Element

_TOLERANCE, _DIODE_TOLERANCE = 0.01, 0.02
"""The relative differences in size that open_pdks's netgen set-up allows."""

Ports = Mapping[Hashable, Hashable]
Namer = Callable[[Hashable], str]
_Status = db.NetlistCrossReference.Status


@dataclass
class Comparison:
    problems: list[str] = field(default_factory=list)
    nets: dict[Hashable, Hashable] = field(default_factory=dict)
    """The schematic's net for each of the layout's."""
    devices: list[tuple[Element, Element]] = field(default_factory=list)


def _device_class(element: Element, sized: bool) -> db.DeviceClass:
    made = db.DeviceClass()
    made.name = element.kind
    for index in range(len(element.nets)):
        made.add_terminal(db.DeviceTerminalDefinition(f"T{index}"))
    if element.kind in MOS or element.kind in RESISTORS:
        made.equivalent_terminal_id(2 if element.kind in MOS else 1, 0)
    if not sized:
        return made
    for name in ("A", "B", "M"):
        made.add_parameter(db.DeviceParameterDefinition(name, name, 0, True))
    relative = _DIODE_TOLERANCE if element.kind in DIODES else _TOLERANCE
    close = db.EqualDeviceParameters(0, 0, relative) + db.EqualDeviceParameters(1, 0, relative)
    made.equal_parameters = close + db.EqualDeviceParameters(2)
    return made


class _Graph:
    """Nets and devices are named by their index, so no name of the user's has to suit KLayout."""

    def __init__(self, elements: Sequence[Element], ports: Sequence[Hashable], sized: bool) -> None:
        self.elements = elements
        self.keys = list(dict.fromkeys((*ports, *(net for element in elements for net in element.nets))))
        self.netlist, self.circuit = db.Netlist(), db.Circuit()
        self.circuit.name = "TOP"
        self.netlist.add(self.circuit)
        self.nets = {key: self.circuit.create_net() for key in self.keys}
        for index, net in enumerate(self.nets.values(), 1):
            net.cluster_id = index
        classes: dict[str, db.DeviceClass] = {}
        for index, element in enumerate(elements):
            if element.kind not in classes:
                self.netlist.add(classes.setdefault(element.kind, _device_class(element, sized)))
            device = self.circuit.create_device(classes[element.kind], str(index))
            for terminal, key in enumerate(element.nets):
                device.connect_terminal(terminal, self.nets[key])
            for parameter, value in enumerate((*element.sizes, element.count) if sized else ()):
                device.set_parameter(parameter, value)

    def key(self, net: db.Net) -> Hashable:
        return self.keys[net.cluster_id - 1]

    def element(self, device: db.Device) -> Element:
        return self.elements[int(device.name)]


def _same_size(a: Element, b: Element) -> bool:
    relative = _DIODE_TOLERANCE if a.kind in DIODES else _TOLERANCE
    return a.count == b.count and all(
        abs(x - y) <= relative * (x + y) / 2 for x, y in zip(a.sizes, b.sizes, strict=True)
    )


def _device_problem(drawn: Element | None, wanted: Element | None, net_name: Namer) -> str | None:
    if wanted is None:
        assert drawn is not None
        nets = ", ".join(map(net_name, drawn.nets))
        return f"the layout's {drawn.describe()} at {drawn.names[0]}, on {nets}, matches nothing in the schematic"
    name = f"{wanted.names[0]} ({wanted.describe()})"
    if drawn is None:
        return f"{name}, on {', '.join(map(str, wanted.nets))}, matches nothing in the layout"
    if drawn.kind != wanted.kind or not _same_size(drawn, wanted):
        return f"{name} is drawn as {drawn.describe()} at {drawn.names[0]}"
    return None


def _pair(
    layout: Sequence[Element], schematic: Sequence[Element], ports: Ports, net_name: Namer, sized: bool
) -> tuple[Comparison, bool]:
    """The comparison, and whether the connections agree. Without `sized`, sizes do not guide the pairing."""
    drawn, wanted = _Graph(layout, list(ports), sized), _Graph(schematic, list(ports.values()), sized)
    comparer, found = db.NetlistComparer(), db.NetlistCrossReference()
    comparer.max_branch_complexity = 100_000
    for net, port in ports.items():
        comparer.same_nets(drawn.circuit, wanted.circuit, drawn.nets[net], wanted.nets[port], True)
    same = comparer.compare(drawn.netlist, wanted.netlist, found)

    result, net_problems = Comparison(), []
    for circuits in found.each_circuit_pair():
        for pair in found.each_net_pair(circuits):
            one, other = pair.first() and drawn.key(pair.first()), pair.second() and wanted.key(pair.second())
            if one and other:
                result.nets[one] = other
            if pair.status() not in (_Status.Match, _Status.MatchWithWarning):
                sides = (one and f"{net_name(one)} in the layout", other and f"{other} in the schematic")
                net_problems.append(
                    f"the connections differ: {' against '.join(map(str, filter(None, sides)))}"
                )
        for devices in found.each_device_pair(circuits):
            a = drawn.element(devices.first()) if devices.first() else None
            b = wanted.element(devices.second()) if devices.second() else None
            if problem := _device_problem(a, b, net_name):
                result.problems.append(problem)
            elif a and b:
                result.devices.append((a, b))
    result.problems += net_problems
    # The verdict does not rest on the search alone: the pairing it found must map one circuit onto the other.
    for a, b in result.devices if not result.problems else ():
        if Element(a.kind, tuple(map(result.nets.get, a.nets)), a.sizes, ()).position != b.position:
            result.problems.append(f"{b.names[0]} is connected differently at {a.names[0]}")
    if not result.problems and not (same and len(result.devices) == len(layout) == len(schematic)):
        result.problems.append("the two circuits could not be paired device for device")
    return result, same


def compare(
    layout: Sequence[Element], schematic: Sequence[Element], ports: Ports, net_name: Namer
) -> Comparison:
    """`ports` gives the schematic's port for each labelled net of the layout."""
    result, _ = _pair(layout, schematic, ports, net_name, sized=True)
    if result.problems:
        # A wrong size also unpairs the nets round it. If the connections are right, report the sizes alone.
        unsized, same = _pair(layout, schematic, ports, net_name, sized=False)
        if same:
            return unsized
    return result

"""What a circuit's nets are for: its supplies, and which ports take the signal in and out."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Literal

import networkx as nx

from ...pdk.devices import BIPOLARS, MOS
from ..circuit import Circuit, Instance
from ..devices import Bipolar, Cap, Device, Mos, Res, WireRes
from ..supplies import is_ground, is_supply

HIGH, LOW = 1, -1
_MOST_COPIES = 16
_INPUT = re.compile(r"[av]?_?(in([pnm+-]|\d+|_\w+)?|i[pnm]|input\w*|plus|minus|pos|neg)|\w+_in[pnm]?", re.IGNORECASE)
_OUTPUT = re.compile(r"\w*out.*|v?o[pnm]?", re.IGNORECASE)
_PLUS = re.compile(r".*(p|plus|pos|\+)", re.IGNORECASE)
_MINUS = re.compile(r".*(n|m|minus|neg|-)", re.IGNORECASE)


def polarity(device: Device) -> str:
    """`n` or `p` for a transistor, and nothing for the rest."""
    if isinstance(device, Mos):
        return MOS[device.kind].polarity
    return BIPOLARS[device.kind].polarity if isinstance(device, Bipolar) else ""


def _sample(circuit: Circuit) -> Circuit:
    """The flat circuit, but with only the first copies of a large array, which tell as much as the rest."""
    if len(circuit.instances) <= _MOST_COPIES:
        return circuit.flat()
    copies: dict[str, list[Instance]] = defaultdict(list)
    for instance in circuit.instances:
        copies[instance.circuit.name].append(instance)
    return replace(circuit, instances=tuple(one for same in copies.values() for one in same[:_MOST_COPIES])).flat()


def find_rails(circuit: Circuit) -> dict[str, int]:
    """Each supply, as `HIGH` or `LOW`: by its name, or else as the port that most transistors' bodies are on."""
    named = (net for net in circuit.nets if is_supply(net) or net in circuit.intent.supplies)
    rails = {net: LOW if is_ground(net) else HIGH for net in named}
    if set(rails.values()) != {HIGH, LOW}:
        transistors = [device for device in _sample(circuit).devices if isinstance(device, Mos)]
        bodies = {kind: Counter(mos.b for mos in transistors if polarity(mos) == kind) for kind in "pn"}
        if all(bodies.values()):
            for kind, level in (("p", HIGH), ("n", LOW)):
                body = bodies[kind].most_common(1)[0][0]
                if body in circuit.ports and not is_supply(body):
                    rails[body] = level
    return rails


@dataclass(frozen=True)
class Face:
    """How a circuit looks from outside. The ports that are not listed are its bias and control."""

    look: Literal["box", "amplifier", "resistor"]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    rails: dict[str, int]
    signs: dict[str, str] = field(default_factory=dict)
    driven: frozenset[str] = frozenset()
    """The ports that a drain inside is on."""
    is_signal: bool = True
    """Whether it is in the signal's path, as a bias circuit is not."""

    def direction(self, port: str) -> str:
        """`input`, `output`, or `port` for one that is both or neither."""
        if self.look == "resistor" or port in self.rails:
            return "port"
        if port in self.outputs:
            return "output"
        return "port" if port in self.driven and port not in self.inputs else "input"


def _channel(device: Device) -> tuple[str, str] | None:
    """The nets between which it carries a steady current: drain then source, or the like."""
    if isinstance(device, Mos | Bipolar):
        return device.nets[0], device.nets[2]
    return (device.a, device.b) if isinstance(device, Res | WireRes) else None


def _resistive_ports(flat: Circuit, rails: dict[str, int]) -> list[str]:
    """The two ends of a circuit that is used as a resistor is, such as a pseudo-resistor."""
    graph = nx.Graph(filter(None, map(_channel, flat.devices)))
    ports = [port for port in flat.ports if port not in rails]
    is_passive = len(ports) == 2 and not any(map(polarity, flat.devices))
    obvious = ports if is_passive else [port for port in ports if port.lower() in ("a", "b")]
    unfed = graph.subgraph(graph.nodes - (set(flat.ports) | rails.keys()) | graph.nodes & set(obvious))
    if len(obvious) == 2 and all(port in unfed for port in obvious) and nx.has_path(unfed, *obvious):
        return obvious
    strings = [nets for nets in nx.connected_components(graph) if len(nets) > 2 and not nets & rails.keys()]
    ends = [port for port in ports if any(port in nets for nets in strings)]
    plates = {net for device in flat.devices if isinstance(device, Cap) for net in device.nets}
    is_bank = any(port in plates and port not in ends for port in ports)
    return ends if len(strings) == 1 and len(ends) == 2 and not is_bank else []


def _pair_gates(flat: Circuit, rails: dict[str, int]) -> list[str]:
    """Two ports that are the gates of a differential pair."""
    on_tail = defaultdict(list)
    for device in flat.devices:
        if not isinstance(device, Mos) or device.in_library:
            continue
        if device.s not in rails and device.s not in flat.ports and device.g != device.d:
            on_tail[device.s, device.kind, device.w, device.l].append(device)
    for one, other in (pair for pair in on_tail.values() if len(pair) == 2):
        if len(gates := [port for port in flat.ports if port in (one.g, other.g)]) == 2 and one.d != other.d:
            return gates
    return []


def _signs(ports: list[str]) -> dict[str, str]:
    """For two ports whose names say which is which, plus first."""
    for plus, minus in (ports, ports[::-1]) if len(ports) == 2 else ():
        if _PLUS.fullmatch(plus) and _MINUS.fullmatch(minus):
            return {plus: "+", minus: "−"}
    return {}


def find_face(circuit: Circuit) -> Face:
    flat, rails = _sample(circuit), find_rails(circuit)
    ports = [port for port in circuit.ports if port not in rails]
    inputs = [port for port in ports if _INPUT.fullmatch(port)]
    outputs = [port for port in ports if _OUTPUT.fullmatch(port) and port not in inputs]
    if not inputs and not outputs and (ends := _resistive_ports(flat, rails)):
        return Face("resistor", (ends[0],), (ends[1],), rails)
    inputs = inputs or [port for port in _pair_gates(flat, rails) if port not in outputs]

    transistors = [device for device in flat.devices if polarity(device)]
    drains = {d.nets[0] for d in transistors if d.nets[0] not in d.nets[1:3]}
    logic = [d for d in transistors if isinstance(d, Mos) and d.in_library]
    on_p, on_n = ({net for d in logic if polarity(d) == kind for net in d.nets[0:3:2]} for kind in "pn")
    # A ready-made cell's netlist has drains and sources either way round, but an output has a PMOS and an NMOS on it.
    driven = frozenset(ports) & (drains | on_p & on_n)
    is_signal = bool(inputs) or circuit.gds is not None
    outputs = outputs or [port for port in ports if port in driven and port not in inputs]
    inputs = inputs or [port for port in ports if port not in outputs]
    if not outputs and not is_signal and len(inputs) > 1:
        inputs, outputs = (inputs[:-1], inputs[-1:]) if transistors else (inputs[:1], inputs[1:])

    gates = {device.nets[1] for device in transistors}
    if is_signal and len(inputs) == 2 and len(outputs) in (1, 2) and gates >= set(inputs) and not circuit.gds:
        into, out_of = _signs(inputs), _signs(outputs)
        # Each input is beside the output that it is fed back from, and a lone output's feedback goes above.
        inputs = list(into)[:: -1 if len(outputs) == 1 else 1] or inputs
        if into or _pair_gates(flat, rails):
            return Face("amplifier", tuple(inputs), tuple(list(out_of)[::-1] or outputs), rails, into | out_of, driven)
    return Face("box", tuple(inputs), tuple(outputs), rails, {}, driven, is_signal)

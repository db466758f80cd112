"""The flat schematic or extracted netlist as the subcircuit that a bench expects, with what it names inside."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...cells.devices import Device, Mos
from ..inputs.changes import GROUND, KeptSource
from ..sim.dut import Dut
from ..sim.elements import Element, Junction, Line, Transistor, owner
from .deck import Deck, netlist_name

_JUNCTIONS = (("ad", "as"), ("pd", "ps"))
_CONDITION = re.compile(r"v\(\s*([^\s)]+)\s*\)\s*=\s*('[^']*'|\{[^}]*\}|\S+)", re.IGNORECASE)


@dataclass
class _Row:
    """A line of the subcircuit. `device` is the schematic's name for what it is, or is a part of, in lower case."""

    element: str
    device: str
    nets: Sequence[str]
    nodes: list[str]
    value: str


def _as_one(parts: Sequence[Transistor], device: Mos) -> Transistor | None:
    """A transistor's fingers as one line, which is exact if they are alike and share their nodes."""
    if len(parts) == 1 and parts[0].name == device.name:
        return parts[0]
    turned = []
    for part in parts:
        if owner(part.nets[0]) != device.d:
            swapped = {a: part.sizes[b] for pair in _JUNCTIONS for a, b in (pair, pair[::-1])}
            part = Transistor(
                part.name,
                part.kind,
                (part.nets[2], part.nets[1], part.nets[0], part.nets[3]),
                {**part.sizes, **swapped},
            )
        turned.append(part)
    counts = [part.sizes.get("m", 1) for part in turned]
    total, first = sum(counts), turned[0]
    if len({(part.nets, part.sizes["w"], part.sizes["l"]) for part in turned}) > 1:
        return None
    if not math.isclose(first.sizes["w"] * total, device.w * device.m, rel_tol=0.01):
        return None  # it is drawn as one with another that is in parallel
    means = {
        key: sum(part.sizes[key] * count for part, count in zip(turned, counts, strict=True)) / total
        for pair in _JUNCTIONS
        for key in pair
    }
    return Transistor(first.name, first.kind, first.nets, {**first.sizes, **means, "m": total, "mult": total})


def _is_extracted(dut: Dut) -> bool:
    return any(owner(line.name) != line.name for line in dut.lines)


def _as_written(line: Element, device: Device | None) -> Element:
    """A transistor with its author's fingers and junctions, and not with those that it is to be drawn with."""
    if not isinstance(line, Transistor) or not isinstance(device, Mos) or device.written is None:
        return line
    sizes = {"w": device.w, "l": device.l, "nf": device.nf, **device.written, "mult": device.m, "m": device.m}
    return Transistor(line.name, line.kind, line.nets, sizes)


class Subcircuit:
    """Nets keep their names, so `v(x1.mid)` needs no help. `renamed` has the elements that the bench names."""

    def __init__(self, deck: Deck, dut: Dut, *, as_drawn: bool = False) -> None:
        """Before layout the cell is as its netlist has it, ideal resistors and capacitors too, unless `as_drawn`."""
        self.deck, self.changes, self._is_extracted = deck, deck.cell.changes, _is_extracted(dut)
        self.devices = {device.name.lower(): device for device in deck.cell.circuit.devices}
        is_as_written = not self._is_extracted and not as_drawn
        if is_as_written and deck.names_models:
            dut = replace(
                dut, lines=tuple(_as_written(line, self.devices.get(line.name.lower())) for line in dut.lines)
            )
        self.dut = dut
        self.renamed: dict[str, str] = {}
        self.notes: list[str] = []
        self._text = "\n".join((*deck.cards, *(command.text for command in deck.control.commands))).lower()
        self._spelling = {net.lower(): net for net in dut.nodes}
        self.nodes = {net: self._node(net) for net in dut.nodes}
        self._added: list[str] = []
        self.rows = [
            _Row(element, self._device_of(line), line.nets, [self.nodes[n] for n in line.nets], str(line.value))
            for element, line in zip(dut.elements, dut.lines, strict=True)
        ]
        self._written_nets = {name.lower(): nets for name, nets in self.changes.written.items()}
        if is_as_written:
            self._restore_ideal()
        for source in self.changes.sources:
            self._add_source(source)
        for device in self.devices.values():
            self._expose(device)
        for name in self.changes.probes:
            if self._is_named(name, "v"):
                self._restore_probe(name)
        for name, net in self.changes.nets.items():
            if name not in self._spelling and self._is_named(name):
                self._added.append(f"vafeflow_alias{len(self._added)} {name} {self._node(net)} 0")

    def _device_of(self, line: Element) -> str:
        """A resistor's line may have gained or lost an R."""
        if isinstance(line, Line | Junction):
            return ""
        name = owner(line.name).lower()
        names = (name, f"r{name}", name.removeprefix("r"))
        return next((one for one in names if one in self.devices and self.devices[one].kind == line.kind), name)

    def _is_named(self, inner: str, letter: str = "") -> bool:
        """Whether the bench names this net, or with a letter this element, in any instance."""
        names = (f"{letter}.{use.path}.{inner}" if letter else f"{use.path}.{inner}" for use in self.deck.uses)
        return any(re.search(rf"{re.escape(name.lower())}(?!\w)", self._text) for name in names)

    def _node(self, net: str) -> str:
        """A name such as `in+` would be read as an expression by a model, so it stays only if the bench uses it."""
        net = self._spelling.get(net.lower(), net)
        if net in self.changes.global_ports:
            return self.changes.global_ports[net].lower()
        is_plain = re.fullmatch(r"[\w.]+", net) or self._is_named(net)
        return net.lower() if is_plain or net not in self.dut.nodes else self.dut.nodes[net]

    def _rename(self, letter: str, old: str, new: str) -> None:
        for use in self.deck.uses:
            self.renamed[f"{letter}.{use.path}.{old}".lower()] = f"{letter}.{use.path}.{new}".lower()

    def _add_source(self, source: KeptSource) -> None:
        line = source.line(self._node)
        element = line.split()[0]
        self._rename(element[0], source.name, element)
        self._added.append(line)

    def _restore_ideal(self) -> None:
        for ideal in self.changes.ideal:
            drawn = [name.lower() for name in self.changes.replaced[ideal.name]]
            element, first, second, value = ideal.line(lambda net: self._node(self.changes.net(net))).split(None, 3)
            self._rename(element[0], ideal.name, element)
            self.rows = [row for row in self.rows if row.device not in drawn]
            self._written_nets[ideal.name.lower()] = ideal.nets
            nets = [self.changes.net(net) for net in ideal.nets]
            self.rows.append(_Row(element, ideal.name.lower(), nets, [first, second], value))

    def _expose(self, device: Device) -> None:
        """`@m.x1.xm1.msky130_fd_pr__nfet_01v8[gm]` needs the device to be one line."""
        name, theirs = device.name.lower(), netlist_name(device)
        letters = [letter for letter in "mrcdq" if self._is_named(theirs, letter)]
        rows = [row for row in self.rows if row.device == name]
        if not letters:
            return
        parts = [line for line in self.dut.mos.values() if owner(line.name).lower() == name]
        if isinstance(device, Mos) and parts and (whole := _as_one(parts, device)):
            self.rows = [row for row in self.rows if row.device != name]
            self.rows.append(_Row(rows[0].element, name, whole.nets, [self.nodes[n] for n in whole.nets], whole.value))
            self._rename("m", f"{theirs}.m{device.model}", f"{rows[0].element}.m0")
        elif len(rows) == 1 and not isinstance(device, Mos) and theirs != name:
            for letter in letters:
                self._rename(letter, theirs, rows[0].element)
        else:
            self.notes.append(
                f"{device.name} is simulated in parts, or as one with another device, so its parameters have no value"
            )

    def _beyond(self, probe: str, start: str) -> set[str]:
        """The netlist's nets that the other probes join to one end of this one."""
        found = [start.lower()]
        for net in found:
            for name, other in self.changes.probes.items():
                ends = [other.plus.lower(), other.minus.lower()]
                if name != probe and net in ends:
                    found += (end for end in ends if end not in found)
        return set(found)

    def _written(self, row: _Row, terminal: int) -> str:
        """The net that the netlist has on a row's terminal. Extraction may have swapped the device's ends."""
        net = owner(row.nets[terminal]).lower()
        if row.device not in self._written_nets:
            return net
        written = self._written_nets[row.device]
        if self.changes.net(written[terminal]).lower() != net:
            terminal = (2 if isinstance(self.devices.get(row.device), Mos) else 1) - terminal
        return written[terminal].lower()

    def _is_drawn_across(self, net: str, far: set[str]) -> bool:
        """Whether devices on both sides of a probe are in parallel without it, and so are extracted as one."""
        sides = defaultdict(set)
        for name, device in self.devices.items():
            if net in map(str.lower, device.nets):
                written = self._written_nets.get(name, device.nets)
                sides[device.kind, frozenset(device.nets)].add(any(on.lower() in far for on in written))
        return any(len(found) > 1 for found in sides.values())

    def _meter(self, row: _Row, terminal: int) -> str:
        """Puts a 0 V source in a terminal, whose current is that into the device, and returns its name."""
        node = f"afeflow_meter{len(self._added)}"
        self._added.append(f"v{node} {row.nodes[terminal]} {node} 0")
        row.nodes[terminal] = node
        return f"v{node}"

    def _restore_probe(self, name: str) -> None:
        """A meter in each terminal on the probe's far side, and a source that carries the sum of their currents."""
        probe, rows = self.changes.probes[name], self.rows
        net = self.changes.net(probe.plus).lower()
        far, gain = self._beyond(name, probe.minus), 1
        if drawn := [device.lower() for device in self.changes.replaced.get(name, ())]:
            rows, far = [row for row in rows if row.device in drawn], {net, probe.plus.lower()}
        elif net in far:  # the pin, and any source, is on the side that gives the net its name
            far, gain = self._beyond(name, probe.plus), -1
        if self._is_extracted and not drawn and self._is_drawn_across(net, far):
            self.notes.append(f"{name} has no current after layout: devices on its two sides are drawn as one")
            return
        total = f"afeflow_probe{len(self._added)}"
        self._added.append(f"v{total} {total} 0 0")
        self._rename("v", name, f"v{total}")
        for row in (row for row in rows if row.device):
            for terminal, on in enumerate(row.nets):
                if owner(on).lower() == net and self._written(row, terminal) in far:
                    meter = self._meter(row, terminal)
                    self._added.append(f"f{meter} 0 {total} {meter} {gain}")

    def meter_terminals(self) -> dict[tuple[str, int], str]:
        """Puts a meter in each terminal of each device, by the device's name in lower case and the terminal's place."""
        rows = (row for row in self.rows if row.device in self.devices)
        return {(row.device, k): self._meter(row, k) for row in rows for k in range(len(row.nodes))}

    def text(self) -> Iterator[str]:
        for name, ports in self.deck.headers.items():
            yield f".subckt {name} {' '.join(map(self._node, ports))}"
            yield from (f"{row.element} {' '.join(row.nodes)} {row.value}" for row in self.rows)
            yield from (*self._added, ".ends")
        if nets := set(self.changes.global_ports.values()) - {GROUND}:
            yield f".global {' '.join(sorted(nets))}"

    def copies(self) -> list[dict[str, str]]:
        """For each instance, the node that each of the circuit's nets is on, as ngspice names it."""
        found = []
        for use in self.deck.uses:
            nodes = {net: f"{use.path}.{node}" for net, node in self.nodes.items()}
            nodes |= zip(self.deck.headers[use.card.words[-1]], use.nodes, strict=True)
            found.append(nodes | {port: net.lower() for port, net in self.changes.global_ports.items()} | {"0": "0"})
        return found

    def conditions(self, card: str) -> Iterator[str]:
        """An `.ic` or a `.nodeset` holds for every node that wire resistance has split its net into."""
        parts: dict[str, list[str]] = defaultdict(list)
        for use, nodes in zip(self.deck.uses, self.copies(), strict=True):
            for net, node in nodes.items():
                parts[nodes.get(owner(net), node)].append(node)
            by_name = {net.lower(): node for net, node in nodes.items()}
            parts |= {
                f"{use.path}.{name}": parts[by_name.get(net.lower(), "")] for name, net in self.changes.nets.items()
            }
        for node, volts in _CONDITION.findall(card):
            for part in dict.fromkeys(parts.get(node.lower()) or [node]):
                yield f"{card.split()[0]} v({part})={volts}"

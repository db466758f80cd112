"""The cards of a subcircuit, and of those it calls, as cells with their parameters worked out."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ....cells.devices import Device
from ....cells.passives import LEAST_FARADS, mim_capacitors, poly_resistor
from ....cells.supplies import is_ground, is_supply
from ....pdk.devices import MOS
from ....pdk.errors import InputError, suggest
from ..cards import Card
from ..changes import GROUND, KeptSource, Node, Sensed
from ..device_cards import kind_of, read_device, read_library_device, unsupported, whole
from ..expressions import Scope, Undefined, assignment_order
from ..library import Library
from .cell import SUBSTRATE, Call, Cell, Wire, unused_name
from .elements import ideal_value, is_ideal, is_probe, is_source, read_source_card, sensed_by
from .source import Block, Source, excuses_absence, read_source
from .top import called

MAX_DEVICES, MAX_DEPTH = 100_000, 32
GROUND_PORT = "GND"

_SIZES = ("l", "w", "nf", "mult", "m")
"""In the order in which sky130's models declare them."""
_MOS_DEFAULTS = {"nf": "1", "mult": "1"}
"""A transistor's expressions see the model's own values of these before any of the netlist's."""


class TooLarge(Exception):
    """Ends the reading at once, with the place where the count of devices passed the limit."""


def _key(net: str) -> str:
    return GROUND if net.lower() == "gnd" else net.lower()


def _described(pieces: Sequence[Device]) -> str:
    """Equal devices, as a note gives them."""
    first = pieces[0]
    sizes = " ".join(f"{key.upper()}={size:g}" for key, size in first.sizes.items())
    copies = f" m={first.m}" if first.m > 1 else ""
    count = f"{len(pieces)} pieces of " if len(pieces) > 1 else ""
    return f"{count}{first.kind} {sizes}{copies}"


class Builder:
    """What the cells of one netlist share. What is wrong with them is left in the source's `problems`."""

    def __init__(self, source: Source, root: Scope, library: Library) -> None:
        self.source, self.root, self.library = source, root, library
        self.count = 0
        self.global_nets = {_key(net): net for net in source.global_nets} | {GROUND: GROUND, SUBSTRATE: SUBSTRATE}
        self._cells: dict[Hashable, Cell] = {}
        self._closed: dict[Hashable, tuple[Cell, int]] = {}
        """The uses that took nothing from their callers, and so need not be built again, with their sizes."""
        self._library_sources: dict[Path, Source] = {}
        self.scale = None
        if source.scale:
            try:
                self.scale = root.evaluate(source.scale.values["scale"])
            except ValueError as error:
                source.problems.add(error, source.scale.where)

    def library_block(self, name: str) -> Block | None:
        if not (path := self.library.netlist_of(name)):
            return None
        if path not in self._library_sources:
            self._library_sources[path] = read_source(path)
            self._library_sources[path].problems.check(path)
            self.source.files += self._library_sources[path].files
        return self._library_sources[path].blocks.get(name.lower())

    def build(self, block: Block, scope: Scope, parents: tuple[Block, ...] = (), gds: Path | None = None) -> Cell:
        """Uses of one subcircuit that come out the same are one object."""
        use = (block.where, block.name, gds, *scope.texts.items(), *scope.functions.items())
        if use in self._closed:
            cell, count = self._closed[use]
            self.count += count
            return cell
        before = self.count
        cell = _CellBuilder(self, block, scope, parents, gds).build()
        cell = self._cells.setdefault(cell.contents(), cell)
        if scope.is_closed:
            self._closed[use] = cell, self.count - before
        return cell


def scope_of(block: Block, given: Mapping[str, str], caller: Scope) -> Scope:
    return Scope({**block.params, **given}, caller, assignment_order(block.params), block.functions)


class _CellBuilder:
    def __init__(self, shared: Builder, block: Block, scope: Scope, parents: tuple[Block, ...], gds: Path | None):
        self.shared, self.block, self.scope, self.parents = shared, block, scope, (*parents, block)
        self.problems, self.notes = shared.source.problems, shared.source.notes
        self.cell = Cell(block.name, block.where, gds=gds)
        self.spelling: dict[str, str] = {}
        self.cards = [card for card in block.cards if self.holds(card)]
        self.names = {card.words[0].lower(): card for card in reversed(self.cards)}
        self.sensed = {name for card in self.cards for name in sensed_by(card)}
        self.words = {word.lower() for card in self.cards for word in card.words[1:]}
        self.taken: set[str] = set()
        for port in block.ports:
            self.cell.declared.append(self.spelling.setdefault(_key(port), GROUND_PORT if port == GROUND else port))
        self.cell.ports = list(dict.fromkeys(self.cell.declared))

    def note(self, card: Card, text: str) -> None:
        self.notes.append(f"{card.where}: {card.words[0]}: {text}")

    def holds(self, card: Card) -> bool:
        for condition in card.conditions:
            try:
                if bool(self.scope.evaluate(condition.expression)) != condition.outcome:
                    return False
            except ValueError as error:
                self.problems.add(error, condition.where)
                return False
        return True

    def net(self, name: str) -> str:
        """A net goes by its first spelling. A global one becomes a port."""
        key = _key(name)
        if name.endswith("!"):
            self.shared.global_nets.setdefault(key, name)
        if (shared := self.shared.global_nets.get(key)) is None:
            if "." in key and (card := self.names.get(key.partition(".")[0])) and called(card, self.block):
                raise ValueError(f"the net {name} reaches into an instance; bring it out as a port")
            return self.spelling.setdefault(key, name)
        port = self.spelling.setdefault(key, GROUND_PORT if key == GROUND else shared)
        self.cell.global_ports[port] = shared
        if port not in self.cell.ports:
            self.cell.ports.append(port)
        return port

    def add(self, device: Device) -> str:
        """`XR1` and `R1` may both be written, and the device's name drops the X."""
        name = device.name
        if name.lower() in self.taken:
            name = unused_name(name, self.taken | self.names.keys())
        self.taken.add(name.lower())
        self.cell.devices.append(device if name == device.name else replace(device, name=name))
        return name

    def build(self) -> Cell:
        for include in self.block.missing:
            if not excuses_absence(include, self.block):
                self.problems.add(missing_file(include), include.where)
        for card in self.cards:
            self.shared.count += 1
            try:
                self.read(card)
            except ValueError as error:
                self.problems.add(f"{card.words[0]}: {error}", card.where)
            except InputError as error:
                self.problems.add(error)
            if self.shared.count > MAX_DEVICES:
                raise TooLarge(card.where)
        return self.cell

    def read(self, card: Card) -> None:
        if card.letter == '"' and "sky130" not in card.text.lower() and not self.block.find(card.words[-1]):
            self.notes.append(f"{card.where}: `{card.text}` is not SPICE; it is taken for a remark")
            return
        if not card.letter.isalpha():
            raise InputError(f"`{card.text}` is not SPICE; if it is a remark, start it with *", where=card.where)
        if (first := self.names[card.words[0].lower()]) is not card:
            raise ValueError(f"this name is already defined at {first.where}; give it another")
        if is_source(card) and "=" not in card.text.split()[0]:
            return self.source(card)
        if card.fault:
            raise ValueError(card.fault)
        if self.cell.gds and (device := read_library_device(card, Scope(card.values, self.scope))):
            self.add(device.renamed(device.name, self.net))
        elif kind := kind_of(card):
            self.device(card, kind)
        elif is_ideal(card, self.scope):
            self.ideal(card)
        else:
            self.call(card)

    def device(self, card: Card, kind: str) -> None:
        outer = self.scope
        if kind in MOS and card.letter == "x":
            outer = Scope({key: text for key, text in _MOS_DEFAULTS.items() if key not in card.values}, outer)
        own = Scope(card.values, outer, [key for key in _SIZES if key in card.values])
        for key in own.order:
            try:
                own[key]
            except Undefined as error:
                self.problems.add(f"{card.words[0]}: {error}", card.where)
        nets = [self.net(name) for name in card.words[1:-1]]
        self.add(read_device(card, kind, nets, own, self.shared.scale, self.notes))

    def source(self, card: Card) -> None:
        if is_probe(card, self.scope) and card.words[0].lower() not in self.sensed:
            self.cell.wires.append(Wire(card.words[0], self.net(card.words[1]), self.net(card.words[2]), card.where))
            return
        source = read_source_card(card, self.scope, self.net)
        for piece in source.pieces:
            if isinstance(piece, Sensed) and piece.name.lower() not in self.names:
                raise ValueError(f"it follows the current in {piece.name}, which is not in {self.block.name}")
        self.cell.sources.append(source)

    def ideal(self, card: Card) -> None:
        name, value = card.words[0], ideal_value(card, self.scope)
        a, b = map(self.net, card.words[1:3])
        if value == 0:
            if card.letter == "r":
                self.cell.wires.append(Wire(name, a, b, card.where))
            else:
                self.note(card, "a capacitor of 0 F is not drawn")
            return
        self.cell.ideal.append(KeptSource(name, (Node(a), " ", Node(b), f" {value:.12g}"), card.where))
        if card.letter == "c" and 0 < value < LEAST_FARADS and (is_supply(a) or is_supply(b)):
            self.cell.replaced[name] = ()
            self.note(card, f"{value * 1e15:g} fF to a supply is taken for a wire's parasitic, and is not drawn")
            return
        devices: list[Device]
        try:
            if card.letter == "r":
                devices = [*poly_resistor(name, a, b, SUBSTRATE, value)]
            else:  # the bottom plate has the larger parasitic, which a supply does not mind
                devices = [*mim_capacitors(name, *((b, a) if is_supply(a) else (a, b)), value)]
        except InputError as error:
            cure = "if it stands for a load or a parasitic, move it out of the subcircuit"
            raise InputError(f"{error}; {cure}", where=card.where) from None

        def place(net: str) -> str:
            return self.net(net) if net in (a, b, SUBSTRATE) else unused_name(net, self.words)

        drawn = [self.add(replace(device.renamed(device.name, place), where=card.where)) for device in devices]
        self.cell.replaced[name] = tuple(drawn)
        if card.letter == "r":
            self.note(card, f"the ideal resistor of {value / 1e3:g} kΩ is drawn as {_described(devices)}")
            return
        self.cell.floating += [place(device.nets[0]) for device in devices[1:]]
        small = " in series; wires change so small a value much, so simulate it after layout" if devices[1:] else ""
        self.note(card, f"the ideal capacitor of {value * 1e12:g} pF is drawn as {_described(devices)}{small}")

    def definition(self, card: Card) -> tuple[Block, Path | None]:
        """The subcircuit that a card calls, and its layout if it is ready-made. The library's comes first."""
        library, name, own = self.shared.library, card.words[-1], called(card, self.block)
        is_call = card.letter == "x" and len(card.words) > 1
        gds = library.layout_of(name) if is_call else None
        theirs = self.shared.library_block(name) if is_call and (gds or not own) else None
        if theirs and own and own.cards is not theirs.cards:
            if sorted(map(str.lower, own.ports)) != sorted(map(str.lower, theirs.ports)):
                raise ValueError(f"{name} has other ports at {own.where} than in the library, at {theirs.where}")
            spelling = {port.lower(): port for port in theirs.ports}
            theirs = replace(theirs, ports=[spelling[port.lower()] for port in own.ports], where=own.where)
        if block := theirs or own:
            if not block.cards and not gds and not self.cell.gds:
                self.note(card, f"{name} is empty, so nothing is drawn for it; a finished cell is given with --library")
            return block, gds
        if not is_call:
            raise unsupported(card, ())
        if advice := library.advice(name):
            raise ValueError(advice)
        error = unsupported(card, [other.name for other in self.shared.source.blocks.values()])
        if name.lower().startswith("sky130_fd_"):
            raise error
        raise InputError(f"{error}; .include the file that defines it, or give a finished cell with --library")

    def outer_net(self, card: Card, inner: Cell, port: str, given: str | None) -> str:
        """ngspice connects a port that is named like a global net to that net, whatever the call says."""
        shared = inner.global_ports.get(port)
        if given is None:
            return self.net(inner.global_ports[port])
        if shared is None or _key(shared) == _key(given) or inner.gds:
            return self.net(given)
        if shared == GROUND and is_ground(given):
            self.note(
                card, f"ngspice puts the port {port} of {inner.name} on node 0; it is laid out on {given}, as wired"
            )
            return self.net(given)
        what = "node 0" if shared == GROUND else "a global net"
        self.note(
            card, f"as in ngspice, the port {port} of {inner.name} is {what}, not {given}; rename it to part them"
        )
        return self.net(shared)

    def call(self, card: Card) -> None:
        (block, gds), nets = self.definition(card), card.words[1:-1]
        if any(block.cards is parent.cards for parent in self.parents) or len(self.parents) > MAX_DEPTH:
            raise ValueError(f"{block.name} contains itself, or subcircuits nest more than {MAX_DEPTH} deep")
        for key in sorted(card.values.keys() - block.params.keys() - {"m"}):
            if hint := suggest(key, block.params.keys() - card.values.keys()):
                raise ValueError(f"{block.name} has no parameter '{key}'{hint}")
            if (key, card.values[key]) != ("mult", card.values.get("m", "1")):
                self.note(card, f"{block.name} has no parameter '{key}'; as in ngspice, it is ignored")
        scope = scope_of(block, {key: text for key, text in card.values.items() if key in block.params}, self.scope)
        copies = 1
        if "m" in card.values and "m" not in block.params:
            copies = whole(Scope({"m": card.values["m"]}, scope), "m")
        before = self.shared.count
        inner = self.shared.build(block, scope, self.parents, gds or self.cell.gds)
        self.shared.count += (self.shared.count - before + 1) * (copies - 1)
        if len(nets) != len(block.ports):
            ports = " ".join(block.ports)
            raise ValueError(f"{block.name} has {len(block.ports)} ports ({ports}), and {len(nets)} nets are given")
        given = dict(reversed(list(zip(inner.declared, nets, strict=True))))
        outer = tuple(self.outer_net(card, inner, port, given.get(port)) for port in inner.ports)
        for k in range(copies):
            name = card.words[0]
            if copies > 1 or name.lower() in self.taken:
                name = unused_name(f"{name}_{k + 1}", self.names)
            self.taken.add(name.lower())
            self.cell.calls.append(Call(name, inner, outer))


def missing_file(include: Card) -> str:
    return f"the included file {include.words[1]} does not exist; correct the path, or put the file beside this one"

"""A schematic and its hierarchy as the SPICE that xschem would export, each line with the place it came from."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ....pdk.devices import PREFIX
from ....pdk.errors import InputError
from ....pdk.symbols import Pin, Symbol
from ..cards import Line, lines_of, parse, statements
from ..problems import Problems
from ..spice.cell import unused_name
from ..spice.includes import find_include, is_file
from .buses import expand
from .formats import fill, listed_pins, ports_of, refuse_tcl, share, unwrapped, value_of
from .records import Component, Drawing, is_true
from .symbols import PORT_TYPES, Found, SymbolFinder, in_port_order
from .wiring import Part, Wiring

MAX_LINES = 200_000
_CIRCUIT_COMMANDS = (".param", ".subckt", ".global", ".func")
_NAMING = ("label", *PORT_TYPES)
_INCLUDE_CELLS = "[sky130_models]"
"""The PDK's Tcl for an `.include` of each standard cell in use. afeflow finds those by their names."""


@dataclass
class Export:
    lines: list[Line] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    primitives: set[str] = field(default_factory=set)
    """In lower case, the cells whose symbols have a schematic but ask xschem not to netlist it."""

    @property
    def text(self) -> str:
        return "".join(f"{line.text}\n" for line in self.lines)


class _Subcircuit(NamedTuple):
    name: str
    path: Path
    symbol: Symbol | None
    inherited: Mapping[str, str]
    """The attributes that `@key` inside it can name."""
    called_at: str = ""


def _parameters(symbol: Symbol | None) -> str:
    """The defaults of a symbol that are its subcircuit's parameters. `m` is left to multiply it."""
    if symbol is None:
        return ""
    others = {"name", "spiceprefix", "model", "m", *symbol.attributes.get("extra", "").split()}
    pairs = {key: value.strip() for key, value in symbol.defaults.items() if key not in others}
    return " ".join(f"{key}={value}" for key, value in pairs.items() if re.fullmatch(r"[^\s=]+|'.*'|\{.*\}", value))


def _cell_name(reference: str) -> str:
    return re.sub(r"\s", "_", PurePosixPath(reference).stem)


def _sheet_beside(found: Found) -> Path | None:
    """The schematic of the cell that a symbol calls, if it is next to the symbol."""
    if found.path and found.path.suffix == ".sym" and "@symname" in found.symbol.attributes.get("format", ""):
        sheet = found.path.with_suffix(".sch")
        return sheet if is_file(sheet) else None
    return None


def _doubts(part: Part, wiring: Wiring) -> Iterator[str]:
    """Connections that xschem exports, though they are seldom meant."""
    for pin in part.symbol.pins:
        width, net = len(expand(pin.name)) * len(part.names), wiring.net(part, pin)
        if width % len(expand(net)):
            yield f"the pin {pin.name} is {width} wide, unlike {net}; as in xschem, its bits are taken from the first"
        if PREFIX in part.symbol.attributes.get("format", "") and wiring.is_loose(part, pin):
            yield f"the pin {pin.name} is not connected"


class _Netlister:
    def __init__(self, top: Path, for_layout: bool, opened: Collection[str]) -> None:
        self.top, self.for_layout, self.opened, self.out = top, for_layout, opened, Export()
        self.finder = SymbolFinder(top, self.out.notes)
        self.subcircuits: dict[tuple[str, Path], _Subcircuit] = {}
        """By name, in lower case, and schematic: a project may hold copies of a cell in several folders."""
        self.defined: dict[str, tuple[_Subcircuit, list[str]]] = {}
        """By name, in lower case, the first of those and its statements."""
        self.definitions: dict[str, list[Line]] = {}
        """The text that symbols bring for subcircuits and models, by that text."""
        self.global_nets: dict[str, str] = {}

    def part(self, component: Component, drawing: Drawing, is_top: bool) -> Part | None:
        """None for one that is left out of the netlist."""
        own = component.attributes
        if is_true(own, "spice_ignore") or (is_true(own, "only_toplevel") and not is_top):
            return None
        found = self.finder.find(component, drawing.path)
        keys = ("spice_ignore", "lvs_ignore") if self.for_layout else ("spice_ignore",)
        is_short = False
        for key, attributes in ((key, one) for key in keys for one in (own, found.symbol.attributes)):
            is_open = is_true(attributes, key) or attributes.get(key) == "open"
            is_short |= attributes.get(key) == "short"
            if key == "lvs_ignore" and (is_open or attributes.get(key) == "short") and found.symbol.pins:
                outcome = "left out" if is_open else "a wire"
                self.out.notes.append(f"{component.where}: {own.get('name')}: {outcome}, as its lvs_ignore asks")
            if is_open:
                return None
        part = Part(component, found, ["label"], is_short)
        if part.label:
            expand(part.label)
            return part
        return Part(component, found, expand(part.attribute("name") or "unnamed"), is_short)

    def named_apart(self, part: Part, taken: set[str]) -> Part:
        """xschem lets two parts be `x2` and `X2`, or overlap as vectors; SPICE does not."""
        if part.label or not part.symbol.pins or not part.symbol.attributes.get("format", "*").startswith(("@", "X")):
            return part
        prefix = "x" if part.symbol.attributes["format"][0] == "X" else part.attribute("spiceprefix").lower()
        names = []
        for name in part.names:
            names.append(unused_name(prefix + name, taken)[len(prefix) :])
            taken.add(prefix + names[-1].lower())
        if names != part.names:
            self.out.notes.append(f"{part.component.where}: another part is named {part.names[0]}, so a _ is added")
        return replace(part, names=names)

    def parts(self, drawing: Drawing, is_top: bool) -> Iterator[Part]:
        taken: set[str] = set()
        for component in drawing.components:
            try:
                if part := self.part(component, drawing, is_top):
                    yield self.named_apart(part, taken)
            except ValueError as error:
                self.out.problems.add(f"{component.attributes.get('name', 'symbol')}: {error}", component.where)
            except InputError as error:
                self.out.problems.add(error)

    def code(self, text: str, where: str, is_tcl: bool) -> list[Line]:
        """Tcl is of no matter in a command to the simulator, but a circuit line that needs it is refused."""
        lines = [Line(line, where) for line in text.split("\n") if line.strip() != _INCLUDE_CELLS]
        for statement in statements(lines, Problems()) if is_tcl else ():
            if statement.text[0] != "." or statement.text.lower().startswith(_CIRCUIT_COMMANDS):
                refuse_tcl(statement.text)
        return [Line(re.sub(r"\\([$\[\]])", r"\1", line.text), where) for line in lines] if is_tcl else lines

    def code_block(self, part: Part) -> list[Line]:
        attributes, symbol = part.component.attributes, part.symbol
        if part.attribute("simulator").lower() not in ("", "ngspice"):
            return []
        form, is_tcl = unwrapped(attributes.get("format", symbol.attributes.get("format", "")))
        if "sim_is_" in form:  # Tcl that only picks the simulator
            form, is_tcl = "@value", False
        text, is_tcl_value = unwrapped(fill(form, symbol, part.attribute, lambda _: []))
        return self.code(text, part.component.where, is_tcl or is_tcl_value)

    def defined_ports(self, name: str, lines: list[Line], beside: Path) -> list[str] | None:
        """The ports of the subcircuit that a symbol's own text defines or includes."""
        cards = list(map(parse, statements(lines, Problems())))
        for card in list(cards):
            is_include = card.words[0].lower().startswith(".inc") and len(card.words) > 1
            if is_include and (path := find_include(card.words[1], beside)):
                cards += map(parse, statements(lines_of(path), Problems()))
        headers = (card.words for card in cards if card.words[0].lower() == ".subckt")
        return next((words[2:] for words in headers if [word.lower() for word in words[1:2]] == [name.lower()]), None)

    def schematic_of(self, part: Part, beside: Path) -> Path:
        symbol, at, where = part.symbol, part.found.path or beside, part.component.where
        for attributes in (part.component.attributes, symbol.attributes):
            if wanted := value_of("schematic", [attributes, {"symname": symbol.name}]):
                if wanted.endswith(")"):
                    raise ValueError(f"its schematic {wanted} is made by a script, which afeflow never runs")
                wanted = wanted if PurePosixPath(wanted).suffix else f"{wanted}.sch"
                if path := self.finder.exactly(wanted, at) or self.finder.elsewhere(wanted, at, where):
                    return path
                if attributes is symbol.attributes:
                    raise ValueError(f"the schematic {wanted} was not found; put it beside {at.name}")
        own = f"{symbol.name}.sch"
        if path := self.finder.exactly(own, at) or self.finder.elsewhere(own, at, where):
            return path
        raise ValueError(f"the schematic {own} was not found; put it beside {at.name}")

    def has_circuit(self, path: Path) -> bool:
        """Whether more than ports are drawn in a schematic. One that stands for synthesised logic has only those."""
        symbols = (part.symbol for part in self.parts(self.finder.read(path), is_top=False))
        return any(one.pins and one.attributes.get("format") and one.type not in _NAMING for one in symbols)

    def descend(self, part: Part, beside: Path) -> tuple[str, list[str] | None]:
        """See that a part's subcircuit is defined. Gives its name, and its ports if its symbol does not order them."""
        own, symbol = part.component.attributes, part.symbol
        variant = value_of("schematic", [own])
        name = _cell_name(variant or f"{symbol.name}.sym")
        if symbol.type != "subcircuit" or is_true(symbol.attributes, "spice_primitive"):
            if not (sheet := _sheet_beside(part.found)):
                return name, None
            self.out.primitives.add(name.lower())
            if name.lower() not in self.opened or not self.has_circuit(sheet):
                return name, None
            self.out.notes.append(
                f"{part.found.path}: it is a primitive, and nothing defines {name}; its schematic is laid out"
            )
        if text := (variant and own.get("spice_sym_def")) or symbol.attributes.get("spice_sym_def"):
            text, is_tcl = unwrapped(text.replace("@symname", name))
            self.definitions[text] = self.code(text, part.component.where, is_tcl)
            return name, self.defined_ports(name, self.definitions[text], part.found.path or beside)
        if variant or symbol.attributes.get("default_schematic") != "ignore":
            inherited = {**symbol.defaults, **(own if variant else {})}
            defined = symbol.defaults.get("model") or name
            called_at = f"{part.component.where}: {part.attribute('name')}"
            new = _Subcircuit(defined, self.schematic_of(part, beside), symbol, inherited, called_at)
            self.subcircuits.setdefault((defined.lower(), new.path.resolve()), new)
        return name, None

    def element(self, part: Part, wiring: Wiring, inside: _Subcircuit) -> Iterator[Line]:
        symbol, own, where = part.symbol, part.component.attributes, part.component.where
        form, is_tcl = unwrapped(own.get("format", symbol.attributes.get("format", "")))
        if not form.strip() or form.lstrip().startswith("*") or symbol.type in ("probe", "bus_tap"):
            return
        if is_tcl:
            refuse_tcl(form)
        cell, order = self.descend(part, inside.path)
        buses = {pin: expand(wiring.net(part, pin)) for pin in symbol.pins}
        self.out.notes += (f"{where}: {part.attribute('name')}: {doubt}" for doubt in _doubts(part, wiring))
        for copy, name in enumerate(part.names):
            fixed = {"name": name, "symname": cell, "schname": inside.name, "savecurrent": ""}
            layers = [fixed, own, symbol.defaults, inside.inherited]

            def nets(pins: list[Pin], copy: int = copy) -> list[str]:
                bits = [bit.lower() for pin in pins for bit in expand(pin.name)]
                found = [net for pin in pins for net in share(buses[pin], len(expand(pin.name)), copy)]
                if order and pins == listed_pins(symbol) and sorted(bits) == sorted(map(str.lower, order)):
                    return [found[bits.index(port.lower())] for port in order]
                return found

            def value(key: str, layers: list[Mapping[str, str]] = layers) -> str:
                return value_of(key, layers) if any(key in layer for layer in layers[:-1]) else ""

            yield from self.code(fill(form, symbol, value, nets), where, is_tcl)
        if model := own.get("device_model") or symbol.attributes.get("device_model"):
            text, is_tcl = unwrapped(model)
            self.definitions[text] = self.code(text, where, is_tcl)

    def ports(self, inside: _Subcircuit, parts: list[Part], is_top: bool) -> list[str]:
        """A symbol sets the order. The top cell has the ports that are drawn, even if its symbol is out of date."""
        pins = in_port_order((part, part.component.attributes) for part in parts if part.symbol.type in PORT_TYPES)
        drawn = {bit.lower(): bit for part in pins if part.label for bit in expand(part.label)}
        if inside.symbol is None:
            return list(drawn.values())
        ports = ports_of(inside.symbol)
        extra = [bit for key, bit in drawn.items() if key not in {port.lower() for port in ports}]
        if is_top:
            named = {bit.lower() for part in parts if part.label for bit in expand(part.label)}
            named |= {value.lower() for part in parts for value in part.component.attributes.values()}
            return [port for port in ports if port.lower() in named] + extra
        if extra:
            self.out.notes.append(
                f"{inside.path}: its symbol has no pin for {', '.join(extra)}; as in xschem, they are inner nets"
            )
        return ports

    def sheet(self, inside: _Subcircuit, is_top: bool) -> list[Line]:
        drawing = self.finder.read(inside.path)
        parts = list(self.parts(drawing, is_top))
        wiring = Wiring(drawing.wires, parts)
        for part, name in wiring.clashes:
            self.out.notes.append(
                f"{part.component.where}: the label {part.label} is on the net {name}; as in xschem, it does not "
                "join the two. Use one name, or a 0 V source between them"
            )
        header = " ".join([inside.name, *self.ports(inside, parts, is_top), _parameters(inside.symbol)])
        lines = [Line(f"{'**' if is_top else ''}.subckt {header}".rstrip(), f"{inside.path}:1")]
        for part in (part for part in parts if not part.is_short):
            try:
                if part.label:
                    scope = part.component.attributes.get("global", part.symbol.attributes.get("global", ""))
                    if part.symbol.type == "label" and scope in ("true", "1", "ground"):
                        self.global_nets |= dict.fromkeys(expand(part.label), part.component.where)
                elif part.symbol.type == "netlist_commands":
                    lines += self.code_block(part)
                elif part.symbol.type not in _NAMING:
                    lines += self.element(part, wiring, inside)
            except ValueError as error:
                self.out.problems.add(f"{part.attribute('name')}: {error}", part.component.where)
            except InputError as error:
                self.out.problems.add(error)
            if len(self.out.lines) + len(lines) > MAX_LINES:
                raise InputError(f"its netlist has more than {MAX_LINES:,} lines", where=part.component.where)
        return lines + self.code(drawing.code, drawing.code_where, False)

    def define(self, inside: _Subcircuit) -> None:
        """A further schematic of one name must netlist as the first does, which then stands for both."""
        try:
            lines = self.sheet(inside, is_top=False)
        except InputError as error:
            self.out.problems.add(error)
            if inside.name.lower() in self.defined:
                return
            # An empty subcircuit keeps its callers from being blamed too.
            header = " ".join([".subckt", inside.name, *self.ports(inside, [], False), _parameters(inside.symbol)])
            lines = [Line(header, f"{inside.path}:1")]
        netlist = [statement.text for statement in statements(lines, Problems())]
        first, first_netlist = self.defined.setdefault(inside.name.lower(), (inside, netlist))
        if first is inside:
            self.out.lines += [*lines, Line(".ends", f"{inside.path}:1")]
        elif netlist != first_netlist:
            cause = (
                f"{first.path} and {inside.path} netlist differently, and would both be the subcircuit {inside.name}"
            )
            self.out.problems.add(f"{cause}; rename one", inside.called_at)

    def run(self) -> Export:
        own = self.top.with_suffix(".sym")
        symbol = self.finder.load(own).symbol if is_file(own) else None
        top = _Subcircuit(_cell_name(self.top.name), self.top, symbol, symbol.defaults if symbol else {})
        top_lines, done = self.sheet(top, is_top=True), 0
        while done < len(self.subcircuits):
            self.define(list(self.subcircuits.values())[done])
            done += 1
        top_lines += [line for lines in self.definitions.values() for line in lines]
        self.out.lines[:0] = [Line(f"* {self.top.name}", str(self.top)), *top_lines, Line("**.ends", f"{self.top}:1")]
        self.out.lines += [Line(f".global {net}", where) for net, where in self.global_nets.items() if net != "0"]
        self.out.lines.append(Line(".end", f"{self.top}:1"))
        self.out.files = list(self.finder.drawings)
        return self.out


def export(path: Path, *, for_layout: bool = False, opened: Collection[str] = ()) -> Export:
    """What is wrong is left in `problems`.

    `for_layout` leaves out, or shorts, the parts marked `lvs_ignore`. The `primitives` in `opened` are
    netlisted all the same.
    """
    return _Netlister(path, for_layout, opened).run()

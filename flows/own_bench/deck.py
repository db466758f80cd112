"""A bench joined to the cell that it tests, as plain data from which any process can write the deck."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...cells.circuit import Circuit
from ...cells.devices import Device
from ...cells.supplies import is_ground, is_supply
from ...pdk.devices import KINDS, PREFIX
from ...pdk.errors import InputError, suggest
from ..inputs.changes import GROUND, Changes
from ..inputs.expressions import Scope
from ..inputs.library import Library
from .control import Control, instrumented
from .guard import ANALYSES, guarded
from .script import Script, Statement, read_script

_MOST_SURVEYED = 16
_DEEPEST = 32
_PLAIN_NODE = re.compile(r"[\w.\[\]<>+-]+")
_TOTALS = ("onoise_total", "inoise_total", "onoise_spectrum", "inoise_spectrum", "transfer_function")
_DATA_FILE = re.compile(r'(file\s*=\s*")([^"]*)', re.IGNORECASE)


class Use(NamedTuple):
    """An instance of the cell: its path, such as `xloop.x1`, and the nodes on its ports as ngspice names them."""

    path: str
    nodes: tuple[str, ...]
    card: Statement


class Cell(NamedTuple):
    """The circuit that is laid out, and how its netlist described it."""

    circuit: Circuit
    changes: Changes
    names: tuple[str, ...]
    """What a bench may call it."""
    parameters: Mapping[str, float] = {}
    """Those that its sizes depend on."""


@dataclass(frozen=True)
class Deck:
    cell: Cell
    headers: dict[str, tuple[str, ...]]
    """For each name that the bench calls the cell by, the circuit's ports in the order of the call."""
    uses: tuple[Use, ...]
    cards: tuple[str, ...]
    """The bench around the cell, with the subcircuits that it needs."""
    models: tuple[str, ...]
    """The sky130 devices in `cards`."""
    control: Control
    nodes: tuple[str, ...]
    """The bench's own nodes, the cell's ports first."""
    driven: tuple[str, ...]
    """The nodes that a voltage source holds against ground."""
    supplies: tuple[str, ...]
    """The steady voltage sources."""
    steady: tuple[str, ...]
    """Ground, and the nodes that a steady source holds against it."""
    names_models: bool
    files: tuple[Path, ...]
    notes: tuple[str, ...]

    @property
    def measuring(self) -> str:
        """Its commands and its `.meas` cards."""
        cards = (card for card in self.cards if card.lower().startswith(".meas"))
        return "\n".join((*cards, *(command.text for command in self.control.commands)))


def netlist_name(device: Device) -> str:
    """In lower case, as the author's netlist calls it: `x2.M1` was read from a card `XM1`."""
    path, dot, name = device.name.lower().rpartition(".")
    return f"{path}{dot}x{name}" if KINDS[device.kind].card == "X" else device.name.lower()


def _node(word: str) -> str:
    return GROUND if word == "gnd" else word


@dataclass
class _Walk:
    """Goes through the bench's hierarchy for the instances of the cell, and for all else that has to be defined."""

    script: Script
    cell_names: Collection[str]
    library: Library
    uses: list[Use] = field(default_factory=list)
    needed: dict[str, list[Statement]] = field(default_factory=dict)
    models: set[str] = field(default_factory=set)
    unknown: dict[str, Statement] = field(default_factory=dict)
    global_nets: set[str] = field(default_factory=set)

    def visit(self, cards: Sequence[Statement], path: tuple[str, ...], outer: Mapping[str, str]) -> None:
        def node(word: str) -> str:
            is_global = _node(word) == GROUND or word in self.global_nets
            return _node(word) if is_global else outer.get(word, ".".join((*path, word)))

        for card in (card for card in cards if card.keyword[0] != "." and len(card.words) > 1):
            name, *nets, called = card.words
            self.models.update(word for word in (*nets, called) if word.startswith(PREFIX))
            if name[0] != "x" or called.startswith(PREFIX):
                continue
            if called in self.cell_names:
                self.uses.append(Use(".".join((*path, name)), tuple(map(node, nets)), card))
            elif len(path) > _DEEPEST:
                raise InputError(f"{called} contains itself", where=card.where)
            elif body := self.needed.get(called) or self._definition(called):
                self.needed[called] = body
                self.visit(body, (*path, name), dict(zip(body[0].words[2:], map(node, nets), strict=False)))
            else:
                self.unknown.setdefault(called, card)

    def _definition(self, name: str) -> list[Statement] | None:
        if name not in self.script.subcircuits and (path := self.library.netlist_of(name)):
            self.script.subcircuits = read_script(path).subcircuits | self.script.subcircuits
            self.script.files.append(path)
        return self.script.subcircuits.get(name)


def _absent(script: Script, cell: Cell, walk: _Walk) -> Iterator[str]:
    name = cell.names[0]
    if not walk.uses:
        others = [card.words[-1] for card in script.cards if card.keyword[0] == "x" and PREFIX not in card.words[-1]]
        cure = f"it calls {', '.join(dict.fromkeys(others))}; choose the cell to lay out with --top"
        yield f"{script.path}: the bench has no instance of {name}: {cure if others else f'add `x1 <nets> {name}`'}"
        return
    for called, card in walk.unknown.items():
        cure = f"define it in the bench, or give its file with --library{suggest(called, [name, *script.subcircuits])}"
        yield f"{card.where}: {walk.library.advice(called) or f'there is no subcircuit {called}; {cure}'}"
    for file, where in script.missing:
        if not PureWindowsPath(file).name.lower().startswith(tuple(f"{one.lower()}." for one in cell.names)):
            yield f"{where}: the included file {file} does not exist; put it beside the bench"


def _header(script: Script, cell: Cell, name: str) -> tuple[str, ...]:
    """The bench's own copy of the cell may have the ports in another order, and the bench is wired to that."""
    declared = cell.changes.ports or cell.circuit.ports
    if name not in script.subcircuits:
        return declared
    copy, by_name = script.subcircuits[name][0], {port.lower(): port for port in cell.circuit.ports}
    ports = tuple(by_name.get(cell.changes.net(port).lower(), "") for port in copy.words[2:])
    if sorted(ports) != sorted(declared):
        cause = f"the bench's copy of {name} has the ports {' '.join(copy.words[2:])}, and the design has"
        raise InputError(f"{cause} {' '.join(declared)}; export the bench again", where=copy.where)
    return ports


def _miswired(script: Script, cell: Cell, walk: _Walk, headers: Mapping[str, Sequence[str]]) -> Iterator[str]:
    scope = Scope(script.parameters)
    for card in dict.fromkeys(use.card for use in walk.uses):
        name, *nets, called = card.words
        if len(nets) != len(ports := headers[called]):
            yield f"{card.where}: {called} has {len(ports)} ports ({' '.join(ports)}), and {name} gives {len(nets)}"
        for key in card.values.keys() & cell.parameters.keys():
            try:
                is_same = math.isclose(scope.evaluate(card.values[key]), cell.parameters[key], rel_tol=1e-9)
            except ValueError:
                is_same = False
            if not is_same:
                yield (
                    f"{card.where}: {name} sets {key}={card.values[key]}, but the layout has "
                    f"{key}={cell.parameters[key]:g}; one layout has one size, which --set {key}=VALUE chooses"
                )
    inner = {net.lower() for net in cell.circuit.nets} - {port.lower() for port in cell.circuit.ports}
    for net in sorted(inner & walk.global_nets):
        yield f"{script.path}: {net} is global here, but no pin of the layout; add `.global {net}` to the design"


def _altering(script: Script, cell: Cell, uses: Sequence[Use]) -> Iterator[str]:
    """A layout cannot follow a bench that resizes the cell."""
    devices = [f"{use.path}.{netlist_name(device)}" for use in uses for device in cell.circuit.devices]
    devices += [f"{use.path}.{name.lower()}" for use in uses for name in cell.changes.replaced]
    for command in script.commands:
        target = command.rest.lower().partition("=")[0]
        words = re.findall(r"[\w.]+", target)
        resized = command.keyword == "alterparam" and words and words[-1] in cell.parameters
        altered = command.keyword == "alter" and any(f".{name}." in f"{word}." for word in words for name in devices)
        if resized or altered:
            yield f"{command.where}: it changes {target.strip()} inside the cell, which a layout cannot follow"


def _notes(script: Script, walk: _Walk, headers: Mapping[str, Sequence[str]]) -> Iterator[str]:
    yield from script.notes
    yield from (f"{where}: {file} is not here, and is taken for the cell" for file, where in script.missing)
    if any(script.parameters.get(f"mc_{kind}_switch", "0") != "0" for kind in ("mm", "pr")):
        yield "the bench turns random variation on, and before and after layout draw different samples of it"
    if any(one.keyword.lstrip(".") == "noise" for one in (*script.cards, *script.commands)):
        yield "the bench's noise is the models' own, which is too low in PMOS and in idle channels"
    elements = (card for body in (script.cards, *walk.needed.values()) for card in body if card.keyword[0] != ".")
    uses_of = Counter(word for card in elements for word in card.words[1:])
    for use in walk.uses:
        for port, node in zip(headers[use.card.words[-1]], use.nodes, strict=True):
            if uses_of[node] == 1 and node != GROUND and (is_supply(port) or is_ground(port)):
                yield f"{use.card.where}: nothing in the bench drives {node}, which is on the supply pin {port}"


def _for_deck(card: Statement, uses: Collection[Statement], folder: Path) -> str:
    if card in uses:  # the cell is already sized
        return " ".join([*card.words, *(f"m={card.values[key]}" for key in card.values.keys() & {"m"})])
    if card.keyword[0] == "d" and card.words[-1].startswith(PREFIX):  # the present library has a subcircuit for it
        return "x" + re.sub(r"(?i)\bpj(?=\s*=)", "perim", card.text)
    if card.keyword == ".model":  # the bench runs in another folder than its data
        return _DATA_FILE.sub(lambda found: f"{found[1]}{(folder / found[2]).resolve()}", card.text)
    return card.text


def _own_nodes(cards: Sequence[Statement], uses: Sequence[Use]) -> tuple[str, ...]:
    nodes = [node for use in uses for node in use.nodes]
    for card in (card for card in cards if card.keyword[0] in "xrclvibegd"):
        nodes += card.words[1:-1] if card.keyword[0] == "x" else card.words[1:3]
    plain = (node for node in dict.fromkeys(map(_node, nodes)) if node != GROUND and _PLAIN_NODE.fullmatch(node))
    return tuple(plain)[:_MOST_SURVEYED]


def _held(sources: Sequence[Statement]) -> tuple[str, ...]:
    pairs = ([_node(net) for net in card.words[1:3]] for card in sources)
    return tuple(net for pair in pairs if GROUND in pair for net in pair)


def _level(card: Statement) -> str:
    """A steady source's voltage as it is written; empty for one with a signal."""
    level = re.fullmatch(r"v\w*\s+\S+\s+\S+\s+(?:dc[\s=]+)?(\{[^}]*\}|'[^']*'|\S+)", card.text.lower())
    return level[1] if level and not re.match(r"\w+\(|ac=", level[1]) else ""


def join(script: Script, cell: Cell, library: Library) -> Deck:
    """Raises with all that is wrong with the bench, or is not allowed in one."""
    cell = cell._replace(circuit=cell.circuit.flat())
    walk = _Walk(script, {name.lower() for name in cell.names}, library)
    walk.global_nets = {net for card in script.cards if card.keyword == ".global" for net in card.words[1:]}
    walk.visit(script.cards, (), {})
    headers = {use.card.words[-1]: _header(script, cell, use.card.words[-1]) for use in walk.uses}
    problems = [*_absent(script, cell, walk), *_miswired(script, cell, walk, headers)]
    problems += _altering(script, cell, walk.uses)

    bodies = (card for body in walk.needed.values() for card in (*body, Statement(".ends", "")))
    cards = [card for card in (*script.cards, *bodies) if card.keyword not in (".plot", ".print", ".four")]
    nodes = _own_nodes(script.cards, walk.uses)
    sources = [card for card in script.cards if card.keyword[0] == "v"]
    supplies = tuple(card.keyword for card in sources if _level(card).strip("0.v"))
    control = instrumented(script.cards, script.commands, [*nodes, *(f"{name}#branch" for name in supplies), *_TOTALS])
    try:
        control = control._replace(commands=guarded(cards, control.commands))
    except InputError as error:
        problems.append(str(error))
    if not any(command.keyword in (*ANALYSES, "run") for command in control.commands) and not problems:
        problems.append(f"{script.path}: the bench runs no analysis; add one, such as `.op` or `.tran 1n 1u`")
    if problems:
        raise InputError("\n".join(problems))

    calls = [use.card for use in walk.uses]
    return Deck(
        cell=cell,
        headers=headers,
        uses=tuple(walk.uses),
        cards=tuple(_for_deck(card, calls, script.path.parent) for card in cards),
        models=tuple(sorted(walk.models)),
        control=control,
        nodes=nodes,
        driven=_held(sources),
        supplies=supplies,
        steady=(GROUND, *_held([card for card in sources if _level(card)])),
        names_models=script.names_models,
        files=tuple(script.files),
        notes=tuple(_notes(script, walk, headers)),
    )

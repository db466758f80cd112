"""A netlist's cards grouped by subcircuit, with its includes followed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ..cards import Card, Condition, Line, lines_of, parse, statements
from ..expressions import Function
from ..problems import Problems
from .includes import find_include, is_from_another_disk, is_model_library, is_pdk_file

MAX_INCLUDE_DEPTH, MAX_INCLUDES = 16, 256

_ANALYSES = {".control", ".op", ".dc", ".ac", ".tran", ".noise", ".tf", ".pz", ".sens", ".sp", ".meas", ".measure"}
_FUNCTION = re.compile(r"\.(?:func|param)\s+(\w+)\s*\(([^()]*)\)\s*=?\s*(.+)", re.IGNORECASE)
_BRANCH = re.compile(r"\.(if|elseif|else|endif)\b(.*)", re.IGNORECASE)
_MISSING = ".missing"
"""Stands among the cards for an include that was not found."""


@dataclass(eq=False)
class Block:
    """A subcircuit, or the cards outside any. xschem comments out the header of the top one."""

    name: str
    ports: list[str]
    where: str
    commented: bool = False
    params: dict[str, str] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    cards: list[Card] = field(default_factory=list)
    has_analysis: bool = False
    included: bool = False
    parent: Block | None = None
    blocks: dict[str, Block] = field(default_factory=dict)
    """The subcircuits that are defined in it, and are known only there."""
    missing: list[Card] = field(default_factory=list)
    """Its includes that were not found."""

    @property
    def text(self) -> list[str]:
        return [*self.ports, *(card.text for card in self.cards)]

    def find(self, name: str) -> Block | None:
        """The subcircuit that a call from this one means."""
        return self.blocks.get(name.lower()) or (self.parent.find(name) if self.parent else None)


@dataclass
class Source:
    path: Path
    outside: Block
    commented: list[Block] = field(default_factory=list)
    global_nets: list[str] = field(default_factory=list)
    scale: Card | None = None
    missing: list[Card] = field(default_factory=list)
    """The includes that were not found."""
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    @property
    def blocks(self) -> dict[str, Block]:
        return self.outside.blocks


def _section(cards: list[Card], name: str) -> list[Card] | None:
    """What a library file has between `.lib name` and `.endl`."""
    words = [[word.lower() for word in card.words] for card in cards]
    if [".lib", name.lower()] not in words:
        return None
    start = words.index([".lib", name.lower()]) + 1
    return cards[start : next((k for k in range(start, len(cards)) if words[k][0] == ".endl"), None)]


def _include(card: Card, source: Source, parents: tuple[tuple[Path, str], ...]) -> Iterator[Card]:
    name, is_lib = card.words[1], card.words[0].lower() == ".lib"
    section = card.words[2] if is_lib and len(card.words) > 2 else ""
    beside = Path(card.where.rpartition(":")[0])
    target = find_include(name, beside) or find_include(name, source.path)
    if target is None or (is_pdk_file(name) and (is_lib or target.parent != beside.parent)):
        if is_lib or is_model_library(name):
            source.notes.append(f"{card.where}: {PureWindowsPath(name).name} is taken for a model library and not read")
        else:
            yield card._replace(words=[_MISSING, name])
    elif (target.resolve(), section) in parents:
        source.problems.add(f"{target.name} includes itself", card.where)
    elif len(parents) >= MAX_INCLUDE_DEPTH or len(source.files) >= MAX_INCLUDES:
        source.problems.add(f"more than {MAX_INCLUDES} includes, or more than {MAX_INCLUDE_DEPTH} deep", card.where)
    else:
        if target != beside.parent / name:
            source.notes.append(f"{card.where}: {name} is read from {target}")
        source.files.append(target)
        cards = list(map(parse, statements(lines_of(target), source.problems)))
        wanted = _section(cards, section) if section else cards
        if wanted is None:
            source.problems.add(f"{target.name} has no section `.lib {section}`", card.where)
        yield from _expanded(wanted or (), source, (*parents, (target.resolve(), section)))


def _expanded(cards: Iterable[Card], source: Source, parents: tuple[tuple[Path, str], ...]) -> Iterator[Card]:
    for card in cards:
        if card.words[0].lower() in (".include", ".incl", ".inc", ".lib") and len(card.words) > 1:
            yield from _include(card, source, parents)
        else:
            yield card


def _keyword(card: Card) -> str:
    return card.words[0].lower()


class _Grouping:
    def __init__(self, source: Source, cards: list[Card], own: set[str]) -> None:
        self.source, self.cards, self.own = source, cards, own
        self.stack = [source.outside]
        self.branches: list[list[Condition]] = []
        """For each open `.if`, what must hold for its present branch."""

    @property
    def scope(self) -> Block:
        """To a simulator a commented header is no scope, so what is defined under it holds everywhere."""
        return next(block for block in reversed(self.stack) if not block.commented)

    def open(self, card: Card) -> None:
        commented = card.letter == "*"
        if commented and self.scope is not self.source.outside:
            return
        if len(card.words) < 2:
            self.source.problems.add(".subckt has no name", card.where)
        name, *ports = card.words[1:] or [""]
        block = Block(name, ports, card.where, commented, dict(card.values), parent=self.scope)
        block.included = card.where not in self.own
        if commented:
            self.source.commented.append(block)
        self.stack.append(block)

    def close(self) -> None:
        block = self.stack.pop()
        if block.commented:
            return
        first = self.scope.blocks.setdefault(block.name.lower(), block)
        if first is not block and first.text != block.text:
            self.source.notes.append(
                f"{block.where}: {block.name} is already defined at {first.where}; as in ngspice, the first counts"
            )

    def is_closed_later(self, index: int) -> bool:
        depth = 0
        for keyword in map(_keyword, self.cards[index:]):
            depth += {".subckt": 1, ".ends": -1}.get(keyword, 0)
            if depth < 0:
                return True
        return False

    def end(self, card: Card, index: int) -> None:
        """People take the stars off one end of xschem's top cell and leave them on the other."""
        if len(self.stack) == 1:
            if card.letter == ".":
                self.source.problems.add(".ends has no .subckt; remove it, or add the header", card.where)
        elif card.letter == "." or self.stack[-1].commented or not self.is_closed_later(index):
            self.close()

    def branch(self, word: str, expression: str, where: str) -> None:
        if word == "if":
            self.branches.append([Condition(expression, True, where)])
        elif not self.branches:
            self.source.problems.add(f".{word} has no .if", where)
        elif word == "endif":
            self.branches.pop()
        else:
            failed = [condition._replace(outcome=False) for condition in self.branches[-1]]
            self.branches[-1] = [*failed, Condition(expression, True, where)] if word == "elseif" else failed

    def command(self, card: Card) -> None:
        keyword = _keyword(card)
        if branch := _BRANCH.fullmatch(card.text):
            self.branch(branch[1].lower(), branch[2].strip(), card.where)
        elif function := _FUNCTION.fullmatch(card.text):
            arguments = tuple(re.findall(r"\w+", function[2].lower()))
            self.scope.functions[function[1].lower()] = Function(arguments, function[3])
        elif keyword.startswith(".param"):
            self.scope.params.update(card.values)
            for key in card.values.keys() & self.stack[-1].params.keys():
                self.stack[-1].params[key] = card.values[key]
        elif keyword == ".global":
            self.source.global_nets += card.words[1:]
        elif keyword.startswith(".opt") and "scale" in card.values:
            self.source.scale = card
        elif keyword == _MISSING:
            self.stack[-1].missing.append(card)
            self.source.missing.append(card)
        elif keyword in _ANALYSES:
            self.stack[-1].has_analysis = True

    def run(self) -> None:
        for index, card in enumerate(self.cards):
            keyword = _keyword(card)
            if self.branches and keyword in (".param", ".subckt", ".func"):
                cause = f"ngspice reads a {keyword} whether or not the .if around it holds; move it out"
                self.source.problems.add(cause, card.where)
            if keyword in (".subckt", "*.subckt"):
                self.open(card)
            elif keyword in (".ends", "*.ends"):
                self.end(card, index)
            elif card.letter == ".":
                self.command(card)
            else:
                conditions = tuple(condition for branch in self.branches for condition in branch)
                self.stack[-1].cards.append(card._replace(conditions=conditions))
        for branch in self.branches:
            self.source.problems.add(".if has no .endif", branch[0].where)
        while len(self.stack) > 1:
            if not (block := self.stack[-1]).commented:
                self.source.problems.add(f"subcircuit {block.name} has no .ends; add one after it", block.where)
            self.close()


def _is_title(card: Card, path: Path) -> bool:
    """A simulator skips a file's first line. Netlists are also written without one, so a device there counts."""
    is_element = card.values or "sky130" in card.words[-1].lower() or re.fullmatch(r"[a-z]\d+", card.words[0].lower())
    return card.where == f"{path}:1" and card.letter not in ".*" and not (is_element and len(card.words) > 2)


def read_source(path: Path, lines: Iterable[Line] | None = None, problems: Problems | None = None) -> Source:
    """`lines` stand for the text of the file, if it is not SPICE itself. What is wrong is left in `problems`."""
    source = Source(path, Block(path.stem, [], str(path)), files=[path], problems=problems or Problems())
    own = list(map(parse, statements(lines_of(path) if lines is None else lines, source.problems)))
    if own and _is_title(own[0], path):
        del own[0]
    cards = list(_expanded(own, source, ((path.resolve(), ""),)))
    _Grouping(source, cards, {card.where for card in own}).run()
    for block in source.commented:
        source.blocks.setdefault(block.name.lower(), block)
    return source


def excuses_absence(include: Card, block: Block) -> bool:
    """Whether a file that was not found is likely to be a bench's models or stimuli, and no part of the circuit."""
    return block.commented or (block.parent is None and is_from_another_disk(include.words[1]))

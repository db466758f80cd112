"""A bench's text as ngspice would read it: cards and commands, with includes followed and the sky130 library noted."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ...pdk.devices import PREFIX
from ...pdk.errors import InputError
from ..inputs.cards import Line, lines_of, parse
from ..inputs.spice.includes import find_include
from ..inputs.spice.source import MAX_INCLUDE_DEPTH, MAX_INCLUDES
from ..inputs.xschem import export

_COMMENT = re.compile(r"(\s\$\s|\s\$$|;|\s//).*")
_INCLUDE = re.compile(r"""\.(inc\w*|lib)\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*(\S*)""", re.IGNORECASE)
_MODELS = re.compile(rf"sky130\w*\.lib|libs\.tech|{PREFIX[:-2]}|\$\{{?(::)?SKYWATER_MODELS", re.IGNORECASE)
_BINNED = re.compile(r"(libs\.tech[/\\]ngspice|sky130_fd_pr[/\\](\w+[/\\])?models)[/\\]sky130\.lib")
_CELLS = re.compile(r"sky130_(fd|ef)_sc_|SKYWATER_STDCELLS", re.IGNORECASE)
_CORNER = re.compile(r"(?=.)(?:(tt|ss|ff|sf|fs)|mc)?_?(?:([lh])([lh]))?(_mm)?")
_PASSIVES_FILE = re.compile(r"res_(typical|low|high)__cap_(typical|low|high)")
_LEVELS = {"l": "low", "h": "high", "t": "nom"}


class Statement(NamedTuple):
    """A card or a command: one line, with its continuations and without comments."""

    text: str
    where: str

    @property
    def keyword(self) -> str:
        return self.text.split()[0].lower()

    @property
    def rest(self) -> str:
        return self.text[len(self.keyword) :].strip()

    @property
    def words(self) -> list[str]:
        """In lower case, without the `key=value` pairs."""
        return parse(Line(self.text.lower(), self.where)).words

    @property
    def values(self) -> dict[str, str]:
        return parse(Line(self.text.lower(), self.where)).values


@dataclass
class Script:
    path: Path
    cards: list[Statement] = field(default_factory=list)
    """Those outside any subcircuit."""
    subcircuits: dict[str, list[Statement]] = field(default_factory=dict)
    """From the `.subckt` card on, without the `.ends`."""
    commands: list[Statement] = field(default_factory=list)
    corner: dict[str, str] = field(default_factory=dict)
    """What its model library sets of a bench's `corner`, `resistors` and `capacitors`."""
    names_models: bool = False
    missing: list[tuple[str, str]] = field(default_factory=list)
    """The includes that are not on this disk, each with the line that names it."""
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def parameters(self) -> Mapping[str, str]:
        """The expressions of the `.param` cards."""
        cards = (card for card in self.cards if card.keyword.startswith(".param"))
        return {key: value for card in cards for key, value in card.values.items()}


def _statements(lines: Sequence[Line]) -> Iterator[Statement]:
    joined: list[Statement] = []
    for raw, where in (*lines, Line("", "")):
        line = _COMMENT.sub("", raw).strip()
        if joined and (line.startswith("+") or joined[-1].text.endswith("\\")):
            whole = joined[-1].text.rstrip("\\") + " " + line.removeprefix("+")
            joined[-1] = joined[-1]._replace(text=whole.strip())
        elif line.startswith("*#") and line[2:].strip(" #*"):
            joined.append(Statement(f"*# {line[2:].strip()}", where))
        elif re.match(r"[A-Za-z.]", line):  # to ngspice, any other first character starts a comment
            joined.append(Statement(line, where))
    return iter(joined)


def _section(statements: Iterator[Statement], name: str, asked: Statement) -> list[Statement]:
    """The part of a library file between `.lib name` and `.endl`."""
    for statement in statements:
        if statement.words == [".lib", name]:
            found = []
            while (inner := next(statements, None)) and inner.keyword != ".endl":
                found.append(inner)
            return found
    raise InputError(f"that library has no section '{name}'", where=asked.where)


def _take_corner(script: Script, name: str, section: str, statement: Statement) -> None:
    """A `.lib` names the corner as its section; an `.include` may name it as its file."""
    script.names_models = True
    if _BINNED.search(name):
        script.notes.append(
            f"{statement.where}: this is sky130's older, binned library; its continuous models (libs.tech/combined) "
            "are simulated, whose currents differ by a few percent"
        )
    stem = PureWindowsPath(name).stem.lower()
    if passives := _PASSIVES_FILE.match(stem):
        script.corner |= {"resistors": _LEVELS[passives[1][0]], "capacitors": _LEVELS[passives[2][0]]}
    elif found := _CORNER.fullmatch(section or stem.rpartition("__")[2].removesuffix(".corner")):
        mos, resistors, capacitors, mismatch = found.groups()
        script.corner["corner"] = mos or "tt"
        if resistors:
            script.corner |= {"resistors": _LEVELS[resistors], "capacitors": _LEVELS[capacitors]}
        if mismatch or section == "mc":
            script.cards.append(Statement(f".param mc_{'mm' if mismatch else 'pr'}_switch=1", statement.where))
    elif section:
        cure = "use tt, ss, ff, sf, fs, ll, hh, hl or lh, or one such as ss_hl or tt_mm"
        raise InputError(f"sky130 has no corner '{section}'; {cure}", where=statement.where)


def _included(script: Script, statement: Statement, parents: tuple[Path, ...]) -> Iterator[Statement]:
    if not (found := _INCLUDE.match(statement.text)):
        raise InputError(f"{statement.keyword} needs the name of a file", where=statement.where)
    name = found[2] or found[3] or found[4] or ""
    section = found[5].lower() if found[1].lower() == "lib" else ""
    # xschem runs ngspice in a folder `simulation`, from which a schematic's includes are named.
    path = find_include(name, parents[-1]) or find_include(f"simulation/{name}", parents[-1])
    if _CELLS.search(name):
        if path is None:
            return  # the standard cells that the bench uses are looked up by name
    elif _MODELS.search(name) or (path is None and _CORNER.fullmatch(section)):
        _take_corner(script, name, section, statement)
        return
    if path is None:
        script.missing.append((name, statement.where))
        return
    if len(parents) > MAX_INCLUDE_DEPTH or len(script.files) > MAX_INCLUDES:
        raise InputError(f"{path.name} includes itself, or includes nest too deep", where=statement.where)
    statements = _statements(lines_of(path))
    chosen = _section(statements, section, statement) if section else list(statements)
    script.files.append(path)
    if section and any(one.keyword == ".subckt" and one.rest.lower().startswith(PREFIX) for one in chosen):
        _take_corner(script, name, section, statement)
        script.notes.append(f"{statement.where}: SkyWater's own models are simulated, not those in {path.name}")
    else:
        yield from _expanded(script, iter(chosen), (*parents, path))


def _expanded(script: Script, statements: Iterator[Statement], parents: tuple[Path, ...]) -> Iterator[Statement]:
    for statement in statements:
        if statement.keyword.startswith((".inc", ".lib")):
            yield from _included(script, statement, parents)
        else:
            yield statement


def read_script(path: Path) -> Script:
    """A netlist, or a schematic as xschem exports it. As in ngspice, the first line is a title."""
    if path.suffix.lower() == ".sch":
        drawn = export(path)
        drawn.problems.check(path)
        script, lines = Script(path, files=[path, *drawn.files], notes=list(drawn.notes)), list(drawn.lines)
    else:
        script, lines = Script(path, files=[path]), lines_of(path)
    if not lines[0].text.lstrip().startswith("."):
        del lines[0]
    control: Statement | None = None
    bodies = [script.cards]
    for statement in _expanded(script, _statements(lines), (path,)):
        keyword = statement.keyword
        if keyword.startswith((".control", ".endc")):
            control = statement if keyword.startswith(".control") else None
        elif keyword == "*#":
            if not control:
                script.commands.append(statement._replace(text=statement.rest))
        elif control:
            script.commands.append(statement)
        elif keyword == ".subckt" and len(statement.words) > 1:
            bodies.append([statement])
            script.subcircuits.setdefault(statement.words[1], bodies[-1])
        elif keyword == ".ends":
            if len(bodies) == 1:
                raise InputError(".ends has no .subckt", where=statement.where)
            bodies.pop()
        elif keyword not in (".end", ".title"):
            bodies[-1].append(statement)
    if control:
        raise InputError(".control has no .endc", where=control.where)
    if len(bodies) > 1:
        raise InputError(f"subcircuit {bodies[-1][0].words[1]} has no .ends", where=bodies[-1][0].where)
    return script

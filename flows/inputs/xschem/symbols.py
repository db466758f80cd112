"""Finding a schematic's symbols: among its project's files, or else in the table of sky130's and xschem's own."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeVar

from ....pdk.errors import InputError
from ....pdk.symbols import Pin, Symbol, standard_cell_symbol, symbols_of
from ..spice.includes import find_include, is_file
from ..text import read_text
from .buses import expand
from .records import Component, Drawing, attributes_of, read_drawing

PORT_TYPES = ("ipin", "opin", "iopin")

_FOLDERS_UP, _MOST_FOLDERS = 3, 5000
_LIBRARY_PATH = re.compile(r"^\s*(?:append|set)\s+XSCHEM_LIBRARY_PATH\s+(.*)", re.MULTILINE)
_HERE = re.compile(r"\[file dirname \[info script\]\]|\[pwd\]|\$\{?(?:::)?env\(PWD\)\}?")
_T = TypeVar("_T")


class Found(NamedTuple):
    symbol: Symbol
    path: Path | None = None
    """None for one from the table."""


def in_port_order(items: Iterable[tuple[_T, dict[str, str]]]) -> list[_T]:
    """As drawn, unless every one has a `sim_pinnumber`."""
    items = list(items)
    if all(attributes.get("sim_pinnumber", "").isdecimal() for _, attributes in items):
        items.sort(key=lambda item: int(item[1]["sim_pinnumber"]))
    return [item for item, _ in items]


def _tabulated(component: Component, reference: PurePosixPath) -> Symbol | None:
    """A user's own `inv_1.sym` that is missing must not pass for the PDK's, so the folder counts too."""
    folder, name = reference.parent.name.lower(), reference.stem
    if folder in ("xschem_verilog_import", "sky130_tests"):
        return None if "schematic" in component.attributes else symbols_of(folder).get(name)
    if "stdcells" in folder or component.attributes.get("prefix", "").startswith("sky130"):
        return standard_cell_symbol(name)
    sky130, stock = symbols_of("sky130").get(name), symbols_of("devices").get(name)
    if "sky130" in folder or (sky130 and stock and component.attributes.get("model", "").startswith("diode_")):
        return sky130
    return stock or sky130 if folder in ("", "devices", "xschem_library") else None


def _configured_folders(xschemrc: Path) -> Iterator[Path]:
    """The folders that an `xschemrc` adds to the search path in so many words."""
    for line in _LIBRARY_PATH.findall(read_text(xschemrc)):
        for entry in _HERE.sub(".", line).replace("::", "").split(":"):
            if (entry := entry.strip(' \t"')) and not set(entry) & set("$[{~"):
                yield xschemrc.parent / entry


class SymbolFinder:
    def __init__(self, top: Path, notes: list[str]) -> None:
        self.top, self.notes = top, notes
        self.drawings: dict[Path, Drawing] = {}
        self._found: dict[tuple[Path, str], Found | None] = {}
        self._embedded: dict[str, Found] = {}

    def read(self, path: Path) -> Drawing:
        if path not in self.drawings:
            self.drawings[path] = read_drawing(path)
            self.notes += self.drawings[path].notes
        return self.drawings[path]

    @cached_property
    def _above(self) -> list[Path]:
        """The top schematic's folder and those above it, as far as its repository goes."""
        folders = [self.top.parent, *self.top.resolve().parent.parents[:_FOLDERS_UP]]
        return folders[: next((k + 1 for k, folder in enumerate(folders) if (folder / ".git").exists()), None)]

    @cached_property
    def _search_path(self) -> list[Path]:
        settings = [folder / "xschemrc" for folder in self._above if is_file(folder / "xschemrc")]
        return [*(folder for file in settings[:1] for folder in _configured_folders(file)), self.top.parent]

    @cached_property
    def _project_files(self) -> dict[str, list[Path]]:
        """By name: those of the repository, or else those under the top schematic."""
        root = self._above[-1] if (self._above[-1] / ".git").exists() else self.top.parent
        files = defaultdict(list)
        for folder, inner, names in islice(os.walk(root), _MOST_FOLDERS):
            inner[:] = sorted(name for name in inner if not name.startswith("."))
            for name in names:
                files[name].append(Path(folder, name))
        return files

    def exactly(self, reference: str, beside: Path) -> Path | None:
        """Where xschem would find a file."""
        return next(filter(is_file, (folder / reference for folder in (beside.parent, *self._search_path))), None)

    def elsewhere(self, reference: str, beside: Path, where: str) -> Path | None:
        """A file whose path is from another disk or set-up: by the end of that path, or as the only one so named."""
        path = find_include(reference, beside) or find_include(reference, self.top)
        if not path:
            named = self._project_files.get(PurePosixPath(reference).name, [])
            if len(named) > 1:
                raise ValueError(f"{reference} could be {' or '.join(map(str, named[:4]))}; copy the right one here")
            path = next(iter(named), None)
        if path and path.parent.resolve() != beside.parent.resolve():
            self.notes.append(f"{where}: {reference} is read from {path}")
        return path

    def _from_drawing(self, name: str, drawing: Drawing) -> Symbol:
        attributes = drawing.attributes
        for pin, _ in drawing.pins:
            try:
                expand(pin.name)
            except ValueError as error:
                raise InputError(f"a pin's name: {error}", where=str(drawing.path)) from None
        return Symbol(
            name, tuple(in_port_order(drawing.pins)), attributes, attributes_of(attributes.get("template", ""))
        )

    def _from_schematic(self, drawing: Drawing) -> Symbol:
        """A schematic placed as a symbol has its pins where its ports are."""
        pins = []
        for component in drawing.components:
            if (
                not component.reference.endswith(".sch")
                and self.find(component, drawing.path).symbol.type in PORT_TYPES
            ):
                pins.append((Pin(component.attributes.get("lab", ""), *component.origin), component.attributes))
        usual = {"type": "subcircuit", "format": "@name @pinlist @symname"}
        return self._from_drawing(drawing.path.stem, Drawing(drawing.path, usual | drawing.attributes, pins))

    def load(self, path: Path) -> Found:
        drawing = self.read(path)
        is_schematic = path.suffix.lower() == ".sch"
        return Found(self._from_schematic(drawing) if is_schematic else self._from_drawing(path.stem, drawing), path)

    def find(self, component: Component, beside: Path) -> Found:
        """Raises ValueError if there is none."""
        written = component.reference.replace("\\", "/")
        if re.search(r"\(.*\)$", written):
            raise ValueError(f"the symbol {written} is made by a script, which afeflow never runs; save it as a .sym")
        reference = PurePosixPath(written if written.endswith((".sym", ".sch")) else f"{written}.sym")
        if component.embedded:
            self._embedded[written] = Found(self._from_drawing(reference.stem, component.embedded), beside)
        if written in self._embedded:
            return self._embedded[written]
        if found := self._found.get((beside.parent, written)):
            return found
        path = self.exactly(str(reference), beside)
        if not path and (symbol := _tabulated(component, reference)):
            return Found(symbol)
        if not (path := path or self.elsewhere(str(reference), beside, component.where)):
            if component.attributes.keys().isdisjoint(("name", "lab", "value")):  # a sheet's frame, or a stray file
                self.notes.append(
                    f"{component.where}: the symbol {written} was not found; with no name it is no element, "
                    "and is left out"
                )
                return Found(Symbol(reference.stem))
            raise ValueError(f"the symbol {written} was not found; put it, with its schematic, beside {beside.name}")
        found = self._found[beside.parent, written] = self.load(path)
        return found

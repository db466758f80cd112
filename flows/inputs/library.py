"""Ready-made cells: which files hold a cell's layout and its netlist."""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from ...pdk.errors import InputError, suggest
from .text import read_text

BUILT_IN = "sky130_fd_sc_hd"
"""The standard cells that come with the `sky130` package."""

LAYOUT_SUFFIXES = (".gds", ".gds2", ".gds.gz")
_NETLISTS = (".spice", ".sp", ".spc", ".cir")
_STANDARD_CELL = re.compile(r"(sky130_(?:fd|ef)_sc_[a-z]+)__(\w+?)(_\d+)?")
_HEADER = re.compile(r"^[ \t]*\.subckt[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)


def _built_in_folder() -> Path:
    spec = importlib.util.find_spec("sky130")
    roots = spec.submodule_search_locations if spec else None
    return Path(next(iter(roots or ["."])), "src", BUILT_IN, "cells")


def _built_in(name: str, suffix: str) -> Path | None:
    found = _STANDARD_CELL.fullmatch(name.lower())
    if not found or found[1] != BUILT_IN:
        return None
    path = _built_in_folder() / found[2] / f"{name.lower()}{suffix}"
    return path if path.is_file() else None


def _cells_in_layout(path: Path) -> list[str]:
    from ...drc_lvs.gds import read_layout

    layout = read_layout(path)
    return [cell.name for cell in layout.each_cell() if not cell.is_ghost_cell()]


class Library:
    """The files and folders that the user gave, in order, and then the built-in standard cells."""

    def __init__(self, paths: Sequence[Path] = ()) -> None:
        self.paths = tuple(paths)
        for path in self.paths:
            if not path.exists():
                raise InputError("no such library file or folder", where=str(path))
            if not any(self._files_under(path, LAYOUT_SUFFIXES + _NETLISTS)):
                raise InputError("a library is a GDS file, a SPICE file or a folder that has some", where=str(path))

    @staticmethod
    def _files_under(path: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
        files = sorted(path.rglob("*")) if path.is_dir() else [path]
        return (file for file in files if file.name.lower().endswith(suffixes) and file.is_file())

    def _index(self, suffixes: tuple[str, ...]) -> dict[str, Path]:
        """A file named after a cell is preferred to one that only holds a copy of it."""
        named: dict[str, Path] = {}
        inside: dict[str, Path] = {}
        for file in (file for path in self.paths for file in self._files_under(path, suffixes)):
            cells = _cells_in_layout(file) if suffixes == LAYOUT_SUFFIXES else _HEADER.findall(read_text(file))
            for cell in map(str.lower, cells):
                (named if cell == file.name.lower().partition(".")[0] else inside).setdefault(cell, file)
        return inside | named

    @cached_property
    def _layouts(self) -> dict[str, Path]:
        return self._index(LAYOUT_SUFFIXES)

    @cached_property
    def _netlists(self) -> dict[str, Path]:
        return self._index(_NETLISTS)

    def layout_of(self, name: str) -> Path | None:
        """The GDS file that holds this cell."""
        return self._layouts.get(name.lower()) or _built_in(name, ".gds")

    def netlist_of(self, name: str) -> Path | None:
        """The SPICE file that defines this cell."""
        return self._netlists.get(name.lower()) or _built_in(name, ".spice")

    def advice(self, name: str) -> str | None:
        """What to do about a standard cell that is not here; None if the name is not a standard cell's."""
        found = _STANDARD_CELL.fullmatch(name.lower())
        if not found:
            return None
        known = [cell for cell in self._layouts if cell.startswith(f"{found[1]}__")]
        if found[1] == BUILT_IN:
            known += [path.stem for path in _built_in_folder().glob("*/*.gds")]
        if name.lower() in known:
            return f"the library has the layout of '{name}' but not its netlist; give its SPICE file with --library too"
        if known:
            return f"the library {found[1]} has no cell '{name}'{suggest(name, known)}"
        return (
            f"'{name}' is a cell of the library {found[1]}, which afeflow does not ship; "
            "give the folder with its GDS and SPICE files as --library PATH"
        )

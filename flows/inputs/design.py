"""From a name, a design file or a netlist to a design: a circuit, its bench and its limits."""

from __future__ import annotations

import copy
import re
import runpy
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...cells.circuit import Circuit
from ...cells.registry import Cell, all_cells
from ...pdk.errors import InputError, suggest
from ..own_bench import deck
from ..own_bench.reading import netlist_for
from ..own_bench.script import read_script
from ..sim.spec import Bench
from .changes import Changes
from .document import Document, Key
from .library import Library
from .netlist import read_netlist
from .schema import VERSION, DesignFile
from .text import read_text

_CELLS = Path(str(files(__package__.rsplit(".", 2)[0] + ".cells")))
_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.$+-]{0,99}")


@dataclass(frozen=True)
class Design:
    """Made by `load_design`. `name` and `circuit` are public."""

    circuit: Circuit
    spec: DesignFile
    document: Document = field(repr=False)
    folder: Path
    sources: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    """What reading it assumed or left out."""
    changes: Changes = field(default_factory=Changes, repr=False)

    @property
    def name(self) -> str:
        return self.circuit.name

    @property
    def bench(self) -> Bench:
        if self.spec.bench is None:
            raise InputError(
                f"{self.name} has no bench; give your own with --bench, or write a design file with a `bench:` section",
                where=self.document.name,
            )
        return self.spec.bench

    def with_params(self, params: Mapping[str, Any]) -> Design:
        document = copy.deepcopy(self.document)
        for key, value in params.items():
            document.set(("params", key), value, document.where("bench", "studies"))
        return _build(document, self.folder, self.sources[:1])


def built_in_designs() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_CELLS / "designs").glob("*.yaml"))}


def _find_cell(name: str, folder: Path, place: str) -> tuple[Cell[Any], list[Path]]:
    """A library cell by name, or a user's own as `file.py:name`."""
    file, _, function = name.rpartition(":")
    if not file:
        cells, sources = all_cells(), []
    else:
        sources = [folder / file]
        read_text(sources[0])
        try:
            cells = {key: value for key, value in runpy.run_path(str(sources[0])).items() if isinstance(value, Cell)}
        except Exception as error:
            frames = [
                frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(sources[0])
            ]
            line = frames[-1] if frames else getattr(error, "lineno", 1)
            raise InputError(f"{type(error).__name__}: {error}", where=f"{sources[0]}:{line}") from None
    if function not in cells:
        raise InputError(f"there is no cell '{function}'{suggest(function, cells)}", where=place)
    return cells[function], sources


def _check_tables(spec: DesignFile, document: Document) -> None:
    """A limit on a mode or a metric that does not exist would never be checked."""
    modes = spec.bench.mode_names if spec.bench else ["default"]
    named: list[tuple[Key, str]] = [
        ((table, mode), mode) for table in ("published", "limits") for mode in getattr(spec, table)
    ]
    named += [(("char", "modes"), mode) for mode in spec.char.modes]
    for section, studies in (("bench", spec.bench.studies if spec.bench else ()), ("char", spec.char.studies)):
        for k, study in enumerate(studies):
            cases = (*study.cases.values(), *study.across.values())
            named += [((section, "studies", k), case.mode) for case in cases if case.mode and not case.cell]
    for key, mode in named:
        if mode not in modes:
            raise InputError(f"there is no mode '{mode}'; the modes are {', '.join(modes)}", where=document.where(*key))


def _build(document: Document, folder: Path, sources: tuple[Path, ...]) -> Design:
    spec = document.validate(DesignFile, {key: value for key, value in document.data.items() if value is not None})
    _check_tables(spec, document)
    notes: list[str] = []
    changes = Changes()
    parameters: Mapping[str, float] = {}
    library = [folder / path for path in spec.library]
    script = read_script(folder / spec.bench.deck) if spec.bench and isinstance(spec.bench.deck, str) else None
    if spec.netlist:
        if script:
            netlist = netlist_for(script, folder / spec.netlist, spec.top, spec.params, library)
        else:
            netlist = read_netlist(folder / spec.netlist, spec.top, spec.params, library=library)
        parameters = netlist.parameters
        circuit, notes, used, changes = netlist.circuit, netlist.notes, netlist.files, netlist.changes
    else:
        generator, used = _find_cell(spec.cell or "", folder, document.where("cell"))
        params = document.validate(generator.params, spec.params, "params")
        try:
            circuit = generator(params)
        except InputError as error:
            raise InputError(str(error), where=document.where("params")) from None
    if not _NAME.fullmatch(name := spec.name or circuit.name):
        cause = f"'{name}' cannot name a layout cell and its files; use letters, digits and _ . $ + -"
        raise InputError(cause, where=document.where("name"))
    if spec.bench and script:
        joined = deck.join(script, deck.Cell(circuit, changes, (circuit.name, name), parameters), Library(library))
        corner = {key: value for key, value in script.corner.items() if key not in spec.bench.model_fields_set}
        spec = spec.model_copy(update={"bench": spec.bench.changed(deck=joined, **corner)})
        used += joined.files
    circuit = replace(circuit, name=name, intent=circuit.intent.merged(spec.layout))
    return Design(circuit, spec, document, folder, (*sources, *used), tuple(notes), changes)


def _document(design: str | Path) -> tuple[Document, Path | None]:
    path, named = Path(design), built_in_designs()
    if isinstance(design, str) and not path.is_file() and not path.suffix and len(path.parts) == 1:
        if design not in named and design not in (cells := all_cells()):
            hint = suggest(design, [*named, *cells])
            raise InputError(f"'{design}' is no design, cell or file{hint}; `afeflow list` shows the names")
        path = named.get(design) or _CELLS / "benches" / f"{design}.yaml"
        if not path.is_file():
            return Document(design, {"version": VERSION, "cell": design, "name": design}), None
    if path.suffix.lower() in (".yaml", ".yml"):
        document = Document.read(path)
        if document.data.get("cell") and not document.data.get("name"):
            document.data["name"] = re.sub(r"[^A-Za-z0-9_.$+-]", "_", path.stem)
        return document, path
    return Document(str(path), {"version": VERSION, "netlist": str(path)}), None


def _replace_bench(document: Document, bench: Path) -> None:
    """What a design file says of the figures of one of our benches does not apply to the user's."""
    old = document.data.get("bench")
    if isinstance(old, dict) and old.get("kind") != "deck":
        for section in ("limits", "published", "char", "notes"):
            document.data.pop(section, None)
    document.set(("bench",), {"kind": "deck", "deck": str(bench)}, "--bench")


def load_design(
    design: str | Path,
    *,
    top: str | None = None,
    settings: Mapping[str, Any] | None = None,
    library: Sequence[str | Path] = (),
    bench: str | Path | None = None,
) -> Design:
    """A built-in design or cell by name, a YAML design file, a SPICE netlist or an xschem schematic.

    In `settings`, a plain key is a parameter of the cell or netlist; a dotted one, such as `bench.temp`, is any
    key of the design file. `library` has files and folders of ready-made cells, searched before the design's own.
    `bench` is an ngspice bench, as a netlist or a schematic, in place of the design's.
    """
    document, path = _document(design)
    if top:
        document.set(("top",), top, "--top")
    if library:
        own = document.data.get("library") or []
        paths = [str(Path(one).absolute()) for one in library]
        document.set(("library",), paths + (own if isinstance(own, list) else [own]), "--library")
    if bench:
        _replace_bench(document, Path(bench).absolute() if path else Path(bench))
    for key, value in (settings or {}).items():
        document.set(tuple(key.split(".")) if "." in key else ("params", key), value, f"--set {key}")
    return _build(document, path.parent if path else Path(), (path,) if path else ())

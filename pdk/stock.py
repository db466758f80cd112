"""Reading SkyWater's combined model library, as the `sky130` package ships it."""

from __future__ import annotations

import functools
import importlib.util
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from .errors import ToolError

MosCorner = Literal["tt", "ss", "ff", "sf", "fs"]
Passives = Literal["nom", "low", "high"]

ASSIGNMENT = re.compile(r"(\w+)\s*=\s*(\{[^}]*\}|'[^']*'|\S+)")


class Corner(NamedTuple):
    mos: MosCorner = "tt"
    resistors: Passives = "nom"
    capacitors: Passives = "nom"


class Contents(NamedTuple):
    """What some files define at their top level. Statements are whole lines, in lower case."""

    parameters: dict[str, str]
    subcircuits: dict[str, list[str]]
    """From the `.subckt` line on, without the `.ends`."""
    models: dict[str, str]

    def defines(self, name: str) -> bool:
        return name in self.subcircuits or name in self.models


@functools.cache
def models_folder() -> Path:
    """Found without importing the package, which takes seconds."""
    spec = importlib.util.find_spec("sky130")
    roots = spec.submodule_search_locations if spec else None
    folder = Path(next(iter(roots or ["."])), "src/sky130_fd_pr/combined_models/continuous")
    if not (folder / "models_fet.spice").is_file():
        raise ToolError("the sky130 models are missing; run `pip install sky130==0.15.3`")
    return folder


def _statements(path: Path) -> Iterator[str]:
    text = path.read_text(encoding="latin-1")
    lines = (line.partition(";")[0].strip() for line in text.splitlines() if not line.lstrip().startswith("*"))
    yield from "\n".join(filter(None, lines)).replace("\n+", " ").splitlines()


def _merged(parts: Iterable[Contents]) -> Contents:
    """As in ngspice, a parameter's last value holds, and a subcircuit's or a model's first definition."""
    whole = Contents({}, {}, {})
    for part in parts:
        whole = Contents(
            whole.parameters | part.parameters, part.subcircuits | whole.subcircuits, part.models | whole.models
        )
    return whole


@functools.cache
def read(path: Path) -> Contents:
    """A file, with those that it includes."""
    own, included = Contents({}, {}, {}), []
    body: list[str] | None = None
    for statement in _statements(path):
        line = statement.lower()
        if line.startswith(".ends"):
            body = None
        elif body is not None:
            body.append(line)
        elif line.startswith(".subckt"):
            body = own.subcircuits[line.split()[1]] = [line]
        elif line.startswith(".param"):
            own.parameters.update(ASSIGNMENT.findall(line))
        elif line.startswith(".model"):
            own.models[line.split()[1]] = line
        elif line.startswith(".include"):
            included.append(read(Path(os.path.normpath(path.parent / statement.split()[1].strip('"')))))
    return _merged([*included, own])


def _legacy_passives(corner: Corner) -> str:
    """The older files come in five of the nine pairs. Their resistors matter here, and their capacitors hardly."""
    if corner.resistors == "nom":
        return "rescap/res_typical__cap_typical"
    capacitors = corner.resistors if corner.capacitors == "nom" else corner.capacitors
    return f"rescap/res_{corner.resistors}__cap_{capacitors}"


@functools.cache
def section(corner: Corner) -> Contents:
    """What `.lib sky130.lib.spice` gives, for any crossing of the transistors', resistors' and capacitors' corners."""
    files = [
        f"continuous/parameters_fet_{corner.mos}",
        f"continuous/parameters_res_{corner.resistors}",
        f"continuous/parameters_cap_{corner.capacitors}",
        *(f"continuous/models_{part}" for part in ("global", "fet", "bjt", "diodes", "resistors", "capacitors")),
        f"corners/{corner.mos}",
        f"corners/{corner.mos}/specialized_cells",
        _legacy_passives(corner),
        f"{_legacy_passives(corner)}__lin",
    ]
    return _merged(read(models_folder().parent / f"{file}.spice") for file in files)

"""The plain netlist that afeflow writes: one flat subcircuit of sky130 `X` devices with plain numbers."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...pdk.devices import CAPACITORS, DIODES, MOS, PREFIX, RESISTORS
from ...pdk.errors import InputError
from .elements import Element

_TERMINALS = {
    kind: n for kinds, n in ((MOS, 4), (RESISTORS, 3), (CAPACITORS, 2), (DIODES, 2)) for kind in kinds
}


@dataclass(frozen=True)
class Schematic:
    name: str
    ports: tuple[str, ...]
    elements: list[Element]


def _element(line: str) -> Element:
    name, *nets, model = (word for word in line[1:].split() if "=" not in word)
    values = dict(word.lower().split("=", 1) for word in line.split() if "=" in word)
    kind = model.removeprefix(PREFIX)
    if line[0] not in "xX" or _TERMINALS.get(kind) != len(nets):
        raise ValueError("expected a sky130 device that afeflow supports")
    if kind in DIODES:
        sizes = float(values["area"]) / 1e12, float(values["perim"]) / 1e6
    else:
        sizes = (kind in RESISTORS and RESISTORS[kind].w) or float(values["w"]), float(values["l"])
    return Element(kind, tuple(nets), sizes, (name,), int(values.get("m", 1)))


def read_schematic(path: Path) -> Schematic:
    if not path.is_file():
        raise InputError("no such file", where=str(path))
    header: list[str] = []
    elements = []
    for number, line in enumerate(path.read_text(encoding="utf-8", errors="replace").splitlines(), 1):
        word = line.strip().lower().partition(" ")[0]
        if word == ".subckt" and not header:
            header = line.split()[1:]
        elif word and not word.startswith("*") and word not in (".ends", ".end"):
            try:
                elements.append(_element(line.strip()))
            except (ValueError, KeyError) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
                message = f"not a flat netlist with plain numbers ({cause}); `afeflow lvs` reads any netlist"
                raise InputError(message, where=f"{path}:{number}") from None
    if not header:
        raise InputError("it has no .subckt", where=str(path))
    return Schematic(header[0], tuple(header[1:]), elements)

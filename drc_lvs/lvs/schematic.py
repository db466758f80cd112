"""The plain netlist that afeflow writes: one flat subcircuit of sky130 devices with plain numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from ...pdk.devices import BIPOLARS, DIODES, KINDS, RESISTORS, find_kind
from ...pdk.errors import InputError
from .elements import Element


@dataclass(frozen=True)
class Schematic:
    name: str
    ports: tuple[str, ...]
    elements: list[Element]


def _element(words: list[str]) -> Element:
    name, *nets, model = (word for word in words if "=" not in word)
    values = dict(word.lower().split("=", 1) for word in words if "=" in word)
    kind = find_kind(model)
    if kind is None or name[0].upper() != KINDS[kind].card or len(KINDS[kind].terminals) != len(nets):
        raise ValueError("expected a sky130 device that afeflow supports")
    if kind in DIODES:
        sizes = float(values["area"]) / 1e12, float(values["perim"]) / 1e6
    elif kind in BIPOLARS:
        sizes = BIPOLARS[kind].emitter
    else:
        sizes = (kind in RESISTORS and RESISTORS[kind].w) or float(values["w"]), float(values["l"])
    count = int(values.get("m", 1))
    if not all(0 < size < math.inf for size in (*sizes, count)):
        raise ValueError("sizes and m must be above zero")
    return Element(kind, tuple(nets), sizes, (name[1:] if name[0] in "xX" else name,), count)


def _statements(path: Path) -> list[tuple[int, list[str]]]:
    """Each statement's first line number and its words."""
    found: list[tuple[int, list[str]]] = []
    for number, line in enumerate(path.read_text(encoding="utf-8", errors="replace").splitlines(), 1):
        line = line.strip()
        if line.startswith("+") and found:
            found[-1][1].extend(line[1:].split())
        elif line and not line.startswith("*"):
            found.append((number, line.split()))
    return found


def read_schematic(path: Path) -> Schematic:
    if not path.is_file():
        raise InputError("no such file", where=str(path))
    header: list[str] = []
    elements = []
    spelling: dict[str, str] = {}

    def net(name: str) -> str:
        """SPICE ignores case, so a net goes by its first spelling."""
        return spelling.setdefault(name.lower(), name)

    for number, words in _statements(path):
        word = words[0].lower()
        if word == ".subckt" and not header:
            header = [*words[1:2], *map(net, words[2:])]
        elif word not in (".ends", ".end"):
            try:
                elements.append(_element(words))
            except (ValueError, KeyError) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
                message = f"not a flat netlist with plain numbers ({cause}); `afeflow lvs` reads any netlist"
                raise InputError(message, where=f"{path}:{number}") from None
    if not header:
        raise InputError("it has no .subckt", where=str(path))
    elements = [replace(e, nets=tuple(net(str(name)) for name in e.nets)) for e in elements]
    return Schematic(header[0], tuple(header[1:]), elements)

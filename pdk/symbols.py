"""The xschem symbols of sky130 and of xschem itself, so that a schematic is read with neither installed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from .files import load_data

STANDARD_CELL_PREFIX = "sky130_fd_sc_hd__"


class Pin(NamedTuple):
    name: str
    x: float
    y: float
    is_listed: bool = True
    """Whether it is on the symbol's SPICE line."""


@dataclass(frozen=True)
class Symbol:
    name: str
    pins: tuple[Pin, ...] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    """Under xschem's names: `type`, `format`, `global` and the like."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    """For the attributes that an instance leaves out."""

    @property
    def type(self) -> str:
        return self.attributes.get("type", "")


def _pins(text: str) -> tuple[Pin, ...]:
    return tuple(Pin(name, float(x), float(y)) for name, x, y in re.findall(r"(\S+):(\S+),(\S+)", text))


@cache
def _data() -> Any:
    return load_data("symbols")


@cache
def symbols_of(library: str) -> dict[str, Symbol]:
    """The symbols of `sky130`, of another of the PDK's folders, or of xschem's own `devices`, by name."""
    symbols = {}
    for row in _data()[library]:
        attributes = {"type": row.get("type", "primitive"), "format": row.get("line", "")}
        attributes["global"] = "true" if row.get("is_global") else "false"
        if "subcircuit" in row:
            attributes |= {"type": "subcircuit", "spice_sym_def": row["subcircuit"]}
        defaults = {key: str(value) for key, value in row.get("defaults", {}).items()}
        for name in row["names"]:
            model = {"model": re.sub(r"(?<=fet)3|_nf$", "", name)} if library == "sky130" else {}
            symbols[name] = Symbol(name, _pins(row.get("pins", "")), attributes, model | defaults)
    return symbols


def standard_cell_symbol(name: str) -> Symbol | None:
    """The symbol of a cell such as `nand2_1`. An instance's `prefix` says which library's cell it is."""
    cells = _data()["standard_cells"]
    if not (row := cells.get(name) or cells.get(re.sub(r"_\d+$", "", name))):
        return None
    supplies = [net for net in row.split() if ":" not in net]
    nets = " ".join(f"@{net}" if net in supplies else f"@@{net.partition(':')[0]}" for net in row.split())
    attributes = {"type": "primitive", "format": f"@name {nets} @prefix@symname"}
    return Symbol(name, _pins(row), attributes, {net: net for net in supplies} | {"prefix": STANDARD_CELL_PREFIX})

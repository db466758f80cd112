"""A subcircuit as it is written, with its parameters worked out: its probes and sources are still there."""

from __future__ import annotations

from collections.abc import Container, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....cells.devices import Device
from ..changes import KeptSource

SUBSTRATE = " substrate"
"""The global net under the poly that is drawn for ideal resistors. No net of a netlist has a space in its name."""


class Wire(NamedTuple):
    """A 0 V source or a 0 Ω resistor."""

    name: str
    plus: str
    minus: str
    where: str


class Call(NamedTuple):
    name: str
    cell: Cell
    nets: tuple[str, ...]
    """The caller's net on each of the cell's `ports`."""


@dataclass(eq=False)
class Cell:
    name: str
    where: str
    declared: list[str] = field(default_factory=list)
    """The ports on its `.subckt` line."""
    ports: list[str] = field(default_factory=list)
    """Those, each once, and then the global nets that it uses."""
    global_ports: dict[str, str] = field(default_factory=dict)
    """The global net that each port stands for, if it does."""
    devices: list[Device] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    sources: list[KeptSource] = field(default_factory=list)
    ideal: list[KeptSource] = field(default_factory=list)
    replaced: dict[str, tuple[str, ...]] = field(default_factory=dict)
    floating: list[str] = field(default_factory=list)
    """The nets between the capacitors in series that are drawn for an ideal one."""
    gds: Path | None = None

    def contents(self) -> Hashable:
        """Equal for two uses of a subcircuit whose parameters give the same circuit."""
        return (self.where, self.name, *self.devices, *self.calls, *self.wires, *self.sources, *self.ideal)


def unused_name(wanted: str, taken: Container[str]) -> str:
    """`taken` are in lower case."""
    while wanted.lower() in taken:
        wanted += "_"
    return wanted

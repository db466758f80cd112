"""The circuit under test, read from `<top>.spice` or `<top>.pex.spice` and made ready for a deck."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from ...pdk.devices import MOS, PREFIX
from ...pdk.errors import InputError, suggest
from ...pdk.models import LEAKAGE, transistor_model
from .ngspice import Plot

_IDLE_SQUARES = 20
"""Of diffusion at each end of a transistor on a teraohm net: 10 to 50 kΩ, in series with at least 1 GΩ."""


def owner(name: str) -> str:
    """The schematic's name for a net or a device that extraction has split."""
    return re.sub(r"__\d+$", "", name)


def matches(name: str, pattern: str) -> bool:
    return name.lower() == pattern.lower() or fnmatchcase(name.lower(), pattern.lower())


class Line(NamedTuple):
    letter: str
    name: str
    nets: tuple[str, ...]
    value: str
    """The model and its parameters, or a parasitic's value."""

    @property
    def is_transistor(self) -> bool:
        return "__bin" in self.value


def _line(text: str) -> Line:
    words = text.split()
    if words[0] == "*":
        _, _, anode, cathode, area, perimeter = words
        return Line("D", f"well_{anode}_{cathode}", (anode, cathode), f"{LEAKAGE} area={area}e12 pj={perimeter}e6")
    name, *nets, model = (word for word in words if "=" not in word)
    values = dict(word.split("=") for word in words if "=" in word)
    if (kind := model.removeprefix(PREFIX)) in MOS:
        try:
            model = transistor_model(kind, round(float(values["w"]) / int(values.get("nf", 1)), 4), float(values["l"]))
        except InputError as error:
            raise InputError(f"{owner(name[1:])}: {error}") from None
    return Line(name[0].upper(), name[1:], tuple(nets), " ".join([model, *map("=".join, values.items())]))


@dataclass(frozen=True)
class Dut:
    """In a deck every name is a plain identifier, so that `ua[0]` or `in+` is never read as an expression."""

    name: str
    ports: tuple[str, ...]
    lines: tuple[Line, ...]
    hints: Mapping[str, float] = field(default_factory=dict)
    """A known operating point by net, to start the search from."""
    teraohm: frozenset[str] | None = None
    """The nets that almost nothing conducts to, once they are known. `text` says why they matter."""

    @staticmethod
    def parse(text: str) -> Dut:
        rows = [row for row in text.splitlines() if row.strip()]
        _, name, *ports = next(row for row in rows if row.startswith(".subckt")).split()
        return Dut(
            name, tuple(ports), tuple(_line(row) for row in rows if row[0] not in "*." or row.startswith("* junction "))
        )

    @cached_property
    def nodes(self) -> dict[str, str]:
        found, taken = {"0": "0"}, set()
        for net in dict.fromkeys((*self.ports, *(net for line in self.lines for net in line.nets))):
            node = "n_" + re.sub(r"[^a-z0-9]", "_", net.lower())
            taken.add(found.setdefault(net, node if node not in taken else f"{node}_{len(found)}"))
        return found

    @cached_property
    def elements(self) -> list[str]:
        """Each line's name in a deck."""
        return [
            f"{line.letter.lower()}{k}_{re.sub(r'[^a-z0-9]', '_', line.name.lower())}"
            for k, line in enumerate(self.lines)
        ]

    @property
    def models(self) -> set[str]:
        return {line.value.split()[0] for line in self.lines if line.letter in "XD"}

    def voltages(self, op: Plot) -> dict[str, float]:
        """An operating point by net, under the schematic's names."""
        return {net: float(op[node][0]) for net, node in self.nodes.items() if node in op and owner(net) == net}

    def port(self, name: str) -> str:
        for port in self.ports:
            if port.lower() == name.lower():
                return self.nodes[port]
        raise InputError(f"bench: {self.name} has no port '{name}'{suggest(name, self.ports)}")

    def nets(self, pattern: str) -> list[str]:
        if not (found := [net for net in self.nodes if net != "0" and matches(owner(net), pattern)]):
            raise InputError(f"bench: {self.name} has no net '{pattern}'{suggest(pattern, self.nodes)}")
        return found

    def transistors(self, patterns: Iterable[str]) -> list[int]:
        """The lines of these transistors, all their segments and fingers included."""
        names = {k: owner(line.name) for k, line in enumerate(self.lines) if line.is_transistor}
        found: list[int] = []
        for pattern in patterns:
            whole = [k for k, name in names.items() if matches(name, pattern)]
            found += whole or (
                whole := [k for k, name in names.items() if matches(re.sub(r"_\d+$", "", name), pattern)]
            )
            if not whole:
                raise InputError(f"bench: {self.name} has no transistor '{pattern}'{suggest(pattern, names.values())}")
        return found

    def text(self, gates: Mapping[int, str] | None = None, *, bare: bool = False) -> str:
        """The circuit's lines, flat. `gates` moves the gates of some lines; `bare` leaves out every series resistance.

        The rounding error in the current of 100 Ω is 1e-18 A, which moves a petaohm node by a millivolt and never
        settles. So on a teraohm net, wires lose their resistance and transistors' ends get more.
        """
        rows, teraohm = [], self.teraohm or frozenset()
        for k, (element, line) in enumerate(zip(self.elements, self.lines, strict=True)):
            nodes = [self.nodes[self._solved_as(net, bare)] for net in line.nets]
            nodes[1] = (gates or {}).get(k, nodes[1])
            value = line.value
            if line.is_transistor and (bare or not teraohm.isdisjoint(map(owner, line.nets[0:3:2]))):
                squares = 0 if bare else _IDLE_SQUARES * int(value.rpartition(" m=")[2].split()[0])
                value += f" nrd={squares} nrs={squares}"
            if line.letter != "R" or nodes[0] != nodes[1]:
                rows.append(f"{element} {' '.join(nodes)} {value}")
        return "\n".join(rows)

    def _solved_as(self, net: str, bare: bool = False) -> str:
        whole = owner(net)
        return whole if whole in self.nodes and (bare or whole in (self.teraohm or ())) else net

    def node(self, net: str) -> str:
        """The node that a net, or a part of one, is on in a deck."""
        return self.nodes[self._solved_as(net)]

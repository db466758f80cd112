"""The circuit under test, read from `<top>.spice` or `<top>.pex.spice` and made ready for a deck."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...pdk.errors import InputError, suggest
from ..inputs.changes import GROUND, Changes, KeptSource
from .elements import JUNCTION, Element, Line, Transistor, owner, read_element
from .ngspice import Plot

__all__ = ["Dut", "Line", "matches", "owner"]

_IDLE_SQUARES = 20
"""Of diffusion at each end of a transistor on a teraohm net: 10 to 50 kΩ, in series with at least 1 GΩ."""


def matches(name: str, pattern: str) -> bool:
    return name.lower() == pattern.lower() or fnmatch.fnmatchcase(name.lower(), pattern.lower())


@dataclass(frozen=True)
class Dut:
    """In a deck every name is a plain identifier, so that `ua[0]` or `in+` is never read as an expression."""

    name: str
    ports: tuple[str, ...]
    lines: tuple[Element, ...]
    hints: Mapping[str, float] = field(default_factory=dict)
    """A known operating point by net, to start the search from."""
    teraohm: frozenset[str] | None = None
    """The nets that almost nothing conducts to, once they are known. `text` says why they matter."""
    sources: tuple[KeptSource, ...] = ()
    """The sources inside a user's cell, which are not drawn."""
    grounds: frozenset[str] = frozenset()
    """The ports that stand for node 0 in a user's netlist."""
    verbatim: bool = False
    """Nets and elements keep their names, for a deck that refers to them."""

    @staticmethod
    def parse(text: str) -> Dut:
        rows = [row for row in text.splitlines() if row.strip()]
        _, name, *ports = next(row for row in rows if row.startswith(".subckt")).split()
        lines = (read_element(row) for row in rows if row[0] not in "*." or row.startswith(JUNCTION))
        return Dut(name, tuple(ports), tuple(lines))

    def with_changes(self, changes: Changes) -> Dut:
        """With what a user's netlist has and its layout has not."""
        # The prefix keeps their names apart from the bench's sources.
        sources = tuple(source.renamed("cell.", str) for source in changes.sources)
        grounds = frozenset(port for port, net in changes.global_ports.items() if net == GROUND)
        return replace(self, sources=sources, grounds=grounds)

    @cached_property
    def nodes(self) -> dict[str, str]:
        found, taken = {"0": "0"}, set()
        for net in dict.fromkeys((*self.ports, *(net for line in (*self.lines, *self.sources) for net in line.nets))):
            node = net.lower() if self.verbatim else "n_" + re.sub(r"[^a-z0-9]", "_", net.lower())
            taken.add(found.setdefault(net, node if node not in taken else f"{node}_{len(found)}"))
        return found

    @cached_property
    def elements(self) -> list[str]:
        """Each line's name in a deck."""
        if self.verbatim:
            return [(line.letter + line.name).lower() for line in self.lines]
        return [
            f"{line.letter.lower()}{k}_{re.sub(r'[^a-z0-9]', '_', line.name.lower())}"
            for k, line in enumerate(self.lines)
        ]

    @property
    def models(self) -> set[str]:
        """The names to give `pdk.models.library`."""
        return {line.model for line in self.lines if not isinstance(line, Line)}

    @cached_property
    def mos(self) -> dict[int, Transistor]:
        """The transistors, by line."""
        return {k: line for k, line in enumerate(self.lines) if isinstance(line, Transistor)}

    def voltages(self, op: Plot) -> dict[str, float]:
        """An operating point by net, under the schematic's names."""
        return {net: float(op[node][0]) for net, node in self.nodes.items() if node in op and owner(net) == net}

    def port(self, name: str) -> str:
        for port in self.ports:
            if port.lower() == name.lower():
                return self.nodes[port]
        raise InputError(f"bench: {self.name} has no port '{name}'{suggest(name, self.ports)}")

    def nets(self, pattern: str) -> list[str]:
        owners = {net: owner(net).lower() for net in self.nodes if net != "0"}
        wanted = {pattern.lower(), *fnmatch.filter(owners.values(), pattern.lower())}
        if not (found := [net for net, name in owners.items() if name in wanted]):
            raise InputError(f"bench: {self.name} has no net '{pattern}'{suggest(pattern, self.nodes)}")
        return found

    def transistors(self, patterns: Iterable[str]) -> list[int]:
        """The lines of these transistors, all their segments and fingers included."""
        names = {k: owner(line.name) for k, line in self.mos.items()}
        found: list[int] = []
        for pattern in patterns:
            whole = [k for k, name in names.items() if matches(name, pattern)]
            segments = [k for k, name in names.items() if matches(re.sub(r"_\d+$", "", name), pattern)]
            found += whole or segments
            if not whole and not segments:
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
            if isinstance(line, Transistor) and (bare or not teraohm.isdisjoint(map(owner, line.ends))):
                squares = 0 if bare else _IDLE_SQUARES * line.sizes.get("m", 1)
                line = line._replace(sizes={**line.sizes, "nrd": squares, "nrs": squares})
            if line.letter != "R" or nodes[0] != nodes[1]:
                rows.append(f"{element} {' '.join(nodes)} {line.value}")
        return "\n".join([*rows, *(source.line(self.node) for source in self.sources)])

    def _solved_as(self, net: str, bare: bool = False) -> str:
        whole = owner(net)
        return whole if whole in self.nodes and (bare or whole in (self.teraohm or ())) else net

    def node(self, net: str) -> str:
        """The node that a net, or a part of one, is on in a deck."""
        return self.nodes[self._solved_as(net)]

"""How the circuit that is laid out differs from the netlist, so that a bench written for one can drive the other.

Names are flat, as in `Circuit.flat`: `x1.mid` is the net `mid` inside the instance `x1` of the top cell.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

GROUND = "0"
"""SPICE's node 0, which is also written `gnd`."""


@dataclass(frozen=True)
class Node:
    """A net that a source's line names."""

    name: str


@dataclass(frozen=True)
class Sensed:
    """Another source, whose current a source's line names."""

    name: str


def _element_name(flat_name: str) -> str:
    """`x1.Vb` is `V.x1.Vb`, as ngspice names it: the first letter says what an element is."""
    return f"{flat_name.rpartition('.')[2][0]}.{flat_name}" if "." in flat_name else flat_name


@dataclass(frozen=True)
class KeptSource:
    """A source inside the cell. It is not drawn: the nets it shares with devices are pins, and it drives them."""

    name: str
    pieces: tuple[str | Node | Sensed, ...]
    """Its line after the name, with parameters worked out."""
    where: str = field(default="", compare=False, repr=False)

    @property
    def is_bleeder(self) -> bool:
        return _element_name(self.name).startswith("R")

    @property
    def nets(self) -> tuple[str, ...]:
        """Each is a port of the circuit, `GROUND`, a net that only sources are on, or a bleeder's."""
        return tuple(dict.fromkeys(piece.name for piece in self.pieces if isinstance(piece, Node)))

    def renamed(self, prefix: str, net: Callable[[str], str]) -> KeptSource:
        def moved(piece: str | Node | Sensed) -> str | Node | Sensed:
            if isinstance(piece, Node):
                return Node(net(piece.name))
            return Sensed(prefix + piece.name) if isinstance(piece, Sensed) else piece

        return replace(self, name=prefix + self.name, pieces=tuple(map(moved, self.pieces)))

    def line(self, node: Callable[[str], str] = str) -> str:
        """The line for a deck, in which `node` gives each net's name. `GROUND` is always written 0."""

        def text(piece: str | Node | Sensed) -> str:
            if isinstance(piece, Node):
                return GROUND if piece.name == GROUND else node(piece.name)
            return _element_name(piece.name) if isinstance(piece, Sensed) else piece

        return f"{_element_name(self.name)} {''.join(map(text, self.pieces))}"


def bleeder(net: str) -> KeptSource:
    """ngspice finds no operating point while a net is on capacitors alone. On 10 fF this one's corner is 16 µHz."""
    return KeptSource(f"Rbleed_{net}", (Node(net), " 0 1e18 noisy=0"))


class Probe(NamedTuple):
    """The nets, as the netlist names them, at the two ends of a 0 V source."""

    plus: str
    minus: str


@dataclass(frozen=True)
class Changes:
    ports: tuple[str, ...] = ()
    """The circuit's port for each port that the netlist declares, in its order. The circuit may have more."""
    global_ports: Mapping[str, str] = field(default_factory=dict)
    """The ports that stand for a global net, each with that net: `GROUND`, or a name from `.global`."""
    nets: Mapping[str, str] = field(default_factory=dict)
    """The circuit's name for each of the netlist's nets that has another one. Keys are in lower case."""
    probes: Mapping[str, Probe] = field(default_factory=dict)
    """The 0 V sources and 0 Ω resistors that are now wires."""
    written: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The nets that the netlist gives a device, for each device that is now on others."""
    sources: tuple[KeptSource, ...] = ()
    """With them, a `bleeder` for each net that is drawn between capacitors in series."""
    ideal: tuple[KeptSource, ...] = ()
    """The lines of the ideal resistors and capacitors, with their nets as the netlist names them."""
    replaced: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The devices that are drawn for each of those, and for each probe between two ports."""

    def net(self, name: str) -> str:
        """The circuit's name for a net of the netlist, apart from its letter case."""
        return self.nets.get(name.lower(), name)

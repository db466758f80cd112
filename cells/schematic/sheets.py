"""A circuit and its subcircuits, each drawn as one sheet."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..circuit import Circuit
from .arrange.clusters import block_clusters, column_clusters, find_chains
from .arrange.order import find_bands
from .arrange.paths import find_upright, turn_sources
from .arrange.place import flag_on
from .arrange.twins import Twins
from .band import BandDrawer
from .geometry import LEFT, RIGHT, Drawing, Item, Sheet, Wire, grid_up
from .parts import Block, Level, Part
from .roles import find_face
from .symbols import flag_symbol

_BAND_GAP, _SMALL_GAP = 50, 20
_SHELF, _ASPECT = 1100, 3.0
"""Bands stand side by side up to this width, or up to what makes the sheet this much wider than high."""


def _stacked(upper: Drawing, lower: Drawing) -> Drawing:
    upper.add(lower, 0, grid_up(upper.box.y1 + _SMALL_GAP))
    return upper


def _in_rows(things: Sequence[Drawing], gap: int, width: float = _SHELF) -> Drawing:
    """Rows are at least `width` wide, and wider if there would be many."""
    sizes = [(box.x1 - box.x0 + gap, box.y1 - box.y0 + gap) for box in (thing.box for thing in things)]
    width = max([width, math.sqrt(sum(w * h for w, h in sizes) * _ASPECT), *(w for w, _ in sizes)])
    whole = Drawing()
    x = top = bottom = 0
    for thing in things:
        box = thing.box
        if x and x + box.x1 - box.x0 > width:
            x, top = 0, bottom
        whole.add(thing, x + grid_up(-box.x0), top + grid_up(-box.y0))
        x, bottom = x + grid_up(box.x1 - box.x0 + gap), max(bottom, top + grid_up(box.y1 - box.y0 + gap))
    return whole


def _unwired(level: Level, part: Part) -> Drawing:
    item = Item(part.symbol(inverted=part.polarity == "p"), part.nets, part.caption, part)
    stubs = [Wire(part.nets[name], pin.at, pin.out()) for name, pin in item.pins.items()]
    return Drawing([item, *(flag_on(level, item, name) for name in item.pins)], stubs)


def _spare_ports(level: Level, drawing: Drawing) -> list[Drawing]:
    """The ports that have no port symbol yet: those only on bodies, on blocks' bias pins, or on nothing."""
    flags = (item for item in drawing.items if not item.part)
    shown = {item.nets["p"] for item in flags if item.symbol.name.startswith(("input", "output", "port"))}
    return [
        Drawing([Item(flag_symbol(look, RIGHT if look == "output" else LEFT), {"p": port}, (port,))])
        for port, look in level.ports.items()
        if port not in shown
    ]


def _draw(level: Level) -> Drawing:
    turn_sources(level)
    twins = Twins(level)
    upright = find_upright(level, twins)
    chains = find_chains(level, upright, twins)
    clusters = [*column_clusters(level, upright, twins), *block_clusters(level, chains)]
    bands = [BandDrawer(level, upright, twins, band).draw() for band in find_bands(level, clusters, chains)]
    whole = _in_rows(bands, _BAND_GAP)
    if level.unwired:
        whole = _stacked(whole, _in_rows([_unwired(level, part) for part in level.unwired], _SMALL_GAP, whole.box.x1))
    return _stacked(whole, _in_rows(_spare_ports(level, whole), _SMALL_GAP, max(whole.box.x1, _SHELF / 2)))


class Hierarchy:
    """The different circuits in a design, top first. Two of one name get `name` and `name_2`."""

    def __init__(self, top: Circuit) -> None:
        self.circuits: dict[str, Circuit] = {}
        self._blocks: dict[int, Block] = {}
        queue = [top]
        for circuit in queue:
            if id(circuit) in self._blocks:
                continue
            if same := next((known for known in self.circuits.values() if known == circuit), None):
                self._blocks[id(circuit)] = self.block_of(same)
                continue
            taken = {name.lower() for name in self.circuits}
            names = (circuit.name, *(f"{circuit.name}_{k}" for k in range(2, len(taken) + 2)))
            name = next(name for name in names if name.lower() not in taken)
            self.circuits[name] = circuit
            self._blocks[id(circuit)] = Block(name, find_face(circuit))
            queue += [instance.circuit for instance in circuit.instances]
        self._alive = queue  # an id is a circuit's own only while it exists

    def block_of(self, circuit: Circuit) -> Block:
        return self._blocks[id(circuit)]

    def sheets(self, *, exact: bool = False) -> list[Sheet]:
        """One for each circuit but the ready-made cells.

        `exact` draws every device and pin. Otherwise strings and repeats are one symbol, and supplies are implied.
        """
        own = {name: circuit for name, circuit in self.circuits.items() if not circuit.gds or circuit is self._alive[0]}
        return [Sheet(name, circuit, _draw(Level(circuit, self.block_of, exact))) for name, circuit in own.items()]

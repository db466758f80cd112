"""A circuit and its subcircuits, each drawn as one sheet."""

from __future__ import annotations

import math

from ...cells.circuit import Circuit
from .arrange.clusters import block_clusters, column_clusters, find_chains
from .arrange.order import find_bands
from .arrange.paths import find_upright
from .arrange.twins import Twins
from .band import BandDrawer
from .geometry import LEFT, Drawing, Item, Sheet, extent, grid_up
from .parts import Block, Level
from .roles import find_face
from .symbols import flag_symbol

_BAND_GAP = 50
_SHELF, _ASPECT = 1100, 3.0
"""Bands stand side by side up to this width, or up to what makes the sheet this much wider than high."""


def _spare_ports(level: Level, drawing: Drawing) -> Drawing:
    """The ports that have no port symbol yet: those only on bodies, on blocks' bias pins, or on nothing."""
    shown = {item.nets["p"] for item in drawing.items if item.symbol.name.startswith(("input", "output", "port"))}
    spare = Drawing()
    x = y = 0
    for port in (port for port in level.ports if port not in shown):
        item = Item(flag_symbol(level.ports[port], LEFT), {"p": port}, (port,))
        x += grid_up(20 - extent([item]).x0)
        spare.items.append(item.moved(x, y))
        if x > _SHELF:
            x, y = 0, y + 20
    return spare


def _draw(level: Level) -> Drawing:
    twins = Twins(level)
    upright = find_upright(level, twins)
    chains = find_chains(level, upright)
    clusters = [*column_clusters(level, upright, twins), *block_clusters(level, chains)]
    bands = find_bands(level, clusters, chains)
    drawn = [BandDrawer(level, upright, twins, band).draw() for band in bands]
    boxes = [drawing.box for drawing in drawn]
    area = sum((box.x1 - box.x0 + _BAND_GAP) * (box.y1 - box.y0 + _BAND_GAP) for box in boxes)
    shelf = max([_SHELF, math.sqrt(area * _ASPECT), *(box.x1 - box.x0 for box in boxes)])
    whole = Drawing()
    x = top = bottom = 0
    for drawing, box in zip(drawn, boxes, strict=True):
        if x and x + box.x1 - box.x0 > shelf:
            x, top = 0, bottom
        whole.add(drawing, x + grid_up(-box.x0), top + grid_up(-box.y0))
        x, bottom = x + grid_up(box.x1 - box.x0 + _BAND_GAP), max(bottom, top + grid_up(box.y1 - box.y0 + _BAND_GAP))
    whole.add(_spare_ports(level, whole), 0, bottom - _BAND_GAP // 5 * 2)
    return whole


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
        """`exact` draws every device and pin. Otherwise strings and repeats are one symbol, and supplies implied."""
        return [
            Sheet(name, circuit, _draw(Level(circuit, self.block_of, exact))) for name, circuit in self.circuits.items()
        ]

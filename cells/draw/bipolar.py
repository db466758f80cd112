"""Bipolar transistors: SkyWater's fixed layouts, as an array about one centroid inside a substrate ring.

The models hold only for those layouts, so they are read from the `sky130` package and not drawn anew.
"""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import klayout.db as db

from ...pdk.devices import BIPOLARS, PREFIX
from ...pdk.layers import LAYERS
from ...pdk.rules import rule
from ...pdk.stock import models_folder
from .patterns import grid_shapes, plate_grid
from .rings import INNER_WELL_CLEAR, guard_ring
from .tile import PITCH, Box, Surround, Tile, floor_grid, pitches

_VIA_STEP = rule("via.1a") + rule("via.2")


class Emitters(NamedTuple):
    """Unit transistors in parallel. `units` names the device that each belongs to."""

    collector: str
    base: str
    emitter: str
    units: tuple[str, ...]


@dataclass(frozen=True)
class BipolarArray:
    kind: str
    substrate: str
    members: tuple[Emitters, ...]


class _Ring(NamedTuple):
    outer: Box
    hole: Box

    @property
    def sides(self) -> list[Box]:
        outer, hole = self
        left, right = outer._replace(x1=hole.x0), outer._replace(x0=hole.x1)
        return [left, right, hole._replace(y0=outer.y0, y1=hole.y0), hole._replace(y0=hole.y1, y1=outer.y1)]


class _Unit(NamedTuple):
    """A fixed layout about its own centre."""

    boxes: list[tuple[str, Box]]
    base: _Ring
    collector: _Ring
    """The two rings of tap."""

    def extent(self, layer: str) -> Box:
        x0, y0, x1, y1 = zip(*(box for name, box in self.boxes if name == layer), strict=True)
        return Box(min(x0), min(y0), max(x1), max(y1))


def _box(box: db.Box) -> Box:
    return Box(box.left, box.bottom, box.right, box.top)


@functools.cache
def _unit(kind: str) -> _Unit:
    name, layout = BIPOLARS[kind].layout, db.Layout()
    layout.read(str(models_folder().parents[1] / "cells" / name.rpartition("_")[0] / f"{PREFIX}{name}.gds"))
    cell = layout.top_cell()
    regions = {name: db.Region(cell.begin_shapes_rec(layout.layer(*one.gds))).merged() for name, one in LAYERS.items()}
    centre = regions["diff"].bbox().center()
    regions = {name: region.moved(-centre.x, -centre.y) for name, region in regions.items()}
    boxes = [
        (name, _box(one.bbox())) for name, region in regions.items() for one in region.decompose_trapezoids().each()
    ]
    taps = sorted(regions["tap"].each(), key=lambda polygon: polygon.bbox().width())
    base, collector = (_Ring(_box(tap.bbox()), _box(db.Region(tap).holes().bbox())) for tap in taps)
    return _Unit(boxes, base, collector)


class _Drawer:
    """Each unit is centred on a grid node. Its emitter, base and collector come up on three met2 tracks."""

    def __init__(self, array: BipolarArray, columns: int, rows: int) -> None:
        self.array, self.unit = array, _unit(array.kind)
        self.columns, self.rows = columns, rows
        self.is_pnp = BIPOLARS[array.kind].polarity == "p"
        if self.is_pnp:
            tap, well = self.unit.collector.outer, self.unit.extent("nwell")
            self.half = [pitches(reach + rule("difftap.3") // 2) for reach in tap[2:]]
            self.margin = pitches(well.x1 + INNER_WELL_CLEAR) - self.half[0]
        else:
            # A neighbour's deep n-well may lie just beyond the ring, so the whole of that space is kept inside it.
            deep = self.unit.extent("dnwell")
            self.half = [pitches(reach + rule("dnwell.3") // 2) for reach in deep[2:]]
            self.margin = pitches(rule("dnwell.3") // 2 - PITCH)
        self.margin = max(1, self.margin)
        width, height = (
            2 * (half * count + self.margin) for half, count in zip(self.half, (columns, rows), strict=True)
        )
        self.tile = Tile(width=width, height=height, surround=Surround("p", array.substrate, inner_well=True))
        self.pieces = itertools.count(1)

    def _grid(self) -> dict[tuple[int, int], int]:
        """The member at each (column, row). The circuit's own dummies, whose emitter is shorted, go outermost."""
        members = self.array.members
        dummies = [k for k, member in enumerate(members) if member.emitter == member.base for _ in member.units]
        counts = [0 if k in dummies else len(member.units) for k, member in enumerate(members)]
        grid = plate_grid(counts, self.columns, self.rows)
        spare = [cell for cell in itertools.product(range(self.columns), range(self.rows)) if cell not in grid]
        spare.sort(key=lambda cell: math.dist(cell, ((self.columns - 1) / 2, (self.rows - 1) / 2)))
        return grid | dict(zip(spare, dummies, strict=False))

    def draw(self) -> Tile:
        members = self.array.members
        grid = self._grid()
        unplaced = [list(member.units) for member in members]
        for row in range(self.rows):
            track = self.margin + (2 * row + 1) * self.half[1]
            terminals: list[list[tuple[str, list[int]]]] = [[], [], []]
            for column in (column for column in range(self.columns) if (column, row) in grid):
                x, index = (self.margin + (2 * column + 1) * self.half[0]) * PITCH, grid[column, row]
                self.tile.centres[unplaced[index].pop()].append((x, track * PITCH))
                vias = self._draw_unit(members[index], x, track * PITCH)
                for found, net, xs in zip(terminals, members[index][:3], vias, strict=True):
                    found += [(net, xs)] if xs else []
            for offset, found in zip((-1, 1, 0), terminals, strict=True):
                self._draw_straps(found, track + offset)
        if self.is_pnp:
            self._draw_collector()
        guard_ring(self.tile)
        return self.tile

    def _draw_unit(self, member: Emitters, x: int, y: int) -> tuple[list[int], list[int], list[int]]:
        """Returns where the vias of its collector, base and emitter go; none for one that is tied to the ring."""
        tile, unit = self.tile, self.unit
        for layer, box in unit.boxes:
            tile.draw(layer, box.moved(x, y))
        tile.junction_area[member.emitter] += 4 * unit.extent("diff").x1 * unit.extent("diff").y1

        def both_sides(ring: _Ring) -> list[int]:
            reach = floor_grid((ring.outer.x1 + ring.hole.x1) / 2)
            return [x - reach, x + reach]

        emitter = [x - _VIA_STEP // 2, x + _VIA_STEP // 2]
        if not self.is_pnp:
            return both_sides(unit.collector), both_sides(unit.base), emitter
        # A PNP's layout brings only its emitter up to met1.
        for side in unit.base.sides:
            tile.draw("met1", side.moved(x, y))
        for side in unit.base.sides[:2]:
            tile.fill_with_cuts("mcon", side.moved(x, y).grown(-rule("m1.5")), rule("ct.1"), rule("ct.2"))
        if member.base != self.array.substrate:
            return [], both_sides(unit.base), emitter
        wall, reach = unit.base.sides[1], self.half[0] * PITCH
        for x0, x1 in ((-reach, -wall.x0), (wall.x0, reach)):
            tile.draw("met1", Box(x0, -PITCH // 2, x1, PITCH // 2).moved(x, y))
        return [], [], emitter

    def _draw_straps(self, terminals: list[tuple[str, list[int]]], track: int) -> None:
        """Neighbours on one net share a strap."""
        for net, run in itertools.groupby(terminals, lambda terminal: terminal[0]):
            xs = [x for _, found in run for x in found]
            for x in xs:
                self.tile.via(0, x, track * PITCH)
            self.tile.reach(net, track, xs, piece=next(self.pieces))

    def _draw_collector(self) -> None:
        """A lattice between the PNPs joins their collector taps to each other and to the ring."""
        tile, unit, mcon = self.tile, self.unit, rule("ct.1")
        frame = tile.frame.scaled(PITCH)
        xs = range(self.margin, tile.width - self.margin + 1, 2 * self.half[0])
        ys = range(self.margin, tile.height - self.margin + 1, 2 * self.half[1])
        for layer, inner in (("psdm", unit.extent("nwell").x1), ("li", unit.collector.hole.x1 + rule("li.1"))):
            reach = self.half[0] * PITCH - inner
            inside = frame.grown(-self.margin * PITCH - reach)
            for band in _Ring(frame, inside).sides:
                tile.draw(layer, band)
            for x in xs[1:-1]:
                tile.draw(layer, frame._replace(x0=x * PITCH - reach, x1=x * PITCH + reach))
            for y in ys[1:-1]:
                tile.draw(layer, frame._replace(y0=y * PITCH - reach, y1=y * PITCH + reach))
        lines = [Box(x, 0, x, tile.height) for x in xs] + [Box(0, y, tile.width, y) for y in ys]
        for line in lines:
            tile.wire(self.array.substrate, 0, line)
            tile.fill_with_cuts("mcon", line.scaled(PITCH).grown(mcon // 2), mcon, PITCH - mcon)


def bipolar_tiles(array: BipolarArray) -> list[Tile]:
    """The array in a few shapes, for the placer to choose from."""
    counts = [len(member.units) for member in array.members]
    return [_Drawer(array, columns, rows).draw() for columns, rows in grid_shapes(counts, 1.0)]

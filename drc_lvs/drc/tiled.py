"""The geometric rules on a layout with repeated cells: tile by tile, and once for all tiles that are alike.

The rules are in groups by the layers that they read, so that a parent's wire over a cell has only the rules of its
own metal checked again.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import klayout.db as db

from ...pdk.layers import LAYERS, nm
from ...pdk.rules import GRID, rule
from ..hierarchy.stitched import Stitched
from ..hierarchy.tiles import Tile, neighbours, tiles
from ..nets import derive
from . import geometry as g
from .regions import Regions
from .shapes import Finding, broken_by, off_grid_or_slanted
from .table import CHECKS, Check


class Group(NamedTuple):
    prefixes: tuple[str, ...]
    """The names of its rules begin with one of these. A rule belongs to the first group that fits."""
    layers: tuple[str, ...]
    reach: int = 0
    """How far from a marker the shapes that cause it can be. 0 where that has no bound: the layers are flattened."""
    only_with: str = ""
    """For such a group: a region without which there is nothing to check."""


_UPPER = ("met1", "via", "met2", "via2", "met3", "capm", "via3", "met4", "cap2m", "via4", "met5")
_LOWER = tuple(name for name in LAYERS if name not in _UPPER and not name.startswith("met"))
_WELLS_AND_TAPS = ("nwell", "dnwell", "diff", "tap", "nsdm", "psdm", "poly", "diode_id", "diff_res")
_METAL_REACH = rule("wide") + 3 * rule("m4.5b")
_METAL_TILE, _CELL_TILE = nm(40), nm(1000)
_SECOND_LOOKS = (nm(40), nm(300))

GROUPS = (
    Group(("hvnwell.8", "nwell.7"), ("nwell", "dnwell", "hvi"), only_with="nwell"),
    Group(("cap2m.2b",), ("met4", "cap2m"), only_with="cap2m"),
    Group(("var.7",), _WELLS_AND_TAPS, only_with="varactor"),
    Group(("LU.", "nwell.4", "licon.16"), (*_WELLS_AND_TAPS, "licon"), rule("LU.2") + nm(0.5)),
    Group(("m1.", "via."), ("mcon", "met1", "via"), _METAL_REACH),
    Group(("m2.", "via2."), ("via", "met2", "via2"), _METAL_REACH),
    Group(("m3.", "via3.", "capm."), ("via2", "met3", "capm", "via3"), _METAL_REACH),
    Group(("m4.", "via4.", "cap2m."), ("capm", "via3", "met4", "cap2m", "via4"), _METAL_REACH),
    Group(("m5.",), ("cap2m", "via4", "met5"), _METAL_REACH),
    Group(("",), _LOWER, rule("dnwell.3") + nm(0.5)),
)

_ON_WHOLE_POLYGONS = (
    g.clearance, g.plate_space, g.slot_length, g.extension, g.implant_spacing, g.spacing_across, g.holds,
    g.area, g.straight_width, g.straight_space, g.substrate_reach, g.well_reach,
)  # fmt: skip
"""These can flag a polygon wrongly when they see only part of it, so what they find is looked at from further off."""


def group_of(check: Check) -> Group:
    return next(group for group in GROUPS if check.rule.startswith(group.prefixes))


class _Checker:
    def __init__(self, nets: Stitched, group: Group) -> None:
        self.nets, self.group = nets, group
        self.checks = [check for check in CHECKS if group_of(check) == group]
        self.parents_layers = [name for name in group.layers if not nets.drawing[name].is_empty()]
        self.is_metal = group.reach == _METAL_REACH
        self.known: dict[Hashable, list[Finding]] = {}
        self.confirmed: set[str] = set()

    def found_in(self, window: db.Box | None, checks: Sequence[Check]) -> Iterator[Finding]:
        layers = dict.fromkeys(LAYERS, db.Region())
        for name in self.group.layers:
            # Supply metal can be one polygon as large as the chip. A device's shapes are better left whole.
            region = self.nets.file.region(name, window)
            layers[name] = (region & db.Region(window) if window and self.is_metal else region).merged()
        yield from broken_by(Regions(derive(replace(self.nets.drawing, layers=layers))), checks)
        if window:
            yield from off_grid_or_slanted(layers)

    def surroundings(self, tile: Tile, reach: int) -> Hashable:
        window, back, parent = tile.window(reach), tile.frame.inverted(), self.nets.placed[-1].part
        shapes = []
        for name in self.parents_layers:
            if near := list(parent.drawn.near(name, window)):
                clipped = (db.Region(near) & db.Region(window)).transformed(back).merged()
                shapes.append((name, frozenset(map(str, clipped.each()))))
        offset = tile.frame.disp.x % GRID, tile.frame.disp.y % GRID
        return tile.cells_near(reach)[1], tuple(shapes), offset

    def in_tile(self, tile: Tile, reach: int, checks: Sequence[Check]) -> list[Finding]:
        """In the tile's coordinates."""
        if (key := (reach, tuple(checks), self.surroundings(tile, reach))) not in self.known:
            back, bounds = tile.frame.inverted(), tile.core.enlarged(self.group.reach)
            found = (one._replace(box=one.box.transformed(back)) for one in self.found_in(tile.window(reach), checks))
            self.known[key] = [one._replace(box=one.box & bounds) for one in found if one.box.touches(tile.core)]
        return self.known[key]

    def certain(self, tile: Tile) -> list[Finding]:
        found = self.in_tile(tile, self.group.reach, self.checks)
        doubtful = {one.check for one in found if one.check and one.check.kind in _ON_WHOLE_POLYGONS}
        for reach in _SECOND_LOOKS:
            # One confirmed marker settles a rule's verdict, and each second look is costly.
            again = [one for one in self.checks if one in doubtful and one.rule not in self.confirmed]
            if again:
                tile = tile._replace(cells=neighbours(self.nets, tile.frame, tile.window(reach)))
                remaining = [one for one in self.in_tile(tile, reach, again) if one.check]
                found = [one for one in found if one.check not in again] + remaining
                doubtful = {one.check for one in remaining if one.check}
        self.confirmed |= {check.rule for check in doubtful}
        return found

    def findings(self) -> Iterator[Finding]:
        if all(part.drawing[name].is_empty() for part in self.nets.parts for name in self.group.layers):
            return
        if not self.group.reach:
            if any(not Regions(part.nets.layers)[self.group.only_with].is_empty() for part in self.nets.parts):
                yield from self.found_in(None, self.checks)
            return
        for tile in tiles(self.nets, self.group.reach, _METAL_TILE if self.is_metal else _CELL_TILE):
            yield from (one._replace(box=one.box.transformed(tile.frame)) for one in self.certain(tile))


def tiled_findings(nets: Stitched) -> Iterator[Finding]:
    for group in GROUPS:
        yield from _Checker(nets, group).findings()

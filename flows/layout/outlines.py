"""Placing the tree of cells before any is routed, so that each child has an outline that suits its parent.

A quick placement of each cell gives its area. Its parent is offered that area in many outlines and chooses one, the
largest child first, and the child is then placed in earnest to fit. What one child misses by, the next can make up.
While the whole is over the design's area limit, that is done again, and the parent picks among all that were made.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from ...cells.draw.tile import PITCH, Box, Tile, Wire
from ...pdk.layers import DBU
from .cell_tile import CellTile
from .finished import Finished, edge_surrounds
from .place.floorplan import Constraints, place
from .plan.cells import Cell, Child
from .plan.level import Plan
from .shapes import Block, Placed, Shape

_PLACEMENTS_TO_FIT = 4
_ATTEMPT_SEEDS, _REFIT_SEEDS, _RETRY_SEEDS = 7, 10_007, 1_000_003
"""Steps that keep apart the random numbers of different placements."""
_DOMINANT = 0.45
"""A lone child with this share of its parent's area takes the outline that suits it, and the rest fit round it."""
_ASPECTS = tuple(1.12**k for k in sorted(range(-16, 17), key=abs))
"""Of the outlines that a cell offers."""
_ASPECT_PENALTY = 0.03
"""The share of area that an outline is expected to lose, for each square of its aspect's logarithm."""
_QUICK_EFFORT, _GAIN_IN_EARNEST = 0.15, 0.92
"""The effort of a quick placement, and the share of its area that a full one is expected to need."""
_BESIDE_AN_ARRAY = 0.25
"""The aspect of the blocks that stand beside an array's spine."""
_REFITS, _REFITS_IN_AN_ARRAY, _REFIT_EFFORT = 24, 8, 0.4
"""How often a layout over its area limit is placed again, and how often the cell of an array is in any case."""
_OUTLINES_SKIPPED, _FILL_IN_LINE = 5, 0.95
_NEAR_THE_LIMIT = 0.6
"""Once the tiles alone take that share of the area limit, placement is tight from the start."""
_HOPELESS, _FULLEST = 1.2, 0.85
"""So many times its area limit, a layout is left as it is, unless its tiles take less than this share of the limit."""
_FEW_BLOCKS = 8
_BETWEEN_CELLS = 3
_PITCH_UM = PITCH * DBU
_OVERHANG_UM = 1.0
"""The most that wells and pins reach beyond the frame, on two sides together."""


class Attempt(NamedTuple):
    """Extra pitches between tiles, and round them all."""

    number: int = 0
    spread: int = 0
    margin: int = 1


class _Turn(IntEnum):
    """What each refit does, in rotation: the largest child is given a new outline, or the children are fitted."""

    ANOTHER_LARGEST = 0
    SMALL_ONES_IN_LINE = 1
    LARGEST_TO_FIT = 2
    SMALL_ONES_TO_FIT = 3


class _Offer(NamedTuple):
    """A placement of a cell, stretched to an outline."""

    core: Shape
    width: int
    height: int

    @staticmethod
    def of(core: Shape) -> _Offer:
        return _Offer(core, core.width, core.height)

    def tile(self, child: Child) -> CellTile:
        core, nets = self.core, child.instance.nets
        across, up = self.width / core.width, self.height / core.height
        wires = [
            Wire(nets[port], 0, Box(int(box.x0 * across), int(box.y0 * up), int(box.x1 * across), int(box.y1 * up)))
            for port, box in core.pins.items()
            if port in nets
        ]
        surrounds = edge_surrounds(core.tiles, Box(0, 0, core.width, core.height))
        return CellTile(width=self.width, height=self.height, surrounds=surrounds, wires=wires)


def _outlines(core: Shape, blocks: Sequence[Block], gain: float) -> list[_Offer]:
    """Of `gain` times the placement's area, and wide and high enough for each of the cell's blocks."""
    found = [_Offer.of(core)]
    for aspect in _ASPECTS:
        stretch = math.log(aspect * core.height / core.width)
        area = core.width * core.height * (gain + _ASPECT_PENALTY * stretch**2)
        width, height = round(math.sqrt(area * aspect)), round(math.sqrt(area / aspect))
        if all(
            any(shape.width * len(block.with_twin) <= width and shape.height <= height for shape in block.shapes)
            for block in blocks
        ):
            found.append(_Offer(core, width, height))
    return found


def _room(core: Shape, instances: Sequence[Placed], is_low: bool) -> tuple[int, int]:
    """The outline of a cell's instances; that of a lone one grown into the free space round it."""
    box = instances[0].frame

    def is_in_the_way(other: Placed) -> bool:
        return other is not instances[0] and not (is_low and other.tile.is_roof)

    if len(instances) == 1:
        others = [placed.frame.grown(_BETWEEN_CELLS) for placed in core.tiles if is_in_the_way(placed)]
        beside = [other for other in others if other.y0 < box.y1 and box.y0 < other.y1]
        left = max((other.x1 for other in beside if other.x0 < box.x0), default=0)
        right = min((other.x0 for other in beside if other.x1 > box.x1), default=core.width)
        box = box._replace(x0=min(box.x0, left), x1=max(box.x1, right))
        in_line = [other for other in others if other.x0 < box.x1 and box.x0 < other.x1]
        low = max((other.y1 for other in in_line if other.y0 < box.y0), default=0)
        high = min((other.y0 for other in in_line if other.y1 > box.y1), default=core.height)
        box = box._replace(y0=min(box.y0, low), y1=max(box.y1, high))
    return box.x1 - box.x0, box.y1 - box.y0


def _in_line(core: Shape, largest: Shape) -> tuple[int, int]:
    """An outline for a parent that is as narrow as its largest child, which annealing seldom comes upon by itself."""
    area = sum(placed.tile.width * placed.tile.height for placed in core.tiles) / _FILL_IN_LINE
    side = min(largest.width, largest.height)
    return (side, round(area / side)) if side == largest.width else (round(area / side), side)


def _constraints(plan: Plan, slot: tuple[int, int] | None, attempt: Attempt) -> Constraints:
    intent = plan.cell.own.intent
    sides = {net: side for net, side in intent.pins.items() if net not in intent.supplies}
    if plan.cell.abutment:
        sides = dict.fromkeys(plan.cell.abutment.own, "top")
    width, height = ((size or math.inf) - _OVERHANG_UM for size in (intent.outline.width, intent.outline.height))
    most = width / _PITCH_UM - 2 * attempt.margin, height / _PITCH_UM - 2 * max(attempt.margin, 3)
    aspect = _BESIDE_AN_ARRAY if plan.cell.arrayed else intent.outline.aspect
    seed = attempt.number + intent.seed * _ATTEMPT_SEEDS
    return Constraints(plan.costs, plan.cell.quiet, sides, most, aspect, attempt.spread, seed, slot=slot)


def _place(blocks: Sequence[Block], constraints: Constraints) -> Shape:
    """Placing is cheap beside routing, so a placement that exceeds the stated outline is tried again at once."""
    if not blocks:
        return Shape(0, 0, ())
    tried = []
    for retry in range(_PLACEMENTS_TO_FIT):
        seed = constraints.seed + retry * _RETRY_SEEDS
        core = place(blocks, replace(constraints, urgency=2.0**retry, seed=seed))
        tried.append((max(0, core.width - constraints.most[0]) + max(0, core.height - constraints.most[1]), core))
        if not tried[-1][0]:
            break
    return min(tried, key=lambda trial: trial[0])[1]


def _area_um2(plan: Plan, core: Shape) -> float:
    floor = plan.with_rails(core, Attempt().margin)
    return (floor.width * _PITCH_UM + _OVERHANG_UM) * (floor.height * _PITCH_UM + _OVERHANG_UM)


class Outliner:
    """`plans` has the cells to place, children first, and `finished` those that are routed."""

    def __init__(
        self, top: Cell, plans: Mapping[Cell, Plan], finished: Mapping[Cell, Finished], tell: Callable[[str], None]
    ) -> None:
        self.top, self.plans, self.finished, self.tell = top, plans, finished, tell
        self._offers: dict[Cell, list[_Offer]] = {}
        self._slots: dict[Cell, tuple[int, int] | None] = {}
        """The cells that have been placed in earnest, and the outline that each was to fit."""
        self._made: dict[Cell, list[Shape]] = defaultdict(list)
        self._stand_ins: dict[Tile, tuple[Child, _Offer]] = {}
        self._is_tight, self._refit = False, 0

    def _tiles(self, child: Child) -> list[CellTile]:
        if child.cell in self.finished:
            return [self.finished[child.cell].tile(child.instance)]
        offered = {offer.tile(child): (child, offer) for offer in self._offers[child.cell]}
        self._stand_ins.update(offered.items())
        return list(offered)

    def blocks(self, cell: Cell, roomy: bool = False) -> list[Block]:
        return self.plans[cell].blocks(self._tiles, roomy)

    def place(self, cell: Cell, blocks: Sequence[Block], attempt: Attempt, effort: float = 1.0) -> Shape:
        found = _constraints(self.plans[cell], self._slots.get(cell), attempt)
        seed = found.seed + self._refit * _REFIT_SEEDS
        return _place(blocks, replace(found, seed=seed, effort=effort, is_tight=self._is_tight))

    def _sketch(self, cell: Cell) -> Shape:
        blocks = self.blocks(cell)
        return self.place(cell, blocks, Attempt(), _REFIT_EFFORT if len(blocks) <= _FEW_BLOCKS else _QUICK_EFFORT)

    def _instances(self, core: Shape, cell: Cell) -> list[Placed]:
        stand_ins = (placed for placed in core.tiles if placed.tile in self._stand_ins)
        return [placed for placed in stand_ins if self._stand_ins[placed.tile][0].cell is cell]

    def _settle_children(self, cell: Cell) -> None:
        """Place them in earnest. A cell with several parents suits the first."""
        areas: Counter[Cell] = Counter()
        for child in (child for child in cell.children if child.cell in self._offers):
            areas[child.cell] += self._offers[child.cell][0].width * self._offers[child.cell][0].height
        total = areas.total() + sum(block.area for block in self.plans[cell].draw())
        for inner, area in areas.most_common():
            if inner not in self._slots:
                self._slots[inner] = None
                is_lone = sum(child.cell is inner for child in cell.children) == 1
                outline = cell.own.intent.outline
                is_free = is_lone and area > _DOMINANT * total and not (outline.width or outline.height or self._refit)
                if not inner.abutment and not is_free:
                    core = self._sketch(cell)
                    self._slots[inner] = _room(core, self._instances(core, inner), inner.is_low)
                self._settle(inner)

    def _settle(self, cell: Cell) -> None:
        self._settle_children(cell)
        if not self._refit:
            self.tell(f"placing {cell.name}")
        core = self.place(cell, self.blocks(cell), Attempt(), _REFIT_EFFORT if self._refit else 1.0)
        self._offers[cell] = [_Offer.of(core)]
        self._made[cell].append(core)

    def _take(self, cell: Cell, core: Shape) -> None:
        """Settle on a placement of a cell, and on the placements of its children that it has."""
        self._offers[cell] = [_Offer.of(core)]
        for child, offer in (self._stand_ins[placed.tile] for placed in core.tiles if placed.tile in self._stand_ins):
            self._offers[child.cell] = [offer]

    def _refitted(self, cell: Cell, leaves: Sequence[Cell]) -> Shape:
        """With some of its children placed again. `leaves` are those that can be, the largest first."""
        number, turn = divmod(self._refit, len(_Turn))
        outline = cell.own.intent.outline
        if turn == _Turn.SMALL_ONES_IN_LINE and leaves and not (outline.width or outline.height or outline.aspect):
            self._slots[cell] = _in_line(self._offers[cell][0].core, self._offers[leaves[0]][0].core)
        largest, small = list(leaves[:1]), list(leaves[1:])
        freed = {_Turn.ANOTHER_LARGEST: largest + small, _Turn.LARGEST_TO_FIT: largest}.get(_Turn(turn), small)
        for leaf in freed:
            offers = _outlines(self._offers[leaf][0].core, self.blocks(leaf), 1.0)
            if turn == _Turn.ANOTHER_LARGEST and leaf in largest:
                offers = [offers[_OUTLINES_SKIPPED * number % len(offers)]]
            self._offers[leaf] = offers
            del self._slots[leaf]
        self._settle_children(cell)
        self._offers |= {leaf: list(map(_Offer.of, self._made[leaf])) for leaf in leaves}
        core = self.place(cell, self.blocks(cell), Attempt(), _REFIT_EFFORT)
        self._slots[cell] = None
        return core

    def _tighten(self, cell: Cell, best: Shape, most_um2: float, refits: int) -> None:
        def area(core: Shape) -> float:
            return _area_um2(self.plans[cell], core)

        children = dict.fromkeys(child.cell for child in cell.children)
        leaves = sorted(
            (one for one in children if one in self.plans and not one.children), key=lambda one: -one.area_um2
        )
        self._take(cell, best)
        while area(best) > most_um2 and self._refit < refits:
            self._refit, self._is_tight = self._refit + 1, True
            best = min(best, self._refitted(cell, leaves), key=area)
            self._take(cell, best)

    def run(self, rounds: Sequence[Sequence[Cell]], pool: Executor) -> None:
        """`rounds` are the cells below the top that have a plan, by depth."""
        top, most = self.top, self.top.guidance.most_area_um2
        drawn = sum(one.area for plan in self.plans.values() for block in plan.draw() for one in block.with_twin)
        kept = sum(found.footprint.width * found.footprint.height for found in self.finished.values())
        fill = (drawn + kept) * _PITCH_UM**2 / most
        self._is_tight = fill > _NEAR_THE_LIMIT or bool(top.arrayed)
        for cells in rounds:
            for cell, core in zip(cells, pool.map(self._sketch, cells), strict=True):
                self._offers[cell] = _outlines(core, self.blocks(cell), _GAIN_IN_EARNEST)
        self._settle_children(top)
        if top.arrayed:
            if (cell := top.arrayed[0].cell) in self.plans:
                self._tighten(cell, self._offers[cell][0].core, 0, _REFITS_IN_AN_ARRAY)
        elif most < math.inf:
            first = self.place(top, self.blocks(top), Attempt())
            area = _area_um2(self.plans[top], first)
            if is_over := area > most and (area < _HOPELESS * most or fill < _FULLEST):
                self.tell(f"placing again, as {area:,.0f} µm² is over the limit")
            self._tighten(top, first, most, _REFITS if is_over else 0)

    def planned(self, cell: Cell) -> Shape | None:
        """The cell's placement, with its finished children in it; None if there is none, or they came out otherwise."""
        if cell not in self._offers:
            return None
        core, tiles = self._offers[cell][0].core, []
        for placed in core.tiles:
            if placed.tile in self._stand_ins:
                child, offer = self._stand_ins[placed.tile]
                (tile,), expected = self._tiles(child), offer.tile(child)
                is_alike = tile.frame == expected.frame and tile.surrounds <= expected.surrounds
                if not is_alike or (child.cell.is_low and not tile.is_low):
                    return None
                placed = placed._replace(tile=tile)
            tiles.append(placed)
        return replace(core, tiles=tuple(tiles))

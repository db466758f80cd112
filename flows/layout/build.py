"""Building the tree of cells, bottom up.

A quick placement of each cell gives its area. Its parent is offered that area in many outlines and chooses one, the
largest child first, and the child is then placed in earnest to fit. What one child misses by, the next can make up.
Cells are then routed side by side, and each parent is placed a last time round its finished children.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import groupby

from ...cells.draw.tile import PITCH, Box, Wire
from ...pdk.errors import CheckFailed
from ...pdk.layers import DBU
from .cell_tile import CellTile
from .finished import Finished, edge_surrounds
from .place.array import abutting_floor, beside_array
from .place.floorplan import Constraints, place
from .place.rails import Floor, add_rails
from .plan.cells import Cell, Child
from .plan.level import Plan
from .route.router import Unroutable
from .shapes import Block, Placed, Shape
from .store import Store
from .wire import wire

_ATTEMPTS = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 3), (4, 5), (8, 9))
"""Extra pitches between tiles, and round them all, in the order they are tried."""
_ATTEMPTS_TO_FIT, _PLACEMENTS_TO_FIT = 2, 4
_SEEDS_APART, _REFIT_SEEDS_APART = 1_000_003, 10_007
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
_REFITS, _WIRING_IN_A_REFIT = 12, 0.4
"""How often a layout that exceeds its area limit is placed again, and how much wire length still counts then."""
_REFITS_WITH_THE_LARGEST = 4
"""Every so many of those, the largest cell is placed again too."""
_HOPELESS = 1.25
"""So many times its area limit, a layout is left as it is."""
_FEW_BLOCKS = 8
_BETWEEN_CELLS = 3
_NEEDS_A_MARGIN_FROM = 10_000
"""Square pitches of tiles."""
_PITCH_UM = PITCH * DBU
_OVERHANG_UM = 1.0
"""The most that wells and pins reach beyond the frame, on two sides together."""


def _stand_in(core: Shape, child: Child, width: int, height: int) -> CellTile:
    """A cell that is not yet routed, stretched to this size."""
    nets, across, up = child.instance.nets, width / core.width, height / core.height
    wires = [
        Wire(nets[port], 0, Box(int(box.x0 * across), int(box.y0 * up), int(box.x1 * across), int(box.y1 * up)))
        for port, box in core.pins.items()
        if port in nets
    ]
    surrounds = edge_surrounds(core.tiles, Box(0, 0, core.width, core.height))
    return CellTile(width=width, height=height, surrounds=surrounds, wires=wires)


def _outlines(core: Shape, blocks: Sequence[Block], gain: float) -> list[tuple[int, int]]:
    """Of about the quick placement's area, and wide and high enough for each of the cell's blocks."""
    found = [(core.width, core.height)]
    for aspect in _ASPECTS:
        stretch = math.log(aspect * core.height / core.width)
        area = core.width * core.height * (gain + _ASPECT_PENALTY * stretch**2)
        width, height = round(math.sqrt(area * aspect)), round(math.sqrt(area / aspect))
        if all(
            any(shape.width * len(block.with_twin) <= width and shape.height <= height for shape in block.shapes)
            for block in blocks
        ):
            found.append((width, height))
    return found


def _room(core: Shape, instances: Sequence[Placed]) -> tuple[int, int]:
    """The outline of a cell's instances; that of a lone one grown into the free space round it."""
    box = instances[0].frame
    if len(instances) == 1:
        others = [placed.frame.grown(_BETWEEN_CELLS) for placed in core.tiles if placed is not instances[0]]
        beside = [other for other in others if other.y0 < box.y1 and box.y0 < other.y1]
        left = max((other.x1 for other in beside if other.x0 < box.x0), default=0)
        right = min((other.x0 for other in beside if other.x1 > box.x1), default=core.width)
        box = box._replace(x0=min(box.x0, left), x1=max(box.x1, right))
        in_line = [other for other in others if other.x0 < box.x1 and box.x0 < other.x1]
        low = max((other.y1 for other in in_line if other.y0 < box.y0), default=0)
        high = min((other.y0 for other in in_line if other.y1 > box.y1), default=core.height)
        box = box._replace(y0=min(box.y0, low), y1=max(box.y1, high))
    return box.x1 - box.x0, box.y1 - box.y0


def _constraints(plan: Plan, slot: tuple[int, int] | None, attempt: int = 0, margin: int = 1) -> Constraints:
    intent = plan.cell.own.intent
    sides = {net: side for net, side in intent.pins.items() if net not in intent.supplies}
    if plan.cell.abutment:
        sides = dict.fromkeys(plan.cell.abutment.own, "top")
    width, height = ((size or math.inf) - _OVERHANG_UM for size in (intent.outline.width, intent.outline.height))
    most = width / _PITCH_UM - 2 * margin, height / _PITCH_UM - 2 * max(margin, 3)
    aspect = _BESIDE_AN_ARRAY if plan.cell.arrayed else intent.outline.aspect
    seed = attempt + intent.seed * len(_ATTEMPTS)
    return Constraints(plan.costs, plan.cell.quiet, sides, most, aspect, _ATTEMPTS[attempt][0], seed, slot=slot)


def _place(blocks: Sequence[Block], constraints: Constraints) -> Shape:
    """Placing is cheap beside routing, so a placement that exceeds the stated outline is tried again at once."""
    if not blocks:
        return Shape(0, 0, ())
    tried = []
    for retry in range(_PLACEMENTS_TO_FIT):
        seed = constraints.seed + retry * _SEEDS_APART
        core = place(blocks, replace(constraints, urgency=2.0**retry, seed=seed))
        tried.append((max(0, core.width - constraints.most[0]) + max(0, core.height - constraints.most[1]), core))
        if not tried[-1][0]:
            break
    return min(tried, key=lambda trial: trial[0])[1]


def _too_large(finished: Finished) -> str:
    box, outline = finished.artwork.bounds, finished.circuit.intent.outline
    width, height = (box.x1 - box.x0) * DBU, (box.y1 - box.y0) * DBU
    fits = width <= (outline.width or math.inf) and height <= (outline.height or math.inf)
    return "" if fits else f"it does not fit its outline: {width:.1f} × {height:.1f} µm"


class Builder:
    def __init__(self, top: Cell, pool: Executor, store: Store | None, tell: Callable[[str], None]) -> None:
        self.top, self.pool, self.store, self.tell = top, pool, store, tell
        self.finished: dict[Cell, Finished] = {}
        self._plans: dict[Cell, Plan] = {}
        self._outlines: dict[Cell, list[tuple[int, int]]] = {}
        self._cores: dict[Cell, Shape] = {}
        """Each cell's latest placement."""
        self._slots: dict[Cell, tuple[int, int] | None] = {}
        """The cells that have been placed in earnest, and the outline that each was to fit."""
        self._refit = 0

    def _constraints(self, cell: Cell, attempt: int = 0, margin: int = 1) -> Constraints:
        found = _constraints(self._plans[cell], self._slots.get(cell), attempt, margin)
        if not self._refit:
            return found
        return replace(found, wiring=_WIRING_IN_A_REFIT, seed=found.seed + self._refit * _REFIT_SEEDS_APART)

    def _tiles(self, child: Child) -> list[CellTile]:
        if child.cell in self.finished:
            return [self.finished[child.cell].tile(child.instance)]
        return [_stand_in(self._cores[child.cell], child, *outline) for outline in self._outlines[child.cell]]

    def _quickly(self, cell: Cell) -> tuple[Shape, list[Block]]:
        plan = self._plans[cell]
        blocks = plan.blocks(self._tiles, roomy=False)
        effort = 1.0 if len(blocks) <= _FEW_BLOCKS else _QUICK_EFFORT
        return _place(blocks, replace(self._constraints(cell), effort=effort)), blocks

    def _settle(self, cell: Cell) -> None:
        """Place the cell's children in earnest, and then the cell. A cell with several parents suits the first."""
        areas: Counter[Cell] = Counter()
        for child in (child for child in cell.children if child.cell in self._outlines):
            areas[child.cell] += math.prod(self._outlines[child.cell][0])
        total = areas.total() + sum(block.area for block in self._plans[cell].draw())
        for inner, area in areas.most_common():
            if inner not in self._slots:
                self._slots[inner] = None
                is_lone = sum(child.cell is inner for child in cell.children) == 1
                outline = cell.own.intent.outline
                is_free = is_lone and area > _DOMINANT * total and not (outline.width or outline.height)
                if not inner.abutment and not is_free:
                    core, blocks = self._quickly(cell)
                    ones = (one for block in blocks for one in block.with_twin if one.cell == inner.name)
                    offered = {shape.tiles[0].tile for one in ones for shape in one.shapes}
                    self._slots[inner] = _room(core, [placed for placed in core.tiles if placed.tile in offered])
                self._settle(inner)
        if not cell.is_top:
            self.tell(f"placing {cell.name}")
            plan = self._plans[cell]
            core = _place(plan.blocks(self._tiles, roomy=False), self._constraints(cell))
            self._cores[cell], self._outlines[cell] = core, [(core.width, core.height)]

    def _top_area(self) -> float:
        """Place the top cell, and return about how many µm² it will take."""
        core = _place(self._plans[self.top].blocks(self._tiles, roomy=False), self._constraints(self.top))
        self._cores[self.top] = core
        floor = self._floor(self.top, core, 1)
        return (floor.width * _PITCH_UM + _OVERHANG_UM) * (floor.height * _PITCH_UM + _OVERHANG_UM)

    def _tighten(self, cells: Sequence[Cell]) -> None:
        """While the area is over its limit, fit the top cell's children again, and keep what makes it smaller."""
        most, area = self.top.guidance.most_area_um2, self._top_area()
        children = [cell for cell in cells if not cell.children and any(cell is one.cell for one in self.top.children)]
        children.sort(key=lambda cell: math.prod(self._outlines[cell][0]))
        for self._refit in range(1, _REFITS + 1):
            if not most < area < _HOPELESS * most:
                break
            self.tell(f"placing again, as {area:,.0f} µm² is over the limit")
            before = dict(self._cores), dict(self._outlines), dict(self._slots)
            for cell in children if self._refit % _REFITS_WITH_THE_LARGEST == 0 else children[:-1]:
                blocks = self._plans[cell].blocks(self._tiles, roomy=False)
                self._outlines[cell] = _outlines(self._cores[cell], blocks, 1.0)
                del self._slots[cell]
            self._settle(self.top)
            if (found := self._top_area()) < area:
                area = found
            else:
                self._cores, self._outlines, self._slots = before

    def _floor(self, cell: Cell, core: Shape, margin: int) -> Floor:
        intent = cell.own.intent
        if cell.abutment:
            return abutting_floor(core, cell.abutment, intent.supplies, margin)
        if cell.arrayed:
            core = beside_array(core, cell.arrayed, self.finished[cell.arrayed[0].cell], margin)
        return add_rails(core, intent.supplies if cell.is_top else (), intent.pins, margin)

    def _finish(self, cell: Cell) -> Finished:
        """Spread the tiles out and try again if routing fails."""
        plan = self._plans[cell]
        failure, roomy = "", False
        for attempt, (_, margin) in enumerate(_ATTEMPTS):
            blocks = plan.blocks(self._tiles, roomy)
            if cell.is_top and sum(block.area for block in blocks) >= _NEEDS_A_MARGIN_FROM:
                margin = max(margin, 1)
            self.tell(f"placing {cell.name} again: {failure}" if attempt else f"routing {cell.name}")
            if cell in self._cores and not cell.children and not attempt:
                core = self._cores[cell]
            else:
                core = _place(blocks, self._constraints(cell, attempt, margin))
            # A thin wire is better than no layout: the check of the currents then says where it is.
            outline = cell.own.intent.outline
            allow_thin = attempt + 1 >= (_ATTEMPTS_TO_FIT if outline.width or outline.height else len(_ATTEMPTS))
            try:
                finished = wire(plan, self._floor(cell, core, margin), self.finished, allow_thin)
            except Unroutable as error:
                failure, roomy = f"no route was found for {error}", True
                continue
            if not (failure := _too_large(finished)):
                return finished
            if attempt + 1 >= _ATTEMPTS_TO_FIT:
                break
        raise CheckFailed(f"{cell.name} could not be laid out: {failure}")

    def build(self) -> dict[Cell, Finished]:
        inner = self.top.descendants()
        if self.store:
            self.finished |= {cell: found for cell in inner if (found := self.store.get(cell))}
        todo = sorted((cell for cell in inner if cell not in self.finished), key=lambda cell: cell.depth)
        rounds = [list(cells) for _, cells in groupby(todo, key=lambda cell: cell.depth)]
        self.tell("drawing devices")
        self._plans = {cell: Plan.of(cell) for cell in (*todo, self.top)}
        for cells in rounds:
            for cell, (core, blocks) in zip(cells, self.pool.map(self._quickly, cells), strict=True):
                self._cores[cell], self._outlines[cell] = core, _outlines(core, blocks, _GAIN_IN_EARNEST)
        self._settle(self.top)
        if self.top.guidance.most_area_um2 < math.inf and not self.top.arrayed:
            self._tighten(todo)
        for cells in rounds:
            self.finished |= dict(zip(cells, self.pool.map(self._finish, cells), strict=True))
        if self.store:
            for cell in todo:
                self.store.put(cell, self.finished[cell])
            self.store.keep_only(inner)
        self.finished[self.top] = self._finish(self.top)
        return self.finished

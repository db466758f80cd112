"""Building the tree of cells: all are placed, and then routed bottom up, those of one depth side by side."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import groupby

from ...pdk.errors import CheckFailed
from ...pdk.layers import DBU
from .finished import Finished
from .outlines import Attempt, Outliner
from .place.array import abutting_floor, beside_array
from .place.rails import Floor
from .plan.cells import Cell
from .plan.level import Plan
from .repair import WORTH_TURNING, with_turned
from .route.router import Unroutable
from .shapes import Shape
from .store import Store
from .wire import wire

_ATTEMPTS = [
    Attempt(number, spread, margin)
    for number, (spread, margin) in enumerate(((0, 0), (0, 1), (0, 2), (1, 2), (2, 3), (4, 5), (8, 9)))
]
_ATTEMPTS_TO_FIT, _ATTEMPTS_WITHOUT_MET4 = 2, 2
_NEEDS_A_MARGIN_FROM = 10_000
"""Square pitches of tiles."""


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
        self._outliner = Outliner(top, self._plans, self.finished, tell)

    def _floor(self, cell: Cell, core: Shape, margin: int) -> Floor:
        intent = cell.own.intent
        if cell.abutment:
            return abutting_floor(core, cell.abutment, intent.supplies, margin)
        if cell.arrayed:
            core = beside_array(core, cell.arrayed, self.finished[cell.arrayed[0].cell], margin)
        return self._plans[cell].with_rails(core, margin)

    def _wired(self, cell: Cell, core: Shape, margin: int, allow_thin: bool, is_low: bool) -> Finished:
        """With a child turned, if that parts nets whose coupling extraction finds costly."""

        def wired(shape: Shape) -> Finished:
            return wire(self._plans[cell], self._floor(cell, shape, margin), self.finished, allow_thin, is_low)

        best = wired(core)
        mirrored = {child.instance.name for *twins, _ in self._plans[cell].twin_children for child in twins}
        name = best.intrusion.instance
        for turned in with_turned(core, name) if name not in mirrored else ():
            if best.intrusion.budgets < WORTH_TURNING:
                break
            self.tell(f"turning {name}")
            with contextlib.suppress(Unroutable):
                best = min(best, wired(turned), key=lambda finished: finished.intrusion.budgets)
        return best

    def _finish(self, cell: Cell) -> Finished:
        """Spread the tiles out and try again if routing fails."""
        outline, outliner = cell.own.intent.outline, self._outliner
        failure, roomy = "", False
        for attempt in _ATTEMPTS:
            blocks = outliner.blocks(cell, roomy)
            if cell.is_top and sum(block.area for block in blocks) >= _NEEDS_A_MARGIN_FROM:
                attempt = attempt._replace(margin=max(attempt.margin, 1))
            self.tell(f"placing {cell.name} again: {failure}" if attempt.number else f"routing {cell.name}")
            core = (None if attempt.number else outliner.planned(cell)) or outliner.place(cell, blocks, attempt)
            # A thin wire is better than no layout: the check of the currents then says where it is.
            allow_thin = attempt.number + 1 >= (_ATTEMPTS_TO_FIT if outline.width or outline.height else len(_ATTEMPTS))
            is_low = cell.is_low and attempt.number < _ATTEMPTS_WITHOUT_MET4
            try:
                finished = self._wired(cell, core, attempt.margin, allow_thin, is_low)
            except Unroutable as error:
                failure, roomy = f"no route was found for {error}", True
                continue
            if not (failure := _too_large(finished)):
                return finished
            if attempt.number + 1 >= _ATTEMPTS_TO_FIT:
                break
        raise CheckFailed(f"{cell.name} could not be laid out: {failure}")

    def build(self) -> dict[Cell, Finished]:
        inner = self.top.descendants()
        if self.store:
            self.finished |= {cell: found for cell in inner if (found := self.store.get(cell))}
        todo = sorted((cell for cell in inner if cell not in self.finished), key=lambda cell: cell.depth)
        rounds = [list(cells) for _, cells in groupby(todo, key=lambda cell: cell.depth)]
        self.tell("drawing devices")
        self._plans |= {cell: Plan.of(cell) for cell in (*todo, self.top)}
        self._outliner.run(rounds, self.pool)
        for cells in rounds:
            self.finished |= dict(zip(cells, self.pool.map(self._finish, cells), strict=True))
        if self.store:
            for cell in todo:
                self.store.put(cell, self.finished[cell])
            self.store.keep_only(inner)
        self.finished[self.top] = self._finish(self.top)
        return self.finished

"""Solving a floorplan: anneal it a few times, compact the best, and part the wells that are left pinched."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from ....cells.draw.rings import covers
from ....cells.draw.tile import PITCH, Box, Surround
from ..draw.wells import pinches
from .anneal import anneal, realise
from .compact import compact, make_room
from .move import Search
from .problem import Arrangement, Ints, Problem

_STARTS = 4
_ANNEALING_MOVES, _MOVES_A_SHAPE, _MOST_ANNEALING_MOVES = 2000, 20, 40_000
"""In one start: for each block, for each of their shapes, and in all. It only has to arrange the large blocks well."""
_TRIAL_MOVES, _FINAL_MOVES = 100, 800
"""Of compaction, for each block: in each start, and in the best."""


def _part_pinched(problem: Problem, rings: Sequence[Surround | None], frames: Ints) -> bool:
    """Stop blocks that pinch a well from abutting. Returns whether there were any."""
    boxes = [Box(int(x), int(y), int(x + w), int(y + h)) for x, y, w, h in frames]
    found = list(pinches((ring, box) for ring, box in zip(rings, boxes, strict=True) if ring))
    for surround, marker in found:
        reach = marker.grown(max(cover.margin for cover in covers(surround)) + PITCH)
        near = [b for b, box in enumerate(boxes) if rings[b] == surround and _distance(box.scaled(PITCH), reach) <= 0]
        pairs = [(a, b) for a, b in combinations(near, 2) if _distance(boxes[a], boxes[b]) < problem.apart[a, b]]
        diagonal = [(a, b) for a, b in pairs if min(_offsets(boxes[a], boxes[b])) >= 0]
        for a, b in diagonal or pairs:
            problem.gap[a, b] = problem.gap[b, a] = problem.apart[a, b]
    return bool(found)


def _offsets(a: Box, b: Box) -> tuple[int, int]:
    return max(a.x0 - b.x1, b.x0 - a.x1), max(a.y0 - b.y1, b.y0 - a.y1)


def _distance(a: Box, b: Box) -> int:
    return max(_offsets(a, b))


def solve(problem: Problem, rings: Sequence[Surround | None], effort: float, seed: int) -> Arrangement:
    """`rings` has each block's guard ring, if a neighbour may share it."""
    count, search = len(problem.shape_count), Search.of(problem)
    moves = min(_ANNEALING_MOVES * count + _MOVES_A_SHAPE * problem.shape_count.sum(), _MOST_ANNEALING_MOVES)
    seeds = range(_STARTS * seed, _STARTS * (seed + 1))
    starts = [realise(problem, anneal(problem, max(1, int(effort * moves)), one)) for one in seeds]
    best = min(starts, key=lambda start: compact(problem, start, search, int(effort * _TRIAL_MOVES * count), seed))
    compact(problem, best, search, int(effort * _FINAL_MOVES * count), seed + 1)
    for attempt in range(len(rings) + 1):
        if not _part_pinched(problem, rings, best.frames):
            break
        if attempt == len(rings):
            problem.gap[:] = problem.apart
        make_room(problem, best, search, seed)
    return best

"""Compaction: take a slice out of the outline, part the blocks that then overlap, and keep what is better."""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from .move import Search, move
from .problem import FAR, Arrangement, Ints, Problem, W, X, Y, copy, cost
from .separate import separate, shift_axis

_APART = 1e9
"""The weight of an overlap once there is none."""
_THICKEST_SLICE, _MOST_TRADED = 0.03, 0.05
"""Shares of a side: what is taken out at once, and what more may go to the other side."""
_AFTER_SUCCESS, _AFTER_NO_GAIN, _AFTER_FAILURE = 1.5, 0.85, 0.7
"""Factors on the thickness of the next slice."""
_AT_THE_EXCESS = 0.8
"""The share of the slices that are taken from a side that is too long."""
_MOVES_A_SLICE, _MOVES_TO_MAKE_ROOM = 60, 10
"""For each block."""
_TOLERANCE = 0.02
"""How much worse an arrangement may be and still be gone on from, at the start. It falls to nothing."""
_TIDYING_PASSES, _TIDYING_TRIES = 2, 6


@njit(cache=True)
def _assign(source: Arrangement, target: Arrangement) -> None:
    copy(source.frames, target.frames)
    for block in range(len(source.shapes)):
        target.shapes[block] = source.shapes[block]
    for axis in range(len(source.axes)):
        target.axes[axis] = source.axes[axis]


@njit(cache=True)
def _duplicate(source: Arrangement) -> Arrangement:
    return Arrangement(source.frames.copy(), source.shapes.copy(), source.axes.copy())


@njit(cache=True)
def _trim(now: Arrangement, outline: Ints) -> None:
    """Move it to the origin, and note its size."""
    frames = now.frames
    for way in (X, Y):
        low, high = FAR, -FAR
        for block in range(len(frames)):
            low, high = min(low, frames[block, way]), max(high, frames[block, way] + frames[block, W + way])
        for block in range(len(frames)):
            frames[block, way] -= low
        for axis in range(len(now.axes) if way == X else 0):
            now.axes[axis] -= low
        outline[way] = high - low


@njit(cache=True)
def _resize(p: Problem, now: Arrangement, outline: Ints, way: int, by: int) -> None:
    """What lies beyond a line drawn at random moves with the far edge."""
    line = np.random.randint(outline[way])
    outline[way] += by
    for block in range(len(p.axis)):
        if (way == Y or p.axis[block] < 0) and now.frames[block, way] + now.frames[block, W + way] // 2 > line:
            now.frames[block, way] += by
            if p.twin[block] >= 0:
                now.frames[p.twin[block], way] += by
    for axis in range(len(now.axes) if way == X else 0):
        off_centre = outline[X] // 2 - now.axes[axis]
        if abs(off_centre) <= abs(by) + 1:
            shift_axis(p, now, axis, off_centre)
        elif now.axes[axis] > line:
            shift_axis(p, now, axis, by)


@njit(cache=True)
def _tidied(p: Problem, now: Arrangement, s: Search) -> float:
    """Shorten the wires without making an overlap. Returns the cost."""
    s.weight.fill(_APART)
    _trim(now, s.outline)
    for _ in range(_TIDYING_PASSES):
        for block in range(len(p.shape_count)):
            move(p, now, s, block, int(_TIDYING_TRIES))
    _trim(now, s.outline)
    return cost(p, now.frames, now.shapes, math.inf, 0.0)


@njit(cache=True, nogil=True)
def compact(p: Problem, best: Arrangement, s: Search, moves: int, seed: int) -> float:
    """Improve an arrangement in place. Returns its cost."""
    np.random.seed(seed)
    movable, outline = len(p.shape_count), s.outline
    best_cost = kept_cost = _tidied(p, best, s)
    now, kept = _duplicate(best), _duplicate(best)
    share, left = _THICKEST_SLICE, moves
    while left > 0:
        _assign(kept, now)
        _trim(now, outline)
        too_wide, too_high = outline[X] - p.most_width, outline[Y] - p.most_height
        way = np.random.randint(2)
        if max(too_wide, too_high) > 0 and np.random.random() < _AT_THE_EXCESS:
            way = X if too_wide > too_high else Y
        traded = _MOST_TRADED * np.random.random() if np.random.random() < 0.5 else 0.0
        _resize(p, now, outline, way, -max(1, round((share + traded) * outline[way])))
        _resize(p, now, outline, 1 - way, round(traded * outline[1 - way]))
        is_apart, used = separate(p, now, s, _MOVES_A_SLICE * movable)
        left -= used
        if not is_apart:
            share *= _AFTER_FAILURE
            continue
        found, left = _tidied(p, now, s), left - _TIDYING_PASSES * movable
        if found >= kept_cost + _TOLERANCE * left / moves:
            share *= _AFTER_NO_GAIN
            continue
        kept_cost, share = found, min(_THICKEST_SLICE, _AFTER_SUCCESS * share)
        _assign(now, kept)
        if found < best_cost:
            best_cost = found
            _assign(now, best)
    return best_cost


def make_room(p: Problem, now: Arrangement, s: Search, seed: int) -> None:
    """Part blocks whose gap has grown, in as little more outline as that takes."""
    attempt = 0
    while not _parted(p, now, s, attempt, seed + attempt):
        attempt += 1 + attempt // 8


@njit(cache=True, nogil=True)
def _parted(p: Problem, start: Arrangement, s: Search, attempt: int, seed: int) -> bool:
    np.random.seed(seed)
    now, outline = _duplicate(start), s.outline
    _trim(now, outline)
    spare_width, spare_height = p.most_width - outline[X], p.most_height - outline[Y]
    way = attempt % 2
    if min(spare_width, spare_height) < attempt <= max(spare_width, spare_height):
        way = X if spare_width > spare_height else Y
    _resize(p, now, outline, way, attempt // 2)
    is_apart, _ = separate(p, now, s, _MOVES_TO_MAKE_ROOM * len(p.shape_count))
    if is_apart:
        _trim(now, outline)
        _assign(now, start)
    return is_apart

"""Parting blocks that overlap inside a fixed outline, by guided local search.

Each block that overlaps another is moved. Pairs that still overlap then weigh more, until one of the two finds it
cheaper to push a third block aside.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from .move import Search, move, x_range
from .problem import Arrangement, Flags, Floats, H, Ints, Problem, W, X, Y

_FIRST_WEIGHT, _GROWTH = 0.06, 1.6
"""A pitch of overlap at first costs about as much as a pitch more of each of three nets."""
_TRIES = 4
_NUDGES = 0.05
"""The share of a symmetric block's moves after which its whole axis tries a step aside."""


@njit(cache=True, inline="always")
def _overlap(frames: Ints, gap: Ints, a: int, b: int) -> float:
    across = gap[a, b] + min(frames[a, X] + frames[a, W] - frames[b, X], frames[b, X] + frames[b, W] - frames[a, X])
    up = gap[a, b] + min(frames[a, Y] + frames[a, H] - frames[b, Y], frames[b, Y] + frames[b, H] - frames[a, Y])
    return math.sqrt(across * up) if across > 0 and up > 0 else 0.0


@njit(cache=True)
def _burden(frames: Ints, gap: Ints, weight: Floats, block: int, twin: int) -> float:
    """The cost of a block's overlaps, and its twin's."""
    total = 0.0
    for one in (block, twin):
        for b in range(len(frames) if one >= 0 else 0):
            if b != one:
                total += weight[one, b] * _overlap(frames, gap, one, b)
    return total


@njit(cache=True)
def _is_inside(p: Problem, now: Arrangement, outline: Ints, block: int) -> bool:
    frames, axis, twin = now.frames, p.axis[block], p.twin[block]
    centre, to_twin = now.axes[axis] if axis >= 0 else 0, p.gap[block, twin] if twin >= 0 else -1
    least, most = x_range(frames[block, W], outline[X], axis >= 0, centre, to_twin)
    return bool(least <= frames[block, X] <= most and 0 <= frames[block, Y] <= outline[Y] - frames[block, H])


@njit(cache=True)
def shift_axis(p: Problem, now: Arrangement, axis: int, by: int) -> None:
    now.axes[axis] += by
    for block in range(len(p.axis)):
        if p.axis[block] == axis:
            now.frames[block, X] += by
            if p.twin[block] >= 0:
                now.frames[p.twin[block], X] += by


@njit(cache=True)
def _axis_burden(p: Problem, now: Arrangement, s: Search, axis: int) -> float:
    total = 0.0
    for block in range(len(p.axis)):
        if p.axis[block] == axis:
            if not _is_inside(p, now, s.outline, block):
                return math.inf
            total += _burden(now.frames, p.gap, s.weight, block, p.twin[block])
    return total


@njit(cache=True)
def _nudged(p: Problem, now: Arrangement, s: Search, axis: int) -> bool:
    by, before = (-3, -1, 1, 3)[np.random.randint(4)], _axis_burden(p, now, s, axis)
    shift_axis(p, now, axis, by)
    is_better = _axis_burden(p, now, s, axis) < before
    if not is_better:
        shift_axis(p, now, axis, -by)
    return is_better


@njit(cache=True)
def _weigh_overlaps(frames: Ints, gap: Ints, weight: Floats, suspects: Flags, overlapping: Flags) -> bool:
    """Note the blocks that overlap, and raise each such pair's weight. One of each pair must be among the suspects."""
    overlapping.fill(False)
    is_any = False
    for a in range(len(frames)):
        for b in range(len(frames) if suspects[a] else 0):
            if _overlap(frames, gap, a, b) > 0 and (b < a or not suspects[b]):
                overlapping[a] = overlapping[b] = is_any = True
                weight[a, b] = weight[b, a] = weight[a, b] * _GROWTH
    return is_any


@njit(cache=True)
def separate(p: Problem, now: Arrangement, s: Search, most_moves: int) -> tuple[bool, int]:
    """Whether all blocks are now apart and inside the outline, and the moves that it took."""
    frames, gap, weight, movable = now.frames, p.gap, s.weight, len(p.shape_count)
    weight.fill(_FIRST_WEIGHT)
    for block in range(movable):
        if not _is_inside(p, now, s.outline, block) and not move(p, now, s, block, 2 + 2 * p.shape_count[block]):
            return False, movable
    suspects, overlapping, moves = np.ones(len(frames), np.bool_), np.zeros(len(frames), np.bool_), 1
    while _weigh_overlaps(frames, gap, weight, suspects, overlapping):
        if moves >= most_moves:
            return False, moves
        suspects.fill(False)
        first = np.random.randint(movable)
        for k in range(movable):
            block = (first + k) % movable
            twin, axis = p.twin[block], p.axis[block]
            is_marked = overlapping[block] or (twin >= 0 and overlapping[twin])
            if not is_marked or _burden(frames, gap, weight, block, twin) == 0:
                continue
            move(p, now, s, block, int(_TRIES))
            moves += 1
            suspects[block] = suspects[twin if twin >= 0 else block] = True
            if axis >= 0 and np.random.random() < _NUDGES and _nudged(p, now, s, axis):
                suspects.fill(True)
    return True, moves

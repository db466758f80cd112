"""Simulated annealing of a floorplan, compiled with numba.

Blocks are dropped one by one onto those already down. Each takes its x from an earlier block (beside it, or
flush with one of its sides), or from its symmetry axis. The search changes the order, the anchors and the shapes.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from ..shapes import TURNS
from .problem import Arrangement, H, Ints, Problem, W, X, Y, copy, cost

_ORDER, _ANCHOR, _MODE, _SHAPE = range(4)
_RIGHT_OF, _LEFT_OF, _FLUSH_LEFT, _FLUSH_RIGHT = range(4)
_DOWN, _IS_DOWN, _CHOSEN = range(3)
"""The rows of the scratch array: the blocks down so far, whether each is, and each one's shape."""

_MOMENT_WEIGHT = 0.15
"""The moment pulls blocks down, which gives the search a slope where the outline alone has none."""


@njit(cache=True, inline="always")
def _rest(block: int, down: Ints, count: int, frames: Ints, gap: Ints) -> int:
    """The height at which a block comes to rest."""
    x0, x1, y = frames[block, X], frames[block, X] + frames[block, W], 0
    for k in range(count):
        other = down[k]
        space = gap[block, other]
        if x0 < frames[other, X] + frames[other, W] + space and frames[other, X] < x1 + space:
            y = max(y, frames[other, Y] + frames[other, H] + space)
    return y


@njit(cache=True, inline="always")
def _unchanged(state: Ints, before: Ints) -> int:
    """How many of the first blocks are dropped alike in two states."""
    for position in range(state.shape[1]):
        block = state[_ORDER, position]
        if block != before[_ORDER, position]:
            return position
        for row in range(_ANCHOR, _SHAPE + 1):
            if state[row, block] != before[row, block]:
                return position
    return int(state.shape[1])


@njit(cache=True)
def _drop(p: Problem, state: Ints, frames: Ints, axes: Ints, work: Ints, known: int, heights: Ints) -> None:
    """Fill `frames` and `axes` (position, and whether it is set). The first `known` blocks rest at `heights`."""
    down, is_down = work[_DOWN], work[_IS_DOWN]
    is_down[:] = 0
    axes[:] = 0
    count = 0
    for position in range(state.shape[1]):
        block = state[_ORDER, position]
        width, height = p.sizes[block, state[_SHAPE, block], 0], p.sizes[block, state[_SHAPE, block], 1]
        x = 0
        if count:
            anchor = state[_ANCHOR, block] if is_down[state[_ANCHOR, block]] else down[count - 1]
            left, right, mode = (frames[anchor, X], frames[anchor, X] + frames[anchor, W], state[_MODE, block])
            if mode == _RIGHT_OF:
                x = right + max(0, p.gap[block, anchor])
            elif mode == _LEFT_OF:
                x = left - max(0, p.gap[block, anchor]) - width
            else:
                x = left if mode == _FLUSH_LEFT else right - width
        twin, axis = p.twin[block], p.axis[block]
        if axis >= 0:
            reach = width // 2 if twin < 0 else width + (p.gap[block, twin] + 1) // 2
            if not axes[axis, 1]:
                axes[axis, 0], axes[axis, 1] = x + reach, 1
            centre = axes[axis, 0]
            x = centre - reach if twin < 0 else min(x, 2 * centre - x - width, centre - reach)
        frames[block, X], frames[block, W], frames[block, H] = x, width, height
        y = heights[block] if position < known else _rest(block, down, count, frames, p.gap)
        if twin >= 0:
            frames[twin, X], frames[twin, W], frames[twin, H] = (2 * axes[axis, 0] - x - width, width, height)
            if position >= known:
                y = max(y, _rest(twin, down, count, frames, p.gap))
            frames[twin, Y], down[count], is_down[twin] = y, twin, 1
            work[_CHOSEN, twin] = state[_SHAPE, block]
            count += 1
        frames[block, Y], down[count], is_down[block] = y, block, 1
        work[_CHOSEN, block] = state[_SHAPE, block]
        count += 1


@njit(cache=True)
def _change(p: Problem, state: Ints) -> None:
    movable, blocks = state.shape[1], len(p.gap)
    order, kind = state[_ORDER], np.random.random()
    i, j = np.random.randint(movable), np.random.randint(movable)
    block, other = order[i], order[j]
    if kind < 0.15:
        shape = state[_SHAPE, block] = np.random.randint(p.shape_count[block])
        for b in range(movable if p.cell[block] >= 0 else 0):
            if p.cell[b] == p.cell[block]:
                state[_SHAPE, b] = shape - shape % TURNS + state[_SHAPE, b] % TURNS
    elif kind < 0.4:
        # Two blocks trade places, and what was anchored to one is anchored to the other.
        order[i], order[j] = other, block
        for row in (_ANCHOR, _MODE):
            state[row, block], state[row, other] = state[row, other], state[row, block]
        for b in range(movable):
            if state[_ANCHOR, b] == block or state[_ANCHOR, b] == other:
                state[_ANCHOR, b] = block + other - state[_ANCHOR, b]
    else:
        if kind < 0.85:
            step = 1 if j > i else -1
            for k in range(i, j, step):
                order[k] = order[k + step]
            order[j], i = block, j
        if kind > 0.5:
            # What leaned on the block leans on its old anchor, and so stays about where it was.
            for b in range(movable):
                if state[_ANCHOR, b] == block:
                    state[_ANCHOR, b] = state[_ANCHOR, block]
                    if state[_MODE, b] >= _FLUSH_LEFT:
                        state[_MODE, b] = state[_MODE, block]
            anchor = order[np.random.randint(i)] if i else np.random.randint(blocks)
            if anchor < movable and p.twin[anchor] >= 0 and np.random.random() < 0.5:
                anchor = p.twin[anchor]
            state[_ANCHOR, block], state[_MODE, block] = anchor, np.random.randint(4)


@njit(cache=True, nogil=True)
def anneal(p: Problem, moves: int, seed: int) -> Ints:
    """The best state found."""
    np.random.seed(seed)
    movable, blocks = len(p.shape_count), len(p.gap)
    state = np.zeros((4, movable), np.int64)
    for b in range(movable):
        state[_ORDER, b], state[_ANCHOR, b], state[_MODE, b] = (b, np.random.randint(blocks), np.random.randint(4))
    frames, axes, work = (
        np.zeros((blocks, 4), np.int64),
        np.zeros((blocks, 2), np.int64),
        np.zeros((3, blocks), np.int64),
    )
    best, trial = state.copy(), state.copy()
    now = best_cost = math.inf
    hot, cold = 0.5 / math.sqrt(blocks), 0.004 / blocks
    heights, temperature, cooling = np.zeros(blocks, np.int64), hot, (cold / hot) ** (1 / moves)
    for move in range(moves):
        _drop(p, trial, frames, axes, work, _unchanged(trial, state) if move else 0, heights)
        temperature *= cooling
        too_much = now - temperature * math.log(1 - np.random.random())
        new = cost(p, frames, work[_CHOSEN], too_much, _MOMENT_WEIGHT)
        if new < too_much:
            now = new
            copy(trial, state)
            for block in range(blocks):
                heights[block] = frames[block, Y]
            if now < best_cost:
                best_cost = now
                copy(trial, best)
        else:
            copy(state, trial)
        _change(p, trial)
    return best


def realise(p: Problem, state: Ints) -> Arrangement:
    """With the left edge at 0."""
    blocks = len(p.gap)
    frames, axes, work = (
        np.zeros((blocks, 4), np.int64),
        np.zeros((blocks, 2), np.int64),
        np.zeros((3, blocks), np.int64),
    )
    _drop(p, state, frames, axes, work, 0, np.zeros(blocks, np.int64))
    left = frames[:, X].min()
    frames[:, X] -= left
    return Arrangement(frames, work[_CHOSEN].copy(), axes[: p.axis.max() + 1, 0] - left)

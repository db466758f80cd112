"""Simulated annealing of a floorplan, compiled with numba.

Blocks are dropped one by one onto those already down. Each takes its x from an earlier block (beside it, or
flush with one of its sides), or from its symmetry axis. The search changes the order, the anchors and the shapes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..shapes import TURNS

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_ORDER, _ANCHOR, _MODE, _SHAPE = range(4)
_X, _Y, _W, _H = range(4)
_RIGHT_OF, _LEFT_OF, _FLUSH_LEFT, _FLUSH_RIGHT = range(4)
_DOWN, _IS_DOWN, _CHOSEN = range(3)
"""The rows of the scratch array: the blocks down so far, whether each is, and each one's shape."""

_MOMENT_WEIGHT = 0.15
"""The moment pulls blocks down, which gives the search a slope where the outline alone has none."""
_FARTHEST_COUPLING, _LONGEST_FACING = 12, 30


class Problem(NamedTuple):
    """Blocks 0 to `len(shape_count) - 1` are moved; the rest are their twins."""

    sizes: Ints  # block, shape -> width, height
    shape_count: Ints
    twin: Ints  # -1 for none
    axis: Ints  # -1 for none
    gap: Ints  # block, block; 0 for blocks that may abut
    apart: Ints  # the gap they need if they do not
    net_start: Ints  # each net's first pin; one more entry than nets
    net_weight: Floats
    net_side: Ints  # -1, or the side its port is on: left, bottom, right, top
    pin_block: Ints
    pin_box: Ints  # pin, shape -> x0, y0, x1, y1
    cell: Ints  # the same number for instances of one cell; -1 for other blocks
    averse: Ints  # pairs of blocks whose nets should not couple
    aversion: Floats  # for each such pair, the cost of a pitch of their sides facing at a distance of one
    most_width: float
    most_height: float
    excess_weight: float  # for each side's length by which those are exceeded, where the whole area costs about 1
    aspect: float
    aspect_weight: float
    aspect_slack: float  # the logarithm of the factor by which the aspect may differ at no cost


@njit(cache=True, inline="always")
def _rest(block: int, down: Ints, count: int, frames: Ints, gap: Ints) -> int:
    """The height at which a block comes to rest."""
    x0, x1, y = frames[block, _X], frames[block, _X] + frames[block, _W], 0
    for k in range(count):
        other = down[k]
        space = gap[block, other]
        if x0 < frames[other, _X] + frames[other, _W] + space and frames[other, _X] < x1 + space:
            y = max(y, frames[other, _Y] + frames[other, _H] + space)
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
            left, right, mode = (frames[anchor, _X], frames[anchor, _X] + frames[anchor, _W], state[_MODE, block])
            if mode == _RIGHT_OF:
                x = right + p.gap[block, anchor]
            elif mode == _LEFT_OF:
                x = left - p.gap[block, anchor] - width
            else:
                x = left if mode == _FLUSH_LEFT else right - width
        twin, axis = p.twin[block], p.axis[block]
        if axis >= 0:
            reach = width // 2 if twin < 0 else width + (p.gap[block, twin] + 1) // 2
            if not axes[axis, 1]:
                axes[axis, 0], axes[axis, 1] = x + reach, 1
            centre = axes[axis, 0]
            x = centre - reach if twin < 0 else min(x, 2 * centre - x - width, centre - reach)
        frames[block, _X], frames[block, _W], frames[block, _H] = x, width, height
        y = heights[block] if position < known else _rest(block, down, count, frames, p.gap)
        if twin >= 0:
            frames[twin, _X], frames[twin, _W], frames[twin, _H] = (2 * axes[axis, 0] - x - width, width, height)
            if position >= known:
                y = max(y, _rest(twin, down, count, frames, p.gap))
            frames[twin, _Y], down[count], is_down[twin] = y, twin, 1
            work[_CHOSEN, twin] = state[_SHAPE, block]
            count += 1
        frames[block, _Y], down[count], is_down[block] = y, block, 1
        work[_CHOSEN, block] = state[_SHAPE, block]
        count += 1


@njit(cache=True)
def _cost(p: Problem, frames: Ints, shape: Ints, area: float, too_much: float) -> float:
    """Once the outline alone costs `too_much`, the rest is not worked out."""
    left, right, top, moment = 1 << 40, -(1 << 40), 0, 0.0
    for b in range(len(frames)):
        left, right = min(left, frames[b, _X]), max(right, frames[b, _X] + frames[b, _W])
        top = max(top, frames[b, _Y] + frames[b, _H])
        moment += frames[b, _W] * frames[b, _H] * (frames[b, _Y] + 0.5 * frames[b, _H])
    width, side = right - left, math.sqrt(area)
    excess = max(0.0, width - p.most_width) + max(0.0, top - p.most_height)
    skew = max(0.0, abs(math.log(width / top / p.aspect)) - p.aspect_slack)
    pull = p.excess_weight * excess + _MOMENT_WEIGHT * moment / area
    outline = width * top / area + pull / side + p.aspect_weight * skew**2
    if outline >= too_much:
        return math.inf
    length = 0.0
    for net in range(len(p.net_weight)):
        x0, y0, x1, y1 = -(1 << 40), -(1 << 40), 1 << 40, 1 << 40
        for pin in range(p.net_start[net], p.net_start[net + 1]):
            b = p.pin_block[pin]
            x, y, s = frames[b, _X], frames[b, _Y], shape[b]
            x0, y0 = max(x0, x + p.pin_box[pin, s, 0]), max(y0, y + p.pin_box[pin, s, 1])
            x1, y1 = min(x1, x + p.pin_box[pin, s, 2]), min(y1, y + p.pin_box[pin, s, 3])
        span = max(0, x0 - x1) + max(0, y0 - y1)
        if p.net_side[net] >= 0:
            span += max(0, (x1 - left, y1, right - x0, top - y0)[p.net_side[net]])
        length += p.net_weight[net] * span
    coupling = 0.0
    for k in range(len(p.aversion)):
        a, b = p.averse[k, 0], p.averse[k, 1]
        across = max(frames[a, _X] - frames[b, _X] - frames[b, _W], frames[b, _X] - frames[a, _X] - frames[a, _W])
        up = max(frames[a, _Y] - frames[b, _Y] - frames[b, _H], frames[b, _Y] - frames[a, _Y] - frames[a, _H])
        if max(across, up) < _FARTHEST_COUPLING:
            coupling += p.aversion[k] * min(max(2, -min(across, up)), _LONGEST_FACING) / (1 + max(across, up))
    return float(outline + length / side + coupling)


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


@njit(cache=True, inline="always")
def _copy(source: Ints, target: Ints) -> None:
    """Several times quicker, for arrays this small, than assigning a slice."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@njit(cache=True, nogil=True)
def anneal(p: Problem, moves: int, seed: int) -> tuple[Ints, float]:
    """The best state found, and its cost."""
    np.random.seed(seed)
    movable, blocks = len(p.shape_count), len(p.gap)
    areas = p.sizes[:, 0, 0] * p.sizes[:, 0, 1]
    area = float(areas.sum())
    state = np.zeros((4, movable), np.int64)
    for b in range(movable):
        state[_ORDER, b], state[_ANCHOR, b], state[_MODE, b] = (b, np.random.randint(blocks), np.random.randint(4))
    frames, axes, work = (
        np.zeros((blocks, 4), np.int64),
        np.zeros((blocks, 2), np.int64),
        np.zeros((3, blocks), np.int64),
    )
    best, trial = state.copy(), state.copy()
    cost = best_cost = math.inf
    hot, cold = 0.5 / math.sqrt(blocks), 0.004 / blocks
    heights, temperature, cooling = np.zeros(blocks, np.int64), hot, (cold / hot) ** (1 / moves)
    for move in range(moves):
        _drop(p, trial, frames, axes, work, _unchanged(trial, state) if move else 0, heights)
        temperature *= cooling
        too_much = cost - temperature * math.log(1 - np.random.random())
        new = _cost(p, frames, work[_CHOSEN], area, too_much)
        if new < too_much:
            cost = new
            _copy(trial, state)
            for block in range(blocks):
                heights[block] = frames[block, _Y]
            if cost < best_cost:
                best_cost = cost
                _copy(trial, best)
        else:
            _copy(state, trial)
        _change(p, trial)
    return best, best_cost


def realise(p: Problem, state: Ints) -> tuple[Ints, Ints, Ints]:
    """Each block's frame (x, y, width, height) and shape, and each axis's x, with the left edge at 0."""
    blocks = len(p.gap)
    frames, axes, work = (
        np.zeros((blocks, 4), np.int64),
        np.zeros((blocks, 2), np.int64),
        np.zeros((3, blocks), np.int64),
    )
    _drop(p, state, frames, axes, work, 0, np.zeros(blocks, np.int64))
    left = frames[:, _X].min()
    frames[:, _X] -= left
    return frames, work[_CHOSEN], axes[:, 0] - left

"""Moving one block to where its overlaps and its wires cost least, by exact searches along x and y in turn."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from ..shapes import TURNS
from .problem import FAR, Arrangement, Floats, H, Ints, Problem, W, X, Y

_LOW, _HIGH, _ACROSS = range(3)
"""The columns of `Search.spans`."""
_LEFT, _BOTTOM, _RIGHT, _TOP = range(4)
_STAYS_NEAR = 0.4
"""The share of the tries with another shape that start from where the block is."""


class Search(NamedTuple):
    """The outline, the price of overlaps, and room for the working."""

    outline: Ints  # width, height
    weight: Floats  # block, block: what a pitch of their overlap costs, in the unit of `Problem.net_weight`
    pins: Ints  # the pins, sorted by block
    first_pin: Ints  # each block's first entry in `pins`; one more entry than blocks
    net_of: Ints  # by pin
    reach: Ints  # for each pin of the block being moved: the innermost x0, y0, x1, y1 of the rest of its net
    spans: Ints  # the stretches of the line being searched that overlap a block, and by how much across the line
    span_weight: Floats

    @staticmethod
    def of(p: Problem) -> Search:
        blocks, pins = len(p.gap), np.argsort(p.pin_block, kind="stable")
        return Search(
            outline=np.zeros(2, np.int64),
            weight=np.zeros((blocks, blocks)),
            pins=pins,
            first_pin=np.searchsorted(p.pin_block[pins], np.arange(blocks + 1)),
            net_of=np.repeat(np.arange(len(p.net_weight)), np.diff(p.net_start)),
            reach=np.zeros((len(pins), 4), np.int64),
            spans=np.zeros((2 * blocks, 3), np.int64),
            span_weight=np.zeros(2 * blocks),
        )


@njit(cache=True)
def _note_reach(p: Problem, now: Arrangement, s: Search, block: int) -> None:
    for k in range(s.first_pin[block], s.first_pin[block + 1]):
        pin = s.pins[k]
        net = s.net_of[pin]
        side = p.net_side[net]
        x0, y0 = s.outline[X] if side == _RIGHT else -FAR, s.outline[Y] if side == _TOP else -FAR
        x1, y1 = 0 if side == _LEFT else FAR, 0 if side == _BOTTOM else FAR
        for other in range(p.net_start[net], p.net_start[net + 1]):
            if other != pin:
                b = p.pin_block[other]
                x, y, shape = now.frames[b, X], now.frames[b, Y], now.shapes[b]
                x0, y0 = max(x0, x + p.pin_box[other, shape, 0]), max(y0, y + p.pin_box[other, shape, 1])
                x1, y1 = min(x1, x + p.pin_box[other, shape, 2]), min(y1, y + p.pin_box[other, shape, 3])
        s.reach[pin, 0], s.reach[pin, 1], s.reach[pin, 2], s.reach[pin, 3] = x0, y0, x1, y1


@njit(cache=True)
def move(p: Problem, now: Arrangement, s: Search, block: int, tries: int) -> bool:
    """False if none of the shapes tried fits the outline. A `way` is X or Y.

    The first two tries start from where the block is. The others take any shape, and start there or beside any block.
    The steps are inner functions since numba makes those part of this one, which is several times quicker.
    """
    frames, sizes, gap, spans, span_weight, weight = now.frames, p.sizes, p.gap, s.spans, s.span_weight, s.weight
    pins, reach, pin_box, net_of, net_weight = s.pins, s.reach, p.pin_box, s.net_of, p.net_weight
    first_pin, last_pin, outline = s.first_pin[block], s.first_pin[block + 1], (s.outline[X], s.outline[Y])
    twin, axis = p.twin[block], p.axis[block]
    centre, copies = now.axes[axis] if axis >= 0 else 0, 2 if twin >= 0 else 1

    def wires(shape: int, way: int, at: int) -> float:
        total = 0.0
        for k in range(first_pin, last_pin):
            pin = pins[k]
            far = max(reach[pin, way], at + pin_box[pin, shape, way])
            near = min(reach[pin, way + 2], at + pin_box[pin, shape, way + 2])
            total += net_weight[net_of[pin]] * max(0, far - near)
        return copies * total

    def note_spans(shape: int, way: int, fixed: int) -> int:
        size, breadth, count = sizes[block, shape, way], sizes[block, shape, 1 - way], 0
        mirror = 2 * centre - sizes[block, shape, X]
        for copy in range(copies):
            one = twin if copy else block
            start = mirror - fixed if copy and way == Y else fixed
            for b in range(len(frames)):
                space, begin = gap[one, b], frames[b, 1 - way]
                across = space + min(start + breadth - begin, begin + frames[b, H - way] - start)
                if across > 0 and b != block and b != twin:
                    low, high = frames[b, way] - space - size, frames[b, way] + frames[b, W + way] + space
                    if copy and way == X:
                        low, high = mirror - high, mirror - low
                    spans[count, _LOW], spans[count, _HIGH], spans[count, _ACROSS] = low, high, across
                    span_weight[count] = weight[one, b]
                    count += 1
        return count

    def best_along(shape: int, way: int, count: int, least: int, most: int) -> tuple[int, float]:
        best, best_cost = least, math.inf
        for k in range(2 * count + 2):
            at = spans[k // 2, k % 2] if k < 2 * count else (least, most)[k % 2]
            total = 0.0 if least <= at <= most else math.inf
            for j in range(count):
                if total >= best_cost:
                    break
                along = min(at - spans[j, _LOW], spans[j, _HIGH] - at)
                if along > 0:
                    total += span_weight[j] * math.sqrt(along * spans[j, _ACROSS])
            if total < best_cost:
                total += wires(shape, way, at)
                if total < best_cost:
                    best, best_cost = at, total
        return best, best_cost

    _note_reach(p, now, s, block)
    best_cost, best = math.inf, (0, 0, 0)
    for attempt in range(tries):
        way, shape = attempt % 2, now.shapes[block]
        if attempt >= 2 and p.has_copies[block]:
            shape += np.random.randint(TURNS) - shape % TURNS
        elif attempt >= 2:
            shape = np.random.randint(p.shape_count[block])
        between = gap[block, twin] if twin >= 0 else -1
        limits = (
            x_range(sizes[block, shape, X], outline[X], axis >= 0, centre, between),
            (0, outline[Y] - sizes[block, shape, Y]),
        )
        if limits[X][0] > limits[X][1] or limits[Y][1] < 0:
            continue
        at, size = frames[block, 1 - way], sizes[block, shape, 1 - way]
        if attempt >= 2:
            other, is_after = np.random.randint(len(frames)), np.random.random() < 0.5
            if np.random.random() < _STAYS_NEAR:
                at += frames[block, H - way] - size if is_after else 0
            elif is_after:
                at = frames[other, 1 - way] + frames[other, H - way] + gap[block, other]
            else:
                at = frames[other, 1 - way] - size - gap[block, other]
        at, fixed, found = min(max(at, limits[1 - way][0]), limits[1 - way][1]), 0, 0.0
        for along in (way, 1 - way):
            fixed = at
            at, found = best_along(shape, along, note_spans(shape, along, fixed), limits[along][0], limits[along][1])
        found += wires(shape, way, fixed)
        if found < best_cost:
            best_cost, best = found, (shape, fixed, at) if way == X else (shape, at, fixed)
    if best_cost == math.inf:
        return False
    shape, x, y = best
    for copy in range(copies):
        one, width = twin if copy else block, sizes[block, shape, X]
        frames[one, X], frames[one, Y] = 2 * centre - x - width if copy else x, y
        frames[one, W], frames[one, H], now.shapes[one] = width, sizes[block, shape, Y], shape
    return True


@njit(cache=True)
def x_range(width: int, outline: int, is_symmetric: bool, centre: int, to_twin: int) -> tuple[int, int]:
    """The least and the greatest x of a block. `to_twin` is the gap between it and its twin, or -1 without one."""
    if not is_symmetric:
        return 0, outline - width
    least = max(0, 2 * centre - outline)
    if to_twin >= 0:
        return least, centre - width - (to_twin + 1) // 2
    return max(least, centre - width // 2), centre - width // 2

"""A floorplan as arrays, and what an arrangement of it costs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

X, Y, W, H = range(4)
"""The columns of a block's frame."""
FAR = 1 << 40
MAY_OVERLAP = -(1 << 20)
"""The gap between a roof and what may lie under it."""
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
    has_copies: Flags  # whether a block is one of several such instances
    area: float  # of all blocks
    averse: Ints  # pairs of blocks whose nets should not couple
    aversion: Floats  # for each such pair, the cost of a pitch of their sides facing at a distance of one
    most_width: float
    most_height: float
    excess_weight: float  # for each side's length by which those are exceeded, where the whole area costs about 1
    aspect: float
    aspect_weight: float
    aspect_slack: float  # the logarithm of the factor by which the aspect may differ at no cost


class Arrangement(NamedTuple):
    frames: Ints  # block -> x, y, width, height
    shapes: Ints  # each block's choice
    axes: Ints  # each axis's x


@njit(cache=True)
def cost(p: Problem, frames: Ints, shape: Ints, too_much: float, moment_weight: float) -> float:
    """The lowest block is at 0. Once the outline alone costs `too_much`, the rest is not worked out."""
    left, right, top, moment = FAR, -FAR, 0, 0.0
    for b in range(len(frames)):
        left, right = min(left, frames[b, X]), max(right, frames[b, X] + frames[b, W])
        top = max(top, frames[b, Y] + frames[b, H])
        moment += frames[b, W] * frames[b, H] * (frames[b, Y] + 0.5 * frames[b, H])
    area = p.area
    width, side = right - left, math.sqrt(area)
    excess = max(0.0, width - p.most_width) + max(0.0, top - p.most_height)
    skew = max(0.0, abs(math.log(width / top / p.aspect)) - p.aspect_slack)
    pull = p.excess_weight * excess + moment_weight * moment / area
    outline = width * top / area + pull / side + p.aspect_weight * skew**2
    if outline >= too_much:
        return math.inf
    length = 0.0
    for net in range(len(p.net_weight)):
        x0, y0, x1, y1 = -FAR, -FAR, FAR, FAR
        for pin in range(p.net_start[net], p.net_start[net + 1]):
            b = p.pin_block[pin]
            x, y, s = frames[b, X], frames[b, Y], shape[b]
            x0, y0 = max(x0, x + p.pin_box[pin, s, 0]), max(y0, y + p.pin_box[pin, s, 1])
            x1, y1 = min(x1, x + p.pin_box[pin, s, 2]), min(y1, y + p.pin_box[pin, s, 3])
        span = max(0, x0 - x1) + max(0, y0 - y1)
        if p.net_side[net] >= 0:
            span += max(0, (x1 - left, y1, right - x0, top - y0)[p.net_side[net]])
        length += p.net_weight[net] * span
    coupling = 0.0
    for k in range(len(p.aversion)):
        a, b = p.averse[k, 0], p.averse[k, 1]
        across = max(frames[a, X] - frames[b, X] - frames[b, W], frames[b, X] - frames[a, X] - frames[a, W])
        up = max(frames[a, Y] - frames[b, Y] - frames[b, H], frames[b, Y] - frames[a, Y] - frames[a, H])
        if 0 <= max(across, up) < _FARTHEST_COUPLING:
            coupling += p.aversion[k] * min(max(2, -min(across, up)), _LONGEST_FACING) / (1 + max(across, up))
    return float(outline + length / side + coupling)


@njit(cache=True, inline="always")
def copy(source: Ints, target: Ints) -> None:
    """Several times quicker, for arrays this small, than assigning a slice."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]

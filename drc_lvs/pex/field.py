"""The capacitance model on a stack of rectangles, compiled with numba. `docs/parasitics.md` describes it.

The layout is cut into windows, and each window into rows in which nothing changes along y. Every vertical edge
in a row looks outwards along it. A second pass, with x and y swapped, does the horizontal edges.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Totals = dict[tuple[int, int], float]

X0, Y0, X1, Y1, MATERIAL, NET = range(6)
"""The columns of a rectangle. Material 0 is empty space, and net 0 the substrate."""


class Model(NamedTuple):
    """Coefficients by material, in aF and nanometres."""

    plane: Ints
    area: Floats
    perimeter: Floats
    sidewall: Floats
    offset: Floats
    overlap: Floats  # upper, lower
    fringe: Floats  # the edge's, the other's
    decay: Floats  # the edge's, the other's; 0 for the substrate
    halo: int


@njit(cache=True)
def _add(totals: Totals, a: int, b: int, value: float) -> None:
    if a != b:
        key = (min(a, b), max(a, b))
        totals[key] = totals.get(key, 0.0) + value


@njit(cache=True)
def _share(decay: float, near: int, far: int) -> float:
    """The part of an edge's fringe field that lands between two distances from it."""
    return (math.atan(decay * far) - math.atan(decay * near)) * 2 / math.pi


@njit(cache=True)
def _plates(model: Model, materials: Ints, nets: Ints, area: float, totals: Totals) -> None:
    """Each conductor in one stack of planes, to the first thing under it."""
    below = -1
    for plane in range(len(materials)):
        material = materials[plane]
        if material:
            coefficient = model.overlap[material, materials[below]] if below >= 0 else 0.0
            if coefficient:
                _add(totals, nets[plane], nets[below], coefficient * area)
            elif model.area[material]:
                _add(totals, nets[plane], 0, model.area[material] * area)
            below = plane


@njit(cache=True)
def _edge(
    model: Model, xs: Ints, materials: Ints, nets: Ints, cell: int, plane: int, step: int, length: float, totals: Totals
) -> None:
    """One edge of `cell`, looking along the row in the direction `step`."""
    material, net, planes = materials[cell, plane], nets[cell, plane], materials.shape[1]
    start, side, to_space = xs[cell + (step > 0)], int(step > 0), model.decay[material, 0]
    to_substrate, end = 1.0, cell + step
    while 0 <= end < len(materials):
        near = abs(xs[end + 1 - side] - start)
        if near >= model.halo:
            break
        if materials[end, plane] == material:
            # A neighbour on the same layer takes the field from here on. It counts the other half itself.
            if not materials[end - step, plane]:
                farads = 0.5 * model.sidewall[material] * length / (near + model.offset[material])
                _add(totals, net, nets[end, plane], farads)
            to_substrate -= 1 - _share(to_space, 0, near)
            break
        end += step
    for direction in (-1, 1):
        # What is seen below, or above, is taken in runs of one material and net.
        seen, seen_net, since, at = 0, 0, 0, cell + step
        while True:
            here, here_net, other = 0, 0, plane + direction
            while at != end and 0 <= other < planes and not here:
                here, here_net, other = materials[at, other], nets[at, other], other + direction
            if here != seen or here_net != seen_net:
                until = min(abs(xs[at + 1 - side] - start), model.halo)
                if model.fringe[material, seen]:
                    share = _share(model.decay[material, seen], since, until)
                    _add(totals, net, seen_net, model.fringe[material, seen] * length * share)
                    if direction < 0:
                        to_substrate -= _share(to_space, since, until)
                seen, seen_net, since = here, here_net, until
            if at == end:
                break
            at += step
    _add(totals, net, 0, model.perimeter[material] * length * to_substrate)


@njit(cache=True)
def _window(model: Model, rects: Ints, core: tuple[int, int, int, int], with_area: bool, totals: Totals) -> None:
    """The area and the vertical edges inside `core`. `rects` reach a halo beyond it to the left and right."""
    left, bottom, right, top = core
    reach = np.array([left - model.halo - 1, right + model.halo + 1, left, right])
    xs = np.unique(
        np.concatenate((reach, np.clip(rects[:, X0], reach[0], reach[1]), np.clip(rects[:, X1], reach[0], reach[1])))
    )
    ys = np.unique(np.concatenate((np.clip(rects[:, Y0], bottom, top), np.clip(rects[:, Y1], bottom, top))))
    first, last = (np.searchsorted(xs, rects[:, X0]), np.minimum(np.searchsorted(xs, rects[:, X1]), len(xs) - 1))
    planes = model.plane.max() + 1
    materials, nets = np.zeros((len(xs), planes), np.int64), np.zeros((len(xs), planes), np.int64)
    bounds = np.zeros(len(xs) + 1, np.int64)
    for row in range(len(ys) - 1):
        materials.fill(0)
        nets.fill(0)
        for k in range(len(rects)):
            if rects[k, Y0] <= ys[row] < rects[k, Y1]:
                plane = model.plane[rects[k, MATERIAL]]
                for column in range(first[k], last[k]):
                    materials[column, plane], nets[column, plane] = rects[k, MATERIAL], rects[k, NET]
        count = 0
        for column in range(len(xs) - 1):
            differs = count == 0 or xs[column] == left or xs[column] == right
            for plane in range(planes):
                differs = (
                    differs
                    or materials[column, plane] != materials[count - 1, plane]
                    or nets[column, plane] != nets[count - 1, plane]
                )
            if differs:
                for plane in range(planes):
                    materials[count, plane], nets[count, plane] = materials[column, plane], nets[column, plane]
                bounds[count] = xs[column]
                count += 1
        bounds[count] = xs[-1]
        length, row_materials = float(ys[row + 1] - ys[row]), materials[:count]
        for cell in range(count):
            if not left <= bounds[cell] < right:
                continue
            if with_area:
                _plates(model, materials[cell], nets[cell], length * (bounds[cell + 1] - bounds[cell]), totals)
            for plane in range(planes):
                for step in (-1, 1):
                    if model.perimeter[materials[cell, plane]] and not materials[cell + step, plane]:
                        _edge(model, bounds, row_materials, nets, cell, plane, step, length, totals)


@njit(cache=True)
def solve(model: Model, rects: Ints, core: tuple[int, int, int, int]) -> tuple[Ints, Floats]:
    """The pairs of nets that couple, and by how many aF, through the areas and edges inside `core`."""
    totals = {(0, 0): 0.0}
    across, up = 4 * model.halo, model.halo
    for turned in (False, True):
        view = rects[:, np.array([Y0, X0, Y1, X1, MATERIAL, NET])] if turned else rects.copy()
        left, bottom, right, top = (core[1], core[0], core[3], core[2]) if turned else core
        for y in range(bottom, top, up):
            band = view[(view[:, Y0] < y + up) & (view[:, Y1] > y)]
            for x in range(left, right, across):
                near = band[(band[:, X0] <= x + across + model.halo) & (band[:, X1] >= x - model.halo)]
                if len(near):
                    _window(model, near, (x, y, min(x + across, right), min(y + up, top)), not turned, totals)
    pairs, values = np.zeros((len(totals), 2), np.int64), np.zeros(len(totals))
    for k, (pair, value) in enumerate(totals.items()):
        pairs[k, 0], pairs[k, 1], values[k] = pair[0], pair[1], value
    return pairs, values

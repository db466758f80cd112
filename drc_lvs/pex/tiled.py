"""Capacitance in a layout with repeated cells: tile by tile, and once for all tiles that are alike.

Each tile is solved with its neighbours' and the parent's shapes round it, so the totals are the flat layout's.
"""

from __future__ import annotations

import functools
from collections.abc import Hashable

import klayout.db as db
import numpy as np

from ...pdk.layers import nm
from ..hierarchy.stitched import Stitched
from ..hierarchy.tiles import tiles
from .capacitance import in_farads, model, rectangles
from .field import NET, X0, X1, Y0, Y1, Floats, Ints, solve
from .network import Capacitance

_TILE = nm(48)
_SLOT = 1 << 32
"""In a tile, a net goes by its part's place among the tile's parts, times this, plus its number in that part."""


def _near(rects: Ints, box: db.Box) -> Ints:
    along_x = (rects[:, X0] < box.right) & (rects[:, X1] > box.left)
    return rects[along_x & (rects[:, Y0] < box.top) & (rects[:, Y1] > box.bottom)]


def _within(rects: Ints, trans: db.Trans, box: db.Box) -> Ints:
    """The rectangles, transformed and cut to the box."""
    found = _near(rects, box.transformed(trans.inverted()))
    x, y = trans * db.Vector(1, 0), trans * db.Vector(0, 1)
    corners = found[:, :4].reshape(-1, 2, 2) @ np.array([[x.x, x.y], [y.x, y.y]]) + (trans.disp.x, trans.disp.y)
    found[:, :4] = np.sort(corners, axis=1).clip((box.left, box.bottom), (box.right, box.top)).reshape(-1, 4)
    return found


def _in_order(rects: Ints) -> tuple[Ints, Ints]:
    """The parent's rectangles sorted by place, with their nets numbered from 1 in that order; and those nets."""
    rects = rects[np.lexsort(rects[:, :NET].T)]
    nets = np.array(list(dict.fromkeys([0, *rects[:, NET].tolist()])))
    rects[:, NET] = (rects[:, NET, None] == nets).argmax(axis=1)
    return rects, nets


def tiled_capacitance(nets: Stitched) -> Capacitance:
    coefficients, own = model(), {part: rectangles(part.nets) for part in nets.parts}
    reach, parent = coefficients.halo + 1, len(nets.placed) - 1
    numbers = {part: np.unique(np.append(rects[:, NET], 0)) for part, rects in own.items()}

    @functools.cache
    def layout_nets(index: int) -> Ints:
        """The layout's number for each net of a placement; 0 for the substrate."""
        used = numbers[nets.placed[index].part]
        found = np.zeros(used.max() + 1, np.int64)
        found[used[1:]] = [nets.net(index, net) for net in used[1:].tolist()]
        return np.where(found == nets.substrate, 0, found)

    known: dict[Hashable, tuple[Ints, Floats]] = {}
    all_pairs, all_values = [], []
    for tile in tiles(nets, reach, _TILE):
        back, window = tile.frame.inverted(), tile.core.enlarged(reach)
        indexes, surroundings = tile.cells_near(reach)
        above, parent_nets = _in_order(_within(own[nets.placed[parent].part], back, window))
        if (key := (surroundings, above.tobytes())) not in known:
            rects = [above]
            for slot, index in enumerate(indexes, 1):
                rects.append(found := _within(own[nets.placed[index].part], back * nets.placed[index].trans, window))
                found[found[:, NET] > 0, NET] += slot * _SLOT
            core = tile.core.left, tile.core.bottom, tile.core.right, tile.core.top
            known[key] = solve(coefficients, np.concatenate(rects), core)
        pairs, values = known[key]
        slots, local = np.divmod(pairs, _SLOT)
        tables = [layout_nets(parent)[parent_nets], *map(layout_nets, indexes)]
        starts = np.cumsum([0, *map(len, tables)])
        all_pairs.append(np.sort(np.concatenate(tables)[starts[slots] + local], axis=1) @ (_SLOT, 1))
        all_values.append(values)
    packed, places = np.unique(np.concatenate(all_pairs), return_inverse=True)
    totals = np.bincount(places, np.concatenate(all_values)).astype(float)
    return in_farads(np.stack(np.divmod(packed, _SLOT), axis=1), totals, nets.substrate)

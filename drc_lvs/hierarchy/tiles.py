"""The plane as boxes that do not overlap, each in the coordinates of the placement that it belongs to.

What is found in a tile depends only on the shapes within some reach of it. So two tiles with the same cells at the
same offsets, and the same shapes of the parent's, have the same result.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import klayout.db as db

from ...pdk.layers import nm
from .stitched import Stitched

APRON = nm(16.5)
"""A placement's tiles go this far beyond it, so that the gaps in an array repeat too. No rule reaches further."""
_PARENT_TILE = nm(250)


class Neighbour(NamedTuple):
    number: int
    """Its index in `placed`."""
    look: tuple[int, str]
    """Which cell it is, and how it lies in the tile's coordinates."""
    box: db.Box
    """In the tile's coordinates."""


class Tile(NamedTuple):
    frame: db.Trans
    """From the tile's coordinates to the top cell's."""
    core: db.Box
    cells: tuple[Neighbour, ...] = ()
    """The placements that may be in reach, in an order that like tiles share."""

    def window(self, reach: int) -> db.Box:
        """What bears on the tile, in the top cell's coordinates."""
        return self.core.enlarged(reach).transformed(self.frame)

    def cells_near(self, reach: int) -> tuple[list[int], Hashable]:
        """The indexes of the placements in reach; and what this tile has in common with those that are like it."""
        window = self.core.enlarged(reach)
        near = [one for one in self.cells if one.box.touches(window)]
        return [one.number for one in near], (self.core, *(one.look for one in near))


def _cuts(low: int, high: int, border: int, step: int) -> list[int]:
    """A strip at each end, which alone can see the neighbours, and even steps between."""
    if high - low <= 3 * border:
        return [low - APRON, high + APRON]
    inner = high - low - 2 * border
    count = math.ceil(inner / step)
    return [low - APRON, *(low + border + inner * k // count for k in range(count + 1)), high + APRON]


def _pieces(region: db.Region, xs: list[int], ys: list[int]) -> Iterator[db.Box]:
    for (left, right), (bottom, top) in itertools.product(itertools.pairwise(xs), itertools.pairwise(ys)):
        for polygon in (region & db.Region(db.Box(left, bottom, right, top))).each():
            yield from (part.bbox() for part in polygon.decompose_trapezoids())


def neighbours(nets: Stitched, frame: db.Trans, window: db.Box) -> tuple[Neighbour, ...]:
    back, found = frame.inverted(), []
    for index in nets.boxes.touching(window):
        part, trans, box = nets.placed[index]
        found.append(Neighbour(index, (id(part), str(back * trans)), box.transformed(back)))
    return tuple(sorted(found, key=lambda one: one.look))


def tiles(nets: Stitched, reach: int, step: int) -> Iterator[Tile]:
    """Tiles of at most about `step` that cover every shape, and `APRON` round them."""
    *cells, parent = nets.placed
    known: dict[Hashable, list[db.Box]] = {}
    for index, one in enumerate(cells):
        around = neighbours(nets, one.trans, one.box.enlarged(2 * APRON))
        near = [(other.number < index, other.box) for other in around]
        if (key := (one.part, frozenset(near))) not in known:
            box, earlier = one.part.box, [box for is_earlier, box in near if is_earlier]
            apron = db.Region(box.enlarged(APRON))
            for is_earlier, other in near:
                apron -= db.Region(other.enlarged(APRON if is_earlier else 0))
            own = apron + (db.Region(box) - db.Region([db.Polygon(other) for other in earlier]))
            border = reach + reach // 2  # neighbours may overlap a little
            xs, ys = _cuts(box.left, box.right, border, step), _cuts(box.bottom, box.top, border, step)
            known[key] = list(_pieces(own.merged(), xs, ys))
        yield from (Tile(one.trans, core, around) for core in known[key])

    if not parent.box.empty():
        whole = parent.box.enlarged(APRON)
        rest = db.Region(whole) - db.Region([db.Polygon(one.box.enlarged(APRON)) for one in cells])
        spans = (whole.left, whole.right), (whole.bottom, whole.top)
        xs, ys = ([*range(low, high, _PARENT_TILE), high] for low, high in spans)
        yield from (Tile(db.Trans(), core) for core in _pieces(rest, xs, ys))

"""Wells and implants between tiles that share a ring: filled where they nearly touch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import klayout.db as db

from ....cells.draw.rings import Cover, can_share, covers
from ....cells.draw.tile import PITCH, Box, Surround

Frame = tuple[Surround, Box]


def _closed(frames: Iterable[Frame]) -> Iterator[tuple[Surround, Cover, db.Region, db.Region]]:
    """Each shared layer as the tiles draw it, and with its narrow gaps closed."""
    boxes = defaultdict(list)
    for surround, frame in frames:
        if can_share(surround, surround):
            boxes[surround].append(frame.scaled(PITCH))
    for surround, found in boxes.items():
        for cover in covers(surround) if len(found) > 1 else ():
            drawn = db.Region([db.Polygon(db.Box(*box.grown(cover.margin))) for box in found]).merged()
            reach = (cover.space - 1) // 2
            yield surround, cover, drawn, drawn.sized(reach).merged().sized(-reach).merged()


def well_fill(frames: Iterable[Frame]) -> Iterator[tuple[str, db.Region]]:
    return ((cover.layer, closed - drawn) for _, cover, drawn, closed in _closed(frames))


def pinches(frames: Iterable[Frame]) -> Iterator[tuple[Surround, Box]]:
    """Where tiles meet corner to corner and leave a neck or a gap that no fill mends, in nanometres."""
    square = db.Metrics.Square
    for surround, cover, _, closed in _closed(frames):
        markers = closed.space_check(cover.space, False, square) + closed.width_check(cover.width, False, square)
        for marker in markers.each():
            box = marker.bbox()
            yield surround, Box(box.left, box.bottom, box.right, box.top)

"""Where the shapes of two parts touch: which wires and wells that joins, and whether it changes a device."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import klayout.db as db

from ...pdk.devices import CAPACITORS, RESISTORS
from ..devices import Recognised, find_devices
from ..gds import Drawing, inside
from ..nets import JOINS, WELL_JOINS, Nets, trapezoids

_MARKERS = ("nwell", "dnwell", "nsdm", "psdm", "hvi", "lvtn", "hvtp", "lv_id", "rpm", "urpm")
_CHANGED_BY = {
    "diff": (*_MARKERS, "diff", "tap", "poly", "poly_res", "diff_res", "diode_id", "pnp_id", "npn_id"),
    "tap": ("nwell", "dnwell", "nsdm", "psdm", "hvi", "lvtn", "hvtp", "diff", "poly", "poly_res"),
    "poly": ("diff", "tap", "poly_res", "poly_short", "rpm", "urpm"),
    "poly_res": (*_MARKERS, "npc", "poly", "poly_res"),
    "poly_short": ("poly", "poly_short"),
    "dnwell": ("nwell", "dnwell"),
    "nwell": ("dnwell",),
}
"""For a drawn layer: the layers that, where they touch it, bear on which devices and wells there are."""
for _kind in RESISTORS.values():
    if _kind.layer not in ("poly", "diff"):
        _CHANGED_BY |= {_kind.layer: (_kind.marker,), _kind.marker: (_kind.layer, _kind.marker)}
for _mim in CAPACITORS.values():
    _CHANGED_BY |= {_mim.plate: (_mim.plate, _mim.bottom, _mim.cut), _mim.cut: (_mim.plate,)}

_BODIES = {"diff", "poly_short", *(kind.marker for kind in RESISTORS.values())}
_BODIES |= {kind.plate for kind in CAPACITORS.values()}
"""The body of every device but a varactor lies on one of these layers."""


def _both_ways(joins: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    return {pair for a, b in joins for pair in ((a, b), (b, a), (a, a), (b, b))}


class Index:
    """Shapes that can be found by place."""

    def __init__(self, regions: dict[str, db.Region]) -> None:
        self._regions, self._layout = regions, db.Layout()
        self._cell = self._layout.create_cell("shapes")
        self._shapes: dict[str, db.Shapes] = {}

    def near(self, layer: str, box: db.Box) -> Iterator[db.Polygon]:
        """The layer's trapezoids whose bounding boxes touch the box."""
        if layer not in self._shapes:
            self._shapes[layer] = self._cell.shapes(self._layout.layer())
            self._shapes[layer].insert(trapezoids(self._regions[layer]))
        return (shape.polygon for shape in self._shapes[layer].each_touching(box))

    def touching(self, layer: str, polygon: db.Polygon) -> Iterator[db.Polygon]:
        return (one for one in self.near(layer, polygon.bbox()) if one.touches(polygon))


class Part:
    """A cell that is kept whole, or the parent, by itself and in its own coordinates."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing, self.drawn = drawing, Index(drawing.layers)
        self.box = sum((region.bbox() for region in drawing.layers.values()), db.Box())

    @cached_property
    def nets(self) -> Nets:
        return Nets(self.drawing)

    @cached_property
    def devices(self) -> Recognised:
        return find_devices(self.nets)

    @cached_property
    def bodies(self) -> Index:
        drawn = self.drawing.layers
        return Index({layer: drawn[layer] for layer in _BODIES} | {"varactor": drawn["poly"] & drawn["tap"]})

    @cached_property
    def conductors(self) -> Index:
        return Index(self.nets.conductors)


class Spot(NamedTuple):
    layer: str
    at: db.Point


@dataclass(eq=False)
class Seam:
    """Each pair has the first part's wire, well or spot, and then the second's."""

    wires: dict[tuple[int, int], list[tuple[Spot, Spot]]] = field(default_factory=lambda: defaultdict(list))
    wells: set[tuple[int, int]] = field(default_factory=set)
    changes_devices: bool = False


def _touches(
    one: Index, other: Index, pairs: set[tuple[str, str]], trans: db.Trans, zone: db.Box
) -> Iterator[tuple[Spot, Spot]]:
    for theirs in sorted({layer for _, layer in pairs}):
        ours = sorted(layer for layer, partner in pairs if partner == theirs)
        for polygon in other.near(theirs, zone):
            moved = polygon.transformed(trans)
            for layer in ours:
                for hit in one.touching(layer, moved):
                    yield Spot(layer, inside(hit)), Spot(theirs, inside(polygon))


def _adds_to(part: Part, layer: str, cause: str, polygon: db.Polygon) -> bool:
    """Whether a foreign shape on `cause` touches the part's `layer` where the part has none of `cause` itself."""
    if not (touched := list(part.drawn.touching(layer, polygon))):
        return False
    added = db.Region(polygon) - db.Region(list(part.drawn.near(cause, polygon.bbox())))
    return not added.interacting(db.Region(touched)).is_empty()


def _changes_devices(one: Part, other: Part, trans: db.Trans, zone: db.Box) -> bool:
    # A device that both parts draw in one place adds nothing to either, but is one device and not two.
    if any(_touches(one.bodies, other.bodies, {(layer, layer) for layer in (*_BODIES, "varactor")}, trans, zone)):
        return True
    back = trans.inverted()
    for theirs in other.drawing.layers:
        victims = [layer for layer, causes in _CHANGED_BY.items() if theirs in causes]
        causes = _CHANGED_BY.get(theirs, ())
        for polygon in other.drawn.near(theirs, zone) if victims or causes else ():
            moved = polygon.transformed(trans)
            if any(_adds_to(one, layer, theirs, moved) for layer in victims):
                return True
            for cause in causes:
                if any(
                    _adds_to(other, theirs, cause, hit.transformed(back)) for hit in one.drawn.touching(cause, moved)
                ):
                    return True
    return False


def seam_between(one: Part, other: Part, trans: db.Trans) -> Seam:
    """`trans` takes `other`'s coordinates to `one`'s. The work goes with how many of `other`'s shapes are in reach."""
    zone, seam = one.box.transformed(trans.inverted()), Seam()
    if _changes_devices(one, other, trans, zone):
        return Seam(changes_devices=True)
    for ours, theirs in _touches(one.conductors, other.conductors, _both_ways(JOINS), trans, zone):
        seam.wires[one.nets.wire_at(*ours) or 0, other.nets.wire_at(*theirs) or 0].append((ours, theirs))
    for ours, theirs in _touches(one.drawn, other.drawn, _both_ways(WELL_JOINS), trans, zone):
        seam.wells.add((one.nets.well_at(*ours) or 0, other.nets.well_at(*theirs) or 0))
    return seam

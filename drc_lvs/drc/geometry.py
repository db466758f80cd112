"""The kinds of geometric check. Each takes a rule's value in nanometres and regions, and returns what breaks it."""

from __future__ import annotations

import klayout.db as db

from ...pdk.layers import nm
from ...pdk.rules import GRID, rule

Found = db.Region | db.EdgePairs | db.Edges

_MOST_CONFIRMED = 500
_NWELL_STEP, _SPACE_STEP = rule("nwell.2a"), rule("nwell.1")


def _both(pairs: db.EdgePairs, region: db.Region) -> db.Region:
    return pairs.polygons(1) + region


def width(least: int, layer: db.Region) -> Found:
    return layer.width_check(least)


def space(least: int, layer: db.Region) -> Found:
    # A region check is quadratic in a polygon's size, and a supply net is one huge polygon. So edges find the
    # suspects, and the region check, which knows when other metal lies between, confirms each in a small window.
    suspects = layer.edges().space_check(least)
    if suspects.count() > _MOST_CONFIRMED:
        return suspects
    windows = ((pair, layer & db.Region(pair.bbox().enlarged(least, least))) for pair in suspects.each())
    return db.EdgePairs([pair for pair, near in windows if not near.space_check(least).is_empty()])


def straight_width(least: int, layer: db.Region) -> Found:
    """Between edges that are straight opposite each other."""
    return layer.width_check(least, metrics=db.Metrics.Projection)


def straight_space(least: int, layer: db.Region) -> Found:
    return layer.space_check(least, metrics=db.Metrics.Projection)


def size(side: int, cuts: db.Region) -> Found:
    return cuts.with_area(side * side, True) + cuts.with_bbox_max(side, True)


def area(least: int, layer: db.Region) -> Found:
    return layer.with_area(0, least, False)


def hole_area(least: int, layer: db.Region) -> Found:
    return layer.holes().with_area(0, least, False)


def apart(least: int, one: db.Region, other: db.Region) -> Found:
    """Spacing between two layers, which may neither touch nor overlap."""
    return _both(one.separation_check(other, least, shielded=False), one & other)


def spacing(least: int, one: db.Region, other: db.Region) -> Found:
    """Spacing between two layers where they do not touch."""
    return one.separation_check(other, least, shielded=False).with_distance(1, None, False)


def square_spacing(least: int, one: db.Region, other: db.Region) -> Found:
    """As `apart`, but measured along x and y: more is needed round a corner."""
    return one.sized(least) & other


def spacing_across(least: int, layer: db.Region, between: db.Region) -> Found:
    """Spacing, where something else lies in the gap."""
    return layer.space_check(least).polygons(0).interacting(between)


def drain_spacing(least: int, gates: db.Region, other: db.Region, poly: db.Region) -> Found:
    """Spacing from a gate in the direction of its current."""
    return (gates.edges() & poly.edges()).extended_out(least) & other


def longer_side(least: int, layer: db.Region) -> Found:
    return layer.with_bbox_max(0, least, False)


def enclosure(least: int, outer: db.Region, inner: db.Region) -> Found:
    return _both(outer.edges().enclosing_check(inner.edges(), least), inner - outer)


def end_enclosure(least: int, outer: db.Region, cuts: db.Region) -> Found:
    """Where a side of a cut has less than this, the layer must go on this far along that side, both ways."""
    short = outer.edges().enclosing_check(cuts.edges(), least, metrics=db.Metrics.Projection).second_edges()
    return short.extended(least, least, 0, least, False) - outer


def implant_enclosure(least: int, implant: db.Region, doped: db.Region, opposite: db.Region) -> Found:
    """As `enclosure`, except beside the line where a tap butts diffusion of the other type."""
    return _both(implant.enclosing_check(doped, least), db.Region()).not_interacting(opposite) + (doped - implant)


def implant_spacing(least: int, implant: db.Region, opposite: db.Region, doped: db.Region) -> Found:
    return implant.separation_check(opposite.not_interacting(doped), least)


def wide_space(least: int, layer: db.Region) -> Found:
    half = rule("wide") // 2
    wide = layer.sized(-half).sized(half) & layer
    if wide.is_empty():
        return wide
    attached = (wide.sized(least) & layer).interacting(wide)
    edges = layer.edges()
    # Magic measures between what is attached even round a corner of the wide metal, so that is checked too.
    return (
        (edges & wide.edges()).separation_check(edges, least)
        + attached.space_check(least)
        + (attached - wide).space_check(least)
    )


def channel_width(least: int, gates: db.Region, poly: db.Region) -> Found:
    return (gates.edges() & poly.edges()).with_length(0, least, False)


def channel_length(least: int, gates: db.Region, poly: db.Region) -> Found:
    return (gates.edges() - poly.edges()).with_length(0, least, False)


def extension(least: int, layer: db.Region, gates: db.Region) -> Found:
    """How far a gate's poly, or its diffusion, goes on past it; at both ends."""
    crossing = gates.edges() - layer.edges()
    lacking = gates.not_interacting(crossing, 2)
    return (crossing.extended_out(least) - layer) + lacking


def butting_length(least: int, taps: db.Region, active: db.Region) -> Found:
    return (active.edges() & taps.edges()).extended_out(least) - taps


def sandwich_length(least: int, taps: db.Region, active: db.Region) -> Found:
    return (taps.edges() & active.edges()).width_check(least, metrics=db.Metrics.Projection)


def flush(_: int, taps: db.Region, active: db.Region) -> Found:
    """Where the line on which a tap butts diffusion ends, neither may go on without the other."""
    butted = active.interacting(taps)
    beside_taps = (taps.edges() - butted.edges()).extended(GRID, GRID, GRID, 0, False)
    beside_diffusion = (butted.edges() - taps.edges()).extended(GRID, GRID, GRID, 0, False)
    return (beside_taps & butted) + (beside_diffusion & taps)


def slot_space(least: int, slots: db.Region) -> Found:
    """Between the long sides only: the two ends of a short resistor may be nearer."""
    return (
        slots.edges().with_length(rule("licon.1b") + 1, None, False).space_check(least, metrics=db.Metrics.Projection)
    )


def slot_width(side: int, slots: db.Region) -> Found:
    return slots.with_bbox_min(side, True) + slots.non_rectangles()


def slot_length(side: int, slots: db.Region, bodies: db.Region, licons: db.Region, poly: db.Region) -> Found:
    """Slots have one length, and each end of a precision resistor that is contacted at all has one."""
    heads = (poly - bodies).interacting(licons)
    return slots.with_bbox_max(side, True) + heads.not_interacting(slots)


def plate_space(least: int, bottoms: db.Region, metal: db.Region) -> Found:
    """Between bottom plates, unless metal fills the gap."""
    return bottoms.isolated_check(least).polygons(0) - metal


def holder_space(least: int, plates: db.Region, metal: db.Region) -> Found:
    """Between two pieces of metal that each hold a plate, however far from the plates."""
    return metal.interacting(plates).isolated_check(least)


def clearance(least: int, one: db.Region, other: db.Region) -> Found:
    """Spacing to any edge of `other` straight opposite, and in every direction to pieces that do not touch."""
    facing = one.separation_check(other, least, metrics=db.Metrics.Projection, shielded=False)
    return facing.with_distance(1, None, False) + one.separation_check(other.not_interacting(one), least)


def well_wall(least: int, nwell: db.Region, dnwell: db.Region) -> Found:
    return (dnwell.sized(least) - dnwell) - nwell


def well_hole(least: int, nwell: db.Region, dnwell: db.Region) -> Found:
    return (dnwell - dnwell.sized(-least)) - nwell


def _beyond(limit: int, diffusion: db.Region, licons: db.Region, bounds: db.Region, inside: bool) -> Found:
    """Diffusion further than `limit` from the centre of any tap contact, by a path that stays in its own well."""
    if diffusion.is_empty():
        return diffusion
    first = nm(0.2)  # enough to merge a row of contacts, and too little to cross a well's edge into another
    start, rest = licons.sized(first).merged(), limit - first - rule("licon.1") // 2
    steps = -(-rest // (_NWELL_STEP if inside else _SPACE_STEP))
    if inside:
        return diffusion - (start & bounds).sized_inside(bounds, rest, steps)
    return diffusion - (start - bounds).sized_outside(bounds, rest, steps)


def substrate_reach(limit: int, ndiff: db.Region, licons: db.Region, nwell: db.Region, dnwell: db.Region) -> Found:
    wells = (nwell + dnwell).merged()
    return _beyond(limit, ndiff - dnwell, licons - wells, wells, inside=False)


def well_reach(limit: int, diffusion: db.Region, licons: db.Region, well: db.Region) -> Found:
    return _beyond(limit, diffusion & well, licons & well, well, inside=True)


def overlap(_: int, one: db.Region, *others: db.Region) -> Found:
    for other in others:
        one = one & other
    return one


def covered(_: int, inner: db.Region, *covers: db.Region) -> Found:
    return sum((inner - cover for cover in covers), db.Region())


def straddle(_: int, layer: db.Region, other: db.Region) -> Found:
    return layer.overlapping(other).not_inside(other)


def crossing_edges(_: int, layer: db.Region, other: db.Region) -> Found:
    """The edges in or on `other` of what is not wholly inside it."""
    return layer.interacting(other).not_inside(other).edges() & other


def touching(_: int, layer: db.Region, other: db.Region) -> Found:
    return layer.interacting(other)


def holds(_: int, layer: db.Region, content: db.Region) -> Found:
    return layer.not_overlapping(content)


def rectangles(_: int, layer: db.Region) -> Found:
    return layer.non_rectangles()

"""Guard rings, wells and taps, and how far apart tiles must stay.

A ring's centre line is the tile's frame and its contacts sit at fixed steps of the grid, so two tiles with
the same surround can abut and share a side.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

from ...pdk.rules import rule
from .tile import PAD, PITCH, Box, Cuts, Surround, Tile, pitches

_LICON = rule("licon.1")
TAP_HALF = _LICON // 2 + rule("licon.5c")
_IMPLANT_HALF = TAP_HALF + rule("nsd.5a")
HV_CLEAR = rule("hvntm.2") // 2 + rule("hvntm.3")
"""From a ring's centre line in to high-voltage n-diffusion: half the space between two tiles' tip implants."""
_DEEP_RING = 2
"""Pitches from the tiles in a deep n-well to its tap ring; one more at high voltage."""
_HV_WELL_SLACK = 100
"""Magic bridges the inside corners of a high-voltage well before it measures the space to the next one."""
INNER_WELL_CLEAR = rule("hvnwell.8") + _HV_WELL_SLACK + TAP_HALF + rule("hvdifftap.19") - 2 * PITCH
"""From a substrate ring in to an n-well, such that it is far enough from any well outside the ring."""


class Cover(NamedTuple):
    """A layer that reaches `margin` beyond the frame, and may be no nearer than `space` to more of itself."""

    layer: str
    margin: int
    space: int
    width: int


def _well_margin(surround: Surround) -> int:
    if surround.high_voltage:
        return TAP_HALF + rule("hvdifftap.19")
    return max(TAP_HALF + rule("difftap.10"), rule("nwell.5") if surround.kind == "deep" else 0)


def _well_space(high_voltage: bool) -> int:
    return rule("hvnwell.8") if high_voltage else rule("nwell.2a")


@functools.cache
def covers(surround: Surround) -> tuple[Cover, ...]:
    """The ring's implant, then the wells and markers over the whole tile."""
    if surround.kind == "plates":
        return ()
    implant = "psdm" if surround.kind == "p" else "nsdm"
    found = [Cover(implant, _IMPLANT_HALF, rule("nsd.2"), rule("nsd.2"))]
    margin, space = TAP_HALF + rule("hvdifftap.22"), rule("hvi.2a")
    if surround.kind != "p":
        margin, space = _well_margin(surround), _well_space(surround.high_voltage)
        found.append(Cover("nwell", margin, space, rule("nwell.1")))
    if surround.high_voltage:
        found.append(Cover("hvi", margin, space, rule("hvi.1")))
    return tuple(found)


def can_share(a: Surround, b: Surround) -> bool:
    return a == b and a.kind in ("p", "n")


@functools.cache
def gap(a: Surround, b: Surround) -> int:
    """Pitches between the frames of two tiles that do not share a ring."""
    if "plates" in (a.kind, b.kind):
        clear = rule("capm.11") - rule("capm.3") + PAD // 2
        if a.kind != b.kind:
            return pitches(clear - PITCH)  # a ringed tile has no met3 on its frame
        return pitches(max(clear, rule("m5.2") + PAD if "met5" in (a.net, b.net) else 0))
    need = [PITCH]
    for one, other in ((a, b), (b, a)):
        for mine in covers(one):
            for theirs in covers(other):
                if mine.layer == theirs.layer:
                    space = rule("hvi.2a") if mine.layer == "hvi" else mine.space
                    space += _HV_WELL_SLACK * (mine.layer == "nwell" and one.high_voltage)
                    need.append(mine.margin + space + theirs.margin)
                elif (mine.layer, theirs.layer) == ("hvi", "nwell"):
                    need.append(mine.margin + rule("hvi.5") + theirs.margin)
        if one.kind != "p" and other.kind == "p":
            clear = rule("hvdifftap.20") if one.high_voltage else rule("difftap.11")
            need.append(_well_margin(one) + clear + TAP_HALF)
        if one.kind == "deep" and other.kind != "p":
            need.append(rule("dnwell.3") if other.kind == "deep" else rule("nwell.7") + _well_margin(other))
        if one.kind == "deep" and other.inner_well:
            need.append(rule("nwell.7") - INNER_WELL_CLEAR)
    return pitches(max(need))


def _tap_line(tile: Tile, span: Box) -> None:
    """A contacted tap along a grid line. Its ends have no licon: a corner cannot enclose one."""
    line = span.scaled(PITCH)
    tile.draw("tap", line.grown(TAP_HALF))
    tile.draw("li", line.grown(TAP_HALF))
    tile.draw(covers(tile.surround)[0].layer, line.grown(_IMPLANT_HALF))
    tile.wire(tile.surround.net, 0, span)
    across, up = span.x1 - span.x0, span.y1 - span.y0
    step = PITCH // 2
    first = Box.around(line.x0 + step * bool(across), line.y0 + step * bool(up), _LICON, _LICON)
    tile.cuts.append(Cuts("licon", first, max(1, 2 * across - 1), max(1, 2 * up - 1), step))
    tile.cuts.append(Cuts("mcon", Box.around(line.x0, line.y0, rule("ct.1"), rule("ct.1")), across + 1, up + 1, PITCH))


def _tap_lines(tile: Tile, rows: tuple[int, ...] = ()) -> None:
    for y in (0, *rows, tile.height):
        _tap_line(tile, Box(0, y, tile.width, y))
    for x in (0, tile.width):
        _tap_line(tile, Box(x, 0, x, tile.height))
    tile.junction_area[tile.surround.net] += 4 * TAP_HALF * PITCH * (tile.width + tile.height)


def guard_ring(tile: Tile, rows: tuple[int, ...] = ()) -> None:
    """Draw the tile's ring and well, with a tap bar across it on each of `rows`."""
    _tap_lines(tile, rows)
    frame = tile.frame.scaled(PITCH)
    for cover in covers(tile.surround)[1:]:
        tile.draw(cover.layer, frame.grown(cover.margin))
    tile.keep_out.append((0, frame.grown(-PAD)))


def substrate_tap(net: str) -> Tile:
    """A tap alone, for a circuit with no device on the substrate."""
    tile = Tile(width=2, height=2, surround=Surround("p", net))
    guard_ring(tile)
    return tile


def deep_well(width: int, height: int, net: str, high_voltage: bool) -> tuple[Tile, int]:
    """A deep n-well and its wall around `width` × `height` pitches of tiles, and the offset of these in it."""
    inset = _DEEP_RING + high_voltage
    tile = Tile(width=width + 2 * inset, height=height + 2 * inset, surround=Surround("deep", net, high_voltage))
    _tap_lines(tile)
    frame = tile.frame.scaled(PITCH)
    outer, hole = frame.grown(_well_margin(tile.surround)), frame.grown(-rule("nwell.6"))
    tile.draw("dnwell", frame)
    tile.draw("nwell", outer._replace(x1=hole.x0))
    tile.draw("nwell", outer._replace(x0=hole.x1))
    tile.draw("nwell", outer._replace(y1=hole.y0))
    tile.draw("nwell", outer._replace(y0=hole.y1))
    if high_voltage:
        tile.draw("hvi", outer)
    return tile, inset

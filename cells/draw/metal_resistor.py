"""A metal resistor: a marked strip of one metal, with a neck to a grid node at each end."""

from __future__ import annotations

from ...pdk.devices import RESISTORS
from ...pdk.layers import nm
from ...pdk.rules import GRID, rule
from ..devices import WireRes
from .tile import METALS, PAD, PITCH, Box, Surround, Tile, floor_grid, pitches

_SQUARES_A_SEGMENT = 100
"""The fewest in a folded strip. The links between segments are not marked, and add about two squares each."""
_MET5_CLEAR = rule("m5.2")
_CLEAR = rule("m3.3d")
"""The most space that any other metal needs."""


def _landing(tile: Tile, net: str, layer: str, column: int, row: int, piece: int) -> None:
    """The router has no met5, so a met5 strip comes down to met4."""
    node = Box(column, row, column, row)
    if layer in METALS:
        tile.wire(net, METALS.index(layer), node, piece)
    else:
        tile.wire(net, len(METALS) - 1, node.grown(1), piece)
        tile.draw("via4", node.scaled(PITCH).grown(rule("via4.1") // 2))


def metal_resistor_tile(resistor: WireRes) -> Tile:
    """One of the resistor's `m` copies, from `a` at the lower left to `b` at the upper right."""
    kind, width, length = RESISTORS[resistor.kind], nm(resistor.w), nm(resistor.l)
    on_grid = kind.layer in METALS
    clear, neck = (_CLEAR, PAD) if on_grid else (_MET5_CLEAR, rule("m5.1"))
    step = pitches(max(width, neck) + clear)
    square = int((length / (step * PITCH)) ** 0.5)
    folds = 1 if resistor.a == resistor.b else max(1, (min(square, length // (_SQUARES_A_SEGMENT * width)) - 1) | 1)
    steps = length // GRID
    lengths = [GRID * (steps // folds + (k < steps % folds)) for k in range(folds)]
    link = max(width if folds > 1 else 0, neck)  # how far the metal goes on beyond each end of a marked segment
    margin = 1 if on_grid else 2
    side, end = pitches(max(width, neck) // 2 + clear // 2), pitches(link + clear + neck // 2)
    tile = Tile(
        width=2 * side + (folds - 1) * step,
        height=2 * (margin + end) + pitches(lengths[0]),
        surround=Surround("plates", "" if on_grid else kind.layer),
    )
    y = (margin + end) * PITCH
    strips = []
    for k, one in enumerate(lengths):
        x = (side + k * step) * PITCH - floor_grid(width / 2)
        tile.draw(kind.marker, Box(x, y, x + width, y + one))
        tile.centres[resistor.name].append((x + width / 2, y + one / 2))
        strips.append(Box(x, y - link, x + width, y + lengths[0] + link))
        tile.draw(kind.layer, strips[-1])
        if k:
            low = strips[-1].y1 - link if k % 2 else strips[-1].y0
            tile.draw(kind.layer, Box(strips[-2].x0, low, x + width, low + link))
    terminals = (
        (resistor.a, side, margin, strips[0].y0),
        (resistor.b, tile.width - side, tile.height - margin, strips[-1].y1),
    )
    for piece, (net, column, row, strip_end) in enumerate(terminals):
        low, high = sorted((row * PITCH, strip_end))
        tile.draw(kind.layer, Box(column * PITCH, low, column * PITCH, high).grown(neck // 2))
        _landing(tile, net, kind.layer, column, row, piece)
    if on_grid:
        tile.keep_out.append((METALS.index(kind.layer), Box(*strips[0][:2], *strips[-1][2:]).grown(clear)))
    return tile

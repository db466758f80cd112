"""Poly resistors: straight upright segments, joined on met1, inside a guard ring."""

from __future__ import annotations

from collections.abc import Sequence

from ...pdk.devices import RESISTORS
from ...pdk.layers import nm
from ...pdk.rules import GRID, rule
from ..devices import Res
from .rings import TAP_HALF, guard_ring
from .tile import PITCH, Box, Surround, Tile, floor_grid, pitches

_SLOT_WIDTH, _SLOT_LENGTH, _END = rule("licon.1b"), rule("licon.1c"), rule("li.5")
_CLEAR = TAP_HALF + rule("poly.9")
_SHORTEST_SEGMENT = nm(20)
"""Each fold adds two contact heads' resistance; at this length that is a few percent at most."""


def _head(tile: Tile, x: int, width: int, y: int) -> Box:
    """The slot contacts at one end of a segment, from `y` up. Returns the head's met1."""
    step = _SLOT_WIDTH + rule("licon.2c")
    count = (width - 2 * _END + rule("licon.2c")) // step
    first = x + floor_grid((width - count * step + rule("licon.2c")) / 2)
    for k in range(count):
        tile.draw("licon", Box(first + k * step, y, first + k * step + _SLOT_WIDTH, y + _SLOT_LENGTH))
    metal = Box(x, y - _END, x + width, y + _SLOT_LENGTH + _END)
    tile.draw("li", metal)
    tile.draw("met1", metal)
    tile.fill_with_cuts("mcon", metal.grown(-_END), rule("ct.1"), rule("ct.2"))
    return metal


def _terminal(tile: Tile, net: str, heads: list[Box], second: bool) -> None:
    """Bring heads up to a met2 strap. A head spans two tracks, so both terminals fit on one side."""
    if net == tile.surround.net:
        for head in heads:
            ring = 0 if 2 * head.y0 < tile.height * PITCH - _SLOT_LENGTH else tile.height * PITCH
            right = min(head.x1, head.x0 + rule("wide"))  # any wider, and it would need more space round it
            tile.draw("met1", Box(head.x0, min(ring, head.y0), right, max(ring, head.y1)))
        return
    track = pitches(heads[0].y0 + PITCH // 4) + second
    xs = [floor_grid((head.x0 + head.x1) / 2) for head in heads]
    for x in xs:
        tile.via(0, x, track * PITCH)
    tile.reach(net, track, xs)


def _draw(resistor: Res, names: Sequence[str], folds: int) -> Tile:
    """One straight resistor for each of `names`, in parallel; or a single one in `folds` segments."""
    copies = len(names)
    count, width, steps = copies * folds, nm(resistor.width), nm(resistor.l) // GRID
    lengths = [GRID * (steps // folds + (k < steps % folds)) for k in range(folds)] * copies
    step = width + rule("poly.9")
    span, tall = count * step - rule("poly.9"), lengths[0] + 2 * (_SLOT_LENGTH + _END)
    implant_x = max(rule("rpm.3"), -floor_grid((span - rule("rpm.1a")) / 2))
    side = max(_CLEAR, implant_x + rule("rpm.2") // 2)
    tile = Tile(
        width=max(3, pitches(span + 2 * side)), height=pitches(tall + 2 * _CLEAR), surround=Surround("p", resistor.body)
    )
    left, bottom = floor_grid((tile.width * PITCH - span) / 2), floor_grid((tile.height * PITCH - tall) / 2)
    start = bottom + _END + _SLOT_LENGTH
    heads: list[list[Box]] = [[], []]
    for k, length in enumerate(lengths):
        x = left + k * step
        tile.draw("poly", Box(x, bottom, x + width, start + length + _SLOT_LENGTH + _END))
        tile.draw("poly_res", Box(x, start, x + width, start + length))
        heads[0].append(_head(tile, x, width, bottom + _END))
        heads[1].append(_head(tile, x, width, start + length))
        tile.centres[names[k // folds]].append((x + width / 2, start + length / 2))
    for k in range(folds - 1):
        one, other = heads[(k + 1) % 2][k : k + 2]
        tile.draw("met1", Box(one.x0, max(one.y0, other.y0), other.x1, min(one.y1, other.y1)))
    if folds == 1:
        _terminal(tile, resistor.a, heads[0], False)
        if resistor.a == resistor.b:
            tile.draw("met1", heads[0][0]._replace(y1=heads[1][0].y1))
            tile.draw("met1", heads[1][0]._replace(x1=heads[1][-1].x1))
        else:
            _terminal(tile, resistor.b, heads[1], True)
    else:
        _terminal(tile, resistor.a, heads[0][:1], False)
        _terminal(tile, resistor.b, heads[folds % 2][-1:], True)
    body = Box(left, bottom, left + span, bottom + tall)
    implant = body.grown(rule("rpm.3"))._replace(x0=left - implant_x, x1=left + span + implant_x)
    tile.draw(str(RESISTORS[resistor.kind].implant), implant)
    tile.draw("npc", body.grown(rule("rpm.5")))
    tile.draw("psdm", tile.frame.scaled(PITCH))
    guard_ring(tile)
    tile.roof = Box(1, pitches(start) + 2, tile.width - 1, (start + lengths[-1]) // PITCH - 2)
    return tile


def can_fold(resistor: Res) -> bool:
    return resistor.a != resistor.b and nm(resistor.l) >= 2 * _SHORTEST_SEGMENT


def resistor_tiles(resistor: Res, names: Sequence[str]) -> list[Tile]:
    """Copies of the resistor in parallel, in a few shapes. One that can fold is drawn alone."""
    if not can_fold(resistor):
        return [_draw(resistor, names, 1)]
    length = nm(resistor.l)
    square = (length / (nm(resistor.width) + rule("poly.9"))) ** 0.5
    counts = {min(max(1, round(square * k)), length // _SHORTEST_SEGMENT) for k in (0.4, 0.55, 0.7, 0.85, 1, 1.3)}
    return [_draw(resistor, names, folds) for folds in sorted(counts)]

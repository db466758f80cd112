"""A met2 strap of the least width, which is wider only at its vias."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ...pdk.devices import MOS_LIMITS
from ...pdk.layers import nm
from ...pdk.parasitics import PARASITICS
from ...pdk.rules import rule
from .tile import PAD, PITCH, SIGNAL_WIDTH, Box, Tile, Wire, pitches

_WIDTH, _SPACE = rule("m2.1"), rule("m2.2")
_VIA_ALONG, _VIA_ACROSS = (rule("via.1a") // 2 + rule(name) for name in ("m2.5", "m2.4"))
"""From a via's centre to the sides of its pad."""

_Stretch = tuple[int, int]


def strap_ohms(fingers: int, length: int) -> float:
    """Of a strap along so many gates of this length in one row."""
    return PARASITICS.conductors["met2"].sheet * fingers * (length + nm(MOS_LIMITS.diffusion)) / _WIDTH


def _pad(x: int) -> _Stretch:
    """The router may put a wire or a pad on any node. A via's pad that would leave a notch beside one reaches it."""
    low, high = x - _VIA_ALONG, x + _VIA_ALONG
    before, after = x // PITCH * PITCH, pitches(x) * PITCH
    if low - before < PAD // 2 + _SPACE:
        low = min(low, before + SIGNAL_WIDTH // 2)
    if after - high < PAD // 2 + _SPACE:
        high = max(high, after - SIGNAL_WIDTH // 2)
    return low, high


def _joined(pads: Iterable[_Stretch]) -> Iterator[_Stretch]:
    (start, end), *rest = sorted(pads)
    for low, high in rest:
        if low >= end + _SPACE:
            yield start, end
            start = low
        end = max(end, high)
    yield start, end


def thin_strap(
    tile: Tile, net: str, track: int, xs: Sequence[int], nodes: Sequence[int], trunks: Sequence[int]
) -> None:
    """As `Tile.reach`, but it ends at its outer vias if two nodes lie between them. `trunks` get a pad."""
    left, right = min([pitches(min(xs)), *nodes]), max([max(xs) // PITCH, *nodes])
    if right <= left:
        left = min([(min(xs) + max(xs)) // 2 // PITCH, *nodes])
        right = left + 1
    left = max(1, min(left, tile.width - 2))
    right = min(tile.width - 1, max(right, left + 1))
    tile.wires.append(Wire(net, 1, Box(left, track, right, track)))
    y, pads = track * PITCH, list(_joined(map(_pad, xs)))
    start = min(pads[0][0], left * PITCH - SIGNAL_WIDTH // 2)
    end = max(pads[-1][1], right * PITCH + SIGNAL_WIDTH // 2)
    tile.draw("met2", Box(start, y - _WIDTH // 2, end, y + _WIDTH // 2))
    for low, high in pads:
        tile.draw("met2", Box(low, y - _VIA_ACROSS, high, y + _VIA_ACROSS))
    for column in trunks:
        tile.draw("met2", Box.around(column * PITCH, y, PAD, PAD))

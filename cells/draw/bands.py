"""The way out of a tile for a net that carries more than a plain wire may.

Met3 trunks cross all of the net's met2 straps, and end under a band of met4 across the tile, with a via at every
crossing. The currents here are under half of SkyWater's electromigration limits, as no two vias share evenly.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from ...pdk.electromigration import CUT_MA, WIRE_MA_PER_UM
from ...pdk.layers import DBU
from ...pdk.rules import rule
from ..supplies import is_ground, is_supply
from .tile import METALS, PAD, PITCH, Box, Tile, Wire

_SHARE = 0.4e-3
"""Amperes that are planned for each milliampere of a limit."""
VIA_AMPS, _UPPER_VIA_AMPS = _SHARE * CUT_MA["via"], _SHARE * CUT_MA["via3"]
_TRUNK_AMPS = _SHARE * WIRE_MA_PER_UM["met3"].mean * PAD * DBU
_WIDE_SHARE = 0.32e-3
"""The same for wide metal, where the current crowds into the inside of a bend."""
_TRACK_AMPS = _WIDE_SHARE * WIRE_MA_PER_UM["met4"].mean * PITCH * DBU
"""For each track of solid met3 or met4 after the first, which is only a pad wide, as a trunk is."""
_VIA_STEP = rule("via3.1") + rule("via3.2")
_STRAP, _TRUNK, BAND = range(1, len(METALS))


def tracks_for(amps: float) -> int:
    """How many tracks wide solid metal must be: for the current, and for the vias where it changes level."""
    vias_a_side = math.ceil(math.sqrt(amps / _UPPER_VIA_AMPS))
    return max(
        2, 1 + math.ceil((amps - _TRUNK_AMPS) / _TRACK_AMPS), 1 + math.ceil((vias_a_side - 1) * _VIA_STEP / PITCH)
    )


def via_amps(nodes: Box) -> float:
    """What the vias between met3 and met4 carry, when they fill the metal over these nodes."""
    columns, rows = (length * PITCH // _VIA_STEP + 1 for length in (nodes.x1 - nodes.x0, nodes.y1 - nodes.y0))
    return columns * rows * _UPPER_VIA_AMPS


def _band_rows(amps: float) -> int:
    """A band has a via only where a trunk crosses a track, so it may need more tracks than a wire."""
    return max(tracks_for(amps), math.ceil(math.sqrt(amps / _UPPER_VIA_AMPS)))


def trunks_for(amps: float, straps: int) -> int:
    """How many trunks a net with this many straps needs."""
    return math.ceil(max(amps / _TRUNK_AMPS, amps / _UPPER_VIA_AMPS / min(straps, _band_rows(amps))))


def rows_for(amps: Mapping[str, float]) -> int:
    """The least height of a tile that holds these nets' bands, with a free track between two."""
    return sum(_band_rows(one) + 1 for one in amps.values())


def lane_for(amps: Mapping[str, float]) -> int:
    """The columns at each side that have no trunks or bands, so that every band has a way out past the others."""
    return max((tracks_for(one) + 1 for one in amps.values()), default=0)


def _share_columns(tile: Tile, straps: Mapping[str, list[Wire]], amps: Mapping[str, float]) -> dict[str, list[int]]:
    """The columns of each net's trunks, spread evenly along its straps. The nets take turns to choose."""
    taken = {wire.span.x0 for wire in tile.wires if wire.level == _TRUNK}
    inner = range(lane_for(amps) + 1, tile.width - lane_for(amps))
    wishes = []
    for net, found in straps.items():
        crossings = Counter(x for wire in found for x in range(wire.span.x0, wire.span.x1 + 1))
        choices = sorted(x for x in crossings if x in inner) or sorted(crossings)
        count = max(trunks_for(amps[net], min(crossings.values())), len({wire.piece for wire in found}))
        wishes += [(k / count, net, choices[(2 * k + 1) * len(choices) // (2 * count)], choices) for k in range(count)]
    columns: dict[str, list[int]] = defaultdict(list)
    for _, net, wanted, choices in sorted(wishes):
        if free := [x for x in choices if x not in taken]:
            columns[net].append(min(free, key=lambda x: abs(x - wanted)))
            taken.add(columns[net][-1])
    return columns


def add_bands(tile: Tile, amps: Mapping[str, float]) -> None:
    """Give each of these nets its trunks and band, and record it in `tile.amps`."""
    straps = {net: [wire for wire in tile.wires if wire.net == net and wire.level == _STRAP] for net in amps}
    columns = _share_columns(tile, {net: found for net, found in straps.items() if found}, amps)
    spare = tile.height - rows_for({net: amps[net] for net in columns})
    low, lane = 1 + spare // 2, lane_for(amps)
    # Grounds go lowest and other supplies highest, as their rails do.
    for net in sorted(columns, key=lambda net: (not is_ground(net), is_supply(net))):
        band = Box(
            min(*columns[net], lane + 1),
            low,
            max(*columns[net], tile.width - lane - 1),
            low + _band_rows(amps[net]) - 1,
        )
        crossed = {x: [wire for wire in straps[net] if wire.span.x0 <= x <= wire.span.x1] for x in columns[net]}
        joined = {wire.piece for found in crossed.values() for wire in found}
        piece = min(joined)
        tile.wires = [w._replace(piece=piece) if w.net == net and w.piece in joined else w for w in tile.wires]
        for x, found in crossed.items():
            rows = [wire.span.y0 for wire in found]
            tile.wire(net, _TRUNK, Box(x, min(band.y0, *rows), x, max(band.y1, *rows)), piece)
            for level, ys in ((_STRAP, rows), (_TRUNK, range(band.y0, band.y1 + 1))):
                for y in ys:
                    tile.via(level, x * PITCH, y * PITCH)
        tile.wire(net, BAND, band, piece)
        tile.amps[net], tile.deck, low = amps[net], None, band.y1 + 2

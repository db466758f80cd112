"""The way out of a tile for a net that carries more than a plain wire may.

Met3 trunks cross all of the net's met2 straps, and end under a band of met4 across the tile, with a via at every
crossing. The currents here are about half of SkyWater's electromigration limits, as no two vias share evenly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from ...pdk.electromigration import CUT_MA, WIRE_MA_PER_UM
from ...pdk.layers import DBU
from ..supplies import is_ground, is_supply
from .tile import METALS, PAD, PITCH, Box, Tile, Wire

_SHARE = 0.45e-3
"""Amperes that are planned for each milliampere of a limit."""
VIA_AMPS, UPPER_VIA_AMPS = _SHARE * CUT_MA["via"], _SHARE * CUT_MA["via3"]
_TRUNK_AMPS = _SHARE * WIRE_MA_PER_UM["met3"].mean * PAD * DBU
_TRACK_AMPS = _SHARE * WIRE_MA_PER_UM["met4"].mean * PITCH * DBU
"""For each track of solid met3 or met4."""
_STRAP, _TRUNK, BAND = range(1, len(METALS))


def tracks_for(amps: float) -> int:
    """How many tracks wide solid metal must be. One track alone is only a pad wide, so two are the least."""
    return max(2, math.ceil(amps / _TRACK_AMPS))


def trunks_for(amps: float, straps: int) -> int:
    """How many trunks a net with this many straps needs."""
    return math.ceil(max(amps / _TRUNK_AMPS, amps / UPPER_VIA_AMPS / min(straps, tracks_for(amps))))


def rows_for(amps: Mapping[str, float]) -> int:
    """The least height of a tile that holds these nets' bands, with a free track between two."""
    return sum(tracks_for(one) + 1 for one in amps.values())


def _share_columns(tile: Tile, straps: Mapping[str, list[Wire]], amps: Mapping[str, float]) -> dict[str, list[int]]:
    """The free columns for each net's trunks. Each trunk takes the one nearest to its place in an even spread."""
    taken = {wire.span.x0 for wire in tile.wires if wire.level == _TRUNK}
    counts = {net: trunks_for(amps[net], len({wire.span.y0 for wire in found})) for net, found in straps.items()}
    columns: dict[str, list[int]] = defaultdict(list)
    for _, place, net in sorted(
        (k / count, (k + 0.5) / count, net) for net, count in counts.items() for k in range(count)
    ):
        free = sorted({x for wire in straps[net] for x in range(wire.span.x0, wire.span.x1 + 1)} - taken)
        if free:
            columns[net].append(min(free, key=lambda x: abs(x - place * tile.width)))
            taken.add(columns[net][-1])
    return columns


def add_bands(tile: Tile, amps: Mapping[str, float]) -> None:
    """Give each of these nets its trunks and band, and record it in `tile.amps`."""
    straps = {net: [wire for wire in tile.wires if wire.net == net and wire.level == _STRAP] for net in amps}
    columns = _share_columns(tile, {net: found for net, found in straps.items() if found}, amps)
    spare = tile.height - rows_for({net: amps[net] for net in columns})
    low = 1 + spare // 2
    # Grounds go lowest and other supplies highest, as their rails do.
    for net in sorted(columns, key=lambda net: (not is_ground(net), is_supply(net))):
        band = Box(1, low, tile.width - 1, low + tracks_for(amps[net]) - 1)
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
        tile.amps[net], tile.roof, low = amps[net], None, band.y1 + 2

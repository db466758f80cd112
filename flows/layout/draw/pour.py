"""Metal for nets that carry more than a plain wire may.

Once all nets are routed, each such net spreads into the free grid round its wires on met2 to met4, further the more
it carries, and gets a via wherever two of its levels meet.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ....cells.circuit import Circuit
from ....cells.draw.tile import PAD, PITCH
from ....pdk.rules import rule
from ..cell_tile import LEVELS
from ..guidance import PLAIN_WIRE_AMPS
from ..route.maze import FREE
from .wiring import Wiring

Mask = NDArray[np.bool_]

_AMPS_A_TRACK = 1e-3
"""For each pitch of reach. It is low, as other nets take some of the room."""
_LEAST_REACH, _MOST_REACH = 2, 14
_WIDE = math.ceil((rule("wide") - PAD) / PITCH) + 1
"""A solid square of this many nodes a side would be wide metal, which needs more space than the grid leaves."""
_LOWEST = 1


def net_amps(circuit: Circuit, amps: Mapping[str, tuple[float, ...]]) -> dict[str, float]:
    """The most that any wire of a net can carry: all its terminals' current for a port, and else half of that."""
    total: dict[str, float] = defaultdict(float)
    for device in circuit.devices if amps else ():
        for net, value in zip(device.nets, amps.get(device.name, ()), strict=False):
            total[net] += value
    return {net: value if net in circuit.ports else value / 2 for net, value in total.items()}


def _slotted(own: Mask, poured: Mask) -> None:
    """Leave holes in the pour, so that none of it is wide metal."""
    from scipy import ndimage

    half = _WIDE // 2
    for level, y, x in np.argwhere(ndimage.binary_erosion(own, np.ones((1, _WIDE, _WIDE), bool))).tolist():
        window = np.s_[level, y - half : y - half + _WIDE, x - half : x - half + _WIDE]
        if own[window].all() and poured[window].any():
            inner = np.argwhere(poured[window])
            dy, dx = inner[np.abs(inner - (_WIDE - 2)).sum(axis=1).argmin()]
            own[window][dy, dx] = poured[window][dy, dx] = False


def _pruned(own: Mask, poured: Mask) -> None:
    """Drop lone pads, which are below the least area, and whatever is then cut off."""
    from scipy import ndimage

    in_plane = np.zeros((3, 3, 3), bool)
    in_plane[1, 1, ::2] = in_plane[1, ::2, 1] = True
    own &= ~poured | ndimage.binary_dilation(own, in_plane)
    own &= ndimage.binary_propagation(own & ~poured, mask=own)
    poured &= own


def pour(wiring: Wiring, amps: Mapping[str, float]) -> None:
    heavy = sorted((net for net in wiring.steps if amps.get(net, 0) > PLAIN_WIRE_AMPS), key=lambda net: -amps[net])
    if not heavy:
        return
    from scipy import ndimage

    grid = wiring.grid
    owner = wiring.owner.reshape(LEVELS, grid.rows, grid.columns)
    free = owner == FREE
    free[:_LOWEST] = False
    reach = {net: min(_MOST_REACH, _LEAST_REACH + math.ceil(amps[net] / _AMPS_A_TRACK)) for net in heavy}
    own = {net: owner == grid.numbers[net] for net in heavy}
    for step in range(max(reach.values())):
        for net in (net for net in heavy if step < reach[net]):
            more = ndimage.binary_dilation(own[net]) & free
            own[net] |= more
            free &= ~more
    for net, mine in own.items():
        poured = mine & (owner == FREE)
        _slotted(mine, poured)
        _pruned(mine, poured)
        owner[poured] = grid.numbers[net]
        on_wires = np.zeros(owner.shape, bool)
        on_wires.ravel()[[node for step in wiring.steps[net] for node in step]] = True
        nodes = np.arange(owner.size).reshape(owner.shape)
        new = poured | on_wires
        for low, high in ((np.s_[:, :, :-1], np.s_[:, :, 1:]), (np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:])):
            # Between two nodes of a tile's own wires there may already be a via, off the grid.
            both = mine[low] & mine[high] & (new[low] | new[high])
            wiring.steps[net] |= dict.fromkeys(zip(nodes[low][both].tolist(), nodes[high][both].tolist(), strict=True))
        wiring.heavy.add(net)

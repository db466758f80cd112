"""The router's estimate of the capacitance that one pitch of wire adds, and of what that costs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PITCH
from ....pdk.layers import DBU
from ....pdk.parasitics import PARASITICS
from ..cell_tile import LEVELS, Conductor, shares_of
from ..plan.costs import Costs

Prices = NDArray[np.float32]

STEPS_A_BUDGET = 600.0
"""The pitches of plain wire that are as bad as using up one figure's whole budget."""
REACH = math.floor(PARASITICS.halo / (PITCH * DBU))
_FRINGE_REACH = 3
_WIDTH_UM, _PITCH_UM = 0.25, PITCH * DBU
_MOST_A_STEP = 60.0
"""No coupling may cost more than congestion comes to, or nets would never agree."""


def _sideways() -> NDArray[np.float64]:
    """By level and distance in pitches: femtofarads to a wire alongside."""
    table = np.zeros((LEVELS, REACH + 1))
    for level, metal in enumerate(METALS):
        coefficient, offset = PARASITICS.conductors[metal].sidewall
        table[level, 1:] = coefficient * _PITCH_UM / (np.arange(1, REACH + 1) * _PITCH_UM - _WIDTH_UM + offset) / 1e3
    return table


def _across() -> NDArray[np.float64]:
    """By level, the other's layer as in `Occupants`, and distance in pitches: femtofarads to one node of the other."""
    table = np.zeros((LEVELS, LEVELS + 1, _FRINGE_REACH + 1))
    layers = ("poly", *METALS)
    for level, metal in enumerate(METALS):
        for layer, other in enumerate(layers):
            if other != metal:
                lower, upper = sorted((metal, other), key=layers.index)
                overlap = PARASITICS.conductors[upper].overlap[lower]
                edges = (np.arange(_FRINGE_REACH + 1) + 0.5) * _PITCH_UM * overlap * PARASITICS.fringe_decay
                shares = np.diff(np.arctan(edges), prepend=0) * 2 / math.pi
                table[level, layer] = PARASITICS.conductors[metal].fringe[other] * _PITCH_UM * shares / 1e3
                table[level, layer, 0] = 2 * table[level, layer, 0] + overlap * _WIDTH_UM * _PITCH_UM / 1e3
    return table


SIDEWAYS, _ACROSS = _sideways(), _across()
TO_SUBSTRATE = 2 * PARASITICS.conductors["met2"].perimeter * _PITCH_UM / 1e3
"""Femtofarads of a lone wire. The layers differ little."""
OHMS_A_STEP = np.array([PARASITICS.conductors[metal].sheet * _PITCH_UM / _WIDTH_UM for metal in METALS])
OHMS_A_VIA = PARASITICS.cuts["via2"] / 2


def price_table(costs: Costs, nets: Sequence[str], conductors: Sequence[Conductor]) -> Prices:
    """For each net, what a femtofarad costs in steps: to the substrate in column 0, then to each conductor."""
    mixes = [shares_of(one) for one in conductors]
    names = list(dict.fromkeys([costs.ground, *(net for mix in mixes for net in mix)]))
    column_of = {net: k for k, net in enumerate(names)}
    between = costs.between(nets, names)
    table = np.zeros((len(nets), len(mixes) + 1), np.float32)
    table[:, 0] = between[:, 0]
    for k, mix in enumerate(mixes, 1):
        table[:, k] = between[:, [column_of[net] for net in mix]] @ list(mix.values())
    return table * np.float32(STEPS_A_BUDGET)


@njit(cache=True, nogil=True)
def coupling_price(
    occupant: NDArray[np.int32], columns: int, rows: int, prices: Prices, level: int, x: int, y: int
) -> float:
    """What a pitch of wire at a node costs by its coupling to the conductors round it, whichever way it runs."""
    plane = columns * rows
    here, layer = y * columns + x, level + 1
    total = 0.0
    for above in range(layer + 1, LEVELS + 1):
        if occupant[above * plane + here]:
            total += _ACROSS[level, above, 0] * prices[occupant[above * plane + here]]
            break
    for below in range(layer - 1, -1, -1):
        if occupant[below * plane + here]:
            total += _ACROSS[level, below, 0] * prices[occupant[below * plane + here]]
            break
    for stride, room in ((1, columns - 1 - x), (-1, x), (columns, rows - 1 - y), (-columns, y)):
        for distance in range(1, min(REACH, room) + 1):
            there = here + stride * distance
            if occupant[layer * plane + there]:
                total += 0.5 * SIDEWAYS[level, distance] * prices[occupant[layer * plane + there]]
                break
            for other in range(LEVELS + 1 if distance <= _FRINGE_REACH else 0):
                if occupant[other * plane + there]:
                    total += 0.5 * _ACROSS[level, other, distance] * prices[occupant[other * plane + there]]
    return min(total, _MOST_A_STEP)

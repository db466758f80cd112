"""Wiring added where the finished routes leave room: more drops from the rails, and shields."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ....cells.draw.tile import Box, Tile
from .coupling import REACH, SIDEWAYS
from .grid import DIRECTIONS
from .maze import FREE
from .router import Router

_DROP_EVERY = 40
"""Pitches along a rail between drops."""
_SHORTEST_SHIELD = 3
_WORTH_SHIELDING = 1.0
"""The least that a pitch of shield must save, in steps."""


def add_drops(router: Router, net: str, rail: Tile) -> None:
    """In each stretch of the rail, link its largest tile straight to it, not only through its neighbours."""
    terminals = router.grid.terminals[net]
    (source,) = (terminal for terminal in terminals if terminal.tile is rail)
    stretches = defaultdict(list)
    for terminal in terminals:
        if terminal is not source and not terminal.tile.plate_edge:
            stretches[(terminal.box.x0 + terminal.box.x1) // 2 // _DROP_EVERY].append(terminal)
    for found in stretches.values():
        router.try_link(net, max(found, key=lambda terminal: len(terminal.nodes)).nodes, source.nodes, source.box)


def _worth_shielding(router: Router) -> dict[int, set[int]]:
    """Free nodes where ground would cost a wire less than what is behind them, by the stride a shield would run at."""
    grid, state = router.grid, router.grid.field
    found: dict[int, set[int]] = {1: set(), grid.columns: set()}
    for net, prices in router.prices.items():
        if net in router.goals.supplies or router.dearest[net] < _WORTH_SHIELDING:
            continue
        nodes = router.nodes(net)
        level, x, y = nodes // grid.plane, nodes % grid.columns, nodes % grid.plane // grid.columns
        for dx, dy in DIRECTIONS:
            saving, is_open = np.zeros(len(nodes)), np.ones(len(nodes), bool)
            for distance in range(1, REACH + 1):
                xs, ys = x + dx * distance, y + dy * distance
                is_open &= (xs >= 0) & (xs < grid.columns) & (ys >= 0) & (ys < grid.rows)
                occupant = grid.occupants[level + 1, ys % grid.rows, xs % grid.columns]
                if distance > 1:
                    saving += np.where(is_open & (occupant > 0), SIDEWAYS[level, distance] * prices[occupant], 0)
                is_open &= occupant == 0
            beside = nodes[saving - SIDEWAYS[level, 1] * prices[0] > _WORTH_SHIELDING] + dx + dy * grid.columns
            free = beside[(state.owner[beside] == FREE) & (state.users[beside] == 0)]
            found[grid.columns if dx else 1].update(free.tolist())
    return found


def add_shields(router: Router, ground: str) -> None:
    """Run `ground` between two wires on one layer wherever their coupling costs more than the shield does."""
    grid, state = router.grid, router.grid.field
    if ground not in grid.terminals:
        return
    for stride, free in _worth_shielding(router).items():
        for first in sorted(node for node in free if node - stride not in free):
            run = [first]
            while (after := grid.beside(run[-1], int(stride == 1), int(stride > 1))) in free:
                run.append(after)
            shield = np.array(run, np.int32)
            if len(run) >= _SHORTEST_SHIELD and not state.users[shield].any():
                _, x, y = grid.locate(first)
                if router.try_link(ground, shield, router.nodes(ground), Box(x, y, x, y)):
                    router.add(ground, shield)

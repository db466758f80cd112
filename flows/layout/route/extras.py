"""Wiring added where the finished routes leave room: more drops from the rails, and shields."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ....cells.draw.tile import Box, Tile
from .grid import DIRECTIONS
from .maze import FREE
from .router import Router

_DROP_EVERY = 40
"""Pitches along a rail between drops."""
_SHIELD_REACH = 5
"""An output this many tracks from a sensitive wire, or fewer, gets a shield between them."""
_SHORTEST_SHIELD = 3


def add_drops(router: Router, net: str, rail: Tile) -> None:
    """In each stretch of the rail, link its largest tile straight to it, not only through its neighbours."""
    terminals = router.grid.terminals[net]
    (source,) = (terminal for terminal in terminals if terminal.tile is rail)
    stretches = defaultdict(list)
    for terminal in terminals:
        if terminal is not source and terminal.tile.surround.kind != "plates":
            stretches[(terminal.box.x0 + terminal.box.x1) // 2 // _DROP_EVERY].append(terminal)
    for found in stretches.values():
        router.try_link(net, max(found, key=lambda terminal: len(terminal.nodes)).nodes, source.nodes, source.box)


def _gaps_to_outputs(router: Router) -> dict[int, set[int]]:
    """Free nodes beside a sensitive net that have an output behind them, by the stride a shield would run at."""
    grid, state = router.grid, router.grid.field
    outputs = {node for nodes in router.nodes(router.needs.outputs) for node in nodes.tolist()}
    gaps: dict[int, set[int]] = {1: set(), grid.columns: set()}
    for node in (node for nodes in router.nodes(router.needs.sensitive) for node in nodes.tolist()):
        for dx, dy in DIRECTIONS:
            beside = grid.beside(node, dx, dy)
            if beside is None or state.owner[beside] != FREE or state.users[beside]:
                continue
            if any(grid.beside(node, k * dx, k * dy) in outputs for k in range(2, _SHIELD_REACH + 1)):
                gaps[grid.columns if dx else 1].add(beside)
    return gaps


def add_shields(router: Router, ground: str) -> None:
    """Run `ground` beside sensitive wires wherever an output runs near them on the same layer."""
    grid, state = router.grid, router.grid.field
    if not router.needs.outputs or ground not in grid.terminals:
        return
    for stride, free in _gaps_to_outputs(router).items():
        for first in sorted(node for node in free if node - stride not in free):
            run = [first]
            while (after := grid.beside(run[-1], int(stride == 1), int(stride > 1))) in free:
                run.append(after)
            shield = np.array(run, np.int32)
            if len(run) >= _SHORTEST_SHIELD and not state.users[shield].any():
                _, x, y = grid.locate(first)
                if router.try_link(ground, shield, np.concatenate(router.nodes([ground])), Box(x, y, x, y)):
                    router.add(ground, shield)

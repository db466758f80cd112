"""The router's estimate of antenna ratios, so that it can mend a net before DRC sees it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from networkx.utils import UnionFind

from ....cells.draw.tile import METALS, PAD, PITCH
from ....pdk.layers import DBU, LAYERS
from ....pdk.rules import RULES
from .grid import Grid, Terminal
from .maze import Nodes

_MARGIN = 1.25
"""For via pads and doubled vias, which the estimate leaves out."""


def _longest_edge(level: int, gate_area: float, junction_area: float) -> float:
    """The perimeter in nanometres that metal on `level` may have over so many nm² of gate."""
    ratio = RULES[f"ar.{METALS[level]}.1"].antenna_limit(junction_area * DBU**2)
    return ratio * gate_area / (LAYERS[METALS[level]].thickness / DBU) / _MARGIN


def _edge(net: str, terminal: Terminal, level: int) -> int:
    spans = [wire.span for wire in terminal.wires if wire.level == level]
    wires = sum(2 * ((box.x1 - box.x0 + box.y1 - box.y0) * PITCH + 2 * PAD) for box in spans)
    return wires + terminal.tile.plate_edge.get((net, level), 0)


def exposed_gates(grid: Grid, net: str, paths: Sequence[Nodes]) -> list[Terminal]:
    """The terminals whose gates some level's metal would overcharge while the levels above are missing."""
    terminals = grid.terminals[net]
    areas = [terminal.tile.gate_area.get(net, 0) for terminal in terminals]
    if not any(areas):
        return []
    longest = 2 * PITCH * sum(map(len, paths)) + sum(_edge(net, t, k) for t in terminals for k in range(len(METALS)))
    if longest <= _longest_edge(len(METALS) - 1, min(filter(None, areas)), 0):
        return []
    steps = [(a, b) for path in paths for a, b in zip(path.tolist(), path[1:].tolist(), strict=False)]
    exposed: dict[Terminal, None] = {}
    joined = UnionFind()
    for level in range(len(METALS)):
        for a, b in steps:
            if max(a, b) // grid.plane == level:
                joined.union(a, b)
        for terminal in terminals:
            joined.union(terminal, *terminal.nodes[terminal.nodes // grid.plane == level].tolist())
        edge, area, junction = (Counter[object]() for _ in range(3))
        for a, b in steps:
            edge[joined[a]] += 2 * PITCH * (a // grid.plane == b // grid.plane == level)
        for terminal, gates in zip(terminals, areas, strict=True):
            edge[joined[terminal]] += _edge(net, terminal, level)
            area[joined[terminal]] += gates
            junction[joined[terminal]] += terminal.tile.junction_area.get(net, 0)
        for terminal, gates in zip(terminals, areas, strict=True):
            root = joined[terminal]
            if gates and edge[root] > _longest_edge(level, area[root], junction[root]):
                exposed[terminal] = None
    return list(exposed)

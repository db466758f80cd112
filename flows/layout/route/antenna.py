"""The router's estimate of antenna ratios, so that it can mend a net before DRC sees it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from networkx.utils import UnionFind

from ....cells.draw.tile import METALS, PITCH
from ....pdk.layers import DBU, LAYERS
from ....pdk.rules import RULES
from ..cell_tile import LEVELS, Exposure
from .grid import Grid, Terminal
from .maze import Nodes

_MARGIN = 1.25
"""For via pads and doubled vias, which the estimate leaves out."""


class _Island(NamedTuple):
    """What is joined when one level is etched and the levels above are missing."""

    exposure: Exposure
    terminals: list[Terminal]


def _slack(level: int, exposure: Exposure) -> float:
    """The perimeter, in nanometres, that may still be added on this level."""
    ratio = RULES[f"ar.{METALS[level]}.1"].antenna_limit(exposure.junction * DBU**2)
    return ratio * exposure.gate / (LAYERS[METALS[level]].thickness / DBU) / _MARGIN - exposure.edge


def _islands(grid: Grid, net: str, paths: Sequence[Nodes]) -> Iterator[list[_Island]]:
    """For each level in turn."""
    steps = [(a, b) for path in paths for a, b in zip(path.tolist(), path[1:].tolist(), strict=False)]
    on_paths = {node for step in steps for node in step}
    joined = UnionFind()
    landings = {terminal: sorted(on_paths.intersection(terminal.nodes.tolist())) for terminal in grid.terminals[net]}
    for level in range(LEVELS):
        for terminal in (terminal for terminal in landings if terminal.whole_from == level):
            joined.union(terminal, *landings[terminal])
        for a, b in steps:
            if max(a, b) // grid.plane == level:
                joined.union(a, b)
        lengths = Counter(joined[a] for a, b in steps if a // grid.plane == b // grid.plane == level)
        together = defaultdict(list)
        for terminal, nodes in landings.items():
            for root in dict.fromkeys(joined[one] for one in nodes or [terminal]):
                together[root].append(terminal)
        islands = []
        for root, terminals in together.items():
            gate, junction, edge = map(sum, zip(*(terminal.exposure[level] for terminal in terminals), strict=True))
            islands.append(_Island(Exposure(gate, junction, edge + 2 * PITCH * lengths[root]), terminals))
        yield islands


def exposed_gates(grid: Grid, net: str, paths: Sequence[Nodes]) -> list[Terminal]:
    """The terminals whose gates some level's metal would overcharge while the levels above are missing."""
    exposures = [exposure for terminal in grid.terminals[net] for exposure in terminal.exposure]
    smallest = min((exposure.gate for exposure in exposures if exposure.gate), default=0)
    all_metal = 2 * PITCH * sum(map(len, paths)) + sum(exposure.edge for exposure in exposures)
    if not smallest or _slack(LEVELS - 1, Exposure(smallest, 0, all_metal)) >= 0:
        return []
    exposed = (
        terminal
        for level, islands in enumerate(_islands(grid, net, paths))
        for island in islands
        if _slack(level, island.exposure) < 0
        for terminal in island.terminals
        if terminal.exposure[level].gate
    )
    return list(dict.fromkeys(exposed))


def worst_exposure(grid: Grid, net: str, paths: Sequence[Nodes]) -> tuple[Exposure, ...]:
    """The net as a terminal of a parent cell: on each level, its island that can take the least more metal."""
    found = []
    for level, islands in enumerate(_islands(grid, net, paths)):
        exposures = [island.exposure for island in islands]
        if gated := [exposure for exposure in exposures if exposure.gate]:
            found.append(min(gated, key=lambda exposure: _slack(level, exposure)))
        else:
            found.append(Exposure(0, min(e.junction for e in exposures), max(e.edge for e in exposures)))
    return tuple(found)

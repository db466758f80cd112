"""Wide wires for the nets that carry more than a plain wire may.

They are laid on met4, and on met3 where they must cross, before any other net is routed. Each joins a tile's band
to the net's rail, its pin or its heaviest tile, and is as wide as the current that may come to share it. The router
then joins the net's light terminals to that at one place, so that no thin wire runs in parallel with a wide one.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....cells.draw.bands import BAND, tracks_for, via_amps
from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ....cells.intent import Side
from ....pdk.rules import rule
from ..draw.artwork import Pin
from .grid import Grid, Terminal
from .maze import BLOCKED, FREE

Mask = NDArray[np.bool_]
"""Nodes by level (met3, met4), row and column."""
Place = tuple[int, int, int]
"""The level, row and column of a square's lower left node."""
Ports = Mapping[str, Side | None]

_ORDERS = 4
"""How many times the nets are laid, those that were too thin going first the next time."""
_LEAST_SHARE = 0.9
"""A wire that is sized for this much of its current is still within the limits."""
_LOWER, _UPPER = 0, 1
_LEVELS = np.s_[BAND - 1 : BAND + 1]
_STEP_COST = (3.0, 1.0)
"""On each level. A wide wire on met3 is in the way of every signal."""
_BEND_COST, _VIA_COST = 2.0, 6.0
"""For each track of the wire's width."""
_EDGES: dict[Side, tuple[slice | int, ...]] = {
    "left": np.s_[:, :, 0],
    "right": np.s_[:, :, -1],
    "bottom": np.s_[:, 0, :],
    "top": np.s_[:, -1, :],
}


def _in_squares(mask: Mask, side: int) -> NDArray[np.int32]:
    """At each place where a square of nodes fits, how many of them are set."""
    sums = np.pad(mask, ((0, 0), (1, 0), (1, 0))).cumsum(axis=1, dtype=np.int32).cumsum(axis=2)
    return np.asarray(sums[:, side:, side:] - sums[:, :-side, side:] - sums[:, side:, :-side] + sums[:, :-side, :-side])


def _with_margin(mask: Mask) -> Mask:
    """Wide metal needs more space than the grid leaves, so it keeps a free track round it."""
    return _in_squares(np.pad(mask, ((0, 0), (1, 1), (1, 1))), 3) > 0


def _cheapest_path(usable: Mask, starts: Mask, goals: Mask, side: int) -> list[Place]:
    """Dijkstra's search over the places, each twice: as reached along a row, and along a column."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import dijkstra

    if not (starts & usable).any() or not (goals & usable).any():
        return []
    count = int(usable.sum())
    across = np.where(usable, usable.cumsum().reshape(usable.shape) - 1, -1)
    up = np.where(usable, across + count, -1)
    links = [(across, up, _BEND_COST * side), *((way[_LOWER], way[_UPPER], _VIA_COST * side) for way in (across, up))]
    for level, cost in enumerate(_STEP_COST):
        links += [(across[level, :, :-1], across[level, :, 1:], cost), (up[level, :-1], up[level, 1:], cost)]
    edges = [(a[both], b[both], np.full(both.sum(), cost)) for a, b, cost in links for both in [(a >= 0) & (b >= 0)]]
    tails, heads, costs = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_matrix((costs, (tails, heads)), (2 * count, 2 * count)).tocsr()
    sources, targets = (np.concatenate([across[ends & usable], up[ends & usable]]) for ends in (starts, goals))
    distance, before, _ = dijkstra(graph, directed=False, indices=sources, min_only=True, return_predecessors=True)
    node = targets[distance[targets].argmin()]
    places, path = np.argwhere(usable), []
    while node >= 0 and np.isfinite(distance[node]):
        level, y, x = places[node % count].tolist()
        path.append((level, y, x))
        node = before[node]
    return path[::-1]


@dataclass
class PowerWires:
    canvas: Canvas
    pins: dict[str, Pin]
    thin: list[str]
    """The nets that found no room for the width they need."""


class _Net:
    def __init__(self, grid: Grid, name: str) -> None:
        self.grid, self.name = grid, name
        self.owner = grid.field.owner.reshape(-1, grid.rows, grid.columns)[_LEVELS]
        with_bands = (terminal for terminal in grid.terminals[name] if self.band(terminal).any())
        self.tiles = sorted((one for one in with_bands if name in one.tile.amps), key=lambda one: -one.tile.amps[name])
        self.rail = next((one for one in grid.terminals[name] if one.tile.surround.kind == "rail"), None)
        self.wires = np.zeros(self.owner.shape, bool)
        self.vias: list[Box] = []
        self.joined: list[Terminal] = []
        self.pin: Pin | None = None
        self.is_thin = False

    def band(self, terminal: Terminal) -> Mask:
        mask = np.zeros(self.owner.shape, bool)
        mask[_UPPER].ravel()[terminal.nodes[terminal.nodes >= BAND * self.grid.plane] - BAND * self.grid.plane] = True
        return mask

    @property
    def metal(self) -> Mask:
        """Its wires, bands and rail."""
        ends = [*self.tiles, self.rail] if self.rail else self.tiles
        return np.asarray(np.logical_or.reduce([self.wires, *map(self.band, ends)]))

    def _path(self, start: Mask, goal: Mask, side: int) -> list[Place]:
        """From a square as far inside `start` as one can be, to one that has a whole side in `goal`."""
        if side > min(self.owner.shape[1:]):
            return []
        own = self.wires.copy()
        own[_UPPER] |= self.owner[_UPPER] == self.grid.numbers[self.name]
        usable = _in_squares(_with_margin((self.owner != FREE) & ~own), side) == 0
        on_start = _in_squares(start, side) * usable
        on_goal = _in_squares(goal, side) * usable
        return _cheapest_path(usable, on_start >= max(side, on_start.max()), on_goal >= side, side)

    def _join_levels(self, square: Box) -> None:
        apart = (square.x0 > o.x1 or square.x1 < o.x0 or square.y0 > o.y1 or square.y1 < o.y0 for o in self.vias)
        if all(apart):
            self.vias.append(square)

    def lay(self, terminal: Terminal, goal: Mask, amps: float) -> tuple[int, Box] | None:
        """A wire from a tile's band, narrower if it must be. Returns the level and the square where it ends."""
        for side in range(tracks_for(amps), 0, -1):
            if path := self._path(self.band(terminal), goal, side):
                break
        self.is_thin |= not path or side < tracks_for(_LEAST_SHARE * amps)
        if not path:
            return None
        squares = [(level, Box(x, y, x + side - 1, y + side - 1)) for level, y, x in path]
        for level, square in squares:
            self.wires[level, square.y0 : square.y1 + 1, square.x0 : square.x1 + 1] = True
        for (level, square), (after, _) in itertools.pairwise(squares):
            if level != after:
                self._join_levels(square)
        self.owner[self.wires] = self.grid.numbers[self.name]
        return squares[-1]

    def to_rail(self, terminal: Terminal, rail: Terminal, amps: float) -> bool:
        """A rail that lies beyond another is reached from below."""
        goal = self.band(rail) | self.wires
        if not self._path(self.band(terminal), goal, tracks_for(_LEAST_SHARE * amps)):
            goal[_LOWER, rail.box.y0 if 2 * rail.box.y0 < self.grid.rows else rail.box.y1] = True
        end = self.lay(terminal, goal, amps)
        if end and end[0] == _LOWER:
            under = end[1]._replace(y0=max(end[1].y0, rail.box.y0), y1=min(end[1].y1, rail.box.y1))
            if under.y0 <= under.y1:
                self._join_levels(under)
                self.is_thin |= via_amps(under) < _LEAST_SHARE * amps
        return end is not None

    def to_pin(self, terminal: Terminal, wanted: Side | None, amps: float) -> Pin | None:
        sides = [wanted] if wanted else list(_EDGES)
        goal = np.zeros(self.owner.shape, bool)
        for side in sides:
            goal[_EDGES[side]] = True
        if not (end := self.lay(terminal, goal, amps)):
            return None
        level, square = end
        edges: dict[Side, Box] = {
            "left": square._replace(x1=0),
            "right": square._replace(x0=self.grid.columns - 1),
            "bottom": square._replace(y1=0),
            "top": square._replace(y0=self.grid.rows - 1),
        }
        reached = (side for side in sides if edges[side].x0 <= edges[side].x1 and edges[side].y0 <= edges[side].y1)
        if (found := next(reached, None)) is None:
            return None
        return Pin(self.name, METALS[BAND - 1 + level], edges[found].scaled(PITCH).grown(PAD // 2), found)

    def join(self, most: float, ports: Ports) -> None:
        shares = [terminal.tile.amps[self.name] for terminal in self.tiles]
        for k, terminal in enumerate(self.tiles):
            # Any of the lighter tiles may be joined to this wire later.
            amps = min(most, sum(shares[k:]))
            if self.rail:
                is_joined = self.to_rail(terminal, self.rail, amps)
            elif k:
                is_joined = self.lay(terminal, self.wires | self.band(self.tiles[0]), amps) is not None
            else:
                is_joined = True
                self.pin = self.to_pin(terminal, ports[self.name], most) if self.name in ports else None
            if is_joined:
                self.joined.append(terminal)
        self._fill_slits()

    def _fill_slits(self) -> None:
        """Two pieces of wide metal may not be one track apart, even where they are joined."""
        while True:  # filling one slit can make another
            metal = np.pad(self.metal, ((0, 0), (1, 1), (1, 1)))
            between = metal[:, :-2, 1:-1] & metal[:, 2:, 1:-1] | metal[:, 1:-1, :-2] & metal[:, 1:-1, 2:]
            slits = between & ~self.metal & (self.owner == FREE)
            if not slits.any():
                break
            self.wires |= slits
        self.owner[self.wires] = self.grid.numbers[self.name]

    def draw(self, canvas: Canvas) -> None:
        """Solid metal over each square of four nodes, and a link between any two neighbours."""
        for square in self.vias:
            room = square.scaled(PITCH).grown(rule("via3.1") // 2)
            canvas.fill_with_cuts("via3", room, rule("via3.1"), rule("via3.2"))
        metal = self.metal
        for level, layer in enumerate(METALS[_LEVELS]):
            for y in np.flatnonzero(metal[level].any(axis=1)).tolist():
                for above in range(min(2, self.grid.rows - y)):
                    row = np.pad(metal[level, y] & metal[level, y + above], 1)
                    for x0, x1 in np.flatnonzero(np.diff(row)).reshape(-1, 2).tolist():
                        canvas.draw(layer, Box(x0, y, x1 - 1, y + above).scaled(PITCH).grown(PAD // 2))

    def close(self) -> None:
        """Keep the router off the wide metal, and tell it which terminals are one."""
        grid, metal, joined = self.grid, self.metal, self.joined
        grid.occupants[1:][_LEVELS][metal] = grid.numbers[self.name]
        self.owner[_with_margin(metal) & (self.owner == FREE) | self.wires] = BLOCKED
        rest = [terminal for terminal in grid.terminals[self.name] if terminal not in joined]
        if self.rail:
            grid.field.owner[self.rail.nodes] = grid.numbers[self.name]
            for terminal in joined:
                grid.field.owner[terminal.nodes] = BLOCKED
        elif joined:
            nodes = np.concatenate([terminal.nodes for terminal in joined])
            grid.field.owner[nodes[nodes >= BAND * grid.plane]] = BLOCKED
            rest.insert(0, replace(joined[0], nodes=nodes[nodes < BAND * grid.plane]))
        grid.terminals[self.name] = rest


def _lay_all(grid: Grid, names: list[str], amps: Mapping[str, float], ports: Ports) -> list[_Net]:
    nets = [net for name in names if (net := _Net(grid, name)).tiles]
    for net in nets:
        net.join(amps[net.name], ports)
    return nets


def lay_power(grid: Grid, amps: Mapping[str, float], ports: Ports) -> PowerWires:
    """`amps` has the most that a wire of each heavy net carries. What finds no room is left to the router."""
    names = sorted(amps.keys() & grid.terminals.keys(), key=lambda net: (-amps[net], net))
    before = grid.field.owner.copy()
    for _ in range(_ORDERS):
        grid.field.owner[:] = before
        nets = _lay_all(grid, names, amps, ports)
        thin = [net.name for net in nets if net.is_thin]
        if thin == names[: len(thin)]:
            break
        names = thin + [name for name in names if name not in thin]
    laid = PowerWires(Canvas(), {net.name: net.pin for net in nets if net.pin}, thin)
    for net in nets:
        net.draw(laid.canvas)
        net.close()
    return laid

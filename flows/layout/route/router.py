"""Routing by negotiation: nets that want the same node bid for it, until each has its own.

Symmetric nets are routed as mirror images as far as their terminals mirror. Every wire pays for its coupling to what
is round it, at the price that the circuit's sensitivities set.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ....cells.draw.tile import Box
from ....cells.intent import Side
from ..cell_tile import LEVELS
from ..place.floorplan import SIDES
from ..plan.costs import Costs
from .antenna import exposed_gates
from .coupling import SIDEWAYS, STEPS_A_BUDGET, Prices, price_table
from .grid import Grid, Terminal
from .maze import BLOCKED, FREE, Nodes, Request, search
from .tree import Route, Tree

_ROUNDS = 40
_ROUNDS_IN_SYMMETRY = 18
_FIRST_CONGESTION, _CONGESTION_GROWTH, _MOST_CONGESTION = 2.0, 1.6, 400.0
"""The cost of sharing a node with another net: at first, its factor from round to round, and its limit."""
_TOP_OR_BOTTOM = 0b1010
_LONGEST_LINK = 400.0
_WORTH_PRICING, _WORTH_REROUTING = 0.3, 2.0
"""The dearest step that a net could take, below which its coupling is ignored, and not looked at a second time."""
_MOST_OHM_PRICE = 20.0
_NOWHERE = Box(0, 0, 0, 0)
_NO_PRICES = np.zeros(0, np.float32)


class Unroutable(Exception):
    """These nets cannot all be wired in this placement."""


@dataclass(frozen=True)
class Goals:
    ports: Mapping[str, Side | None]
    """The nets that need a way to the outline, and its side if that matters."""
    twins: Mapping[tuple[str, str], Sequence[int]] = field(default_factory=dict)
    """Symmetric pairs of nets, and the columns they may mirror about."""
    supplies: Collection[str] = ()
    sides: Collection[Side] = SIDES
    """Where a port may leave."""
    draws_pins: bool = True
    """Otherwise each port's way out is only kept free, for the parent cell to come in by."""


class Router:
    def __init__(self, grid: Grid, goals: Goals, costs: Costs) -> None:
        self.grid, self.goals, self.costs = grid, goals, costs
        self.routes = {net: Route() for net in grid.terminals}
        self.bridged: dict[str, list[Terminal]] = {}
        """Gates that leave their tile by the top metal, which keeps the rest of the net's charge off them."""
        self.congestion, self.visit = _FIRST_CONGESTION, 0
        table = price_table(costs, list(grid.numbers), grid.conductors)
        self.prices: dict[str, Prices] = dict(zip(grid.numbers, table, strict=True))
        self.dearest = {net: float(prices.max() * SIDEWAYS.max()) for net, prices in self.prices.items()}

    def nodes(self, net: str) -> Nodes:
        return np.concatenate([*(terminal.nodes for terminal in self.grid.terminals[net]), *self.routes[net].paths])

    def _prices(self, net: str | None) -> Prices:
        return self.prices[net] if net and self.dearest[net] >= _WORTH_PRICING else _NO_PRICES

    def _find(
        self, net: str, sources: Nodes, roots: Nodes, root: int, target: Box, twin: str | None = None, **options: Any
    ) -> Nodes:
        """Search for a path, and add it to the net's route."""
        self.visit += 1
        options.setdefault("top_cost", 6.0 if net in self.bridged else 1.0)
        request = Request(
            net=self.grid.numbers[net],
            sources=sources,
            roots=roots,
            root=root,
            target=(*target,),
            prices=self._prices(net),
            twin_prices=self._prices(twin),
            ohm_price=min(_MOST_OHM_PRICE, STEPS_A_BUDGET * self.costs.per_ohm(net)),
            congestion=self.congestion,
            visit=self.visit,
            twin=self.grid.numbers[twin] if twin else 0,
            **options,
        )
        path: Nodes = search(self.grid.field, request)
        if len(path):
            self.add(net, path)
        return path

    def add(self, net: str, path: Nodes) -> None:
        route, state = self.routes[net], self.grid.field
        new = path[state.owner[path] == FREE]
        if route.claimed:
            new = new[~np.isin(new, np.concatenate(route.claimed), kind="sort")]
        state.users[new] += 1
        state.occupant[new + self.grid.plane] = self.grid.numbers[net]
        route.paths.append(path)
        route.claimed.append(new)

    def _vacate(self, net: str, nodes: Nodes) -> None:
        occupant, places = self.grid.field.occupant, nodes + self.grid.plane
        occupant[places[occupant[places] == self.grid.numbers[net]]] = 0

    def _rip_up(self, net: str) -> None:
        for nodes in self.routes[net].claimed:
            self.grid.field.users[nodes] -= 1
            self._vacate(net, nodes)
        self.routes[net] = Route()

    def _edges(self, net: str) -> int:
        side = self.goals.ports[net]
        return sum(1 << SIDES.index(one) for one in ([side] if side in self.goals.sides else self.goals.sides) if one)

    def _mirroring(self, net: str, twin: str, axis: int, side: int) -> list[Terminal]:
        """The terminals of `net` on one side of the axis that face a terminal of `twin`."""
        grid, found = self.grid, []
        for terminal in grid.terminals[net]:
            x = terminal.nodes % grid.columns
            nodes = terminal.nodes[((x - axis) * side > 0) & (2 * axis - x >= 0) & (2 * axis - x < grid.columns)]
            if (grid.field.owner[grid.images(nodes, axis)] == grid.numbers[twin]).any():
                found.append(terminal)
        return found

    def _route_mirrored(self, net: str, twin: str, axes: Sequence[int]) -> None:
        grid = self.grid
        axis = max(axes, key=lambda x: sum(len(self._mirroring(net, twin, x, side)) for side in (-1, 1)))
        for side in (-1, 1):
            terminals = self._mirroring(net, twin, axis, side)
            if not terminals:
                continue
            start = len(self.routes[net].paths)
            find = partial(self._find, net, twin=twin, axis=axis, side=side)
            with Tree(grid, [terminal.nodes for terminal in terminals]) as tree:
                tree.join([terminal.box for terminal in terminals], find)
                are_pins = self.goals.draws_pins and net in self.goals.ports and twin in self.goals.ports
                if are_pins and self.routes[net].pin is None:
                    edges = self._edges(net) & self._edges(twin) & _TOP_OR_BOTTOM
                    if edges and len(path := find(tree.nodes(0), tree.roots, 0, _NOWHERE, edges=edges)):
                        self.routes[net].pin, self.routes[twin].pin = (int(path[0]), int(grid.images(path, axis)[0]))
            for path in self.routes[net].paths[start:]:
                self.add(twin, grid.images(path, axis))
        for route in (self.routes[net], self.routes[twin]):
            route.mirrored, route.axis = len(route.paths), axis

    def _bridge(self, net: str, terminal: Terminal) -> tuple[Nodes, Nodes]:
        """Take a terminal up to the top metal. Returns where the net may join it, and where it may not."""
        roots = np.zeros(1, np.int32)
        path = self._find(net, terminal.nodes, roots, 0, terminal.box, top_cost=0.0)
        if not len(path):
            raise Unroutable(net)
        on_top = path // self.grid.plane == LEVELS - 1
        return path[on_top], np.union1d(terminal.nodes, path[~on_top])

    def _complete(self, net: str) -> None:
        grid, route, owner = self.grid, self.routes[net], self.grid.field.owner
        mirrored, entries, closed = list(route.paths), [], []
        for terminal in grid.terminals[net]:
            entries.append(terminal.nodes)
            if terminal in self.bridged.get(net, ()):
                entries[-1], below = self._bridge(net, terminal)
                closed.append((below, owner[below]))
                owner[below] = BLOCKED
        with Tree(grid, entries) as tree:
            for path in mirrored:
                tree.absorb(path)
            joined = tree.join([terminal.box for terminal in grid.terminals[net]], partial(self._find, net))
            if joined and net in self.goals.ports and route.pin is None:
                find = partial(self._find, net, tree.nodes(0), tree.roots, 0, _NOWHERE, edges=self._edges(net))
                if not self.goals.draws_pins or not len(path := find()):
                    path = find(lowest=1)
                joined = len(path) > 0
                if joined and self.goals.draws_pins:
                    route.pin = int(path[0])
                elif joined:
                    route.pin, route.way_in = int(path[-1]), route.paths.pop()
                    self._vacate(net, route.claimed[-1])
        for below, owners in reversed(closed):
            owner[below] = owners
        if not joined:
            raise Unroutable(net)

    def _route(self, nets: tuple[str, ...], in_symmetry: bool) -> None:
        for net in nets:
            self._rip_up(net)
        if len(nets) == 2 and in_symmetry and not any(net in self.bridged for net in nets):
            self._route_mirrored(*nets, self.goals.twins[nets[0], nets[1]])
        for net in nets:
            self._complete(net)

    def try_link(self, net: str, start: Nodes, goal: Nodes, target: Box) -> bool:
        """Add a path between two sets of the net's nodes, if one exists through nodes that no other net uses."""
        route, state = self.routes[net], self.grid.field
        self.congestion = _LONGEST_LINK
        mine = np.concatenate([np.zeros(0, np.int32), *route.claimed])
        state.users[mine] -= 1
        with Tree(self.grid, [goal, start]) as tree:
            found = len(self._find(net, start, tree.roots, int(tree.roots[1]), target, most=_LONGEST_LINK)) > 0
        state.users[mine] += 1
        return found

    def _contested(self, net: str) -> bool:
        return any((self.grid.field.users[nodes] > 1).any() for nodes in self.routes[net].claimed)

    def _bridge_exposed(self, net: str) -> bool:
        """Whether more of the net's gates need a bridge. What a bridge does not mend is left for DRC to report."""
        before = self.bridged.get(net, [])
        if more := [gate for gate in exposed_gates(self.grid, net, self.routes[net].paths) if gate not in before]:
            self.bridged[net] = before + more
        return bool(more)

    def run(self) -> dict[str, Route]:
        goals, state = self.goals, self.grid.field
        pairs = [pair for pair in goals.twins if all(net in self.routes for net in pair)]
        paired = {net for pair in pairs for net in pair}
        jobs: list[tuple[str, ...]] = [*pairs, *((net,) for net in self.routes if net not in paired)]
        jobs.sort(key=lambda nets: (nets[0] in goals.supplies, len(nets) == 1, -self.prices[nets[0]][0]))
        todo = jobs
        for round_ in range(_ROUNDS):
            for nets in todo:
                self._route(nets, round_ < _ROUNDS_IN_SYMMETRY)
            again = {net for nets in todo for net in nets if self._bridge_exposed(net)}
            if round_ == 0:
                # The first nets were routed without seeing the later ones.
                again |= {net for net in self.routes if self.dearest[net] >= _WORTH_REROUTING} - set(goals.supplies)
            todo = [nets for nets in jobs if any(net in again or self._contested(net) for net in nets)]
            if not todo:
                return self.routes
            state.penalty[state.users > 1] += 0.5 + 0.1 * round_ + 0.05 * self.congestion
            self.congestion = min(self.congestion * _CONGESTION_GROWTH, _MOST_CONGESTION)
        raise Unroutable(", ".join(net for nets in todo[:5] for net in nets))

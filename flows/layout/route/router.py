"""Routing by negotiation: nets that want the same node bid for it, until each has its own.

Symmetric nets are routed as mirror images as far as their terminals mirror. Sensitive nets and outputs pay
to run near each other.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ....cells.draw.tile import Box
from ....cells.intent import Side
from ..place.floorplan import SIDES
from .antenna import exposed_gates
from .grid import Grid, Terminal
from .maze import BLOCKED, FREE, LEVELS, Costs, Nodes, Request, search
from .tree import Route, Tree

_ROUNDS = 40
_ROUNDS_IN_SYMMETRY = 16
_ANY_SIDE, _TOP_OR_BOTTOM = 0b1111, 0b1010
_PROHIBITIVE = 300.0
_NOWHERE = Box(0, 0, 0, 0)


class Unroutable(Exception):
    """These nets cannot all be wired in this placement."""


@dataclass(frozen=True)
class Needs:
    ports: Mapping[str, Side | None]
    """The nets that need a pin on the outline, and its side if that matters."""
    twins: Mapping[tuple[str, str], Sequence[int]] = field(default_factory=dict)
    """Symmetric pairs of nets, and the columns they may mirror about."""
    sensitive: Collection[str] = ()
    outputs: Collection[str] = ()
    supplies: Collection[str] = ()


def _halo(grid: Grid, nodes: Sequence[Nodes], radius: int) -> Costs:
    """1 on the nodes, seen from above, falling to 0 just beyond `radius`."""
    near = np.zeros((grid.rows, grid.columns), bool)
    for some in nodes:
        near.ravel()[some % grid.plane] = True
    halo = near.astype(np.float32)
    for _ in range(radius if len(nodes) else 0):
        near[1:] |= near[:-1]
        near[:-1] |= near[1:]
        near[:, 1:] |= near[:, :-1]
        near[:, :-1] |= near[:, 1:]
        halo += near
    return halo.ravel() / np.float32(radius + 1)


class Router:
    def __init__(self, grid: Grid, needs: Needs) -> None:
        self.grid, self.needs = grid, needs
        self.routes = {net: Route() for net in grid.terminals}
        self.bridged: dict[str, list[Terminal]] = {}
        """Gates that leave their tile by the top metal, which keeps the rest of the net's charge off them."""
        self.rivalry, self.visit = 0.7, 0
        self.no_toll = self.near_sensitive = self.near_output = np.zeros(grid.plane, np.float32)
        self.far_toll = self.no_toll

    def nodes(self, nets: Collection[str]) -> list[Nodes]:
        known = [net for net in nets if net in self.routes]
        return [n for net in known for n in (*(t.nodes for t in self.grid.terminals[net]), *self.routes[net].paths)]

    def _sensitive_gates(self) -> Costs:
        """1 over the tiles with a gate on a sensitive net. A wire couples to the poly as much as to the wiring."""
        over = np.zeros((self.grid.rows, self.grid.columns), np.float32)
        for net in self.needs.sensitive:
            for terminal in self.grid.terminals.get(net, ()):
                if terminal.tile.gate_area.get(net):
                    x0, y0, x1, y1 = terminal.frame
                    over[y0 : y1 + 1, x0 : x1 + 1] = 1
        return over.ravel()

    def _update_tolls(self) -> None:
        if self.needs.sensitive:
            sensitive = self.nodes(self.needs.sensitive)
            self.near_sensitive = 1.5 * _halo(self.grid, sensitive, 1)
            self.far_toll = 8 * np.maximum(_halo(self.grid, sensitive, 4), self._sensitive_gates())
            self.near_output = 8 * _halo(self.grid, self.nodes(self.needs.outputs), 4)

    def _toll(self, net: str) -> Costs:
        if net in self.needs.sensitive:
            return self.near_output
        if net in self.needs.outputs:
            return self.far_toll
        return self.no_toll if net in self.needs.supplies else self.near_sensitive

    def _find(self, net: str, sources: Nodes, roots: Nodes, root: int, target: Box, **options: Any) -> Nodes:
        """Search for a path, and add it to the net's route."""
        self.visit += 1
        options.setdefault("top_cost", 6.0 if net in self.bridged else 1.0)
        number, toll = self.grid.numbers[net], self._toll(net)
        request = Request(number, sources, roots, root, (*target,), toll, self.rivalry, self.visit, **options)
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
        route.paths.append(path)
        route.claimed.append(new)

    def _rip_up(self, net: str) -> None:
        for nodes in self.routes[net].claimed:
            self.grid.field.users[nodes] -= 1
        self.routes[net] = Route()

    def _edges(self, net: str) -> int:
        side = self.needs.ports[net]
        return 1 << SIDES.index(side) if side else _ANY_SIDE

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
            find = partial(self._find, net, twin=grid.numbers[twin], axis=axis, side=side)
            with Tree(grid, [terminal.nodes for terminal in terminals]) as tree:
                tree.join([terminal.box for terminal in terminals], find)
                if net in self.needs.ports and twin in self.needs.ports and self.routes[net].pin is None:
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
            if joined and net in self.needs.ports and route.pin is None:
                find = partial(self._find, net, tree.nodes(0), tree.roots, 0, _NOWHERE, edges=self._edges(net))
                if not len(path := find()):
                    path = find(lowest=1)
                joined, route.pin = bool(len(path)), int(path[0]) if len(path) else None
        for below, owners in reversed(closed):
            owner[below] = owners
        if not joined:
            raise Unroutable(net)

    def _route(self, nets: tuple[str, ...], in_symmetry: bool) -> None:
        for net in nets:
            self._rip_up(net)
        if len(nets) == 2 and in_symmetry and not any(net in self.bridged for net in nets):
            self._route_mirrored(*nets, self.needs.twins[nets[0], nets[1]])
        for net in nets:
            self._complete(net)

    def try_link(self, net: str, start: Nodes, goal: Nodes, target: Box) -> bool:
        """Add a path between two sets of the net's nodes, if one exists through nodes that no other net uses."""
        route, state = self.routes[net], self.grid.field
        self.rivalry = _PROHIBITIVE
        mine = np.concatenate([np.zeros(0, np.int32), *route.claimed])
        state.users[mine] -= 1
        with Tree(self.grid, [goal, start]) as tree:
            found = len(self._find(net, start, tree.roots, int(tree.roots[1]), target, most=_PROHIBITIVE)) > 0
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
        needs, state = self.needs, self.grid.field
        pairs = [pair for pair in needs.twins if all(net in self.routes for net in pair)]
        paired = {net for pair in pairs for net in pair}
        jobs: list[tuple[str, ...]] = [*pairs, *((net,) for net in self.routes if net not in paired)]
        jobs.sort(key=lambda nets: (nets[0] not in needs.sensitive, nets[0] in needs.supplies, len(nets) == 1))
        todo = jobs
        for round_ in range(_ROUNDS):
            self._update_tolls()
            for before, nets in zip([(), *todo], todo, strict=False):
                if before and before[0] in needs.sensitive and nets[0] not in needs.sensitive:
                    self._update_tolls()
                self._route(nets, round_ < _ROUNDS_IN_SYMMETRY)
            exposed = {net for nets in todo for net in nets if self._bridge_exposed(net)}
            todo = [nets for nets in jobs if any(net in exposed or self._contested(net) for net in nets)]
            if not todo:
                return self.routes
            state.toll[state.users > 1] += 0.5 + 0.1 * round_
            self.rivalry = min(self.rivalry * 1.5, 60.0)
        raise Unroutable(", ".join(net for nets in todo[:5] for net in nets))

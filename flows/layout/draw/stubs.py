"""Where open-ended wires can be added to a routed net."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise, product

import numpy as np

from ....cells.draw.tile import PAD, PITCH, Box
from ..cell_tile import LEVELS
from ..route.antenna import exposed_gates
from ..route.grid import DIRECTIONS, Grid
from ..route.maze import FREE
from .measure import Metal
from .wiring import Step, Wiring

Room = Mapping[str, Sequence[Step]]
"""By net, steps of stub in the order in which they are to be used."""
Harmful = Mapping[str, Collection[str]]
"""By net, those that its stubs must not pass."""

_MOST_STEPS, _SHORTEST = 300, 2
_WAY_OUT = 3
"""The first steps of a run may pass anything, or a net in a crowded place would have no stub at all."""
_AROUND = range(-2, 3)


def _stubs(wiring: Wiring, net: str, harmful: Collection[str], taken: set[int], lowest: int) -> Iterator[Step]:
    """Steps outwards from the net in straight runs that pass no harmful net: longest first, then their branches.

    They keep clear of the net's own conductors from the `lowest` layer up: 0 for its gates too, 1 for metal alone.
    """
    grid, occupants = wiring.grid, wiring.occupants()
    is_own = np.array([False, *(one == net for one in grid.conductors)])
    nets_of = ([one] if isinstance(one, str) else one for one in grid.conductors)
    is_other = np.array([False, *(any(name in harmful for name in nets) for nets in nets_of)])
    others = np.pad(is_other[occupants], 1)
    near = others[2:-1, 2:, 1:-1] | others[2:-1, :-2, 1:-1] | others[2:-1, 1:-1, 2:] | others[2:-1, 1:-1, :-2]
    near |= others[1:-2, 1:-1, 1:-1] | others[3:, 1:-1, 1:-1]
    is_free, is_clear = wiring.owner == FREE, ~near.ravel()
    own = is_own[occupants[1:]].ravel()
    is_partly_own = np.array([False, *(net in ([one] if isinstance(one, str) else one) for one in grid.conductors)])
    own_anywhere = is_partly_own[occupants[lowest:]].any(axis=0).ravel()

    def run(start: int, step: tuple[int, int]) -> list[int]:
        nodes = [start]
        while (after := grid.beside(nodes[-1], *step)) is not None and is_free[after] and after not in taken:
            # Near the net's own metal, a stub would add little.
            sides = (grid.beside(after, side * step[1], side * step[0]) for side in range(-3, 4))
            is_near_own = any(other is not None and own_anywhere[other % grid.plane] for other in sides)
            if len(nodes) > _WAY_OUT and (is_near_own or not is_clear[after]):
                break
            nodes.append(after)
        return nodes

    starts = np.flatnonzero(own).tolist()
    while starts:
        lengths = {(start, step): len(run(start, step)) for start in starts for step in DIRECTIONS}
        starts = []
        for start, step in sorted(lengths, key=lambda key: -lengths[key]):
            if len(nodes := run(start, step)) > _WAY_OUT + _SHORTEST:
                for before, node in pairwise(nodes):
                    taken.add(node)
                    own_anywhere[node % grid.plane] = True
                    starts.append(node)
                    yield before, node


def room_for_stubs(wiring: Wiring, harmful: Harmful, barred: Collection[int]) -> Room:
    """Off the `barred` nodes, and no more than a net's gates can bear as an antenna."""
    taken = set(barred)
    room = {}
    for net, others in harmful.items():
        found = chain.from_iterable(_stubs(wiring, net, others, taken, lowest) for lowest in (0, 1))
        steps = room[net] = list(islice(found, _MOST_STEPS))
        if net in wiring.routes:
            paths = wiring.routes[net].paths
            while steps and exposed_gates(wiring.grid, net, [*paths, *(np.array(step, np.int32) for step in steps)]):
                del steps[len(steps) // 2 :]
    return room


def around(grid: Grid, steps: Iterable[Step]) -> Iterator[int]:
    """The nodes on any level that are near these steps."""
    for (_, node), dx, dy in product(steps, _AROUND, _AROUND):
        if (near := grid.beside(node, dx, dy)) is not None:
            yield from range(near % grid.plane, LEVELS * grid.plane, grid.plane)


def metal_of(grid: Grid, stubs: Room) -> list[Metal]:
    found = []
    for net, steps in stubs.items():
        for step in steps:
            (level, x0, y0), (_, x1, y1) = map(grid.locate, sorted(step))
            found.append(Metal(net, level, Box(x0, y0, x1, y1).scaled(PITCH).grown(PAD // 2)))
    return found

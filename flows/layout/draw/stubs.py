"""Where open-ended wires can be added to a routed net."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise, product

import numpy as np
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ..cell_tile import LEVELS
from ..route.antenna import exposed_gates
from ..route.grid import DIRECTIONS, Grid
from ..route.maze import FREE
from .artwork import Artwork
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


def _holding(wiring: Wiring, nets: Collection[str], *, wholly: bool) -> NDArray[np.bool_]:
    """By layer, as in `Occupants`, where these nets are. Unless `wholly`, shared gates and plates count too."""
    is_theirs = [
        one in nets if isinstance(one, str) else not wholly and any(net in nets for net in one)
        for one in wiring.grid.conductors
    ]
    return np.asarray(np.array([False, *is_theirs])[wiring.occupants()])


def nodes_of(wiring: Wiring, net: str) -> list[int]:
    """Those of its wires, in this cell or inside its children."""
    return np.flatnonzero(_holding(wiring, [net], wholly=True)[1:]).tolist()


def _touching(wiring: Wiring, nets: Collection[str]) -> NDArray[np.bool_]:
    """For each node, whether one of the nets is beside it, over it or under it."""
    at = np.pad(_holding(wiring, nets, wholly=False), 1)
    beside = at[2:-1, 2:, 1:-1] | at[2:-1, :-2, 1:-1] | at[2:-1, 1:-1, 2:] | at[2:-1, 1:-1, :-2]
    return np.ravel(beside | at[1:-2, 1:-1, 1:-1] | at[3:, 1:-1, 1:-1])


def bearable(wiring: Wiring, net: str, steps: list[Step]) -> list[Step]:
    """The first of the steps, no more than the net's gates can bear as an antenna."""
    if net in wiring.routes:
        paths = wiring.routes[net].paths
        while steps and exposed_gates(wiring.grid, net, [*paths, *(np.array(step, np.int32) for step in steps)]):
            steps = steps[: len(steps) // 2]
    return steps


def _stubs(wiring: Wiring, net: str, harmful: Collection[str], taken: set[int], lowest: int) -> Iterator[Step]:
    """Steps outwards from the net in straight runs that pass no harmful net: longest first, then their branches.

    They keep clear of the net's own conductors from the `lowest` layer up: 0 for its gates too, 1 for metal alone.
    """
    grid, is_free, is_clear = wiring.grid, wiring.owner == FREE, ~_touching(wiring, harmful)
    own_anywhere = _holding(wiring, [net], wholly=False)[lowest:].any(axis=0).ravel()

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

    starts = nodes_of(wiring, net)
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
    taken = set(barred)
    room = {}
    for net, others in harmful.items():
        found = chain.from_iterable(_stubs(wiring, net, others, taken, lowest) for lowest in (0, 1))
        room[net] = bearable(wiring, net, list(islice(found, _MOST_STEPS)))
    return room


def around(grid: Grid, steps: Iterable[Step]) -> Iterator[int]:
    """The nodes on any level that are near these steps."""
    for (_, node), dx, dy in product(steps, _AROUND, _AROUND):
        if (near := grid.beside(node, dx, dy)) is not None:
            yield from range(near % grid.plane, LEVELS * grid.plane, grid.plane)


def metal_of(grid: Grid, stubs: Room) -> list[Metal]:
    """A step between two levels has a pad on each."""
    found: list[Metal] = []
    for net, steps in stubs.items():
        for step in steps:
            (low, x0, y0), (high, x1, y1) = map(grid.locate, sorted(step))
            box = Box(x0, y0, x1, y1).scaled(PITCH).grown(PAD // 2)
            found += (Metal(net, level, box) for level in range(low, high + 1))
    return found


def with_stubs(artwork: Artwork, wiring: Wiring, stubs: Room) -> Artwork:
    """They are recorded in `wiring` too."""
    if not any(stubs.values()):
        return artwork
    added = [(METALS[metal.level], metal.box) for metal in metal_of(wiring.grid, stubs)]
    canvas = Canvas([*artwork.wiring.boxes, *added], artwork.wiring.cuts)
    for net, steps in stubs.items():
        wiring.take([node for _, node in steps], net)
        for level, x, y in (wiring.grid.locate(min(step)) for step in steps if wiring.is_via(step)):
            canvas.via(level, x * PITCH, y * PITCH)
    return replace(artwork, wiring=canvas)

"""Equal stray capacitance on the two summing nodes of a differential stage.

Both nodes follow the inputs' common mode, so 1 fF more on one of them, against 10 pF of input capacitor, limits CMRR
to 80 dB. Mirrored routing leaves a few femtofarads, from whatever has no mirror image. The layout is therefore
extracted, and the lighter node is given stubs of wire to make up the difference.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import klayout.db as db
import numpy as np

from ....cells.circuit import Circuit
from ....cells.devices import Cap, Mos
from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ....pdk.layers import LAYERS
from ..route.antenna import exposed_gates
from ..route.grid import DIRECTIONS
from ..route.maze import BLOCKED, FREE
from .artwork import Artwork
from .wiring import Wiring

_ENOUGH = 0.1e-15
_A_NODE = 0.06e-15
"""A first guess at what one pitch of stub adds."""
_MOST_NODES, _SHORTEST = 300, 3


class Pair(NamedTuple):
    nets: tuple[str, str]
    followers: frozenset[str]
    """The inputs, the tails and the diodes on them. They follow the common mode too, so strays to them carry none."""


def summing_pairs(
    circuit: Circuit, twins: Collection[tuple[str, str]], sensitive: Collection[str], supplies: Collection[str]
) -> list[Pair]:
    found, transistors = [], [device for device in circuit.devices if isinstance(device, Mos)]
    for nets in (pair for pair in twins if all(net in sensitive for net in pair)):
        plates = [[d for d in circuit.devices if isinstance(d, Cap) and net in d.nets] for net in nets]
        if all(plates):
            inputs = {net for some in plates for net in max(some, key=lambda cap: cap.farads).nets}
            first, second = ({net for d in transistors if d.g == gate for net in (d.d, d.s)} for gate in nets)
            tails = first & second - set(supplies)
            stacked = {d.g for d in transistors if d.s in tails} & {d.g for d in transistors if d.d == d.g}
            found.append(Pair(nets, frozenset(inputs | tails | stacked)))
    return found


def _differences(artwork: Artwork, wiring: Wiring, pairs: Sequence[Pair]) -> list[float]:
    """For each pair, the farads by which its first net is the heavier."""
    from ....drc_lvs.gds import Drawing
    from ....drc_lvs.nets import Nets
    from ....drc_lvs.pex.capacitance import capacitance

    layers = {name: artwork.layers.get(name, db.Region()).merged() for name in LAYERS}
    nets = Nets(Drawing(Path(), artwork.name, layers, [], {}))

    def number(net: str) -> int:
        level, x, y = wiring.grid.locate(int(wiring.grid.terminals[net][0].nodes[0]))
        return nets.merged(nets.wiring.at(METALS[level], db.Point(x * PITCH, y * PITCH)) or 0)

    totals, found = capacitance(nets), []
    for pair in pairs:
        skipped = {number(net) for net in pair.followers if net not in wiring.supplies}
        first, second = (
            sum(farads for ends, farads in totals.items() if own in ends and sum(ends) - own not in skipped)
            for own in map(number, pair.nets)
        )
        found.append(first - second)
    return found


def _stubs(wiring: Wiring, net: str, allowed: np.ndarray, quiet: Collection[str]) -> Iterator[tuple[int, int]]:
    """Steps outwards from the net, in straight runs, longest first, that pass nothing but quiet nets."""
    grid, owner = wiring.grid, wiring.owner
    harmless = {FREE, BLOCKED, *(grid.numbers[name] for name in (net, *quiet) if name in grid.numbers)}

    def is_clear(node: int) -> bool:
        around = (*(grid.beside(node, *step) for step in DIRECTIONS), node - grid.plane, node + grid.plane)
        near = (owner[other] for other in around if other is not None and 0 <= other < len(owner))
        return owner[node] == FREE and allowed[node % grid.plane] and harmless.issuperset(near)

    def run(start: int, step: tuple[int, int]) -> list[int]:
        nodes = [start]
        while len(nodes) < _MOST_NODES and (after := grid.beside(nodes[-1], *step)) is not None and is_clear(after):
            nodes.append(after)
        return nodes

    starts = np.flatnonzero(owner == grid.numbers[net]).tolist()
    lengths = {(start, step): len(run(start, step)) for start in starts for step in DIRECTIONS}
    for start, step in sorted(lengths, key=lambda key: -lengths[key]):
        # Beside an earlier stub, a run would add little.
        nodes = run(start, step)
        if len(nodes) > _SHORTEST and not any(
            (other := grid.beside(nodes[2], side * step[1], side * step[0])) is not None
            and owner[other] == owner[start]
            for side in (1, -1)
        ):
            for before, node in pairwise(nodes):
                owner[node] = grid.numbers[net]
                yield before, node


def balanced(artwork: Artwork, wiring: Wiring, pairs: Sequence[Pair], quiet: Collection[str]) -> Artwork:
    """The artwork with its stubs. Where there is too little room for them, the rest of the difference stays."""
    if not pairs:
        return artwork
    grid, before = wiring.grid, _differences(artwork, wiring, pairs)
    allowed = np.ones((grid.rows, grid.columns), bool)
    for placed in (p for p in artwork.tiles if p.tile.matched or p.tile.surround.kind == "plates"):
        allowed[placed.frame.y0 : placed.frame.y1 + 1, placed.frame.x0 : placed.frame.x1 + 1] = False
    lighter = [pair.nets[difference > 0] for pair, difference in zip(pairs, before, strict=True)]
    steps = []
    for net, difference in zip(lighter, before, strict=True):
        most = min(_MOST_NODES, round(2 * abs(difference) / _A_NODE)) if abs(difference) > _ENOUGH else 0
        found = list(islice(_stubs(wiring, net, allowed.ravel(), quiet), most))
        paths = [*wiring.routes[net].paths, *(np.array(step, np.int32) for step in found)]
        steps.append([] if exposed_gates(grid, net, paths) else found)

    def with_stubs(counts: Sequence[int]) -> Artwork:
        canvas = Canvas(list(artwork.wiring.boxes), artwork.wiring.cuts)
        for step in (step for some, count in zip(steps, counts, strict=True) for step in some[:count]):
            (level, x0, y0), (_, x1, y1) = map(grid.locate, sorted(step))
            canvas.draw(METALS[level], Box(x0, y0, x1, y1).scaled(PITCH).grown(PAD // 2))
        return replace(artwork, wiring=canvas)

    if not any(steps):
        return artwork
    guesses = [min(len(some), round(abs(d) / _A_NODE)) for some, d in zip(steps, before, strict=True)]
    after = _differences(with_stubs(guesses), wiring, pairs)
    return with_stubs(
        [
            max(0, round(n * old / (old - new))) if n and old != new else 0
            for n, old, new in zip(guesses, before, after, strict=True)
        ]
    )

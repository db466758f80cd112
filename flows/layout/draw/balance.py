"""Balancing the parasitics of symmetric nets.

Two summing nodes both follow the inputs' common mode, so 1 fF more on one of them, against 10 pF of input capacitor,
limits CMRR to 80 dB. Mirrored routing leaves a few femtofarads, from whatever has no mirror image. The layout is
therefore extracted, each figure's change is predicted from the sensitivities, and short open-ended wires are added to
the nets where that brings the figures back most. Then it is extracted again, and their lengths are corrected.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from ....cells.devices import Mos
from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ..guidance import Guidance
from ..plan.cells import Cell
from ..plan.costs import balance_figures
from ..plan.symmetry import NetPair
from ..route.antenna import exposed_gates
from ..route.grid import DIRECTIONS
from ..route.maze import FREE
from .artwork import Artwork
from .measure import Matrix, Metal, Meter, Probe
from .wiring import Step, Wiring

Floats = NDArray[np.float64]
Counts = NDArray[np.int_]

_A_STEP_FF = 0.06
"""A first guess at what one pitch of stub adds."""
_MOST_STEPS, _SHORTEST = 300, 2
_WAY_OUT = 3
"""The first steps of a run may pass anything, or a net in a crowded place would have no stub at all."""
_WORTH_BALANCING = 0.2
"""Budgets for a femtofarad of imbalance, from which a pair is balanced."""
_GOOD_ENOUGH = 0.25
"""The budgets that a correction must be expected to save, over all figures."""
_RIDGE = 0.002
"""Budgets for each step of stub, which keeps stubs short where they gain little."""
_MOST_CORRECTIONS = 6
_FRAIL_AMPS = 1e-10
_UNLIKE_GROUND = 0.3
"""Budgets for a femtofarad."""


def _probes(wiring: Wiring) -> Iterator[Probe]:
    """One for each net that has a wire, in this cell or inside its children."""
    grid = wiring.grid
    for number, node in zip(*np.unique(grid.field.occupant[grid.plane :], return_index=True), strict=True):
        if number and isinstance(net := grid.conductors[number - 1], str):
            yield Probe(net, *grid.locate(int(node)))


def _stubs(wiring: Wiring, net: str, harmful: Collection[str], taken: set[int]) -> Iterator[Step]:
    """Steps outwards from the net in straight runs that pass no harmful net: longest first, then their branches."""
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
    own_anywhere = is_partly_own[occupants[1:]].any(axis=0).ravel()

    def run(start: int, step: tuple[int, int]) -> list[int]:
        nodes = [start]
        while (after := grid.beside(nodes[-1], *step)) is not None and is_free[after] and after not in taken:
            # Near the net's own metal, a stub would add little.
            sides = (grid.beside(after, side * step[1], side * step[0]) for side in (1, -1, 2, -2, 3, -3))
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


def _harmful(guidance: Guidance, net: str, ground: str) -> set[str]:
    """The nets beside which a stub would act much otherwise than it does beside the ground."""
    rows = np.array([figure.per_femtofarad[guidance.nets.index(net)] for figure in guidance.figures])
    to_ground = rows[:, [guidance.nets.index(ground)]]
    is_unlike = (np.abs(rows - to_ground) > _UNLIKE_GROUND + np.abs(to_ground)).any(axis=0)
    return {name for name, unlike in zip(guidance.nets, is_unlike, strict=True) if unlike and name != net}


def _worth_balancing(guidance: Guidance, pairs: Sequence[NetPair], ground: str) -> list[str]:
    index = {net: k for k, net in enumerate(guidance.nets)}
    if ground not in index:
        return []
    to_ground = np.array([figure.per_femtofarad[index[ground]] for figure in guidance.figures]).reshape(-1, len(index))
    known = (pair for pair in pairs if all(net in index for net in pair))
    costly = (
        p for p in known if np.abs(to_ground[:, index[p[0]]] - to_ground[:, index[p[1]]]).sum() > _WORTH_BALANCING
    )
    return list(dict.fromkeys(net for pair in costly for net in pair))


def _frail(cell: Cell) -> set[str]:
    """Nets such as a pseudo-resistor's middle: a stub would be most of their admittance, so no sensitivity holds."""
    flat, amps = cell.whole.flat(), cell.guidance.amps
    sturdy = set(flat.ports)
    for device in flat.devices:
        if not isinstance(device, Mos) or max(amps.get(device.name, [_FRAIL_AMPS])) >= _FRAIL_AMPS:
            sturdy.update(device.nets)
    return set(flat.nets) - sturdy


def _metal(wiring: Wiring, net: str, step: Step) -> Metal:
    (level, x0, y0), (_, x1, y1) = map(wiring.grid.locate, sorted(step))
    return Metal(net, level, Box(x0, y0, x1, y1).scaled(PITCH).grown(PAD // 2))


def _lengths(totals_of: Callable[[Counts], Floats], effects: Floats, most: Counts) -> Counts:
    """The steps of stub on each net that leave the least sum of squares. `effects` is a first guess at their slopes."""
    from scipy.optimize import lsq_linear

    counts = np.zeros(len(most), int)
    totals = totals_of(counts)
    tried = [(float(totals @ totals), counts)]
    for _ in range(_MOST_CORRECTIONS):
        matrix = np.vstack([effects, _RIDGE * np.eye(len(most))])
        wanted = np.concatenate([effects @ counts - totals, np.zeros(len(most))])
        best = np.rint(lsq_linear(matrix, wanted, (0, most + 1e-6), method="bvls").x).astype(int)
        change = best - counts
        expected = totals + effects @ change
        saving = np.abs(totals).sum() - np.abs(expected).sum()
        if saving < _GOOD_ENOUGH or any((best == old).all() for _, old in tried):
            break
        counts, totals = best, totals_of(best)
        # Broyden's update: the slopes are put right along the step just taken.
        effects = effects + np.outer(totals - expected, change) / (change @ change)
        tried.append((float(totals @ totals), counts))
    return min(tried, key=lambda trial: trial[0])[1]


def balanced(artwork: Artwork, wiring: Wiring, cell: Cell, pairs: Sequence[NetPair]) -> tuple[Artwork, Matrix | None]:
    """The artwork with its stubs, and what was extracted between the nets of the cell's guidance, if anything was.

    Where there is too little room for stubs, the rest of the imbalance stays.
    """
    if not pairs or not cell.quiet:
        return artwork, None
    guidance, ground, frail = cell.guidance, cell.quiet[0], _frail(cell)
    pairs = [pair for pair in pairs if frail.isdisjoint(pair)]
    if not (nets := _worth_balancing(guidance, pairs, ground)):
        guidance = balance_figures(cell.whole.flat(), pairs, cell.quiet)
        if not (nets := _worth_balancing(guidance, pairs, ground)):
            return artwork, None
    rows = [guidance.nets.index(net) for net in nets]
    to_ground = np.array([figure.per_femtofarad[guidance.nets.index(ground), rows] for figure in guidance.figures])
    effects = _A_STEP_FF * np.vstack([to_ground.real, to_ground.imag])
    taken: set[int] = set()
    room = {net: list(islice(_stubs(wiring, net, _harmful(guidance, net, ground), taken), _MOST_STEPS)) for net in nets}
    for net, steps in room.items():
        if net in wiring.routes:
            paths = wiring.routes[net].paths
            while steps and exposed_gates(wiring.grid, net, [*paths, *(np.array(step, np.int32) for step in steps)]):
                del steps[len(steps) // 2 :]

    meter = Meter(artwork, _probes(wiring), guidance.nets, ground)

    def stubs(counts: Counts) -> list[Metal]:
        return [_metal(wiring, net, step) for net, n in zip(nets, counts, strict=True) for step in room[net][:n]]

    def totals_of(counts: Counts) -> Floats:
        found = meter.with_metal(stubs(counts))
        totals = np.array([figure.offset + (figure.per_femtofarad * found).sum() for figure in guidance.figures])
        return np.concatenate([totals.real, totals.imag])

    counts = _lengths(totals_of, effects, np.array([len(room[net]) for net in nets]))
    for net, count in zip(nets, counts, strict=True):
        wiring.take([node for _, node in room[net][:count]], net)
    measured = meter.whole if guidance is cell.guidance else None
    if not counts.any():
        return artwork, measured
    added = [(METALS[metal.level], metal.box) for metal in stubs(counts)]
    return replace(artwork, wiring=Canvas([*artwork.wiring.boxes, *added], artwork.wiring.cuts)), measured

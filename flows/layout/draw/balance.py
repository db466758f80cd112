"""Balancing the parasitics of symmetric nets.

Two summing nodes both follow the inputs' common mode, so 1 fF more on one of them, against 10 pF of input capacitor,
limits CMRR to 80 dB. Mirrored routing leaves a few femtofarads, from whatever has no mirror image. The layout is
therefore extracted, each figure's change is predicted from the sensitivities, and short open-ended wires are added to
the nets where that brings the figures back most. Then it is extracted again, and their lengths are corrected.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import klayout.db as db
import numpy as np
from numpy.typing import NDArray

from ....cells.draw.tile import METALS, PAD, PITCH, Box, Canvas
from ....pdk.layers import LAYERS
from ..guidance import Guidance
from ..plan.cells import Cell
from ..plan.costs import balance_figures
from ..plan.symmetry import NetPair
from ..route.antenna import exposed_gates
from ..route.grid import DIRECTIONS
from ..route.maze import FREE
from .artwork import Artwork
from .wiring import Step, Wiring

Floats = NDArray[np.float64]

_A_STEP_FF = 0.06
"""A first guess at what one pitch of stub adds."""
_MOST_STEPS, _SHORTEST = 150, 2
_WORTH_BALANCING = 0.2
"""Budgets for a femtofarad of imbalance, from which a pair is balanced."""
_GOOD_ENOUGH = 0.15
"""The budgets, summed in squares, that a correction must be expected to save."""
_RIDGE = 0.03
"""Budgets for each femtofarad added, which keeps stubs short where they gain little."""
_MOST_EXTRACTIONS = 3


def _femtofarads(artwork: Artwork, wiring: Wiring, names: Sequence[str]) -> Floats:
    """The extracted capacitance between each two of these nets."""
    from ....drc_lvs.gds import Drawing
    from ....drc_lvs.nets import Nets
    from ....drc_lvs.pex.capacitance import capacitance

    layers = {name: artwork.layers.get(name, db.Region()).merged() for name in LAYERS}
    nets, grid = Nets(Drawing(Path(), artwork.name, layers, [], {})), wiring.grid
    position = {name: k for k, name in enumerate(names)}
    index = {}
    for number, node in zip(*np.unique(grid.field.occupant[grid.plane :], return_index=True), strict=True):
        name = grid.conductors[number - 1]
        if number and isinstance(name, str) and name in position:
            level, x, y = grid.locate(int(node))
            if wire := nets.wiring.at(METALS[level], db.Point(x * PITCH, y * PITCH)):
                index[nets.merged(wire)] = position[name]
    found = np.zeros((len(names), len(names)))
    for (a, b), farads in capacitance(nets).items():
        if a in index and b in index:
            found[index[a], index[b]] += farads * 1e15
    return found


def _stubs(wiring: Wiring, net: str, quiet: Collection[str], taken: set[int]) -> Iterator[Step]:
    """Steps outwards from the net, in straight runs, longest first, that pass nothing but quiet nets."""
    grid, occupants = wiring.grid, wiring.occupants()
    is_own = np.array([False, *(one == net for one in grid.conductors)])
    nets_of = ([one] if isinstance(one, str) else one for one in grid.conductors)
    is_other = np.array([False, *(any(name != net and name not in quiet for name in nets) for nets in nets_of)])
    others = np.pad(is_other[occupants], 1)
    near = others[2:-1, 2:, 1:-1] | others[2:-1, :-2, 1:-1] | others[2:-1, 1:-1, 2:] | others[2:-1, 1:-1, :-2]
    near |= others[1:-2, 1:-1, 1:-1] | others[3:, 1:-1, 1:-1]
    clear = (wiring.owner == FREE) & ~near.ravel()
    own = is_own[occupants[1:]].ravel()

    def run(start: int, step: tuple[int, int]) -> list[int]:
        nodes = [start]
        while (after := grid.beside(nodes[-1], *step)) is not None and clear[after] and after not in taken:
            # Beside the net's own wire, a stub would add little.
            sides = (grid.beside(after, side * step[1], side * step[0]) for side in (1, -1))
            if len(nodes) > 1 and any(other is not None and (own[other] or other in taken) for other in sides):
                break
            nodes.append(after)
        return nodes

    lengths = {(start, step): len(run(start, step)) for start in np.flatnonzero(own).tolist() for step in DIRECTIONS}
    for start, step in sorted(lengths, key=lambda key: -lengths[key]):
        if len(nodes := run(start, step)) > _SHORTEST:
            for before, node in pairwise(nodes):
                taken.add(node)
                yield before, node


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


def _correction(effects: Floats, totals: Floats, added: Floats, most: Floats) -> tuple[Floats, float]:
    """The femtofarads to have on each net, and the budgets that the change saves."""
    from scipy.optimize import lsq_linear

    matrix = np.vstack([effects, _RIDGE * np.eye(len(added))])
    wanted = np.concatenate([effects @ added - totals, np.zeros(len(added))])
    best = lsq_linear(matrix, wanted, (0, np.maximum(most, 1e-9)), method="bvls").x
    after = totals + effects @ (best - added)
    return best, float(np.sqrt(max(0.0, totals @ totals - after @ after)))


def _with_stubs(artwork: Artwork, wiring: Wiring, stubs: Mapping[str, Sequence[Step]]) -> Artwork:
    canvas = Canvas(list(artwork.wiring.boxes), artwork.wiring.cuts)
    for step in (step for steps in stubs.values() for step in steps):
        (level, x0, y0), (_, x1, y1) = map(wiring.grid.locate, sorted(step))
        canvas.draw(METALS[level], Box(x0, y0, x1, y1).scaled(PITCH).grown(PAD // 2))
    return replace(artwork, wiring=canvas)


def balanced(artwork: Artwork, wiring: Wiring, cell: Cell, pairs: Sequence[NetPair]) -> Artwork:
    """The artwork with its stubs. Where there is too little room for them, the rest of the imbalance stays."""
    if not pairs or not cell.quiet:
        return artwork
    guidance, ground = cell.guidance, cell.quiet[0]
    if not (nets := _worth_balancing(guidance, pairs, ground)):
        guidance = balance_figures(cell.whole.flat(), pairs, cell.quiet)
        if not (nets := _worth_balancing(guidance, pairs, ground)):
            return artwork
    rows = [guidance.nets.index(net) for net in nets]
    to_ground = np.array([figure.per_femtofarad[guidance.nets.index(ground), rows] for figure in guidance.figures])
    effects = np.vstack([to_ground.real, to_ground.imag])
    taken: set[int] = set()
    room = {net: list(islice(_stubs(wiring, net, cell.quiet, taken), _MOST_STEPS)) for net in nets}
    for net, steps in room.items():
        if net in wiring.routes:
            paths = wiring.routes[net].paths
            while steps and exposed_gates(wiring.grid, net, [*paths, *(np.array(step, np.int32) for step in steps)]):
                del steps[len(steps) // 2 :]

    counts, a_step = np.zeros(len(nets), int), np.full(len(nets), _A_STEP_FF)
    stubs: dict[str, list[Step]] = {}
    result, without = artwork, None
    for _ in range(_MOST_EXTRACTIONS):
        found = _femtofarads(result, wiring, guidance.nets)
        totals = np.array([figure.offset + (figure.per_femtofarad * found).sum() for figure in guidance.figures])
        on_nets = (found + found.T)[rows].sum(axis=1)
        without = on_nets if without is None else without
        a_step = np.where((counts > 2) & (on_nets > without), (on_nets - without) / np.maximum(counts, 1), a_step)
        most = a_step * [len(room[net]) for net in nets]
        best, saving = _correction(effects, np.concatenate([totals.real, totals.imag]), counts * a_step, most)
        wanted = np.rint(best / a_step).astype(int)
        if saving < _GOOD_ENOUGH or (wanted == counts).all():
            break
        counts = wanted
        stubs = {net: room[net][:count] for net, count in zip(nets, counts.tolist(), strict=True)}
        result = _with_stubs(artwork, wiring, stubs)
    for net, steps in stubs.items():
        wiring.take([node for _, node in steps], net)
    return result

"""Balancing the parasitics of symmetric nets.

Two summing nodes both follow the inputs' common mode, so 1 fF more on one of them, against 10 pF of input capacitor,
limits CMRR to 80 dB. Mirrored routing leaves a few femtofarads, from whatever has no mirror image. The layout is
therefore extracted, each figure's change is predicted from the sensitivities, and short open-ended wires are added to
the nets where that brings the figures back most. Then it is extracted again, and their lengths are corrected.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....cells.devices import Mos
from ..guidance import Guidance
from ..plan.cells import Cell
from ..plan.costs import balance_figures
from ..plan.symmetry import NetPair
from .artwork import Artwork
from .measure import Matrix, Meter, Probe
from .neutralise import for_the_gain, for_the_margin, for_the_supply, is_op_amp
from .stubs import Harmful, Room, around, metal_of, room_for_stubs, with_stubs
from .trim import Trim, stubs_for
from .wiring import Wiring

Floats = NDArray[np.float64]
Counts = NDArray[np.int_]

_A_STEP_FF = 0.06
"""A first guess at what one pitch of stub adds."""
_WORTH_BALANCING = 0.2
"""Budgets for a femtofarad of imbalance, from which a pair is balanced."""
_GOOD_ENOUGH, _WORTH_ANOTHER_SITE = 0.25, 0.8
"""The budgets that a correction, or stubs in another place, must be expected to save, over all figures."""
_RIDGE, _RIDGE_SHARE = 0.002, 0.06
"""What a step of stub costs, in budgets and as a share of its effect, so that two do not undo each other."""
_BESIDE_REJECTION = 0.2
"""The weight of the other figures. At more, long stubs on both nets would buy a little bandwidth with balance."""
_MOST_CORRECTIONS, _MOST_SITES = 6, 4
_FRAIL_AMPS = 1e-10
_UNLIKE_GROUND = 0.3
"""Budgets for a femtofarad."""


class _Trial(NamedTuple):
    stubs: Room
    totals: Floats
    """The real parts of all figures, and then the imaginary ones."""


class Balanced(NamedTuple):
    artwork: Artwork
    """With its stubs."""
    femtofarads: Matrix | None = None
    """As routed, between the nets of the cell's guidance, if those were extracted."""
    notes: Sequence[str] = ()


def _counts(room: Room) -> Counts:
    return np.array([len(steps) for steps in room.values()])


def _probes(wiring: Wiring) -> Iterator[Probe]:
    """One for each net that has a wire, in this cell or inside its children."""
    grid = wiring.grid
    for number, node in zip(*np.unique(grid.field.occupant[grid.plane :], return_index=True), strict=True):
        if number and isinstance(net := grid.conductors[number - 1], str):
            yield Probe(net, *grid.locate(int(node)))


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


def _weights(guidance: Guidance) -> Floats:
    is_rejection = np.array([figure.is_rejection for figure in guidance.figures])
    return np.where(is_rejection | ~is_rejection.any(), 1.0, _BESIDE_REJECTION)


def _frail(cell: Cell) -> set[str]:
    """Nets such as a pseudo-resistor's middle: a stub would be most of their admittance, so no sensitivity holds."""
    flat, amps = cell.whole.flat(), cell.guidance.amps
    sturdy = set(flat.ports)
    for device in flat.devices:
        if not isinstance(device, Mos) or max(amps.get(device.name, [_FRAIL_AMPS])) >= _FRAIL_AMPS:
            sturdy.update(device.nets)
    return set(flat.nets) - sturdy


def _correction(totals: Floats, effects: Floats, counts: Counts, most: Counts) -> tuple[Counts, float]:
    """The steps of stub on each net that would leave the least sum of squares, and the budgets that they would save."""
    from scipy.optimize import lsq_linear

    matrix = np.vstack([effects, np.diag(_RIDGE + _RIDGE_SHARE * np.linalg.norm(effects, axis=0))])
    wanted = np.concatenate([effects @ counts - totals, np.zeros(len(most))])
    best = np.rint(lsq_linear(matrix, wanted, (0, most + 1e-6), method="bvls").x).astype(int)
    return best, float(np.abs(totals).sum() - np.abs(totals + effects @ (best - counts)).sum())


def _trials(totals_of: Callable[[Room], Floats], effects: Floats, room: Room) -> list[_Trial]:
    """No stubs, and then each correction of their lengths. `effects` is a first guess at their slopes."""

    def trial(counts: Counts) -> _Trial:
        stubs = {net: steps[:count] for (net, steps), count in zip(room.items(), counts, strict=True)}
        return _Trial(stubs, totals_of(stubs))

    most = _counts(room)
    tried = [trial(0 * most)]
    for _ in range(_MOST_CORRECTIONS):
        counts, totals = _counts(tried[-1].stubs), tried[-1].totals
        best, saving = _correction(totals, effects, counts, most)
        if saving < _GOOD_ENOUGH or any((best == _counts(old.stubs)).all() for old in tried):
            break
        tried.append(trial(best))
        # Broyden's update: the slopes are put right along the step just taken.
        change = best - counts
        effects = effects + np.outer(tried[-1].totals - totals - effects @ change, change) / (change @ change)
    return tried


def _best_stubs(wiring: Wiring, harmful: Harmful, totals_of: Callable[[Room], Floats], effects: Floats) -> Room:
    """A stub may do nothing where it lies, as when it takes a plate's fringe field. Then others are tried elsewhere."""
    barred: set[int] = set()
    tried: list[_Trial] = []
    for _ in range(_MOST_SITES):
        room = room_for_stubs(wiring, harmful, barred)
        tried += _trials(totals_of, effects, room)
        best = min(tried, key=lambda trial: trial.totals @ trial.totals)
        counts = _counts(best.stubs)
        if _correction(best.totals, effects, counts, np.maximum(counts, _counts(room)))[1] < _WORTH_ANOTHER_SITE:
            break
        barred = {node for trial in tried for steps in trial.stubs.values() for node in around(wiring.grid, steps)}
    return best.stubs


def _evening_stubs(wiring: Wiring, guidance: Guidance, nets: Sequence[str], ground: str, meter: Meter) -> Room:
    rows = [guidance.nets.index(net) for net in nets]
    to_ground = np.array([figure.per_femtofarad[guidance.nets.index(ground), rows] for figure in guidance.figures])
    weights = np.tile(_weights(guidance), 2)
    effects = _A_STEP_FF * weights[:, None] * np.vstack([to_ground.real, to_ground.imag])

    def totals_of(stubs: Room) -> Floats:
        found = meter.whole + meter.added_by(metal_of(wiring.grid, stubs))
        totals = np.array([figure.total(found) for figure in guidance.figures])
        return np.asarray(weights * np.concatenate([totals.real, totals.imag]))

    return _best_stubs(wiring, {net: _harmful(guidance, net, ground) for net in nets}, totals_of, effects)


def _note(guidance: Guidance, coupling: NetPair, added: Matrix) -> str:
    low, high = sorted(map(guidance.nets.index, coupling))
    return f"a wire adds {added[low, high]:.1f} fF between {' and '.join(coupling)}, to cancel what the parasitics do"


def balanced(artwork: Artwork, wiring: Wiring, cell: Cell, pairs: Sequence[NetPair]) -> Balanced:
    """Where there is too little room for stubs, the rest of the imbalance stays."""
    if not pairs or not cell.quiet:
        return Balanced(artwork)
    guidance, ground, frail = cell.guidance, cell.quiet[0], _frail(cell)
    pairs = [pair for pair in pairs if frail.isdisjoint(pair)]
    if not (nets := _worth_balancing(guidance, pairs, ground)):
        by_topology = balance_figures(cell.whole.flat(), pairs, cell.quiet)
        if nets := _worth_balancing(by_topology, pairs, ground):
            guidance = by_topology
    # Copies of an op-amp have different loads and feedback, so no one coupling suits them all.
    has_a_margin = cell.is_top and is_op_amp(guidance) and ground in guidance.nets
    if not nets and not has_a_margin:
        return Balanced(artwork)

    meter = Meter(artwork, _probes(wiring), guidance.nets, ground)
    as_routed = meter.whole
    neutralised: list[NetPair] = []

    def with_trim(before: Artwork, trim: Trim | None) -> Artwork:
        if not trim or not all(map(frail.isdisjoint, trim.couplings)):
            return before
        stubs = stubs_for(trim, wiring, guidance.nets, meter)
        meter.keep(metal_of(wiring.grid, stubs))
        neutralised.extend(coupling for coupling in trim.couplings if stubs.get(coupling[0]))
        return with_stubs(before, wiring, stubs)

    artwork = with_trim(artwork, for_the_gain(guidance, pairs, cell.quiet, meter.whole))
    artwork = with_trim(artwork, for_the_supply(guidance, pairs, cell.quiet, meter.whole))
    tried: list[NetPair] = []
    while has_a_margin and (trim := for_the_margin(guidance, cell.quiet, meter.whole, tried)):
        artwork = with_trim(artwork, trim)
        tried += trim.couplings
    if nets:
        artwork = with_stubs(artwork, wiring, _evening_stubs(wiring, guidance, nets, ground, meter))
    notes = [_note(guidance, coupling, meter.whole - as_routed) for coupling in neutralised]
    return Balanced(artwork, as_routed if guidance is cell.guidance else None, notes)

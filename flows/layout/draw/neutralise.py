"""Couplings to add to an amplifier, which cancel those that its layout has.

A feedback capacitor's own straps, and the wires to it, add a few femtofarads to it and lower the gain. As much again
from each summing node to the other output cancels that. And if one summing node has more capacitance to a supply than
the other, the supply's noise gets in, until the other has as much. In an op-amp, a few femtofarads in the right place
often give back the bandwidth and the phase margin at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, product

import numpy as np
from numpy.typing import NDArray

from ..guidance import Guidance
from ..plan.symmetry import NetPair
from .measure import Matrix
from .trim import Trim

Couplings = Sequence[NetPair]

_GAIN, _SUPPLY_REJECTION, _MARGIN = "gain_db", "psrr_db", "open_loop_margin_deg"
_WORTH_NEUTRALISING = 1.0
"""Budgets of gain."""
_LEAST_EFFECT = 0.25
"""Budgets for a femtofarad of a coupling."""
_MOST_SIDE_EFFECT = 0.25
"""On any other figure, over that on the gain."""
_WORTH_EVENING = 1.5
"""Budgets of supply rejection."""
_LEAST_ON_A_LEAK = 0.5
"""Budgets for a femtofarad."""
_IN_PHASE = 0.8
"""The least share of a coupling's effect that must oppose the leak."""
_MOST_COUPLINGS, _MOST_FEMTOFARADS = 3, 5.0
_WORTH_A_COUPLING, _MOST_HARM = 0.5, 0.25
"""The budgets that a coupling must save over all figures, and those by which it may worsen any one."""


def _sturdier_first(guidance: Guidance, coupling: NetPair, ground: str) -> NetPair:
    first, second = sorted(coupling, key=guidance.to_ground(ground).__getitem__)
    return first, second


def _mirrored(guidance: Guidance, pairs: Sequence[NetPair]) -> Iterator[Couplings]:
    """From the nets of one pair to those of another, straight and crossed."""
    for (a, a2), (b, b2) in combinations((pair for pair in pairs if set(pair) <= set(guidance.nets)), 2):
        yield from ([(a, b), (a2, b2)], [(a, b2), (a2, b)])


def _stage(guidance: Guidance, pairs: Sequence[NetPair], gains: Matrix) -> Couplings:
    """The mirrored couplings that add most to `gains` and do little else."""
    index = {net: k for k, net in enumerate(guidance.nets)}
    others = [figure.per_femtofarad for figure in guidance.figures if not figure.name.endswith(_GAIN)]

    def effect(slopes: Matrix | NDArray[np.complex128], couplings: Couplings) -> complex:
        return complex(sum(slopes[index[a], index[b]] for a, b in couplings))

    def gain(couplings: Couplings) -> float:
        return effect(gains, couplings).real

    def is_pure(couplings: Couplings) -> bool:
        return all(abs(effect(slopes, couplings)) <= _MOST_SIDE_EFFECT * gain(couplings) for slopes in others)

    best = max(filter(is_pure, _mirrored(guidance, pairs)), key=gain, default=[])
    # In a stage with one output, the mirror image goes to a quiet net and moves no gain. Balancing stands in for it.
    return [one for one in best if gain([one]) >= _LEAST_EFFECT]


def for_the_gain(guidance: Guidance, pairs: Sequence[NetPair], quiet: Sequence[str], found: Matrix) -> Trim | None:
    """If the femtofarads that were `found` move the gain, and couplings can bring it back at no cost to the rest."""
    slopes = next((one.per_femtofarad.real for one in guidance.figures if one.name.endswith(_GAIN)), None)
    if slopes is None or abs(error := float((slopes * found).sum())) < _WORTH_NEUTRALISING:
        return None
    couplings = [_sturdier_first(guidance, one, quiet[0]) for one in _stage(guidance, pairs, -np.sign(error) * slopes)]
    return Trim(couplings, slopes, error) if couplings else None


def for_the_supply(guidance: Guidance, pairs: Sequence[NetPair], quiet: Sequence[str], found: Matrix) -> Trim | None:
    """If they let a supply's noise in, and more from that supply to one net of a pair would cancel it."""
    figure = next((one for one in guidance.figures if one.name == _SUPPLY_REJECTION), None)
    if figure is None or abs(leak := figure.total(found)) < _WORTH_EVENING:
        return None
    turned, index = figure.per_femtofarad * abs(leak) / leak, {net: k for k, net in enumerate(guidance.nets)}
    couplings = (one for one in product(quiet[1:], chain.from_iterable(pairs)) if index.keys() >= set(one))
    effects = {(supply, net): complex(turned[index[supply], index[net]]) for supply, net in couplings}
    useful = (one for one, effect in effects.items() if -effect.real >= max(_LEAST_ON_A_LEAK, _IN_PHASE * abs(effect)))
    best = min(useful, key=lambda one: effects[one].real, default=None)
    return Trim([best], turned.real, abs(leak)) if best else None


def is_op_amp(guidance: Guidance) -> bool:
    return any(figure.name == _MARGIN for figure in guidance.figures)


def for_the_margin(guidance: Guidance, quiet: Sequence[str], found: Matrix, tried: Sequence[NetPair]) -> Trim | None:
    """In an op-amp, the next coupling that leaves the least sum of squares of all figures. None goes to a supply."""
    if len(tried) >= _MOST_COUPLINGS:
        return None
    slopes = np.array([figure.per_femtofarad for figure in guidance.figures])
    errors = np.array([figure.total(found) for figure in guidance.figures])[:, None, None]
    strengths = np.linalg.norm(slopes, axis=0).clip(min=1e-9)
    sizes = (-(errors.conj() * slopes).real.sum(axis=0) / strengths**2).clip(0, _MOST_FEMTOFARADS)
    left = np.abs(errors + sizes * slopes)
    savings = np.linalg.norm(errors) - np.linalg.norm(left, axis=0)
    savings[(left - np.abs(errors)).max(axis=0) > _MOST_HARM] = 0
    is_barred = np.isin(guidance.nets, quiet[1:]) | ~(found + found.T).any(axis=0)
    savings[is_barred, :] = savings[:, is_barred] = 0
    for a, b in (map(guidance.nets.index, coupling) for coupling in tried):
        savings[a, b] = savings[b, a] = 0
    # The ground wins a near tie: a net that is as quiet in the bench may not be so in use.
    savings[guidance.nets.index(quiet[0])] *= 1.1
    a, b = divmod(int(savings.argmax()), len(savings))
    if savings[a, b] < _WORTH_A_COUPLING:
        return None
    along = np.tensordot(slopes[:, a, b].conj() / strengths[a, b], slopes, axes=1).real
    coupling = _sturdier_first(guidance, (guidance.nets[a], guidance.nets[b]), quiet[0])
    return Trim([coupling], along, -sizes[a, b] * strengths[a, b])

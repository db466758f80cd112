"""Couplings to add to a differential stage, which cancel those that its layout has.

A feedback capacitor's own straps, and the wires to it, add a few femtofarads to it and lower the gain. As much again
from each summing node to the other output cancels that. And if one summing node has more capacitance to a supply than
the other, the supply's noise gets in, until the other has as much.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, product

import numpy as np
from numpy.typing import NDArray

from ..guidance import Guidance
from ..plan.symmetry import NetPair
from .measure import Matrix
from .trim import Trim

Couplings = Sequence[NetPair]

_GAIN, _SUPPLY_REJECTION = "gain_db", "psrr_db"
_WORTH_NEUTRALISING = 1.0
"""Budgets of gain."""
_LEFT_BY_A_LONE_COUPLING = 3.0
"""Budgets of gain. Such a coupling is weak, and would need a long wire to make up for all of the error."""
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


def _mirrored(guidance: Guidance, pairs: Sequence[NetPair]) -> Iterator[Couplings]:
    """From the nets of one pair to those of another, straight and crossed."""
    for (a, a2), (b, b2) in combinations((pair for pair in pairs if set(pair) <= set(guidance.nets)), 2):
        yield from ([(a, b), (a2, b2)], [(a, b2), (a2, b)])


def _single(guidance: Guidance, gains: Matrix) -> Iterator[Couplings]:
    """Such as one across an input capacitor."""
    for a, b in np.argwhere(np.triu(gains) >= _LEAST_EFFECT):
        yield [(guidance.nets[a], guidance.nets[b])]


def _strongest(guidance: Guidance, candidates: Iterable[Couplings], gains: Matrix, ground: str) -> Couplings:
    """Of those that add to `gains` and do little else. The sturdier net of each coupling is first."""
    index, cost = {net: k for k, net in enumerate(guidance.nets)}, guidance.to_ground(ground)
    others = [figure.per_femtofarad for figure in guidance.figures if not figure.name.endswith(_GAIN)]

    def effect(slopes: Matrix | NDArray[np.complex128], couplings: Couplings) -> complex:
        return complex(sum(slopes[index[a], index[b]] for a, b in couplings))

    def gain(couplings: Couplings) -> float:
        return effect(gains, couplings).real

    def is_pure(couplings: Couplings) -> bool:
        return all(abs(effect(slopes, couplings)) <= _MOST_SIDE_EFFECT * gain(couplings) for slopes in others)

    best = max(filter(is_pure, candidates), key=gain, default=[])
    # In a stage with one output, the mirror image goes to a quiet net and moves no gain. Balancing stands in for it.
    useful = (one for one in best if gain([one]) >= _LEAST_EFFECT)
    return [(a, b) if cost[a] <= cost[b] else (b, a) for a, b in useful]


def for_the_gain(guidance: Guidance, pairs: Sequence[NetPair], quiet: Sequence[str], found: Matrix) -> Trim | None:
    """If the femtofarads that were `found` move the gain, and couplings can bring it back at no cost to the rest."""
    slopes = next((one.per_femtofarad.real for one in guidance.figures if one.name.endswith(_GAIN)), None)
    if slopes is None or abs(error := float((slopes * found).sum())) < _WORTH_NEUTRALISING:
        return None
    if stage := _strongest(guidance, _mirrored(guidance, pairs), -np.sign(error) * slopes, quiet[0]):
        return Trim(stage, slopes, error)
    excess = error + _LEFT_BY_A_LONE_COUPLING
    if excess < -_WORTH_NEUTRALISING and (lone := _strongest(guidance, _single(guidance, slopes), slopes, quiet[0])):
        return Trim(lone, slopes, excess)
    return None


def for_the_supply(guidance: Guidance, pairs: Sequence[NetPair], quiet: Sequence[str], found: Matrix) -> Trim | None:
    """If they let a supply's noise in, and more from that supply to one net of a pair would cancel it."""
    figure = next((one for one in guidance.figures if one.name == _SUPPLY_REJECTION), None)
    if figure is None or abs(leak := figure.offset + (figure.per_femtofarad * found).sum()) < _WORTH_EVENING:
        return None
    turned, index = figure.per_femtofarad * abs(leak) / leak, {net: k for k, net in enumerate(guidance.nets)}
    couplings = (one for one in product(quiet[1:], chain.from_iterable(pairs)) if index.keys() >= set(one))
    effects = {(supply, net): complex(turned[index[supply], index[net]]) for supply, net in couplings}
    useful = (one for one, effect in effects.items() if -effect.real >= max(_LEAST_ON_A_LEAK, _IN_PHASE * abs(effect)))
    best = min(useful, key=lambda one: effects[one].real, default=None)
    return Trim([best], turned.real, abs(leak)) if best else None

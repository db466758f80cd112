"""Couplings to add to a differential stage, which cancel those that its layout has.

A feedback capacitor's own straps, and the wires to it, add a few femtofarads to it and lower the gain. As much again
from each summing node to the other output cancels that. And if one summing node has more capacitance to a supply than
the other, the supply's noise gets in, until the other has as much.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, permutations, product

import numpy as np

from ..guidance import Guidance
from ..plan.symmetry import NetPair
from .measure import Matrix
from .trim import Trim

_GAIN, _SUPPLY_REJECTION = "gain_db", "psrr_db"
_WORTH_NEUTRALISING = 1.0
"""Budgets of gain."""
_LEFT_BY_A_LONE_COUPLING = 3.0
"""Budgets of gain. Such a coupling is weak, and would need a long wire to make up for all of the error."""
_LEAST_EFFECT = 0.5
"""Budgets for a femtofarad of each coupling."""
_MOST_SIDE_EFFECT = 0.25
"""On any other figure, over that on the gain."""
_WORTH_EVENING = 1.5
"""Budgets of supply rejection."""
_IN_PHASE = 0.8
"""The least share of a coupling's effect that must oppose the leak."""


def _stage(guidance: Guidance, pairs: Sequence[NetPair], ground: str, error: float) -> tuple[NetPair, NetPair] | None:
    """Two mirrored couplings that would bring the gain back and do little else. The sturdier net of each is first."""
    index, cost = {net: k for k, net in enumerate(guidance.nets)}, guidance.to_ground(ground)
    slopes = np.array([figure.per_femtofarad for figure in guidance.figures])
    is_gain = np.array([figure.name.endswith(_GAIN) for figure in guidance.figures])
    found = {}
    for (a, a2), other in permutations((pair for pair in pairs if index.keys() >= set(pair)), 2):
        for b, b2 in (other, other[::-1]):
            effects = slopes[:, index[a], index[b]] + slopes[:, index[a2], index[b2]]
            gain = -math.copysign(1, error) * float(effects[is_gain][0].real)
            is_pure = np.abs(effects[~is_gain]).max(initial=0) <= _MOST_SIDE_EFFECT * gain
            if gain >= _LEAST_EFFECT and is_pure and cost[a] < cost[b]:
                found[(a, b), (a2, b2)] = gain
    return max(found, key=found.__getitem__, default=None)


def _lone(guidance: Guidance, ground: str) -> NetPair | None:
    """One coupling that would raise the gain and do little else, such as one across an input capacitor."""
    slopes = np.array([figure.per_femtofarad for figure in guidance.figures])
    is_gain = np.array([figure.name.endswith(_GAIN) for figure in guidance.figures])
    gains = slopes[is_gain][0].real
    gains[np.abs(slopes[~is_gain]).max(axis=0, initial=0) > _MOST_SIDE_EFFECT * gains] = 0
    if gains.max() < _LEAST_EFFECT / 2:
        return None
    nets = (guidance.nets[k] for k in np.unravel_index(gains.argmax(), gains.shape))
    sturdier, other = sorted(nets, key=guidance.to_ground(ground).__getitem__)
    return sturdier, other


def for_the_gain(guidance: Guidance, pairs: Sequence[NetPair], quiet: Sequence[str], found: Matrix) -> Trim | None:
    """If the femtofarads that were `found` move the gain, and couplings can bring it back at no cost to the rest."""
    slopes = next((one.per_femtofarad.real for one in guidance.figures if one.name.endswith(_GAIN)), None)
    if slopes is None or abs(error := float((slopes * found).sum())) < _WORTH_NEUTRALISING:
        return None
    if stage := _stage(guidance, pairs, quiet[0], error):
        return Trim(stage, slopes, error)
    excess = error + _LEFT_BY_A_LONE_COUPLING
    lone = _lone(guidance, quiet[0]) if excess < -_WORTH_NEUTRALISING else None
    return Trim([lone], slopes, excess) if lone else None


def for_the_supply(guidance: Guidance, pairs: Sequence[NetPair], quiet: Sequence[str], found: Matrix) -> Trim | None:
    """If they let a supply's noise in, and more from that supply to one net of a pair would cancel it."""
    figure = next((one for one in guidance.figures if one.name == _SUPPLY_REJECTION), None)
    if figure is None or abs(leak := figure.offset + (figure.per_femtofarad * found).sum()) < _WORTH_EVENING:
        return None
    turned, index = figure.per_femtofarad * abs(leak) / leak, {net: k for k, net in enumerate(guidance.nets)}
    couplings = (one for one in product(quiet[1:], chain.from_iterable(pairs)) if index.keys() >= set(one))
    effects = {(supply, net): complex(turned[index[supply], index[net]]) for supply, net in couplings}
    useful = (one for one, effect in effects.items() if -effect.real >= max(_LEAST_EFFECT, _IN_PHASE * abs(effect)))
    best = min(useful, key=lambda one: effects[one].real, default=None)
    return Trim([best], turned.real, abs(leak)) if best else None

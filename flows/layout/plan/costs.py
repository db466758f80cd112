"""What a femtofarad between two nets costs: from the circuit's sensitivities, and from what its topology tells."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ....cells.circuit import Circuit
from ....cells.devices import Cap, Mos
from ..guidance import Figure, Guidance
from .symmetry import NetPair

Matrix = NDArray[np.float64]


class _Role(IntEnum):
    QUIET = 0
    OTHER = 1
    OUTPUT = 2
    SENSITIVE = 3


_BY_ROLE = np.array([[0, 0, 0.002, 0.01], [0, 0, 0.002, 0.05], [0.002, 0.002, 0.002, 0.4], [0.01, 0.05, 0.4, 0.1]])
"""Budgets for each femtofarad between nets of two roles. A few femtofarads from an output to a summing node use up
the change in gain that a design usually allows."""
_TOPOLOGY_BESIDE_SENSITIVITIES = 0.3
"""A small-signal bench does not see a switching net upset a summing node, so the topology still counts."""
_IMBALANCE_MIRRORED, _IMBALANCE_ALONE = 0.03, 0.3
"""The share that is left, after balancing, of a capacitance that has a mirror image, and of one that has none."""
_UNLIKE = 2.0
_IMBALANCE_BUDGET_FF = 0.2
"""Between two summing nodes. Against 10 pF of input capacitor it limits CMRR to 94 dB."""


def summing_nodes(circuit: Circuit, quiet: Collection[str]) -> dict[str, set[str]]:
    """The inner nets that drive a gate and have capacitors to two or more signals, and those signals."""
    gates = {device.g for device in circuit.devices if isinstance(device, Mos)}
    across: dict[str, set[str]] = defaultdict(set)
    for cap in (device for device in circuit.devices if isinstance(device, Cap)):
        across[cap.top].add(cap.bottom)
        across[cap.bottom].add(cap.top)
    outside = {*circuit.ports, *quiet}
    signals = {net: others - {net, *quiet} for net, others in across.items() if net in gates and net not in outside}
    return {net: others for net, others in signals.items() if len(others) > 1}


def _roles(circuit: Circuit, quiet: Collection[str]) -> dict[str, _Role]:
    summing = summing_nodes(circuit, quiet)
    driven = {device.d for device in circuit.devices if isinstance(device, Mos) and device.d != device.g}
    outputs = driven & {*circuit.ports, *(net for others in summing.values() for net in others)}
    roles = dict.fromkeys([*outputs, *circuit.intent.outputs], _Role.OUTPUT)
    roles |= dict.fromkeys([*summing, *circuit.intent.sensitive], _Role.SENSITIVE)
    return roles | dict.fromkeys(quiet, _Role.QUIET)


def balance_figures(circuit: Circuit, twins: Collection[NetPair], quiet: Collection[str]) -> Guidance:
    """For a circuit with no bench: each pair of summing nodes must have equal capacitance to what stands still.

    The inputs, the tails and the diodes on them follow the common mode too, so coupling to them carries none.
    """
    summing, figures = {*summing_nodes(circuit, quiet), *circuit.intent.sensitive}, []
    transistors = [device for device in circuit.devices if isinstance(device, Mos)]
    index = {net: k for k, net in enumerate(circuit.nets)}
    for pair in (pair for pair in twins if summing.issuperset(pair)):
        plates = [[d for d in circuit.devices if isinstance(d, Cap) and net in d.nets] for net in pair]
        if not all(plates):
            continue
        inputs = {net for some in plates for net in max(some, key=lambda cap: cap.farads).nets}
        first, second = ({net for d in transistors if d.g == gate for net in (d.d, d.s)} for gate in pair)
        tails = first & second - set(quiet)
        stacked = {d.g for d in transistors if d.s in tails} & {d.g for d in transistors if d.d == d.g}
        still = np.array([net not in inputs | tails | stacked for net in index]) / _IMBALANCE_BUDGET_FF
        matrix = np.zeros((len(index), len(index)), complex)
        matrix[index[pair[0]]], matrix[index[pair[1]]] = still, -still
        figures.append(Figure(f"balance of {pair[0]} and {pair[1]}", matrix + matrix.T))
    return Guidance(tuple(index), tuple(figures)) if figures else Guidance()


class Costs:
    """For one cell, by the names in its flat circuit. All costs are in budgets, as in `Figure`."""

    def __init__(self, flat: Circuit, guidance: Guidance, quiet: Sequence[str], twins: Collection[NetPair]) -> None:
        self.ground = quiet[0] if quiet else ""
        self.are_measured = bool(guidance.figures)
        self._roles = _roles(flat, (*quiet, self.ground))
        self._by_role = _BY_ROLE * (_TOPOLOGY_BESIDE_SENSITIVITIES if guidance.figures else 1)
        self._index = {net: k for k, net in enumerate(guidance.nets, 1)}
        self._matrix = np.pad(self._weighed(guidance, self.ground, twins), (1, 0))
        self._alone = guidance.to_ground(self.ground)
        self._per_ohm: dict[str, float] = defaultdict(float)
        for device in flat.devices if guidance.per_ohm else ():
            for net, cost in zip(device.nets, guidance.per_ohm.get(device.name, ()), strict=False):
                self._per_ohm[net] = max(self._per_ohm[net], cost)

    @staticmethod
    def _weighed(guidance: Guidance, ground: str, twins: Collection[NetPair]) -> Matrix:
        """What a capacitor and its mirror image do together counts whole; what cancels between them counts less.

        Stubs can only make up for capacitance to the ground, so that to another supply counts as having no image.
        """
        index = {net: k for k, net in enumerate(guidance.nets)}
        image = np.arange(len(index))
        for a, b in (pair for pair in twins if all(net in index for net in pair)):
            image[index[a]], image[index[b]] = index[b], index[a]
        is_mirrored = (image != np.arange(len(index))) | np.array([net == ground for net in index], bool)
        left = np.where(np.outer(is_mirrored, is_mirrored), _IMBALANCE_MIRRORED, _IMBALANCE_ALONE)
        total = np.zeros((len(index), len(index)))
        for figure in guidance.figures:
            together = (figure.per_femtofarad + figure.per_femtofarad[np.ix_(image, image)]) / 2
            total += np.abs(together) + left * np.abs(figure.per_femtofarad - together)
        return total

    def between(self, rows: Sequence[str], columns: Sequence[str]) -> Matrix:
        """For each femtofarad. A net costs nothing against itself."""
        roles = [np.array([self._roles.get(net, _Role.OTHER) for net in nets], int) for nets in (rows, columns)]
        known = [np.array([self._index.get(net, 0) for net in nets], int) for nets in (rows, columns)]
        found: Matrix = self._by_role[np.ix_(*roles)] + self._matrix[np.ix_(*known)]
        row_of = {net: k for k, net in enumerate(rows)}
        for column, net in enumerate(columns):
            if net in row_of:
                found[row_of[net], column] = 0
        return found

    def to_ground(self, nets: Sequence[str]) -> Mapping[str, float]:
        return dict(zip(nets, self.between(nets, [self.ground])[:, 0].tolist(), strict=True))

    def alone(self, net: str) -> float:
        """For each femtofarad to the ground that its mirror image does not have."""
        return self._alone.get(net, 0.0)

    def are_alike(self, a: str, b: str) -> bool:
        """Mirror images in shape need not be so in effect: take the two sides of a single-ended amplifier's load."""
        return max(self.alone(a), self.alone(b)) <= _UNLIKE * min(self.alone(a), self.alone(b))

    def per_ohm(self, net: str) -> float:
        return self._per_ohm.get(net, 0.0)

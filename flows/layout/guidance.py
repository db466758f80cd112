"""What the engine is told of a circuit's behaviour, as plain data: what parasitics cost, and the currents."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cells.circuit import Instance
from ...pdk.electromigration import CUT_MA

PLAIN_WIRE_AMPS = 0.8 * CUT_MA["via"] * 1e-3
"""What a route can carry where there was no room to double a via."""


class Figure(NamedTuple):
    """How one figure of the bench, such as the upper corner, answers to parasitic capacitance.

    Everything is in budgets: a total of 1 uses up all the change that the figure may have. A layout's total is
    `offset` plus the sum of `per_femtofarad[a, b]` times the femtofarads between each two nets, and its size is what
    counts. For a rejection ratio the entries are complex, and those of a symmetric pair cancel when it is balanced.
    """

    name: str
    per_femtofarad: NDArray[np.complex128]
    """Symmetric, with a row and a column for each of `Guidance.nets`."""
    offset: complex = 0j
    """What the schematic already has, such as its own common-mode gain."""

    @property
    def is_rejection(self) -> bool:
        return bool(self.per_femtofarad.imag.any())

    def total(self, femtofarads: NDArray[np.float64]) -> complex:
        """Each two nets stand once in `femtofarads`."""
        return complex(self.offset + (self.per_femtofarad * femtofarads).sum())


@dataclass(frozen=True)
class Guidance:
    """Nets and devices have their names in the flat schematic."""

    nets: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()
    amps: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """By device, the size of the current in each terminal, in the order of `Device.nets`."""
    per_ohm: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """By device, the budgets that an ohm in series with each terminal uses, summed over the figures."""
    most_area_um2: float = math.inf
    """The design's limit. A placement that exceeds it is worked on further."""

    def to_ground(self, ground: str) -> dict[str, float]:
        """By net, the budgets that a femtofarad to the ground uses, summed over the figures. Empty if unknown."""
        if not self.figures or ground not in self.nets:
            return {}
        row = self.nets.index(ground)
        totals = np.sum([np.abs(figure.per_femtofarad[row]) for figure in self.figures], axis=0)
        return dict(zip(self.nets, totals.tolist(), strict=True))

    def inside(self, instance: Instance) -> Guidance:
        """The part that concerns one instance, under the names in its own flat circuit."""
        if not (self.nets or self.amps):
            return Guidance()
        index = {net: k for k, net in enumerate(self.nets)}
        flat = instance.circuit.flat()
        nets = tuple(net for net in flat.nets if instance.outer(net) in index)
        rows = [index[instance.outer(net)] for net in nets]
        figures = tuple(f._replace(per_femtofarad=f.per_femtofarad[np.ix_(rows, rows)]) for f in self.figures)
        names = {device.name: instance.inner(device.name) for device in flat.devices}
        amps = {name: self.amps[outer] for name, outer in names.items() if outer in self.amps}
        per_ohm = {name: self.per_ohm[outer] for name, outer in names.items() if outer in self.per_ohm}
        return Guidance(nets, figures, amps, per_ohm)

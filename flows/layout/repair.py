"""Moving what costs most. The placer does not see inside cells, so it may put one's output by another's summing node.

Extraction shows that, and the smaller of the two cells is then turned where it stands, which costs no area.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .draw.measure import Matrix
from .plan.cells import Cell
from .shapes import Shape

WORTH_TURNING = 0.6
"""Budgets of any one figure."""


class Intrusion(NamedTuple):
    """What a cell's inner nets pick up from outside it, and the instance to turn."""

    budgets: float = 0.0
    instance: str = ""


def worst_intrusion(cell: Cell, femtofarads: Matrix) -> Intrusion:
    """`femtofarads` is between the nets of the cell's guidance. Rejection is left to balancing."""
    nets, found = cell.guidance.nets, Intrusion()
    costs = [one.per_femtofarad.real for one in cell.guidance.figures if not one.is_rejection]
    effects = np.array(costs).reshape(-1, len(nets), len(nets)) * (femtofarads + femtofarads.T)
    on = {child.instance.name: set(map(child.instance.outer, child.cell.whole.flat().nets)) for child in cell.children}
    for instance, _ in cell.children if costs else ():
        is_inner = np.array([net.startswith(instance.inner("")) for net in nets])
        is_foreign = np.array([net not in on[instance.name] and net not in cell.quiet for net in nets])
        picked_up = effects[:, is_inner].sum(axis=1) * is_foreign
        worst = picked_up[np.abs(picked_up.sum(axis=1)).argmax()]
        if (budgets := abs(float(worst.sum()))) > found.budgets:
            source = nets[int(np.abs(worst).argmax())]
            both = (one for one in cell.children if one.instance is instance or source in on[one.instance.name])
            found = Intrusion(budgets, min(both, key=lambda child: child.cell.area_um2).instance.name)
    return found


def with_turned(core: Shape, instance: str) -> Iterator[Shape]:
    """The placement with that instance mirrored, flipped, and both."""
    for k, placed in enumerate(core.tiles):
        if [reference.name for reference in placed.references()] == [instance]:
            for across, up in ((True, False), (False, True), (True, True)):
                turned = placed._replace(mirrored=placed.mirrored != across, flipped=placed.flipped != up)
                yield replace(core, tiles=(*core.tiles[:k], turned, *core.tiles[k + 1 :]))

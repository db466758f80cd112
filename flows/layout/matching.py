"""How well matched devices are placed: the mismatch that a linear gradient would leave between them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...cells.draw.tile import Box
from ...pdk.layers import DBU
from .plan.level import Plan
from .plan.parts import Part
from .shapes import Placed

GRADIENT_PCT_PER_UM = 0.01
"""A yardstick, 1% across 100 µm. SkyWater publishes no gradient, and the mismatch is in proportion to it."""


class Matching(NamedTuple):
    role: str
    devices: tuple[str, ...]
    offset_um: float
    """The greatest distance between two of the devices' centroids."""

    @property
    def mismatch_pct(self) -> float:
        """With the gradient in its worst direction."""
        return self.offset_um * GRADIENT_PCT_PER_UM


def matching(plan: Plan, tiles: Sequence[Placed]) -> Iterator[Matching]:
    """For each matched group, and for each pair of devices that are only mirror images."""
    centres: dict[str, list[tuple[int, ...]]] = defaultdict(list)
    for placed in tiles:
        for name, found in placed.tile.centres.items():
            centres[name] += [placed.move(Box(round(x), round(y), round(x), round(y)))[:2] for x, y in found]

    def of(role: str, parts: Sequence[Part]) -> Matching:
        centroids = [np.mean([centre for name in part.names for centre in centres[name]], axis=0) for part in parts]
        offset = max((math.dist(a, b) for a, b in combinations(centroids, 2)), default=0.0)
        return Matching(role, tuple(part.units[0] for part in parts), round(offset * DBU, 3))

    yield from (of(group.role, group.parts) for group in plan.groups if group.role and len(group.parts) > 1)
    alone = {group.parts[0] for group in plan.groups if len(group.parts) == 1}
    pairs = (pair for halves in plan.halves for pair in halves.parts if alone.issuperset(pair))
    yield from (of("mirror images", pair) for pair in pairs)

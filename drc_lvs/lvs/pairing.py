"""Pairing the nets of two circuits, in a time that symmetry does not blow up.

Nets and devices are coloured by what they touch until no colour splits further. Where several nets still share
a colour, one of each circuit is picked out and the colouring goes on; a pick that unbalances the two is undone.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from .elements import Element

Colours = NDArray[np.int64]
_MOST_WRONG_PICKS = 2000
"""After so many the circuits count as different, which errs on the safe side."""


def _numbered(things: Sequence[Hashable]) -> Colours:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(thing, len(numbers)) for thing in things], np.int64)


class _Both:
    """Both circuits as one graph, nets first."""

    def __init__(
        self, sides: Sequence[Sequence[Element]], looks: Sequence[Hashable], ports: Mapping[Hashable, Hashable]
    ) -> None:
        devices = [(side, element) for side, elements in enumerate(sides) for element in elements]
        named = {(0, net): port for net, port in ports.items()} | {(1, port): port for port in ports.values()}
        ends = [
            (k, (side, net), terminal)
            for k, (side, element) in enumerate(devices)
            for net, terminal in zip(element.nets, element.terminals, strict=True)
        ]
        self.nets = list(dict.fromkeys([*named, *(net for _, net, _ in ends)]))
        index = {net: k for k, net in enumerate(self.nets)}
        self.side = np.array([side for side, _ in (*self.nets, *devices)], np.int64)
        self.device = np.array([len(index) + k for k, _, _ in ends], np.int64)
        self.net = np.array([index[net] for _, net, _ in ends], np.int64)
        self.start = _numbered([*(("net", named.get(net)) for net in self.nets), *looks])
        roles = _numbered([terminal for _, _, terminal in ends])
        self.role = roles * len(self.side)
        shape = (int(roles.max(initial=0)) + 2) * len(self.side) + 1
        self.noise = np.random.default_rng(0).integers(1 << 63, size=shape, dtype=np.uint64)

    def refined(self, colours: Colours) -> Colours | None:
        """None if the circuits come to differ in how many of a colour they have."""
        count = -1
        while True:
            mixed = self.noise[-1 - colours]
            np.add.at(mixed, self.net, self.noise[self.role + colours[self.device]])
            np.add.at(mixed, self.device, self.noise[self.role + colours[self.net]])
            distinct, colours = np.unique(mixed, return_inverse=True)
            if np.bincount(colours, 2 * self.side - 1).any():
                return None
            if len(distinct) <= count:
                return colours
            count = len(distinct)

    def picks(self, colours: Colours, shared: int) -> Iterator[Colours]:
        ours, theirs = (np.flatnonzero((colours == shared) & (self.side == side)) for side in (0, 1))
        for other in theirs:
            picked = colours.copy()
            picked[[ours[0], other]] = colours.max() + 1
            yield picked


def pair_nets(
    layout: Sequence[Element],
    schematic: Sequence[Element],
    looks: Sequence[Hashable],
    ports: Mapping[Hashable, Hashable],
) -> dict[Hashable, Hashable] | None:
    """The schematic's net for each of the layout's, or None if no pairing is found.

    `looks` has an entry for each device of the layout and then of the schematic; only equal ones can pair.
    """
    both = _Both((layout, schematic), looks, ports)
    if not both.nets:
        return {}
    choices, wrong = [iter([both.start])], 0
    while choices and wrong < _MOST_WRONG_PICKS:
        if (picked := next(choices[-1], None)) is None:
            choices.pop()
        elif (colours := both.refined(picked)) is None:
            wrong += 1
        elif (counts := np.bincount(colours[: len(both.nets)])).max() > 2:
            choices.append(both.picks(colours, int(counts.argmax())))
        else:
            coloured = list(zip(both.nets, colours.tolist(), strict=False))
            theirs = {colour: net for (side, net), colour in coloured if side}
            return {net: theirs[colour] for (side, net), colour in coloured if not side}
    return None

"""From the current in each device's terminals to the current in nets and tiles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from ....cells.circuit import Circuit
from ..guidance import PLAIN_WIRE_AMPS
from .parts import Part
from .recognise import RESISTOR_ARRAY, Group

_MOST_HEAVY_NETS = 2
_LIGHT_AMPS = 20e-6
"""Summed over a net's terminals."""


class Currents:
    """Only sizes are known, not directions, so each figure is an upper bound."""

    def __init__(self, flat: Circuit, amps: Mapping[str, tuple[float, ...]], *, widens: bool = True) -> None:
        """Unless it `widens`, no net counts as heavy."""
        self._ports, self._plain = flat.ports, PLAIN_WIRE_AMPS if widens else math.inf
        self._terminals = {
            d.name: list(zip(d.nets, amps[d.name], strict=False)) for d in flat.devices if d.name in amps
        }
        self._totals = self._summed(self._terminals)

    def _summed(self, devices: Iterable[str]) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for device in devices:
            for net, amps in self._terminals.get(device, ()):
                totals[net] += amps
        return totals

    @property
    def heavy_nets(self) -> dict[str, float]:
        """The nets that carry more than a plain wire may."""
        return {net: amps for net in self._totals if (amps := self.most_amps(net)) > self._plain}

    def is_light(self, net: str) -> bool:
        """Whether its current is known, and so small that a few hundred ohms in a drain do not matter."""
        return self._totals.get(net, math.inf) < _LIGHT_AMPS

    def most_amps(self, net: str) -> float:
        """The most that any wire of a net carries; infinite if that is not known.

        That is all its terminals' current for a port. In any other net, what flows in flows out again.
        """
        return self._totals.get(net, math.inf) / (1 if net in self._ports else 2)

    def in_a_finger(self, part: Part) -> float:
        """Of a transistor; infinite if that is not known."""
        if not all(name in self._terminals for name in part.names):
            return math.inf
        return sum(max(amps for _, amps in self._terminals[name]) for name in part.names) / len(part.units)

    def leaving(self, parts: Iterable[Part]) -> dict[str, float]:
        """By net, the current that enters or leaves a tile of these parts, where it is more than a plain wire's."""
        inside = self._summed(dict.fromkeys(name for part in parts for name in part.names))
        most = {
            net: amps if net in self._ports else min(amps, self._totals[net] - amps) for net, amps in inside.items()
        }
        return {net: amps for net, amps in most.items() if amps > self._plain}

    def with_room(self, groups: Iterable[Group]) -> list[Group]:
        """The groups, less any recognised array of resistors whose heavy nets would leave no room for their trunks."""
        found = []
        for group in groups:
            is_crowded = group.role == RESISTOR_ARRAY and len(self.leaving(group.parts)) > _MOST_HEAVY_NETS
            found += [Group((part,)) for part in group.parts] if is_crowded else [group]
        return found

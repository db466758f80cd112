"""The devices of either netlist in one form, and merging them in parallel and in series."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace

from ...pdk.devices import CAPACITORS, DIODES, MOS, RESISTORS


@dataclass(frozen=True)
class Element:
    """`sizes` is (W, L) in µm, or a diode's area and perimeter. `names` says which devices it stands for."""

    kind: str
    nets: tuple[Hashable, ...]
    sizes: tuple[float, float]
    names: tuple[str, ...]
    count: int = 1
    finger: float = math.inf
    """The width of the narrowest transistor merged into this one."""

    @property
    def position(self) -> tuple[Hashable, ...]:
        """The same for devices in parallel."""
        if self.kind in MOS:
            return self.kind, frozenset(self.nets[0:3:2]), self.nets[1], self.nets[3]
        if self.kind in RESISTORS:
            return self.kind, frozenset(self.nets[:2]), self.nets[2]
        return self.kind, self.nets

    @property
    def terminals(self) -> tuple[str, ...]:
        if self.kind in MOS:
            return "source/drain", "gate", "source/drain", "body"
        if self.kind in RESISTORS:
            return "resistor end", "resistor end", "resistor body"
        return ("anode", "cathode") if self.kind in DIODES else ("top plate", "bottom plate")

    @property
    def tolerance(self) -> float:
        """The relative difference in size that open_pdks's netgen set-up allows."""
        return 0.02 if self.kind in DIODES else 0.01

    def is_like(self, other: Element) -> bool:
        close = all(abs(x - y) <= self.tolerance * (x + y) / 2 for x, y in zip(self.sizes, other.sizes, strict=True))
        # In a wide transistor a whole finger is less than the tolerance, and must not go missing unseen.
        whole = abs(self.sizes[0] - other.sizes[0]) <= self.finger / 2
        return close and whole and (self.kind, self.count) == (other.kind, other.count)

    def describe(self) -> str:
        if self.kind in DIODES:
            return f"{self.kind} area={self.sizes[0]:g} perimeter={self.sizes[1]:g}"
        return f"{self.kind} W={self.sizes[0]:g} L={self.sizes[1]:g}" + (f" ×{self.count}" if self.count > 1 else "")


def _in_parallel(elements: Iterable[Element]) -> list[Element]:
    groups = defaultdict(list)
    for element in elements:
        fixed = () if element.kind in DIODES else element.sizes[1:] if element.kind in MOS else element.sizes
        groups[element.position, tuple(round(size, 3) for size in fixed)].append(element)
    merged = []
    for same in groups.values():
        first = same[0]
        total = [sum(element.sizes[k] * element.count for element in same) for k in (0, 1)]
        one = replace(first, names=tuple(name for element in same for name in element.names), count=1)
        if first.kind in MOS:
            finger = min(min(element.finger, element.sizes[0]) for element in same)
            merged.append(replace(one, sizes=(total[0], first.sizes[1]), finger=finger))
        elif first.kind in DIODES:
            merged.append(replace(one, sizes=(total[0], total[1])))
        else:
            merged.append(replace(one, count=sum(element.count for element in same)))
    return merged


def _in_series(elements: list[Element], kept: Collection[Hashable]) -> list[Element]:
    alive = dict(enumerate(elements))
    users = defaultdict(list)
    for index, element in alive.items():
        for net in element.nets:
            users[net].append(index)
    for net, found in users.items():
        if net in kept or len(found) != 2 or found[0] == found[1]:
            continue
        a, b = (alive[index] for index in found)
        alike = (a.kind, a.sizes[0], a.count, a.nets[-1]) == (b.kind, b.sizes[0], b.count, b.nets[-1])
        if a.kind in RESISTORS and alike and net != a.nets[2]:
            ends = [next(end for end in element.nets[:2] if end != net) for element in (a, b)]
            length = a.sizes[1] + b.sizes[1]
            alive[found[0]] = replace(a, nets=(*ends, a.nets[2]), sizes=(a.sizes[0], length), names=a.names + b.names)
            del alive[found[1]]
            users[ends[1]][users[ends[1]].index(found[1])] = found[0]
            users[a.nets[2]].remove(found[1])
            users[a.nets[2]].append(found[0])
    return list(alive.values())


def reduce(elements: Iterable[Element], ports: Collection[Hashable]) -> list[Element]:
    """Fingers, plates and segments as whole devices. A resistor chain is never merged across a port."""
    # A plate is the same whichever way it is turned.
    current = [replace(e, sizes=(min(e.sizes), max(e.sizes))) if e.kind in CAPACITORS else e for e in elements]
    current = _in_parallel(current)
    while len(merged := _in_parallel(_in_series(current, ports))) < len(current):
        current = merged
    return merged

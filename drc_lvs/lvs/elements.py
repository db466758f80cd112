"""The devices of either netlist in one form, and merging them in parallel and in series."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

from ...pdk.devices import BIPOLARS, CAPACITORS, DIODES, KINDS, MOS, RESISTORS, VARACTORS

_IN_FINGERS = {*MOS, *VARACTORS}
"""The kinds whose widths add up in parallel."""
_NET_TIE = "res_generic_m1", (1.0, 1.0), 1
"""The kind, sizes and count that stand for a 0 V source or a 0 Ω resistor between two ports."""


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
        return self.kind, frozenset(zip(self.terminals, self.nets, strict=True))

    @property
    def terminals(self) -> tuple[str, ...]:
        return KINDS[self.kind].terminals

    @property
    def tolerance(self) -> float:
        """The relative difference in size that open_pdks's netgen set-up allows."""
        return 0.02 if self.kind in DIODES else 0.01

    def is_like(self, other: Element) -> bool:
        """Whether this drawn device will do for the schematic's. A net tie may be any one piece of at most a square."""
        is_tie = (other.kind, other.sizes, other.count) == _NET_TIE
        if is_tie and (self.kind, self.count) == (other.kind, other.count) and self.sizes[1] <= self.sizes[0]:
            return True
        close = all(abs(x - y) <= self.tolerance * (x + y) / 2 for x, y in zip(self.sizes, other.sizes, strict=True))
        # In a wide transistor a whole finger is less than the tolerance, and must not go missing unseen.
        whole = abs(self.sizes[0] - other.sizes[0]) <= self.finger / 2
        return close and whole and (self.kind, self.count) == (other.kind, other.count)

    def describe(self) -> str:
        if self.kind in DIODES:
            return f"{self.kind} area={self.sizes[0]:g} perimeter={self.sizes[1]:g}"
        sizes = "" if self.kind in BIPOLARS else f" W={self.sizes[0]:g} L={self.sizes[1]:g}"
        return self.kind + sizes + (f" ×{self.count}" if self.count > 1 else "")


def _in_parallel(elements: Iterable[Element]) -> list[Element]:
    groups = defaultdict(list)
    for element in elements:
        fixed = () if element.kind in DIODES else element.sizes[1:] if element.kind in _IN_FINGERS else element.sizes
        groups[element.position, tuple(round(size, 3) for size in fixed)].append(element)
    merged = []
    for same in groups.values():
        first = same[0]
        if len(same) == 1 and first.count == 1 and (first.kind not in _IN_FINGERS or first.finger <= first.sizes[0]):
            merged.append(first)
            continue
        total = [sum(element.sizes[k] * element.count for element in same) for k in (0, 1)]
        one = replace(first, names=tuple(name for element in same for name in element.names), count=1)
        if first.kind in _IN_FINGERS:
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
        alike = (a.kind, a.sizes[0], a.count, a.nets[2:]) == (b.kind, b.sizes[0], b.count, b.nets[2:])
        if a.kind in RESISTORS and alike and net not in a.nets[2:]:
            ends = [next(end for end in element.nets[:2] if end != net) for element in (a, b)]
            length = a.sizes[1] + b.sizes[1]
            alive[found[0]] = replace(a, nets=(*ends, *a.nets[2:]), sizes=(a.sizes[0], length), names=a.names + b.names)
            del alive[found[1]]
            users[ends[1]][users[ends[1]].index(found[1])] = found[0]
            for body in a.nets[2:]:
                users[body][users[body].index(found[1])] = found[0]
    return list(alive.values())


def _as_loops(elements: list[Element], kept: Collection[Hashable]) -> Iterator[Element]:
    """Two resistors in parallel with nothing else on one end are one loop, which is what their segments merge into."""
    uses = Counter(net for element in elements for net in element.nets)
    for one in elements:
        held = [net for net in one.nets[:2] if uses[net] > 1 or net in kept]
        if one.kind in RESISTORS and one.count == 2 and len(held) < 2:
            end = (held or one.nets)[0]
            yield replace(one, nets=(end, end, *one.nets[2:]), sizes=(one.sizes[0], 2 * one.sizes[1]), count=1)
        else:
            yield one


def reduce(elements: Iterable[Element], ports: Collection[Hashable]) -> list[Element]:
    """Fingers, plates and segments as whole devices. A resistor chain is never merged across a port."""
    # A plate is the same whichever way it is turned.
    current = [replace(e, sizes=(min(e.sizes), max(e.sizes))) if e.kind in CAPACITORS else e for e in elements]
    current = _in_parallel(current)
    while len(merged := _in_parallel(_in_series(current, ports))) < len(current):
        current = merged
    return _in_parallel(_as_loops(merged, ports))

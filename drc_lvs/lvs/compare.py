"""The verdict on two reduced netlists, and which net and device is which."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from .elements import Element
from .explain import Namer, Ports, device_problem, explain
from .pairing import pair_nets


@dataclass
class Comparison:
    problems: list[str] = field(default_factory=list)
    nets: dict[Hashable, Hashable] = field(default_factory=dict)
    """The schematic's net for each of the layout's."""
    devices: list[tuple[Element, Element]] = field(default_factory=list)


def _size_classes(elements: Sequence[Element]) -> list[Hashable]:
    """Sizes that are within the tolerance of each other get one class."""
    classes: dict[tuple[str, int, float], float] = {}
    for kind, tolerance in {element.kind: element.tolerance for element in elements}.items():
        for k in (0, 1):
            least = last = 0.0
            for size in sorted({element.sizes[k] for element in elements if element.kind == kind}):
                least = least if size - last <= tolerance * size else size
                classes[kind, k, size], last = least, size
    return [(e.kind, e.count, *(classes[e.kind, k, e.sizes[k]] for k in (0, 1))) for e in elements]


def _checked(
    layout: Sequence[Element], schematic: Sequence[Element], nets: dict[Hashable, Hashable], net_name: Namer
) -> Comparison:
    """The verdict does not rest on the search: the pairing must map one circuit onto the other, device by device."""

    def by_size(element: Element) -> tuple[float, ...]:
        return element.sizes[::-1]

    waiting = defaultdict(list)
    for wanted in sorted(schematic, key=by_size):
        waiting[wanted.position].append(wanted)
    pairs: list[tuple[Element | None, Element | None]] = []
    for drawn in sorted(layout, key=by_size):
        there = waiting[replace(drawn, nets=tuple(map(nets.get, drawn.nets))).position]
        pairs.append((drawn, there.pop(0) if there else None))
    pairs += [(None, wanted) for there in waiting.values() for wanted in there]
    problems = [problem for a, b in pairs if (problem := device_problem(a, b, net_name))]
    return Comparison(problems, nets, [(a, b) for a, b in pairs if a and b])


def compare(layout: Sequence[Element], schematic: Sequence[Element], ports: Ports, net_name: Namer) -> Comparison:
    """`ports` gives the schematic's port for each labelled net of the layout."""
    both = [*layout, *schematic]
    exact: list[Hashable] = [(e.kind, e.count, round(e.sizes[0], 3), round(e.sizes[1], 3)) for e in both]
    # Sizes guide the pairing as far as they can. If only they are wrong, they alone are reported.
    for looks in (exact, _size_classes(both), [e.kind for e in both]):
        if (nets := pair_nets(layout, schematic, looks, ports)) is not None:
            return _checked(layout, schematic, nets, net_name)
    return Comparison(explain(layout, schematic, ports, net_name))

"""Which parts mirror each other: the halves of a differential pair, and what follows from their nets."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from ..parts import Level, Part


def differential_pairs(level: Level) -> list[tuple[Part, Part]]:
    """Two equal transistors with one source, which is no supply, and with gates and drains of their own."""
    on_tail = defaultdict(list)
    for part in level.parts:
        if part.gate and part.end_nets[1] not in level.rails:
            on_tail[part.end_nets[1], part.kin].append(part)
    fed = {
        net for part in level.parts if part.conducts for net in (part.end_nets if not part.gate else part.end_nets[:1])
    }
    return [
        (pair[0], pair[1])
        for (tail, _), pair in on_tail.items()
        if len(pair) == 2 and (tail in fed or {tail, pair[0].gate_net, pair[1].gate_net} <= level.ports.keys())
        if pair[0].gate_net != pair[1].gate_net and pair[0].end_nets[0] != pair[1].end_nets[0]
    ]


class Twins:
    """`parts` and `nets` give each one's mirror image."""

    def __init__(self, level: Level) -> None:
        self.parts: dict[Part, Part] = {}
        self.nets: dict[str, str] = {}
        self._rails = level.rails
        self._on_net = defaultdict(list)
        for part in level.parts:
            for net in dict.fromkeys(part.nets.values()) if part.ends else ():
                self._on_net[net].append(part)
        self._waiting: deque[tuple[str, str]] = deque()
        self.pairs = differential_pairs(level)
        for one, other in self.pairs:
            self.parts |= {one: other, other: one}
        inputs = level.face.inputs
        for a, b in (
            *level.circuit.intent.symmetric_nets,
            *([inputs] if len(inputs) == 2 and level.face.is_signal else []),
        ):
            self._join(a, b)
        for one, other in self.pairs:
            self._join(one.end_nets[0], other.end_nets[0])
            self._follow()
        self._follow()

    def _is_free(self, net: str) -> bool:
        return net not in self.nets and net not in self._rails

    def _join(self, a: str, b: str) -> None:
        if a != b and self._is_free(a) and self._is_free(b):
            self.nets |= {a: b, b: a}
            self._waiting.append((a, b))

    def _agreement(self, facing: Sequence[tuple[str, str]]) -> int | None:
        """How many terminals mirror each other already, or None if an end cannot."""
        agree = [a == b or self.nets.get(a) == b for a, b in facing]
        possible = (
            fits or (self._is_free(a) and self._is_free(b)) for fits, (a, b) in zip(agree[:2], facing, strict=False)
        )
        return sum(agree) if all(possible) else None

    def _candidates(self, a: str, b: str) -> Iterator[tuple[int, Part, Part, list[tuple[str, str]]]]:
        for one in self._on_net[a]:
            for other in self._on_net[b]:
                if one is other or one.kin != other.kin:
                    continue
                gates = [(one.nets[one.gate], other.nets[one.gate])] if one.gate else []
                for ends in (other.end_nets, *([] if one.gate else [other.end_nets[::-1]])):
                    facing = [*zip(one.end_nets, ends, strict=True), *gates]
                    if (a, b) in facing and (score := self._agreement(facing)) is not None:
                        yield score, one, other, facing

    def _follow(self) -> None:
        while self._waiting:
            for _, one, other, facing in sorted(self._candidates(*self._waiting.popleft()), key=lambda c: -c[0]):
                if self.parts.get(one, other) is other and self.parts.get(other, one) is one:
                    self.parts |= {one: other, other: one}
                    for a, b in facing:
                        self._join(a, b)

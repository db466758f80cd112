"""Symmetric halves: from a pair of nets, follow alike parts outwards to find what mirrors what."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ....cells.devices import Mos, Res
from .parts import Part

NetPair = tuple[str, str]


@dataclass
class Halves:
    """Nets and parts that mirror each other about one axis, left before right."""

    nets: list[NetPair] = field(default_factory=list)
    parts: list[tuple[Part, Part]] = field(default_factory=list)


def _turns(part: Part) -> Iterator[tuple[str, ...]]:
    """The part's nets, and again with its interchangeable ends swapped."""
    nets = part.nets
    yield nets
    if isinstance(part.device, Mos):
        yield nets[0], nets[2], nets[1], nets[3]
    elif isinstance(part.device, Res):
        yield nets[1], nets[0], nets[2]


class _Search:
    def __init__(self, parts: Sequence[Part], fixed: Collection[str]) -> None:
        self.fixed = set(fixed)
        self.partner: dict[str, str] = {}
        self.followed: set[str] = set()
        self.paired: set[Part] = set()
        self.on_net = defaultdict(list)
        for part in parts:
            for net in dict.fromkeys(part.nets):
                self.on_net[net].append(part)

    def is_free(self, net: str) -> bool:
        return net not in self.partner and net not in self.fixed

    def join(self, left: str, right: str) -> None:
        if left != right and self.is_free(left) and self.is_free(right):
            self.partner[left], self.partner[right] = right, left

    def score(self, left: Sequence[str], right: Sequence[str]) -> int | None:
        """Terminals that agree with what is known, less those that do not; None if more than one does not."""
        agree = clash = 0
        for a, b in zip(left, right, strict=True):
            if a == b or self.partner.get(a) == b:
                agree += 1
            elif not (self.is_free(a) and self.is_free(b)):
                clash += 1
        return agree - clash if clash <= 1 else None

    def twins_on(self, a: str, b: str) -> Iterator[tuple[Part, Part, tuple[str, ...]]]:
        options = []
        for left in self.on_net[a]:
            for right in self.on_net[b]:
                if left is not right and left.signature == right.signature:
                    for nets in _turns(right):
                        if (a, b) in zip(left.nets, nets, strict=True) and (
                            score := self.score(left.nets, nets)
                        ) is not None:
                            options.append((score, left, right, nets))
        for _, left, right, nets in sorted(options, key=lambda option: -option[0]):
            if not {left, right} & self.paired:
                self.paired |= {left, right}
                yield left, right, nets

    def follow(self, seed: NetPair) -> Halves:
        halves, queue = Halves(), deque([seed])
        while queue:
            a, b = queue.popleft()
            if a in self.followed or self.partner.get(a) != b:
                continue
            self.followed |= {a, b}
            halves.nets.append((a, b))
            for left, right, nets in self.twins_on(a, b):
                halves.parts.append((left, right))
                for pair in zip(left.nets, nets, strict=True):
                    self.join(*pair)
                    queue.append(pair)
        return halves


def find_halves(
    parts: Sequence[Part], stated: Sequence[NetPair], seeds: Sequence[NetPair], supplies: Collection[str]
) -> list[Halves]:
    """One entry an axis. `stated` pairs hold from the start; `seeds` are used where nothing else has paired them."""
    search = _Search(parts, supplies)
    for pair in stated:
        search.join(*pair)
    found = []
    for seed in (*stated, *seeds):
        search.join(*seed)
        if (halves := search.follow(seed)).parts:
            found.append(halves)
    return found


def aligned(left: Part, right: Part, partner: dict[str, str]) -> Part:
    """`right` with its ends in the order that mirrors `left`'s."""

    def agreement(nets: tuple[str, ...]) -> int:
        return sum(b in (a, partner.get(a)) for a, b in zip(left.nets, nets, strict=True))

    return replace(right, nets=max(_turns(right), key=agreement))

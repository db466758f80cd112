"""A circuit on its bench, seen as a linear system: what drives it, what is read from it, and how to simulate it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..own_bench.control import setting_up
from ..own_bench.run import Assembly
from ..sim.bench import Rig, Run
from ..sim.ngspice import Plot
from ..sim.operating import settled
from ..sim.small_signal import SWEEP, Array, cut_loop

Weights = tuple[tuple[str, float], ...]
"""A sum of sources that are driven, or of vectors that are read, each with its factor."""
AS_WRITTEN: Weights = ()
"""The drive that the deck has by itself: its signal."""


class Transfer(NamedTuple):
    drive: Weights
    sensor: Weights


@dataclass(frozen=True)
class Subject:
    simulate: Callable[[str, Sequence[str], Sequence[str]], list[Plot]]
    """Takes a name for the deck, more cards, and commands in which `write` hands over a plot."""
    copies: Sequence[Mapping[str, str]]
    """For each instance of the circuit, the node that each of its nets is on."""
    elements: Sequence[Sequence[str]]
    """For each line of the circuit, its name in each instance."""
    supplies: Sequence[str]
    """The ports that are held at a supply or at ground."""
    sweep: str = ""
    """The `ac` command; empty if the bench has no small-signal figures."""
    outputs: Sequence[Weights] = ()
    """The output. A user's bench does not say which it is: it is the one of these with the most gain."""
    signal: Weights = ()
    """The sources that the deck drives by itself, if other drives need them still."""
    rejected: Mapping[str, Weights] = field(default_factory=dict)
    """By metric, the drive that should not reach the output."""
    loops: Mapping[str, tuple[Transfer, ...]] = field(default_factory=dict)
    """By name, the four transfers that `tian` takes."""

    def swept(self, drives: Sequence[Weights], vectors: str = "") -> Iterator[str]:
        """Commands that write a sweep for each drive, and leave the sources as they were."""
        for drive in drives:
            others = dict.fromkeys((source for source, _ in self.signal), 0.0) | dict(drive) if drive else {}
            yield from (f"alter {source} acmag={size}" for source, size in others.items())
            yield from (self.sweep, f"write {vectors}", "destroy all")
            yield from (f"alter {source} acmag={dict(self.signal).get(source, 0)}" for source in others)


def sensed(plot: Plot, sensor: Weights) -> Array:
    return np.asarray(sum(factor * plot[vector] for vector, factor in sensor))


def _on_our_bench(run: Run, with_loops: bool) -> Subject:
    run = settled(run)
    rig, bench, dut = Rig(run), run.bench, run.dut
    loops: dict[str, tuple[Transfer, ...]] = {}
    for name, loop in bench.loops.items() if with_loops else ():
        cuts = cut_loop(rig, loop, f"{len(loops)}_")
        drives = [tuple((f"{letter}{node}", sign) for node, sign in cuts) for letter in "vi"]
        sensors = [tuple((form.format(node), sign / len(cuts)) for node, sign in cuts) for form in ("{}", "i(v{})")]
        loops[name] = tuple(Transfer(drive, sensor) for drive in drives for sensor in sensors)

    def simulate(name: str, cards: Sequence[str], commands: Sequence[str]) -> list[Plot]:
        return replace(rig, extra=[*rig.extra, *cards]).simulate(name, commands)

    supplies = [port for port in dut.ports if port in dut.grounds or port.lower() in map(str.lower, bench.supplies)]
    subject = Subject(
        simulate, [{net: dut.node(net) for net in dut.nodes}], [[name] for name in dut.elements], supplies
    )
    if bench.kind not in ("amplifier", "ota"):
        return subject
    rejected: dict[str, Weights] = {"cmrr_db": (("vcommon", 1),)} if len(bench.input) == 2 else {}
    if bench.supplies:
        rejected["psrr_db"] = ((rig.source(max(bench.supplies, key=bench.supplies.__getitem__)), 1),)
    output = tuple(zip(rig.outputs, (1, -1), strict=False))
    return replace(subject, sweep=SWEEP, outputs=[output], signal=(("vsignal", 1),), rejected=rejected, loops=loops)


def _on_their_bench(run: Run, as_drawn: bool) -> Subject:
    """As it stands at its first `ac` analysis."""
    assembly = Assembly(run, as_drawn=as_drawn)
    deck = assembly.deck
    before, sweep = setting_up(deck.cards, deck.control.commands, "ac")

    def simulate(name: str, cards: Sequence[str], commands: Sequence[str]) -> list[Plot]:
        return assembly.simulate(cards, [*before, "save all", *commands])

    elements = [[f"{name[0]}.{use.path}.{name}" for use in deck.uses] for name in run.dut.elements]
    free = [node for node in deck.nodes if node not in deck.driven]
    watched = set(re.findall(r"\bv(?:db|m|p)?\(\s*\"?([^\s,)\"]+)", deck.measuring.lower()))
    outputs = [((node, 1.0),) for node in [node for node in free if node in watched] or free]
    sweep = re.sub(r"(?i)^ac\s+dec\s+\S+", "ac dec 20", sweep)
    copies = assembly.cell.copies()
    supplies = [port for port in run.dut.ports if any(copy[port] in deck.steady for copy in copies)]
    return Subject(simulate, copies, elements, supplies, sweep if outputs else "", outputs)


def subject_of(run: Run, *, with_loops: bool = True, as_drawn: bool = True) -> Subject:
    """Unless `as_drawn`, a schematic on a user's bench has its author's junctions and ideal parts."""
    return _on_their_bench(run, as_drawn) if run.bench.kind == "deck" else _on_our_bench(run, with_loops)

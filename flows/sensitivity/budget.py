"""Which parasitics cause the change that layout makes: each one's share as predicted, and as simulated."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..results import NUMERICAL_REJECTION, Share
from ..sim.bench import Run
from ..sim.elements import Line, owner
from ..sim.measured import Table
from .analysis import Analysis, Sensitivity
from .figures import Linear, linear_figures
from .subject import AS_WRITTEN, subject_of

Pair = tuple[str, str]
_SHOWN = 3
_NEGLIGIBLE = 0.005
"""Of what a figure is allowed."""
_ALL, _REST = "all capacitors", "junctions, resistance and the rest"
_NOTE = (
    "Predicted is the capacitance times the schematic's sensitivity. Simulated is what changes when it is taken out "
    "of the extracted netlist. For CMRR and PSRR it is the share of the unwanted gain, in which parts can cancel."
)


def _capacitors(run: Run) -> dict[Pair, dict[int, float]]:
    """The parasitic capacitors between each two nets, as farads by line."""
    found: dict[Pair, dict[int, float]] = defaultdict(dict)
    for k, line in enumerate(run.dut.lines):
        if isinstance(line, Line) and line.letter == "C" and isinstance(line.value, float):
            first, second = sorted(map(owner, line.nets))
            found[first, second][k] = line.value
    return found


def _predicted(one: Sensitivity, nets: Sequence[str], femtofarads: Mapping[Pair, float]) -> dict[Pair, complex]:
    """The nets between a resistor's segments are not in the schematic, and have no prediction."""
    place = {net.lower(): k for k, net in enumerate(nets)}
    return {
        (a, b): size * complex(one.per_femtofarad[place[a.lower()], place[b.lower()]])
        for (a, b), size in femtofarads.items()
        if a.lower() in place and b.lower() in place
    }


def _without(run: Run, cases: Sequence[tuple[Mapping[int, float], bool]]) -> list[dict[str, Linear]]:
    """The figures with each set of capacitors taken out in turn; the rejection ratios only where a case asks."""
    subject = subject_of(run, with_loops=False, as_drawn=False)
    vectors = " ".join(node for output in subject.outputs for node, _ in output) if subject.signal else ""
    drives = [[AS_WRITTEN, *(subject.rejected.values() if rejections else ())] for _, rejections in cases]
    commands: list[str] = []
    for (lines, _), driven in zip(cases, drives, strict=True):
        elements = {name: farads for k, farads in lines.items() for name in subject.elements[k]}
        commands += (f"alter {name} = 0" for name in elements)
        commands += subject.swept(driven, vectors)
        commands += (f"alter {name} = {farads}" for name, farads in elements.items())
    plots = iter(subject.simulate("budget", [], commands))
    sweeps = [{drive: next(plots) for drive in driven} for driven in drives]
    return [{figure.metric: figure for figure in linear_figures(subject, one, run.bench)} for one in sweeps]


def _largest(predicted: Mapping[Pair, complex], allowed: float) -> list[Pair]:
    notable = (pair for pair, change in predicted.items() if abs(change) > _NEGLIGIBLE * allowed)
    return sorted(notable, key=lambda pair: -abs(predicted[pair]))[:_SHOWN]


def _part_of(part: complex, whole: complex) -> float:
    return 100 * (part / whole).real if whole else math.nan


def _change(after: Linear | None, before: Linear | None, leak: complex | None) -> float:
    if after is None or before is None:
        return math.nan
    if leak is None:
        return after.change_from(before.value)
    return _part_of((after.leak or 0j) - (before.leak or 0j), leak)


def _shares(analysis: Analysis, pre: Run, post: Run, mode: str) -> Iterator[Share]:
    capacitors = _capacitors(post)
    femtofarads = {pair: sum(lines.values()) * 1e15 for pair, lines in capacitors.items()}
    # The margins of inner loops would need each loop cut and swept again for every capacitor.
    wanted = [one for one in analysis.sensitivities if one.mode == mode and "phase_margin" not in one.figure.metric]
    predictions = [_predicted(one, analysis.nets, femtofarads) for one in wanted]
    largest = [_largest(found, one.allowed) for one, found in zip(wanted, predictions, strict=True)]
    if not any(largest):
        return
    tried: dict[Pair, bool] = defaultdict(bool)
    for one, pairs in zip(wanted, largest, strict=True):
        for pair in pairs:
            tried[pair] |= one.figure.leak is not None
    whole, *others = _without(post, [({}, True), *((capacitors[pair], asks) for pair, asks in tried.items())])
    without = dict(zip(tried, others, strict=True))
    gone = {k for lines in capacitors.values() for k in lines}
    kept = tuple(line for k, line in enumerate(post.dut.lines) if k not in gone)
    (bare,) = _without(replace(post, dut=replace(post.dut, lines=kept), decks=None), [({}, True)])
    # The sensitivities' circuit is not quite the one before layout: that has dummies, or its author's junctions.
    (before,) = _without(replace(pre, decks=None), [({}, True)])
    for one, predicted, pairs in zip(wanted, predictions, largest, strict=True):
        metric = one.figure.metric
        if not pairs or (after := whole.get(metric)) is None:
            continue
        if after.leak is not None and after.value > NUMERICAL_REJECTION:
            continue
        unit = one.figure.unit if after.leak is None else "% of it"
        rows = [(pair, femtofarads[pair], predicted[pair], without[pair]) for pair in pairs]
        for nets, size, change, other in (*rows, ((), sum(femtofarads.values()), sum(predicted.values()), bare)):
            expected = change.real if after.leak is None else _part_of(change, after.leak)
            simulated = _change(after, other.get(metric), after.leak)
            yield Share(metric, nets, size, expected, simulated, unit)
        yield Share(metric, (), None, None, _change(bare.get(metric), before.get(metric), after.leak), unit)


def budget(analysis: Analysis, pre: Run, post: Run, mode: str) -> tuple[list[Share], Table | None]:
    """For each figure of a mode: its costliest capacitors, all capacitors together, and what else layout changed."""
    shares = list(_shares(analysis, pre, post, mode))
    rows: list[list[str | float | None]] = [
        [
            share.metric,
            " – ".join(share.nets) or (_REST if share.femtofarads is None else _ALL),
            share.femtofarads,
            *("" if value is None else f"{value:+.3g}" for value in (share.predicted, share.simulated)),
            share.unit,
        ]
        for share in shares
    ]
    columns = ["Figure", "Between", "fF", "Predicted", "Simulated", "Unit"]
    return shares, Table(f"Parasitic budget ({mode})", columns, rows, _NOTE) if rows else None

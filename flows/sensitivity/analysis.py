"""A design's schematic on its bench: each figure's sensitivities, and the currents."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...cells.circuit import Circuit
from ...cells.spice import to_spice
from ...drc_lvs.pex.currents import Load
from ...pdk.errors import InputError, ToolError
from ..array.channels import with_first_channel
from ..inputs.design import Design
from ..sim.bench import Rig, Run
from ..sim.dut import Dut
from ..sim.ngspice import Plot
from ..sim.small_signal import Array
from ..workspace import fingerprint
from . import loads
from .adjoint import adjoints
from .allowance import allowance
from .figures import Linear, at, drives_of, linear_figures
from .subject import AS_WRITTEN, Subject, Weights, subject_of
from .terminals import Biased, biased_devices

_MOST_MODES = 4
_BAND = ("gain_db", "f_low_hz", "f_high_hz")
_MORE_CURRENT = 1.1
"""A mode that draws this many times what the others do gets currents of its own."""
_REMEMBERED = 4


class Sensitivity(NamedTuple):
    """In the figure's own unit; for a rejection ratio, as its complex leak."""

    mode: str
    figure: Linear
    allowed: float
    per_femtofarad: Array
    """Between each two of `Analysis.nets`."""
    per_ohm: dict[str, Array]
    """By device, in series with each terminal."""


@dataclass
class Analysis:
    nets: tuple[str, ...] = ()
    sensitivities: list[Sensitivity] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    supplies: dict[str, float] = field(default_factory=dict)
    """The ports that are held at a supply or at ground, with their volts."""
    notes: list[str] = field(default_factory=list)
    voltages: dict[str, dict[str, float]] = field(default_factory=dict)
    """The operating point in each mode that was analysed."""


def _modes(design: Design) -> list[str]:
    """The first; the next few that have limits on the response, those on the band before those on gain alone; and
    any that changes what the circuit is fed or has to drive."""
    first, *others = design.bench.mode_names
    limited = {mode: [metric for metric in _BAND if metric in design.spec.limits.get(mode, {})] for mode in others}
    chosen = sorted(filter(limited.get, others), key=lambda mode: limited[mode] == ["gain_db"])[: _MOST_MODES - 1]
    return list(dict.fromkeys([first, *chosen, *(mode for mode in others if _is_loaded(design, mode))]))


def _is_loaded(design: Design, mode: str) -> bool:
    return not {"currents", "load", "supply", "tone", "offset"}.isdisjoint(design.bench.modes[mode].changes())


def _sensitivities(
    subject: Subject,
    figures: Sequence[Linear],
    sweeps: Mapping[Weights, Plot],
    nets: Sequence[str],
    biased: Sequence[Sequence[Biased]],
) -> Iterator[tuple[Array, dict[str, Array]]]:
    """An admittance y between two nodes changes a transfer by −y times their difference in the response to its drive,
    times their difference in the adjoint solution. A series resistance does so by the product of the two currents."""
    points = list(dict.fromkeys((term.transfer.sensor, term.hertz) for one in figures for term in one.terms))
    solved = dict(zip(points, adjoints(subject, points), strict=True)) if points else {}
    for figure in figures:
        per_femtofarad = np.zeros((len(nets), len(nets)), complex)
        per_ohm: dict[str, Array] = defaultdict(lambda: np.zeros(1, complex))
        for factor, (drive, sensor), hertz in figure.terms:
            sweep, adjoint = sweeps[drive], solved[sensor, hertz]
            volts = {node: at(hertz, sweep["frequency"].real, sweep[node]) if node in sweep else 0 for node in adjoint}
            for copy in subject.copies:
                forward, backward = (np.array([by_node[copy[net]] for net in nets]) for by_node in (volts, adjoint))
                product = np.subtract.outer(forward, forward) * np.subtract.outer(backward, backward)
                per_femtofarad -= factor * 2j * math.pi * hertz * 1e-15 * product
            for one in (one for devices in biased for one in devices):
                admittance = one.admittance(hertz)
                forward, backward = (np.array([by_node[node] for node in one.nodes]) for by_node in (volts, adjoint))
                product = (admittance @ forward) * (backward @ admittance)
                per_ohm[one.device.name] = per_ohm[one.device.name] + factor * product
        if figure.leak is None:
            yield per_femtofarad.real, {name: values.real for name, values in per_ohm.items()}
        else:
            yield per_femtofarad, dict(per_ohm)


def _supply_amps(run: Run, op: Plot) -> float:
    return sum(abs(float(op[f"i({Rig(run).source(port)})"][0])) for port in run.bench.supplies)


class _Analyser:
    """Mode by mode. The first is analysed in full, and the others start from its operating point."""

    def __init__(self, design: Design, flat: Circuit, schematic: str) -> None:
        self.design, self.analysis = design, Analysis(flat.nets)
        dut = Dut.parse(schematic).with_changes(design.changes)
        lines = (line._replace(name=device.name) for line, device in zip(dut.lines, flat.devices, strict=True))
        self.dut = replace(dut, lines=tuple(lines))
        self.volts: dict[str, float] = {}
        self.most_amps = 0.0

    def _meter(self, run: Run) -> bool:
        """Whether a user's bench gave the currents."""
        try:
            self.analysis.loads += (found := loads.on_their_bench(run))
        except ToolError as error:
            self.analysis.notes.append(f"currents are those of the operating point alone; with meters in it, {error}")
            return False
        return bool(found)

    def add(self, mode: str) -> None:
        bench, limits, is_first = self.design.bench.in_mode(mode), self.design.spec.limits.get(mode, {}), not self.volts
        run = Run(self.dut, bench).starting_from(self.volts)
        subject = subject_of(run, with_loops=is_first)
        drives = (drives_of(subject) if is_first else [AS_WRITTEN]) if subject.sweep else []
        is_metered = bench.kind == "deck" and self._meter(run)
        op, *plots = subject.simulate("response", [], ["op", "write", *subject.swept(drives)])
        sweeps = dict(zip(drives, plots, strict=True))
        volts = {net: float(op[node][0]) if node in op else 0.0 for net, node in subject.copies[0].items()}
        self.analysis.voltages[mode] = volts
        if is_first:
            self.volts = volts
            self.analysis.supplies = {port: self.volts[port] for port in subject.supplies}
        biased: list[list[Biased]] = []
        if bench.kind == "deck":
            biased = biased_devices(run, subject.copies, op) if sweeps or not is_metered else []
            self.analysis.loads += () if is_metered else map(loads.steady, biased)
        elif is_first or _is_loaded(self.design, mode) or _supply_amps(run, op) > _MORE_CURRENT * self.most_amps:
            self.most_amps = max(self.most_amps, _supply_amps(run, op))
            biased = biased_devices(run, subject.copies, op)
            self.analysis.loads.append(loads.on_our_bench(run, subject, biased[0], sweeps.get(AS_WRITTEN)))
        figures = list(linear_figures(subject, sweeps, bench)) if sweeps else []
        figures = [figure for figure in figures if is_first or figure.metric in limits]
        found = _sensitivities(subject, figures, sweeps, self.analysis.nets, biased)
        for figure, (per_femtofarad, per_ohm) in zip(figures, found, strict=True):
            allowed = allowance(figure, limits)
            self.analysis.sensitivities.append(Sensitivity(mode, figure, allowed, per_femtofarad, per_ohm))


_analyses: dict[str, Analysis] = {}


def analyse(design: Design) -> Analysis:
    """Of an array, the first channel and what all share.

    What a bench that does not run cannot tell is left out, with a note: the layout can be made without it.
    """
    if design.spec.bench is None:
        return Analysis()
    flat = with_first_channel(design.circuit, design.bench).flat()
    schematic = to_spice(flat)
    if (key := fingerprint(schematic, design.changes, design.bench, design.spec.limits)) not in _analyses:
        analyser = _Analyser(design, flat, schematic)
        analysis = analyser.analysis
        for mode in _modes(design):
            try:
                analyser.add(mode)
            except (ToolError, InputError) as error:
                analysis.notes.append(f"the bench gave no sensitivities or currents in the mode {mode}: {error}")
        if len(_analyses) >= _REMEMBERED:
            del _analyses[next(iter(_analyses))]
        _analyses[key] = analysis
    return _analyses[key]

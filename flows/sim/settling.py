"""How long an amplifier is blind: after power-on, after an electrode step, and after an overload and a reset.

These take up to minutes, which is too long to run a tone through. So the disturbance is simulated alone, for the
baseline, and then again with single cycles of the tone at growing intervals, for the gain.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...pdk.errors import InputError
from .bench import Rig, Run
from .measured import Axes, Curve, Measured
from .real_use.search import keeps_gain
from .small_signal import Array, response

RAMP = 1e-3
"""Seconds in which the supplies rise, and at which an electrode steps."""
_EDGE = 1e-4
_PROBE_POINTS = 16
_COARSE, _FINE = 3.0, 1.15
"""How much later each probe comes than the last: while looking for the gain's return, and then while timing it."""
_MARKS_A_DECADE = 10
_CYCLES_A_STEP = 1000
"""ngspice may merge the corners of a wave that are within 5e-5 of its longest step, which a probe's must not be."""
_HORIZONS_TO_BE_STILL, _STILL = 50, 0.1
"""No node of a still circuit would drift by this share of the tolerance in the longest time."""


class _Trace(NamedTuple):
    time: Array
    signal: Array
    """The output, or the difference of the two."""
    levels: Array
    """A row for each output, and one for `signal`."""
    drift: float
    """Volts a second: the most that any node moves in the last tenth of the time."""


def _pwl(points: Iterable[tuple[float, float]]) -> str:
    return "pwl(" + " ".join(f"{time:.12g} {value:.9g}" for time, value in points) + ")"


def _trace(rig: Rig, analysis: str, stop: float, probes: Sequence[float] = ()) -> _Trace:
    """`probes` are the times at which a cycle of the tone starts."""
    tone, phases = rig.run.bench.tone, np.linspace(0, 1, _PROBE_POINTS + 1)
    points = [(t + p / tone.frequency, tone.vpp / 2 * math.sin(2 * math.pi * p)) for t in probes for p in phases]
    # ngspice lands on every corner of a wave, so corners of no height keep its steps short beside the time so far.
    marks = RAMP * 10 ** np.arange(0.3, math.log10(stop / RAMP), 1 / _MARKS_A_DECADE)
    pace = f"vpace pace 0 {_pwl((time, 0) for time in (0, *marks, 2 * stop))}"
    waves = {**rig.waves, "vsecond": _pwl([(0, 0), *points])} if probes else rig.waves
    rig = replace(rig, waves=waves, extra=[*rig.extra, pace])
    longest_step = min(stop / 50, _CYCLES_A_STEP / tone.frequency if probes else math.inf)
    commands = [f"tran {min(RAMP / 20, longest_step)} {stop} 0 {longest_step}", "write"]
    (plot,) = rig.simulate(analysis, commands, "method=gear")
    time, signal = plot["time"], rig.output(plot)
    late = np.array([values for name, values in plot.items() if name != "time"])[:, time >= 0.9 * stop]
    drift = float(np.ptp(late, axis=1).max()) / (0.1 * stop)
    return _Trace(time, signal, np.array([*(plot[node] for node in rig.outputs), signal]), drift)


def _back_at(trace: _Trace, baseline: Array, within: float) -> float:
    """The time from which every output stays near its baseline; infinite if it is still away at the end."""
    excess = np.abs(trace.levels - baseline[:, None]).max(axis=0) - within
    away = np.flatnonzero(excess > 0)
    if not len(away):
        return 0.0
    k = away[-1]
    return math.inf if k == len(excess) - 1 else float(np.interp(0, -excess[k : k + 2], trace.time[k : k + 2]))


class _Rest(NamedTuple):
    """The amplifier at its operating point."""

    baseline: Array
    echo: Array
    """Its answer to one probe."""
    seconds: float
    """Ten periods of its lower corner, and at least a second."""


def _echo(trace: _Trace, start: float, period: float) -> Array:
    """The output during a probe, less the straight line that fits it best, which is the baseline's drift."""
    phases = np.linspace(0, 1, _PROBE_POINTS + 1)
    values = np.interp(start + period * phases, trace.time, trace.signal)
    return np.asarray(values - np.polyval(np.polyfit(phases, values, 1), phases))


def _horizon(run: Run) -> float:
    low = response(replace(run, decks=None)).figures["f_low_hz"]
    return max(1.0, 10 / low if low > 0 else 0)


def _rest(run: Run) -> _Rest:
    period = 1 / run.bench.tone.frequency
    trace = _trace(Rig(replace(run, decks=None)), "rest", 20 * period, [period])
    return _Rest(trace.levels[:, 0], _echo(trace, period, period), _horizon(run))


def _probes(start: float, stop: float, ratio: float, period: float) -> list[float]:
    times = [start]
    while (later := max(times[-1] * ratio, times[-1] + 2 * period)) <= stop:
        times.append(later)
    return times


def _without_gain(rig: Rig, analysis: str, rest: _Rest, probes: Sequence[float]) -> list[float]:
    """The probes at which the gain is not what it is at rest."""
    period, power = 1 / rig.run.bench.tone.frequency, max(float(rest.echo @ rest.echo), 1e-300)
    trace = _trace(rig, f"{analysis}_gain", probes[-1] + 2 * period, probes)
    gains = (float(_echo(trace, time, period) @ rest.echo) / power for time in probes)
    return [time for time, gain in zip(probes, gains, strict=True) if not keeps_gain(gain, at_rest=1)]


def _gain_back_at(rig: Rig, analysis: str, rest: _Rest, start: float) -> float:
    """The first probe, from `start` on, since which the gain has been what it is at rest."""
    period, longest = 1 / rig.run.bench.tone.frequency, rig.run.bench.settling.longest
    probes = _probes(start, min(max(_COARSE * start, rest.seconds), longest), _COARSE, period)
    bad = _without_gain(rig, analysis, rest, probes)
    while probes[-1] in bad:
        if probes[-1] + 2 * period >= longest:
            return math.inf
        end = min(_COARSE**3 * (probes[-1] + 2 * period), longest)
        probes = [*_probes(probes[-1], end - 2 * period, _COARSE, period), end]
        bad = _without_gain(rig, analysis, rest, probes)
    if not bad:
        return probes[0]
    good = probes[probes.index(bad[-1]) + 1]
    probes = _probes(bad[-1], good - 2 * period, _FINE, period)
    last = max(_without_gain(rig, analysis, rest, probes), default=bad[-1])
    return next((time for time in probes if time > last), good)


def _until_still(rig: Rig, analysis: str, rest: _Rest) -> _Trace:
    """The whole of the longest time is simulated only if some node is still moving well before its end.

    ngspice takes no step above about 2.6 s, however still the circuit is, so an hour at rest is most of the work.
    """
    settling, early = rig.run.bench.settling, _HORIZONS_TO_BE_STILL * rest.seconds
    if early < settling.longest / 3:
        trace = _trace(rig, analysis, early)
        if trace.drift * settling.longest < _STILL * settling.within:
            return trace
    return _trace(rig, analysis, settling.longest)


def _settle(rig: Rig, analysis: str, rest: _Rest, over: float) -> tuple[float, _Trace]:
    """When gain and baseline are both back, after a disturbance that is `over` at that time."""
    trace = _until_still(rig, analysis, rest)
    back = max(over, _back_at(trace, rest.baseline, rig.run.bench.settling.within))
    return back if math.isinf(back) else _gain_back_at(rig, analysis, rest, back), trace


def _curve(title: str, trace: _Trace, since: float = 0.0) -> Curve:
    shown = trace.time >= since + RAMP / 20
    axes = Axes(title, "Time (s)", "Output (V)", log_x=True)
    return Curve(axes, (trace.time[shown] - since).tolist(), trace.levels[0][shown].tolist())


def start_up_error(run: Run) -> Measured:
    """How far the outputs end from the operating point."""
    rig = Rig(replace(run, decks=None))
    (op,) = rig.simulate("op", ["op", "write"])
    trace = _trace(Rig.powering_on(run, RAMP), "start_up", _horizon(run))
    error = max(abs(ends - op[node][0]) for node, ends in zip(rig.outputs, trace.levels[:-1, -1], strict=True))
    return Measured({"startup_error_mv": float(error) * 1e3}, [_curve("Start-up from a supply ramp", trace)])


def start_up_time(run: Run) -> Measured:
    seconds, trace = _settle(Rig.powering_on(run, RAMP), "power_on", _rest(run), RAMP)
    return Measured({"startup_s": seconds}, [_curve("Power-on, until gain and baseline are back", trace)])


def offset_recovery(run: Run) -> Measured:
    """The first input alone steps, and stays. The slower of the two directions counts."""
    bench, rest = run.bench, _rest(run)
    found = []
    for name, step in (("up", bench.settling.step), ("down", -bench.settling.step)):
        waves = {"vsignal": _pwl([(0, bench.offset), (RAMP, bench.offset), (RAMP + _EDGE, bench.offset + step)])}
        if len(bench.input) == 2 and bench.drive == "balanced":
            waves["vcommon"] = _pwl([(0, 0), (RAMP, 0), (RAMP + _EDGE, step / 2)])
        found.append(_settle(Rig(run, waves), f"step_{name}", rest, RAMP + _EDGE))
    seconds, trace = max(found, key=lambda one: one[0])
    return Measured({"offset_recovery_s": seconds - RAMP}, [_curve("After an electrode step", trace, RAMP)])


def reset_recovery(run: Run) -> Measured:
    """From the start of the reset pulse until the output stays near its baseline, after an input step.

    An amplifier that is then still without its gain has not recovered.
    """
    reset, (low, high) = run.bench.reset, run.bench.rails
    if reset is None:
        raise InputError("bench: recovery_ms needs a `reset` section")
    start, edge, stop = 20e-3, 10e-6, 0.5 + reset.width
    rig, rest = Rig(run), _rest(run)
    rig.waves = {
        "vsignal": _pwl([(0, 0), (RAMP, 0), (RAMP + _EDGE, reset.overload)]),
        rig.source(reset.pin): _pwl(
            [
                (0, low),
                (start, low),
                (start + edge, high),
                (start + edge + reset.width, high),
                (start + 2 * edge + reset.width, low),
            ]
        ),
    }
    trace = _trace(rig, "recovery", stop)
    back = _back_at(trace, trace.levels[:, 0], reset.within)
    if _without_gain(rig, "recovery", rest, [stop]):
        back = math.inf
    curve = Curve(Axes("Overload and reset", "Time (s)", "Output (V)"), trace.time.tolist(), trace.signal.tolist())
    return Measured({"recovery_ms": max(0.0, back - start) * 1e3}, [curve])

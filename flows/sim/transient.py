"""Large signals: distortion, intermodulation, dynamic range and slew."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bench import Rig, Run
from .measured import Measured
from .noise import noise
from .small_signal import Array, response
from .spec import Tone

_SETTLE, _POINTS, _HARMONICS = 6, 100, 9
_TIGHT = "reltol=1e-5"
_ONE_PERCENT = -40.0
_PLAINLY_THERE = 0.01
"""Of the tone. Less than this, at no frequency that is looked for, may be only the solver's error."""
_NO_OUTPUT = 1e-12


class _Spectrum(NamedTuple):
    amplitudes: Array
    stray: float
    """The amplitude of what is left if that is plainly there, as an oscillation is; otherwise 0."""


def fit_tones(time: Array, values: Array, frequencies: Sequence[float], start: float) -> _Spectrum:
    """Each tone's amplitude from `start` on, fitted at ngspice's own time points beside a slow drift."""
    t, y = time[time >= start], values[time >= start]
    drift = np.vander((t - t.mean()) / np.ptp(t), 3)
    phases = 2 * np.pi * np.outer(t, frequencies)
    shapes, weights = np.hstack([np.cos(phases), np.sin(phases), drift]), np.sqrt(np.gradient(t))
    fit = np.linalg.lstsq(shapes * weights[:, None], y * weights, rcond=None)[0]
    cosines, sines = fit[: 2 * len(frequencies)].reshape(2, -1)
    amplitudes = np.hypot(cosines, sines)
    left = math.sqrt(2 * np.average((y - shapes @ fit) ** 2, weights=weights**2))
    return _Spectrum(amplitudes, left if left > _PLAINLY_THERE * amplitudes[0] else 0.0)


def _tones(rig: Rig, analysis: str, tone: Tone, frequencies: Sequence[float], cycles: int) -> _Spectrum:
    period = 1 / tone.frequency
    command = f"tran {period / _POINTS} {(_SETTLE + cycles) * period} 0 {period / _POINTS}"
    (plot,) = rig.simulate(analysis, [command, f"write {' '.join(rig.outputs)}"], _TIGHT)
    return fit_tones(plot["time"], rig.output(plot), frequencies, _SETTLE * period)


def _over(unwanted: float, wanted: float) -> float:
    """A ratio of amplitudes that has a logarithm. A circuit with no output has none."""
    return max(unwanted / wanted, 1e-30) if wanted > _NO_OUTPUT else math.nan


def distortion(run: Run) -> Measured:
    tone = run.bench.tone
    rig = Rig(run, {"vsignal": f"sin({run.bench.offset} {tone.vpp / 2} {tone.frequency})"})
    (first, *rest), stray = _tones(rig, "thd", tone, [tone.frequency * k for k in range(1, _HARMONICS + 1)], 4)
    ratio = _over(math.hypot(*rest, stray), first)
    return Measured({"thd_db": 20 * math.log10(ratio), "thd_pct": 100 * ratio})


def two_tone(run: Run) -> Measured:
    """Tones 10% either side of the bench's, each of half its amplitude. Power is referred to 50 Ω."""
    tone = run.bench.two_tone or run.bench.tone
    peak, centre = tone.vpp / 4, tone.frequency
    rig = Rig(
        run, {"vsignal": f"sin({run.bench.offset} {peak} {0.9 * centre})", "vsecond": f"sin(0 {peak} {1.1 * centre})"}
    )
    steps = (9, 11, 7, 13, 2, 18, 20, 22, 27, 29, 31, 33)
    found, stray = _tones(rig, "two_tone", tone, [k * centre / 10 for k in steps], 10)
    im3 = 20 * math.log10(_over(max(*found[2:4], stray), found[:2].mean()))
    return Measured({"im3_db": im3, "iip3_dbm": 10 * math.log10(peak**2 / 100 * 1e3) - im3 / 2})


def dynamic_range(run: Run) -> Measured:
    """The input that gives 1% distortion, over the input-referred noise."""
    below, above = -math.inf, math.inf
    level = math.log10(run.bench.tone.vpp)
    for _ in range(14):
        tone = Tone(frequency=run.bench.tone.frequency, vpp=10**level)
        error = (
            distortion(replace(run, bench=run.bench.changed(tone=tone), decks=None)).figures["thd_db"] - _ONE_PERCENT
        )
        if math.isnan(error):
            break
        below, above = (level, above) if error < 0 else (below, level)
        if abs(error) < 0.2 or above - below < 0.005:
            span = 20 * math.log10(
                10**level / math.sqrt(8) / (noise(replace(run, decks=None)).figures["noise_uvrms"] * 1e-6)
            )
            return Measured({"dynamic_range_db": span, "input_range_mvpp": 10**level * 1e3})
        guess = level - max(-0.5, min(0.5, error / 40))
        edge = 0.1 * min(1, above - below)
        is_inside = math.isinf(above - below) or below + edge < guess < above - edge
        level = guess if is_inside else (below + above) / 2
    return Measured({"dynamic_range_db": math.nan, "input_range_mvpp": math.nan})


def slew(run: Run) -> Measured:
    """The slower of the two directions, as the output passes its middle under a large input step."""
    figures, swing = response(replace(run, decks=None)).figures, run.bench.swing
    half = 30 / (figures["gbw_hz"] if figures["gbw_hz"] > 0 else figures["f_high_hz"])
    corners = ((0, 0), (0.001, -1), (1, -1), (1.001, 1), (2, 1), (2.001, -1))
    wave = " ".join(f"{time * half} {level * swing}" for time, level in corners)
    rig = Rig(run, {"vsignal": f"pwl({wave})"}, open_loop=False)
    (plot,) = rig.simulate("slew", [f"tran {half / 500} {3 * half}", f"write {' '.join(rig.outputs)}"])
    time, out = plot["time"], rig.output(plot)
    low, high = np.interp([half, 2 * half], time, out)
    rates = []
    for start in (half, 2 * half):
        part = (time >= start) & (time <= start + half)
        covered = (out[part] - low) / (high - low)
        covered = np.maximum.accumulate(covered if start == half else 1 - covered)
        rates.append(0.3 * abs(high - low) / np.ptp(np.interp([0.35, 0.65], covered, time[part])))
    return Measured({"slew_v_ms": float(min(rates)) * 1e-3})

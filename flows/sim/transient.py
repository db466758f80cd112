"""Large signals: distortion, intermodulation, dynamic range and slew."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .bench import Rig, Run
from .measured import Measured
from .noise import noise
from .small_signal import Array, response
from .spec import Tone

_SETTLE, _POINTS, _HARMONICS = 6, 100, 9
_TIGHT = "reltol=1e-5"
_ONE_PERCENT = -40.0


def amplitudes(time: Array, values: Array, frequencies: Sequence[float], start: float) -> Array:
    """Each tone's amplitude from `start` on, fitted at ngspice's own time points beside a slow drift."""
    t, y = time[time >= start], values[time >= start]
    drift = np.vander((t - t.mean()) / np.ptp(t), 3)
    phases = 2 * np.pi * np.outer(t, frequencies)
    weights = np.sqrt(np.gradient(t))[:, None]
    fit = np.linalg.lstsq(np.hstack([np.cos(phases), np.sin(phases), drift]) * weights, y * weights[:, 0], rcond=None)[
        0
    ]
    return np.asarray(np.hypot(fit[: len(frequencies)], fit[len(frequencies) : 2 * len(frequencies)]))


def _tones(rig: Rig, analysis: str, tone: Tone, frequencies: Sequence[float], cycles: int) -> Array:
    period = 1 / tone.frequency
    command = f"tran {period / _POINTS} {(_SETTLE + cycles) * period} 0 {period / _POINTS}"
    (plot,) = rig.simulate(analysis, [command, f"write {' '.join(rig.outputs)}"], _TIGHT)
    return amplitudes(plot["time"], rig.output(plot), frequencies, _SETTLE * period)


def distortion(run: Run) -> Measured:
    tone = run.bench.tone
    rig = Rig(run, {"vsignal": f"sin({run.bench.offset} {tone.vpp / 2} {tone.frequency})"})
    first, *rest = _tones(rig, "thd", tone, [tone.frequency * k for k in range(1, _HARMONICS + 1)], 4)
    ratio = math.hypot(*rest) / first
    return Measured({"thd_db": 20 * math.log10(ratio), "thd_pct": 100 * ratio})


def two_tone(run: Run) -> Measured:
    """Tones 10% either side of the bench's, each of half its amplitude. Power is referred to 50 Ω."""
    tone = run.bench.two_tone or run.bench.tone
    peak, centre = tone.vpp / 4, tone.frequency
    rig = Rig(run, {"vsignal": f"sin(0 {peak} {0.9 * centre})", "vsecond": f"sin(0 {peak} {1.1 * centre})"})
    steps = (9, 11, 7, 13, 2, 18, 20, 22, 27, 29, 31, 33)
    found = _tones(rig, "two_tone", tone, [k * centre / 10 for k in steps], 10)
    im3 = 20 * math.log10(max(found[2:4]) / found[:2].mean())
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
        below, above = (level, above) if error < 0 else (below, level)
        if abs(error) < 0.2 or above - below < 0.005:
            span = 20 * math.log10(
                10**level / math.sqrt(8) / (noise(replace(run, decks=None)).figures["noise_uvrms"] * 1e-6)
            )
            return Measured({"dynamic_range_db": span, "input_range_mvpp": 10**level * 1e3})
        guess = level - max(-0.5, min(0.5, error / 40))
        level = (
            guess
            if below + 0.1 * min(1, above - below) < guess < above - 0.1 * min(1, above - below)
            or math.isinf(above - below)
            else (below + above) / 2
        )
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

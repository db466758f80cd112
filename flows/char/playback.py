"""A recording through the electrodes and the extracted front end, against an ideal amplifier."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..sim.bench import Rig, Run
from ..sim.measured import Axes, Curve, Table
from ..sim.operating import settled
from ..sim.real_use.common_mode import mains_wave
from ..sim.small_signal import Array
from ..sim.spec import Electrodes
from .recording import Recording

ELECTRODES = Electrodes(series=12.3e3, r=17e9, c=205e-9, imbalance=0, cable=0)
"""Ashayeri and Yavari's model, for a bench that states no electrodes."""
_MOTION_AT = 0.3
"""The share of the recording that has played when an electrode moves."""


def _ideal(time: Array, volts: Array, gain_db: float, low: float, high: float) -> Array:
    """The same gain and band from one pole at each end, and nothing else."""
    from scipy.signal import lsim

    zeros, poles = [0.0] if low > 0 else [], [-2 * math.pi * f for f in (low, high) if f > 0]
    gain = 10 ** (gain_db / 20) * (2 * math.pi * high if high > 0 else 1)
    return np.asarray(lsim((zeros, poles, gain), volts, time)[1]) if poles else gain * volts


def _through(rig: Rig, analysis: str, time: Array, volts: Array) -> Array:
    """How far the output moves from its rest."""
    points = "\n+ ".join(f"{t:.9g} {v:.6g}" for t, v in zip(time, volts, strict=True))
    rig = replace(rig, waves={**rig.waves, "vsignal": f"pwl({points})"})
    commands = [f"tran {time[1]} {time[-1]} 0 {time[1]}", f"write {' '.join(rig.outputs)}"]
    (plot,) = rig.simulate(analysis, commands, "method=gear" if rig.on_body else "")
    return np.asarray(np.interp(time, plot["time"], rig.output(plot) - rig.output(plot)[0]))


def _on_the_body(run: Run, time: Array, volts: Array, quiet: Array) -> tuple[Array, float, float]:
    """The output with mains and a motion step; its rms change before the step; and the seconds that the step costs."""
    settling, moved = run.bench.settling, time >= _MOTION_AT * time[-1]
    rig = Rig(run, {"vcommon": mains_wave(run)}, on_body=True)
    actual = _through(rig, "playback_body", time, volts + np.where(moved, settling.step, 0))
    change = np.abs(actual - quiet)
    away = time[moved & (change > settling.within)]
    blind = math.inf if change[-1] > settling.within else float(away.max(initial=time[moved][0]) - time[moved][0])
    return actual, math.sqrt(np.mean(change[~moved] ** 2)), blind


def play(run: Run, recording: Recording, figures: Mapping[str, float]) -> tuple[Table, list[Curve]]:
    """The circuit starts at rest, so the recording is played relative to its first sample."""
    time, volts = np.arange(len(recording.volts)) / recording.rate, recording.volts - recording.volts[0]
    run = settled(replace(run, bench=run.bench.changed(electrodes=run.bench.electrodes or ELECTRODES)))
    actual = _through(Rig(run), "playback", time, volts)
    ideal = _ideal(
        time, volts, figures["gain_db"], figures.get("f_low_hz", math.nan), figures.get("f_high_hz", math.nan)
    )
    ideal *= math.copysign(1, ideal @ actual)
    error = actual - ideal
    rms = math.sqrt(np.mean(error**2))
    row: list[str | float | None] = [
        recording.title,
        float(np.ptp(volts)) * 1e3,
        rms * 1e3,
        100 * rms / math.sqrt(np.mean(ideal**2)),
    ]
    note = "The ideal amplifier has the extracted circuit's gain and one pole at each band edge. No noise is added."
    columns = ["Recording", "Input (mVpp)", "Error (mVrms)", "Error (%)"]
    traces = {"ideal": ideal, "extracted": actual, "error": error}
    if run.bench.body:
        traces["with mains and motion"], hum, blind = _on_the_body(run, time, volts, actual)
        columns += ["Mains at the output (mVrms)", "Back after the motion step (s)"]
        row += [hum * 1e3, blind]
        note += (
            f" It is played again on the bench's body, with {run.bench.body.mains:g} V of mains and an electrode step"
            f" of {run.bench.settling.step * 1e3:g} mV."
        )
    axes = Axes(f"Playback of {recording.title}", "Time (s)", "Output (V)")
    curves = [Curve(axes, time.tolist(), y.tolist(), label, True) for label, y in traces.items()]
    return Table("Playback", columns, [row], note), curves

"""A recording through the electrodes and the extracted front end, against an ideal amplifier."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..sim.bench import Rig, Run
from ..sim.measured import Axes, Curve, Table
from ..sim.operating import settled
from ..sim.small_signal import Array
from .recording import Recording

ELECTRODE = (12.3e3, 17e9, 205e-9)
"""Ashayeri and Yavari's model: the tissue's resistance, then the interface's resistance and capacitance in parallel."""


def _ideal(time: Array, volts: Array, gain_db: float, low: float, high: float) -> Array:
    """The same gain and band from one pole at each end, and nothing else."""
    from scipy.signal import lsim

    zeros, poles, gain = ([0.0] * (low > 0), [-2 * math.pi * f for f in (low, high) if f > 0], 10 ** (gain_db / 20))
    gain *= 2 * math.pi * high if high > 0 else 1
    return np.asarray(lsim((zeros, poles, gain), volts, time)[1]) if poles else gain * volts


def play(run: Run, recording: Recording, figures: Mapping[str, float]) -> tuple[Table, list[Curve]]:
    """The circuit starts at rest, so the recording is played relative to its first sample."""
    time, volts = np.arange(len(recording.volts)) / recording.rate, recording.volts - recording.volts[0]
    points = "\n+ ".join(f"{t:.9g} {v:.6g}" for t, v in zip(time, volts, strict=True))
    rig = Rig(settled(run), {"vsignal": f"pwl({points})"}, electrode=ELECTRODE)
    (plot,) = rig.simulate(
        "playback", [f"tran {1 / recording.rate} {time[-1]} 0 {1 / recording.rate}", f"write {' '.join(rig.outputs)}"]
    )
    actual = np.interp(time, plot["time"], rig.output(plot) - rig.output(plot)[0])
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
    table = Table("Playback", ["Recording", "Input (mVpp)", "Error (mVrms)", "Error (%)"], [row], note)
    axes = Axes(f"Playback of {recording.title}", "Time (s)", "Output (V)")
    curves = [
        Curve(axes, time.tolist(), y.tolist(), label, True)
        for label, y in (("ideal", ideal), ("extracted", actual), ("error", error))
    ]
    return table, curves

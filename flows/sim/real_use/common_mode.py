"""Mains on the body: how much of it reaches the output, and how much of it the inputs can take."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..bench import Rig, Run
from ..measured import Measured
from ..ngspice import NotConverged
from ..spec import Electrodes
from ..transient import fit_tones
from .search import keeps_gain, largest

_POINTS = 40
_HARMONICS = 5
_SETTLE = 4
"""Periods of the mains before its share of the output is read."""


def mains_wave(run: Run) -> str:
    assert run.bench.body
    return f"sin(0 {run.bench.body.mains * math.sqrt(2)} {run.bench.rejection_at})"


def _rejection(run: Run) -> float:
    """With a body, the mains has its real size, so that a driver which cannot take its current is found out."""
    rig, hertz = Rig(run), run.bench.rejection_at
    at_mains = (f"ac lin 1 {hertz} {hertz}", f"write {' '.join(rig.outputs)}")
    wanted, common = rig.simulate(
        "electrodes", [*at_mains, "alter vsignal acmag=0", "alter vcommon acmag=1", *at_mains]
    )
    gain, leak = (float(abs(rig.output(plot)[0])) for plot in (wanted, common))
    if run.bench.body:
        rig, step = Rig(run, {"vcommon": mains_wave(run)}, on_body=True), 1 / hertz / _POINTS
        (plot,) = rig.simulate("mains", [f"tran {step} {(_SETTLE + 2) / hertz} 0 {step}", at_mains[1]], "method=gear")
        harmonics = [hertz * k for k in range(1, _HARMONICS + 1)]
        found = fit_tones(plot["time"], rig.output(plot), harmonics, _SETTLE / hertz)
        leak = math.hypot(*found.amplitudes, found.stray) / (run.bench.body.mains * math.sqrt(2))
        # An amplifier that the mains has driven into a rail passes nothing, and rejects nothing either.
        if not _has_gain(rig, _tone_gain(Rig(run))):
            return math.nan
    return 20 * math.log10(gain / max(leak, 1e-30)) if gain > 0 else math.nan


def electrode_rejection(run: Run) -> Measured:
    """The worse of the two ways to put the unequal electrodes on the inputs."""
    bench = run.bench.changed(electrodes=run.bench.electrodes or Electrodes())
    if len(bench.input) < 2:
        return Measured({"cmrr_electrode_db": math.nan})
    orders = (bench.input, bench.input[::-1])
    found = [_rejection(replace(run, bench=bench.changed(input=order))) for order in orders]
    return Measured({"cmrr_electrode_db": float(np.min(found))})


def _tone_gain(rig: Rig) -> float:
    """The mean gain for the bench's tone, which is moved if need be to lie between two harmonics of the mains."""
    tone, mains = rig.run.bench.tone, rig.run.bench.rejection_at
    hertz = tone.frequency if tone.frequency < mains / 2 else (math.floor(tone.frequency / mains) + 0.5) * mains
    window, step = max(2 / mains, 1 / hertz), min(1 / mains / _POINTS, 1 / hertz / (_POINTS / 2))
    rig = replace(rig, waves={**rig.waves, "vsignal": f"sin({rig.run.bench.offset} {tone.vpp / 2} {hertz})"})
    commands = [f"tran {step} {2 * window} 0 {step}", f"write {' '.join(rig.outputs)}"]
    (plot,) = rig.simulate("tone_with_mains", commands, "method=gear")
    frequencies = [hertz, *(mains * k for k in range(1, _HARMONICS + 1))]
    return float(fit_tones(plot["time"], rig.output(plot), frequencies, window).amplitudes[0]) / (tone.vpp / 2)


def _has_gain(rig: Rig, at_rest: float) -> bool:
    return keeps_gain(_tone_gain(rig), at_rest)


def common_mode_range(run: Run) -> Measured:
    """At the pins, and at most the supply's span. A level at which no solution is found counts as too much."""
    run = replace(run, bench=run.bench.changed(electrodes=None), decks=None)
    span = run.bench.rails[1] - min(run.bench.rails[0], 0)
    if len(run.bench.input) < 2 or not span:
        return Measured({"cm_range_v": math.nan})
    at_rest = _tone_gain(Rig(run))

    def holds(peak: float) -> bool:
        try:
            return _has_gain(Rig(run, {"vcommon": f"sin(0 {peak} {run.bench.rejection_at})"}), at_rest)
        except NotConverged:
            return False

    return Measured({"cm_range_v": largest(holds, span / 6, span / 1000, span, 2)})

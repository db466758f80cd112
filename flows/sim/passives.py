"""Benches for what is not an amplifier: resistors, capacitors and bias circuits."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .bench import Rig, Run
from .measured import Axes, Curve, Measured
from .small_signal import supply_figures

_STEADY = 1e-7
"""A frequency, in Hz, at which even 100 TΩ outweighs the capacitance beside it."""


def _ohms(run: Run, analysis: str, more: tuple[str, ...] = ()) -> tuple[float, Measured, list[dict[str, np.ndarray]]]:
    rig = Rig(run)
    op, ac, *rest = rig.simulate(analysis, ["op", "write", f"ac dec 5 {_STEADY} 1e5", "write i(vin0)", *more])
    return -1 / (float(ac["i(vin0)"][0].real) or -1e-30), supply_figures(rig, op), [ac, *rest]


def resistance(run: Run) -> Measured:
    """The first end stays at the common-mode level, as a summing node does, and the current there is read."""
    swing = run.bench.swing
    sweeps = tuple(line for end in (-swing, swing) for line in (f"dc vsignal 0 {end} {end / 30}", "write i(vin0)"))
    ohms, result, (ac, down, up) = _ohms(run, "resistance", sweeps)
    volts = np.concatenate([down["v-sweep"][:0:-1], up["v-sweep"]])
    amps = -np.concatenate([down["i(vin0)"][:0:-1], up["i(vin0)"]])
    slopes = np.gradient(amps, volts)
    incremental = 1 / np.maximum(np.abs(slopes), 1e-30)
    finer = _ohms(replace(run, gmin=run.gmin / 10), "resistance_gmin")[0]
    result.figures |= {
        "resistance_gohm": ohms * 1e-9,
        "resistance_spread": float(incremental.max() / incremental.min()) if slopes.min() > 0 else math.inf,
        "leakage_fa": float(amps[len(amps) // 2]) * 1e15,
        "gmin_change_pct": 100 * (finer / ohms - 1),
    }
    shown = ac["frequency"].real >= 1e-4
    impedance = Axes("Impedance", "Frequency (Hz)", "|Z| (Ω)", log_x=True, log_y=True)
    result.curves += [
        Curve(Axes("Current", "Voltage across (V)", "Current (pA)"), volts.tolist(), (amps * 1e12).tolist()),
        Curve(
            Axes("Incremental resistance", "Voltage across (V)", "dV/dI (Ω)", log_y=True),
            volts.tolist(),
            incremental.tolist(),
        ),
        Curve(impedance, ac["frequency"].real[shown].tolist(), (1 / np.abs(ac["i(vin0)"][shown])).tolist()),
    ]
    return result


def capacitance(run: Run) -> Measured:
    """From the common plate to each other one, at the bench's tone. The ratio is the first over the second."""
    hertz, outputs = run.bench.tone.frequency, range(len(run.bench.output))
    (ac,) = Rig(run).simulate(
        "capacitance", [f"ac lin 1 {hertz} {hertz}", "write " + " ".join(f"i(vout{k})" for k in outputs)]
    )
    farads = [abs(float(ac[f"i(vout{k})"][0].imag)) / (2 * math.pi * hertz) for k in outputs]
    return Measured(
        {"capacitance_ff": farads[0] * 1e15, "ratio": farads[0] / farads[1] if len(farads) > 1 else math.nan}
    )


def levels(run: Run) -> Measured:
    """The voltage on each output, and the current out of each pin that is held at a level."""
    rig = Rig(run)
    (op,) = rig.simulate("op", ["op", "write"])
    result = supply_figures(rig, op)
    result.figures |= {
        f"{port}_v": float(op[node][0]) for port, node in zip(run.bench.output, rig.outputs, strict=True)
    }
    result.figures |= {f"{port}_na": float(op[f"i({rig.source(port)})"][0]) * 1e9 for port in run.bench.levels}
    return result

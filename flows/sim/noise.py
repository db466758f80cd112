"""Noise: the models' own, its flicker and thermal parts, and a figure that respects the physical floor."""

from __future__ import annotations

import math
import re

import numpy as np

from .bench import Rig, Run
from .measured import Axes, Curve, Measured
from .ngspice import Plot
from .operating import conductance_vectors, read_conductances
from .small_signal import SWEEP, Array, passband, supply_figures

NOISE = Axes("Input-referred noise", "Frequency (Hz)", "Density (nV/√Hz)", log_x=True, log_y=True)
BOLTZMANN, CHARGE = 1.380649e-23, 1.602176634e-19
PROBE_OHMS = 1e20
"""A resistor this large changes nothing, and its share of the output noise gives the transfer from its nodes."""
_WIDE_TO = 100e3


def kelvin(run: Run) -> float:
    return run.bench.temp + 273.15


def integral(frequency: Array, power: Array, low: float, high: float) -> float:
    """The root of a power density's integral, taking it as straight between points on logarithmic axes."""
    fine = np.geomspace(low, high, 2000)
    density = np.exp(np.interp(np.log(fine), np.log(frequency), np.log(np.maximum(power, 1e-300))))
    return math.sqrt(np.trapezoid(density, fine))


def contributions(plot: Plot) -> dict[str, Array]:
    """Each source's share of the output power density, as `element` or `element.mechanism`."""
    return {re.sub(r"^onoise[._]", "", name): values**2 for name, values in plot.items() if name.startswith("onoise")}


def _command(rig: Rig, by_source: bool) -> list[str]:
    low, high = rig.run.bench.band
    stop = 1.3 * (high if by_source else max(high, _WIDE_TO))
    return [
        f"noise {rig.probe} vsignal dec {8 if by_source else 20} {low} {stop}{' 1' * by_source}",
        "setplot previous",
        "write",
    ]


def noise(run: Run) -> Measured:
    rig, (low, high) = Rig(run), run.bench.band
    op, ac, spectrum = rig.simulate(
        "noise", ["op", "write", SWEEP, f"write {' '.join(rig.outputs)}", *_command(rig, False)]
    )
    frequency, referred = spectrum["frequency"], spectrum["inoise_spectrum"]
    volts, thermal = integral(frequency, referred**2, low, high), BOLTZMANN * kelvin(run)
    amps = supply_figures(rig, op).figures["current_ua"] * 1e-6
    nef = volts * math.sqrt(2 * amps / (math.pi * thermal / CHARGE * 4 * thermal * (high - low)))
    gain = 10 ** (passband(ac["frequency"].real, rig.output(ac))[0] / 20)
    wide = integral(frequency, spectrum["onoise_spectrum"] ** 2, low, _WIDE_TO) / gain
    span = run.bench.rails[1] - run.bench.rails[0]
    figures = {"noise_uvrms": volts * 1e6, "nef": nef, "pef": nef**2 * span, "noise_wide_uvrms": wide * 1e6}
    for name, spot in (("noise_low_nvrthz", low), ("noise_tone_nvrthz", run.bench.tone.frequency)):
        density = np.interp(math.log(spot), np.log(frequency), np.log(referred), right=math.nan)
        figures[name] = 1e9 * math.exp(density)
    shown = frequency <= 1.2 * high
    return Measured(figures, [Curve(NOISE, frequency[shown].tolist(), (referred[shown] * 1e9).tolist())])


def noise_sources(run: Run) -> Measured:
    """The pessimistic figure lifts each channel to 2kT(gms + gmd): shot noise in weak inversion, 4kT/R with no bias."""
    rig, dut = Rig(run), run.dut
    transistors = [k for k, line in enumerate(dut.lines) if line.is_transistor and line.nets[0] != line.nets[2]]
    rig.extra += [
        f"rprobe{k} {dut.node(dut.lines[k].nets[0])} {dut.node(dut.lines[k].nets[2])} {PROBE_OHMS}" for k in transistors
    ]
    op, spectrum = rig.simulate("noise_sources", [*conductance_vectors(dut, transistors), *_command(rig, True)])
    shares, total = contributions(spectrum), spectrum["onoise_spectrum"] ** 2
    flicker = sum((power for name, power in shares.items() if name.endswith("1overf")), 0 * total)
    missing = 0 * total
    for k, g in read_conductances(dut, transistors, op).items():
        floor = shares[f"rprobe{k}"] * PROBE_OHMS * (g.gm + g.gmb + 2 * g.gds) / 2
        missing = missing + np.maximum(0, floor - shares[f"m.{dut.elements[k]}.m0.id"])
    to_input = spectrum["inoise_spectrum"] ** 2 / total
    parts = {
        "noise_flicker_uvrms": flicker,
        "noise_thermal_uvrms": total - flicker,
        "noise_pessimistic_uvrms": total + missing,
    }
    return Measured(
        {
            name: 1e6 * integral(spectrum["frequency"], power * to_input, *run.bench.band)
            for name, power in parts.items()
        }
    )

"""gm/Id tables of the input transistors, measured on the models with one ngspice run."""

from __future__ import annotations

import functools
import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ...cells.library.reuse.geometry import N_LVT, P_LVT
from ...pdk.devices import MOS
from ...pdk.models import library, transistor_model
from ..sim.ngspice import RAW, simulate
from ..sim.noise import BOLTZMANN, contributions

LENGTHS = (0.5, 1.0, 2.0, 4.0, 8.0)
DENSITIES = (0.3e-9, 1e-9, 3e-9, 10e-9, 30e-9, 100e-9, 300e-9)
"""Amperes a square."""
THERMAL = BOLTZMANN * 300.15
_WIDTH = 20.0
_SLOPE_FACTOR = 1.3
"""gm + gmb over gm."""
_HERTZ = (1.0, 100.0)


class Point(NamedTuple):
    """A transistor at one length and current density. None of these depends on its width."""

    gm_id: float
    capacitance: float
    """Of the gate, overlaps included, in F/µm²."""
    thermal: float
    """Channel noise over drain current, in A/Hz: the model's, or the physical floor if that is higher."""
    flicker: float
    """Gate-referred flicker noise at 1 Hz times gate area, in V²µm²/Hz."""
    exponent: float
    """The power of frequency by which it falls."""


class Table:
    def __init__(self, points: list[Point]) -> None:
        values = np.log(np.array(points)).reshape(len(LENGTHS), len(DENSITIES), -1)
        self._splines = [
            RectBivariateSpline(np.log(LENGTHS), np.log(DENSITIES), values[:, :, k], kx=2, ky=2)
            for k in range(len(Point._fields))
        ]

    def at(self, length: float, density: float) -> Point:
        """Outside the table, the value at its edge."""
        return Point(*(math.exp(spline.ev(math.log(length), math.log(density))) for spline in self._splines))


@functools.cache
def measure_tables() -> dict[str, Table]:
    """Each transistor is a diode on its own current. Their voltages add up, so one noise analysis has all."""
    cases = list(product((N_LVT, P_LVT), LENGTHS, DENSITIES))
    models = [transistor_model(kind, _WIDTH, length) for kind, length, _ in cases]
    amps = [density * _WIDTH / length for _, length, density in cases]
    deck = ["gm/Id tables", "vsum sum0 0 dc 0 ac 1"]
    for k, (kind, length, _) in enumerate(cases):
        deck += [
            f"x{k} d{k} d{k} 0 0 {models[k]} w={_WIDTH} l={length}",
            f"i{k} 0 d{k} dc {amps[k] if MOS[kind].polarity == 'n' else -amps[k]} ac 1",
            f"e{k} sum{k + 1} sum{k} d{k} 0 1",
        ]
    control = ["set num_threads=1", "set filetype=binary", "set appendwrite", "ac lin 1 100 100", f"write {RAW}"]
    control += [f"noise v(sum{len(cases)}) vsum dec 1 {_HERTZ[0]} {_HERTZ[1]} 1", "setplot previous", f"write {RAW}"]
    deck += [".option gmin=1e-15", ".control", *control, "quit", ".endc", library(models), ".end", ""]
    ac, spectrum = simulate("\n".join(deck)).plots
    shares = contributions(spectrum)
    points: dict[str, list[Point]] = {N_LVT: [], P_LVT: []}
    for k, (kind, length, _) in enumerate(cases):
        admittance, area = 1 / complex(ac[f"d{k}"][0]), _WIDTH * length
        flicker = shares[f"m.x{k}.m0.1overf"]
        modelled = shares[f"m.x{k}.m0.id"][0] * admittance.real**2
        points[kind].append(
            Point(
                gm_id=admittance.real / amps[k],
                capacitance=admittance.imag / (2 * math.pi * 100) / area,
                thermal=max(modelled, 2 * THERMAL * admittance.real * _SLOPE_FACTOR) / amps[k],
                flicker=flicker[0] * area,
                exponent=math.log(flicker[0] / flicker[-1]) / math.log(_HERTZ[1] / _HERTZ[0]),
            )
        )
    return {kind: Table(found) for kind, found in points.items()}

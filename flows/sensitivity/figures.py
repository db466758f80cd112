"""Small-signal figures, each with its first-order dependence on the transfers that it is read from."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..sim.ngspice import Plot
from ..sim.small_signal import Array, decibels, passband, phase_margin, tian
from ..sim.spec import Bench
from .subject import AS_WRITTEN, Subject, Transfer, Weights, sensed

_DB_PER_NEPER = 20 / math.log(10)
_STEP = 1e-7


class Term(NamedTuple):
    """A figure moves by `factor` times the change of a transfer at one frequency."""

    factor: complex
    transfer: Transfer
    hertz: float


class Linear(NamedTuple):
    """A figure moves by the real part of the sum of its terms, in dB, degrees or per cent as `unit` says.

    For a rejection ratio the terms give the change of `leak`, the unwanted gain over the wanted one, which is complex.
    """

    metric: str
    value: float
    unit: str
    terms: list[Term]
    leak: complex | None = None

    def change_from(self, other: float) -> float:
        return 100 * (self.value / other - 1) if self.unit == "%" else self.value - other


def at(hertz: float, frequency: Array, values: Array) -> complex:
    return complex(np.interp(math.log(hertz), np.log(frequency), values))


class _Response(NamedTuple):
    """A function of frequency, and for each transfer that it is made of, its derivative by that one."""

    frequency: Array
    values: Array
    derivatives: Mapping[Transfer, Array]

    def terms(self, factor: complex, hertz: float) -> list[Term]:
        """For `factor` times the change of its logarithm."""
        value = at(hertz, self.frequency, self.values)
        return [
            Term(factor * at(hertz, self.frequency, derivative) / value, transfer, hertz)
            for transfer, derivative in self.derivatives.items()
        ]

    def slope(self, hertz: float) -> complex:
        """Of its logarithm, against that of frequency."""
        logarithm = np.log(np.maximum(np.abs(self.values), 1e-300)) + 1j * np.unwrap(np.angle(self.values))
        return at(hertz, self.frequency, np.gradient(logarithm, np.log(self.frequency)))

    def margin(self, metric: str) -> Iterator[Linear]:
        """The phase turns by itself, and because the crossing moves."""
        degrees, hertz = phase_margin(self.frequency, self.values)
        if not math.isnan(degrees):
            slope = self.slope(hertz)
            yield Linear(metric, degrees, "°", self.terms(math.degrees(1) * (-1j - slope.imag / slope.real), hertz))


def _band(response: _Response, is_open_loop: bool) -> Iterator[Linear]:
    gain, peak, low, high = passband(response.frequency, response.values)
    yield Linear("gain_db", gain, "dB", response.terms(_DB_PER_NEPER, peak))
    for metric, hertz in (("f_low_hz", low), ("f_high_hz", high)):
        if not math.isnan(hertz):
            factor = 100 / response.slope(hertz).real
            yield Linear(metric, hertz, "%", [*response.terms(factor, peak), *response.terms(-factor, hertz)])
    unity = phase_margin(response.frequency, response.values)[1]
    if is_open_loop and gain > 3 and math.isnan(low) and not math.isnan(unity):
        yield Linear("gbw_hz", unity, "%", response.terms(-100 / response.slope(unity).real, unity))
        yield from response.margin("open_loop_margin_deg")


def drives_of(subject: Subject) -> list[Weights]:
    loops = (transfer.drive for transfers in subject.loops.values() for transfer in transfers)
    return list(dict.fromkeys((AS_WRITTEN, *subject.rejected.values(), *loops)))


def output_of(subject: Subject, plot: Plot) -> Weights:
    return max(subject.outputs, key=lambda output: float(np.abs(sensed(plot, output)).max()))


def linear_figures(subject: Subject, sweeps: Mapping[Weights, Plot], bench: Bench) -> Iterator[Linear]:
    """Those for whose drives there is a sweep."""
    is_open_loop, rejection_at = bench.kind != "amplifier", bench.rejection_at
    frequency, output = sweeps[AS_WRITTEN]["frequency"].real, output_of(subject, sweeps[AS_WRITTEN])
    wanted = sensed(sweeps[AS_WRITTEN], output)
    if len(frequency) < 4 or frequency[0] <= 0 or not wanted.any():
        return
    yield from _band(_Response(frequency, wanted, {Transfer(AS_WRITTEN, output): np.ones_like(wanted)}), is_open_loop)
    for metric, drive in subject.rejected.items():
        if drive not in sweeps:
            continue
        gain = at(rejection_at, frequency, wanted)
        leak = at(rejection_at, frequency, sensed(sweeps[drive], output)) / gain
        terms = [
            Term(1 / gain, Transfer(drive, output), rejection_at),
            Term(-leak / gain, Transfer(AS_WRITTEN, output), rejection_at),
        ]
        yield Linear(metric, -float(decibels(np.array(leak))), "dB", terms, leak)
    for name, transfers in subject.loops.items():
        parts = [sensed(sweeps[transfer.drive], transfer.sensor) for transfer in transfers]
        loop, derivatives = tian(*parts), {}
        for k, transfer in enumerate(transfers):
            step = _STEP * np.maximum(np.abs(parts[k]), 1e-30)
            moved = [*parts[:k], parts[k] + step, *parts[k + 1 :]]
            derivatives[transfer] = (tian(*moved) - loop) / step
        yield from _Response(frequency, loop, derivatives).margin(f"phase_margin_{name}_deg")

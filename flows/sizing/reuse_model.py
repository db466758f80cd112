"""First-order design of `reuse_afe`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ...cells.devices import snap
from ...cells.library.reuse.front_end import STEERED_DENSITY, ReuseAfe, mirror_width, pair_width, reuse_afe
from ...cells.library.reuse.geometry import N_LVT, P_LVT
from ..inputs.design import load_design
from ..sim.noise import CHARGE
from .model import Model, Range, Ranges, Trim, rounded
from .spec import Spec
from .tables import LENGTHS, THERMAL, Point, measure_tables

_INPUTS = {N_LVT: (0.5, 0.6e-9), P_LVT: (1.0, 1e-9)}
"""The least length and current density of an input transistor.

Shorter PMOS models have a slope factor that no real device has. At a lower density a fast, warm transistor has too
little voltage across it, and the models are far from where they were measured.
"""
_LNA_HEADROOM = 1.5
"""The LNA's pole over f high."""
_UNIT, _FEEDBACK_UNITS = 90e-15, 2
_FEEDBACK = _FEEDBACK_UNITS * _UNIT
_LNA_GAIN = 100.0
_LEAST_FEEDBACK = 40e-15
"""Below this, wiring is too large a part of the feedback capacitor."""

# Constants of this circuit, from simulations of it. The refinement removes what error they leave.
_TAIL_YIELD, _TAIL_SLOPE = 0.72, 0.3
"""The LNA's real current over its nominal one at 1.2 V, and its relative rise for each volt more."""
_OPEN_LOOP_GAIN = 3000.0
_BOOSTED_GM = 0.5
"""The LNA's transconductance over that of the inverters, on the low side."""
_BOOSTER_NOISE, _BOOSTER_POWER = 1.03, 1.04
_LNA_LEAK, _LNA_RESISTOR = 0.035e-12, 0.056
"""Siemens of the junctions on a summing node; and of a 16 µm resistor, per ampere of `reference` over `division`."""
_OTA_GM_ID = 14.5
_N_MIRROR_FLICKER, _P_MIRROR_FLICKER, _PAIR_FLICKER = 1.3e-10, 1.5e-11, 1e-11
"""V²/Hz at 1 Hz at the second stage's input, at its smallest sizes."""
_CORNER_FACTOR = 0.26
"""f low · division · feedback capacitance / reference current, in 1/V, for 1 µm pseudo-resistors."""
_RESISTORS = {20.0: (0.5, 5.3), 0.3: (1.0, 1.0), 0.0: (2.0, 1 / 7)}
"""From this f low up: the length of the second stage's pseudo-resistors, and their relative conductance."""
_PACKING = 1.2
"""A layout's area over that of its tiles."""


class Choice(NamedTuple):
    """What trades noise against power and area."""

    current: float
    """The LNA's, in amperes."""
    c_in: float
    n_area: float
    p_area: float
    c_out: float
    mirror_area: float


class _Input(NamedTuple):
    area: float
    length: float
    point: Point


def _input(kind: str, area: float, amps: float) -> _Input:
    shortest, density = _INPUTS[kind]
    length = min(max(shortest, math.sqrt(area * density / amps)), LENGTHS[-1])
    return _Input(area, length, measure_tables()[kind].at(length, amps * length**2 / area))


def second_gain(spec: Spec) -> float:
    """At least 2 or 3, as the LNA's pseudo-resistors leave it little swing."""
    return max(2 if spec.gain < 150 else 3, round(spec.gain / _LNA_GAIN * _FEEDBACK_UNITS) / _FEEDBACK_UNITS)


@dataclass(frozen=True)
class ReuseModel(Model):
    spec: Spec
    choice: Choice
    n: _Input
    p: _Input

    CELL = reuse_afe
    RANGES = Ranges(gain_db=(26, 66), supply=(1.1, 1.98), f_low=(0.05, 1e3), f_high=(20, 20e3))
    INPUT_PAIRS = 2

    @classmethod
    def choices(cls, spec: Spec) -> Sequence[Range]:
        c_in = max(1e-12, _LEAST_FEEDBACK * 1.1 * spec.gain / second_gain(spec))
        return (
            Range(60e-9, 1e-6, 40e-6),
            Range(c_in, 8e-12, 150e-12),
            Range(30, 150, 4000),
            Range(40, 200, 6000),
            Range(0.2e-12, 0.5e-12, 30e-12),
            Range(1, 2, 50),
        )

    @classmethod
    def of(cls, spec: Spec, choice: Sequence[float]) -> Self:
        one = Choice(*choice)
        return cls(spec, one, _input(N_LVT, one.n_area, one.current / 2), _input(P_LVT, one.p_area, one.current / 2))

    def scaled(self, current: float, size: float) -> Self:
        sizes = {key: size * getattr(self.choice, key) for key in ("c_in", "n_area", "p_area")}
        return self.of(self.spec, self.choice._replace(current=self.choice.current * current, **sizes))

    @property
    def strains(self) -> Sequence[float]:
        high = self.spec.band[1]
        return _LNA_HEADROOM * high / self.lna_pole, 10 * high / self.mirror_pole, 0.6e-9 / self.ota_current

    @property
    def lna_gain(self) -> float:
        return self.spec.gain / second_gain(self.spec)

    @property
    def reference(self) -> float:
        return min(max(self.choice.current / 50, 5e-9), 40e-9)

    @property
    def gm(self) -> float:
        return self.choice.current / 2 * (self.n.point.gm_id + self.p.point.gm_id)

    @property
    def attenuation(self) -> float:
        """The capacitance on a summing node over the input capacitor, by which the LNA's noise grows."""
        gates = sum(one.area * one.point.capacitance for one in (self.n, self.p))
        return 1 + 1 / self.lna_gain + (1.1 * gates + 50e-15) / self.choice.c_in

    @property
    def steered_area(self) -> float:
        """Gate area of the common-mode tail. It loads the inverters as the inputs load the tail node."""
        return 0.34 * (self.n.area + self.p.area / 2) + 20

    @property
    def lna_pole(self) -> float:
        load = second_gain(self.spec) * _FEEDBACK + self.choice.c_in / self.lna_gain + 0.25e-12
        return _BOOSTED_GM * self.gm / (2 * math.pi * self.lna_gain * self.attenuation * load)

    @property
    def ota_current(self) -> float:
        low, high = self.spec.band
        ratio = min((high / self.lna_pole) ** 2, 0.5)
        pole = (high - 2 * low) / math.sqrt(2 / (1 + ratio) - 1)
        load = self.choice.c_out + self.spec.load.c + 0.3e-12
        per_gain = 2 * math.pi * pole * load / _OTA_GM_ID
        return per_gain * self._noise_gain(per_gain * self._noise_gain(0))

    def _noise_gain(self, ota_current: float) -> float:
        pair = 2 * pair_width(ota_current) * 3.5e-15
        return second_gain(self.spec) + 1.2 + pair / _FEEDBACK

    @property
    def mirror_pole(self) -> float:
        gates = 2 * 8 * mirror_width(self.ota_current) * self.choice.mirror_area * 6e-15 + 80e-15
        return 9 * self.ota_current / (2 * math.pi * gates)

    @property
    def power_uw(self) -> float:
        return (
            self.spec.supply
            * (_BOOSTER_POWER * self.choice.current + 2.6 * self.reference + 1.85 * self.ota_current)
            * 1e6
        )

    @property
    def noise_uvrms(self) -> float:
        low, high = self.spec.band
        f, side = np.geomspace(low, high, 80), self.choice.current / 2
        drains = sum(
            one.point.thermal * side
            + (one.point.gm_id * side) ** 2 * one.point.flicker / one.area / f**one.point.exponent
            for one in (self.n, self.p)
        )
        first = 2 * _BOOSTER_NOISE * drains * (self.attenuation / self.gm) ** 2
        area, width = self.choice.mirror_area, mirror_width(self.ota_current)
        flicker = (_N_MIRROR_FLICKER / area + _P_MIRROR_FLICKER / max(1, area / 4)) / width + _PAIR_FLICKER
        ota = 10 * CHARGE / (_OTA_GM_ID**2 * self.ota_current) + flicker / f
        second = ota * (self._noise_gain(self.ota_current) / self.spec.gain) ** 2 * (1 + (f / self.lna_pole) ** 2)
        lna_siemens = _LNA_LEAK + _LNA_RESISTOR * self.reference / self.division
        resistors = lna_siemens / self.choice.c_in**2 + 2 * math.pi * self.corner / (_FEEDBACK * self.spec.gain**2)
        return 1e6 * math.sqrt(np.trapezoid(first + second + 8 * THERMAL * resistors / (2 * math.pi * f) ** 2, f))

    @property
    def corner(self) -> float:
        low, high = self.spec.band
        return low / (1 - 2 * low / high)

    @property
    def resistor(self) -> tuple[float, float]:
        """The length of the second stage's pseudo-resistors, and their relative conductance."""
        return next(row for least, row in _RESISTORS.items() if self.spec.band[0] >= least)

    @property
    def division(self) -> float:
        return _CORNER_FACTOR * self.resistor[1] * self.reference / (self.corner * _FEEDBACK)

    @property
    def area_mm2(self) -> float:
        choice, units = self.choice, (second_gain(self.spec) + 1) * _FEEDBACK_UNITS
        plates = (2 * choice.c_in * (1 + 1 / self.lna_gain) + choice.c_out) / 1.88e-15 + 2 * units * 75 + 500
        inputs = sum(2.4 * one.area * (1 + 0.29 / one.length) + 60 for one in (self.n, self.p))
        bias = 7.4e-6 / self.reference + 4.8 * choice.current / self.reference + 450e6 * choice.current
        ota = 500 + 4e9 * self.ota_current + 45 * self.ota_current / self.reference
        ota += 36 * mirror_width(self.ota_current) * choice.mirror_area
        return _PACKING * (plates + inputs + 2.5 * self.steered_area + bias + ota + 3200) / 1e6

    def params(self, trim: Trim) -> ReuseAfe:
        spec, choice = self.spec, self.choice
        wanted = self.lna_gain * (1 + self.corner / spec.band[1])
        c_feedback = choice.c_in * (1 / wanted - self.attenuation / _OPEN_LOOP_GAIN)
        nominal = choice.current / _TAIL_YIELD / (1 + _TAIL_SLOPE * (spec.supply - 1.2))
        steered = math.sqrt(trim.compensation * self.steered_area / (nominal / 2 / STEERED_DENSITY))
        sizes = rounded(
            reference_current=self.reference,
            lna_current=nominal,
            n_width=self.n.area / self.n.length,
            p_width=self.p.area / self.p.length,
            c_in=choice.c_in,
            c_feedback=c_feedback * trim.feedback,
            division=self.division * trim.resistance,
            ota_current=self.ota_current * trim.bandwidth,
            c_out=choice.c_out,
            mirror_area=choice.mirror_area,
            matching=trim.matching,
        )
        return ReuseAfe(
            **sizes,
            supply=spec.supply,
            n_length=snap(self.n.length),
            p_length=snap(self.p.length),
            cm_length=snap(min(max(steered, 1), 100)),
            resistor_length=self.resistor[0],
            unit=_UNIT,
            input_units=round(second_gain(spec) * _FEEDBACK_UNITS),
            feedback_units=_FEEDBACK_UNITS,
            programmable=False,
        )

    def bench(self) -> dict[str, Any]:
        own, middle = load_design("reuse_afe").bench, self.spec.supply / 2
        moved = dict.fromkeys(("second.sum?", "second.r?_mid", "out"), middle)
        moved |= {"second.*_gate": middle - 0.26, "vbp": self.spec.supply - 0.4}
        return own.model_dump(include={"loops"}, mode="json") | {
            "levels": {"vcm": middle, "reset": 0},
            "nodesets": own.nodesets | rounded(**moved),
        }

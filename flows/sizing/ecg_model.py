"""First-order design of `ecg_channel`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ...cells.library.ecg.channel import ATTENUATION, PAIR_LENGTH, EcgChannel, ecg_channel, second_scale
from ...cells.library.reuse.geometry import N_LVT
from ..inputs.design import load_design
from ..sim.noise import CHARGE
from .model import Model, Range, Ranges, Trim, rounded
from .spec import Spec
from .tables import THERMAL, Point, measure_tables

_FIRST_GAIN = 33.0
_LEAST_FEEDBACK = 150e-15
"""With less, 100 fA through the first stage's diodes would move its corner into the band."""
_LEVEL, _SWING = 0.88, 0.5

# Constants of this circuit, from simulations of it. The refinement removes what error they leave.
_TAIL_YIELD, _SINK_YIELD = 1.11, 1.17
"""Real currents over nominal ones."""
_OTHER_AMPS = 1.66e-6
"""The body driver, the common-mode reference and the bias."""
_FILTER_FACTOR = 0.385
"""Tail current over f high, the filter's capacitor and the second stage's noise gain, in volts."""
_MIRROR_THERMAL, _MIRROR_FLICKER = 0.42, 1.7e-13
"""The first stage's mirrors: their thermal noise over the pair's, and V²/Hz at 1 Hz at 400 nA."""
_SECOND_GM_ID, _SECOND_FLICKER = 9.5, 1e-10
"""The second stage's OTA, as if one transistor made its shot noise; and V²/Hz at 1 Hz at its smallest."""
_RESISTANCE_YIELD = 0.915
_JUNCTION_SIEMENS = 15e-15
"""The resistor that would make the noise of the junctions on one of the first stage's summing nodes."""
_OPEN_LOOP_GAIN = 1500.0
_PACKING, _OTHER_AREA = 1.15, 9000.0


class Choice(NamedTuple):
    current: float
    c_in: float
    pair_width: float
    unit: float
    c_filter: float


def _second_gain(spec: Spec) -> int:
    return min(max(2, round(spec.gain / _FIRST_GAIN)), 40)


@dataclass(frozen=True)
class EcgModel(Model):
    spec: Spec
    choice: Choice
    pair: Point

    CELL = ecg_channel
    RANGES = Ranges(gain_db=(26, 60), supply=(1.62, 1.98), f_low=(0.1, 300), f_high=(20, 10e3))
    INPUT_PAIRS = 1

    @classmethod
    def choices(cls, spec: Spec) -> Sequence[Range]:
        c_in = max(3e-12, 1.1 * _LEAST_FEEDBACK * spec.gain / _second_gain(spec))
        unit = max(100e-15, 1 / (2 * math.pi * spec.band[0] * 1e12))
        return (
            Range(200e-9, 400e-9, 12e-6),
            Range(c_in, 10e-12, 75e-12),
            Range(32, 240, 3000),
            Range(unit, 0.6e-12, 5e-12),
            Range(1e-12, 4e-12, 60e-12),
        )

    @classmethod
    def of(cls, spec: Spec, choice: Sequence[float]) -> Self:
        one = Choice(*choice)
        density = _TAIL_YIELD * one.current / 2 * PAIR_LENGTH / one.pair_width
        return cls(spec, one, measure_tables()[N_LVT].at(PAIR_LENGTH, density))

    def scaled(self, current: float, size: float) -> Self:
        one = self.choice
        changed = one._replace(current=one.current * current, c_in=one.c_in * size, pair_width=one.pair_width * size)
        return self.of(self.spec, changed)

    @property
    def _first_gain(self) -> float:
        return self.spec.gain / _second_gain(self.spec)

    @property
    def _attenuation(self) -> float:
        gate = self.choice.pair_width * PAIR_LENGTH * self.pair.capacitance
        return 1 + 1 / self._first_gain + (1.1 * gate + 50e-15) / self.choice.c_in

    @property
    def _poles(self) -> tuple[float, float]:
        """Those that put the −3 dB points at the band's ends."""
        low, high = self.spec.band
        return low / (1 - 2 * low / high), high - 2 * low

    @property
    def _filter_current(self) -> float:
        return _FILTER_FACTOR * self._poles[1] * self.choice.c_filter * (_second_gain(self.spec) + 1.15)

    @property
    def _resistance(self) -> float:
        return 1 / (2 * math.pi * self._poles[0] * self.choice.unit)

    @property
    def _buffer(self) -> tuple[float, float]:
        """Its bandwidth and the current that it can sink."""
        load, bandwidth = self.spec.load, max(5.5e3, 8 * self.spec.band[1])
        # A load to ground needs no sinking, only an output transistor large enough to source it.
        steady = (0.15 * (_LEVEL + _SWING) if load.to == "ground" else _SWING) / (load.r or math.inf)
        return bandwidth, max(300e-9, bandwidth * (load.c + 5e-12), steady + 150e-9)

    @property
    def power_uw(self) -> float:
        load = self.spec.load
        steady = _LEVEL / load.r if load.r and load.to == "ground" else 0
        stages = _TAIL_YIELD * 2 * self.choice.current + 2 * self._filter_current + _SINK_YIELD * self._buffer[1]
        return self.spec.supply * (stages + steady + _OTHER_AMPS) * 1e6

    @property
    def noise_uvrms(self) -> float:
        (low, high), choice, pair = self.spec.band, self.choice, self.pair
        side, octaves = _TAIL_YIELD * choice.current / 2, math.log(high / low)
        white = 2 * pair.thermal / side / pair.gm_id**2 * (1 + _MIRROR_THERMAL)
        flicker = 2 * pair.flicker / (choice.pair_width * PAIR_LENGTH) + _MIRROR_FLICKER * 400e-9 / choice.current
        first = (white * (high - low) + flicker * octaves) * self._attenuation**2
        white = 2 * CHARGE / (_SECOND_GM_ID**2 * self._filter_current)
        second = white * (high - low) + _SECOND_FLICKER / second_scale(self._filter_current) * octaves
        second *= ((_second_gain(self.spec) + 1.15) / self.spec.gain) ** 2
        junctions = 8 * THERMAL * _JUNCTION_SIEMENS / (2 * math.pi * choice.c_in) ** 2 * (1 / low - 1 / high)
        element = 4 * THERMAL * ATTENUATION / self._resistance / (2 * math.pi * choice.unit * self.spec.gain) ** 2
        return 1e6 * math.sqrt(first + second + element * (1 / low - 1 / high) + junctions)

    @property
    def area_mm2(self) -> float:
        choice = self.choice
        plates = (2 * choice.c_in * (1 + 1 / self._first_gain) + (_second_gain(self.spec) + 1) * choice.unit) / 1.88e-15
        gates = 3 * choice.pair_width * PAIR_LENGTH + choice.c_filter / 6e-15 + 3.5e9 * choice.current
        gates += 0.35e9 * self._buffer[1] + 500 * second_scale(self._filter_current)
        return _PACKING * (plates + gates + _OTHER_AREA) / 1e6

    @property
    def strains(self) -> Sequence[float]:
        gm = self.pair.gm_id * _TAIL_YIELD * self.choice.current / 2
        load = _second_gain(self.spec) * self.choice.unit + self.choice.c_in / self._first_gain + 0.3e-12
        pole = gm / (2 * math.pi * self._first_gain * self._attenuation * load)
        high = self.spec.band[1]
        return 5 * high / pole, 0.7e-9 / self._filter_current, self._filter_current / 300e-9, 1e9 / self._resistance

    def params(self, trim: Trim) -> EcgChannel:
        choice, (low, high), (bandwidth, sink) = self.choice, self._poles, self._buffer
        feedback = 1 / (self._first_gain * (1 + low / high)) - self._attenuation / _OPEN_LOOP_GAIN
        sizes = rounded(
            c_in=choice.c_in,
            c_feedback=choice.c_in * feedback * trim.feedback,
            first_current=choice.current,
            pair_width=choice.pair_width,
            unit=choice.unit,
            resistance=min(self._resistance / _RESISTANCE_YIELD * trim.resistance, 2e12),
            filter_current=self._filter_current * trim.bandwidth,
            c_filter=choice.c_filter,
            buffer_current=sink * trim.compensation,
            buffer_bandwidth=bandwidth,
            matching=trim.matching,
        )
        return EcgChannel(**sizes, second_gain=_second_gain(self.spec))

    def bench(self) -> dict[str, Any]:
        own = load_design("ecg_channel").bench
        shared = own.model_dump(include={"levels", "body", "pad_leakage", "settling", "loops"}, mode="json")
        near_supply = {net: volts + self.spec.supply - 1.8 for net, volts in own.nodesets.items() if volts > 1}
        return shared | {"nodesets": own.nodesets | rounded(**near_supply)}

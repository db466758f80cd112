"""The starting point from the tables alone, or the refusal of a specification that has none."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from ...pdk.errors import InputError
from ..sim.noise import BOLTZMANN, CHARGE
from .model import LEAST_FEEDBACK, Choice, Model, second_gain
from .spec import NARROWEST_BAND, Spec

Vector = NDArray[np.float64]
Figure = Callable[[Model], float]

_LNA_HEADROOM = 1.5
"""The LNA's pole over f high."""
_DOUBT = 1.05
"""A first-order figure this far beyond a limit is worth simulating; one further is refused."""
_AIM = 0.93
"""The share of the allowed noise to start from. Layout adds about 2%."""
_THERMAL = BOLTZMANN * 300.15


def bounds(spec: Spec) -> tuple[Choice, Choice]:
    c_in = max(1e-12, LEAST_FEEDBACK * 1.1 * spec.gain / second_gain(spec))
    return Choice(60e-9, c_in, 30, 40, 0.2e-12, 1), Choice(40e-6, 150e-12, 4000, 6000, 30e-12, 50)


def shot_noise_floor(spec: Spec) -> float:
    """µV from an ideal current-reuse pair that has all the power: slope factors of 1, and no other noise."""
    side = spec.power_uw * 1e-6 / spec.supply / 2
    gm = 2 * side * CHARGE / _THERMAL
    return 1e6 * math.sqrt(4 * 2 * CHARGE * side * (spec.band[1] - spec.band[0])) / gm


def _least(spec: Spec, cost: Figure, *at_most_one: Figure) -> Model:
    """Every figure is close to a sum of powers of the choices, so on logarithms a local search is global."""
    low, high = np.log(bounds(spec))

    def model(x: Vector) -> Model:
        return Model.of(spec, Choice(*np.exp(x).tolist()))

    limits: tuple[Figure, ...] = (
        *at_most_one,
        lambda m: _LNA_HEADROOM * spec.band[1] / m.lna_pole,
        lambda m: 10 * spec.band[1] / m.mirror_pole,
        lambda m: 0.6e-9 / m.ota_current,
    )

    def slack(x: Vector) -> Vector:
        one = model(x)
        return -np.log([limit(one) for limit in limits])

    found = minimize(
        lambda x: math.log(cost(model(x))),
        np.clip(np.log(Choice(1e-6, 8e-12, 150, 200, 0.5e-12, 2)), low, high),
        method="SLSQP",
        bounds=list(zip(low, high, strict=True)),
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-5},
    )
    return model(found.x)


class Impossible(InputError):
    """No front end meets the specification. `nearest` is a value of the entry `key` that would do."""

    def __init__(self, key: str, value: float, cause: str, nearest: float, unit: str) -> None:
        self.key, self.nearest = key, float(f"{nearest:.3g}")
        super().__init__(
            f"{key}: {value:g} {unit} is impossible: {cause}; the nearest possible is {self.nearest:g} {unit}"
        )


def _check_ranges(spec: Spec) -> None:
    low, high = spec.band
    for key, what, value, least, most, unit in (
        ("gain_db", "gain", spec.gain_db, 26, 66, "dB"),
        ("supply", "supply", spec.supply, 1.1, 1.98, "V"),
        ("band", "f low", low, 0.05, 1e3, "Hz"),
        ("band", "f high", high, 20, 20e3, "Hz"),
    ):
        if not least <= value <= most:
            cause = f"the front end's {what} is from {least:g} to {most:g} {unit}"
            raise Impossible(key, value, cause, min(max(value, least), most), unit)
    if high < NARROWEST_BAND * low:
        cause = f"f high must be at least {NARROWEST_BAND:g} times f low"
        raise Impossible("band", high, cause, NARROWEST_BAND * low, "Hz")


def first_order(spec: Spec) -> Model:
    """Meet the noise with the smallest shares of the power and area budgets."""
    _check_ranges(spec)

    def power(m: Model) -> float:
        return m.power_uw / spec.power_uw

    def area(m: Model) -> float:
        return m.area_mm2 / spec.room_mm2

    def noise(m: Model) -> float:
        return m.noise_uvrms / spec.noise_uvrms

    # The nearest figures leave the margins that closing after layout takes.
    smallest = _least(spec, area)
    if area(smallest) > _DOUBT:
        cause = "this gain, band and load need more"
        raise Impossible("area_mm2", spec.room_mm2, cause, smallest.area_mm2 * 1.15, "mm²")
    fits = max(1.0, area(smallest) * 1.01)
    frugal = _least(spec, power, lambda m: area(m) / fits)
    if power(frugal) > _DOUBT:
        cause = "this gain, band and load need more in this area"
        raise Impossible("power_uw", spec.power_uw, cause, frugal.power_uw * 1.15, "µW")
    quietest = _least(spec, noise, lambda m: area(m) / fits, lambda m: power(m) / max(1, power(frugal) * 1.01))
    if noise(quietest) > _DOUBT:
        floor = shot_noise_floor(spec)
        cause = f"{spec.power_uw:g} µW has a shot-noise floor of {floor:.3g} µV over this band"
        if spec.noise_uvrms >= floor:
            cause += f", and real transistors in {spec.room_mm2:g} mm² add flicker noise and a slope factor"
        raise Impossible("noise_uvrms", spec.noise_uvrms, cause, quietest.noise_uvrms / _AIM * 1.03, "µV")
    # Where the budgets are tight, noise takes its part of the shortfall.
    aim = max(_AIM, noise(quietest) ** 0.6)
    return _least(spec, lambda m: (power(m) ** 8 + (1.05 * area(m)) ** 8) ** (1 / 8), lambda m: noise(m) / aim)

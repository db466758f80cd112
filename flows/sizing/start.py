"""The starting point from the tables alone, or the refusal of a specification that has none."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from ...pdk.errors import InputError
from ..sim.noise import CHARGE
from .ecg_model import EcgModel
from .model import Model
from .reuse_model import ReuseModel
from .spec import NARROWEST_BAND, Spec
from .tables import THERMAL

Vector = NDArray[np.float64]
Figure = Callable[[Model], float]

_DOUBT = 1.05
"""A first-order figure this far beyond a limit is worth simulating; one further is refused."""
_AIM = 0.93
"""The share of the allowed noise to start from. Layout adds about 2%."""


def model_for(spec: Spec) -> type[Model]:
    """`reuse_afe` takes far less power, but has no buffer."""
    cell = spec.cell or ("ecg_channel" if spec.load.r else "reuse_afe")
    return EcgModel if cell == "ecg_channel" else ReuseModel


def shot_noise_floor(spec: Spec) -> float:
    """µV from ideal input pairs that have all the power: slope factors of 1, and no other noise."""
    side, pairs = spec.power_uw * 1e-6 / spec.supply / 2, model_for(spec).INPUT_PAIRS
    gm = pairs * side * CHARGE / THERMAL
    return 1e6 * math.sqrt(2 * pairs * 2 * CHARGE * side * (spec.band[1] - spec.band[0])) / gm


def _least(spec: Spec, cost: Figure, *at_most_one: Figure) -> Model:
    """Every figure is close to a sum of powers of the choices, so on logarithms a local search is global."""
    kind = model_for(spec)
    low, usual, high = np.log(kind.choices(spec)).T

    def model(x: Vector) -> Model:
        return kind.of(spec, np.exp(x).tolist())

    def slack(x: Vector) -> Vector:
        one = model(x)
        return -np.log([*(limit(one) for limit in at_most_one), *one.strains])

    found = minimize(
        lambda x: math.log(cost(model(x))),
        np.clip(usual, low, high),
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
    (low, high), kind = spec.band, model_for(spec)
    which = "the buffered front end" if kind is EcgModel else "the front end"
    for key, what, value, (least, most), unit in (
        ("gain_db", "gain", spec.gain_db, kind.RANGES.gain_db, "dB"),
        ("supply", "supply", spec.supply, kind.RANGES.supply, "V"),
        ("band", "f low", low, kind.RANGES.f_low, "Hz"),
        ("band", "f high", high, kind.RANGES.f_high, "Hz"),
    ):
        if not least <= value <= most:
            cause = f"{which}'s {what} is from {least:g} to {most:g} {unit}"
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

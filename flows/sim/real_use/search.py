"""The largest disturbance that leaves an amplifier its gain."""

from __future__ import annotations

import math
from collections.abc import Callable

GAIN_WITHIN_DB = 1.0
_PRECISION = 1.04


def keeps_gain(gain: float, at_rest: float) -> bool:
    return gain > 0 and at_rest > 0 and abs(20 * math.log10(gain / at_rest)) <= GAIN_WITHIN_DB


def largest(holds: Callable[[float], bool], start: float, least: float, most: float, step: float) -> float:
    """The largest value that `holds`, to 4% and never above it: 0 if `least` fails, and at most `most`.

    It moves from `start` by factors of `step`, so that each trial is near the last one, and then bisects.
    """
    good, bad, trial = 0.0, math.inf, min(max(start, least), most)
    while True:
        if holds(trial):
            good = trial
        else:
            bad = trial
        if good >= most or bad <= least or bad <= good * _PRECISION:
            return good
        if math.isinf(bad):
            trial = min(good * step, most)
        elif good == 0:
            trial = max(bad / step, least)
        else:
            trial = math.sqrt(good * bad)

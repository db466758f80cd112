"""What every reader returns for each channel, and the units that files and users write."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MAX_SAMPLES = 20_000


def _spellings(symbol: str, words: tuple[str, ...]) -> dict[str, float]:
    prefixes = {"": ("", 1.0), "m": ("milli", 1e-3), "u": ("micro", 1e-6), "n": ("nano", 1e-9)}
    found = {}
    for short, (long, scale) in prefixes.items():
        found[short + symbol] = scale
        found |= {prefix + word: scale for word in words for prefix in (short, long)}
    return found


VOLTS = _spellings("v", ("volt", "volts"))
SECONDS = _spellings("s", ("sec", "secs", "second", "seconds")) | {"millis": 1e-3, "micros": 1e-6, "min": 60.0}


def scale_of(unit: str, units: Mapping[str, float]) -> float | None:
    """The size of a unit that is written out and nothing else. `M V` is not one."""
    plain = re.sub("[µμ]", "u", unit.strip(" ()[]'\"").lower())
    return units.get(re.sub(r"^(milli|micro|nano)[ -]", r"\1", plain))


class Samples(NamedTuple):
    values: Array
    """In the file's own unit. A reader may stop once it has more than `MAX_SAMPLES`."""
    rate: float | None
    remark: str = ""
    """What was done to the values; or, without a rate, why the file's own will not do."""


class Signal(NamedTuple):
    name: str
    unit: str
    """As the file gives it; empty if it does not."""
    read: Callable[[], Samples]
    remark: str = ""

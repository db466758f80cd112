"""Numbers as people type them in design files: `11p`, `11 pF` and `1.1e-11` are the same."""

from __future__ import annotations

import math
import re
from typing import Annotated

from pydantic import BeforeValidator

_PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0}
_PREFIXES |= {"k": 3, "K": 3, "M": 6, "meg": 6, "Meg": 6, "MEG": 6, "G": 9, "T": 12}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?\s*(.*)")
_SPELLINGS = {"Ω": ("Ω", "Ω", "ohm", "Ohm", "ohms"), "Hz": ("Hz", "hz"), "V": ("V", "Vrms", "v")}


def parse_quantity(value: object, unit: str = "", *, exponent: int = 0) -> float:
    """The value in `unit`, which may be written or left out. `M` is mega, `m` milli, `f` femto.

    A prefixed or unit-bearing value is returned in units of 10**exponent; a bare number as it is.
    """
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"expected a number, got {value!r}")
    match = _NUMBER.fullmatch(str(value).strip().replace("−", "-"))
    if match:
        digits, power, suffix = match.groups()
        written = next((u for u in _SPELLINGS.get(unit, (unit,)) if u and suffix.endswith(u)), "")
        if unit == "m" and suffix == "m":
            raise ValueError(f"'{value}' could mean metres or millimetres: write micrometres, such as '4.5'")
        prefix = suffix.removesuffix(written).strip()
        if prefix in _PREFIXES:
            shift = _PREFIXES[prefix] - exponent if suffix else 0
            number = float(f"{digits}e{int(power or 0) + shift}")
            if math.isfinite(number):
                return number
    example = f"4.7, 4.7u or 4.7 u{unit}" if unit else "4.7 or 4.7u"
    raise ValueError(f"'{value}' is not a number{f' in {unit}' if unit else ''}: write it like {example}")


def _reader(unit: str, exponent: int = 0) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_quantity(value, unit, exponent=exponent))


Number = Annotated[float, _reader("")]
Farads = Annotated[float, _reader("F")]
Amps = Annotated[float, _reader("A")]
Volts = Annotated[float, _reader("V")]
Ohms = Annotated[float, _reader("Ω")]
Hertz = Annotated[float, _reader("Hz")]
Seconds = Annotated[float, _reader("s")]
Watts = Annotated[float, _reader("W")]
Microns = Annotated[float, _reader("m", -6)]
"""A length in micrometres: `4.5`, `4.5u`, `4.5 um` and `4500n` are the same."""

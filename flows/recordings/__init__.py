"""Recordings as people have them: one channel, in volts, at a known rate. Neither is ever guessed."""

from __future__ import annotations

import csv
import math
import re
import struct
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...pdk.errors import InputError, suggest
from . import binary
from .signal import MAX_SAMPLES, VOLTS, Array, Signal, scale_of
from .text import text_signals

_MOST_LISTED = 24
_UNREADABLE = (
    ValueError,
    LookupError,
    EOFError,
    ArithmeticError,
    TypeError,
    OSError,
    UnboundLocalError,
    struct.error,
    csv.Error,
)
"""What the libraries raise on a damaged file."""


class Recording(NamedTuple):
    title: str
    rate: float
    """In hertz."""
    volts: Array


def _format(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix == ".hea" or (suffix in (".dat", ".mat", "") and path.with_suffix(".hea").is_file()):
        return "WFDB"
    if not path.is_file():
        raise InputError("no such file", where=str(path))
    if suffix in (".xlsx", ".xls", ".ods"):
        raise InputError("save the sheet as CSV", where=str(path))
    return {".wav": "WAV", ".edf": "EDF", ".rec": "EDF", ".bdf": "BDF"}.get(suffix, "text")


def _signals(path: Path, kind: str, rate_is_given: bool) -> list[Signal]:
    if kind == "WFDB":
        return binary.wfdb_record(path.with_suffix(".hea"))
    if kind == "WAV":
        return binary.wav(path)
    return text_signals(path, rate_is_given) if kind == "text" else binary.edf(path)


def _listed(signals: list[Signal]) -> str:
    names = [f"'{signal.name}'" for signal in signals[:_MOST_LISTED]]
    return ", ".join(names) + (", …" if len(signals) > _MOST_LISTED else "")


def _chosen(signals: list[Signal], channel: str | None, path: Path) -> Signal:
    """By its whole name, or its last word; without a name, the first in volts."""
    if not signals:
        raise InputError("it has times or counters, but no signal", where=str(path))
    if channel is None:
        return next((signal for signal in signals if scale_of(signal.unit, VOLTS)), signals[0])
    wanted = channel.strip().lower()
    for spelling in ("{name}", "{name} ({unit})", "{name} [{unit}]", "{name}_{unit}", "{last_word}"):
        found = [
            one
            for one in signals
            if spelling.format(name=one.name, unit=one.unit, last_word=one.name.rstrip(".").split(" ")[-1]).lower()
            == wanted
        ]
        if len(found := [signal for signal in found if scale_of(signal.unit, VOLTS)] or found) == 1:
            return found[0]
        if found:
            raise InputError(f"more than one channel is called '{channel}': {_listed(found)}", where=str(path))
    hint = suggest(channel, (signal.name for signal in signals))
    raise InputError(f"it has no channel '{channel}'{hint}; it has {_listed(signals)}", where=str(path))


def _given_scale(unit: str) -> float:
    """`mV`, or the size of one count, such as `0.195 uV`."""
    found = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)?\s*(.*)", unit, re.DOTALL)
    if not found or not (scale := float(found[1] or 1) * (scale_of(found[2], VOLTS) or 0)) or math.isinf(scale):
        raise InputError(f"expected V, mV, uV or nV, or a multiple such as 0.195uV, not '{unit}'", where="--unit")
    return scale


def read_recording(
    path: Path | str, *, channel: str | None = None, unit: str | None = None, rate: float | None = None
) -> Recording:
    """One channel; of a long recording, the start. `unit` and `rate`, in hertz, override the file's."""
    path, given_scale = Path(path), None if unit is None else _given_scale(unit)
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"expected a rate in hertz, above 0, not {rate:g}", where="--rate")
    kind = _format(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            signals = _signals(path, kind, rate is not None)
            signal = _chosen(signals, None if channel is None else str(channel), path)
            values, own_rate, timing = signal.read()
    except _UNREADABLE as error:
        raise InputError(f"not a readable {kind} recording: {error}", where=str(path)) from None

    is_cut, values = len(values) > MAX_SAMPLES, np.asarray(values[:MAX_SAMPLES], float)
    others = f"; --channel chooses among {_listed(signals)}" if len(signals) > 1 else ""
    valid = np.flatnonzero(np.isfinite(values))  # a WFDB record marks the samples that were lost
    lost = len(values) - len(valid)
    values = np.interp(np.arange(len(values)), valid, values[valid]) if len(valid) else values[:0]
    if len(values) < 2 or not np.ptp(values) > 0:
        raise InputError(f"channel '{signal.name}' is empty or constant{others}", where=str(path))

    own_scale, asks = scale_of(signal.unit, VOLTS), []
    scale, used_rate = given_scale or own_scale, rate or own_rate
    if not scale:
        said = f"is in '{signal.unit}', which is not a known voltage" if signal.unit else "has no certain unit"
        asks.append(f"channel '{signal.name}' {said}: give its unit with --unit (mV, uV, or one count, as 0.195uV)")
    if not used_rate:
        asks.append(f"{timing or 'it has no times and no certain sample rate'}: give the rate in hertz with --rate")
    if not scale or not used_rate:
        raise InputError("; and ".join(asks) + others, where=str(path))

    remarks = [f"channel {signal.name}" if signal.name.isdigit() else signal.name]
    remarks.append(f"unit given as {unit}" if unit else signal.remark)
    remarks.append(f"rate given as {rate:g} Hz" if rate else timing)
    if lost:
        remarks.append(f"{lost:,} lost samples filled in")
    if is_cut:
        remarks.append(f"the first {MAX_SAMPLES:,} samples")
    return Recording(f"{path.name} ({'; '.join(filter(None, remarks))})", float(used_rate), values * scale)

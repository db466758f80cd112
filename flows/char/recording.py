"""A recording to play back: from CSV, WAV or EDF, or a synthetic one."""

from __future__ import annotations

import csv
import math
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...pdk.errors import InputError
from ..inputs.text import read_text
from ..sim.small_signal import Array

MAX_SAMPLES = 20_000
WAV_FULL_SCALE = 1e-3
"""A WAV file has no unit; its full scale is taken as this many volts."""

_LARGEST_SIGNAL = 0.1
"""No biopotential spans more volts than this."""
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "nv": 1e-9}
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}


class Recording(NamedTuple):
    title: str
    rate: float
    volts: Array


def synthetic(seed: int, low: float, high: float) -> Recording:
    """Spikes on a slow field, both scaled in time to the band from `low` to `high` Hz."""
    rng, rate = np.random.default_rng(seed), 6 * high
    time = np.arange(3000) / rate
    tones = np.geomspace(max(2 * low, high / 400), max(4 * low, high / 60), 5)
    volts = sum(rng.uniform(20e-6, 60e-6) * np.sin(2 * np.pi * f * time + rng.uniform(0, 2 * np.pi)) for f in tones)
    for centre in rng.uniform(0.1, 0.95, 6) * time[-1]:
        x = (time - centre) * high / 1.5
        volts = volts + rng.uniform(100e-6, 250e-6) * (0.4 * np.exp(-((x - 2) ** 2) / 4) - np.exp(-(x**2)))
    return Recording(f"a synthetic spike-and-field signal (seed {seed})", rate, np.asarray(volts))


def _unit(heading: str, units: dict[str, float]) -> float | None:
    return next((units[word] for word in reversed(re.findall(r"[^\W\d_]+", heading.lower())) if word in units), None)


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def _csv(path: Path) -> Recording:
    lines = [(k, line) for k, line in enumerate(read_text(path).split("\n"), 1) if line.strip(' ,;\t"')]
    delimiter = next((d for d in ";\t," if lines and d in lines[-1][1]), " ")
    heading = ["", ""]
    rows: list[tuple[float, float]] = []
    for number, line in lines:
        cells = [*next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True)), ""][:2]
        (time, volts), place = map(_number, cells), f"{path}:{number}"
        if time is None and volts is None and not rows:
            heading = [f"{old} {new}" for old, new in zip(heading, cells, strict=True)]
        elif time is None or volts is None:
            raise InputError(f"expected a time and a voltage, not '{line.strip():.40}'", where=place)
        elif not math.isfinite(time + volts) or (rows and time <= rows[-1][0]):
            raise InputError("times must rise, and every value must be finite", where=place)
        else:
            rows.append((time, volts))
    if len(rows) < 2:
        raise InputError("expected rows of time and voltage", where=str(path))
    times, values = np.array(rows).T
    times, scale = times * (_unit(heading[0], _SECONDS) or 1), _unit(heading[1], _VOLTS)
    if scale is None and np.ptp(values) > _LARGEST_SIGNAL:
        cause = f"as volts, the signal spans {np.ptp(values):g}; give its unit in a heading, like `time (s),lead (mV)`"
        raise InputError(cause, where=f"{path}:1")
    even = np.linspace(times[0], times[-1], len(times))
    return Recording(path.name, (len(times) - 1) / np.ptp(times), np.interp(even, times, values) * (scale or 1))


def _wav(path: Path) -> Recording:
    from scipy.io import wavfile

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)
        rate, data = wavfile.read(path)
    first = data.reshape(len(data), -1)[:, 0].astype(float)
    if np.issubdtype(data.dtype, np.integer):
        half = (float(np.iinfo(data.dtype).max) - np.iinfo(data.dtype).min + 1) / 2
        first = (first - np.iinfo(data.dtype).min - half) / half
    return Recording(
        f"{path.name} (first channel; full scale taken as {WAV_FULL_SCALE * 1e3:g} mV)", rate, first * WAV_FULL_SCALE
    )


def _edf(path: Path) -> Recording:
    import edfio

    signal = edfio.read_edf(path, header_encoding="latin-1").signals[0]
    if (scale := _VOLTS.get(signal.physical_dimension.strip().lower())) is None:
        raise ValueError(f"its first signal is in '{signal.physical_dimension}', not in volts")
    return Recording(f"{path.name} ({signal.label})", signal.sampling_frequency, signal.data * scale)


def read_recording(path: Path) -> Recording:
    """The first signal in the file; of a long one, the start."""
    if not path.is_file():
        raise InputError("no such file", where=str(path))
    reader = {".wav": _wav, ".edf": _edf}.get(path.suffix.lower(), _csv)
    try:
        title, rate, volts = reader(path)
    except (ValueError, LookupError, EOFError, ArithmeticError) as error:
        raise InputError(f"not a readable {path.suffix[1:].upper()} recording: {error}", where=str(path)) from None
    if len(volts) < 2 or not np.ptp(volts) > 0 or not rate > 0:
        raise InputError("the recording is empty or constant", where=str(path))
    cut = f", the first {MAX_SAMPLES:,} of {len(volts):,} samples" * (len(volts) > MAX_SAMPLES)
    return Recording(title + cut, float(rate), np.asarray(volts[:MAX_SAMPLES]))

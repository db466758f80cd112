"""What a bench's run gave, as figures and curves."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..sim.measured import Axes, Curve
from ..sim.small_signal import Array, crossings, decibels, passband
from .control import Capture
from .deck import Deck

Figures = Iterable[tuple[str, float]]

_MOST_POINTS, _MOST_CURVES = 1200, 32
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PRINTED = r"-?\d\.\d{5,}e[-+]\d+"
_FIGURES = (
    re.compile(rf"([^\s=]+)\s*=\s*({_NUMBER})(?:,({_NUMBER}))?(?:\s|$)"),
    re.compile(rf"(\S[^=]*?) = ({_PRINTED})(?:,({_PRINTED}))?$"),  # `print` of an expression with spaces
)
_FAILED = re.compile(r"\s*\.?meas\w* \w+ (\S+) .*failed!|(\S+)\s*=\s*failed")
_MEASURE = re.compile(r"\.?meas\w*\s+\w+\s+([\w.]+)\s", re.IGNORECASE)
_UNITS = {"voltage": "V", "current": "A", "decibel": "dB", "phase": "Phase", "time": "Time (s)"}
_UNITS |= {"frequency": "Frequency (Hz)", "temp-sweep": "Temperature (°C)", "voltage-density": "V/√Hz"}


class Vector(NamedTuple):
    name: str
    kind: str
    values: Array


class Analysis(NamedTuple):
    """One `write`: its first vector is the scale."""

    title: str
    vectors: list[Vector]

    @property
    def kind(self) -> str:
        """op, ac, dc, tran or noise; or else the first word of its title."""
        first = self.title.lower().split()[0]
        return {"operating": "op", "transient": "tran", "integrated": "noise"}.get(first, first)


def read_analyses(path: Path) -> Iterator[Analysis]:
    """A binary raw file, with names and kinds as they were written. A file that was never written has none."""
    data, at = path.read_bytes() if path.is_file() else b"", 0
    while (end := data.find(b"Binary:\n", at)) >= 0:
        header = data[at:end].decode(errors="replace")
        fields = dict(re.findall(r"(?m)^([\w. ]+): *(.*)$", header))
        rows = [line.split("\t")[2:] for line in header.rpartition("Variables:\n")[2].splitlines()]
        kind = np.complex128 if "complex" in fields["Flags"] else np.float64
        table = np.frombuffer(data, kind, int(fields["No. Points"]) * len(rows), end + 8).reshape(-1, len(rows))
        at = end + 8 + table.nbytes
        vectors: list[Vector] = []
        for (name, about), values in zip(rows, table.T, strict=True):
            length = re.search(r"dims=(\d+)$", about)
            values = values[: int(length[1])] if length else values
            vectors.append(Vector(name, about.split()[0], values if values.imag.any() and vectors else values.real))
        yield Analysis(fields["Plotname"] or "plot", vectors)


def printed(log: str) -> Figures:
    """Each `name = number`, each measurement that failed, and each THD, in order."""
    subject = ""
    for line in log.splitlines():
        if failed := _FAILED.match(line):
            yield failed[1] or failed[2], math.nan
        elif found := next(filter(None, (pattern.match(line) for pattern in _FIGURES)), None):
            name, real, imaginary = found.groups()
            is_complex = float(imaginary or 0) != 0
            yield (f"|{name}|", math.hypot(float(real), float(imaginary))) if is_complex else (name, float(real))
        elif found := re.match(r"Fourier analysis for (.*):", line):
            subject = found[1]
        elif found := re.search(rf"Harmonics: \d+, THD: ({_NUMBER}) %", line):
            yield f"{subject}_thd_pct", float(found[1])


def asked_for(deck: Deck) -> list[str]:
    """The names of the bench's measurements."""
    return [found[1].lower() for line in deck.measuring.splitlines() if (found := _MEASURE.match(line))]


def numbered(figures: Figures) -> dict[str, float]:
    """A name that comes again, as in a loop, is `name#1`, `name#2` and so on; its last value keeps the plain name."""
    by_name = defaultdict(list)
    for name, value in figures:
        by_name[name].append(value)
    return {
        name if k == len(values) else f"{name}#{k}": value
        for name, values in by_name.items()
        for k, value in enumerate(values, 1)
    }


def _thinned(x: Array, y: Array) -> tuple[list[float], list[float]]:
    """With the least and the greatest of each stretch, so that no spike is lost."""
    if len(x) > _MOST_POINTS:
        stretches = np.array_split(np.arange(len(x)), _MOST_POINTS // 2)
        extremes = [part[pick(y[part])] for part in stretches for pick in (np.argmin, np.argmax)]
        kept = np.unique([0, *extremes, len(x) - 1])
        x, y = x[kept], y[kept]
    return x.tolist(), y.tolist()


def _curves(title: str, x: Vector, vectors: Sequence[Vector], options: dict[str, str]) -> Iterator[Curve]:
    """A complex vector is shown in decibels."""
    units = {"dB" if np.iscomplexobj(one.values) else _UNITS.get(one.kind, "") for one in vectors}
    axes = Axes(
        options.get("title") or title,
        options.get("xlabel") or (_UNITS.get(x.name) or x.name),
        options.get("ylabel") or ", ".join(sorted(units - {""})),
        log_x="linear" not in options and (x.kind == "frequency" or not {"xlog", "loglog"}.isdisjoint(options)),
        log_y=units == {_UNITS["voltage-density"]} or not {"ylog", "loglog"}.isdisjoint(options),
    )
    for one in vectors:
        if len(one.values) == len(x.values) > 1:
            y = decibels(one.values) if np.iscomplexobj(one.values) else one.values
            yield Curve(axes, *_thinned(x.values.real, y), label=one.name.replace('"', ""))


def captured_curves(capture: Capture, folder: Path, prefix: str) -> list[Curve]:
    scales = list(read_analyses(folder / f"{prefix}{capture.x_file}"))
    curves: list[Curve] = []
    for k, analysis in enumerate(read_analyses(folder / f"{prefix}{capture.file}")):
        x = scales[min(k, len(scales) - 1)].vectors[-1] if scales else analysis.vectors[0]
        title = f"{analysis.kind}: {capture.vectors}" + (f" vs {capture.against}" if scales else "")
        curves += _curves(title, x, analysis.vectors[1:], capture.options)
    return curves[:_MOST_CURVES]


def surveyed(path: Path) -> Iterator[tuple[str, Vector, Vector]]:
    """Each surveyed vector under its plain name, after its analysis's kind and its scale."""
    for analysis in read_analyses(path):
        one = analysis.vectors[-1]
        name = re.sub(r'^[vi]\("?(.*?)"?\)$', r"\1", one.name).strip('"').removesuffix("#branch")
        yield analysis.kind, analysis.vectors[0], one._replace(name=name)


def survey_curves(path: Path) -> list[Curve]:
    """The bench's own nodes, unless they stand still."""
    curves: list[Curve] = []
    for kind, x, one in surveyed(path):
        if one.kind != "current" and np.ptp(np.abs(one.values)) > 0:
            curves += _curves(f"{kind}: the bench's nodes", x, [one], {})
    return curves[: 2 * _MOST_CURVES]


def _response(name: str, frequency: Array, response: Array) -> Figures:
    gain, peak, low, high = passband(frequency, response)
    yield from ((f"{name}_gain_db", gain), (f"{name}_f_low_hz", low), (f"{name}_f_high_hz", high))
    if unity := [f for f in crossings(frequency, decibels(response), 0) if f > peak and gain > 3]:
        phase = np.interp(math.log(unity[0]), np.log(frequency), np.degrees(np.unwrap(np.angle(response))))
        yield from ((f"{name}_unity_hz", unity[0]), (f"{name}_unity_phase_deg", float(phase)))


def _mean(time: Array, values: Array) -> float:
    return float(np.trapezoid(values, time) / (time[-1] - time[0]))


def _summary(kind: str, x: Array, one: Vector) -> Figures:
    name, values = one.name, one.values
    if one.kind == "current":  # of a supply, which delivers it
        if kind == "op" or (kind == "tran" and len(x) > 1):
            yield f"{name}_{kind}_ua", -1e6 * (float(values[0]) if kind == "op" else _mean(x, values))
    elif kind == "op":
        yield f"{name}_op_v", float(values[0])
    elif kind == "ac" and values.any():
        yield from _response(name, x, values)
    elif kind in ("tran", "dc") and len(x) > 1:
        yield from ((f"{name}_{kind}_min_v", float(values.min())), (f"{name}_{kind}_max_v", float(values.max())))
        if kind == "tran":
            yield from ((f"{name}_tran_mean_v", _mean(x, values)), (f"{name}_tran_final_v", float(values[-1])))
    elif len(values) == 1 and kind != "ac":
        yield name, float(values[0].real)


def survey_figures(deck: Deck, path: Path) -> Figures:
    """For a bench that measures nothing: each node that no source holds, and what each supply delivers."""
    for kind, x, one in surveyed(path):
        if one.kind == "current" or one.name not in deck.driven:
            yield from ((name, value) for name, value in _summary(kind, x.values, one) if not math.isnan(value))

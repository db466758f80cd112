"""What a text table means: which columns are signals, in what unit, and at what rate."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from ...pdk.errors import InputError
from .header import seconds_in, stated_rates, stated_unit
from .signal import MAX_SAMPLES, SECONDS, VOLTS, Array, Samples, Signal, scale_of
from .table import Table, read_table

_LARGEST_SIGNAL = 0.1
"""No biopotential spans more volts than this."""
_RATES_AGREE = 0.02
_EPOCH_SECONDS = (1e9, 4e9)
_OPENBCI_CHANNELS = (16, 8, 4)

_TIME = re.compile(r"^t$|^t[ _(\[/]|time|elapsed|^x([-_ ]axis|_value)?$|^date|zeit|temps|tiempo|tempo", re.IGNORECASE)
_NOT_A_SIGNAL = re.compile(
    r"|#|n|nr|no\.?|id|index|counter|n?seq(uence)?|sample[ _]?(#|n\w*|id|index|count(er)?)"
    r"|packet.*|markers?|events?|unnamed.*",
    re.IGNORECASE,
)
_MAY_COUNT = re.compile(r"index|count|^samples?$", re.IGNORECASE)
"""Names of counters that signals have too, as in `ADC counts`."""


def _name_and_unit(heading: list[str], units: Mapping[str, float]) -> tuple[str, str]:
    """`ECG (mV)`, `ecg_mV`, `U / mV`, `ECG in mV`, or a row of units. A last word `V` alone may be a lead's name."""
    if not heading:
        return "", ""
    if len(heading) > 1 and (unit := heading[1].strip("()[]-")):
        return heading[0], unit
    if bracketed := re.fullmatch(r"(.*?)\s*[(\[]([^)\]]*)[)\]]", heading[0]):
        return bracketed[1], bracketed[2]
    ending = re.fullmatch(r"(?:(.*?)(\s+in\s+|\s*[_/,]\s*|\s+))?([^\W\d_]+)", heading[0])
    if ending and scale_of(ending[3], units):
        name, joint, unit = ending[1] or "", ending[2] or " ", ending[3]
        is_set_apart = joint.strip() in ("/", ",", "in")
        may_be_scaled = re.search(r"(^|[\s_])([muµμnk]|milli|micro|x?10+|0\.\d+)$", name, re.IGNORECASE)
        if is_set_apart or not (may_be_scaled or (unit.lower() == "v" and joint.isspace())):
            return name or unit, unit
    return heading[0], ""


def _is_counter(values: Array) -> bool:
    """It goes up by one, and may wrap."""
    values = values[np.isfinite(values)]
    return bool(np.all(values == np.round(values)) and np.mean(np.diff(values) == 1) > 0.8)


class _Reader:
    def __init__(self, table: Table, rate_is_given: bool) -> None:
        self.table, self.rate_is_given, self.stated_rates = table, rate_is_given, stated_rates(table)
        self.is_openbci = any(line.startswith("%OpenBCI") for line in table.above)
        self.times: list[int] = []
        self.channels: list[int] = []
        for place, (column, heading) in enumerate(table.headings.items()):
            name, unit = _name_and_unit(heading, VOLTS | SECONDS)
            if scale_of(unit, VOLTS):
                self.channels.append(column)
            elif table.is_clock(column) or scale_of(unit, SECONDS) or _TIME.search(name):
                self.times.append(column)
            elif (heading and self._is_named_counter(column, name)) or (place == 0 and self.is_openbci):
                continue
            elif not self._is_unnamed_axis(column, is_first=place == 0):
                self.channels.append(column)

    def _is_named_counter(self, column: int, name: str) -> bool:
        """Or a column of markers."""
        if _NOT_A_SIGNAL.fullmatch(name):
            return True
        return bool(_MAY_COUNT.search(name)) and _is_counter(self.table.values(column))

    def _is_unnamed_axis(self, column: int, is_first: bool) -> bool:
        """A counter; or a time, which is added to `times`. A signal does not rise for long."""
        values, is_long = self.table.values(column), len(self.table.rows) >= 16
        if len(self.table.headings) == 1 or not (is_first or is_long):
            return False
        if _is_counter(values):
            return True
        must_be = is_first and not (self.rate_is_given or self.stated_rates or self.table.headings[column])
        if must_be or (np.all(np.diff(values) >= 0) and np.mean(np.diff(values) > 0) > 0.5):
            self.times.append(column)
            return True
        return False

    def _seconds_in(self, column: int, times: Array) -> float | None:
        """The unit of a column of times."""
        if self.table.is_clock(column):
            return 1.0
        unit = _name_and_unit(self.table.headings[column], SECONDS)[1]
        for scale in () if unit else (1.0, 1e-3, 1e-6, 1e-9):
            if _EPOCH_SECONDS[0] < times[0] * scale < _EPOCH_SECONDS[1]:
                return scale
        return seconds_in(float(np.median(np.diff(times))), unit)

    def read(self, column: int) -> Samples:
        table, values = self.table, self.table.values(column)
        filled = [k for k, row in enumerate(table.rows) if row.cell(column)]
        used = slice(filled[0], filled[-1] + 1)  # an oscilloscope leaves cells empty beyond its screen
        self._must_be_finite(values, used, column)
        values = values[used]
        if self.rate_is_given:
            return Samples(values, None)
        if len(self.stated_rates) > 1 and max(self.stated_rates) > min(self.stated_rates) * (1 + _RATES_AGREE):
            return Samples(values, None, "its header gives more than one rate")
        stated = max(self.stated_rates, default=None)
        # An OpenBCI file's times are when the computer got each packet.
        for axis in () if self.is_openbci and stated else self.times:
            self._must_be_finite(times := table.values(axis), used, axis)
            if not (scale := self._seconds_in(axis, times[used])):
                continue
            times = (times - times[used.start]) * scale
            if np.all(np.diff(times[used]) > 0):
                return _timed(times[used], values, stated)
            if not stated and axis == self.times[-1]:
                place = table.where(used.start + 1 + int(np.argmax(np.diff(times[used]) <= 0)))
                raise InputError("times must rise; if the samples are evenly spaced, give --rate", where=place)
        return Samples(values, stated, "its times have no known unit" if self.times and not stated else "")

    def _must_be_finite(self, values: Array, used: slice, column: int) -> None:
        if len(bad := np.flatnonzero(~np.isfinite(values[used]))):
            index = used.start + int(bad[0])
            cell = self.table.rows[index].cell(column)
            cause = f"expected a time or a voltage in column {column + 1}, not '{cell:.40}'"
            raise InputError(cause, where=self.table.where(index))

    def _is_plain_volts(self) -> bool:
        """Two columns, time and then a small signal, and no word of any other unit: seconds and volts."""
        headings = self.table.headings
        if len(headings) != 2 or len(self.channels) != 1 or self.times != [min(headings)]:
            return False
        name = " ".join(headings[self.channels[0]]).lower()
        has_prefix = re.search(r"(?<![a-z])([muµμn]|milli|micro)[ _-]?(v|s)", " ".join(self.table.above).lower())
        span = np.nanmax(values := self.table.values(self.channels[0])) - np.nanmin(values)
        return name in ("", "v", "voltage") and not has_prefix and bool(span <= _LARGEST_SIGNAL)

    def signals(self) -> list[Signal]:
        stated, found = stated_unit(self.table), []
        boards = (count for count in _OPENBCI_CHANNELS if count <= len(self.channels))
        electrodes = next(boards, len(self.channels))
        for place, column in enumerate(self.channels):
            name, unit = _name_and_unit(self.table.headings[column], VOLTS)
            if self.is_openbci and not unit:
                is_electrode = name.upper().startswith(("EXG", "EEG")) if name else place < electrodes
                unit = "µV" if is_electrode else ""
            else:
                unit = unit or stated
            found.append(Signal(name or str(place + 1), unit, partial(self.read, column)))
        if found and not found[0].unit and self._is_plain_volts():
            return [found[0]._replace(unit="V", remark="taken as volts")]
        return found


def _timed(times: Array, values: Array, stated: float | None) -> Samples:
    """Times that are only rounded leave the values as they are. Others are interpolated."""
    steps, even = np.diff(times), np.linspace(times[0], times[-1], len(times))
    step, usual = float(steps.mean()), float(np.median(steps))
    is_even = np.abs(times - even).max() < 0.4 * step
    if not is_even and np.mean(np.abs(steps - usual) < usual / 100) > 0.8:
        step = usual  # even, but for gaps
    if stated and abs(stated * step - 1) > _RATES_AGREE:
        return Samples(values, None, f"its header says {stated:g} Hz and its times say {1 / step:g} Hz")
    if is_even:
        return Samples(values, stated or float(f"{1 / step:.9g}"))
    grid = times[0] + step * np.arange(min(MAX_SAMPLES, round((times[-1] - times[0]) / step)) + 1)
    return Samples(np.interp(grid, times, values), float(f"{1 / step:.9g}"), "resampled from uneven times")


def text_signals(path: Path, rate_is_given: bool) -> list[Signal]:
    return _Reader(read_table(path), rate_is_given).signals()

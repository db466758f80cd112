"""What the lines above a text table say of its rate and its unit."""

from __future__ import annotations

import re

from .signal import SECONDS, scale_of
from .table import Table

_LONGEST_STEP = 0.02
"""Times with no unit are seconds if their step is no longer than this. A longer step could be in milliseconds."""

_SPACERS = " '’\u00a0\u2009\u202f"
_NUMBER = rf"(?:[1-9]\d{{0,2}}(?:[.,{_SPACERS}]\d{{3}}(?!\d))+|\d+)(?:[.,]\d+)?(?:e[+-]?\d+)?"
_VALUE = rf"""(?P<joint>[\s"':=,;]*)(?P<value>{_NUMBER})(?:[^\S\t]|")*(?P<after>[a-zµμ/]*)"""
_BEFORE = r"\s*(?:[(\[](?P<before>[^)\]]*)[)\]]|_(?P<suffix>[a-z]+))?"
_RATE_NAME = r"sampl\w*?[ _-]?(?:rate|freq(?:uency)?)|\bfs|\bsrate|\bsfreq|\b(?:(?P<of>[a-z]+)[ -]+)?rate"
_RATE = re.compile(rf"(?:{_RATE_NAME}){_BEFORE}{_VALUE}", re.IGNORECASE)
_OF_SAMPLING = re.compile(r"|sampl\w*|acq\w*|scan|record\w*|adc?", re.IGNORECASE)
"""The words that may stand before `rate`. A heart rate or a baud rate is not the samples'."""
_INTERVAL = re.compile(rf"(?:sampl\w*?[ _]?(?:interval|period)|^\W*interval|\bdelta_x|\bdt){_BEFORE}{_VALUE}", re.I)
_UNIT = re.compile(r"""(?:^\W*|(?:vertical|y|signal|data)[ _])units?(?:name|_label)?[\s"':=,;]+(.*)""", re.IGNORECASE)
_HERTZ = {"": 1.0, "hertz": 1.0} | {
    prefix + unit: scale
    for prefix, scale in (("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9))
    for unit in ("hz", "sa/s", "s/s", "sps", "samples/s", "samples/sec")
}


def seconds_in(step: float, unit: str) -> float | None:
    if unit:
        return scale_of(unit, SECONDS)
    return 1.0 if step <= _LONGEST_STEP else None


def _unit(stated: re.Match[str]) -> str:
    return stated["after"] or stated["before"] or stated["suffix"] or ""


def _either_way(text: str, data_mark: str | None, in_hertz: bool) -> float | None:
    """A number such as `2,048`, whose mark may set off decimals or thousands. None if nothing tells which."""
    mark, thousands = text[-4], float(re.sub("[.,]", "", text))
    is_too_slow = in_hertz and thousands / 1000 < 1 / _LONGEST_STEP
    if is_too_slow and "," in (mark, data_mark):
        return thousands
    if mark == data_mark or (mark == "." and data_mark is None and not is_too_slow):
        return thousands / 1000
    return thousands if in_hertz and data_mark == "." else None


def _number(stated: re.Match[str], data_mark: str | None, in_hertz: bool = False) -> float | None:
    """None if it can be read in two ways."""
    text = stated["value"]
    if not stated["after"] and len(cells := re.split("[, ]", text)) > 1:  # there may be one for each channel
        if len(set(cells)) == 1:
            return float(cells[0])
        if stated["joint"].endswith(",") and cells[0].isdigit() and len(cells[1]) == 3:
            return None
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return _either_way(text, data_mark, in_hertz)
    text = re.sub(f"[{_SPACERS}]", "", text)
    marks = re.findall("[.,]", text)
    if len(marks) > 1:  # the first sets off thousands
        text = text.replace(marks[0], "")
    return float(text.replace(",", "."))


def _is_of_sampling(rate: re.Match[str]) -> bool:
    word = rate["of"] or ""
    return bool(_OF_SAMPLING.fullmatch(word) or (word.lower() == "data" and _unit(rate)))


def stated_rates(table: Table) -> set[float]:
    found, mark = set(), table.decimal_mark
    for line, following in zip(table.above, [*table.above[1:], ""], strict=False):
        if rate := next(filter(_is_of_sampling, _RATE.finditer(line)), None):
            scale = _HERTZ.get(_unit(rate).lower())
            if scale and (number := _number(rate, mark, in_hertz=scale == 1)):
                found.add(number * scale)
        elif (interval := _INTERVAL.search(line)) and (step := _number(interval, mark)):
            if scale := seconds_in(step, _unit(interval)):
                found.add(1 / (step * scale))
        elif "Increment" in (names := line.split(",")):  # Rigol puts its value in the next line
            cells = following.split(",")[names.index("Increment") :]
            if cells and re.fullmatch(r"[1-9][\d.]*e-?\d+", cells[0].strip(), re.IGNORECASE):
                found.add(1 / float(cells[0]))
    return found


def stated_unit(table: Table) -> str:
    """One that the header gives for every channel."""
    found = set()
    for line in table.above:
        if stated := _UNIT.search(line):
            words = re.split(r"[,;\t]|\s*CH\d+:", stated[1])
            found |= {word.strip(" \"'") for word in words if word.strip(" \"'") and not scale_of(word, SECONDS)}
        elif stated := re.search(r"\b(?:data|values|samples) (?:are |is )?in (\w*volts|[muµμ]V)\b", line):
            found.add(stated[1])
    return found.pop() if len(found) == 1 else ""

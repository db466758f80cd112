"""SPICE text as cards: comments dropped, continued lines joined, words told from `key=value` pairs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .problems import Problems
from .text import read_text


def _nested(opening: str, closing: str, depth: int) -> str:
    inner = f"|{_nested(opening, closing, depth - 1)}" if depth > 1 else ""
    return rf"\{opening}(?:[^\{opening}\{closing}]++{inner})*+\{closing}"


_QUOTED = r"""'[^']*'|"[^"]*\""""
_BRACED = _nested("{", "}", 3)
_VALUE = rf"(?:{_QUOTED}|{_BRACED}|{_nested('(', ')', 8)}|[^\s=])++"
_WORD = re.compile(rf"""({_QUOTED}|{_BRACED})|([^\s=]++)\s*=\s*({_VALUE})|(\S+)""")
_COMMENT = re.compile(rf"({_QUOTED})|(?:;|//|(?<=[\s,])\$|\s\*\*FLOATING).*")
"""Comments, and the mark that older versions of Magic put on a capacitor."""
_FILE_LINE = re.compile(r"\.(?:inc|lib)\w*\s+\S+", re.IGNORECASE)


class Line(NamedTuple):
    text: str
    where: str


class Condition(NamedTuple):
    """The test of an `.if` around a card, and the outcome for which the card counts."""

    expression: str
    outcome: bool
    where: str


class Card(NamedTuple):
    words: list[str]
    """The words before the first pair. There is always one."""
    values: dict[str, str]
    """The `key=value` pairs, with keys in lower case."""
    where: str
    text: str = ""
    fault: str = ""
    """Why `words` and `values` are not the whole of `text`."""
    conditions: tuple[Condition, ...] = ()

    @property
    def letter(self) -> str:
        """What kind of element it is, or `.` for a command."""
        return (self.text or self.words[0])[0].lower()


def lines_of(path: Path) -> list[Line]:
    return [Line(text, f"{path}:{number}") for number, text in enumerate(read_text(path).split("\n"), 1)]


def _without_comment(text: str) -> str:
    path = _FILE_LINE.match(text)  # `$` and `//` are at home in a path
    start = path.end() if path and not set(path[0]) & set("'\";") else 0
    return text[:start] + _COMMENT.sub(lambda found: found[1] or "", text[start:]).rstrip()


def statements(lines: Iterable[Line], problems: Problems) -> list[Line]:
    """Whole statements. Of a `.control` block only that word is kept; xschem's `**.subckt` becomes `*.subckt`."""
    joined: list[tuple[list[str], str]] = []
    control, continued = "", False
    for raw, where in lines:
        line = _without_comment(raw.strip())
        first = line.split(None, 1)[0].lower() if line else ""
        if control:
            control = "" if first.startswith(".endc") else control
        elif first in ("**.subckt", "**.ends"):
            joined.append(([line[1:]], where))
        elif line.startswith("*+") and joined and joined[-1][0][0].lower().startswith("*.subckt") and continued:
            joined[-1][0].append(line[2:])
        elif not line or line[0] in "*#$":
            continued = False
            continue
        elif line[0] == "+" and not joined:
            problems.add("a continuation line has nothing to continue; remove its +", where)
        elif line[0] == "+" or (joined and joined[-1][0][-1].endswith("\\\\")):
            joined[-1][0][-1] = joined[-1][0][-1].removesuffix("\\\\")
            joined[-1][0].append(line.removeprefix("+"))
        else:
            joined.append(([line], where))
            control = where if first == ".control" else ""
        continued = True
    if control:
        problems.add(".control has no .endc", control)
    return [Line(" ".join(parts), where) for parts, where in joined]


def _between_separators(word: str) -> list[str]:
    """In a list of nets, commas and the brackets around it are as good as spaces."""
    names = word.split(",")
    return [name for one in names if (name := one if one.count("(") == one.count(")") else one.strip("()"))]


def parse(statement: Line) -> Card:
    text = statement.text
    is_param = text[:6].lower() == ".param"
    words: list[str] = []
    values: dict[str, str] = {}
    fault = last = ""
    for quoted, key, value, word in _WORD.findall(text):
        if key:
            last, value = key.lower().removeprefix("params:"), value.rstrip(",")
            if values.get(last, value) != value and not is_param:
                fault = f"{key} is given twice, with different values; keep one"
            values[last] = value
        elif word.lower() in ("params:", ",", "/"):
            continue
        elif not values and word and text[0] in "xX.*" and not _FILE_LINE.match(text):
            words += _between_separators(word)
        elif not values:
            words.append(word or quoted.strip("'\""))
        elif is_param:
            values[last] += f" {word or quoted}"
        else:
            fault = fault or f"'{word or quoted}' follows {last}={values[last]}; put an expression in braces"
    if not words:
        return Card([text.split()[0]], values, statement.where, text, "a continuation line starts with +")
    return Card(words, values, statement.where, text, fault)

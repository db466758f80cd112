"""All that is wrong with an input, gathered so that one run reports it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...pdk.errors import InputError

_MOST_ALIKE = 5
"""Beyond this many problems that differ only in their place, name and numbers, the rest are given by their lines."""
_PARTS = re.compile(r"(.*?):(\d+): (?:\S+: )?(.*)", re.DOTALL)


class _Problem(NamedTuple):
    file: str
    line: int
    message: str
    cause: str
    """The message without its place and the element's name."""
    other_lines: list[int]


def likewise(lines: Iterable[int]) -> str:
    """The end of a message that holds for other lines too."""
    listed = ", ".join(map(str, sorted(set(lines))))
    return f" (likewise at line {listed})" if listed else ""


def _parse(message: str) -> _Problem:
    parts = _PARTS.fullmatch(message)
    file, line, cause = parts.groups() if parts else ("", "0", message)
    return _Problem(file, int(line), message, cause, [])


def _abridged(problems: list[_Problem]) -> list[_Problem]:
    alike: dict[tuple[str, str], list[_Problem]] = defaultdict(list)
    for problem in problems:
        shown = alike[problem.file, re.sub(r"(?<![\w.])-?\d[\d.e+-]*", "", problem.cause)]
        if len(shown) < _MOST_ALIKE:
            shown.append(problem)
        else:
            shown[-1].other_lines.extend([problem.line, *problem.other_lines])
    return sorted(problem for shown in alike.values() for problem in shown)


class Problems:
    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, cause: object, where: str = "") -> None:
        self._messages[f"{where}: {cause}" if where else str(cause)] = None

    def _distinct(self) -> list[_Problem]:
        """Each cause once for a file, at its first line."""
        found: dict[tuple[str, str], _Problem] = {}
        for problem in sorted(map(_parse, self._messages), key=lambda one: (one.file, one.line)):
            first = found.setdefault((problem.file, problem.cause), problem)
            if problem.line != first.line:
                first.other_lines.append(problem.line)
        return list(found.values())

    def check(self, path: Path) -> None:
        """Raise them all as one error, if there are any."""
        problems = self._distinct()
        listed = [one.message + likewise(one.other_lines) for one in _abridged(problems)]
        if len(problems) > 1:
            raise InputError("\n".join([f"{len(problems)} problems", *listed]), where=str(path))
        if problems:
            raise InputError(listed[0])

"""All that is wrong with an input, gathered so that one run reports it."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from ...pdk.errors import InputError

_MOST_ALIKE = 5
"""Beyond this many problems that differ only in their place, name and numbers, the rest are given by their lines."""
_PARTS = re.compile(r"(.*?):(\d+): (?:\S+: )?(.*)", re.DOTALL)


class Problems:
    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, cause: object, where: str = "") -> None:
        self._messages[f"{where}: {cause}" if where else str(cause)] = None

    def _lines(self) -> list[str]:
        alike: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
        for message in self._messages:
            parts = _PARTS.fullmatch(message)
            file, line, cause = parts.groups() if parts else ("", "0", message)
            alike[file, re.sub(r"(?<![\w.])-?\d[\d.e+-]*", "", cause)].append((int(line), message))
        listed = []
        for (file, _), found in alike.items():
            found.sort()
            shown, rest = found[:_MOST_ALIKE], found[_MOST_ALIKE:]
            if rest:
                lines = ", ".join(dict.fromkeys(str(line) for line, _ in rest))
                shown[-1] = (shown[-1][0], f"{shown[-1][1]} (likewise at line {lines})")
            listed += [(file, line, message) for line, message in shown]
        return [message for _, _, message in sorted(listed)]

    def check(self, path: Path) -> None:
        """Raise them all as one error, if there are any."""
        if len(self._messages) > 1:
            raise InputError("\n".join([f"{len(self._messages)} problems", *self._lines()]), where=str(path))
        if self._messages:
            raise InputError(next(iter(self._messages)))

"""The three ways a step fails. Each carries the command line's exit code."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class AfeflowError(Exception):
    """A failure with a cause the user can act on, and the log that shows more."""

    exit_code = 1

    def __init__(self, message: str, *, where: str = "", log: Path | None = None) -> None:
        super().__init__(f"{where}: {message}" if where else message)
        self.log = log


class CheckFailed(AfeflowError):
    """DRC, LVS or a limit in the design file failed."""

    exit_code = 1


class InputError(AfeflowError):
    """The input is wrong. `where` is `file:line` when there is one."""

    exit_code = 2


class ToolError(AfeflowError):
    """An outside tool is missing or failed."""

    exit_code = 3


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown name; empty when nothing is close."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower, n=1)
    return f" (did you mean '{by_lower[close[0]]}'?)" if close else ""

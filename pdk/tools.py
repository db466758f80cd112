"""Running an outside program, with its output kept in a log."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from .errors import ToolError


class OutOfTime(ToolError):
    """The tool was stopped at its time limit."""


def find_tool(name: str) -> str:
    if found := shutil.which(name):
        return found
    raise ToolError(f"{name} is not installed; on Debian run `sudo apt-get install {name}`")


def last_words(printed: str) -> str:
    return " ".join(" ".join(printed.strip().splitlines()[-2:]).split())[-300:]


def run_tool(
    command: Sequence[str], folder: Path, log: Path, seconds: float, cause: Callable[[str], str] = last_words
) -> str:
    """Run in `folder` and return what was printed. A failure has the log, and the `cause` that is read from it."""
    name = Path(command[0]).name
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as stream:
        try:
            done = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=stream, stderr=subprocess.STDOUT, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            raise OutOfTime(f"{name} did not finish in {seconds:g} s", log=log) from None
        except OSError as error:
            raise ToolError(f"{name} could not be run: {error.strerror}", log=log) from None
    printed = log.read_text(encoding="utf-8", errors="replace")
    if done.returncode:
        how = (
            f"was killed by signal {-done.returncode}"
            if done.returncode < 0
            else f"failed with exit code {done.returncode}"
        )
        said = cause(printed)
        raise ToolError(f"{name} {how}: {said}" if said else f"{name} {how}", log=log)
    return printed

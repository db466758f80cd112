"""ngspice: one process a deck, and its raw file read back."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import ToolError
from ...pdk.files import write_text
from ...pdk.tools import find_tool, last_words, run_tool
from . import known_answers

RAW = "results.raw"
SECONDS = 300.0

Plot = dict[str, NDArray[Any]]

# When Newton's method fails, ngspice falls back on a short transient, exits 0 and calls the result an operating point.
_FAILED = re.compile(
    r"^.*(transient op|timestep too small|simulation\(s\) aborted|could not be simulated).*$", re.I | re.M
)
# An expression may overflow while the search strays. That is no error unless the search then fails.
_ERROR = re.compile(r"^\s*(fatal|error)\b(?!.*out of range for)", re.I)
# What ngspice says before an error, and without which the error means little.
_REASON = re.compile(
    r"undefined parameter|can't find|could not find|unknown (subckt|param)|syntax error|checking parameters", re.I
)
_FATAL = re.compile(r"^\s*fatal\b", re.I | re.M)
_CLUE = re.compile(r"singular matrix|trouble with|has no dc path|out of range for", re.I)
_CHECK_SECONDS = 60.0
_CHECKING = threading.Lock()

PIVOTING = "pivrel=0.1"
"""With ngspice's own 0.001, femtofarads in one matrix with a bench's terafarads can silently give a wrong answer."""


class NotConverged(ToolError):
    """The deck is sound, but ngspice found no solution."""


class Output(NamedTuple):
    plots: list[Plot]
    log: str


def version() -> str:
    return _version(find_tool("ngspice"))


@functools.cache
def _version(program: str) -> str:
    try:
        done = subprocess.run(
            [program, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_CHECK_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return "unknown"
    printed = done.stdout.decode(errors="replace")
    found = re.search(r"ngspice-(\S+)", printed)
    return found[1] if found else "unknown"


def _plain(vector: str) -> str:
    return vector[2:-1] if vector.startswith(("v(", "i(@")) and vector.endswith(")") else vector


def read_raw(data: bytes) -> list[Plot]:
    """Each plot's vectors, with `v(name)` under plain `name`."""
    plots, at = [], 0
    while (end := data.find(b"Binary:\n", at)) >= 0:
        header = data[at:end].decode(errors="replace")
        names = [line.split()[1] for line in header.rpartition("Variables:\n")[2].splitlines()]
        points = int(header.partition("No. Points:")[2].split()[0])
        kind = np.dtype(np.complex128 if "Flags: complex" in header else np.float64)
        values = np.frombuffer(data, kind, points * len(names), end + 8).reshape(points, len(names))
        at = end + 8 + values.nbytes
        plots.append(dict(zip(map(_plain, names), values.T, strict=True)))
    return plots


def _said(lines: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(" ".join(line.split()).rstrip(":")[:200] for line in lines if line.strip()))


def _no_solution(log: str) -> str:
    """Why the search failed, with the node or device that ngspice blames. Empty if it did not fail."""
    failed = _FAILED.search(log)
    return _said([failed[0], *[line for line in log.splitlines() if _CLUE.search(line)][:1]]) if failed else ""


def cause(log: str) -> str:
    """ngspice's first complaint about a deck, with the lines that explain it. Empty if it had none."""
    lines = [line for line in log.splitlines() if line.strip()]
    first = next((k for k, line in enumerate(lines) if _ERROR.match(line)), None)
    if first is None:
        return ""
    return _said([*[line for line in lines[:first] if _REASON.search(line)][-1:], *lines[first : first + 3]])


def _run(deck: str, keep: Path | None, seconds: float) -> Output:
    with tempfile.TemporaryDirectory(prefix="afeflow-") as name:
        folder = Path(name)
        (folder / "deck.cir").write_text(deck, encoding="utf-8")
        # -n: a user's .spiceinit could change the dialect or the models' options.
        command, log_file = [find_tool("ngspice"), "-b", "-n", "deck.cir"], folder / "log"
        try:
            log = run_tool(command, folder, log_file, seconds, lambda log: cause(log) or last_words(log))
            if not _FATAL.search(log) and (why := _no_solution(log)):
                raise NotConverged(f"ngspice found no solution: {why}")
            if why := cause(log):
                raise ToolError(f"ngspice: {why}")
        except ToolError as error:
            error.log = Path(shutil.copy(log_file, keep.with_suffix(".log"))) if keep and log_file.exists() else None
            raise
        return Output(read_raw((folder / RAW).read_bytes()) if (folder / RAW).exists() else [], log)


def check() -> None:
    """Run the deck of known answers, and refuse an ngspice that gets any wrong."""
    program = find_tool("ngspice")
    try:
        wrong = known_answers.wrong_answers(_run(known_answers.deck(RAW), None, _CHECK_SECONDS).plots)
    except ToolError as error:
        wrong = [str(error)]
    if wrong:
        raise ToolError(
            f"{program} (version {version()}) fails the known-answer check, so its figures cannot be trusted: "
            f"{'; '.join(wrong)}. Put ngspice 39 or later first on PATH; 39, 44 and 46 are known to pass"
        )


@functools.cache
def _check_once(program: Path) -> None:
    """A pass is remembered in the user's cache, until the program or the check changes."""
    status = program.stat()
    identity = (program, status.st_size, status.st_mtime_ns, _version(str(program)), known_answers.deck(RAW))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "afeflow")
    passed = cache / f"ngspice-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"
    if not os.path.exists(passed):
        check()
        with contextlib.suppress(OSError):  # with no cache to write to, each process checks for itself
            write_text(passed, f"{program} passed the known-answer check\n")


def ensure_checked() -> None:
    with _CHECKING:
        _check_once(Path(find_tool("ngspice")))


def simulate(deck: str, keep: Path | None = None, seconds: float = SECONDS) -> Output:
    """Run a deck in a folder of its own. With `keep`, it is saved there, and its log beside it if it fails."""
    ensure_checked()
    if keep:
        write_text(keep, deck)
    return _run(deck, keep, seconds)

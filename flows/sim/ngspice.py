"""ngspice: one process a deck, and its raw file read back."""

from __future__ import annotations

import functools
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import ToolError
from ...pdk.files import write_text
from ...pdk.tools import find_tool, run_tool

RAW = "results.raw"
SECONDS = 300.0

Plot = dict[str, NDArray[Any]]

# When Newton's method fails, ngspice falls back on a short transient, exits 0 and calls the result an operating point.
_FAILED = re.compile(
    r"^.*(transient op|timestep too small|simulation\(s\) aborted|could not be simulated).*$", re.I | re.M
)
# An expression may overflow while the search strays. That is no error unless the search then fails.
_ERROR = re.compile(r"^\s*(fatal )?error\b(?!.*out of range for).*(\n.*)?", re.I | re.M)


class NotConverged(ToolError):
    """The deck is sound, but ngspice found no solution."""


class Output(NamedTuple):
    plots: list[Plot]
    log: str


@functools.cache
def version() -> str:
    printed = subprocess.run([find_tool("ngspice"), "--version"], capture_output=True, text=True).stdout
    found = re.search(r"ngspice-(\S+)", printed)
    return found[1] if found else "unknown"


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
        plots.append({re.sub(r"^v\((.*)\)$|^i\((@.*)\)$", r"\1\2", name): values[:, k] for k, name in enumerate(names)})
    return plots


def simulate(deck: str, keep: Path | None = None, seconds: float = SECONDS) -> Output:
    """Run a deck in a folder of its own. With `keep`, it is saved there, and its log beside it if it fails."""
    if keep:
        write_text(keep, deck)
    with tempfile.TemporaryDirectory(prefix="afeflow-") as name:
        folder = Path(name)
        (folder / "deck.cir").write_text(deck, encoding="utf-8")
        try:
            # -n: a user's .spiceinit could change the dialect or the models' options.
            log = run_tool([find_tool("ngspice"), "-b", "-n", "deck.cir"], folder, folder / "log", seconds)
            if failed := _FAILED.search(log):
                raise NotConverged(f"ngspice found no solution: {failed[0].strip()}")
            if error := _ERROR.search(log):
                raise ToolError(f"ngspice: {' '.join(error[0].split())}")
        except ToolError as error:
            error.log = (
                keep and (folder / "log").exists() and Path(shutil.copy(folder / "log", keep.with_suffix(".log")))
            ) or None
            raise
        return Output(read_raw((folder / RAW).read_bytes()) if (folder / RAW).exists() else [], log)

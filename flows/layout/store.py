"""Finished cells on disk, by their content, so that a change to one block redoes only that block and its parents."""

from __future__ import annotations

import hashlib
import io
import pickle
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...pdk.files import atomic
from .finished import Finished
from .plan.cells import Cell

_SAME_WITHIN, _NEGLIGIBLE = 2.0, 0.005
"""A change elsewhere moves every sensitivity a little. A cell is used again while each net's stays within this
factor, or below this many budgets a femtofarad."""
_PACKAGE = __name__.rsplit(".", 3)[0]
_PLAIN_DATA = {
    "builtins": {"list", "int", "float", "set", "frozenset"},
    "collections": {"defaultdict"},
    "pathlib": {"Path", "PosixPath"},
    "pathlib._local": {"Path", "PosixPath"},
    "numpy": {"dtype", "ndarray"},
    "numpy._core.multiarray": {"_reconstruct", "scalar"},
    "numpy._core.numeric": {"_frombuffer"},
}


class _Reader(pickle.Unpickler):
    """An output folder may come from someone else, so nothing but afeflow's own records is made from it."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith((f"{_PACKAGE}.cells.", f"{_PACKAGE}.flows.layout.")) and "." not in name:
            found = super().find_class(module, name)
            if found.__module__ == module and (isinstance(found, type) or name == "read_master"):
                return found
        elif name in _PLAIN_DATA.get(module, ()):
            return super().find_class(module, name)
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a stored cell")


def _sensitivity(cell: Cell) -> NDArray[np.float64]:
    """For each net, the most that a femtofarad on it can cost."""
    total = np.zeros(len(cell.guidance.nets))
    for figure in cell.guidance.figures:
        total += np.abs(figure.per_femtofarad).max(axis=1, initial=0)
    return total + _NEGLIGIBLE


class Store:
    """`version` stands for all else that a layout depends on."""

    def __init__(self, folder: Path, version: str) -> None:
        self.folder, self.version = folder, version

    def _path(self, cell: Cell) -> Path:
        cells = [cell, *cell.descendants()]
        content = [
            (one.whole.digest, one.own.digest, one.is_repeated, one.is_low, one.is_confined, one.abutment)
            for one in cells
        ]
        return self.folder / f"{hashlib.sha256(repr((self.version, content)).encode()).hexdigest()[:32]}.cell"

    def get(self, cell: Cell) -> Finished | None:
        try:
            then, finished = _Reader(io.BytesIO(self._path(cell).read_bytes())).load()
        except Exception:  # whatever is wrong with the file, the cell can be made again
            return None
        now = _sensitivity(cell)
        is_close = then.shape == now.shape and (np.abs(np.log(then / now)) < np.log(_SAME_WITHIN)).all()
        return finished if is_close and isinstance(finished, Finished) else None

    def put(self, cell: Cell, finished: Finished) -> None:
        with atomic(self._path(cell)) as scratch:
            scratch.write_bytes(pickle.dumps((_sensitivity(cell), finished)))

    def keep_only(self, cells: Collection[Cell]) -> None:
        for path in set(self.folder.glob("*.cell")) - set(map(self._path, cells)):
            path.unlink(missing_ok=True)

"""Parametric cells: a cell is a cached pure function from frozen parameters to a circuit."""

from __future__ import annotations

import functools
import importlib
import inspect
import pkgutil
from collections.abc import Callable
from typing import Any, Generic, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict

from ..pdk.errors import InputError, suggest
from .circuit import Circuit


class Params(BaseModel):
    """Base of a cell's parameters. Every field has a default and a docstring, which `afeflow list` shows."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, validate_default=True)


P = TypeVar("P", bound=Params)


class Cell(Generic[P]):
    """Call it with a parameter object, with keywords, or with both to change some of the object's values."""

    def __init__(self, generator: Callable[[P], Circuit]) -> None:
        self.name = generator.__name__
        self.summary = (inspect.getdoc(generator) or "").partition("\n")[0]
        self.params: type[P] = get_type_hints(generator)[next(iter(inspect.signature(generator).parameters))]
        self._generate = functools.cache(generator)
        self.__doc__ = generator.__doc__

    def _repr_svg_(self) -> str:
        """For notebooks: the schematic with its default parameters."""
        return self()._repr_svg_()

    def __call__(self, params: P | None = None, /, **values: Any) -> Circuit:
        return self._generate(self.params(**(dict(params or ()) | values)))


_CELLS: dict[str, Cell[Any]] = {}


def cell(generator: Callable[[P], Circuit]) -> Cell[P]:
    """Register a generator under its function's name."""
    made = _CELLS[generator.__name__] = Cell(generator)
    return made


def all_cells() -> dict[str, Cell[Any]]:
    """Every registered cell, the library's included."""
    library = importlib.import_module(".library", __package__)
    for module in pkgutil.walk_packages(library.__path__, f"{library.__name__}."):
        importlib.import_module(module.name)
    return dict(sorted(_CELLS.items()))


def get_cell(name: str) -> Cell[Any]:
    cells = all_cells()
    if name not in cells:
        raise InputError(f"no cell is named '{name}'{suggest(name, cells)}")
    return cells[name]

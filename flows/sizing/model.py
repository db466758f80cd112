"""What sizing needs to know of a front end: from a few free choices to every size and the expected figures."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

from ...cells.circuit import Circuit
from ...cells.registry import Cell, Params
from .spec import Spec


class Trim(NamedTuple):
    """Factors on the first-order sizes that set gain, f low and f high, the loops' margins, and the mismatch."""

    feedback: float = 1.0
    resistance: float = 1.0
    bandwidth: float = 1.0
    compensation: float = 1.0
    matching: float = 1.0


class Range(NamedTuple):
    """The least, a usual and the greatest value."""

    least: float
    usual: float
    most: float


class Ranges(NamedTuple):
    """What a front end can be asked for, as the least and the most of each."""

    gain_db: tuple[float, float]
    supply: tuple[float, float]
    f_low: tuple[float, float]
    f_high: tuple[float, float]


class Model(ABC):
    """One candidate. Its choices are what trades noise against power and area."""

    CELL: ClassVar[Cell[Any]]
    RANGES: ClassVar[Ranges]
    INPUT_PAIRS: ClassVar[int]
    """How many pairs share the first stage's current, which sets the floor of the noise."""
    spec: Spec

    @classmethod
    @abstractmethod
    def choices(cls, spec: Spec) -> Sequence[Range]: ...

    @classmethod
    @abstractmethod
    def of(cls, spec: Spec, choice: Sequence[float]) -> Self: ...

    @abstractmethod
    def scaled(self, current: float, size: float) -> Self:
        """With the first stage's current, and its capacitors and inputs, multiplied by these."""

    @property
    @abstractmethod
    def noise_uvrms(self) -> float: ...

    @property
    @abstractmethod
    def power_uw(self) -> float: ...

    @property
    @abstractmethod
    def area_mm2(self) -> float: ...

    @property
    @abstractmethod
    def strains(self) -> Sequence[float]:
        """The circuit's own constraints, each of which holds while it is at most 1."""

    @abstractmethod
    def params(self, trim: Trim) -> Params: ...

    @abstractmethod
    def bench(self) -> dict[str, Any]:
        """The keys of its bench that depend on the circuit."""

    def circuit(self, trim: Trim) -> Circuit:
        return self.CELL(self.params(trim))


def rounded(**values: float) -> dict[str, Any]:
    return {name: float(f"{value:.4g}") for name, value in values.items()}

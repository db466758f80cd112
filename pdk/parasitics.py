"""sky130's parasitic coefficients; `data/parasitics.yaml` gives their units."""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict

from .files import load_data


class _Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Conductor(_Row):
    area: float
    perimeter: float
    sidewall: tuple[float, float]
    overlap: dict[str, float]
    fringe: dict[str, float]
    sheet: float


class Parasitics(_Row):
    halo: float
    fringe_decay: float
    well: float
    conductors: dict[str, Conductor]
    cuts: dict[str, float]


PARASITICS = Parasitics(**load_data("parasitics"))

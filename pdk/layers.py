"""sky130's layers by name."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict

from .files import load_data

DBU = 0.001
"""Micrometres per database unit: geometry is in whole nanometres."""


class Layer(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    gds: tuple[int, int]
    colour: str
    fill: Literal["hollow", "sparse", "dense", "solid"]
    also: tuple[int, int] | None = None
    pin: int | None = None
    label: int | None = None
    thickness: float = 0.0


LAYERS: dict[str, Layer] = {name: Layer(name=name, **row) for name, row in load_data("layers").items()}

NOTES = (83, 44)
"""The layer of text that is only for a reader, and names no pin."""

CONDUCTORS = ("li", "met1", "met2", "met3", "met4", "met5")
CUTS = ("mcon", "via", "via2", "via3", "via4")
"""`CUTS[i]` joins `CONDUCTORS[i]` to `CONDUCTORS[i + 1]`."""


def nm(microns: float) -> int:
    """Micrometres as database units."""
    return round(microns / DBU)

"""What a measurement returns, as plain data that the report shows without knowing its source."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Axes(NamedTuple):
    title: str
    x: str
    y: str
    log_x: bool = False
    log_y: bool = False
    bars: bool = False
    """A histogram: `x` has the edges of the bins."""


class Curve(NamedTuple):
    axes: Axes
    x: list[float]
    y: list[float]
    label: str = ""
    extracted: bool = False


class Table(NamedTuple):
    title: str
    columns: list[str]
    rows: list[list[str | float | None]]
    note: str = ""


class NoiseShare(NamedTuple):
    """What one device adds to the input-referred noise power over the band, in µV²."""

    white: float
    flicker: float


@dataclass
class Measured:
    """A figure that has no value here, such as f low of a low-pass stage, is NaN."""

    figures: dict[str, float] = field(default_factory=dict)
    curves: list[Curve] = field(default_factory=list)
    voltages: dict[str, float] = field(default_factory=dict)
    """The operating point, by net."""
    noise_shares: dict[str, NoiseShare] = field(default_factory=dict)
    """By the device's name in the schematic."""
    notes: list[str] = field(default_factory=list)

    def add(self, other: Measured) -> None:
        self.figures |= other.figures
        self.curves += other.curves
        self.voltages |= other.voltages
        self.noise_shares |= other.noise_shares
        self.notes += other.notes

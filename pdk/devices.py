"""sky130's devices by short name (`nfet_01v8`), and the sizes they come in."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict

from .files import load_data

PREFIX = "sky130_fd_pr__"
"""A device's SPICE name is this and its short name."""


class _Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class MosKind(_Row):
    polarity: Literal["n", "p"]
    min_l: float
    implant: str | None = None
    high_voltage: bool = False


class MosLimits(_Row):
    min_w: float
    max_l: float
    max_model_l: float
    diffusion: float


class ResistorKind(_Row):
    implant: str
    sheet: float
    w: float | None = None


class ResistorLimits(_Row):
    min_w: float
    min_l: float


class CapacitorKind(_Row):
    plate: str
    bottom: str
    cut: str
    top: str
    density: float
    bias: float
    min_side: float

    def farads(self, w: float, l: float) -> float:
        """The model's capacitance of one plate, without wiring."""
        return self.density * (w + self.bias) * (l + self.bias) * 1e-15


class DiodeKind(_Row):
    polarity: Literal["n", "p"]


_DATA = load_data("devices")
MOS = {name: MosKind(**row) for name, row in _DATA["mos"].items()}
RESISTORS = {name: ResistorKind(**row) for name, row in _DATA["resistors"].items()}
CAPACITORS = {name: CapacitorKind(**row) for name, row in _DATA["capacitors"].items()}
DIODES = {name: DiodeKind(**row) for name, row in _DATA["diodes"].items()}
MOS_LIMITS = MosLimits(**_DATA["mos_limits"])
RESISTOR_LIMITS = ResistorLimits(**_DATA["resistor_limits"])
OTHER_DEVICES: dict[tuple[int, int], str] = {tuple(gds): name for name, gds in _DATA["other_devices"].items()}
WELL_DIODE: str = _DATA["well_diode"]
ANNOTATIONS: frozenset[tuple[int, int]] = frozenset(map(tuple, _DATA["annotations"]))
PWELL_LABEL: tuple[int, int] = tuple(_DATA["pwell_label"])
PWELL_PIN: tuple[int, int] = tuple(_DATA["pwell_pin"])

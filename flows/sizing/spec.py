"""The specification file: what a user asks of a front end."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from ...pdk.errors import InputError, suggest
from ...pdk.units import Farads, Hertz, Microns, Number, Ohms, Volts
from ..inputs.document import Document
from ..sim.spec import Section, Tone

PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "presets").glob("*.yaml"))}
NARROWEST_BAND = 8.0
"""The least f high over f low. With one pole at each end the −3 dB points are at least 5.8 times apart."""


class Load(Section):
    c: Farads = Field(default=1e-12, ge=0, le=100e-12)
    series: Ohms = Field(default=0, ge=0, le=100e3)
    r: Ohms | None = Field(default=None, ge=50e3)
    to: Literal["common_mode", "ground"] = "ground"


class Corners(Section):
    """These limits must hold in every process corner, at each of these temperatures and factors on the supply."""

    hold: tuple[Literal["gain_db", "f_low_hz", "f_high_hz", "noise_uvrms", "power_uw"], ...] = Field(
        default=("gain_db", "noise_uvrms", "power_uw"), min_length=1
    )
    temps: tuple[Annotated[Number, Field(ge=-40, le=125)], ...] = Field(default=(0, 60), min_length=1)
    supplies: tuple[Annotated[Number, Field(ge=0.5, le=1.5)], ...] = Field(default=(0.9, 1.1), min_length=1)


class Mismatch(Section):
    """At least this share of Monte Carlo runs must have their gain and band within the tolerances."""

    yield_pct: Number = Field(gt=0, le=100)
    runs: int = Field(default=100, ge=10, le=10_000)


class Tolerance(Section):
    gain_db: Number = Field(default=0.5, gt=0)
    f_low_pct: Number = Field(default=15, gt=0, lt=100)
    f_high_pct: Number = Field(default=10, gt=0, lt=100)


class Outline(Section):
    width: Microns = Field(gt=0)
    height: Microns = Field(gt=0)


class Spec(Section):
    """Gain and band are targets with a tolerance; noise, power, area and distortion are upper limits."""

    version: Literal[1]
    name: str = Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")
    title: str = ""
    gain_db: Number
    band: tuple[Hertz, Hertz]
    noise_uvrms: Number = Field(gt=0)
    """Input-referred, over `band`."""
    supply: Volts
    load: Load = Load()
    power_uw: Number = Field(gt=0)
    area_mm2: Number = Field(gt=0)
    outline: Outline | None = None
    thd_db: Number | None = Field(default=None, lt=0)
    cmrr_db: Number | None = Field(default=None, gt=0)
    """The least that the layout's own asymmetry may leave, without mismatch."""
    leakage_margin_fa: Number = Field(default=100, gt=0)
    corners: Corners | None = None
    mismatch: Mismatch | None = None
    cell: Literal["reuse_afe", "ecg_channel"] | None = None
    """Unless stated, the buffered one if the load has a resistance."""
    tone: Tone | None = None
    tolerance: Tolerance = Tolerance()

    @field_validator("band")
    @classmethod
    def _is_in_order(cls, band: tuple[float, float]) -> tuple[float, float]:
        if not 0 < band[0] < band[1]:
            raise ValueError("give f low, then f high, both above zero")
        return band

    @field_validator("cell")
    @classmethod
    def _can_drive_the_load(cls, cell: str | None, info: ValidationInfo) -> str | None:
        if cell == "reuse_afe" and "load" in info.data and info.data["load"].r:
            raise ValueError("reuse_afe has no buffer, and cannot drive a load with a resistance")
        return cell

    @property
    def gain(self) -> float:
        return float(10 ** (self.gain_db / 20))

    @property
    def room_mm2(self) -> float:
        """The area budget, or the outline's area if that is less."""
        outline = self.outline
        return min(self.area_mm2, outline.width * outline.height / 1e6) if outline else self.area_mm2

    @property
    def test_tone(self) -> Tone:
        """Unless stated: a tenth of f high or the band's centre, and a third of the supply at the output."""
        low, high = self.band
        frequency = max(high / 10, (low * high) ** 0.5)
        return self.tone or Tone(frequency=float(f"{frequency:.2g}"), vpp=float(f"{self.supply / 3 / self.gain:.2g}"))


def _preset(name: Any, where: str) -> Path:
    if not isinstance(name, str) or name not in PRESETS:
        hint = suggest(str(name), PRESETS) or f"; the presets are {', '.join(PRESETS)}"
        raise InputError(f"there is no preset '{name}'{hint}", where=where)
    return PRESETS[name]


def load_spec(source: str | Path) -> tuple[Spec, Document]:
    """A specification file, or a preset by name. A file's keys replace those of the `preset` it names."""
    path = Path(source)
    if not path.is_file() and not path.suffix and len(path.parts) == 1:
        path = _preset(str(source), "")
    document = Document.read(path)
    data = dict(document.data)
    if "preset" in data:
        base = Document.read(_preset(data.pop("preset"), document.where("preset"))).data
        data = {key: value for key, value in base.items() if key not in ("version", "name")} | data
    stem = re.sub(r"[^A-Za-z0-9_]", "_", path.stem)
    data.setdefault("name", stem if stem[:1].isalpha() else f"afe_{stem}")
    return document.validate(Spec, data), document

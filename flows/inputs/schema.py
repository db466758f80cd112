"""The design file, version 1."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...cells.intent import Intent
from ...pdk.models import MosCorner, Passives
from ...pdk.units import Number
from ..sim.spec import Bench, Names, Section, Study

VERSION = 1


class Published(Section):
    """A paper's figure, and its schematic one where it gives both."""

    post: Number
    pre: Number | None = None


class Limit(Section):
    """On the extracted figure. `missed` gives the reason for a target that is known to be out of reach."""

    min: Number | None = None
    max: Number | None = None
    max_delta: Number | None = None
    max_delta_pct: Number | None = None
    missed: str | None = None

    def describe(self) -> str:
        forms = (
            (self.min, "≥ {:g}"),
            (self.max, "≤ {:g}"),
            (self.max_delta, "|Δ| ≤ {:g}"),
            (self.max_delta_pct, "|Δ| ≤ {:g}%"),
        )
        return ", ".join(form.format(value) for value, form in forms if value is not None)

    def holds(self, post: float, pre: float | None = None) -> bool:
        """A figure that could not be measured meets no limit. Without `pre`, only `min` and `max` are judged."""
        return (
            not math.isnan(post)
            and (self.min is None or post >= self.min)
            and (self.max is None or post <= self.max)
            and (pre is None or self.allows_change(post, pre))
        )

    def allows_change(self, post: float, pre: float) -> bool:
        change = abs(post - pre)
        return (self.max_delta is None or change <= self.max_delta) and (
            self.max_delta_pct is None or (math.isfinite(pre) and change <= abs(pre) * self.max_delta_pct / 100)
        )


class Char(Section):
    """What `afeflow char` runs. Without `limits`, the yield is counted against the design's own."""

    modes: Names = ()
    metrics: Names = ()
    corners: tuple[MosCorner, ...] = ("tt", "ss", "ff", "sf", "fs")
    passives: tuple[tuple[Passives, Passives], ...] = (
        ("low", "low"),
        ("high", "high"),
        ("low", "high"),
        ("high", "low"),
    )
    """Resistor and capacitor corners, each crossed with every one of `corners`, as the typical pair is."""
    supplies: tuple[Annotated[Number, Field(gt=0)], ...] = (0.9, 1.0, 1.1)
    temps: tuple[Number, ...] = (0, 37, 85)
    limits: dict[str, Limit] = {}
    """Hold at every corner whose temperature is in `limit_temps`; at all of them if that is empty."""
    limit_temps: tuple[Number, ...] = ()
    mean_limits: dict[str, Limit] = {}
    """Hold for the Monte Carlo mean."""
    studies: tuple[Study, ...] = ()


class DesignFile(Section):
    version: int
    name: str | None = None
    title: str = ""
    reference: str = ""
    cell: str | None = None
    netlist: str | None = None
    top: str | None = None
    library: Names = ()
    """Files and folders of ready-made cells that the netlist calls."""
    params: dict[str, Any] = {}
    layout: Intent = Intent()
    bench: Bench | None = None
    published: dict[
        str, dict[str, Annotated[Published, BeforeValidator(lambda v: v if isinstance(v, dict) else {"post": v})]]
    ] = {}
    limits: dict[str, dict[str, Limit]] = {}
    char: Char = Char()
    notes: Names = ()

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"this afeflow reads version {VERSION}, not {version}")
        return version

    @model_validator(mode="after")
    def _has_one_circuit(self) -> Self:
        if (self.cell is None) == (self.netlist is None):
            raise ValueError("give either `cell` or `netlist`")
        if self.top and self.cell:
            raise ValueError("`top` goes with `netlist`, not with `cell`")
        if self.library and self.cell:
            raise ValueError("`library` goes with `netlist`, not with `cell`")
        return self

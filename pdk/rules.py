"""sky130's design rules by SkyWater's name."""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict

from .files import load_data
from .layers import nm


class Rule(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    value: float
    text: str


RULES: dict[str, Rule] = {name: Rule(name=name, **row) for name, row in load_data("rules").items()}


def rule(name: str) -> int:
    """A distance rule in database units."""
    return nm(RULES[name].value)


GRID = rule("x.1b")

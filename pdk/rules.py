"""sky130's design rules by SkyWater's name."""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict

from .files import load_data
from .layers import nm


class Rule(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    value: float = 0.0
    text: str
    layer: tuple[int, int] | None = None
    """For a rule that forbids a layer: its GDS layer and datatype."""
    with_diode: tuple[float, float] | None = None
    """For an antenna rule: the ratio allowed once a junction is connected, and how much more for each µm² of it."""

    def antenna_limit(self, junction_um2: float) -> float:
        if junction_um2 and self.with_diode:
            return self.with_diode[0] + self.with_diode[1] * junction_um2
        return self.value


RULES: dict[str, Rule] = {name: Rule(name=name, **row) for name, row in load_data("rules").items()}


def rule(name: str) -> int:
    """A distance rule in database units."""
    return nm(RULES[name].value)


GRID = rule("x.1b")

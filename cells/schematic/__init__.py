"""Schematics, drawn from the circuit alone: as SVG to look at, and as xschem files to edit."""

from __future__ import annotations

from ..circuit import Circuit
from .sheets import Hierarchy
from .svg import to_svg

__all__ = ["schematic_svg"]


def schematic_svg(circuit: Circuit) -> str:
    """The circuit and each of its subcircuits, in one picture."""
    return to_svg(Hierarchy(circuit).sheets())

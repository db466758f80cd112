"""A design as a plain macro, for any shuttle: its checked GDS and a LEF."""

from __future__ import annotations

from pathlib import Path

from ...pdk.files import write_text
from ..inputs.design import Design
from ..steps import LayoutResult, Progress, build_layout, quiet
from ..workspace import Workspace


def export_macro(design: Design, output: Path | str | None = None, *, progress: Progress = quiet) -> LayoutResult:
    """Write `<name>.lef` beside the layout, in `output` (`build/<name>_macro` by default)."""
    from ...cells.supplies import is_ground, is_supply
    from .lef import Role, to_lef

    space = Workspace(design.name, output or Path("build", f"{design.name}_macro"), design.sources)
    space.file(".lef").unlink(missing_ok=True)
    made, circuit = build_layout(design, space.folder, progress=progress), design.circuit
    volts = {port.lower(): level for port, level in design.spec.bench.supplies.items()} if design.spec.bench else {}

    def role(port: str) -> Role:
        if port.lower() in volts:
            return Role(use="ground" if volts[port.lower()] <= 0 else "power")
        return Role(use="ground" if is_ground(port) else "power" if is_supply(port) else "signal")

    write_text(space.file(".lef"), to_lef(made.gds, {port: role(port) for port in circuit.ports}))
    return made

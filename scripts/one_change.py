"""`ashayeri_afe` with one transistor of its last stage resized. `make bench` times the layout of that change."""

from __future__ import annotations

from dataclasses import replace

from afeflow.cells import Circuit, Mos, cell
from afeflow.cells.library.papers.ashayeri import AshayeriParams, ashayeri_afe


class OneChange(AshayeriParams):
    wider: int = 1
    """A factor on the width of the VGA's output cascode."""


def _widened(circuit: Circuit, path: list[str], factor: int) -> Circuit:
    name, *rest = path
    devices = (
        replace(one, w=factor * one.w) if isinstance(one, Mos) and one.name == name else one for one in circuit.devices
    )
    instances = (
        replace(one, circuit=_widened(one.circuit, rest, factor)) if one.name == name else one
        for one in circuit.instances
    )
    return replace(circuit, devices=tuple(devices), instances=tuple(instances))


@cell
def one_change(p: OneChange) -> Circuit:
    """The front end, changed in one place."""
    return _widened(ashayeri_afe(**p.model_dump(exclude={"wider"})), ["vga", "ota", "mcp"], p.wider)

"""`ashayeri_afe` with one transistor of its last stage resized. `make bench` times the layout of that change."""

from __future__ import annotations

from dataclasses import replace

from afeflow.cells import Circuit, Mos, cell
from afeflow.cells.library.papers.ashayeri import AshayeriParams, ashayeri_afe


class OneChange(AshayeriParams):
    wider: int = 1
    """A factor on the width of the last transistor among the VGA's own."""


@cell
def one_change(p: OneChange) -> Circuit:
    """The front end, changed in one place."""
    whole = ashayeri_afe(**p.model_dump(exclude={"wider"}))
    vga = next(instance for instance in whole.instances if instance.name == "vga")
    chosen = [device for device in vga.circuit.devices if isinstance(device, Mos)][-1]
    devices = tuple(replace(chosen, w=p.wider * chosen.w) if one is chosen else one for one in vga.circuit.devices)
    changed = replace(vga, circuit=replace(vga.circuit, devices=devices))
    return replace(whole, instances=tuple(changed if one is vga else one for one in whole.instances))

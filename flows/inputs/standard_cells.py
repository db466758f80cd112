"""SkyWater's netlists of its standard cells, corrected from their layouts.

They were extracted from each cell alone. A cell two rows high has each rail twice, and its netlist gives the
second a name of its own, though a row joins the two. One diode's perimeter is wrong as well.
"""

from __future__ import annotations

import functools
import math
import tempfile
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from ...cells.circuit import Circuit
from ...cells.devices import Device, Diode
from ...cells.spice import to_spice


@functools.cache
def _corrections(gds: Path, name: str, netlist: str) -> tuple[dict[str, str], dict[str, float]]:
    """The port that each misnamed net is, and the perimeter drawn for each diode."""
    from ...drc_lvs.devices import find_devices
    from ...drc_lvs.gds import load
    from ...drc_lvs.lvs.compare import compare
    from ...drc_lvs.lvs.elements import Element, reduce
    from ...drc_lvs.lvs.schematic import read_schematic
    from ...drc_lvs.nets import Nets

    with tempfile.TemporaryDirectory(prefix="afeflow-") as folder:
        Path(folder, "cell.spice").write_text(netlist)
        schematic = read_schematic(Path(folder, "cell.spice"))
    nets = Nets(load(gds, name))
    spelling = {port.lower(): port for port in schematic.ports}
    pieces = {
        spelling[text.lower()]: {nets.merged(wire) for wire, _ in uses if wire}
        for text, uses in nets.labelled.items()
        if text.lower() in spelling
    }
    whole: dict[Hashable, Hashable] = {min(found): port for port, found in pieces.items() if len(found) == 1}
    drawn = [Element(d.kind, tuple(c.net for c in d.contacts), d.sizes, (d.kind,)) for d in find_devices(nets).devices]
    result = compare(reduce(drawn, whole), reduce(schematic.elements, schematic.ports), whole, str)
    called = {str(result.nets[net]): port for port, found in pieces.items() for net in found if net in result.nets}
    perimeters = {
        stated.names[0]: found.sizes[1]
        for found, stated in result.devices
        if stated.kind in Diode.KINDS and len(stated.names) == 1 and math.isclose(found.sizes[0], stated.sizes[0])
    }
    return {net: port for net, port in called.items() if net not in schematic.ports}, perimeters


def _corrected(cell: Circuit, notes: list[str]) -> Circuit:
    """Any other cell is returned as it is: a user's own netlist and layout must agree, and LVS says if they do not."""
    if cell.gds is None or cell.instances or not cell.devices or not cell.name.lower().startswith("sky130_fd_sc_"):
        return cell
    ports, perimeters = _corrections(cell.gds, cell.name, to_spice(cell))
    notes += [
        f"{cell.name}: its netlist's net {net} is labelled {port} in its layout, and is joined to it"
        for net, port in ports.items()
    ]

    def mended(device: Device) -> Device:
        if isinstance(device, Diode) and (drawn := perimeters.get(device.name, device.perimeter)) != device.perimeter:
            notes.append(f"{cell.name}: its diode's perimeter is {drawn:g} µm as drawn, not {device.perimeter:g}")
            device = replace(device, perimeter=drawn)
        return device.renamed(device.name, lambda net: ports.get(net, net))

    return replace(cell, devices=tuple(map(mended, cell.devices)))


def with_cells_corrected(circuit: Circuit, notes: list[str]) -> Circuit:
    """The circuit with every standard cell in it corrected. Instances of one subcircuit still share one object."""
    done: dict[int, Circuit] = {}

    def visit(one: Circuit) -> Circuit:
        if id(one) not in done:
            instances = tuple(replace(instance, circuit=visit(instance.circuit)) for instance in one.instances)
            done[id(one)] = _corrected(replace(one, instances=instances), notes)
        return done[id(one)]

    return visit(circuit)

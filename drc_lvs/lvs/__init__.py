"""Layout against schematic: ports, connections, device kinds and sizes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path

import klayout.db as db

from ..devices import Recognised
from ..gds import GdsFile, where
from ..hierarchy import devices_of, trace
from ..nets import Connections
from .compare import Comparison, compare
from .database import write_database
from .elements import Element, reduce
from .schematic import Schematic, read_schematic


@dataclass(frozen=True)
class LvsResult:
    problems: list[str] = field(default_factory=list)
    """Each names the nets or devices that differ, and where they are in the layout, in µm."""

    @property
    def match(self) -> bool:
        return not self.problems


def _at(point: db.Point) -> str:
    return where(db.Box(point, point))


def _find_ports(nets: Connections, schematic: Schematic, problems: list[str]) -> dict[Hashable, Hashable]:
    labelled: dict[str, list[tuple[int | None, db.Point]]] = {text.lower(): [] for text in nets.labelled}
    for text, uses in nets.labelled.items():
        labelled[text.lower()] += uses
    ports: dict[Hashable, Hashable] = {}
    wired: set[int] = set()
    for port in schematic.ports:
        uses = labelled.get(port.lower(), [])
        wires = {wire: at for wire, at in uses if wire is not None}
        problems += [f"the label {port} at {_at(at)} is on no conductor" for wire, at in uses if wire is None]
        if not uses:
            problems.append(f"port {port} has no label in the layout")
        if len(wires) > 1:
            problems.append(
                f"port {port} is open: no wiring joins its labels at {' and '.join(map(_at, wires.values()))}"
            )
        for wire, at in list(wires.items())[:1]:
            wired.add(wire)
            if (other := ports.setdefault(nets.merged(wire), port)) != port:
                problems.append(f"ports {other} and {port} are shorted; {port} is at {_at(at)}")
    # A pin that is wired to a port is another name for it, as it is to Magic.
    wanted = {port.lower() for port in schematic.ports}
    wanted |= {text for text, uses in labelled.items() if all(wire in wired for wire, _ in uses)}
    extra = (label for label in nets.drawing.labels if label.is_pin and label.text.lower() not in wanted)
    problems += [f"the pin {label.text} at {_at(label.at)} is not a port of {schematic.name}" for label in extra]
    return ports


def match(nets: Connections, drawn: Recognised, schematic: Schematic) -> Comparison:
    problems = list(drawn.problems)
    ports = _find_ports(nets, schematic, problems)
    contacts = [contact for device in drawn.devices for contact in device.contacts]
    labels = {wire: text for text, uses in nets.labelled.items() for wire, _ in uses if wire}
    places = {c.net: c.at for c in contacts} | {c.wire: c.at for c in contacts if c.wire}
    places |= {wire: at for uses in nets.labelled.values() for wire, at in uses if wire}

    def name(net: Hashable) -> str:
        assert isinstance(net, int)
        words = "net", ports.get(net) or labels.get(net), net in places and f"at {_at(places[net])}"
        return " ".join(str(word) for word in words if word)

    # A ring that is wired to nothing does no harm; wiring to a device, a label or another well does.
    used = {*labels, *(c.wire for c in contacts), *(w for w, count in nets.wells_tapped.items() if count > 1)}
    for kind, wires, box in nets.through_well:
        if len(live := [wire for wire in wires if wire in used]) > 1:
            names = " and ".join(
                name(wire) if wire in labels else f"the wiring at {_at(places.get(wire, box.center()))}"
                for wire in live[:4]
            )
            problems.append(f"{names} are joined only through {kind}; one tap is at {where(box)}")
    elements = [
        Element(d.kind, tuple(c.net for c in d.contacts), d.sizes, (where(d.box),), d.copies) for d in drawn.devices
    ]
    result = compare(reduce(elements, ports), reduce(schematic.elements, schematic.ports), ports, name)
    result.problems[:0] = problems
    return result


def run_lvs(
    gds: Path | str, netlist: Path | str, top: str | None = None, *, database: Path | str | None = None
) -> LvsResult:
    """Compare a GDS with a flat netlist in the form of `<top>.spice`. `database` is a `.lvsdb` file to write."""
    schematic = read_schematic(Path(netlist))
    nets = trace(GdsFile(Path(gds), top))
    drawn = devices_of(nets)
    found = match(nets, drawn, schematic)
    if database:
        write_database(Path(database), nets, drawn, schematic, found)
    return LvsResult(found.problems)

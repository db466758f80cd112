"""Parasitic extraction: Magic's devices, with capacitance and, if asked, resistance."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from ...pdk.devices import BIPOLARS, DIODES, MOS, RESISTORS, VARACTORS
from ...pdk.errors import CheckFailed, InputError, ToolError
from ...pdk.files import write_text
from ...pdk.layers import DBU
from ..devices import Drawn
from ..gds import GdsFile, inside, where
from ..hierarchy import devices_of, trace
from ..hierarchy.stitched import Stitched, in_parallel
from ..lvs import match
from ..lvs.schematic import read_schematic
from ..nets import Connections, Nets
from .magic import Device, Magic, extract, find_magic
from .network import Capacitance, Part, distributed, lumped, without_floating


@dataclass(frozen=True)
class PexResult:
    extractor: str
    """Which tools made the netlist; its first line says the same."""


def _position(kind: str, own: int | None, ends: Sequence[int | None]) -> Hashable:
    """What Magic and KLayout must agree on. Bodies are left out, as a well without a tap has no label."""
    if kind in RESISTORS:
        return RESISTORS[kind].implant or kind, frozenset(ends)
    if kind in BIPOLARS:
        return BIPOLARS[kind].polarity, own
    return (kind, own) if kind in DIODES or kind in VARACTORS else (kind, own, frozenset(ends))


def _drawn_position(one: Drawn) -> Hashable:
    wired = [contact.net for contact in one.contacts if contact.wire is not None]
    if one.kind in MOS:
        return _position(one.kind, wired[1], wired[0::2])
    return _position(one.kind, wired[0], wired if one.kind in RESISTORS else wired[1:])


def _with_values(
    drawn: Sequence[Drawn], extracted: Sequence[Device], log: Path
) -> Iterator[tuple[Drawn, dict[str, float]]]:
    """Each device with its SPICE parameters. The two tools find the devices separately, and must agree."""
    waiting = defaultdict(list)
    for device in extracted:
        waiting[_position(device.kind, device.own, device.ends)].append(device)
    for one in drawn:
        found, (first, second) = waiting[_drawn_position(one)], one.sizes
        sized = (device for device in found if one.kind not in MOS or math.dist(device.sizes, one.sizes) < 0.011)
        if (theirs := next(sized, None)) is None:
            raise ToolError(f"Magic did not find the {one.kind} at {where(one.box)} as KLayout did", log=log)
        found.remove(theirs)
        if one.kind in MOS:
            # Magic lists one end of a transistor whose ends are on one net, with the diffusion of both.
            ends = theirs.junctions if len(theirs.junctions) > 1 else [(a / 2, p / 2) for a, p in theirs.junctions * 2]
            drain, source = ends if theirs.ends[0] == one.contacts[0].net else ends[::-1]
            yield (one, {"w": first, "l": second, "ad": drain[0], "as": source[0], "pd": drain[1], "ps": source[1]})
        elif one.kind in DIODES:
            yield one, {"area": first * 1e12, "perim": second * 1e6}
        elif one.kind in BIPOLARS:
            yield one, {}
        else:
            yield (one, {"l": second} if one.kind in RESISTORS and RESISTORS[one.kind].w else {"w": first, "l": second})
    if extra := [device for found in waiting.values() for device in found]:
        raise ToolError(f"Magic found {len(extra)} devices that KLayout did not, such as a {extra[0].kind}", log=log)


def _label_names(nets: Connections) -> dict[int, str]:
    """Each labelled net's name, pins first; a name used on two nets gets a number on the second."""
    pins = {label.text for label in nets.drawing.labels if label.is_pin}
    names: dict[int, str] = {}
    for text in sorted(nets.labelled, key=lambda text: text not in pins):
        found = dict.fromkeys(nets.merged(wire) for wire, _ in nets.labelled[text] if wire)
        for k, net in enumerate(net for net in found if net not in names):
            names[net] = re.sub(r"[\s=(),;'\"{}]", "_", text) + (f"__{k + 1}" if k else "")
    return names


def _wells(nets: Connections, names: Mapping[int, str]) -> Iterator[str]:
    """The junctions that no device model has, for a bench to add as diodes. Each ends with SkyWater's name for it."""
    deep, plain = (nets.wells("nwell") + nets.wells("dnwell")).merged().split_overlapping(nets.wells("dnwell"))
    for kind, region in (("ps2nw", plain), ("ps2dn", deep), ("pw2dn", nets.wells("pwell"))):
        for polygon in region.each():
            at = inside(polygon)
            anode = nets.body_at("pwell", at) if kind == "pw2dn" else nets.substrate
            cathode = nets.body_at("nwell" if nets.in_nwell(at) else "dnwell", at)
            if anode != cathode and anode in names and cathode in names:
                size = f"{polygon.area() * DBU**2:.6g} {polygon.perimeter() * DBU:.6g}"
                yield f"* junction {names[anode]} {names[cathode]} {size} {kind}"


_Valued = tuple[Drawn, dict[str, float]]


def _flat(magic: Magic, nets: Nets, drawn: Sequence[Drawn], log: Path) -> tuple[list[_Valued], Capacitance]:
    extracted = extract(magic, nets, log)
    valued = list(_with_values(drawn, extracted.devices, log))
    if magic.official_tech:
        return valued, extracted.capacitance
    from .capacitance import capacitance

    return valued, capacitance(nets)


def _stitched(magic: Magic, nets: Stitched, log: Path) -> tuple[list[_Valued], Capacitance]:
    """Magic sees each part once. Devices in parallel all take the place of the first, by which LVS knows them."""
    from .tiled import tiled_capacitance

    kinds: dict[Hashable, list[_Valued]] = defaultdict(list)
    for part in (part for part in nets.parts if part.devices.devices):
        drawn = part.devices.devices
        first_box = {id(one): group[0].box for group in in_parallel(drawn) for one in group}
        alike = defaultdict(list)
        for one, values in _with_values(drawn, extract(magic, part.nets, log).devices, log):
            box, wiring = first_box[id(one)], tuple(contact.net for contact in one.contacts)
            alike[one.kind, box, wiring, tuple(values.items())].append((one._replace(box=box), values))
        kinds[part] = [(same[0][0]._replace(copies=len(same)), same[0][1]) for same in alike.values()]
    valued = [
        (nets.device(index, one, one.copies), values)
        for index, placed in enumerate(nets.placed)
        for one, values in kinds[placed.part]
    ]
    return valued, tiled_capacitance(nets)


def run_pex(
    gds: Path | str,
    output: Path | str,
    top: str | None = None,
    *,
    mode: Literal["c", "rc"] = "c",
    schematic: Path | str | None = None,
) -> PexResult:
    """Write the extracted `.subckt`. Given a `schematic` that matches, it takes that one's ports and names."""
    if mode not in ("c", "rc"):
        raise InputError(f"mode must be 'c' or 'rc', not '{mode}'")
    magic, output = find_magic(), Path(output)
    file = GdsFile(Path(gds), top)
    nets = Nets(file.flat()) if mode == "rc" else trace(file)
    drawn = devices_of(nets)
    if drawn.problems:
        raise CheckFailed(f"cannot extract {drawn.problems[0]}", where=str(gds))
    names, owners = _label_names(nets), {}
    pin_names = {label.text for label in nets.drawing.labels if label.is_pin}
    pins = {net for net, name in names.items() if name in pin_names}
    ports = [name for net, name in names.items() if net in pins or not pins]
    if schematic:
        wanted = read_schematic(Path(schematic))
        comparison = match(nets, drawn, wanted)
        if comparison.problems:
            raise CheckFailed(f"it does not match {schematic}: {comparison.problems[0]}", where=str(gds))
        names, ports = (
            {net: str(name) for net, name in comparison.nets.items() if isinstance(net, int)},
            list(wanted.ports),
        )
        owners = {(a.kind, place): b.names[0] for a, b in comparison.devices for place in a.names}
    names.setdefault(nets.substrate, "0")
    names |= {c.net: f"_net{c.net}" for device in drawn.devices for c in device.contacts if c.net not in names}

    log = output.with_name(f"{output.name}.log")
    if isinstance(nets, Stitched):
        magic = replace(magic, official_tech=None)  # Magic's own capacitance would need the layout flat
        valued, totals = _stitched(magic, nets, log)
    else:
        valued, totals = _flat(magic, nets, drawn.devices, log)
    log.unlink(missing_ok=True)
    parts = [Part(owners.get((one.kind, where(one.box)), one.kind), one, values) for one, values in valued]
    totals = without_floating(totals, names)
    if mode == "rc" and isinstance(nets, Nets):
        places = {label.text.lower(): (label.layer, label.at) for label in nets.drawing.labels}
        network = distributed(
            nets, parts, totals, names, {n: places[t.lower()] for n, t in names.items() if t.lower() in places}
        )
    else:
        network = lumped(parts, totals, names)
    extractor = magic.extractor + (", afeflow for resistance" if mode == "rc" else "")
    head = [f"* {nets.drawing.top}: extracted by {extractor}", f".subckt {nets.drawing.top} {' '.join(ports)}"]
    write_text(output, "\n".join([*head, *network.lines(), *_wells(nets, names), ".ends", ""]))
    return PexResult(extractor)

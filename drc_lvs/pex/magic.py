"""Magic: which one there is, running it on a flat copy of the layout, and reading its netlist."""

from __future__ import annotations

import functools
import os
import re
import shlex
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import klayout.db as db

from ...pdk import magic_tech
from ...pdk.devices import BIPOLARS, MOS, find_kind
from ...pdk.errors import ToolError
from ...pdk.layers import CONDUCTORS, DBU, LAYERS, nm
from ...pdk.tools import find_tool, run_tool
from ..gds import inside
from ..nets import Nets

_FULL_MODEL_FROM = (8, 3, 411)
_SECONDS = 1800
_LABELLED = {metal: metal for metal in reversed(CONDUCTORS)} | {"wire_poly": "poly"}


@dataclass(frozen=True)
class Magic:
    path: str
    version: str
    official_tech: Path | None
    """sky130A's own technology file, if it is installed and this Magic can read it."""

    @property
    def extractor(self) -> str:
        if self.official_tech:
            return f"Magic {self.version} with sky130A.tech"
        return f"Magic {self.version} for devices, afeflow for capacitance"


@functools.cache
def _version(path: str) -> str:
    printed = subprocess.run([path, "--version"], capture_output=True, text=True, stdin=subprocess.DEVNULL).stdout
    if not (found := re.search(r"\d+\.\d+\.\d+", printed)):
        raise ToolError(f"{path} does not say which version of Magic it is")
    return found[0]


def find_magic() -> Magic:
    path = find_tool("magic")
    version, root = _version(path), os.environ.get("PDK_ROOT")
    tech = Path(root or "", "sky130A/libs.tech/magic/sky130A.tech")
    usable = root and tech.is_file() and tuple(map(int, version.split("."))) >= _FULL_MODEL_FROM
    return Magic(path, version, tech.resolve() if usable else None)


class Device(NamedTuple):
    kind: str
    own: int | None
    """The net of the device's own shape: a gate, a top plate, a diode's diffusion, an emitter."""
    ends: tuple[int | None, ...]
    sizes: tuple[float, float]
    """Width and length, in µm."""
    junctions: list[tuple[float, float]]
    """The area and perimeter of the diffusion at each of a transistor's ends."""


class _Row(NamedTuple):
    """A `device` line, in Magic's units. Each end is a node and what Magic says of it."""

    kind: str
    width: float
    length: float
    own: str
    ends: list[tuple[str, str]]

    @staticmethod
    def of(row: list[str]) -> _Row:
        values = dict(word.split("=") for word in row[7:] if "=" in word)
        words = [word for word in row[7:] if "=" not in word]
        terminals = words[len(words) % 3 :]  # what comes before them is the body
        ends = list(zip(terminals[3::3], terminals[5::3], strict=True))
        kind = find_kind(row[2]) or row[2]
        # sky130A.tech takes a bipolar's base for its own shape, and lists the emitter first; ours gives an area.
        own = ends[0][0] if kind in BIPOLARS and "a" not in values else terminals[0]
        return _Row(kind, float(values.get("w", 0)), float(values.get("l", 0)), own, ends)


class Extracted(NamedTuple):
    devices: list[Device]
    capacitance: dict[tuple[int, int], float]


def _write_flat(nets: Nets, path: Path) -> None:
    """The layout with each net labelled by its number, so that no name of the user's passes through Tcl."""
    layout = db.Layout()
    layout.dbu = DBU
    cell = layout.create_cell("top")
    for name, region in nets.drawing.layers.items():
        if name == "boundary":
            continue
        simple = region.with_holes(0, False) + region.with_holes(0, True).decompose_trapezoids_to_region()
        cell.shapes(layout.layer(*LAYERS[name].gds)).insert(simple)
    named = set()
    for layer, drawn in _LABELLED.items():
        for polygon in nets.conductors[layer].each():
            point = inside(polygon)
            point = db.Point(point.x // 5 * 5, point.y // 5 * 5)
            if (wire := nets.wiring.at(layer, point)) and (net := nets.merged(wire)) not in named:
                named.add(net)
                cell.shapes(layout.layer(*LAYERS[drawn].gds)).insert(db.Text(f"n{net}", point.x, point.y))
    options = db.SaveLayoutOptions()
    options.write_context_info, options.gds2_max_vertex_count = False, 200
    layout.write(str(path), options)


def _read(text: str, nets: Nets) -> Extracted:
    """Magic's `.ext` file. Its own SPICE writer rounds capacitance, and in 8.3.105 loses the junctions."""
    rows = [shlex.split(line) for line in text.splitlines()]
    farad, micron = next((float(row[2]) * 1e-18, float(row[3]) / 100) for row in rows if row[:1] == ["scale"])
    micron /= 1e6 if micron > 100 else 1  # `units microns` in a technology file scales it by a million
    aliases = {a: b for row in rows if row[:1] == ["equiv"] for a, b in (row[1:3], row[2:0:-1])}
    ground = next((row[1] for row in rows if row[:1] == ["substrate"]), "")

    # Diffusion with no contact is known by its place: Magic may move a label on it to the metal above.
    uncontacted = {}
    for row in (row for row in rows if row[:1] == ["node"] and "dif" in row[6]):
        if wire := nets.wiring.at("sd", db.Point(*(nm(float(value) * micron) + 1 for value in row[4:6]))):
            uncontacted[row[1]] = nets.merged(wire)

    def net(name: str) -> int | None:
        numbered = (int(text[1:]) for text in (name, aliases.get(name, "")) if re.fullmatch(r"n\d+", text))
        return next(numbered, nets.substrate if name == ground else uncontacted.get(name))

    diffusion = {row[1]: row[7:] for row in rows if row[:1] in (["node"], ["substrate"])}
    found = [_Row.of(row) for row in rows if row[:1] == ["device"]]
    widths: dict[tuple[str, str], float] = defaultdict(float)
    for device in (device for device in found if device.kind in MOS):
        for node, _ in device.ends:
            widths[node, MOS[device.kind].polarity] += device.width

    def junction(device: _Row, node: str, given: str) -> tuple[float, float]:
        """Older versions give only each net's total, which is shared among its transistors by width."""
        polarity = MOS[device.kind].polarity
        if "," in given:
            share, (area, perimeter) = 1.0, given.split(",")[:2]
        else:
            share, (area, perimeter) = (
                device.width / widths[node, polarity],
                diffusion[node][2 * "np".index(polarity) :][:2],
            )
        return share * float(area) * micron**2, share * float(perimeter) * micron

    devices = []
    for device in found:
        junctions = [junction(device, *end) for end in device.ends] if device.kind in MOS else []
        sizes = device.width * micron, device.length * micron
        devices.append(
            Device(device.kind, net(device.own), tuple(net(node) for node, _ in device.ends), sizes, junctions)
        )
    capacitance: dict[tuple[int, int], float] = defaultdict(float)
    pairs = [row[1:4] for row in rows if row[:1] == ["cap"]] + [
        [row[1], ground, row[3]] for row in rows if row[:1] == ["node"]
    ]
    for one, other, value in pairs:
        if (a := net(one)) and (b := net(other)) and a != b and float(value) > 0:
            capacitance[min(a, b), max(a, b)] += float(value) * farad
    return Extracted(devices, dict(capacitance))


def extract(magic: Magic, nets: Nets, log: Path) -> Extracted:
    """Capacitance comes back only from the official technology file."""
    with tempfile.TemporaryDirectory(prefix="afeflow-") as folder:
        return _extract_in(Path(folder), magic, nets, log)


def _extract_in(folder: Path, magic: Magic, nets: Nets, log: Path) -> Extracted:
    _write_flat(nets, folder / "top.gds")
    tech = magic.official_tech or folder / f"{magic_tech.NAME}.tech"
    script = ["crashbackups stop", "drc off", "gds read top.gds", "load top", "select top cell"]
    if not magic.official_tech:
        tech.write_text(magic_tech.technology())
        script += ["extract no capacitance", "extract no coupling"]
    script += ["extract all", "quit -noprompt"]
    (folder / "run.tcl").write_text("\n".join(script) + "\n")
    (folder / "empty.rc").write_text("")
    run_tool(
        [magic.path, "-dnull", "-noconsole", "-rcfile", "empty.rc", "-T", str(tech), "run.tcl"], folder, log, _SECONDS
    )
    try:
        return _read((folder / "top.ext").read_text(), nets)
    except (OSError, ValueError, LookupError, StopIteration) as error:
        raise ToolError(f"Magic wrote no readable netlist ({error})", log=log) from None

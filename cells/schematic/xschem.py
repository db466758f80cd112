"""Sheets as xschem files. Every symbol is written beside them, so they need no PDK and no library path."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import TypeVar

from ...pdk.devices import KINDS, MOS_LIMITS
from ..circuit import Circuit, Instance
from ..devices import Device, Mos
from ..spice import card_name
from .geometry import FONT, Item, Sheet, Symbol, Text, text_width
from .parts import Part, editable_caption, properties
from .sheets import Hierarchy
from .svg import to_svg
from .symbols import block_symbol

_SYMBOL, _PIN, _TEXT_SIZE = 4, 5, 0.2
"""xschem's layers for a symbol's lines and pins, and its size of text that is about `FONT` high."""
_PIN_TYPES = {"input": ("ipin", "out"), "output": ("opin", "in"), "port": ("iopin", "inout")}
"""A pin's type, and its direction as the sheet sees it: an input drives its net."""
_DIRECTIONS = {"input": "in", "output": "out", "port": "inout"}
_DEVICE_TYPES = {"resistor": "poly_resistor", "varactor": "capacitor"}
_JUNCTIONS = " ".join(
    f"a{end}='{count}* @w / @nf *{MOS_LIMITS.diffusion}' p{end}='2*{count}*( @w / @nf +{MOS_LIMITS.diffusion})'"
    for end, count in (("d", "int(( @nf +1)/2)"), ("s", "int(( @nf +2)/2)"))
)
"""As expressions, so that they follow a width that is edited."""
_PLAIN_NET = re.compile(r"\w+(\[(0|[1-9]\d*)\])?", re.ASCII)
_PLAIN_PORT = re.compile(r"[\w.<>+\-!]+(\[\d+\])?", re.ASCII)
"""The top's ports name the layout's pins, so they keep any name that xschem 3 reads, though 2.8 cuts it short."""
_PLAIN_NAME = re.compile(r"\w+", re.ASCII)
_Part = TypeVar("_Part", Device, Instance)


def _plain(name: str) -> str:
    return re.sub(r"\W", "_", name.replace("+", "_p").replace("-", "_m"), flags=re.ASCII)


def _renamer(names: Iterable[str], plain: re.Pattern[str], kept: Collection[str] = ()) -> Callable[[str], str]:
    """Changes only the names that xschem would read as a list, an expression, a path or Tcl."""
    new = {name: name for name in names}
    for name in [name for name in new if not plain.fullmatch(name) and name not in kept]:
        new[name] = _plain(name)
        while sum(other.lower() == new[name].lower() for other in new.values()) > 1:
            new[name] += "_"
    return lambda name: new.get(name, name)


def _call_name(name: str) -> str:
    return name if name[0] in "xX" else f"x{name}"


def _spellings(part: Device | Instance) -> set[tuple[str, str]]:
    """What a part is called in the circuit, on the sheet and in the netlist. No two may share any of these."""
    if isinstance(part, Device):
        on_sheet, in_netlist = part.name, card_name(part)
    else:
        on_sheet = in_netlist = _call_name(part.name)
    return {("circuit", part.name.lower()), ("sheet", on_sheet.lower()), ("netlist", in_netlist.lower())}


def _kept_apart(part: _Part, taken: set[tuple[str, str]]) -> _Part:
    while _spellings(part) & taken:
        part = replace(part, name=f"{part.name}_")
    taken |= _spellings(part)
    return part


def _plainly_named(circuit: Circuit, done: dict[int, Circuit], kept: Collection[str] = ()) -> Circuit:
    if id(circuit) not in done:
        net = _renamer(circuit.nets, _PLAIN_NET, kept)
        part = _renamer([*(one.name for one in circuit.devices), *(one.name for one in circuit.instances)], _PLAIN_NAME)
        taken: set[tuple[str, str]] = set()
        devices = tuple(_kept_apart(device.renamed(part(device.name), net), taken) for device in circuit.devices)
        instances = []
        for child in circuit.instances:
            inner = _plainly_named(child.circuit, done)
            nets = {new: net(child.nets[old]) for old, new in zip(child.circuit.ports, inner.ports, strict=True)}
            instances.append(_kept_apart(Instance(part(child.name), inner, nets), taken))
        done[id(circuit)] = replace(
            circuit,
            name=re.sub(r"[^\w.\-]|^\.", "_", circuit.name, flags=re.ASCII),
            ports=tuple(map(net, circuit.ports)),
            devices=devices,
            instances=tuple(instances),
        )
    return done[id(circuit)]


def _text(text: Text, shown: str | None = None, size: float = _TEXT_SIZE) -> str:
    """xschem anchors text at a top corner. Flipped, it runs the other way from there."""
    x, y, half = text.x, text.y, FONT / 2 * size / _TEXT_SIZE
    if text.anchor == "middle":
        x -= text_width(text.text) / 2
    x, y = (x - half, y) if text.turned else (x, y - half)
    words = (shown or text.text).replace("−", "-")
    return f"T {{{words}}} {x:g} {y:g} {3 if text.turned else 0} {int(text.anchor == 'end')} {size} {size} {{}}"


def _symbol_file(symbol: Symbol, head: Mapping[str, str], pins: Mapping[str, str], texts: Iterable[str]) -> str:
    """`pins` gives each one's direction, in the order of the netlist."""
    attributes = "\n".join(f'{key}="{value}"' if " " in value else f"{key}={value}" for key, value in head.items())
    lines = [f"G {{{attributes}}}", "V {}", "S {}", "E {}"]
    for stroke in symbol.strokes:
        lines += [f"L {_SYMBOL} {a[0]:g} {a[1]:g} {b[0]:g} {b[1]:g} {{}}" for a, b in pairwise(stroke)]
    for solid in symbol.solids:
        corners = " ".join(f"{x:g} {y:g}" for x, y in (*solid, solid[0]))
        lines.append(f"P {_SYMBOL} {len(solid) + 1} {corners} {{fill=true}}")
    for name, direction in pins.items():
        x, y = symbol.pins[name].at
        lines.append(f"B {_PIN} {x - 1.25:g} {y - 1.25:g} {x + 1.25:g} {y + 1.25:g} {{name={name} dir={direction}}}")
    return "\n".join([*lines, *map(_text, symbol.texts), *texts, ""])


def _captions(symbol: Symbol, typical: Sequence[str], shown: Sequence[str]) -> list[str]:
    return [_text(line, words) for line, words in zip(symbol.lines(tuple(typical)), shown, strict=True)]


class _Writer:
    def __init__(self, top: Circuit) -> None:
        self.hierarchy = Hierarchy(_plainly_named(top, {}, [port for port in top.ports if _PLAIN_PORT.fullmatch(port)]))
        self.files: dict[str, str] = {}
        self._numbers = count(1)
        for name, circuit in self.hierarchy.circuits.items():
            self.files[f"{name}.sym"] = self._block_file(name, circuit)

    def _share(self, name: str, text: str) -> str:
        """The file name of a symbol, which is written once. Different ones of one name are numbered."""
        names = (f"{name}.sym" if k == 1 else f"{name}_{k}.sym" for k in count(1))
        return next(file for file in names if self.files.setdefault(file, text) == text)

    def _block_file(self, name: str, circuit: Circuit) -> str:
        face = self.hierarchy.block_of(circuit).face
        below = [port for port in circuit.ports if port not in (*face.inputs, *face.outputs)]
        symbol = block_symbol(name, face, below)
        pins = {port: _DIRECTIONS[face.direction(port)] for port in circuit.ports}
        head = {"type": "primitive" if circuit.gds else "subcircuit", "format": "@name @pinlist @symname"}
        names = [Text(symbol.pins[port].at[0] + 4, symbol.pins[port].at[1] - 2, port, turned=True) for port in below]
        texts = [*_captions(symbol, ["x1", name], ["@name", "@symname"]), *(_text(t, size=0.1) for t in names)]
        return _symbol_file(symbol, head | {"template": "name=x1"}, pins, texts)

    def _device(self, item: Item, part: Part, device: Device) -> tuple[str, dict[str, str]]:
        values = {key: value for key, value in properties(device).items() if key not in ("ad", "as", "pd", "ps")}
        nets = [f"@@{terminal}" for terminal in device.TERMINALS if terminal != part.body]
        shown = ["@name", *editable_caption(device)]
        if part.tied:
            nets.append(f"@@{part.tied}")
        elif part.body:
            nets.append("@body")
            values["body"] = getattr(device, part.body)
            shown += ["body @body"] if len(part.caption) > len(shown) else []
        sizes = [f"{key}=@{key}" for key in values if key not in ("kind", "body")]
        card = KINDS[device.kind].card
        sizes += ["mult=@m"] if card == "X" else []
        sizes += [_JUNCTIONS] if isinstance(device, Mos) else []
        prefix = card_name(device).removesuffix(device.name)
        model = device.model.partition("__")[0] + "__@kind"
        head = {
            "type": _DEVICE_TYPES.get(part.shape, part.shape),
            "format": " ".join([f"{prefix}@name", *nets, model, *sizes]),
            "template": f"name={'M' if part.gate else part.shape[0].upper()}1 m=1",
        }
        typical = ["name", "1 x 10 / 1", "nfet_01v8", "body net"][: len(shown)]
        text = _symbol_file(
            item.symbol, head, dict.fromkeys(part.nets, "inout"), _captions(item.symbol, typical, shown)
        )
        return self._share(item.symbol.name, text), {"name": device.name} | values

    def _flag(self, item: Item, is_pin: bool) -> tuple[str, dict[str, str]]:
        name = item.symbol.name
        kind, direction = _PIN_TYPES[name.partition("_")[0]] if is_pin else ("label", "in")
        head = {"type": kind, "format": f"*.{kind if is_pin else 'alias'} @lab", "template": "name=p1 lab=net"}
        texts = _captions(item.symbol, ["name"], ["@lab"]) if item.caption else []
        name = f"pin_{name}" if is_pin else name if item.caption else "name_hidden"
        file = self._share(name, _symbol_file(item.symbol, head, {"p": direction}, texts))
        return file, {"name": f"{'pin' if is_pin else 'label'}{next(self._numbers)}", "lab": item.nets["p"]}

    def _sheet_file(self, sheet: Sheet) -> str:
        """The pins come first, as their order is that of the ports."""
        items = sheet.drawing.items
        marked = {
            item.nets["p"]: item
            for item in reversed(items)
            if not item.part and item.symbol.name.startswith(tuple(_PIN_TYPES))
        }
        pins = dict.fromkeys(marked[port] for port in sheet.circuit.ports)
        lines = ["G {}", "V {}", "S {}", "E {}"]
        lines += [f"N {a[0]} {a[1]} {b[0]} {b[1]} {{lab={net}}}" for net, a, b in sheet.drawing.wires]
        if odd := [port for port in sheet.circuit.ports if not _PLAIN_NET.fullmatch(port)]:
            lines.append(_text(Text(0, -30, f"Netlist this with xschem 3: version 2.8 misreads {' '.join(odd)}")))
        for item in dict.fromkeys([*pins, *items]):
            if not item.part:
                file, values = self._flag(item, item in pins)
            elif isinstance(member := item.part.members[0], Device):
                file, values = self._device(item, item.part, member)
            else:
                file = f"{self.hierarchy.block_of(member.circuit).name}.sym"
                values = {"name": _call_name(member.name)}
            attributes = " ".join(f"{key}={value}" for key, value in values.items())
            lines.append(f"C {{./{file}}} {item.x} {item.y} 0 {int(item.flip)} {{{attributes}}}")
        return "\n".join([*lines, ""])

    def write(self) -> dict[str, str]:
        sheets = self.hierarchy.sheets(exact=True)
        for sheet in sheets:
            self.files[f"{sheet.name}.sch"] = self._sheet_file(sheet)
        return self.files | {f"{sheets[0].name}.svg": to_svg(sheets)}


def to_xschem(circuit: Circuit) -> dict[str, str]:
    """The text of each file, by its name. The top sheet is `<top>.sch`, and `<top>.svg` shows every sheet."""
    return _Writer(circuit).write()

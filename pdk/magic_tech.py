"""A Magic technology file made from the process data, for extracting devices and their junctions.

It keeps to what Magic 8.3.105 reads. It has no design rules and no capacitance, which afeflow works out itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .devices import (
    BIPOLARS,
    CAPACITORS,
    DIODES,
    MOS,
    PREFIX,
    RESISTORS,
    VARACTORS,
    BipolarKind,
    DiodeKind,
    ResistorKind,
)
from .layers import CONDUCTORS, CUTS, LAYERS
from .rules import GRID

NAME = "afeflow"
_WELLS = {"n": "pwell,space/well", "p": "nwell"}
_IMPLANTS = {"n": "nsdm", "p": "psdm"}


class _Paint(NamedTuple):
    """A Magic type: the area inside all of `within` and outside all of `without`."""

    name: str
    plane: str
    within: tuple[str, ...]
    without: tuple[str, ...] = ()
    joins: tuple[str, str] | None = None


def _paint(name: str, plane: str, shape: str, layers: Mapping[str, bool]) -> _Paint:
    present, absent = (tuple(layer for layer, on in layers.items() if on == wanted) for wanted in (True, False))
    return _Paint(name, plane, (shape, *present), absent)


def _type(kind: str) -> str:
    """Magic takes a name for any longer one that starts with it, unless it ends differently."""
    return f"t_{kind.lower()}_"


def _any_width() -> dict[str, ResistorKind]:
    return {name: kind for name, kind in RESISTORS.items() if kind.w is None}


def _junctions() -> dict[str, DiodeKind | BipolarKind]:
    """The kinds that are one piece of diffusion in a well. This Magic cannot tell emitters apart by their size."""
    return {**DIODES, **dict({kind.polarity: (name, kind) for name, kind in BIPOLARS.items()}.values())}


def _paints() -> Iterator[_Paint]:
    """In the order they are painted: a later type replaces an earlier one on its plane."""
    yield _Paint("dnwell", "dwell", ("dnwell",))
    yield _Paint("pwell", "well", ("dnwell,diff,tap",), ("nwell",))
    yield _Paint("nwell", "well", ("nwell",))
    contacted = [_Paint("poly", "active", ("poly",))]
    # A contact that is painted over another loses its link from above, so these types must not overlap.
    unmarked = dict.fromkeys(("poly", "diode_id", *(kind.marker for kind in BIPOLARS.values())), False)
    for polarity, implant in _IMPLANTS.items():
        in_nwell = polarity == "p"
        contacted.append(_paint(f"{polarity}diff", "active", "diff", {implant: True, "nwell": in_nwell} | unmarked))
        contacted.append(_paint(f"{polarity}tap", "active", "diff,tap", {implant: True, "nwell": not in_nwell}))
    for name, junction in _junctions().items():
        marked = {"diode_id": name in DIODES}
        contacted.append(_paint(_type(name), "active", "diff", junction.layers | marked))
    yield from contacted
    yield from (_paint(_type(name), "active", "diff", mos.layers | {"poly": True}) for name, mos in MOS.items())
    for name, varactor in VARACTORS.items():
        yield _paint(_type(name), "active", "diff,tap", varactor.layers | {"poly": True})
    yield from (_Paint(metal, f"p_{metal}", (metal,)) for metal in CONDUCTORS)
    for name, resistor in _any_width().items():
        plane = f"p_{resistor.layer}" if resistor.layer in CONDUCTORS else "active"
        marker = f"{resistor.marker},poly_short" if resistor.layer == "poly" else resistor.marker
        yield _paint(_type(name), plane, resistor.layer, resistor.layers | {marker: True})
    yield from (_Paint(f"{kind.plate}_plate", f"p_{kind.plate}", (kind.plate,)) for kind in CAPACITORS.values())
    for below in contacted:
        yield _Paint(f"c_{below.name}", "active", ("licon", "li", *below.within), below.without, (below.name, "li"))
    plates = {kind.cut: kind for kind in CAPACITORS.values()}
    for cut, lower, upper in zip(CUTS, CONDUCTORS, CONDUCTORS[1:], strict=False):
        plate = (plates[cut].plate,) if cut in plates else ()
        yield _Paint(f"c_{lower}", f"p_{lower}", (cut, lower, upper), plate, (lower, upper))
        for name in plate:
            yield _Paint(f"c_{name}", f"p_{name}", (cut, name, upper), (), (f"{name}_plate", upper))


def _devices() -> Iterator[str]:
    for name, mos in MOS.items():
        ends = f"*{mos.polarity}diff"
        sizes = "l=l w=w a1=as p1=ps a2=ad p2=pd"
        yield f"device msubcircuit {PREFIX}{name} {_type(name)} {ends} {ends} {_WELLS[mos.polarity]} error {sizes}"
    for name in VARACTORS:
        yield f"device subcircuit {PREFIX}{name} {_type(name)} *ntap nwell error l=l w=w"
    for name, resistor in _any_width().items():
        ends = f"*{resistor.polarity or ''}{resistor.layer}"
        if resistor.has_body:
            yield f"device rsubcircuit {PREFIX}{name} {_type(name)} {ends} nwell,{_WELLS['n']} error l=l w=w"
        else:
            yield f"device resistor {PREFIX}{name} {_type(name)} {ends}"
    for name, capacitor in CAPACITORS.items():
        yield f"device csubcircuit {PREFIX}{name} *{capacitor.plate}_plate {capacitor.bottom} w=w l=l"
    for name, junction in _junctions().items():
        form = "msubcircuit" if junction.polarity == "n" else "subcircuit"
        yield f"device {form} {PREFIX}{name} *{_type(name)} {_WELLS[junction.polarity]} a=area"


def _reading(paints: list[_Paint]) -> Iterator[str]:
    yield from ("style sky130", "scalefactor 10 nanometers", f"gridlimit {GRID}")
    for paint in paints:
        yield f"layer {paint.name} {paint.within[0].upper()}"
        yield from (f"  and {layer.upper()}" for layer in paint.within[1:])
        yield from (f"  and-not {layer.upper()}" for layer in paint.without)
        if paint.name in ("poly", *CONDUCTORS):
            yield f"  labels {paint.within[0].upper()}"
    used = {name for paint in paints for names in (*paint.within, *paint.without) for name in names.split(",")}
    for name, layer in LAYERS.items():
        if name in used:
            yield f"calma {name.upper()} {layer.gds[0]} {layer.gds[1]}"


def technology() -> str:
    paints = list(_paints())
    planes = list(dict.fromkeys(paint.plane for paint in paints))
    gates = ",".join(map(_type, (*MOS, *VARACTORS)))
    junctions = {
        polarity: ",".join(f"*{_type(name)}" for name, kind in _junctions().items() if kind.polarity == polarity)
        for polarity in _IMPLANTS
    }
    wires = [*CONDUCTORS, *(f"{kind.plate}_plate" for kind in CAPACITORS.values())]
    groups = [
        "nwell,dnwell,*ntap",
        "pwell,*ptap",
        f"*poly,{gates}",
        *(f"*{polarity}diff,{types}" for polarity, types in junctions.items()),
        *(f"*{wire}" for wire in wires),
    ]
    sections = {
        "tech": ["format 33", NAME],
        "version": ["version 1", 'description "sky130 devices, for afeflow"'],
        "planes": planes,
        "types": [f"{paint.plane} {paint.name}" for paint in paints],
        "contact": [*(f"{paint.name} {' '.join(paint.joins)}" for paint in paints if paint.joins), "stackable"],
        "styles": ["styletype mos"],
        "compose": [],
        "connect": [f"{group} {group}" for group in groups],
        "cifoutput": ["style none", "scalefactor 10 nanometers"],
        "cifinput": list(_reading(paints)),
        "mzrouter": [],
        "drc": [],
        "extract": [
            *("style devices", "cscale 1", "lambda 1", "step 1000000"),
            *(f"planeorder {plane} {index}" for index, plane in enumerate(planes)),
            "substrate *ptap,space/well,pwell well $SUB -dnwell",
            # Magic sums junction area and perimeter by resistance class, so each diffusion needs its own.
            *("resist (*ndiff)/active 1", "resist (*pdiff)/active 2"),
            *_devices(),
        ],
    }
    return "".join(
        f"{name}\n" + "".join(f"  {line}\n" for line in lines) + "end\n\n" for name, lines in sections.items()
    )

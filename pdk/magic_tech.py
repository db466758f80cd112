"""A Magic technology file made from the process data, for extracting devices and their junctions.

It keeps to what Magic 8.3.105 reads. It has no design rules and no capacitance, which afeflow works out itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .devices import CAPACITORS, DIODES, MOS, PREFIX, RESISTORS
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


def _doped(
    polarity: str, in_nwell: bool, *within: str, without: Iterable[str] = ()
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    well = ("nwell",)
    return (*within, _IMPLANTS[polarity], *well * in_nwell), (*without, *well * (not in_nwell))


def _paints() -> Iterator[_Paint]:
    """In the order they are painted: a later type replaces an earlier one on its plane."""
    yield _Paint("dnwell", "dwell", ("dnwell",))
    yield _Paint("pwell", "well", ("dnwell,diff,tap",), ("nwell",))
    yield _Paint("nwell", "well", ("nwell",))
    yield _Paint("poly", "active", ("poly",))
    contacted = [_Paint("poly", "active", ("poly",))]
    for polarity in "np":
        in_nwell = polarity == "p"
        contacted.append(
            _Paint(f"{polarity}diff", "active", *_doped(polarity, in_nwell, "diff", without=["poly", "diode_id"]))
        )
        contacted.append(_Paint(f"{polarity}tap", "active", *_doped(polarity, not in_nwell, "diff,tap")))
        contacted.append(_Paint(f"{polarity}diode", "active", *_doped(polarity, in_nwell, "diff", "diode_id")))
    yield from contacted[1:]
    for name, mos in MOS.items():
        options = {"hvi": mos.high_voltage, "lvtn": mos.implant == "lvtn", "hvtp": mos.implant == "hvtp"}
        if mos.high_voltage and mos.implant:
            options["lv_id"] = mos.marker == "lv_id"
        present, absent = ([layer for layer, on in options.items() if on == wanted] for wanted in (True, False))
        yield _Paint(
            f"t_{name}_", "active", *_doped(mos.polarity, mos.polarity == "p", "diff", "poly", *present, without=absent)
        )
    for implant in dict.fromkeys(kind.implant for kind in RESISTORS.values() if kind.implant):
        yield _Paint(f"r_{implant}", "active", ("poly", "poly_res", implant))
    yield from (_Paint(metal, f"p_{metal}", (metal,)) for metal in CONDUCTORS)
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
        yield f"device msubcircuit {PREFIX}{name} t_{name}_ {ends} {ends} {_WELLS[mos.polarity]} error {sizes}"
    for name, resistor in RESISTORS.items():
        if resistor.implant and resistor.w is None:
            yield f"device rsubcircuit {PREFIX}{name} r_{resistor.implant} *poly nwell,{_WELLS['n']} error l=l w=w"
    for name, capacitor in CAPACITORS.items():
        yield f"device csubcircuit {PREFIX}{name} *{capacitor.plate}_plate {capacitor.bottom} w=w l=l"
    for name, diode in DIODES.items():
        if diode.implant or diode.high_voltage:
            continue
        form = "msubcircuit" if diode.polarity == "n" else "subcircuit"
        yield f"device {form} {PREFIX}{name} *{diode.polarity}diode {_WELLS[diode.polarity]} a=area"


def _reading(paints: list[_Paint]) -> Iterator[str]:
    yield from ("style sky130", "scalefactor 10 nanometers", f"gridlimit {GRID}")
    for paint in paints:
        yield f"layer {paint.name} {paint.within[0].upper()}"
        yield from (f"  and {layer.upper()}" for layer in paint.within[1:])
        yield from (f"  and-not {layer.upper()}" for layer in paint.without)
        if paint.name in ("poly", "ndiff", *CONDUCTORS):
            yield f"  labels {paint.within[0].upper()}"
    used = {name for paint in paints for names in (*paint.within, *paint.without) for name in names.split(",")}
    for name, layer in LAYERS.items():
        if name in used:
            yield f"calma {name.upper()} {layer.gds[0]} {layer.gds[1]}"


def technology() -> str:
    paints = list(_paints())
    planes = list(dict.fromkeys(paint.plane for paint in paints))
    gates = ",".join(f"t_{name}_" for name in MOS)
    wires = [*CONDUCTORS, *(f"{kind.plate}_plate" for kind in CAPACITORS.values())]
    groups = [
        "nwell,dnwell,*ntap",
        "pwell,*ptap",
        f"*poly,{gates}",
        "*ndiff,*ndiode",
        "*pdiff,*pdiode",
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

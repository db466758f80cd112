"""SkyWater's SPICE models, cut down to what one circuit uses, and written to mean the same in every ngspice from 39 on.

Nothing here lists kinds of device: what a kind is made of is read from the stock library.
"""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from . import stock
from .devices import MOS_LIMITS, PREFIX
from .errors import InputError, suggest
from .stock import ASSIGNMENT, Corner, MosCorner, Passives, models_folder

__all__ = [
    "NOISE_RESISTOR", "WELLS", "MosCorner", "Passives", "device_model", "elements", "is_transistor", "library",
    "models_folder", "transistor_model", "well_model",
]  # fmt: skip

WELLS = ("ps2nw", "ps2dn", "pw2dn")
"""The junctions of an n-well and of a deep n-well to the substrate, and of an isolated p-well to its deep n-well."""
NOISE_RESISTOR = "rnoise"
"""Within a model, the resistor that makes the thermal noise which the stock model lacks."""

_WORD = re.compile(r"[a-z_]\w*")
_VOLTAGE = re.compile(r"\bv\([^)]*\)")
_BIN, _WRAPPED, _WELL = "__bin", "__wrapped", "well_"
_LONGEST_FITTED = 20.0
"""µm. The longest gate that the models were fitted to."""
_LEAST_PCLM = 1e-6
_POLY_FIELD, _MOST_POLY_FIELD = "bq2*abs(v(t1,t2))*efac", 5
"""The field in a `res_xhigh_po`, as its model scales it, and the value at which its resistance has halved."""


class _Bin(NamedTuple):
    lengths: tuple[float, float]
    widths: tuple[float, float]
    card: str


def _section(name: str, corner: Corner) -> stock.Contents:
    found = stock.section(corner)
    if not found.defines(name):
        raise InputError(f"the sky130 models have no '{name}'{suggest(name, found.subcircuits)}")
    return found


def _set(card: str, **values: object) -> str:
    """A model card with new values for those of these parameters that it has."""
    return ASSIGNMENT.sub(lambda found: f"{found[1]} = {values.get(found[1], found[2])}", card)


def _for_longer_gates(card: str) -> str:
    """The card with its parameters held at their values for the longest fitted gate.

    Each is P + LP/L + WP/W + PP/(L·W). Carried on beyond that gate, a narrow device's threshold would move by 40 mV.
    """
    values = {key: value.strip("{}'") for key, value in ASSIGNMENT.findall(card)}
    held = {}
    for key in values:
        for term, into in ((f"l{key}", key), (f"p{key}", f"w{key}")):
            if values.get(term, "0") != "0":
                held[into] = f"{{({values.get(into, 0)})+({values[term]})/{_LONGEST_FITTED}e-6}}"
                held[term] = "0"
    return " ".join([_set(card, **held), *(f"{key} = {value}" for key, value in held.items() if key not in values)])


def _with_positive_pclm(card: str) -> str:
    """In the slow corner the narrowest, longest bins take PCLM below zero, which ngspice refuses."""
    values = defaultdict(lambda: "(0)", {key: f"({value.strip('{}')})" for key, value in ASSIGNMENT.findall(card)})
    length, width = f"(l*1e-6-2*{values['lint']})", f"(w/nf*1e-6-2*{values['wint']})"
    binned = f"{values['pclm']}+{values['lpclm']}/{length}+({values['wpclm']}+{values['ppclm']}/{length})/{width}"
    return _set(card, pclm=f"{{{values['pclm']}+max(0,{_LEAST_PCLM}-({binned}))}}")


@functools.cache
def _bins(name: str, corner: Corner) -> list[_Bin]:
    bins = []
    for card in _section(name, corner).subcircuits.get(name, ()):
        limits = dict(re.findall(r"\b([lw]m(?:in|ax))\s*=\s*(\S+)", card)) if card.startswith(".model") else {}
        if len(limits) == 4:
            lmin, lmax, wmin, wmax = (float(limits[key]) * 1e6 for key in ("lmin", "lmax", "wmin", "wmax"))
            bins.append(_Bin((lmin, lmax), (wmin, wmax), card))
    edge = MOS_LIMITS.max_model_l
    longer = [
        _Bin((edge, MOS_LIMITS.max_l + 1), one.widths, _for_longer_gates(one.card))
        for one in bins
        if one.lengths[1] > _LONGEST_FITTED
    ]
    return [one._replace(lengths=(one.lengths[0], min(one.lengths[1], edge))) for one in bins] + longer


@functools.cache
def elements(kind: str) -> str:
    """The SPICE letters of the elements that a kind's model is made of: `d` for a diode, `m` for a transistor."""
    name = PREFIX + kind.lower()
    found = _section(name, Corner())
    if name not in found.subcircuits:
        return found.models[name].split()[2][0]
    return "".join(
        elements(_callee(line).removeprefix(PREFIX)) if line[0] == "x" else line[0]
        for line in found.subcircuits[name]
        if line[0] != "."
    )


def _callee(line: str) -> str:
    return ASSIGNMENT.sub("", line).split()[-1]


def is_transistor(kind: str) -> bool:
    return elements(kind) == "m" and bool(_bins(PREFIX + kind.lower(), Corner()))


@functools.cache
def transistor_model(kind: str, finger: float, length: float) -> str:
    """The name of the subcircuit that `library` writes for this size. ngspice then has no bins to search."""
    name = PREFIX + kind.lower()
    for slack in (0, 1e-3):
        for index, (lengths, widths, _) in enumerate(_bins(name, Corner())):
            if (
                lengths[0] - 1e-6 <= length < lengths[1] - 1e-6 + slack
                and widths[0] - 1e-6 <= finger < widths[1] - 1e-6 + slack
            ):
                return f"{name}{_BIN}{index}"
    raise InputError(f"no {kind} model covers a finger of {finger:g}/{length:g} µm")


def device_model(kind: str) -> str:
    """The name of the subcircuit that `library` writes for any size of a kind."""
    name = PREFIX + kind.lower()
    return name if name in _section(name, Corner()).subcircuits else name + _WRAPPED


def well_model(junction: str) -> str:
    """A diode model with the current of one of `WELLS`, by µm² and µm. Extraction already has the capacitance."""
    if junction not in WELLS:
        raise InputError(f"unknown well junction '{junction}'{suggest(junction, WELLS)}")
    return _WELL + junction


def _transistor(name: str, corner: Corner) -> list[str]:
    """One bin, or all. The cards move out of the subcircuit, so that each is read once and not once a transistor."""
    base, _, index = name.partition(_BIN)
    head, *lines = (line for line in _section(base, corner).subcircuits[base] if not line.startswith(".model"))
    cards = []
    for number, one in enumerate(_bins(base, corner)):
        if index in ("", str(number)):
            card = _set(one.card, lmin=f"{one.lengths[0]:.6g}e-6", lmax=f"{one.lengths[1]:.6g}e-6").split(None, 2)[2]
            if index and one.lengths[1] > _LONGEST_FITTED and one.widths[0] < MOS_LIMITS.min_w + 1e-6:
                card = _with_positive_pclm(card)
            cards.append(f".model {name}_card{'' if index else f'.{number}'} {card}")
    *parameters, element = sorted(lines, key=lambda line: line[0] == "m")
    _, *terminals, _, sizes = element.split(None, 6)
    if all("rsh = {swx_nrds}" in card for card in cards):
        # The sheet resistance depends on the transistor's width, but only ever multiplies nrd and nrs.
        cards = [_set(card, rsh=1) for card in cards]
        sizes = _set(sizes, nrd="{nrd*swx_nrds}", nrs="{nrs*swx_nrds}")
    body = [head.replace(base, name, 1), *parameters, f"m0 {' '.join(terminals)} {name}_card {sizes}"]
    own = {key for line in (head, *parameters) for key, _ in ASSIGNMENT.findall(line)}
    used = {word for card in cards for _, value in ASSIGNMENT.findall(card) for word in _WORD.findall(value)}
    return _subcircuit([*body, *cards]) if own & used else [*_subcircuit(body), *cards]


def _diode(lines: list[str]) -> list[str]:
    """ngspice 39 to 43 multiply a level 3 diode's area by the scale and by `m` again at every analysis; later ones
    never scale it. Level 1 has the same equations and no scaling, so the area goes in as µm², copies included.

    Netlists give 1e12 for 1 µm², which the older versions needed, and the library's own resistors give 1.
    """
    head, *rest = lines
    _, anode, cathode, model, _ = next(line for line in rest if line[0] == "d").split(None, 4)
    body = [
        ".param unit = {area > 1e9 ? 1e-6 : 1}",
        f"d0 {anode} {cathode} {model} area={{area*unit*unit*m}} pj={{perim*unit*m}}",
    ]
    for line in rest:
        if line.startswith(".model"):
            # Only level 3 scales the current at breakdown by the area. The stock series resistance is a nano-ohm.
            breakdown = dict(ASSIGNMENT.findall(line)).get("ibv", "0").strip("{}'")
            body.append(_set(line, level=1, rs=0, ibv=f"{{({breakdown})*area*unit*unit*m}}"))
    return [f"{head} m=1", *(line for line in rest if line.startswith(".param")), *body, ".ends"]


def _as_instance(line: str) -> str:
    """The 5 V diffusion resistors name their diodes as models, which in the combined library are subcircuits. And the
    p-type one has both diodes at its first end."""
    if line[0] == "d" and _callee(line).startswith(f"{PREFIX}diode_"):
        return "x" + line.replace(" pj=", " perim=").replace("d1 t1 ", "d1 t2 ")
    return line


def _with_bounded_field(line: str) -> str:
    """The poly resistor's value falls with its field, through zero and on. That gives a circuit a second, false
    solution at hundreds of volts, where Newton's method can land. Here it stops falling, far beyond any real field."""
    return line.replace(_POLY_FIELD, f"min(abs({_POLY_FIELD}),{_MOST_POLY_FIELD})")


def _with_noise(line: str) -> list[str]:
    """ngspice takes a resistor that depends on a voltage as noiseless, and its `noisy=1` forgets `m`. So beside one
    stand a plain resistor of its value at no bias, and that one's noiseless negative."""
    value = dict(ASSIGNMENT.findall(line)).get("r", "")
    if line[0] != "r" or not _VOLTAGE.search(value):
        return [line]
    name, a, b, _ = line.split(None, 3)
    unbiased = re.sub(r"\btemper\b", "27", _VOLTAGE.sub("0", value)).strip("{}'")
    return [
        line,
        f"{NOISE_RESISTOR}_{name} {a} {b} r={{{unbiased}}}",
        f"rcancel_{name} {a} {b} r={{-({unbiased})}} noisy=0",
    ]


def _subcircuit(lines: list[str]) -> list[str]:
    """With `m` passed to each element. Left to ngspice, an element's own `m` is kept or lost by the dialect."""
    head, *rest = lines
    if "m" in dict(ASSIGNMENT.findall(" ".join(line for line in lines if line.startswith((".subckt", ".param"))))):
        return [*lines, ".ends"]
    body = []
    for line in rest:
        if line[0] in ".veh":
            body.append(line)
        elif own := dict(ASSIGNMENT.findall(line)).get("m", "").strip("{}'"):
            body.append(_set(line, m=f"{{m*({own})}}"))
        else:
            body.append(f"{line} m={{m}}")
    return [f"{head} m=1", *body, ".ends"]


def _well(name: str) -> list[str]:
    stock_name = f"{PREFIX}model__parasitic__diode_{name.removeprefix(_WELL)}"
    # The combined library has the two deep wells. The plain n-well is only in the older, binned one.
    older = models_folder().parents[1] / "models" / "parasitics" / f"{stock_name}.model.spice"
    lines = stock.section(Corner()).subcircuits.get(stock_name) or [stock.read(older).models[stock_name]]
    card = next(line for line in lines if line.startswith(".model")).split(None, 2)[2]
    return [f".model {name} {_set(card, level=1, cj=0, cjsw=0, rs=0)}"]


@functools.cache
def _definition(name: str, corner: Corner) -> tuple[str, tuple[str, ...]]:
    """A subcircuit or a model, and the names of the others that it uses."""
    if name.startswith(_WELL):
        return "\n".join(_well(name)), ()
    base = name.partition(_BIN)[0].removesuffix(_WRAPPED)
    found = _section(base, corner)
    if base not in found.subcircuits:
        if name == base:
            return found.models[name], ()
        lines = _subcircuit(
            [f".subckt {name} a b w=1 l=1", f"{elements(base.removeprefix(PREFIX))}0 a b {base} w={{w}} l={{l}}"]
        )
    elif is_transistor(base.removeprefix(PREFIX)):
        return "\n".join(_transistor(name, corner)), ()
    elif [line[0] for line in found.subcircuits[base] if line[0] != "."] == ["d"]:
        lines = _diode(found.subcircuits[base])
    else:
        mended = (_with_bounded_field(_as_instance(line)) for line in found.subcircuits[base])
        lines = _subcircuit([made for line in mended for made in _with_noise(line)])
    words = (word for line in lines if line[0] != "." for word in ASSIGNMENT.sub("", line).split()[1:])
    return "\n".join(lines), tuple(word for word in words if word.startswith(PREFIX) or word in found.models)


def library(
    names: Iterable[str],
    corner: MosCorner = "tt",
    resistors: Passives = "nom",
    capacitors: Passives = "nom",
    mismatch: bool = False,
    body_network: bool = False,
) -> str:
    """The text that defines these subcircuits and models, with only the parameters they depend on.

    A name is any of the stock library's, or one from `transistor_model`, `device_model` or `well_model`.
    """
    text = _library(tuple(sorted({name.lower() for name in names})), Corner(corner, resistors, capacitors), mismatch)
    # A transistor's 50 Ω body network matters only at gigahertz, and its rounding error swamps a teraohm node.
    return text if body_network else text.replace("rbodymod = 1", "rbodymod = 0")


@functools.lru_cache(maxsize=256)
def _library(names: tuple[str, ...], corner: Corner, mismatch: bool) -> str:
    texts: dict[str, str] = {}
    waiting = list(names)
    for name in waiting:
        if name not in texts:
            texts[name], others = _definition(name, corner)
            waiting += (other for other in others if f".model {other} " not in texts[name])
    known = stock.section(corner).parameters | {"mc_mm_switch": str(int(mismatch)), "mc_pr_switch": "0"}
    known |= dict.fromkeys(("corner_factor", "process_mc_factor", "mismatch_factor"), "1")
    used: dict[str, str] = {}

    def need(text: str) -> None:
        for word in dict.fromkeys(_WORD.findall(text)):
            if word in known:
                value = known.pop(word)
                need(value)
                used[word] = value

    need("\n".join(texts.values()))
    # wnflag: a transistor's bin is that of one finger, as under the settings that come with the library.
    head = [".option scale=1u wnflag=1", *(f".param {key}={value}" for key, value in used.items())]
    return "\n".join([*head, *texts.values()])

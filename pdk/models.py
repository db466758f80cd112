"""SkyWater's continuous SPICE models, from the `sky130` package, cut down to what one circuit uses."""

from __future__ import annotations

import functools
import importlib.util
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from .devices import MOS, MOS_LIMITS, PREFIX, RESISTORS, WELL_DIODE
from .errors import InputError, ToolError

MosCorner = Literal["tt", "ss", "ff", "sf", "fs"]
Passives = Literal["nom", "low", "high"]

LEAKAGE = "well_leakage"
"""A diode model with a well junction's current and none of its capacitance, which extraction already has."""

_WORD = re.compile(r"[a-z_]\w*")


def models_folder() -> Path:
    """Found without importing the package, which takes seconds."""
    spec = importlib.util.find_spec("sky130")
    roots = spec.submodule_search_locations if spec else None
    folder = Path(next(iter(roots or ["."])), "src/sky130_fd_pr/combined_models/continuous")
    if not (folder / "models_fet.spice").is_file():
        raise ToolError("the sky130 models are missing; run `pip install sky130==0.15.3`")
    return folder


@functools.cache
def _statements(name: str) -> list[str]:
    text = (models_folder() / f"{name}.spice").read_text(encoding="latin-1").lower()
    lines = (line.partition(";")[0].strip() for line in text.splitlines() if not line.lstrip().startswith("*"))
    return "\n".join(filter(None, lines)).replace("\n+", " ").splitlines()


@functools.cache
def _subcircuits(file: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    body: list[str] = []
    for line in _statements(file):
        if line.startswith(".subckt"):
            body = found[line.split()[1]] = []
        body.append(line)
        if line.startswith(".ends"):
            body = []
    return found


@functools.cache
def _parameters(corner: str, resistors: str, capacitors: str) -> dict[str, str]:
    files = (f"parameters_fet_{corner}", f"parameters_res_{resistors}", f"parameters_cap_{capacitors}", "models_global")
    lines = (line for file in files for line in _statements(file) if line.startswith(".param"))
    return dict(pair for line in lines for pair in re.findall(r"(\w+)\s*=\s*(\{[^}]*\}|'[^']*'|\S+)", line))


class _Bin(NamedTuple):
    lengths: tuple[float, float]
    widths: tuple[float, float]
    card: str


@functools.cache
def _bins(kind: str) -> list[_Bin]:
    def limit(card: str, name: str) -> float:
        found = re.search(rf"\b{name} = (\S+)", card)
        assert found
        return float(found[1]) * 1e6

    cards = (line for line in _subcircuits("models_fet")[PREFIX + kind] if line.startswith(".model"))
    return [_Bin((limit(c, "lmin"), limit(c, "lmax")), (limit(c, "wmin"), limit(c, "wmax")), c) for c in cards]


@functools.cache
def transistor_model(kind: str, finger: float, length: float) -> str:
    """The name of the subcircuit that `library` writes for this size. ngspice then has no bins to search."""
    for slack in (0, 1e-3):
        for index, (lengths, widths, _) in enumerate(_bins(kind)):
            if (
                lengths[0] - 1e-6 <= length < lengths[1] - 1e-6 + slack
                and widths[0] - 1e-6 <= finger < widths[1] - 1e-6 + slack
            ):
                return f"{PREFIX}{kind}__bin{index}"
    raise InputError(
        f"no {kind} model covers a finger of {finger:g}/{length:g} µm; gates longer than "
        f"{MOS_LIMITS.max_model_l:g} µm must be shorter ones in series"
    )


@functools.cache
def _transistor(name: str) -> str:
    """One bin. Its card moves out of the subcircuit, so that it is read once and not once a transistor."""
    base, _, index = name.rpartition("__bin")
    lines = [line for line in _subcircuits("models_fet")[base] if not line.startswith((".model", ".ends"))]
    _, model, card = _bins(base.removeprefix(PREFIX))[int(index)].card.split(None, 2)
    # The card's only per-transistor value is the sheet resistance, which multiplies nrd and nrs.
    card = card.replace("rsh = {swx_nrds}", "rsh = 1")
    # The 50 Ω body network matters only at gigahertz, and the rounding error of its current swamps a teraohm node.
    card = card.replace("rbodymod = 1", "rbodymod = 0")
    text = "\n".join(lines).replace(f" {base} ", f" {name} ", 1).replace(f" {model.split('.')[0]} ", f" {name}_card ")
    text = re.sub(r"\b(nr[ds]) = \{\1\}", r"\1 = {\1*swx_nrds}", text).replace(f"\nm{base} ", "\nm0 ")
    return f"{text}\n.ends\n.model {name}_card {card}"


@functools.cache
def _passive(name: str) -> str:
    kind = name.removeprefix(PREFIX)
    if name == LEAKAGE:
        card = next(line for line in _subcircuits("models_diodes")[WELL_DIODE] if line.startswith(".model"))
        return f".model {LEAKAGE} " + re.sub(r"\b(cj|cjsw|rs) = (\{[^}]*\}|\S+)", r"\1 = 0", card.split(None, 2)[2])
    if kind in RESISTORS and (width := RESISTORS[kind].w):
        inner = f"x0 a b body {name.rpartition('_')[0]} l={{l}} w={width} mult={{mult}}"
        return f".subckt {name} a b body l=1 mult=1\n{inner}\n.ends"
    files = ("models_resistors", "models_capacitors", "models_diodes")
    return "\n".join(next(found[name] for found in map(_subcircuits, files) if name in found))


def library(
    names: Iterable[str],
    corner: MosCorner = "tt",
    resistors: Passives = "nom",
    capacitors: Passives = "nom",
    mismatch: bool = False,
) -> str:
    """The text that defines these subcircuits, with only the parameters they depend on."""
    return _library(tuple(sorted(set(names))), corner, resistors, capacitors, mismatch)


@functools.lru_cache(maxsize=256)
def _library(names: tuple[str, ...], corner: str, resistors: str, capacitors: str, mismatch: bool) -> str:
    texts: dict[str, str] = {}
    waiting = list(names)
    for name in waiting:
        if name not in texts:
            is_mos = name.rpartition("__bin")[0].removeprefix(PREFIX) in MOS
            texts[name] = _transistor(name) if is_mos else _passive(name)
            waiting += re.findall(rf"^x.*\s({PREFIX}\w+)", texts[name], re.MULTILINE)
    known = _parameters(corner, resistors, capacitors) | {"mc_mm_switch": str(int(mismatch)), "mc_pr_switch": "0"}
    known |= dict.fromkeys(("corner_factor", "process_mc_factor", "mismatch_factor"), "1")
    used: dict[str, str] = {}

    def need(text: str) -> None:
        for word in dict.fromkeys(_WORD.findall(text)):
            if word in known:
                value = known.pop(word)
                need(value)
                used[word] = value

    need("\n".join(texts.values()))
    return "\n".join([".option scale=1u", *(f".param {key}={value}" for key, value in used.items()), *texts.values()])

"""sky130's devices by short name (`nfet_01v8`), and the sizes they come in."""

from __future__ import annotations

from typing import ClassVar, Literal

from pydantic import BaseModel, ConfigDict

from .files import load_data

PREFIX = "sky130_fd_pr__"
"""A device's SPICE name is this and its short name."""


class _Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _doping(polarity: str) -> dict[str, bool]:
    """The layers of a diffusion that is no tap."""
    return {"nwell": polarity == "p", "nsdm": polarity == "n", "psdm": polarity == "p"}


def _only(choices: tuple[str, ...], *chosen: str | None) -> dict[str, bool]:
    return {layer: layer in chosen for layer in choices}


_THRESHOLDS = ("lvtn", "hvtp")


class Kind(_Row):
    """What every kind of device has."""

    old_names: tuple[str, ...] = ()

    TERMINALS: ClassVar[tuple[str, ...]]

    @property
    def terminals(self) -> tuple[str, ...]:
        """What each terminal is, in SPICE order. Two of one name are interchangeable."""
        return self.TERMINALS

    @property
    def card(self) -> Literal["X", "R"]:
        """The first letter of its SPICE line: most models are subcircuits."""
        return "X"

    @property
    def layers(self) -> dict[str, bool]:
        """What tells it from the other kinds of its family: the layers it lies inside (True) and outside (False)."""
        return {}


class MosKind(Kind):
    polarity: Literal["n", "p"]
    min_l: float
    implant: str | None = None
    marker: str | None = None
    high_voltage: bool = False
    narrow: str | None = None

    TERMINALS = ("source/drain", "gate", "source/drain", "body")

    @property
    def layers(self) -> dict[str, bool]:
        layers = _doping(self.polarity) | {"hvi": self.high_voltage} | _only(_THRESHOLDS, self.implant)
        return layers | _only(("lv_id",), self.marker)


class MosLimits(_Row):
    min_w: float
    min_library_w: float
    max_l: float
    max_model_l: float
    diffusion: float


class ResistorKind(Kind):
    layer: str
    implant: str | None = None
    """Only the precision poly resistors have one."""
    polarity: Literal["n", "p"] | None = None
    high_voltage: bool = False
    w: float | None = None
    min_w: float
    min_l: float
    sheet: float
    dw: float = 0.0
    dl: float = 0.0
    heads: float = 0.0
    head_dw: float = 0.0
    crowding: float = 0.0
    crowded_below: float = 0.0

    @property
    def has_body(self) -> bool:
        return bool(self.implant or self.polarity)

    @property
    def terminals(self) -> tuple[str, ...]:
        ends = ("resistor end", "resistor end")
        return (*ends, "resistor body") if self.has_body else ends

    @property
    def card(self) -> Literal["X", "R"]:
        return "X" if self.layer in ("poly", "diff") else "R"

    @property
    def marker(self) -> str:
        return f"{self.layer}_res"

    @property
    def layers(self) -> dict[str, bool]:
        if self.polarity:
            return _doping(self.polarity) | {"hvi": self.high_voltage, "poly": False}
        if self.layer != "poly":
            return {}
        layers = _only(("rpm", "urpm", "diff", "tap"), self.implant)
        return layers | {"psdm": True, "npc": True} if self.implant else layers

    def ohms(self, w: float, l: float) -> float:
        """The model's resistance of one straight piece, with its two contact heads."""
        width = w + self.dw - self.crowding * max(0.0, self.crowded_below - w)
        return self.sheet * (l + self.dl) / width + self.heads / (width + self.head_dw)

    def length(self, w: float, ohms: float) -> float:
        """The inverse of `ohms`."""
        return (ohms - self.ohms(w, 0)) / (self.ohms(w, 1) - self.ohms(w, 0))


class ResistorLimits(_Row):
    min_w: float
    min_l: float
    usual_min_l: float
    min_poly_side: float


class CapacitorKind(Kind):
    plate: str
    bottom: str
    cut: str
    top: str
    density: float
    bias: float
    min_side: float

    TERMINALS = ("top plate", "bottom plate")

    def farads(self, w: float, l: float) -> float:
        """The model's capacitance of one plate, without wiring."""
        return self.density * (w + self.bias) * (l + self.bias) * 1e-15


class VaractorKind(Kind):
    min_w: float
    min_l: float
    implant: str | None = None

    TERMINALS = ("gate", "well", "substrate")

    @property
    def layers(self) -> dict[str, bool]:
        return {"nwell": True, "nsdm": True, "hvi": False} | _only(("hvtp",), self.implant)


class DiodeKind(Kind):
    polarity: Literal["n", "p"]
    implant: str | None = None
    high_voltage: bool = False

    TERMINALS = ("anode", "cathode")

    @property
    def layers(self) -> dict[str, bool]:
        return _doping(self.polarity) | {"hvi": self.high_voltage} | _only(_THRESHOLDS, self.implant)


class BipolarKind(Kind):
    polarity: Literal["n", "p"]
    emitter: tuple[float, float]
    marker: str
    layout: str

    @property
    def terminals(self) -> tuple[str, ...]:
        """A PNP's collector is the substrate; an NPN's is a deep n-well in it."""
        return ("collector", "base", "emitter", "substrate")[: 4 if self.polarity == "n" else 3]

    @property
    def layers(self) -> dict[str, bool]:
        return _doping(self.polarity) | {self.marker: True, "hvi": False, "dnwell": self.polarity == "n"}


_DATA = load_data("devices")
MOS = {name: MosKind(**row) for name, row in _DATA["mos"].items()}
RESISTORS = {name: ResistorKind(**row) for name, row in _DATA["resistors"].items()}
CAPACITORS = {name: CapacitorKind(**row) for name, row in _DATA["capacitors"].items()}
VARACTORS = {name: VaractorKind(**row) for name, row in _DATA["varactors"].items()}
DIODES = {name: DiodeKind(**row) for name, row in _DATA["diodes"].items()}
BIPOLARS = {name: BipolarKind(**row) for name, row in _DATA["bipolars"].items()}
KINDS: dict[str, Kind] = {**MOS, **RESISTORS, **CAPACITORS, **VARACTORS, **DIODES, **BIPOLARS}
MOS_LIMITS = MosLimits(**_DATA["mos_limits"])
RESISTOR_LIMITS = ResistorLimits(**_DATA["resistor_limits"])
NOT_DRAWN: dict[str, tuple[str, str]] = {key: (what, instead) for key, (what, instead) in _DATA["not_drawn"].items()}
OTHER_DEVICES: dict[tuple[int, int], str] = {tuple(gds): name for name, gds in _DATA["other_devices"].items()}
ANNOTATIONS: frozenset[tuple[int, int]] = frozenset(map(tuple, _DATA["annotations"]))
PWELL_LABEL: tuple[int, int] = tuple(_DATA["pwell_label"])
PWELL_PIN: tuple[int, int] = tuple(_DATA["pwell_pin"])

_NAMES = {name.lower(): name for name in KINDS}
_NAMES |= {kind.narrow: name for name, kind in MOS.items() if kind.narrow}
_NAMES |= {kind.layout.lower(): name for name, kind in BIPOLARS.items()}
_OLD_NAMES = {old: name for name, kind in KINDS.items() for old in kind.old_names}


def find_kind(model: str, *, old: bool = False) -> str | None:
    """The kind that a SPICE model name stands for, in any case and with or without the prefix.

    An old name without the prefix could be a user's own subcircuit, so it counts only if `old` is set.
    """
    name = model.lower().removeprefix(PREFIX)
    if name in _NAMES:
        return _NAMES[name]
    return _OLD_NAMES.get(name) if old or name != model.lower() else None


def model_name(kind: str, finger: float | None = None) -> str:
    """The SPICE name of a kind. A standard cell's transistor of a narrow `finger` has one of its own."""
    if kind in MOS and finger is not None and finger < MOS_LIMITS.min_w - 1e-9:
        return PREFIX + (MOS[kind].narrow or kind)
    return PREFIX + kind

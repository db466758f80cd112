"""The devices a circuit is made of. Sizes are micrometres; an impossible size is refused here."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import ClassVar, Self

from ..pdk.devices import (
    BIPOLARS,
    CAPACITORS,
    DIODES,
    MOS,
    MOS_LIMITS,
    RESISTOR_LIMITS,
    RESISTORS,
    VARACTORS,
    Kind,
    model_name,
)
from ..pdk.errors import InputError, suggest
from ..pdk.layers import DBU
from ..pdk.rules import GRID

_STEP = GRID * DBU


def snap(microns: float) -> float:
    """The nearest size on the manufacturing grid, for generators that compute their sizes."""
    return round(round(microns / _STEP) * _STEP, 3)


def on_grid(microns: float) -> bool:
    return abs(microns - snap(microns)) < 1e-6


@dataclass(frozen=True)
class Device:
    """`m` is the number of copies in parallel. `where` is the `file:line` a device was read from.

    One that is `in_library` is part of a ready-made cell, and may be smaller than afeflow would draw it.
    """

    name: str
    kind: str
    m: int = field(default=1, kw_only=True)
    where: str = field(default="", kw_only=True, compare=False, repr=False)
    in_library: bool = field(default=False, kw_only=True, repr=False)

    TERMINALS: ClassVar[tuple[str, ...]] = ()
    KINDS: ClassVar[Mapping[str, Kind]] = {}

    @property
    def model(self) -> str:
        """The name of its SPICE model."""
        return model_name(self.kind)

    @property
    def sizes(self) -> dict[str, float]:
        """The parameters of its SPICE line, without the multiplier."""
        return {}

    @property
    def nets(self) -> tuple[str, ...]:
        """The nets on the terminals, in SPICE order."""
        return tuple(getattr(self, terminal) for terminal in self.TERMINALS)

    def renamed(self, name: str, net: Callable[[str], str]) -> Self:
        """A copy under another name, with every net passed through `net`."""
        return replace(self, name=name, **{t: net(getattr(self, t)) for t in self.TERMINALS})  # type: ignore[arg-type]

    def refuse(self, cause: str) -> InputError:
        name = f"X{self.name}" if self.name.isdigit() else self.name  # as it was in the netlist
        return InputError(f"{name}: {cause}", where=self.where)

    def _check_kind(self) -> None:
        if self.kind not in self.KINDS:
            raise self.refuse(f"unsupported device '{self.kind}'{suggest(self.kind, self.KINDS)}")
        self._check_count("m", self.m)

    def _check_count(self, label: str, count: int) -> None:
        if not isinstance(count, int) or count < 1:
            raise self.refuse(f"{label}={count} must be a whole number of at least 1")

    def _check_size(self, label: str, size: float, least: float, most: float = math.inf) -> None:
        if not math.isfinite(size) or size < least - 1e-9:
            raise self.refuse(f"{label} = {size:g} µm is below the {least:g} µm that {self.kind} needs")
        if size > most + 1e-9:
            raise self.refuse(f"{label} = {size:g} µm is above the {most:g} µm that {self.kind} allows")

    def _check_drawn(self, label: str, size: float, least: float, most: float = math.inf) -> None:
        self._check_size(label, size, least, most)
        if not on_grid(size):
            raise self.refuse(f"{label} = {size:g} µm is off the {_STEP:g} µm grid; use {snap(size):g}")


@dataclass(frozen=True)
class Mos(Device):
    """A transistor of total width `w` in `nf` fingers.

    An NMOS whose body is not the substrate is drawn in a deep n-well. `well` is the net of that well; by
    default it is the body itself, which is safe at any body voltage.
    """

    d: str
    g: str
    s: str
    b: str
    w: float
    l: float
    nf: int = 1
    well: str | None = None
    written: Mapping[str, float] | None = field(default=None, kw_only=True, compare=False, repr=False)
    """The junction sizes and the like that a netlist gave it. A layout has its own."""

    TERMINALS = ("d", "g", "s", "b")
    KINDS = MOS

    def __post_init__(self) -> None:
        self._check_kind()
        self._check_count("nf", self.nf)
        least = MOS_LIMITS.min_library_w if self.in_library else MOS_LIMITS.min_w
        shortest = MOS[self.kind].min_l
        for label, size, limit in (("L", self.l, shortest), ("W", self.w, least)):
            if size < limit - 1e-9 and 0 < self.w < math.inf and 0 < self.l < math.inf:
                growth = max(shortest / self.l, least * self.nf / self.w)
                raise self.refuse(
                    f"{label} = {size:g} µm is below the {limit:g} µm that {self.kind} needs; for the same W/L, "
                    f"use W={snap(self.w * growth):g} L={snap(self.l * growth):g}"
                )
        self._check_drawn("L", self.l, shortest, MOS_LIMITS.max_l)
        self._check_drawn("W", self.w, least)
        if self.w / self.nf < least - 1e-9:
            raise self.refuse(
                f"W/nf = {self.w / self.nf:g} µm is below the {least:g} µm that {self.kind} needs. W is the total "
                f"width: for {self.nf} fingers of {self.w:g} µm, W={self.w * self.nf:g} was probably meant"
            )

    @property
    def model(self) -> str:
        return model_name(self.kind, self.w / self.nf)

    @property
    def sizes(self) -> dict[str, float]:
        # Without junction areas the models assume some, and a pseudo-resistor reads ten times too low.
        finger, length = self.w / self.nf, MOS_LIMITS.diffusion
        drains, sources = (self.nf + 1) // 2, self.nf // 2 + 1
        area, edge = finger * length, 2 * (finger + length)
        junctions = {"ad": drains * area, "as": sources * area, "pd": drains * edge, "ps": sources * edge}
        return {"w": self.w, "l": self.l, "nf": self.nf} | junctions

    def renamed(self, name: str, net: Callable[[str], str]) -> Self:
        return replace(super().renamed(name, net), well=self.well and net(self.well))


def _check_resistor(resistor: Res | WireRes) -> None:
    if resistor.in_library:
        return
    kind, least = RESISTORS[resistor.kind], RESISTOR_LIMITS.min_poly_side
    resistor._check_drawn("W", resistor.width, kind.min_w)
    if kind.layer == "poly" and max(resistor.width, resistor.l) < least - 1e-9:
        raise resistor.refuse(
            f"L = {resistor.l:g} µm is below the {least:g} µm that Tiny Tapeout's deck asks of a poly resistor "
            "(MR_poly.LEN.2); for the same resistance, make it wider and longer"
        )
    resistor._check_drawn("L", resistor.l, kind.min_l)


def fixed_width_kind(kind: str, width: float) -> str | None:
    """The kind that Magic names a precision resistor of this drawn width, if it is one of the fixed widths."""
    implant = RESISTORS[kind].implant
    near = (name for name, row in RESISTORS.items() if row.w and abs(row.w - width) < 1.5 * _STEP)
    return next((name for name in near if RESISTORS[name].implant == implant), None)


@dataclass(frozen=True)
class Res(Device):
    """A precision poly or diffusion resistor of length `l`. `w` is needed only by the kinds whose name gives none."""

    a: str
    b: str
    body: str
    l: float
    w: float | None = None

    TERMINALS = ("a", "b", "body")
    KINDS = MappingProxyType({name: kind for name, kind in RESISTORS.items() if kind.has_body})

    def __post_init__(self) -> None:
        self._check_kind()
        fixed = RESISTORS[self.kind].w
        if fixed is None and self.w is None:
            raise self.refuse(f"{self.kind} needs a width")
        if fixed is not None and self.w is not None and abs(self.w - fixed) > 1e-6:
            raise self.refuse(f"{self.kind} is {fixed:g} µm wide, not {self.w:g}")
        _check_resistor(self)
        # Extraction names a resistor by its drawn width, so the schematic must use that name too.
        if name := fixed_width_kind(self.kind, self.width):
            if RESISTORS[name].w != round(self.width, 3):
                raise self.refuse(f"Magic reads W = {self.width:g} µm as {name}; use {RESISTORS[name].w:g}")
            object.__setattr__(self, "kind", name)

    @property
    def width(self) -> float:
        return RESISTORS[self.kind].w or self.w or 0.0

    @property
    def sizes(self) -> dict[str, float]:
        return {"l": self.l} if RESISTORS[self.kind].w else {"w": self.width, "l": self.l}

    @property
    def ohms(self) -> float:
        return RESISTORS[self.kind].ohms(self.width, self.l) / self.m


@dataclass(frozen=True)
class WireRes(Device):
    """A marked length of plain poly, local interconnect or metal: a resistor with no body terminal."""

    a: str
    b: str
    w: float
    l: float

    TERMINALS = ("a", "b")
    KINDS = MappingProxyType({name: kind for name, kind in RESISTORS.items() if not kind.has_body})

    def __post_init__(self) -> None:
        self._check_kind()
        _check_resistor(self)

    @property
    def width(self) -> float:
        return self.w

    @property
    def sizes(self) -> dict[str, float]:
        return {"w": self.w, "l": self.l}

    @property
    def ohms(self) -> float:
        return RESISTORS[self.kind].ohms(self.w, self.l) / self.m


@dataclass(frozen=True)
class Cap(Device):
    """`m` MIM plates of `w` × `l`. The bottom plate carries the parasitic to the substrate."""

    top: str
    bottom: str
    w: float
    l: float
    reversible: bool = field(default=False, kw_only=True)
    """Whether it stands for an ideal capacitor, so that layout may put either net on the bottom plate."""

    TERMINALS = ("top", "bottom")
    KINDS = CAPACITORS

    def __post_init__(self) -> None:
        self._check_kind()
        self._check_drawn("W", self.w, CAPACITORS[self.kind].min_side)
        self._check_drawn("L", self.l, CAPACITORS[self.kind].min_side)

    @property
    def sizes(self) -> dict[str, float]:
        return {"w": self.w, "l": self.l}

    @property
    def farads(self) -> float:
        return self.m * CAPACITORS[self.kind].farads(self.w, self.l)


@dataclass(frozen=True)
class Varactor(Device):
    """`m` gates of `w` × `l` over an n-well."""

    gate: str
    well: str
    substrate: str
    w: float
    l: float

    TERMINALS = ("gate", "well", "substrate")
    KINDS = VARACTORS

    def __post_init__(self) -> None:
        self._check_kind()
        self._check_drawn("W", self.w, VARACTORS[self.kind].min_w)
        self._check_drawn("L", self.l, VARACTORS[self.kind].min_l, MOS_LIMITS.max_l)

    @property
    def sizes(self) -> dict[str, float]:
        return {"w": self.w, "l": self.l}


@dataclass(frozen=True)
class Diode(Device):
    """A junction diode; `area` is in µm² and `perimeter` in µm."""

    anode: str
    cathode: str
    area: float
    perimeter: float

    TERMINALS = ("anode", "cathode")
    KINDS = DIODES

    def __post_init__(self) -> None:
        self._check_kind()
        if not (0 < self.area < math.inf and 0 < self.perimeter < math.inf):
            raise self.refuse("area and perimeter must be above zero")

    @property
    def sizes(self) -> dict[str, float]:
        """sky130's diodes take picometres."""
        return {"area": self.area * 1e12, "perim": self.perimeter * 1e6}


@dataclass(frozen=True)
class Bipolar(Device):
    """`m` of one of SkyWater's fixed layouts: a `Pnp` or an `Npn`."""

    c: str
    b: str
    e: str

    def __post_init__(self) -> None:
        self._check_kind()


@dataclass(frozen=True)
class Pnp(Bipolar):
    """A substrate PNP: its collector is the substrate."""

    TERMINALS = ("c", "b", "e")
    KINDS = MappingProxyType({name: kind for name, kind in BIPOLARS.items() if kind.polarity == "p"})


@dataclass(frozen=True)
class Npn(Bipolar):
    """An NPN whose collector is a deep n-well in `substrate`."""

    substrate: str

    TERMINALS = ("c", "b", "e", "substrate")
    KINDS = MappingProxyType({name: kind for name, kind in BIPOLARS.items() if kind.polarity == "n"})


CLASS_OF: dict[str, type[Device]] = {
    kind: made for made in (Mos, Res, WireRes, Cap, Varactor, Diode, Pnp, Npn) for kind in made.KINDS
}
"""The class of each kind in the process's table."""

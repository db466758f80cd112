"""The devices a circuit is made of. Sizes are micrometres; an impossible size is refused here."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from ..pdk.devices import CAPACITORS, DIODES, MOS, MOS_LIMITS, RESISTOR_LIMITS, RESISTORS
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
    """`m` is the number of copies in parallel. `where` is the `file:line` a device was read from."""

    name: str
    kind: str
    m: int = field(default=1, kw_only=True)
    where: str = field(default="", kw_only=True, compare=False, repr=False)

    TERMINALS: ClassVar[tuple[str, ...]] = ()

    @property
    def nets(self) -> tuple[str, ...]:
        """The nets on the terminals, in SPICE order."""
        return tuple(getattr(self, terminal) for terminal in self.TERMINALS)

    def renamed(self, name: str, net: Callable[[str], str]) -> Self:
        """A copy under another name, with every net passed through `net`."""
        return replace(self, name=name, **{t: net(getattr(self, t)) for t in self.TERMINALS})  # type: ignore[arg-type]

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}", where=self.where)

    def _check_kind(self, kinds: Mapping[str, object]) -> None:
        if self.kind not in kinds:
            raise self.refuse(f"unsupported device '{self.kind}'{suggest(self.kind, kinds)}")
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

    TERMINALS = ("d", "g", "s", "b")

    def __post_init__(self) -> None:
        self._check_kind(MOS)
        self._check_count("nf", self.nf)
        self._check_drawn("L", self.l, MOS[self.kind].min_l, MOS_LIMITS.max_l)
        self._check_drawn("W", self.w, MOS_LIMITS.min_w)
        self._check_size("W/nf", self.w / self.nf, MOS_LIMITS.min_w)

    def renamed(self, name: str, net: Callable[[str], str]) -> Self:
        return replace(super().renamed(name, net), well=self.well and net(self.well))


@dataclass(frozen=True)
class Res(Device):
    """A poly resistor of length `l`. `w` is needed only by the kinds whose name gives none."""

    a: str
    b: str
    body: str
    l: float
    w: float | None = None

    TERMINALS = ("a", "b", "body")

    def __post_init__(self) -> None:
        self._check_kind(RESISTORS)
        fixed = RESISTORS[self.kind].w
        if fixed is None and self.w is None:
            raise self.refuse(f"{self.kind} needs a width")
        if fixed is not None and self.w is not None and abs(self.w - fixed) > 1e-6:
            raise self.refuse(f"{self.kind} is {fixed:g} µm wide, not {self.w:g}")
        self._check_drawn("W", self.width, RESISTOR_LIMITS.min_w)
        self._check_drawn("L", self.l, RESISTOR_LIMITS.min_l)
        # Extraction names a resistor by its drawn width, so the schematic must use that name too.
        for name, kind in RESISTORS.items():
            if kind.implant == RESISTORS[self.kind].implant and kind.w and abs(kind.w - self.width) < 1.5 * _STEP:
                if kind.w != round(self.width, 3):
                    raise self.refuse(f"Magic reads W = {self.width:g} µm as {name}; use {kind.w:g}")
                object.__setattr__(self, "kind", name)

    @property
    def width(self) -> float:
        return RESISTORS[self.kind].w or self.w or 0.0


@dataclass(frozen=True)
class Cap(Device):
    """`m` MIM plates of `w` × `l`. The bottom plate carries the parasitic to the substrate."""

    top: str
    bottom: str
    w: float
    l: float

    TERMINALS = ("top", "bottom")

    def __post_init__(self) -> None:
        self._check_kind(CAPACITORS)
        self._check_drawn("W", self.w, CAPACITORS[self.kind].min_side)
        self._check_drawn("L", self.l, CAPACITORS[self.kind].min_side)

    @property
    def farads(self) -> float:
        return self.m * CAPACITORS[self.kind].farads(self.w, self.l)


@dataclass(frozen=True)
class Diode(Device):
    """A junction diode; `area` is in µm² and `perimeter` in µm."""

    anode: str
    cathode: str
    area: float
    perimeter: float

    TERMINALS = ("anode", "cathode")

    def __post_init__(self) -> None:
        self._check_kind(DIODES)
        if not (0 < self.area < math.inf and 0 < self.perimeter < math.inf):
            raise self.refuse("area and perimeter must be above zero")

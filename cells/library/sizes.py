"""Parameter types that the library's cells share, and the few lines that every generator would repeat."""

from __future__ import annotations

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ...pdk.devices import MOS_LIMITS
from ...pdk.units import Farads, parse_quantity
from ..circuit import Builder, Circuit
from ..devices import on_grid

NFet = Literal["nfet_01v8", "nfet_01v8_lvt", "nfet_g5v0d10v5"]
PFet = Literal["pfet_01v8", "pfet_01v8_lvt", "pfet_01v8_hvt", "pfet_g5v0d10v5"]

_WIDEST_FINGER = 20.0
_LARGEST_PLATE = 1.8e-12


def parse_size(size: str) -> tuple[float, float, int | None]:
    """Total width and length in micrometres, and the fingers if the size gives them."""
    count, _, plain = size.lower().rpartition("x")
    parts = plain.split("/")
    if len(parts) != 2 or (count and not count.strip().isdecimal()):
        raise ValueError(f"'{size}' is not a transistor size: write W/L in micrometres, like 12/0.5 or 4x3/0.5")
    w, l = (parse_quantity(part, "m", exponent=-6) for part in parts)
    if w <= 0 or l <= 0 or (count and not int(count)):
        raise ValueError(f"'{size}': a size must be above zero")
    return (round(w * int(count), 6), l, int(count)) if count else (w, l, None)


def _plainly(size: str) -> str:
    w, l, fingers = parse_size(size)
    return f"{fingers}x{w / fingers:g}/{l:g}" if fingers else f"{w:g}/{l:g}"


Size = Annotated[str, AfterValidator(_plainly)]
"""A transistor's `W/L` in micrometres, such as `800/4`; or `40x20/4` to choose its fingers too."""

Count = Annotated[int, Field(ge=1, le=1024)]
UnitCap = Annotated[Farads, Field(ge=3e-15, le=2e-12)]
"""One MIM plate, from the smallest that may be drawn to about 31 µm square."""


def _fingers(w: float) -> int:
    """An even count, so that a pair has a common centroid; of those on the grid, the least."""
    least = 2 * math.ceil(w / (2 * _WIDEST_FINGER))
    if w >= 8 * MOS_LIMITS.min_w:
        least += least % 4
    counts = (n for n in (*range(least, 2 * least + 1, 2), 2) if MOS_LIMITS.min_w <= w / n <= _WIDEST_FINGER)
    return next((n for n in counts if on_grid(w / n)), 1 if w <= _WIDEST_FINGER else least)


def in_series(name: str, nets: str, count: int) -> dict[str, tuple[str, int]]:
    """For `Schematic.units`: a stack of units, which carries that fraction of one unit's current."""
    drain, gate, source, body = nets.split()
    nodes = [drain, *(f"{name}_n{i}" for i in range(1, count)), source]
    return {f"{name}_{i + 1}": (f"{nodes[i]} {gate} {nodes[i + 1]} {body}", 1) for i in range(count)}


def with_bias(name: str, core: Circuit, bias: Circuit) -> Circuit:
    """An amplifier's core and its bias circuit. Of the nets between them, only `ibias` and the supplies are ports."""
    inner = [net for net in bias.ports if net not in ("ibias", "vdd", "vss")]
    s = Schematic(name, *(port for port in core.ports if port not in inner))
    for label, part in (("core", core), ("bias", bias)):
        s.instance(label, part, **{net: net for net in inner if net in part.ports})
    return s.build()


class Schematic(Builder):
    """A builder that takes sizes as `W/L`, and terminals as one string: drain, gate, source, body."""

    def fet(self, name: str, kind: str, nets: str, size: str, m: int = 1) -> None:
        """`m` copies of a transistor that is folded only if one finger would be too wide."""
        w, l, fingers = parse_size(size)
        d, g, s, b = nets.split()
        fingers = fingers or (1 if w <= _WIDEST_FINGER else _fingers(w))
        self.mos(name, kind, d=d, g=g, s=s, b=b, w=w, l=l, nf=fingers, m=m)

    def matched(self, kind: str, size: str, **devices: str) -> None:
        """Equal transistors in fingers about one centroid."""
        w, l, fingers = parse_size(size)
        for name, nets in devices.items():
            d, g, s, b = nets.split()
            self.mos(name, kind, d=d, g=g, s=s, b=b, w=w, l=l, nf=fingers or _fingers(w))
        self.match(*devices)

    def units(self, kind: str, size: str, **devices: tuple[str, int]) -> None:
        """Transistors made of whole numbers of one unit, about one centroid."""
        for name, (nets, count) in devices.items():
            self.fet(name, kind, nets, size, count)
        self.match(*devices)

    def alone(self, name: str, kind: str, nets: str, size: str, m: int = 1) -> None:
        """A transistor that gets no dummies and joins no group, such as a part of a pseudo-resistor."""
        first = len(self._devices)
        self.fet(name, kind, nets, size, m)
        self.want(unmatched=[device.name for device in self._devices[first:]])

    def together(self, kind: str, size: str, **devices: str) -> None:
        """Equal transistors that need no matching but share one guard ring, to save area."""
        for name, nets in devices.items():
            self.fet(name, kind, nets, size)
        self.match(*devices, dummies=False)

    def bulk(self, name: str, *, top: str, bottom: str, farads: float) -> None:
        """A capacitor in as few plates as may be drawn, which joins no array."""
        count = math.ceil(farads / _LARGEST_PLATE)
        count += count > 3 and all(count % k for k in range(2, count))  # a prime count fills no rectangle
        self.cap(name, top=top, bottom=bottom, unit=farads / count, m=count)
        self.want(unmatched=[name])

    def common_mode_pairs(self, kind: str, size: str, body: str) -> None:
        """Two pairs that compare the outputs with `vcm`. They need tails, and a mirror from `turn` to `cmfb`."""
        gates = {
            "mc1": "turn outn sensen",
            "mc2": "cmfb vcm sensen",
            "mc3": "cmfb vcm sensep",
            "mc4": "turn outp sensep",
        }
        self.matched(kind, size, **{name: f"{nets} {body}" for name, nets in gates.items()})

    def common_mode_caps(self, farads: float) -> None:
        """The pairs integrate the error on `cmfb`, and these capacitors take over at speed."""
        for side in "np":
            self.cap(f"cc{side}", top=f"out{side}", bottom="cmfb", unit=farads)
        self.want(unmatched=["ccn", "ccp"])

    def inverters(self, **inputs: str) -> None:
        """For mode bits, as `output=input`. They are slow, and leak little."""
        for kind, rail in (("pfet_01v8_lvt", "vdd"), ("nfet_01v8", "vss")):
            self.together(kind, "0.42/1", **{f"{y}_{kind[0]}": f"{y} {a} {rail} {rail}" for y, a in inputs.items()})

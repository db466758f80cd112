"""What a designer wants of the layout beyond its connections. Stated, or recognised from the netlist."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from ..pdk.units import Microns

Side = Literal["left", "right", "top", "bottom"]


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Match(_Model):
    """Transistors or capacitors drawn as one array about a common centroid.

    `dummies` asks for a ring of dummy plates around capacitors, or turns transistors' end dummies on or off.
    """

    devices: tuple[str, ...] = Field(min_length=1)
    dummies: bool | None = None


class Outline(_Model):
    """The largest width and height the layout may have."""

    width: Microns | None = Field(default=None, gt=0)
    height: Microns | None = Field(default=None, gt=0)
    aspect: PositiveFloat | None = None
    """The preferred width over height."""


class Intent(_Model):
    """The `layout:` section of a design file. Devices and nets inside an instance are `instance.name`."""

    match: tuple[Match, ...] = ()
    unmatched: tuple[str, ...] = ()
    """Devices to keep out of recognised groups."""
    symmetric_nets: tuple[tuple[str, str], ...] = ()
    """Pairs of nets, left then right. The devices that mirror each other are found from these."""
    sensitive: tuple[str, ...] = ()
    """High-impedance nets: kept short, and away from outputs."""
    outputs: tuple[str, ...] = ()
    supplies: tuple[str, ...] = ()
    """Nets that get rails. By default, the ports named like supplies."""
    substrate: str | None = None
    pins: dict[str, Side] = {}
    outline: Outline = Outline()
    dummies: Literal["device", "poly"] | None = None
    """End dummies as real transistors, which join the schematic, or as bare poly, which does not."""
    recognise: bool = True
    sensitivities: bool = True
    """Whether the bench's sensitivities say what each parasitic costs, and not only the topology."""
    stack_capacitors: bool = False
    """Whether large capacitors may use both MIM layers, which needs met5."""
    size_wires: bool = True
    """Whether wires are widened for the bench's currents."""
    keep: tuple[str, ...] = ()
    """Subcircuits to lay out as cells of their own, by name or pattern."""
    dissolve: tuple[str, ...] = ()
    """Subcircuits whose devices are placed among their parent's; `*` gives a flat layout."""
    seed: int = Field(default=0, ge=0, le=100_000)
    """Another seed gives another placement."""

    def nested(self, device: Callable[[str], str], net: Callable[[str], str]) -> Intent:
        """The part that still holds when this circuit is an instance in another, under its names there."""
        return Intent(
            match=tuple(Match(devices=tuple(map(device, m.devices)), dummies=m.dummies) for m in self.match),
            unmatched=tuple(map(device, self.unmatched)),
            symmetric_nets=tuple((net(a), net(b)) for a, b in self.symmetric_nets),
            sensitive=tuple(map(net, self.sensitive)),
        )

    @staticmethod
    def together(nested: Sequence[Intent]) -> Intent:
        """The nested intents of several instances, which name no device in common."""
        lists = ("match", "unmatched", "symmetric_nets", "sensitive")
        values = {key: tuple(dict.fromkeys(item for one in nested for item in getattr(one, key))) for key in lists}
        return Intent().model_copy(update=values)

    def merged(self, other: Intent) -> Intent:
        """This intent with `other` on top: lists add up, and a device that `other` names leaves its group."""
        taken = {name for group in other.match for name in group.devices} | set(other.unmatched)
        kept = [(tuple(d for d in m.devices if d not in taken), m.dummies) for m in self.match]
        changes = {key: getattr(other, key) for key in other.model_fields_set}
        changes["match"] = (*(Match(devices=d, dummies=dummies) for d, dummies in kept if d), *other.match)
        changes["pins"] = self.pins | other.pins
        for key in ("unmatched", "symmetric_nets", "sensitive", "outputs", "supplies"):
            changes[key] = tuple(dict.fromkeys(getattr(self, key) + getattr(other, key)))
        return self.model_copy(update=changes)

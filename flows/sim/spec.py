"""The `bench:` section of a design file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, InstanceOf, model_validator

from ...pdk.models import MosCorner, Passives
from ...pdk.units import Amps, Farads, Hertz, Number, Ohms, Seconds, Volts
from ..own_bench.deck import Deck

Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)]
Frequency = Annotated[Hertz, Field(gt=0)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class Tone(Section):
    frequency: Frequency = 1e3
    vpp: Volts = Field(default=1e-3, gt=0)


class Load(Section):
    """On each output: `series`, then `c` and `r` in parallel. Outputs are read after it."""

    c: Farads = Field(default=0, ge=0)
    r: Ohms | None = Field(default=None, gt=0)
    series: Ohms = Field(default=0, ge=0)
    to: Literal["common_mode", "ground"] = "common_mode"
    """Where `c` and `r` end. A probe's end on ground, and `r` then draws a steady current."""


class Electrodes(Section):
    """In each input lead: `series`, then `r` and `c` in parallel. The defaults are IEC 60601-2-27's test network."""

    series: Ohms = Field(default=0, ge=0)
    r: Ohms = Field(default=51e3, gt=0)
    c: Farads = Field(default=47e-9, ge=0)
    imbalance: Number = Field(default=1, ge=0, le=1)
    """The share of that impedance which the second lead lacks: at 1 it has none."""
    cable: Farads = Field(default=20e-12, ge=0)
    """From each input to ground."""


class Body(Section):
    """A body that picks up `mains` volts rms through `coupling`, at the bench's `rejection_at`."""

    pin: str | None = None
    """The port that drives it through a third electrode. Without one, that electrode is on the common-mode level."""
    mains: Volts = Field(default=10, gt=0)
    coupling: Farads = Field(default=200e-12, gt=0)


class Channels(Section):
    """The circuit is an array of these instances, and the bench's `input` and `output` are those of the first."""

    instances: str
    """A pattern, such as `ch*`."""
    source: Ohms = Field(default=100e3, gt=0)
    """In series with each channel's input, for crosstalk."""
    reference: Ohms = Field(default=1e3, gt=0)
    """In series with a second input that all channels share."""


class Loop(Section):
    """A feedback loop, cut at the gates of these transistors. For a differential loop, `against` is the other side."""

    gates: Names = Field(min_length=1)
    against: Names = ()


class Reset(Section):
    """An input step of `overload`, then a pulse to the top supply on `pin`."""

    pin: str
    width: Seconds = Field(default=10e-3, gt=0)
    overload: Volts = 0.1
    within: Volts = Field(default=10e-3, gt=0)


class Settling(Section):
    """For `offset_recovery_s` and `startup_s`: the electrode's `step`, and how near its baseline an output must be."""

    step: Volts = Field(default=0.05, gt=0)
    within: Volts = Field(default=10e-3, gt=0)
    longest: Seconds = Field(default=3600, ge=0.01)
    """A circuit that is not back by then gets an infinite time."""


class Setting(Section):
    """Whatever a mode or a case may change. `levels` and `currents` are changed pin by pin."""

    levels: dict[str, Volts] = {}
    currents: dict[str, Amps] = {}
    """Positive flows into the pin from the top supply; negative is drawn out to the bottom one."""
    band: tuple[Frequency, Frequency] = (1.0, 10e3)
    tone: Tone = Tone()
    two_tone: Tone | None = None
    """The centre and the summed amplitude of the intermodulation test, if they are not those of `tone`."""
    load: Load = Load()
    electrodes: Electrodes | None = None
    body: Body | None = None
    pad_leakage: Amps = 0
    """Drawn to ground from each input and output, each pin in `currents`, and the body's pin."""
    settling: Settling = Settling()
    offset: Volts = 0
    """A steady voltage between the inputs, or across a resistor."""
    corner: MosCorner = "tt"
    resistors: Passives = "nom"
    capacitors: Passives = "nom"
    temp: Number = Field(default=27, gt=-273)
    supply: Number = Field(default=1, gt=0)
    """A factor on every supply and level."""

    def changes(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.model_fields_set & set(Setting.model_fields)}


class Mode(Setting):
    measure: Names | None = None


class Case(Setting):
    mode: str | None = None
    cell: str | None = None
    """Another library cell, with its own bench, in place of this design."""
    params: dict[str, Any] = {}

    def under(self, other: Case) -> Case:
        given = {key: getattr(other, key) for key in other.model_fields_set}
        joined = {key: getattr(self, key) | given[key] for key in given.keys() & {"params", "levels", "currents"}}
        return self.model_copy(update=given | joined)


class Study(Section):
    """Metrics over named cases: a table, and with a `sweep` of one setting, a plot."""

    title: str
    metrics: Names = ()
    curves: Names = ()
    """Titles of the bench's own plots, to draw the cases together in."""
    cases: dict[str, Case] = {"": Case()}
    sweep: dict[str, tuple[Any, ...]] = Field(default={}, max_length=1)
    across: dict[str, Case] = {}
    """Columns, each laid over every case. The table then has a row for each metric."""
    published: dict[str, dict[str, tuple[Number, ...]]] = {}
    """By case and metric, a figure for each column of `across`."""
    note: str = ""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if self.sweep and self.across:
            raise ValueError("give `sweep` or `across`, not both")
        for label, figures in self.published.items():
            for metric, values in figures.items():
                if label not in self.cases or metric not in self.metrics or len(values) != len(self.across):
                    raise ValueError(f"published: '{label}' {metric} needs a case, a metric and a figure a column")
        return self


class Bench(Setting):
    kind: Literal["amplifier", "ota", "resistor", "capacitor", "dc", "deck"] = "amplifier"
    supplies: dict[str, Volts] = {}
    input: Names = Field(default=(), max_length=2)
    """Positive first. For a resistor, its two ends; for a capacitor, the common plate."""
    output: Names = ()
    open: Names = ()
    """Ports to leave unconnected."""
    common_mode: Volts | None = None
    """Half way between the supplies unless given."""
    drive: Literal["balanced", "single"] = "balanced"
    rejection_at: Frequency = 50
    swing: Volts = Field(default=0.3, gt=0)
    """How far a resistor is swept each way; the step that an OTA slews with."""
    nodesets: dict[str, Volts] = {}
    """First guesses for the operating point, by net name or pattern."""
    summing_nodes: Names = ()
    """The nets that `leakage_margin_fa` tries, if they are not to be found from the circuit."""
    loops: dict[str, Loop] = {}
    reset: Reset | None = None
    channels: Channels | None = None
    devices: dict[str, dict[Literal["ic", "gm_id"], Number]] = {}
    """Transistors whose operating point is reported, with any published figures."""
    deck: str | InstanceOf[Deck] | None = None
    """For `kind: deck`, the ngspice file. The loader replaces the path with what it reads there."""
    measure: Names | None = None
    modes: dict[str, Mode] = {}
    studies: tuple[Study, ...] = ()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        inputs = {"amplifier": (1, 2), "ota": (2,), "resistor": (2,), "capacitor": (1,)}.get(self.kind)
        if inputs and len(self.input) not in inputs:
            raise ValueError(f"a bench of kind {self.kind} needs {' or '.join(map(str, inputs))} ports as `input`")
        if self.kind in ("amplifier", "ota") and len(self.output) not in (1, 2):
            raise ValueError(f"a bench of kind {self.kind} needs 1 or 2 ports as `output`")
        if self.kind == "capacitor" and not self.output:
            raise ValueError("a bench of kind capacitor needs the other plates as `output`")
        if (self.kind == "deck") != (self.deck is not None):
            raise ValueError("`kind: deck` and `deck:` go together")
        settings: list[Setting] = [self, *self.modes.values()]
        if self.kind != "amplifier" and any(one.electrodes or one.body for one in settings):
            raise ValueError("`electrodes` and `body` go with a bench of kind amplifier")
        if self.channels and self.kind != "amplifier":
            raise ValueError("`channels` goes with a bench of kind amplifier")
        if self.band[0] >= self.band[1]:
            raise ValueError("`band` is the lower edge, then the upper")
        return self

    @property
    def mode_names(self) -> list[str]:
        return list(self.modes) or ["default"]

    def changed(self, **changes: Any) -> Bench:
        for pins in ("levels", "currents"):
            changes[pins] = getattr(self, pins) | changes.get(pins, {})
        return self.model_copy(update=changes)

    def in_mode(self, name: str | None) -> Bench:
        """The bench as one mode sets it; the first mode if none is named."""
        mode = self.modes.get(name or self.mode_names[0], Mode())
        return self.changed(**mode.changes(), measure=self.measure if mode.measure is None else mode.measure)

    @property
    def body_pins(self) -> tuple[str, ...]:
        return (self.body.pin,) if self.body and self.body.pin else ()

    @property
    def rails(self) -> tuple[float, float]:
        volts = [self.supply * level for level in self.supplies.values()] or [0.0]
        return min(volts), max(volts)

    @property
    def middle(self) -> float:
        return sum(self.rails) / 2 if self.common_mode is None else self.supply * self.common_mode

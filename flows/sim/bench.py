"""The test bench around a circuit, built with PySpice: supplies, bias, drive and load."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...pdk.errors import InputError
from ...pdk.models import library
from ...pdk.tools import OutOfTime
from .dut import Dut, owner
from .ngspice import PIVOTING, RAW, SECONDS, NotConverged, Plot, simulate
from .spec import Bench, Electrodes

GMIN = 1e-16
"""ngspice's default would put 1 TΩ across every junction; at this value 80 TΩ reads within 0.4%."""

_OPTIONS = f"abstol=1e-15 reltol=1e-4 vntol=1e-7 itl1=400 itl2=200 itl4=50 {PIVOTING}"
_METHODS = (("1 1 1", ""), ("0 40 20", "trtol=1"), ("0 0 100", "method=gear trtol=2"))
"""Ways to the same solution at the same tolerances: whether to try Newton's method alone, then the counts of gmin
and of source steps; and options with which a transient takes other, shorter steps. ngspice's last resort, a short
transient, gives nonsense here and is turned off."""
_OPEN, _SHORT = 1e20, 1e-3
_MOST_VOLTS = 100.0


def _is_believable(plot: Plot) -> bool:
    """Newton's method can also settle where a current is pushed into an open node, or outside a model's range."""
    nodes = (values for name, values in plot.items() if name.startswith(("n_", "x")) and np.isrealobj(values))
    return all(np.isfinite(values).all() for values in plot.values()) and all(
        np.abs(values).max() < _MOST_VOLTS for values in nodes
    )


def _electrode(circuit: Any, name: str, ends: tuple[str, str], electrodes: Electrodes, share: float) -> None:
    """`share` of an electrode's impedance."""
    skin, pin = ends
    if not share:
        circuit.V(name, skin, pin, "dc 0")
        return
    tip = f"tip_{name}" if electrodes.series else skin
    if electrodes.series:
        circuit.R(f"tissue_{name}", skin, tip, electrodes.series * share)
    circuit.R(f"interface_{name}", tip, pin, electrodes.r * share)
    circuit.C(f"interface_{name}", tip, pin, electrodes.c / share)


@dataclass(frozen=True)
class Run:
    """One circuit on one bench. Decks are kept as `<decks>_<analysis>.cir`."""

    dut: Dut
    bench: Bench
    seed: int | None = None
    """Turns mismatch on."""
    decks: Path | None = None
    seconds: float = SECONDS
    gmin: float = GMIN
    solved: dict[str, list[Plot]] | None = field(default=None, repr=False, compare=False)
    """If given, each deck's result is put here, and a deck that is not to be kept is not run a second time."""

    def starting_from(self, voltages: Mapping[str, float]) -> Run:
        """With a guess at the operating point, which is then still to be found."""
        return replace(self, dut=replace(self.dut, hints=voltages, teraohm=None))


@dataclass
class Rig:
    """A deck in the making. `waves` gives sources their transient shape, by source name."""

    run: Run
    waves: Mapping[str, str] = field(default_factory=dict)
    ramp: Callable[[float], str] | None = None
    """The wave that takes a supply, level or current to its value."""
    extra: list[str] = field(default_factory=list)
    gates: dict[int, str] = field(default_factory=dict)
    open_loop: bool = True
    bare: bool = False
    on_body: bool = False
    """The inputs float with the bench's body, and `vcommon` is the mains. Otherwise it is their common mode."""
    retries: bool = True

    @staticmethod
    def powering_on(run: Run, seconds: float) -> Rig:
        """From nothing: with no guess at the solution, and every supply, level and bias rising from zero."""
        cold = replace(run, dut=replace(run.dut, hints={}), bench=run.bench.changed(nodesets={}))
        return Rig(cold, ramp=lambda value: f"pwl(0 0 {seconds:g} {value:.9g})")

    @property
    def outputs(self) -> list[str]:
        bench, dut = self.run.bench, self.run.dut
        return [dut.port(port) + ("_pad" if bench.load.series else "") for port in bench.output]

    @property
    def probe(self) -> str:
        return f"v({','.join(self.outputs)})"

    def output(self, plot: Plot) -> NDArray[Any]:
        first, *other = (plot[node] for node in self.outputs)
        return first - other[0] if other else first

    def source(self, port: str) -> str:
        return f"v{self.run.dut.port(port)}"

    def _value(self, name: str, value: float) -> str:
        wave = self.waves.get(name) or (self.ramp(value) if self.ramp and name != "vsignal" else "")
        return f"dc {value:.9g} ac {int(name == 'vsignal')} {wave}"

    def _bias(self, circuit: Any) -> None:
        bench, dut = self.run.bench, self.run.dut
        for port, level in (bench.supplies | bench.levels).items():
            circuit.V(dut.port(port), dut.port(port), 0, self._value(self.source(port), level * bench.supply))
        ordered = [dut.port(port) for port in sorted(bench.supplies, key=bench.supplies.__getitem__)] or ["0"]
        for port, amps in bench.currents.items():
            ends = (ordered[-1], dut.port(port)) if amps > 0 else (dut.port(port), ordered[0])
            circuit.I(dut.port(port), *ends, self._value("", abs(amps)))
        circuit.V("middle", "middle", 0, self._value("vmiddle", bench.middle))

    def _common_mode(self, circuit: Any) -> None:
        bench, wave = self.run.bench, f"dc 0 ac 0 {self.waves.get('vcommon', '')}"
        if not (self.on_body and bench.body):
            circuit.V("common", "common", "middle", wave)
            return
        circuit.V("common", "mains", 0, wave)
        circuit.C("mains", "mains", "common", bench.body.coupling)
        driver = self.run.dut.port(bench.body.pin) if bench.body.pin else "middle"
        _electrode(circuit, "body", ("common", driver), bench.electrodes or Electrodes(), 1)

    def _drive(self, circuit: Any) -> None:
        bench = self.run.bench
        inputs = list(map(self.run.dut.port, bench.input))
        circuit.V("signal", "signal", "second", self._value("vsignal", bench.offset))
        circuit.V("second", "second", 0, f"dc 0 {self.waves.get('vsecond', '')}")
        self._common_mode(circuit)
        balanced = len(inputs) == 2 and bench.drive == "balanced" and bench.kind != "resistor"
        gains = (0.5, -0.5) if balanced else (0, 1) if bench.kind == "resistor" else (1, 0)
        for k, (node, gain) in enumerate(zip(inputs, gains, strict=False)):
            circuit.VCVS(f"drive{k}", f"drive{k}", "common", "signal", 0, gain)
            if k and bench.kind == "ota" and len(bench.output) == 1 and self.open_loop:
                # A follower for the operating point, and an open loop for small signals.
                circuit.VCVS("follow", "follow", 0, self.outputs[0], 0, 1)
                self.extra += [
                    f"rfollow follow {node} {_SHORT} ac={_OPEN} noisy=0",
                    f"rdrive drive{k} {node} {_OPEN} ac={_SHORT} noisy=0",
                ]
            elif electrodes := bench.electrodes:
                _electrode(circuit, f"in{k}", (f"drive{k}", node), electrodes, 1 - electrodes.imbalance if k else 1)
                circuit.C(f"cable{k}", node, 0, electrodes.cable)
            else:
                circuit.V(f"in{k}", f"drive{k}", node, "dc 0")

    def _load(self, circuit: Any) -> None:
        bench = self.run.bench
        end = 0 if bench.load.to == "ground" else "middle"
        for k, (port, node) in enumerate(zip(bench.output, self.outputs, strict=True)):
            if bench.kind == "capacitor":
                circuit.V(f"out{k}", node, "middle", "dc 0")
            if bench.load.series:
                circuit.R(f"series{k}", self.run.dut.port(port), node, bench.load.series)
            if bench.load.c:
                circuit.C(f"load{k}", node, end, bench.load.c)
            if bench.load.r:
                circuit.R(f"load{k}", node, end, bench.load.r)
        if bench.pad_leakage:
            for k, port in enumerate((*bench.input, *bench.output, *bench.currents, *bench.body_pins)):
                circuit.I(f"pad{k}", self.run.dut.port(port), 0, self._value("", bench.pad_leakage))

    def _nodesets(self, with_hints: bool) -> list[str]:
        bench, dut = self.run.bench, self.run.dut
        guesses = {net: volts * bench.supply for pattern, volts in bench.nodesets.items() for net in dut.nets(pattern)}
        if with_hints:
            guesses |= {net: dut.hints[owner(net)] for net in dut.nodes if owner(net) in dut.hints}
        driven = {port.lower() for port in (*bench.supplies, *bench.levels, *bench.input, "0")}
        return [
            f".nodeset v({dut.nodes[net]})={volts:.6g}"
            for net, volts in guesses.items()
            if net.lower() not in driven and owner(net) == net
        ]

    def _circuit(self) -> str:
        from PySpice.Spice.Netlist import Circuit

        bench, dut = self.run.bench, self.run.dut
        used = {
            dut.port(port)
            for port in (*bench.supplies, *bench.levels, *bench.currents, *bench.input, *bench.output, *bench.open)
        }
        used |= set(map(dut.port, bench.body_pins))
        grounded = sorted({dut.port(port) for port in dut.grounds} - used)
        used |= {*grounded, *(dut.nodes[net] for source in dut.sources for net in source.nets)}
        if loose := [port for port in dut.ports if dut.nodes[port] not in used]:
            raise InputError(
                f"bench: nothing is connected to {', '.join(loose)}; give a level or a current, or list it under `open`"
            )
        circuit = Circuit(f"{dut.name} bench")
        for node in grounded:
            circuit.V(node, node, 0, "dc 0")
        for part in (self._bias, self._drive, self._load):
            part(circuit)
        return "\n".join([str(circuit), *self.extra, dut.text(self.gates, bare=self.bare)])

    def _solve(self, deck: str, analysis: str) -> list[Plot]:
        run = self.run
        keep = run.decks and run.decks.with_name(f"{run.decks.name}_{analysis}.cir")
        solved = {} if run.solved is None else run.solved
        if keep or deck not in solved:
            solved[deck] = simulate(deck, keep, run.seconds).plots
        return solved[deck]

    def simulate(self, analysis: str, commands: Sequence[str], options: str = "") -> list[Plot]:
        """Run control commands; `write` stands for writing the current plot. Failures to converge are retried."""
        run, bench = self.run, self.run.bench
        circuit = self._circuit()
        models = library(run.dut.models, bench.corner, bench.resistors, bench.capacitors, run.seed is not None)
        control = [re.sub("^write", f"write {RAW}", command) for command in commands]
        setup = ("set num_threads=1", "set filetype=binary", "set appendwrite")
        attempts = [(False, *method) for method in _METHODS]
        if run.dut.hints:
            attempts.insert(0, (True, *_METHODS[0]))
        attempts = attempts if self.retries else attempts[:1]
        for attempt, (with_hints, steps, retry) in enumerate(attempts, 1):
            deck = [
                circuit,
                *self._nodesets(with_hints),
                f".option gmin={run.gmin:g} {_OPTIONS} temp={bench.temp:g} seed={run.seed or 1} {options} {retry}",
                *(".control", *setup, f"optran {steps} 0 0 0", *control, "quit", ".endc"),
                *("* sky130 models, by SkyWater, under Apache-2.0", models, ".end", ""),
            ]
            try:
                plots = self._solve("\n".join(deck), analysis)
            except (NotConverged, OutOfTime):
                if attempt == len(attempts):
                    raise
            else:
                if all(map(_is_believable, plots)):
                    return plots
        raise NotConverged(f"ngspice's solution is not finite, or has a node beyond {_MOST_VOLTS:g} V")

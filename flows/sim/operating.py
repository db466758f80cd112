"""Transistors at the operating point: their inversion, and the power of each block."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ...pdk.models import elements
from ...pdk.tools import OutOfTime
from .bench import Rig, Run
from .dut import Dut
from .elements import Device, owner
from .measured import Table
from .ngspice import NotConverged, Plot

_VOLTS_PER_KELVIN = 8.617333e-5
_IDLE_SIEMENS = 1e-9
_GUESS_SECONDS = 30.0
_GUESS_RAMP = 10e-3
_KEYS = ("id", "gm", "gmbs", "gds")


class Conductances(NamedTuple):
    amps: float
    gm: float
    gmb: float
    gds: float

    def over(self, lower: Conductances) -> Conductances:
        """This segment in series with one on its source, as one transistor."""
        source = self.gm + self.gmb + self.gds
        gm, gmb = (
            (mine * lower.gds + its * source) / (source + lower.gds)
            for mine, its in ((self.gm, lower.gm), (self.gmb, lower.gmb))
        )
        return Conductances(self.amps, gm, gmb, self.gds * lower.gds / (source + lower.gds))


def conductance_vectors(dut: Dut, lines: Iterable[int]) -> list[str]:
    return [
        "save all",
        *("save " + " ".join(f"@m.{dut.elements[k]}.m0[{key}]" for key in _KEYS) for k in lines),
        "op",
        "write",
    ]


def read_conductances(dut: Dut, lines: Iterable[int], op: Plot) -> dict[int, Conductances]:
    return {k: Conductances(*(abs(float(op[f"@m.{dut.elements[k]}.m0[{key}]"][0])) for key in _KEYS)) for k in lines}


def _after_power_on(run: Run) -> Run:
    """With a guess taken from long after the supplies have risen: a way to rest that a real circuit also finds."""
    brief = replace(run, decks=None, seconds=min(run.seconds, _GUESS_SECONDS))
    rig = replace(Rig.powering_on(brief, _GUESS_RAMP), bare=True, retries=False)
    try:
        (plot,) = rig.simulate("power_on_guess", ["tran 1m 1000 0 20", "write"], "method=gear reltol=1e-3")
    except (NotConverged, OutOfTime):
        return run
    return run.starting_from(run.dut.voltages({node: values[-1:] for node, values in plot.items()}))


def settled(run: Run) -> Run:
    """The run with its operating point as hints, and its teraohm nets known. Every measurement starts from this."""
    dut = run.dut
    if dut.teraohm is not None or run.bench.kind in ("deck", "capacitor"):
        return run
    try:
        (op,) = Rig(run, bare=True, retries=False).simulate("first_op", conductance_vectors(dut, dut.mos))
    except (NotConverged, OutOfTime):
        (op,) = Rig(_after_power_on(run), bare=True).simulate("first_op", conductance_vectors(dut, dut.mos))
    siemens: dict[str, float] = defaultdict(float)
    for k, g in read_conductances(dut, dut.mos, op).items():
        drain, source = map(owner, dut.mos[k].ends)
        for net in (drain, source):
            siemens[net] += (g.gm + g.gmb + g.gds) * (drain != source)
    conductors = (line for line in dut.lines if isinstance(line, Device) and {"r", "q"} & set(elements(line.kind)))
    held = {*dut.ports, *(owner(net) for line in conductors for net in line.nets)}
    teraohm = frozenset(net for net, total in siemens.items() if total < _IDLE_SIEMENS and net not in held)
    return replace(run, dut=replace(dut, hints=dut.voltages(op), teraohm=teraohm))


def _solve(run: Run) -> dict[int, Conductances]:
    run = settled(run)
    (op,) = Rig(run).simulate("op", conductance_vectors(run.dut, run.dut.mos))
    return read_conductances(run.dut, run.dut.mos, op)


def operating_points(run: Run) -> dict[str, Conductances]:
    """Each transistor's current and conductances, by its name in the schematic, summed over its fingers."""
    fingers = defaultdict(list)
    for k, g in _solve(run).items():
        fingers[owner(run.dut.mos[k].name)].append(g)
    return {name: Conductances(*map(sum, zip(*parts, strict=True))) for name, parts in fingers.items()}


def block_power(run: Run) -> dict[str, float]:
    """The µW that each top-level instance's transistors draw from the top supply."""
    bench = run.bench
    top = max(bench.supplies, key=bench.supplies.__getitem__, default="").lower()
    watts: dict[str, float] = defaultdict(float)
    for k, g in _solve(run).items():
        line = run.dut.mos[k]
        if [owner(net).lower() for net in line.ends].count(top) == 1:
            watts[line.name.partition(".")[0] if "." in line.name else ""] += (
                g.amps * (bench.rails[1] - min(bench.rails[0], 0)) * 1e6
            )
    return dict(watts)


def inversion_table(run: Run) -> Table:
    solved, thermal = _solve(run), _VOLTS_PER_KELVIN * (run.bench.temp + 273.15)
    rows: list[list[str | float | None]] = []
    for name, published in run.bench.devices.items():
        *upper, whole = (solved[k] for k in run.dut.transistors([name]))
        for segment in reversed(upper):
            whole = segment.over(whole)
        relative = (whole.gm + whole.gmb) * thermal / whole.amps
        inversion = max(0.0, (1 - relative) / relative**2)
        rows.append(
            [name, whole.amps * 1e6, inversion, published.get("ic"), whole.gm / whole.amps, published.get("gm_id")]
        )
    columns = ["Transistor", "Id (µA)", "Inversion coefficient", "Published", "gm/Id (1/V)", "Published"]
    return Table(
        "Operating points",
        columns,
        rows,
        "On the schematic. The coefficient solves (gm + gmb)·UT/Id = 2/(1 + √(1 + 4·IC)).",
    )

"""How much leakage a summing node can take. The models have none from gates or plates, and a real chip has."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ....pdk.devices import CAPACITORS, RESISTORS
from ..bench import Rig, Run
from ..elements import Device, owner
from ..measured import Measured
from ..ngspice import NotConverged
from ..operating import conductance_vectors, read_conductances
from .search import keeps_gain, largest

_IDLE_AMPS = 20e-12
"""A summing node's channels carry less than this, and the transistor that it drives carries more."""
_START, _LEAST, _MOST = 100e-15, 0.1e-15, 1e-9
_STEP = 4
_APPROACH_STEP = 0.25
"""In the logarithm of the current."""


def summing_nodes(run: Run) -> list[str]:
    """Those that the bench names; or else each net on a capacitor that drives a biased gate and carries no bias."""
    dut = run.dut
    if run.bench.summing_nodes:
        return sorted({owner(net) for pattern in run.bench.summing_nodes for net in dut.nets(pattern)})
    (op,) = Rig(run).simulate("summing_nodes", conductance_vectors(dut, dut.mos))
    carried: dict[str, float] = defaultdict(float)
    steered: dict[str, float] = defaultdict(float)
    for k, g in read_conductances(dut, dut.mos, op).items():
        steered[owner(dut.mos[k].nets[1])] += g.amps
        for net in dut.mos[k].ends:
            carried[owner(net)] += g.amps
    devices = [line for line in dut.lines if isinstance(line, Device)]
    on_plates = {owner(net) for line in devices if line.kind in CAPACITORS for net in line.nets}
    conducting = {owner(net) for line in devices if line.kind in RESISTORS for net in line.nets}
    inner = on_plates - conducting - {owner(port) for port in dut.ports}
    return sorted(net for net in inner if carried[net] < _IDLE_AMPS < steered[net])


def _gain(run: Run, nets: Sequence[str] = (), amps: float = 0) -> float:
    """The gain at the tone with `amps` flowing into each net."""
    rig, hertz = Rig(run, retries=not amps), run.bench.tone.frequency
    rig.extra += [f"ileak{k} 0 {run.dut.node(net)} dc {amps:.6g}" for k, net in enumerate(nets)]
    (ac,) = rig.simulate("leakage", [f"ac lin 1 {hertz} {hertz}", f"write {' '.join(rig.outputs)}"])
    return float(abs(rig.output(ac)[0]))


def _approach(run: Run, nets: Sequence[str], amps: float) -> dict[float, dict[str, float]]:
    """Operating points by current, from none up to `amps` by small ratios. Newton's method fails on one jump."""
    rig, end = Rig(run, retries=False), math.asinh(abs(amps) / _LEAST)
    wave = f"i={math.copysign(_LEAST, amps)}*sinh(v(leak))"
    rig.extra += ["vleak leak 0 dc 0", *(f"bleak{k} 0 {run.dut.node(net)} {wave}" for k, net in enumerate(nets))]
    steps = math.ceil(end / _APPROACH_STEP)
    (plot,) = rig.simulate("leakage_approach", [f"dc vleak 0 {end * (1 + 1e-9)} {end / steps}", "write"])
    return {
        _LEAST * math.sinh(level): run.dut.voltages({node: values[k:] for node, values in plot.items()})
        for k, level in enumerate(plot["leak"])
    }


def _margin(run: Run, nets: Sequence[str], sign: int, at_rest: float, ceiling: float) -> float:
    """A current at which no operating point is found counts as too much."""
    known: dict[float, dict[str, float]] = {}

    def holds(amps: float) -> bool:
        try:
            if amps > 1.001 * max(known, default=0):
                known.update(_approach(run, nets, sign * amps))
            hints = known[min(known, key=lambda other: abs(other - amps))]
            return keeps_gain(_gain(replace(run, dut=replace(run.dut, hints=hints)), nets, sign * amps), at_rest)
        except NotConverged:
            return False

    # Most nodes take the least margin found so far, which one trial shows.
    return largest(holds, _START if ceiling == _MOST else ceiling, _LEAST, ceiling, _STEP)


def leakage_margin(run: Run) -> Measured:
    """The least over both signs, on each summing node alone and on all together. NaN if there is no such node."""
    nodes = summing_nodes(run)
    if not nodes:
        return Measured({"leakage_margin_fa": math.nan})
    run, margin = replace(run, decks=None), _MOST
    at_rest = _gain(run)
    for nets in dict.fromkeys([*((node,) for node in nodes), tuple(nodes)]):
        for sign in (1, -1):
            margin = _margin(run, nets, sign, at_rest, margin) if margin > 0 else 0
    return Measured({"leakage_margin_fa": margin * 1e15})

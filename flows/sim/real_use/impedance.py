"""Input and output impedance at the bench's tone. Both are the circuit's own, at its pins."""

from __future__ import annotations

import math
from dataclasses import replace

from ..bench import Rig, Run
from ..measured import Measured


def _ohms(volts: complex, amps: complex) -> float:
    return abs(volts / amps) if amps else math.inf


def impedances(run: Run) -> Measured:
    """Between the two pins where there are two. The load stays on, as it sets the bias, and is then taken out."""
    bench = run.bench.changed(electrodes=None, drive="balanced")
    rig, hertz = Rig(replace(run, bench=bench)), bench.tone.frequency
    pins = [run.dut.port(port) for port in bench.output]
    rig.extra.append(f"iprobe {pins[1] if len(pins) == 2 else 0} {pins[0]} dc 0 ac 0")
    at_tone = (f"ac lin 1 {hertz} {hertz}", "write")
    driven, probed = rig.simulate("impedance", [*at_tone, "alter vsignal acmag=0", "alter iprobe acmag=1", *at_tone])

    taken = [complex(driven[f"i(vin{k})"][0]) for k in range(len(bench.input))]
    through = (taken[0] - taken[1]) / 2 if len(taken) == 2 else taken[0]

    load = bench.load
    shunt = 2j * math.pi * hertz * load.c + (1 / load.r if load.r else 0)
    admittance = shunt / (1 + shunt * load.series) / len(pins)
    volts = complex(probed[pins[0]][0] - (probed[pins[1]][0] if len(pins) == 2 else 0))
    return Measured(
        {
            "input_impedance_gohm": _ohms(1, through) * 1e-9,
            "output_impedance_kohm": _ohms(volts, 1 - volts * admittance) * 1e-3,
        }
    )

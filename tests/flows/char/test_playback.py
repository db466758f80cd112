import math

import pytest

from afeflow.flows.char.playback import play
from afeflow.flows.char.recording import synthetic
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut, Line
from afeflow.flows.sim.spec import Bench


def test_playback_shows_the_electrodes_loading_a_low_input_impedance():
    def error(ohms):
        lines = (Line("R", "in", ("in", "0"), str(ohms)), Line("B", "gain", ("out", "0"), "v=-10*v(n_in)"))
        run = Run(Dut("ideal", ("in", "out"), lines), Bench(input="in", output="out"))
        table, _ = play(run, synthetic(1, 1e3, 1e6), {"gain_db": 20, "f_low_hz": math.nan, "f_high_hz": math.nan})
        assert "synthetic" in table.rows[0][0]
        return table.rows[0][-1]

    assert error(1e12) < 1 and error(12.3e3) == pytest.approx(50, abs=2)

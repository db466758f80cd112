import math

import edfio
import numpy as np
import pytest
from scipy.io import wavfile

from afeflow.flows import InputError
from afeflow.flows.char.playback import play
from afeflow.flows.char.recording import read_recording, synthetic
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut, Line
from afeflow.flows.sim.spec import Bench

TIME = np.arange(200) / 1000
VOLTS = 400e-6 * np.sin(2 * np.pi * 50 * TIME)


def rows(form, time=1, volts=1):
    return "".join(form.format(t * time, v * volts) for t, v in zip(TIME, VOLTS, strict=True))


WRITERS = {
    "plain.csv": lambda path: path.write_text(rows("{},{}\n")),
    "units.csv": lambda path: path.write_text("A title\nTime,Lead II\nms,µV\n" + rows("{},{}\r\n", 1e3, 1e6), "utf-16"),
    "commas.csv": lambda path: path.write_text("t [s];u [mV]\n" + rows("{};{}\n", 1, 1e3).replace(".", ",")),
    "whole.wav": lambda path: wavfile.write(path, 1000, np.round(VOLTS / 1e-3 * 2**15).astype(np.int16)),
    "stereo.wav": lambda path: wavfile.write(path, 1000, np.stack([VOLTS / 1e-3, TIME], 1).astype(np.float32)),
    "a.edf": lambda path: edfio.Edf(
        [edfio.EdfSignal(VOLTS * 1e6, 1000, physical_dimension="uV")], data_record_duration=0.2
    ).write(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_signal_in_every_format(name, tmp_path):
    WRITERS[name](tmp_path / name)
    _, rate, volts = read_recording(tmp_path / name)
    assert rate == pytest.approx(1000) and volts == pytest.approx(VOLTS, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.csv", "0,1\n1,x\n", "a.csv:2: expected a time"),
        ("a.csv", "0,1\n0,2\n", "a.csv:2: times must rise"),
        ("a.csv", "0,1\n1,1\n", "constant"),
        ("a.csv", "t,v\nn/a,1\n1,2\n2,3\n", "a.csv:2: expected a time"),
        ("a.csv", "time,lead\n0,1\n1,2\n", "give its unit"),
        ("a.wav", "text", "not a readable WAV"),
        ("a.edf", "text", "not a readable EDF"),
    ],
)
def test_a_bad_recording_is_named(name, text, said, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=said):
        read_recording(tmp_path / name)


def test_playback_shows_the_electrodes_loading_a_low_input_impedance():
    def error(ohms):
        lines = (Line("R", "in", ("in", "0"), str(ohms)), Line("B", "gain", ("out", "0"), "v=-10*v(n_in)"))
        run = Run(Dut("ideal", ("in", "out"), lines), Bench(input="in", output="out"))
        table, _ = play(run, synthetic(1, 1e3, 1e6), {"gain_db": 20, "f_low_hz": math.nan, "f_high_hz": math.nan})
        assert "synthetic" in table.rows[0][0]
        return table.rows[0][-1]

    assert error(1e12) < 1 and error(12.3e3) == pytest.approx(50, abs=2)

import random
from pathlib import Path

import edfio
import numpy as np
import pytest
from scipy.io import wavfile

from afeflow.flows import InputError, read_recording

FAULTS = Path(__file__).parents[2] / "faults"
TIME = np.arange(200) / 1000
VOLTS = 400e-6 * np.sin(2 * np.pi * 50 * TIME)


def rows(form, time=1, volts=1):
    return "".join(form.format(t * time, v * volts) for t, v in zip(TIME, VOLTS, strict=True))


def wfdb_record(path):
    wfdb = pytest.importorskip("wfdb", reason="WFDB is an extra")
    signals = np.stack([VOLTS * 1e3, TIME], 1)
    wfdb.wrsamp("a", 1000, ["mV", "mmHg"], ["II", "ABP"], signals, fmt=["16"] * 2, write_dir=str(path.parent))


WRITERS = {
    "plain.csv": lambda path: path.write_text(rows("{},{}\n")),
    "units.csv": lambda path: path.write_text("A title\nTime,Lead II\nms,µV\n" + rows("{},{}\r\n", 1e3, 1e6), "utf-16"),
    "commas.csv": lambda path: path.write_text("t [s];u [mV]\n" + rows("{};{}\n", 1, 1e3).replace(".", ",")),
    "whole.wav": lambda path: wavfile.write(path, 1000, np.round(VOLTS / 1e-3 * 2**15).astype(np.int16)),
    "stereo.wav": lambda path: wavfile.write(path, 1000, np.stack([VOLTS / 1e-3, TIME], 1).astype(np.float32)),
    "a.edf": lambda path: edfio.Edf(
        [edfio.EdfSignal(VOLTS * 1e6, 1000, physical_dimension="uV")], data_record_duration=0.2
    ).write(path),
    "a.bdf": lambda path: edfio.Bdf(
        [
            edfio.BdfSignal(TIME, 1000, label="Status", physical_dimension="Boolean"),
            edfio.BdfSignal(VOLTS * 1e3, 1000, label="Fp1", physical_dimension="mV"),
        ],
        data_record_duration=0.2,
    ).write(path),
    "a.hea": wfdb_record,
}
# The text above the data, and a row: k counts, t is in seconds, and the signal is in V, mV and µV.
TEXTS = {
    "any order": ("ecg_mV,index,time_s\n", "{mv},{k},{t}"),
    "pandas": (",t [ms],U / mV\n", "{k},{k},{mv}"),
    "spaces": ("# by hand\n# time (s)  lead II (mV)\n", "  {t}   {mv}"),
    "space and decimal comma": ("Zeit[s] EKG[mV]\n", "0,{k:03} {comma}"),
    "quoted decimal comma": ('"time (s)","lead (mV)"\n', '"0,{k:03}","{comma}"'),
    "midnight": ("Time;ECG in microvolts;Note\n", "{midnight};{uv};"),
    "dates": ("stamp,EEG (uV)\n", "2024-05-01T09:30:00.{k:03}+02:00,{uv}"),
    "unix": ("timestamp,EEG (uV)\n", "1700000000{k:03},{uv}"),
    "lead named V": ("'Time','V','RESP'\n'seconds','mV','NU'\n", "{t},{mv},{k}"),
    "one column": ("Name,Someone\nSample Rate,1000 hertz\n\nLead,Lead I\nUnit,µV\n\n", "{uv}"),
    "kilohertz": ("# fs = 1 kHz\n# units: mV\n", "{wrapped}\t{mv}"),
    "old OpenBCI": (
        "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 1000.0 Hz\n",
        "{wrapped}, {uv}, 1, 2, 3, 0.1, 12:00:00.1",
    ),
    "Rigol": ("X,CH1,Start,Increment,\nSequence,Volt,-1.0e-01,1.000000e-03\n", "{k},{v:e},"),
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt\n-1E-3,,\n", "{t:+E},{v:+E},0"),
    "Siglent": ("Record Length,200\nSample Interval,1.0E-03\nSource,CH1\nSecond,Volt\n", "{t},{v}"),
    "PicoScope": ("Time,Channel A\n(ms),(mV)\n\n", "{k}.0,{mv}"),
    "Tektronix": (
        "Model,DPO\nHorizontal Units,s\nVertical Units,V\nSample Interval,0.001\nLabel,\nTIME,CH1\n",
        "{t},{v}",
    ),
    "Tektronix TDS": ("", "{beside},{t},{v},"),
}
BESIDE = {0: "Record Length,2.0e+02,", 1: "Sample Interval,1.0e-03,", 6: "Source,CH1,", 7: "Vertical Units,V,"}


def text(name):
    above, row = TEXTS[name]
    lines = (
        row.format(
            k=k,
            t=t,
            v=mv / 1e3,
            mv=mv,
            uv=mv * 1e3,
            comma=f"{mv:.6f}".replace(".", ","),
            wrapped=(k + 200) % 256,
            midnight=f"23:59:59.{900 + k}" if k < 100 else f"00:00:00.{k - 100:03}",
            beside=BESIDE.get(k, ",,"),
        )
        for k, (t, mv) in enumerate(zip(TIME, VOLTS * 1e3, strict=True))
    )
    return above + "\n".join(lines) + "\n"


WRITERS |= {f"{name}.txt": lambda path, name=name: path.write_text(text(name), "utf-8") for name in TEXTS}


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
        ("a.csv", "time (s),ECG (mV)\n0,1\n0.001,\n0.002,3\n", "a.csv:3: expected a time"),
        ("a.csv", "time (s),ECG (mV)\n0,1\n0.001,2\ntime (s),ECG (mV)\n0.002,3\n", "a.csv:4: expected a time"),
        ("a.csv", "ms;uV\n0;980\n1;1.020\n2;1.130\n", "a.csv:3: '1.020' could have a decimal mark"),
        ("a.csv", "time,ECG (mV)\n0,1\n4,2\n8,3\n", "no known unit: give the rate"),
        ("a.csv", "sample,ECG (mV)\n0,1\n1,2\n2,4\n", "give the rate"),
        ("a.csv", "# Sample rate: 500 Hz\nt (ms),ECG (mV)\n0,1\n1,2\n2,4\n", "says 500 Hz and its times say 1000"),
        ("a.csv", "", "expected rows"),
        ("a.xlsx", "PK", "as CSV"),
        ("a.bdf", "text", "not a readable BDF"),
        ("a.wav", "text", "not a readable WAV"),
        ("a.edf", "text", "not a readable EDF"),
    ],
)
def test_a_bad_recording_is_named(name, text, said, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=said):
        read_recording(tmp_path / name)


@pytest.mark.parametrize(
    "heading", ["M V", "ECG (M V)", "V1", "lead V", "ECG (0.1 mV)", "ECG x10 mV", "ecg", "raw (adu)"]
)
def test_an_uncertain_unit_is_asked_for(heading, tmp_path):
    (tmp_path / "a.csv").write_text(f"time (s),{heading}\n" + rows("{},{}\n", 1, 100))
    with pytest.raises(InputError, match="--unit"):
        read_recording(tmp_path / "a.csv")
    assert read_recording(tmp_path / "a.csv", unit="10mV").volts == pytest.approx(VOLTS)


@pytest.mark.parametrize(
    ("name", "options", "rate", "second"),
    [
        ("recording_board.txt", {}, 200, 42065.44e-6),
        ("recording_board.txt", {"channel": "exg channel 1"}, 200, -8967.28e-6),
        ("recording_board.txt", {"channel": "1"}, 200, -8967.28e-6),
        ("recording_clock_times.csv", {}, 500, 0.327e-3),
        ("recording_clock_times.csv", {"channel": "II"}, 500, 0.436e-3),
        ("recording_one_column.txt", {"unit": "µV"}, 500, 65.4e-6),
        ("recording_spaces.txt", {}, 1000, 0.327e-3),
        ("recording_spaces.txt", {"unit": "uV", "rate": 250}, 250, 0.327e-6),
    ],
)
def test_the_recordings_that_once_failed(name, options, rate, second):
    found = read_recording(str(FAULTS / name), **options)
    assert (found.rate, found.volts[1], len(found.volts)) == (pytest.approx(rate), pytest.approx(second), 40)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("recording_one_column.txt", {}, "give its unit with --unit"),
        ("recording_board.txt", {"channel": "Sample Index"}, "it has 'EXG Channel 0', 'EXG Channel 1'$"),
        ("recording_spaces.txt", {"unit": "M V"}, "--unit: expected"),
        ("recording_spaces.txt", {"rate": 0}, "--rate: expected"),
        ("absent.csv", {}, "no such file"),
    ],
)
def test_what_is_missing_or_wrong_is_asked_for(name, options, said):
    with pytest.raises(InputError, match=said):
        read_recording(FAULTS / name, **options)


POINTS, COMMAS, WHOLE = "1.5\n-2.25\n7.5\n", "a;b\n1,5;3\n-2,25;1\n7,5;0\n", "15\n-22\n75\n"


@pytest.mark.parametrize(
    ("line", "data", "rate"),
    [
        ("Sample rate: 44,100 Hz", POINTS, 44100),
        ("Sample rate: 2,048 Hz", WHOLE, 2048),
        ("Sample rate: 192,000 Hz", POINTS, 192000),
        ("Sample rate: 30 000 Hz", WHOLE, 30000),
        ("Sample rate (Hz): 30\u202f000", WHOLE, 30000),
        ("fs = 30'000", WHOLE, 30000),
        ("Sample rate: 1,000,000 Sa/s", WHOLE, 1e6),
        ("Sample rate: 24,414.06 Hz", WHOLE, 24414.06),
        ("Sample rate: 2.048 Hz", COMMAS, 2048),
        ("Sample rate: 256,410 Hz", COMMAS, 256.41),
        ("Sample rate: 44,100 kHz", COMMAS, 44100),
        ("Sample rate: 2.048 kHz", WHOLE, 2048),
        ("Sample rate: 250.000 Hz", WHOLE, 250),
        ("Sample rate: 30.000 Hz", POINTS, 30),
        ("Sample rate,250,250", POINTS, 250),
        ("Sample interval: 2 000 us", WHOLE, 500),
        ("Rate: 250", WHOLE, 250),
        ("Data rate: 250 SPS", WHOLE, 250),
        ("Heart rate: 72, sampling rate: 360", WHOLE, 360),
        ("Sample rate: 256,410 Hz", WHOLE, None),
        ("Sample rate: 2.048 Hz", WHOLE, None),
        ("Sample rate,250,500", POINTS, None),
        ("Sample interval: 2,000 us", WHOLE, None),
        ("Heart rate: 72", WHOLE, None),
        ("heart-rate=72", WHOLE, None),
        ("Baud rate: 115200", WHOLE, None),
        ("Data rate: 115200", WHOLE, None),
    ],
)
def test_the_rate_in_a_header_is_read_or_asked_for(line, data, rate, tmp_path):
    (tmp_path / "a.txt").write_text(f"# {line}\n{data}", "utf-8")
    if rate is None:
        with pytest.raises(InputError, match="give the rate"):
            read_recording(tmp_path / "a.txt", unit="uV")
    else:
        assert read_recording(tmp_path / "a.txt", unit="uV").rate == pytest.approx(rate)


@pytest.mark.parametrize("name", ["ADC counts", "ecg_counts", "index finger", "sample"])
def test_a_column_is_a_counter_only_if_it_counts(name, tmp_path):
    (tmp_path / "a.csv").write_text(f"frame count,{name}\n0,5\n1,-3\n2,8\n3,1\n")
    assert read_recording(tmp_path / "a.csv", unit="1V", rate=250).volts.tolist() == [5, -3, 8, 1]


def test_a_cell_too_long_for_a_table_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("x" * 200_000 + "\n0,1\n1,2\n")
    with pytest.raises(InputError, match="not a readable text recording"):
        read_recording(tmp_path / "a.csv")


def test_rounded_times_keep_their_samples_and_a_gap_is_bridged(tmp_path):
    lines = [f"{k / 360:.3f},{k % 7}" for k in range(3600)]
    (tmp_path / "a.csv").write_text("\n".join(["s,mV", *lines]))
    found = read_recording(tmp_path / "a.csv")
    assert found.rate == pytest.approx(360, rel=1e-4) and found.volts * 1e3 == pytest.approx(np.arange(3600) % 7)
    (tmp_path / "a.csv").write_text("ms,mV\n" + "".join(f"{k},{k / 2}\n" for k in range(100) if not 50 < k < 60))
    found = read_recording(tmp_path / "a.csv")
    assert found.rate == 1000 and found.volts * 2e3 == pytest.approx(range(100)) and "resampled" in found.title


def test_samples_that_a_record_marks_as_lost_are_filled_in_and_counted(tmp_path):
    pytest.importorskip("wfdb", reason="WFDB is an extra")
    np.array([0, 100, -32768, 300], "<i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text("a 1 250 4\na.dat 16 100/mV 16 0 0 0 0 II\n")
    found = read_recording(tmp_path / "a.dat")
    assert found.volts == pytest.approx([0, 1e-3, 2e-3, 3e-3]) and "1 lost" in found.title
    (tmp_path / "a.hea").write_text("a 1 250 4\na.dat 16 0 16 0 0 0 0 II\n")  # a gain of 0: uncalibrated
    with pytest.raises(InputError, match="--unit"):
        read_recording(tmp_path / "a.hea")
    assert read_recording(tmp_path / "a.hea", unit="10uV").volts == pytest.approx(found.volts)


def test_the_start_of_a_file_too_large_to_read_whole(tmp_path):
    (tmp_path / "a.txt").write_text("# fs: 250\n# unit: uV\n" + ("1.5" + " " * 300 + "\n-2\n") * 80_000)
    found = read_recording(tmp_path / "a.txt")
    assert (len(found.volts), found.volts[-1]) == (20_000, -2e-6) and "the first 20,000" in found.title


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, tmp_path):
    rng, path = random.Random(name), tmp_path / name
    WRITERS[name](path)
    whole = path.read_bytes()
    for _ in range(15):
        at = rng.randrange(min(len(whole), 600))
        path.write_bytes(
            whole[:at] + rng.choice([b"", b"x", b'"', b"\n", b","]) + whole[at + rng.choice([1, 9, 9999]) :]
        )
        try:
            found = read_recording(path)
        except InputError as error:
            assert path.stem in str(error)
        else:
            assert found.rate > 0 and np.isfinite(found.volts).all()

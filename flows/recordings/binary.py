"""EDF, BDF, WFDB and WAV, each through its usual library."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path

import numpy as np

from ...pdk.errors import InputError, ToolError
from .signal import MAX_SAMPLES, Samples, Signal

_BDF_MARK = b"\xffBIOSEMI"
WAV_FULL_SCALE = "mV"
"""A WAV file has no unit. Its full scale is taken as one of these."""


def edf(path: Path) -> list[Signal]:
    """EDF or BDF, whichever the file's first bytes say."""
    import edfio

    with path.open("rb") as stream:
        is_bdf = stream.read(len(_BDF_MARK)) == _BDF_MARK
    file = (edfio.read_bdf if is_bdf else edfio.read_edf)(path, header_encoding="latin-1")

    def read(signal: edfio.EdfSignal | edfio.BdfSignal) -> Samples:
        if file.reserved[3:5] == "+D" and not file.is_continuous:
            raise InputError("the recording has gaps; save one continuous part of it", where=str(path))
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            raise InputError(f"channel '{signal.label}' has no calibration in the header", where=str(path))
        return Samples(signal.data, signal.sampling_frequency)

    return [Signal(one.label.strip(), one.physical_dimension.strip(), partial(read, one)) for one in file.signals]


def wfdb_record(header: Path) -> list[Signal]:
    try:
        import wfdb
    except ImportError:
        raise ToolError("reading WFDB records needs an extra: pip install 'afeflow[wfdb]'") from None

    name = str(header.resolve().with_suffix(""))
    length = wfdb.rdheader(name).sig_len
    record = wfdb.rdrecord(name, sampto=length and min(length, MAX_SAMPLES + 1), smooth_frames=False)
    # The library gives an uncalibrated signal, whose gain is 0 or left out, a gain of 200 a millivolt.
    lines = [line.split() for line in header.read_text("latin-1").splitlines() if line.strip()[:1] not in "#"]
    is_segmented = "/" in lines[0][0]
    signals = []
    for k, values in enumerate(record.e_p_signal):
        calibrated = is_segmented or (len(lines[k + 1]) > 2 and not re.match(r"0*\.?0*($|[(/])", lines[k + 1][2]))
        unit = record.units[k] if calibrated else ""
        if not calibrated:
            values = values * record.adc_gain[k]
        samples = partial(Samples, values, record.fs * record.samps_per_frame[k])
        signals.append(Signal(record.sig_name[k] or str(k + 1), unit, samples))
    return signals


def wav(path: Path) -> list[Signal]:
    from scipy.io import wavfile

    rate, data = wavfile.read(path)
    values = data.reshape(len(data), -1)[: MAX_SAMPLES + 1].astype(float)
    if np.issubdtype(data.dtype, np.integer):
        half = (float(np.iinfo(data.dtype).max) - np.iinfo(data.dtype).min + 1) / 2
        values = (values - np.iinfo(data.dtype).min - half) / half
    remark = f"full scale taken as 1 {WAV_FULL_SCALE}"
    return [
        Signal(str(k + 1), WAV_FULL_SCALE, partial(Samples, channel, rate), remark)
        for k, channel in enumerate(values.T)
    ]

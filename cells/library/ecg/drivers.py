"""The parts that drive something: the output buffer, the common-mode reference and the body driver."""

from __future__ import annotations

from pydantic import Field

from ....pdk.units import Amps, Farads, Hertz, Ohms, Volts
from ...circuit import Builder, Circuit
from ...devices import snap
from ...registry import Params, cell
from ..reuse.geometry import N_LVT, P_LVT, N, fingers, plates
from .bias import REFERENCE, draw, draw_roughly, feed, gate_capacitor, length_for, resistor, with_bias

_TAIL_PER_HERTZ_FARAD = 0.47
"""Tail current for a unity-gain frequency on a Miller capacitor: 4π over the pair's gm/Id of 27."""
_OUTPUT_DENSITY = 150e-9
"""Amperes a square in the buffer's output PMOS at rest. At less, a fast and warm one would leave the pair no room."""


class BufferParams(Params):
    sink_current: Amps = Field(default=600e-9, ge=50e-9, le=50e-6)
    """The most that the output can sink. It can source about ten times as much."""
    bandwidth: Hertz = Field(default=5.5e3, ge=1e3, le=500e3)
    """Unity-gain frequency. For 60° of margin keep it below `sink_current` in A over the load in F."""
    c_miller: Farads = Field(default=0.6e-12, ge=0.1e-12, le=10e-12)
    """The compensation capacitor. A larger one lowers the noise."""


def buffer_core(p: BufferParams) -> Circuit:
    """Two stages. The output PMOS takes whatever a load to ground draws, so only the sink's current is spent."""
    b = Builder("buffer", "in", "out", "vbn", "vdd", "vss")
    tail = _TAIL_PER_HERTZ_FARAD * p.bandwidth * p.c_miller
    draw(b, "tail", "common", tail)
    for name, gate, drain in (("minus", "out", "turn"), ("plus", "in", "drive")):
        b.mos(f"in_{name}", N_LVT, d=drain, g=gate, s="common", b="vss", **fingers(max(4, tail / 10e-9), 2))
        b.mos(f"load_{name}", P_LVT, d=drain, g="turn", s="vdd", b="vdd", **fingers(max(1, tail / 5e-9), 16))
    b.match("in_minus", "in_plus")
    b.match("load_minus", "load_plus", dummies=False)
    b.mos("output", P_LVT, d="out", g="drive", s="vdd", b="vdd", **fingers(p.sink_current / _OUTPUT_DENSITY * 1.5, 1.5))
    draw_roughly(b, "sink", "out", p.sink_current)
    b.cap("miller", top="drive", bottom="out", **plates(p.c_miller, 1.2e-12))
    return b.build()


@cell
def output_buffer(p: BufferParams) -> Circuit:
    """A unity-gain buffer for a pad and a probe, from 0.35 V above ground to 0.3 V below the supply."""
    return with_bias("output_buffer", buffer_core(p))


class CommonModeParams(Params):
    level: Volts = Field(default=0.88, ge=0.75, le=1.05)
    """The output at 27 °C, above ground."""
    sink_current: Amps = Field(default=240e-9, ge=50e-9, le=50e-6)
    """The most that the output can sink."""


def common_mode_core(p: CommonModeParams) -> Circuit:
    """Two gate-source voltages, buffered. A divider would pass half of the supply's noise to the output."""
    b = Builder("common_mode", "vcm", "vbn", "vbp", "vdd", "vss")
    feed(b, "feed", "level", REFERENCE / 4)
    # Measured: two diodes of one square give 0.68 V, and each doubling of their length adds 66 mV.
    size = fingers(8 / 2 ** ((p.level - 0.68) / 0.066), 8, step=1)
    b.mos("upper", N_LVT, d="level", g="level", s="half", b="vss", **size)
    b.mos("lower", N_LVT, d="half", g="half", s="vss", b="vss", **size)
    follower = buffer_core(BufferParams(sink_current=p.sink_current, bandwidth=14e3, c_miller=0.3e-12))
    b.instance("buffer", follower, **{"in": "level", "out": "vcm"})
    return b.build()


@cell
def common_mode_reference(p: CommonModeParams) -> Circuit:
    """A buffered level near the middle of a 1.8 V supply, which does not follow the supply."""
    return with_bias("common_mode_reference", common_mode_core(p))


class BodyDriverParams(Params):
    peak_current: Amps = Field(default=1.6e-6, ge=0.4e-6, le=8e-6)
    """The most that it sources or sinks. About 0.6 of this is drawn from the supply."""
    resistance: Ohms = Field(default=322.5e3, ge=10e3, le=2e6)
    """In series with the electrode. It limits the current to the supply over this value if a transistor fails."""


_BODY_RATIO = 10
"""The output transistors over their diodes."""


def body_driver_core(p: BodyDriverParams) -> Circuit:
    """One stage, so the capacitance of the cable and the body only makes it more stable.

    The feedback is from beyond the resistor, which therefore adds nothing to the output impedance.
    """
    b = Builder("body_driver", "vcm", "body", "vbn", "vdd", "vss")
    draw_roughly(b, "tail", "common", p.peak_current / _BODY_RATIO)
    b.mos("in_plus", N_LVT, d="left", g="vcm", s="common", b="vss", **fingers(4, 1))
    b.mos("in_minus", N_LVT, d="right", g="body", s="common", b="vss", **fingers(4, 1))
    b.match("in_plus", "in_minus")
    mirrors = (
        ("up", P_LVT, "vdd", "left", "drive", _BODY_RATIO),
        ("across", P_LVT, "vdd", "right", "fold", 1),
        ("down", N, "vss", "fold", "drive", _BODY_RATIO),
    )
    for name, kind, rail, diode, copy, ratio in mirrors:
        width = snap(max(0.5, p.peak_current / 3.2e-6))
        b.mos(f"{name}_diode", kind, d=diode, g=diode, s=rail, b=rail, w=width, l=1.5)
        b.mos(f"{name}_copy", kind, d=copy, g=diode, s=rail, b=rail, w=width, l=1.5, m=ratio)
        b.match(f"{name}_diode", f"{name}_copy", dummies=False)
    resistor(b, "limit", "drive", "body", length_for(p.resistance))
    gate_capacitor(b, "steady", "body", 4e-12)
    return b.build()


@cell
def body_driver(p: BodyDriverParams) -> Circuit:
    """Holds a third electrode at `vcm`. Both its bias and a resistor limit the current."""
    return with_bias("body_driver", body_driver_core(p))

"""`neural_array`: many `reuse_afe` signal paths on one bias, against one reference electrode."""

from __future__ import annotations

from pydantic import Field

from ...circuit import Builder, Circuit
from ...registry import cell
from .front_end import ReuseAfe, shared_bias, signal_path

_BIAS_LINES = {net: net for net in ("vbp", "vbn", "vbr")}


class NeuralArray(ReuseAfe):
    channels: int = Field(default=4, ge=1, le=256)
    """How many inputs are amplified, each against `ref`."""


@cell
def neural_array(p: NeuralArray) -> Circuit:
    """Channels of the current-reuse front end that share a reference electrode, a bias and their mode bits."""
    channel, bias, numbers = signal_path(p), shared_bias(p), range(p.channels)
    own = ("inp", "inn", "out", *_BIAS_LINES)
    shared = sorted(
        {port for part in (channel, bias) for port in part.ports if port not in own},
        key=("vcm", "g0", "g1", "g2", "lr", "ap", "reset", "vdd", "vss").index,
    )
    b = Builder("neural_array", *(f"in{k}" for k in numbers), "ref", *(f"out{k}" for k in numbers), *shared)
    b.instance("bias", bias, **_BIAS_LINES)
    for k in numbers:
        b.instance(f"ch{k}", channel, inp=f"in{k}", inn="ref", out=f"out{k}", **_BIAS_LINES)
    return b.build()

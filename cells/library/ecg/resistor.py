"""A linear pseudo-resistor that carries leakage.

A replica-biased transistor of resistance R passes at most kT/q over R: 60 fA at 0.4 TΩ. Here a poly divider gives
it only a share of the voltage, so it can be that much smaller in resistance and larger in current. Its well and gate
follow the middle of that share, which makes its current a sinh of the voltage: it grows where the plain one saturates.
The price is noise, which is that of the transistor's own, smaller resistance.
"""

from __future__ import annotations

from pydantic import Field

from ....pdk.units import Number, Ohms
from ...circuit import Builder, Circuit
from ...devices import snap
from ...registry import Params, cell
from ..reuse.geometry import N_LVT, P
from .bias import drain_slowly, length_for, resistor, with_bias

_WIDTH, _LENGTH = 1.0, 4
_REPLICAS = 16
_THERMAL_VOLTS = 0.0259
SWITCH = {"w": 0.42, "l": 0.5}
"""A reset switch has the least junction, and is long enough not to leak when off."""


class TappedParams(Params):
    resistance: Ohms = Field(default=440e9, ge=100e6, le=2e12)
    """From `b` to `a`, while `a` is at `vcm`."""
    attenuation: Number = Field(default=6, ge=2, le=20)
    """The divider's ratio. The current is linear to about this many times 50 mV; the noise power grows with it."""
    divider: Ohms = Field(default=4.6462e6, ge=0.2e6, le=20e6)
    """The whole poly divider, which loads `b` and `vcm`."""


def tapped_core(p: TappedParams, matching: float = 1) -> Circuit:
    """`matching` multiplies the area of the transistor and its replicas."""
    unit = {"w": snap(_WIDTH * matching), "l": _LENGTH}
    b = Builder("tapped", "a", "b", "vcm", "clear", "vbt", "vdd", "vss")
    length = 3 * length_for(p.divider / 3)  # each of the three pieces has its own contacts
    step = length / p.attenuation / 2
    resistor(b, "upper", "b", "tap", length - 2 * step)
    resistor(b, "middle", "tap", "well", step)
    resistor(b, "lower", "well", "vcm", step)
    # Nothing else bounds this node, and a simulator's search can end on the poly model's false solution, at kilovolts.
    b.mos("clamp", P, d="well", g="vdd", s="vdd", b="vdd", **SWITCH)
    b.mos("element", P, d="a", g="gate", s="tap", b="well", **unit)
    b.mos("replica", P, d="gate", g="gate", s="well", b="well", m=_REPLICAS, **unit)
    b.match("element", "replica", dummies=False)
    drain_slowly(b, "sink", "gate", _REPLICAS * _THERMAL_VOLTS * p.attenuation / p.resistance)
    # The switch ends on the tap, so the output rests where it will after the reset, offset included.
    b.mos("short", N_LVT, d="a", g="clear", s="tap", b="vss", **SWITCH)
    return b.build()


@cell
def pseudo_tapped(p: TappedParams) -> Circuit:
    """A feedback pseudo-resistor behind a divider, which carries picoamperes of leakage. `clear` high shorts it."""
    return with_bias("pseudo_tapped", tapped_core(p))

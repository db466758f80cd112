"""Rail-to-rail op-amps of nested current mirrors, compensated by their load. The reference current sets their speed.

Three steps each have a PMOS and an NMOS pair. Each step's mirror takes most of the next step's standing current and
adds to its signal, so the transconductance is 95 times one unit's for 13 units of current a side.
"""

from __future__ import annotations

from ..circuit import Circuit
from ..registry import Params, cell
from .sizes import Schematic, Size, with_bias
from .stages import Load

_P, _N, _N_LVT = "pfet_01v8_lvt", "nfet_01v8", "nfet_01v8_lvt"
_STEPS = ((1, 2), (3, 3), (4, 5))
"""Each step's tail current in units, and its mirror's gain. One unit is left for each mirror's diode."""


class NestedParams(Params):
    p_pair: Size = "1/2"
    """W/L of one unit of the PMOS pairs."""
    n_pair: Size = "1/2"
    """W/L of one unit of the NMOS pairs."""
    p_unit: Size = "0.5/4"
    """W/L of one unit of the PMOS sources and mirrors."""
    n_unit: Size = "3/4"
    """W/L of one unit of the NMOS sinks and mirrors."""


class NestedDifferentialParams(NestedParams):
    c_load: Load = 0
    """A capacitor on each output, for when the load alone is too small to compensate it."""


def nested_bias(p: NestedParams) -> Circuit:
    s = Schematic("nested_bias", "ibias", "vbn", "vdd", "vss")
    s.units(_P, p.p_unit, mref=("ibias ibias vdd vdd", 1), mcopy=("vbn ibias vdd vdd", 1))
    s.units(_N, p.n_unit, mturn=("vbn vbn vss vss", 1))
    return s.build()


def _steps(s: Schematic, p: NestedParams, ends: tuple[str, str]) -> None:
    """The current that the last mirrors draw from the first end falls as `inp` rises."""
    inputs = ("inp", "inn")
    for k, (units, gain) in enumerate(_STEPS, 1):
        a, b, (one, other) = f"a{k}", f"b{k}", inputs if k % 2 else inputs[::-1]
        s.units(_P, p.p_unit, **{f"tail_p{k}": (f"high{k} ibias vdd vdd", units)})
        s.units(_N, p.n_unit, **{f"tail_n{k}": (f"low{k} vbn vss vss", units)})
        s.units(_P, p.p_pair, **{f"p_{n}": (f"{n} {g} high{k} vdd", units) for n, g in ((a, one), (b, other))})
        s.units(_N_LVT, p.n_pair, **{f"n_{n}": (f"up_{n} {g} low{k} vss", units) for n, g in ((a, other), (b, one))})
        onward = ends if k == len(_STEPS) else (f"a{k + 1}", f"b{k + 1}")
        for node, after in zip((a, b), onward, strict=True):
            up = f"up_{node} vdd vdd"
            s.units(
                _P, p.p_unit, **{f"turn_{node}": (f"up_{node} {up}", units), f"add_{node}": (f"{node} {up}", units)}
            )
            down = f"{node} vss vss"
            s.units(_N, p.n_unit, **{f"diode_{node}": (f"{node} {down}", 1), f"gain_{node}": (f"{after} {down}", gain)})


def nested_core(p: NestedParams) -> Circuit:
    s = Schematic("nested_core", "inp", "inn", "out", "ibias", "vbn", "vdd", "vss")
    _steps(s, p, ("out", "turn"))
    s.units(_P, p.p_unit, mturn=("turn turn vdd vdd", _STEPS[-1][1]), mout=("out turn vdd vdd", _STEPS[-1][1]))
    return s.build()


def nested_differential_core(p: NestedDifferentialParams) -> Circuit:
    s = Schematic("nested_differential_core", "inp", "inn", "outp", "outn", "vcm", "ibias", "vbn", "vdd", "vss")
    _steps(s, p, ("outp", "outn"))
    s.units(_P, p.p_unit, **{f"mout{side}": (f"out{side} cmfb vdd vdd", _STEPS[-1][1]) for side in "pn"})
    s.units(_N, p.n_unit, mctp=("sensep vbn vss vss", 1), mctn=("sensen vbn vss vss", 1))
    s.common_mode_pairs(_N_LVT, "0.5/6", "vss")
    # Diode loads leave the outputs as the common-mode loop's only slow node, so the load compensates it too.
    s.units(_P, p.p_unit, mc5=("turn turn vdd vdd", 1), mc6=("cmfb cmfb vdd vdd", 1))
    for side in "pn" if p.c_load else "":
        s.bulk(f"cload{side}", top=f"out{side}", bottom="vss", farads=p.c_load)
    s.want(symmetric_nets=[("inp", "inn"), ("outn", "outp")])
    return s.build()


@cell
def opamp_nested(p: NestedParams) -> Circuit:
    """A rail-to-rail nested-current-mirror op-amp whose unity-gain bandwidth follows `ibias`."""
    return with_bias("opamp_nested", nested_core(p), nested_bias(p))


@cell
def opamp_nested_diff(p: NestedDifferentialParams) -> Circuit:
    """The fully differential nested-current-mirror op-amp, whose outputs are held about `vcm`."""
    return with_bias("opamp_nested_diff", nested_differential_core(p), nested_bias(p))

"""The two-stage amplifiers of AbuShawish et al., "Biomedical Amplifiers Design Based on Pseudo-resistors: A Review"."""

from __future__ import annotations

from typing import Literal

from ...circuit import Circuit
from ...registry import Params, cell
from ..bias import bias_cascode
from ..nested import NestedDifferentialParams, nested_bias, nested_core, nested_differential_core
from ..opamps import TwoStageParams, two_stage_core
from ..otas import DifferentialParams, differential_core
from ..pseudo_resistors import FollowerParams, follower_bias, pseudo_two_nmos, source_follower_core
from ..sizes import Count, Schematic, UnitCap
from ..stages import InputCap

_PORTS = ("inp", "inn", "out", "vcm", "ibias", "itune", "vdd", "vss")
_FOLLOWERS = FollowerParams(n_size="0.42/4", p_size="0.42/4", n_follower="6/1", p_follower="4/1")
"""Small, because capacitance on a pseudo-resistor's midpoint peaks the gain."""


class _Stages(Params):
    c1: InputCap = 11.7e-12
    """Each input capacitor of the first stage."""
    c2: UnitCap = 0.3e-12
    """Each of its feedback capacitors."""
    c3: InputCap = 1.4e-12
    """Each input capacitor of the second stage."""
    c4: UnitCap = 0.1e-12
    """Each of its feedback capacitors."""
    divide: Count = 6
    """`itune` over each follower's current. More lowers the lower corner."""


def _two_stages(name: str, p: _Stages, bias: Circuit, amplifiers: tuple[Circuit, Circuit], linear: int) -> Circuit:
    """The last `linear` stages have source-follower pseudo-resistors, and the rest two NMOS."""
    s = Schematic(name, *_PORTS)
    shared = {net: net for net in (*bias.ports, "pbias")}
    s.instance("bias", bias, **{net: net for net in bias.ports})
    s.instance("tune", follower_bias(_FOLLOWERS, p.divide), ibias="itune", pbias="pbias")
    stages: tuple[tuple[str, float, float, tuple[str, str], tuple[str, str], dict[str, str]], ...] = (
        ("first", p.c1, p.c2, ("inp", "inn"), ("midn", "midp"), {"outp": "midp", "outn": "midn"}),
        ("second", p.c3, p.c4, ("midp", "midn"), ("vcm", "out"), {}),
    )
    for k, (amplifier, (stage, c_in, c_back, inputs, ends, outputs)) in enumerate(zip(amplifiers, stages, strict=True)):
        nets = {net: net for net in amplifier.ports if net in shared} | outputs
        s.instance(stage, amplifier, **nets, inp=f"{stage}_sump", inn=f"{stage}_sumn")
        for side, source, end in zip("pn", inputs, ends, strict=True):
            summing = f"{stage}_sum{side}"
            s.bulk(f"{stage}_cin{side}", top=summing, bottom=source, farads=c_in)
            s.bulk(f"{stage}_cf{side}", top=summing, bottom=end, farads=c_back)
            if k >= len(stages) - linear:
                resistor, more = source_follower_core(_FOLLOWERS), {"ibias": "itune", "pbias": "pbias"}
            else:
                resistor, more = pseudo_two_nmos(nfet="nfet_01v8_lvt", size="0.42/8"), {}
            s.instance(f"{stage}_r{side}", resistor, a=summing, b=end, **more)
    s.want(symmetric_nets=[("inp", "inn")])
    return s.build()


class AbuShawishParams(_Stages):
    resistors: Literal["conventional", "mixed", "linear"] = "linear"
    """Two NMOS in both stages, in the first alone, or in neither. The others are source-follower pseudo-resistors."""
    c_miller: InputCap = 4.7e-12
    """The second op-amp's compensation, which sets the upper corner."""


@cell
def abushawish(p: AbuShawishParams) -> Circuit:
    """A folded cascode of 32 dB, then a two-stage op-amp of 23 dB, with a choice of pseudo-resistors."""
    first = differential_core(DifferentialParams(pair="160/2", c_common=600e-15))
    second = two_stage_core(TwoStageParams(tail=1, drive=12, n_unit="0.5/4", c_miller=p.c_miller), diode=False)
    linear = ("conventional", "mixed", "linear").index(p.resistors)
    return _two_stages("abushawish", p, bias_cascode(), (first, second), linear)


@cell
def abushawish_prog(p: _Stages) -> Circuit:
    """The same two stages on nested-current-mirror op-amps: `ibias` tunes the upper corner and `itune` the lower."""
    sizes = NestedDifferentialParams(c_load=1.8e-12)
    amplifiers = nested_differential_core(sizes), nested_core(sizes)
    return _two_stages("abushawish_prog", p, nested_bias(sizes), amplifiers, 2)

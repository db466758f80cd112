"""The amplifier of Duarte, "Energy-Efficient Programmable Gain Amplifier to a Biomedical Engineering and Healthcare
Tunable Front-End Sensor"."""

from __future__ import annotations

from ...circuit import Circuit
from ...registry import Params, cell
from ..sizes import Count, Schematic, Size, UnitCap

_N, _P = "nfet_g5v0d10v5", "pfet_g5v0d10v5"


class CombinerParams(Params):
    pair: Size = "13.2/2.3"
    """W/L of each transistor of the differential pair."""
    follower: Size = "28/1.94"
    """W/L of each combiner's common-drain transistor."""
    sink: Size = "0.42/34.6"
    """W/L of each combiner's common-source transistor. With the inputs' level, it sets every signal current."""
    mirror: Size = "0.54/4"
    """W/L of one unit of the PMOS mirrors."""
    diode_units: Count = 2
    """Units in each mirror's diode."""
    emg_units: Count = 2
    """Units that always feed each output."""
    eog_units: Count = 3
    """Units that join them while `emg` is low."""
    long_load: Size = "0.98/17.4"
    """W/L of each output's sink. Its length sets the gain while `emg` is low."""
    short_load: Size = "5.4/0.92"
    """W/L of the sink that `emg` adds. Its length sets the gain then."""
    c_common: UnitCap = 450e-15
    """From each output to the sinks' gates, to steady the common-mode loop."""


@cell
def ota_voltage_combiner(p: CombinerParams) -> Circuit:
    """A fully differential 3.3 V OTA whose pair is biased by cross-coupled voltage combiners. `emg` lowers its gain."""
    s = Schematic("ota_voltage_combiner", "inp", "inn", "outp", "outn", "emg", "vcm", "ibias", "vdd", "vss")
    s.matched(_N, p.pair, ndiffp="dp inp xp vss", ndiffn="dn inn xn vss")
    s.matched(_N, p.follower, nvcupp="vdd inn xp vss", nvcupn="vdd inp xn vss")
    s.matched(_N, p.sink, nvcdnp="xp inp vss vss", nvcdnn="xn inn vss vss")
    for side in "pn":
        units = {"pc": ("d", p.diode_units), "pb": ("out", p.emg_units), "pa": ("more", p.eog_units)}
        legs = {name + side: (f"{drain}{side} d{side} vdd vdd", count) for name, (drain, count) in units.items()}
        s.units(_P, p.mirror, **legs)
    s.together(_P, "0.42/0.5", pselp="outp emg morep vdd", pseln="outn emg moren vdd")
    # Mirror images, not arrays: in an array both outputs would run side by side for the whole of its length.
    for side in "pn":
        s.alone(f"nd{side}", _N, f"out{side} cmfb vss vss", p.long_load)
    s.matched(_N, p.short_load, nep="lessp cmfb vss vss", nen="lessn cmfb vss vss")
    s.together(_N, "0.42/0.5", nselp="outp emg lessp vss", nseln="outn emg lessn vss")
    sources = {"mref": "ibias", "mctp": "sensep", "mctn": "sensen"}
    s.units(_P, "0.5/6", **{name: (f"{drain} ibias vdd vdd", 1) for name, drain in sources.items()})
    s.common_mode_pairs(_P, "0.42/6", "vdd")
    s.match("mc1", "mc2")
    s.match("mc3", "mc4")
    s.units(_N, "0.5/6", mc5=("turn turn vss vss", 1), mc6=("cmfb turn vss vss", 1))
    s.common_mode_caps(p.c_common)
    s.want(symmetric_nets=[("inp", "inn"), ("outp", "outn")])
    return s.build()

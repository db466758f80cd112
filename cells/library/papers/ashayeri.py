"""The front end of Ashayeri and Yavari, "A front-end amplifier with tunable bandwidth and high value pseudo
resistor for neural recording implants"."""

from __future__ import annotations

from ...circuit import Circuit
from ...registry import Params, cell
from ..bias import PseudoBiasParams
from ..pseudo_resistors import pseudo_double_complementary
from ..sizes import Count, Schematic, Size, UnitCap
from ..stages import (
    SHARED_NETS,
    BandPassParams,
    InputCap,
    LnaParams,
    Load,
    VgaParams,
    band_pass_core,
    lna_core,
    shared_bias,
    vga_core,
)

_LNA, _FILTER = LnaParams(), BandPassParams()


class AshayeriParams(Params):
    c_in: InputCap = _LNA.c_in
    """Each of the LNA's input capacitors."""
    c_feedback: UnitCap = _LNA.c_feedback
    """Each of the LNA's feedback capacitors."""
    pair: Size = _LNA.pair
    """W/L of each of the LNA's input transistors."""
    tail: Count = _LNA.tail
    """The LNA's tail current, in reference currents."""
    lna_load: Load = _LNA.c_load
    """A capacitor on each LNA output, which lowers the upper corner."""
    filter_load: Load = _FILTER.c_load
    """The capacitor on the band-pass stage's output. It sets the upper corner."""
    divide: Count = _LNA.divide
    """The pseudo-resistor bias's last current ratio. More lowers the lower corner, except with `ap`."""


@cell
def ashayeri_afe(p: AshayeriParams) -> Circuit:
    """The full front end: LNA, band-pass stage and 3-bit VGA, 45 to 55 dB, with both corners switchable."""
    s = Schematic("ashayeri_afe", "inp", "inn", "out", "vcm", "ibias", "hr", "ap", "g0", "g1", "g2", "vdd", "vss")
    amplifier = LnaParams(c_in=p.c_in, c_feedback=p.c_feedback, pair=p.pair, tail=p.tail, c_load=p.lna_load)
    # Plates of half the usual size. Longer PMOS keep the lower corner; longer NMOS would let leakage build an offset.
    resistor = pseudo_double_complementary(p_size="0.42/12", c_lead=100e-15)
    vga = vga_core(VgaParams(unit=50e-15), resistor)
    blocks = {
        "lna": (lna_core(amplifier), {"outp": "lna_p", "outn": "lna_n"}),
        # Its inputs are crossed, as the VGA inverts.
        "bpf": (band_pass_core(BandPassParams(c_load=0)), {"inp": "lna_n", "inn": "lna_p", "out": "band"}),
        "vga": (vga, {"in": "band"}),
        "bias": (shared_bias(PseudoBiasParams(divide=p.divide)), {}),
    }
    for name, (block, nets) in blocks.items():
        s.instance(name, block, **nets, **{net: net for net in SHARED_NETS if net in block.ports})
    if p.filter_load:
        # Outside the filter's cell, the load can lie over the bias block.
        s.bulk("cload", top="band", bottom="vss", farads=p.filter_load)
    return s.build()

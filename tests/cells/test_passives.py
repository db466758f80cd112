import numpy as np
import pytest

from afeflow.cells import Circuit, to_spice
from afeflow.cells.passives import mim_capacitor, poly_resistor
from afeflow.flows import InputError
from afeflow.flows.layout import lay_out
from afeflow.flows.sim.ngspice import RAW, simulate
from afeflow.pdk.models import models_folder

OHMS = [0.5, 4, 20, 150, 1e3, 4.7e3, 47e3, 1e6, 20e6]
FARADS = [3e-15, 85e-15, 0.8e-12, 50e-12]


@pytest.mark.slow
def test_the_values_are_those_of_skywaters_models():
    devices = [one for k, ohms in enumerate(OHMS) for one in poly_resistor(f"r{k}", f"n{k}", "0", "0", ohms)]
    devices += [mim_capacitor(f"c{k}", f"n{k}", "0", farads) for k, farads in enumerate(FARADS, len(OHMS))]
    count = len(OHMS) + len(FARADS)
    deck = [
        "values",
        f'.lib "{models_folder().parent / "sky130.lib.spice"}" tt',
        *to_spice(Circuit("values", (), tuple(devices))).splitlines()[2:-1],
        *(f"v{k} n{k} 0 0 ac 1" for k in range(count)),
        f".control\nac lin 1 1 1\nwrite {RAW}\nquit\n.endc\n.end\n",
    ]
    (plot,) = simulate("\n".join(deck)).plots
    siemens = np.array([-plot[f"i(v{k})"][0] for k in range(count)])
    assert 1 / siemens[: len(OHMS)].real == pytest.approx(OHMS, rel=0.01)
    assert siemens[len(OHMS) :].imag / (2 * np.pi) == pytest.approx(FARADS, rel=0.003, abs=0)


@pytest.mark.parametrize("ohms", [150, 280e3, 2e6])
def test_the_layout_adds_no_contact_heads(ohms):
    devices = poly_resistor("r", "a", "b", "vss", ohms)
    tiles = lay_out(Circuit("r", ("a", "b", "vss"), tuple(devices))).artwork.tiles
    assert sum(len(units) for placed in tiles for units in placed.tile.centres.values()) == sum(d.m for d in devices)


def test_a_value_that_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="to 1 GΩ"):
        poly_resistor("r", "a", "b", "vss", 1e12)
    with pytest.raises(InputError, match=r"from 2\.6. fF"):
        mim_capacitor("c", "a", "b", 1e-15)

"""Public sky130 designs by other people, which some tests read from beside the checkout."""

from pathlib import Path

import pytest

from afeflow.cells import to_spice
from afeflow.flows.inputs.netlist import read_netlist

FOLDER = Path(__file__).parents[3] / "shared" / "real"
NETLISTS = {
    "p3_opamp": "p3_opamp.spice",
    "mos_bandgap": "bandgap.spice",
    "two_stage_opamp": "ttsky25_two_stage_opamp.spice",
    "rc_osc_500k": "sky130_ef_ip__rc_osc_500k.spice",
    "charge_pump": "testbench.spice",
}
AUTHORS_AREA = {"p3_opamp": 617, "mos_bandgap": 3910, "two_stage_opamp": 2933, "rc_osc_500k": 3317}

needs_real = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public designs are not in ../shared/real")


def netlist(name):
    return FOLDER / name / NETLISTS[name]


def gds(name):
    return netlist(name).with_suffix(".gds")


def as_drawn(name):
    """The design's plain netlist, with the sizes in which its authors' layout differs from it put right."""
    text = to_spice(read_netlist(netlist(name)).circuit)
    return text.replace("0p35 l=2.8 ", "0p35 l=2.88 ").replace("perim=4000000", "perim=1800000")

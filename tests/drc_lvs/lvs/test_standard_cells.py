"""SkyWater's own layouts of its standard cells against its own netlists."""

import re
from dataclasses import replace

import pytest

from afeflow.cells import to_spice
from afeflow.drc_lvs import run_lvs, run_pex
from afeflow.flows.inputs.library import BUILT_IN, Library
from afeflow.flows.inputs.netlist import read_netlist

CELLS = Library().layout_of(f"{BUILT_IN}__inv_1").parents[1]
# Two-row cells need their rails joined from outside, the probes hold a met5 link that their netlists lack, and
# the spare cell is made of other cells.
WHOLE = sorted(gds.stem for gds in CELLS.glob("*/*.gds") if not re.search("lsbuf|probe|sparecell", gds.stem))


def cell(name, folder, library=()):
    ports = re.search(r"^\.subckt \S+ (.*)", Library(library).netlist_of(name).read_text().replace("\n+", ""), re.M)[1]
    (folder / "top.spice").write_text(f".subckt top {ports}\nx1 {ports} {name}\n.ends\n")
    netlist = read_netlist(folder / "top.spice", library=library)
    return netlist.circuit.instances[0].circuit, netlist.notes


def problems(circuit, folder):
    (folder / "cell.spice").write_text(to_spice(circuit))
    return run_lvs(circuit.gds, folder / "cell.spice").problems


@pytest.mark.parametrize(
    ("name", "model"), [("dfxtp_1", "special_nfet_01v8"), ("conb_1", "res_generic_po"), ("diode_2", "diode_pw2nd_05v5")]
)
def test_a_cell_matches_and_extracts(name, model, tmp_path):
    circuit, _ = cell(f"{BUILT_IN}__{name}", tmp_path)
    assert problems(circuit, tmp_path) == []
    run_pex(circuit.gds, tmp_path / "cell.pex", schematic=tmp_path / "cell.spice")
    assert model in (tmp_path / "cell.spice").read_text() and model in (tmp_path / "cell.pex").read_text()
    assert problems(replace(circuit, devices=circuit.devices[1:]), tmp_path)


@pytest.mark.slow
def test_every_cell_matches(tmp_path):
    found = {name: problems(cell(name, tmp_path)[0], tmp_path) for name in WHOLE}
    assert len(found) > 400 and {name: said for name, said in found.items() if said} == {}


def test_a_netlist_that_differs_from_its_layout_is_corrected(tmp_path):
    """SkyWater's 5 V library has both faults; here they are put into two cells that come with the package."""
    (folder := tmp_path / "library").mkdir()
    diode, shifter = f"{BUILT_IN}__diode_2", f"{BUILT_IN}__lpflow_lsbuf_lh_isowell_4"
    (folder / f"{diode}.spice").write_text(Library().netlist_of(diode).read_text().replace("2.64e+06", "5.88e+06"))
    circuit, notes = cell(diode, tmp_path, [folder])
    assert circuit.devices[0].perimeter == 2.64 and "2.64 µm as drawn, not 5.88" in " ".join(notes)
    circuit, notes = cell(shifter, tmp_path)
    assert "is labelled VGND in its layout" in " ".join(notes)

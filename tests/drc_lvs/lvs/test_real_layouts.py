"""Other people's layouts against their own netlists."""

import pytest

from afeflow.cells import to_spice
from afeflow.drc_lvs import run_lvs
from afeflow.flows.inputs.netlist import read_netlist

import real


@real.needs_real
@pytest.mark.parametrize(
    ("folder", "said"),
    [
        ("p3_opamp", ["L=2.8) is drawn as res_xhigh_po_0p35 W=0.35 L=2.88"]),
        ("mos_bandgap", []),
        # Both have ten dummies of 3/1 and twenty of 7/1 in parallel, which netgen pairs wrongly.
        ("two_stage_opamp", []),
        ("rc_osc_500k", ["perimeter=4) is drawn as diode_pw2nd_05v5 area=0.2025 perimeter=1.8"]),
    ],
)
def test_verdicts(tmp_path, folder, said):
    gds = real.gds(folder)
    plain = tmp_path / "plain.spice"
    plain.write_text(to_spice(read_netlist(gds.with_suffix(".spice"), None).circuit))
    problems = run_lvs(gds, plain).problems
    assert len(problems) == len(said)
    assert all(part in problem for part, problem in zip(said, problems, strict=True))

import math
import random
import re
from itertools import combinations
from pathlib import Path

import pytest

from afeflow.flows import InputError, ToolError, build_layout, load_design, simulate
from afeflow.flows.own_bench.figures import read_analyses
from afeflow.flows.sensitivity.analysis import analyse
from afeflow.flows.steps import extract
from afeflow.pdk.models import models_folder

from benches import AROUND, BUFFER, design_of, measured, plain_ngspice

ROOT = Path(__file__).parents[3]
FAULTS, OPAMP = ROOT / "tests" / "faults", ROOT.parent / "shared" / "netlists" / "rail_to_rail_opamp"
DELAY = "tran 5p 3n\nmeas tran delay trig v(a) val=0.9 rise=1 targ v(q) val=0.9 rise=1"

# A cell with all that a layout has not: a probe, a source, an ideal resistor, a global and node 0.
STAGE = """.subckt load top
XMl top top vdd vdd sky130_fd_pr__pfet_01v8 L=1 W=6 nf=3
.ends
.subckt stage in out
XM1 low in 0 0 sky130_fd_pr__nfet_01v8 L=1 W=12 nf=4 ad=2.6 as=2.6 pd=20 ps=20 nrd=0.1 nrs=0.1
Vprobe high low 0
XM2 out gate high 0 sky130_fd_pr__nfet_01v8_lvt L=0.5 W=4
Vgate gate 0 1.1
R1 out 0 200k
X2 out load
.ends
.global vdd
"""
STAGE_BENCH = "x1 in out stage\nxb in other stage\nrb other 0 50k\nvs vdd 0 1.8\nvin in 0 0.62 ac 1"
INSIDE = """op
print v(out) v(other) v(x1.low) v(x1.high) i(v.x1.vprobe) i(v.xb.vprobe) v(x1.gate)
print @m.x1.xm1.msky130_fd_pr__nfet_01v8[gm] @m.xb.x2.xml.msky130_fd_pr__pfet_01v8[id]"""


def rows(results):
    return {row.metric: row for row in results.rows}


def test_a_bench_with_the_habits_of_real_ones(tmp_path):
    results = simulate(load_design(FAULTS / "own_bench.yaml"), tmp_path)
    found = rows(results)
    assert [found["vq"].pre, found["vq"].post] == pytest.approx([1.8, 1.8], abs=0.01)
    assert [found["vmid"].pre, found["vmid"].post] == pytest.approx([0, 0], abs=0.01)
    assert math.isnan(found["never"].post) and "ngspice could not measure never" in results.notes
    assert [(curve.label, curve.extracted) for curve in results.curves] == [("v(q)", False), ("v(q)", True)]
    assert not results.misses


def test_the_layout_replaces_the_benchs_copy_of_the_cell(tmp_path):
    delay = rows(simulate(load_design(FAULTS / "bench_holds_cell.yaml"), tmp_path))["delay_ps"]
    assert delay.post > 1.05 * delay.pre


def test_the_example_goes_from_two_schematics_to_figures(tmp_path):
    folder = ROOT / "examples" / "own_bench"
    results = simulate(load_design(folder / "ota5.sch", bench=folder / "ota5_tb.sch"), tmp_path)
    found = rows(results)
    assert found["gain_db"].post == pytest.approx(36.2, abs=0.1) and -0.05 < found["gbw_hz"].delta / 1.9e6 < 0
    as_text = measured(load_design(folder / "ota5.sch", bench=folder / "ota5_tb.spice")).figures
    assert as_text == {name: found[name].pre for name in as_text} and len(as_text) == 5
    capacitors = next(share for share in results.budget if share.metric == "gbw_hz" and not share.nets)
    assert capacitors.predicted == pytest.approx(capacitors.simulated, rel=0.05) and capacitors.simulated < 0


def test_the_budget_adds_up_to_the_change_from_the_cell_as_it_was_written(tmp_path):
    cell = ".subckt load out\nXM1 out out 0 0 sky130_fd_pr__nfet_01v8 L=0.15 W=1 m=8\n.ends"
    commands = "ac dec 50 1meg 100g\nlet gain = db(out)\nlet corner = gain[0] - 3.0103\nmeas ac f_hz when gain=corner"
    results = simulate(design_of(tmp_path, commands, "x1 out load\ni1 0 out 5u ac 1", cell), tmp_path / "out")
    row = rows(results)["f_hz"]
    capacitors, rest = (share.simulated for share in results.budget if share.metric == "f_high_hz" and not share.nets)
    assert rest < -10, "the netlist gives no junction areas, and the layout has them"
    assert (1 + capacitors / 100) * (1 + rest / 100) == pytest.approx(row.post / row.pre, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_femtofarads_do_not_upset_a_loop_that_is_opened_by_a_terahenry(seed, tmp_path):
    stages = ["g1 s1 0 0 inn 20u", "r1 s1 0 10k", "g2 s2 0 s1 0 100u", "r2 s2 0 5meg", "g3 s3 0 s2 0 20u"]
    stages += ["r3 s3 0 50k", "g4 s4 0 s3 0 20u", "r4 s4 0 5meg", "g5 out 0 s4 0 100u", "x5 out 0 load"]
    chance, pairs = random.Random(seed), combinations(("s1", "s2", "s3", "s4", "zero", "out", "inn", "0"), 2)
    strays = [f"cs{k} {a} {b} {chance.randint(1, 10)}f" for k, (a, b) in enumerate(pairs) if chance.random() < 0.4]
    around = ["cm s2 zero 1p", "rz zero out 10k", "cl out 0 500p", "l1 out inn 1t", "cin inn s 1t", "vin s 0 0 ac 1"]
    commands = "ac dec 10 0.1 1g\nmeas ac gain_db find vdb(out) at=0.1"
    design = design_of(
        tmp_path, commands, "\n".join([*stages, *strays, *around]), ".subckt load a b\nR1 a b 100k\n.ends"
    )
    assert measured(design).figures["gain_db"] == pytest.approx(100, abs=0.01)


def test_what_is_inside_the_cell_reads_as_in_plain_ngspice_and_still_after_layout(tmp_path):
    design = design_of(tmp_path, INSIDE, STAGE_BENCH, STAGE, corner="ss_hl")
    theirs, made = plain_ngspice(tmp_path), build_layout(design, tmp_path / "out")
    assert len(theirs) == 9 and theirs["i(v.x1.vprobe)"] > 1e-6
    assert measured(design, made.schematic).figures == pytest.approx(theirs, rel=1e-3)
    # The resistor is now of poly, at its high corner.
    assert measured(design, extract(made)).figures == pytest.approx(theirs, rel=0.1)
    assert measured(design, extract(made, "rc")).figures == pytest.approx(theirs, rel=0.1)


def test_devices_that_are_extracted_as_one_have_no_figures_of_their_own(tmp_path):
    cell = """.subckt pair d g
XM1 d g 0 0 sky130_fd_pr__nfet_01v8 L=1 W=2
Vp d e 0
XM2 e g 0 0 sky130_fd_pr__nfet_01v8 L=1 W=2
.ends"""
    commands = "op\nprint i(vd)\nprint i(v.x1.vp)\nprint @m.x1.xm1.msky130_fd_pr__nfet_01v8[id]"
    design = design_of(tmp_path, commands, "x1 d d pair\nvd d 0 1", cell)
    total, probe, own = measured(design).figures.values()
    assert probe == pytest.approx(-total / 2, rel=1e-3) and own == pytest.approx(probe, rel=1e-3)
    after = measured(design, extract(build_layout(design, tmp_path / "out")))
    assert list(after.figures) == ["i(vd)"]
    assert "M1 is simulated in parts, or as one" in after.notes[1] and "Vp has no current" in after.notes[2]


@pytest.mark.parametrize("mode", ["c", "rc"])
def test_initial_conditions_hold_after_layout(mode, tmp_path):
    cards = "x1 a q vdd 0 buffer\nvs vdd 0 1.8\nva a 0 0\n.ic v(x1.mid)=0.7 v(q)=1.1 v(vdd)=1.8\n.nodeset v(x1.mid)=1"
    commands = "tran 0.01p 1p uic\nmeas tran mid find v(x1.mid) at=1p\nmeas tran q find v(q) at=1p"
    # The first picosecond's rush of current is nothing to size wires for.
    design = design_of(tmp_path, commands, cards, settings={"layout.size_wires": False})
    found = measured(design, extract(build_layout(design, tmp_path / "out"), mode)).figures
    assert found == pytest.approx({"mid": 0.7, "q": 1.1}, abs=0.1)


def test_the_bench_may_have_its_own_devices_cells_and_hierarchy(tmp_path):
    cards = """.include /home/someone/pdk/sky130A/libs.ref/sky130_fd_sc_hd/spice/sky130_fd_sc_hd.spice
.param load=10
.subckt twice i o p
xfirst i half p gnd buffer
xsecond half o p gnd buffer
.ends
x1 b q vdd twice
xinv n 0 0 vdd vdd b sky130_fd_sc_hd__inv_1
xinv2 a 0 0 vdd vdd n sky130_fd_sc_hd__inv_1
XC1 q 0 sky130_fd_pr__cap_mim_m3_1 W={load} L={load}
XM9 0 q 0 0 sky130_fd_pr__nfet_01v8_lvt W=2 L=1
vs vdd 0 1.8
va a 0 pulse(0 1.8 0.1n 0.1n 0.1n 1 2)
.temp 85"""
    commands = f"{DELAY}\nmeas tran inner when v(x1.xsecond.mid)=0.9"
    ours = measured(design_of(tmp_path, commands, cards, corner="ff")).figures
    bench = tmp_path / "tb.spice"
    cell = models_folder().parents[2] / "sky130_fd_sc_hd/cells/inv/sky130_fd_sc_hd__inv_1.spice"
    bench.write_text(re.sub(r"\.include .*", f".include {cell}", bench.read_text()))
    assert ours == pytest.approx(plain_ngspice(tmp_path), rel=2e-3) and len(ours) == 2


def test_the_corner_is_the_benchs_unless_one_is_set(tmp_path):
    def delay(corner, **settings):
        return measured(design_of(tmp_path, DELAY, f"{AROUND}\n.temp 0", corner=corner, settings=settings)).figures[
            "delay"
        ]

    slow, typical = delay("ss"), delay("tt")
    assert slow > 1.05 * typical and delay("ss", **{"bench.corner": "tt"}) == typical
    assert delay("tt", **{"bench.temp": 100}) != pytest.approx(typical, rel=0.01)


def test_the_cell_takes_its_sizes_and_its_order_of_ports_from_the_bench(tmp_path):
    cell = (
        BUFFER.replace("W=3", "W={wide}").replace("W=1.5", "W={narrow}").replace("vdd vss\n", "vdd vss narrow=1\n", 1)
    )
    copy = cell.replace("buffer a q vdd vss", "buffer vss vdd q a").replace("XMd q mid", "XMd q a")
    cards = f".param wide=4\nx1 0 vdd q a buffer narrow=2\nvs vdd 0 1.8\nva a 0 1.8\n{copy}"
    design = design_of(tmp_path, "op\nprint v(q)", cards, cell)
    found = measured(design)
    assert [device.w for device in design.circuit.devices] == [4, 2, 4, 2]
    assert found.figures["v(q)"] == pytest.approx(1.8, abs=1e-3) and "differs from cell.spice in MD;" in found.notes[1]


def test_cards_loops_and_failures_all_become_rows_and_curves(tmp_path):
    cards = f"{AROUND}\n.tran 0.05n 4n\n.meas tran top max v(q)\n.meas tran twice param='2*top'\n.plot tran v(q) (0,2)"
    commands = """foreach level 0.9 3 1.2
tran 0.05n 4n
meas tran cross when v(q)=$level
end
set filetype=ascii
dc va 0 1.8 0.1
plot v(q) v(x1.mid) vs v(a)*2 xlabel 'Twice the input' ylimit 0 2
wrdata supply.txt i(vs)
print v(nowhere)"""
    found = measured(design_of(tmp_path, commands, cards))
    figures = found.figures
    assert figures["cross#1"] < figures["cross"] and math.isnan(figures["cross#2"])
    assert figures["twice"] == pytest.approx(2 * figures["top"], rel=1e-4) and any("nowhere" in n for n in found.notes)
    curves = {(curve.axes.x, curve.label): curve for curve in found.curves}
    assert curves["Twice the input", "v(x1.mid)"].x[-1] == pytest.approx(3.6) and len(curves) == 4
    assert curves["Time (s)", "v(q)"].y[-1] == pytest.approx(1.8, abs=0.01)


def test_a_parasitic_that_is_too_small_to_draw_is_there_before_layout_only(tmp_path):
    cell = BUFFER.replace(".ends", "Cwire mid vss 0.8f\n.ends")
    design = design_of(tmp_path, DELAY, cell=cell)
    assert len(design.circuit.devices) == 4 and "0.8 fF to a supply" in design.notes[0]
    assert measured(design).figures["delay"] > 1.01 * measured(design_of(tmp_path, DELAY)).figures["delay"]


def test_a_bench_is_told_that_its_binned_library_is_not_the_one_simulated(tmp_path):
    assert any("binned library" in note for note in measured(design_of(tmp_path)).notes)
    (tmp_path / "tb.spice").write_text((tmp_path / "tb.spice").read_text().replace("/ngspice/", "/combined/"))
    assert not measured(load_design(tmp_path / "cell.spice", bench=tmp_path / "tb.spice")).notes


def test_a_bench_that_saves_currents_still_guides_the_layout(tmp_path):
    found = analyse(design_of(tmp_path, "ac dec 5 1k 10g\nplot vdb(q)", f"{AROUND}\n.option savecurrents"))
    assert found.sensitivities and not found.notes


def test_a_bench_that_measures_nothing_gets_rows_for_its_nodes(tmp_path):
    cards = f"{AROUND}\nr1 a slow 1meg\nc1 slow 0 1n\nr2 vdd 0 1k"
    found = measured(design_of(tmp_path, "op\nac dec 20 1 1e6\ntran 0.05n 4n\nwrite all.raw", cards))
    expected = {"slow_op_v": 0.8, "slow_gain_db": 0, "slow_f_high_hz": 1e3 / 2 / math.pi, "q_tran_final_v": 1.8}
    assert {name: found.figures[name] for name in expected} == pytest.approx(expected, rel=2e-3, abs=1e-3)
    assert 1800 < found.figures["vs_op_ua"] < 1900 and not any(name.startswith("a_") for name in found.figures)
    assert {"a", "q"} <= {curve.label for curve in found.curves if curve.axes.x == "Time (s)"}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cards": "x1 a q other"}, "no instance of buffer: it calls other"),
        ({"cards": "x1 a q vdd buffer"}, r":3: buffer has 4 ports \(a q vdd vss\), and x1 gives 3"),
        ({"cards": f"{AROUND}\nx2 a q bufer"}, r":6: there is no subcircuit bufer.*did you mean 'buffer'"),
        ({"cards": f"{AROUND}\nx2 a 0 0 vdd vdd q sky130_fd_sc_hvl__inv_1"}, ":6: .*--library"),
        ({"cards": f"{AROUND}\n.include /gone/stimuli.cir"}, ":6: the included file /gone/stimuli.cir does not exist"),
        ({"cards": f"{AROUND}\n.include tb.spice"}, "includes itself"),
        ({"cards": f"{AROUND}\n.global mid"}, "mid is global here"),
        ({"cards": f"{AROUND}\n.subckt buffer a q\n.ends"}, ":6: the bench's copy of buffer has the ports a q"),
        ({"corner": "slow"}, ":2: sky130 has no corner 'slow'"),
        ({"commands": "echo nothing"}, "runs no analysis"),
        ({"commands": "alter @m.x1.xma.msky130_fd_pr__pfet_01v8[w] = 5\nop"}, ":7: .* a layout cannot follow"),
        ({"commands": "alterparam w=5\nop", "cell": ".param w=3\n" + BUFFER.replace("W=3", "W={w}")}, "cannot follow"),
    ],
)
def test_a_bench_that_cannot_test_the_layout_is_refused(changes, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        design_of(tmp_path, **changes)


@pytest.mark.parametrize(
    ("card", "cause"), [("r9 a 0 {unknown}", "unknown"), ("v9 vdd 0 1", "no solution"), ("q9 a a 0 none", "q9|none")]
)
def test_a_run_that_fails_gives_no_figures(card, cause, tmp_path):
    with pytest.raises(ToolError, match=cause):
        measured(design_of(tmp_path, "op\nprint v(q)", f"{AROUND}\n{card}"))


@pytest.mark.slow
@pytest.mark.skipif(not OPAMP.is_dir(), reason="the public benches are in ../shared")
@pytest.mark.parametrize("analysis", ["ac", "tran"])
def test_a_public_bench_agrees_with_plain_ngspice(analysis, tmp_path):
    """The AC bench leaves the supply open, where rounding decides the response; here it gets one."""
    text = (OPAMP / f"testbench_{analysis}.spice").read_text().replace("\nV4 ", "\nV1 VDPWR GND 1.8\nV4 ")
    (tmp_path / "tb.spice").write_text(
        re.sub(r"(?m)^\.lib \S+", f".lib {models_folder().parent}/sky130.lib.spice", text)
    )
    (tmp_path / "cell.spice").write_text("")
    curves = measured(load_design(tmp_path / "tb.spice", bench=tmp_path / "tb.spice")).curves
    ours = next(curve for curve in curves if curve.label == "out" and curve.axes.title.startswith(analysis))
    plain_ngspice(tmp_path)
    theirs = next(one for one in read_analyses(tmp_path / f"testbench_{analysis}.raw") if one.kind == analysis)
    peak = abs(next(vector.values for vector in theirs.vectors if vector.name == "v(out)")).max()
    assert (10 ** (max(ours.y) / 20) if analysis == "ac" else max(ours.y)) == pytest.approx(peak, rel=0.01)

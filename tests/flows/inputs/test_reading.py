"""What is laid out for a netlist, and what is said of it: the top cell, probes, sources, ideal parts, includes."""

import re
from pathlib import Path

import pytest

from afeflow.flows import InputError, load_design, simulate
from afeflow.flows.inputs.changes import Probe
from afeflow.flows.inputs.netlist import read_netlist
from afeflow.pdk.devices import RESISTORS

FAULTS = Path(__file__).parents[2] / "faults"
N = "sky130_fd_pr__nfet_01v8 l=1"
LEAF = f".subckt leaf d g vss\nXM1 d g vss vss {N} w=1\n.ends\n"


@pytest.fixture
def read(tmp_path):
    def read(text, files=None, name="a.spice", **options):
        for file, content in ({name: text} | (files or {})).items():
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(content)
        return read_netlist(tmp_path / name, **options)

    return read


def cell(*lines, ports="d g vss"):
    return "\n".join([f".subckt top {ports}", *lines, ".ends", ""])


def nets(found):
    return {device.name: " ".join(device.nets) for device in found.circuit.flat().devices}


def said(found, pattern):
    return any(re.search(pattern, note) for note in found.notes)


# For each netlist in tests/faults: its top cell, how many devices it has and a note; or else its refusal.
READ = {
    "ammeter_in_commented_top": ("chain", 4, r":4: .*wire: Vprobe \(mid to mid2\)"),
    "bench_holds_cell": ("pairinv", 4, None),
    "bench_with_own_devices": ("flip", 2, r":5: the sky130 devices XCf, XMf .* left out of the layout"),
    "cdac_not_matched": ("weights", 9, None),
    "gnd_is_global": ("twice", 4, None),
    "half_commented_ends": ("outer", 1, None),
    "high_po_no_sim": ("strip", 1, None),
    "ideal_rc": ("lowpass", 3, r":3: Rf: .*47 kΩ.*res_xhigh_po.*\n.*:4: Cf: .*0.8 pF.*cap_mim"),
    "long_gate_no_sim": ("one", 1, None),
    "metal_resistor": ("tied", 3, None),
    "native_nfet": ("natives", 2, None),
    "own_bench": ("pairinv", 4, None),
    "parameter_scope": ("top", 1, None),
    "pnp": ("ratio", 3, None),
    "resistor_noise": ("div", 3, None),
    "sources_beside_devices": ("loaded", 1, r":4: Vsup: a source.*\n.*:5: Ibias: a source"),
    "stacked_mirror_grouping": ("stacked", 6, None),
    "std_cell_hd": ("gated", 5, None),
    "stray_text_in_top": ("noted", 1, r":5: `.in review. = later` is not SPICE"),
    "zero_volt_ammeter": ("probed", 2, r":4: .*wire: Vprobe \(q to tap\)"),
}
REFUSED = {
    "child_in_other_file": r":3: X1: 'leafcell'.*\.include",
    "short_resistor": r":3: .*0\.66 µm",
    "std_cell_hvl": r":3: Xup: .*library sky130_fd_sc_hvl.*--library",
    "undefined_param": r":3: .*--set side=.*\(likewise at line 4\)$",
    "width_per_finger": r":3: .*W=4 was probably meant",
}


@pytest.mark.parametrize("path", sorted(FAULTS.glob("*.spice")), ids=lambda path: path.stem)
def test_each_fault_is_read_as_its_first_line_says(path):
    if path.stem in REFUSED:
        with pytest.raises(InputError, match=REFUSED[path.stem]):
            load_design(path)
        return
    top, count, note = READ[path.stem]
    design = load_design(path)
    assert (design.name, len(design.circuit.flat().devices)) == (top, count)
    assert re.search(note, "\n".join(design.notes)) if note else not design.notes


def test_the_faults_have_the_right_values():
    def devices(name, **options):
        return load_design(FAULTS / f"{name}.spice", **options).circuit.flat().devices

    assert [(one.w, one.l) for one in devices("parameter_scope")] == [(5, 1)]
    assert [one.s for one in devices("gnd_is_global")] == ["gnd", "vdd"] * 2
    assert [one.w for one in devices("undefined_param", settings={"side": 6})] == [6, 6]
    assert [one.d for one in devices("zero_volt_ammeter")] == ["q", "q"]
    assert len(devices("bench_with_own_devices", top="stagebench")) == 4
    resistor, capacitor, _ = devices("ideal_rc")
    assert RESISTORS[resistor.kind].ohms(resistor.width, resistor.l) == pytest.approx(47e3, rel=0.005)
    assert resistor.body == "vss" and capacitor.farads == pytest.approx(0.8e-12, rel=0.005)


DRIVEN = "V1 d 0 1.8\nx1 d g 0 leaf\n"
OWN = f"XM2 d g 0 0 {N} w=2\n"
OTHER = LEAF.replace("leaf", "other")


@pytest.mark.parametrize(
    ("text", "top", "count", "note"),
    [
        (f"My amplifier\n{DRIVEN}{LEAF}", "leaf", 1, "the 2 lines around it"),
        (f"R2R ladder, second try\n{cell('xi1 d g vss / leaf')}{LEAF}", "top", 1, None),
        (f"{DRIVEN}x2 g d 0 leaf\n{LEAF}", "leaf", 1, "once, though it is used 2 times"),
        (f"{DRIVEN}{LEAF}{OTHER}", "leaf", 1, "left out .*: other"),
        (f"**.subckt amp d g\n{DRIVEN}**.ends\n{LEAF}", "amp", 1, "V1: a source"),
        (f"**.subckt amp d g\n{DRIVEN}.tran 1n 1u\n**.ends\n{LEAF}", "leaf", 1, "around it"),
        (f"**.subckt amp\n{DRIVEN}{OWN}.op\n**.ends\n{LEAF}", "amp", 2, "named nets are the pins"),
        (f"**.subckt amp_tb\n{DRIVEN}{OWN}**.ends\n{LEAF}", "leaf", 1, "XM2 are outside leaf"),
        (f"* flat\nV1 d 0 1.8\n{OWN}", "a", 1, "declares no ports"),
        (f"{OWN}{LEAF}", "leaf", 1, "XM2 are outside leaf"),
        (f"**.subckt amp d[1],d[0]\n*+ g\nx1 d[1] g d[0] leaf\n.ends\n{LEAF}", "amp", 1, None),
        (LEAF + LEAF.replace("w=1", "w=1 m=2"), "leaf", 1, "the first counts"),
        (cell(LEAF, "x1 (d g vss) leaf") + LEAF.replace("XM1", OWN + "XM1"), "top", 1, "left out"),
    ],
)
def test_the_top_cell_and_what_is_left_out(read, text, top, count, note):
    found = read(text, top="top" if ".subckt top" in text else None)
    assert (found.circuit.name, len(found.circuit.flat().devices)) == (top, count)
    assert said(found, note) if note else not found.notes


def test_a_bench_of_two_cells_asks_which(read):
    with pytest.raises(InputError, match=r"\(leaf, other\).*--top tb for all"):
        read(f"**.subckt tb\n{DRIVEN}x2 d g 0 other\n**.ends\n{LEAF}{OTHER}")


def test_uses_that_come_out_the_same_share_one_circuit(read):
    leaf = LEAF.replace("vss\n", "vss k=1\n", 1).replace("w=1", "w={k}")
    first, same, other = read(
        leaf + cell("x1 d g vss leaf", "x2 g d vss leaf k={2/2}", "x3 d g vss leaf k=2")
    ).circuit.instances
    assert first.circuit is same.circuit and other.circuit.devices[0].w == 2


def test_a_ground_port_follows_its_wire_only_to_a_ground(read):
    leaf = LEAF.replace("vss", "gnd")
    found = read(leaf + cell("x1 d g vss leaf", "x2 d g d leaf"))
    assert nets(found) == {"x1.M1": "d g vss vss", "x2.M1": "d g GND GND"}
    assert said(found, "x1: .*on vss, as wired") and said(found, "x2: as in ngspice.*node 0, not d")


def test_probes_join_nets_through_the_hierarchy_and_ports_keep_their_pins(read):
    meter = ".subckt meter p m\nVm p m dc 0\n.ends\n"
    found = read(
        meter + cell(f"XM1 n1 n2 vss vss {N} w=1", "x1 n1 d meter", "R0 n2 g 0", "V2 g copy 0", ports="d g vss copy")
    )
    assert nets(found) == {"M1": "d g vss vss", "V2": "g copy"} and said(found, "V2: 0 V joins the ports")
    assert found.changes.probes["x1.Vm"] == Probe("n1", "d") and found.changes.net("N1") == "d"
    assert found.changes.written == {"M1": ("n1", "n2", "vss", "vss")}


@pytest.mark.parametrize("value", ["0 ac 1", "0 ac", "1m", "pulse(0 0 0)", "{unknown}"])
def test_a_source_that_is_not_always_zero_is_no_wire(read, value):
    found = read(cell(f"XM1 d mid vss vss {N} w=1", f"V1 mid g {value}"))
    assert found.circuit.ports == ("d", "g", "vss", "mid") and not found.changes.probes


def test_sources_get_pins_through_the_hierarchy(read):
    lines = ["Ib 0 bias {2*i}", "Vs bias tap 0", "F1 d vss Vs 2", "E1 far 0 bias g gain", "B1 far2 0 v=v(tap,g)*gain"]
    leaf = "\n".join([".subckt leaf d g vss i=1u", f"XM1 bias bias vss vss {N} w=1", *lines, ".ends\n"])
    found = read(".param gain=3\n" + leaf + cell("x1 d g vss leaf i=2u"))
    assert found.circuit.ports == ("d", "g", "vss", "x1_bias") and found.changes.net("x1.bias") == "x1_bias"
    assert [source.line() for source in found.changes.sources] == [
        "I.x1.Ib 0 x1_bias 4e-06",
        "V.x1.Vs x1_bias x1.tap 0",
        "F.x1.F1 d vss V.x1.Vs 2",
        "E.x1.E1 x1.far 0 x1_bias g 3",
        "B.x1.B1 x1.far2 0 v=v(x1.tap,g)*3",
    ]


def test_a_source_inside_the_cell_drives_it_before_and_after_layout(tmp_path):
    (tmp_path / "a.spice").write_text(
        ".subckt pad in out vss\nR1 in out 30k\nR2 out mid 10k\nE1 mid vss in vss 0.2\n.ends\n"
    )
    bench = "{supplies: {vss: 0}, input: in, output: out, band: [10, 1000], measure: [gain_db]}"
    (tmp_path / "a.yaml").write_text(f"version: 1\nnetlist: a.spice\nbench: {bench}\n")
    row = simulate(load_design(tmp_path / "a.yaml"), tmp_path / "out").rows[0]
    assert (row.pre, row.post) == pytest.approx((-7.96, -7.96), abs=0.1)  # 0.25 + 0.75 × 0.2


@pytest.mark.parametrize("line", ["R1 d g 20k", "R1 d g r=20k tc1=0", "R1 d g {2*half}", "R1 d g 40kohm m=2"])
def test_an_ideal_resistor_however_it_is_written(read, line):
    found = read(
        ".param half=10k\n.subckt leaf d g\n"
        + line
        + "\n.ends\n"
        + cell("x1 d g leaf", f"XM1 d g low low {N} w=1", ports="d g low")
    )
    resistor = found.circuit.flat().devices[1]
    assert RESISTORS[resistor.kind].ohms(resistor.width, resistor.l) == pytest.approx(20e3, rel=0.005)
    assert resistor.body == "low" and found.changes.ideal[0].line() == "R.x1.R1 d g 20000"


def test_ideal_parts_alone_get_a_substrate_pin_and_their_bottom_plate_on_the_supply(read):
    found = read(cell("R1 a b 20k", "C1 vdd b 1p", "C2 a b 0", ports="a b vdd"))
    assert nets(found) == {"R1": "a b VSUB", "C1": "b vdd"} and found.changes.global_ports == {"VSUB": "0"}


@pytest.mark.parametrize(("farads", "count"), [(2.7e-15, 1), (2e-15, 2), (1e-15, 3)])
def test_a_capacitor_below_the_least_mim_is_several_in_series(read, farads, count):
    found = read(cell(f"C1 d g {farads}"))
    devices = found.circuit.devices
    assert len(devices) == count and 1e15 / sum(1 / one.farads for one in devices) == pytest.approx(farads * 1e15, 0.01)
    assert {one.top for one in devices}.isdisjoint("dg") == (count > 1) == said(found, "in series")
    assert found.circuit.ports == ("d", "g", "vss") and len(found.notes) == 1


def test_capacitors_in_series_leave_an_operating_point(tmp_path):
    leaf = ".subckt leaf a b\nC1 a b 2f\n.ends\n"
    (tmp_path / "a.spice").write_text(leaf + cell("x1 in out leaf", "R1 out vss 100k", ports="in out vss"))
    bench = "{supplies: {vss: 0}, input: in, output: out, band: [10, 1000], measure: [gain_db]}"
    (tmp_path / "a.yaml").write_text(f"version: 1\nnetlist: a.spice\nbench: {bench}\n")
    (tmp_path / "tb.cir").write_text(
        "*\nx1 in out 0 top\nV1 in 0 1 ac 1\n.control\nac lin 1 1k 1k\nprint vm(out)\n.endc\n"
    )
    row = simulate(load_design(tmp_path / "a.yaml"), tmp_path / "out").rows[0]
    assert row.pre < 0 and row.post < 0
    results = simulate(load_design(tmp_path / "a.spice", bench=tmp_path / "tb.cir"), tmp_path / "out")
    assert (results.rows[0].pre, results.rows[0].post) == pytest.approx((1.257e-6, 1.257e-6), rel=0.4)
    assert not any("operating point" in note for note in results.notes)


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (".include /home/someone/chip/netlist/leaf.spice", ["sim/leaf.spice"]),
        (".include /home/someone/chip/netlist/leaf.spice", ["netlist/leaf.spice"]),
        (r'.inc "C:\Users\some one\leaf.spice"', ["sim/leaf.spice"]),
        (".include $PROJECT/leaf.spice ; the cell", ["sim/leaf.spice"]),
        (".include /home/someone/sky130/leaf.spice", ["sky130/leaf.spice"]),
        (".lib ../cells.lib small", ["cells.lib"]),
    ],
)
def test_an_include_is_found_whatever_disk_its_path_is_from(read, line, files):
    sections = f".lib large\n{LEAF.replace('w=1', 'w=9')}.endl\n.lib small\n{LEAF}.endl\n"
    found = read(f"{line}\n" + cell("x1 d g vss leaf"), {files[0]: sections if ".lib" in line else LEAF}, "sim/a.spice")
    assert found.circuit.flat().devices[0].w == 1 and len(found.files) == 2


@pytest.mark.parametrize(
    "line",
    [
        ".lib $::SKYWATER_MODELS/sky130.lib.spice tt",
        ".include /foss/pdks/sky130A/libs.ref/sky130_fd_sc_hd/spice/sky130_fd_sc_hd.spice",
        ".include /home/someone/stimuli.cir",
    ],
)
def test_a_file_that_the_cell_does_not_need_is_only_noted(read, line):
    assert said(read(f"{line}\n{LEAF}"), r"a\.spice:1: .*(not read|not found)")


def test_one_run_reports_every_problem_with_its_line(read):
    lines = [f"XM1 d g vss vss {N} w=0.1", "x2 d g lost", f"XM3 d g vss vss {N} w=wide nf=many", "L1 d g 1n"]
    lines += ["x4 d leaf", f"XM5 d g vss vss {N} w=2 * 3", "C1 d g 1u", f"XM6 d g vss vss {N} w=sum"]
    with pytest.raises(InputError) as error:
        read(cell(*lines) + LEAF + ".include /home/someone/lost.spice\n.param sum = 1 + 2\n.ends\n")
    wanted = [(2, "0.42"), (3, r"\.include"), (4, "--set many"), (4, "--set wide"), (5, "inductor"), (6, "3 ports")]
    wanted += [(7, "braces"), (8, "load"), (9, r"sum=\{1 \+ 2\}"), (14, "does not exist"), (16, "no .subckt")]
    reported = str(error.value).split("\n")[1:]
    assert len(reported) == len(wanted)
    for text, (line, cure) in zip(reported, wanted, strict=True):
        assert re.search(rf"a\.spice:{line}: .*{cure}", text)


def test_many_problems_of_one_kind_are_given_by_their_lines(read):
    with pytest.raises(InputError, match=r"likewise at line 7, 8, 9\)$"):
        read(cell(*(f"C{k} d g 0.{k + 1}f" for k in range(8))))


def test_a_cause_that_recurs_is_reported_once_with_its_other_lines(read):
    with pytest.raises(InputError) as error:
        read(cell(*(f"XM{k} d g vss vss {N} w={{{name}}}" for k, name in enumerate("abaab"))))
    count, first, second = str(error.value).split("\n")
    assert count.endswith(": 2 problems")
    assert re.search(r":2: XM0: parameter 'a'.*\(likewise at line 4, 5\)$", first)
    assert re.search(r":3: XM1: parameter 'b'.*\(likewise at line 6\)$", second)


def test_a_setting_that_nothing_uses_is_refused_and_a_benchs_parameter_comes_last(read):
    text = ".param a=2\n" + cell(f"XM1 d g vss vss {N} w={{a*b}}")
    found = read(text, outer={"a": "9", "b": "3", "spare": "1"})
    assert found.circuit.devices[0].w == 6 and found.parameters == {"a": 2, "b": 3}
    with pytest.raises(InputError, match="no parameter 'c'"):
        read(text, params={"b": 1, "c": 1})


def test_a_library_cell_wins_and_takes_the_netlists_port_order(read):
    name = "sky130_fd_sc_hd__inv_1"
    (instance,) = read(
        f".subckt {name} Y A VPWR VPB VNB VGND\n.ends\n" + cell(f"x1 d g vdd vdd vss vss {name}")
    ).circuit.instances
    assert instance.circuit.gds.name == f"{name}.gds" and len(instance.circuit.devices) == 2
    assert (instance.nets["Y"], instance.nets["A"], instance.nets["VPWR"]) == ("d", "g", "vdd")

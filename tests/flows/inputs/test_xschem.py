import os
import random
import re
import subprocess
from pathlib import Path

import pytest

from afeflow.flows import InputError
from afeflow.flows.inputs.library import Library
from afeflow.flows.inputs.netlist import read_netlist
from afeflow.flows.inputs.xschem import export
from afeflow.flows.inputs.xschem.buses import expand
from afeflow.flows.inputs.xschem.records import read_drawing
from afeflow.pdk.files import load_data
from afeflow.pdk.symbols import symbols_of

from real import FOLDER
from schematics import HEADER, NFET, NFET_PINS, SUBCIRCUIT, label, part, ports, symbol, transistor, wire

PUBLIC = FOLDER.parent / "netlists"
STOCK = Path("/usr/share/xschem/xschem_library/devices")
ONE = ports("d", "g", "vss") + transistor(0, "d g vss vss")
LEAF = {"leaf.sch": ONE, "leaf.sym": symbol({"d": (0, 0), "g": (0, 20), "vss": (0, 40)})}


@pytest.fixture
def read(tmp_path):
    def read(top, files=None, **options):
        for name, text in ({"top.sch": top} | (files or {})).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(HEADER + text if name.endswith(".sch") else text)
        return read_netlist(tmp_path / "top.sch", **options)

    return read


def use(reference="leaf.sym", attributes="name=x1", x=500, nets="d g vss"):
    return part(reference, x, 0, attributes) + "".join(label(x, 20 * k, net) for k, net in enumerate(nets.split()))


def code(text, more=""):
    return part("devices/code.sym", 0, 500, f'name=s1 {more} value="{text}"')


def nets(found):
    return {device.name: " ".join(device.nets) for device in found.circuit.flat().devices}


def random_sheet(rng, port_names, symbols):
    """Symbols turned and flipped on a coarse grid. Wires end on pins, on other wires or nowhere, and cross."""
    text, points = ports(*port_names), []
    for k in range(rng.randint(3, 6)):
        reference, prefix, pins = rng.choice(symbols)
        x, y, turns, flip = 200 * k, rng.choice([0, 100]), rng.randrange(4), rng.randrange(2)
        vector = rng.choice(["", "", "[1:0]"])
        text += part(reference, x, y, f"name={prefix}{k}{vector} W={k + 1}", turns, flip)
        for pin, (dx, dy) in pins.items():
            turned = complex(-dx if flip else dx, dy) * [1, 1j, -1, -1j][turns]
            points.append((x + int(turned.real), y + int(turned.imag), bool(vector) or "[" in pin))
    rng.shuffle(points)
    for x, y, is_wide in points[: len(points) // 3]:
        name = rng.choice(["b[1:0]", "q[0:1]", "a,mid", "a"] if is_wide else ["a", "b[0]", "q[1]", "mid"])
        text += wire(x, y, x + 3, y + 7) + label(x + 3, y + 7, name)
    for k, (x, y, _) in enumerate(points[len(points) // 3 :]):
        track = 301 + 20 * rng.randrange(4)
        text += wire(x, y, x + 1 + k, track) if rng.random() < 0.8 else wire(x, y, x + 2, y + 1)
    return text + "".join(wire(-100, track, 1500, track) for track in range(301, 381, 20)) + label(-100, 301, "vss")


def terminals_by_net(circuit):
    groups = {}
    for device in circuit.flat().devices:
        for k, net in enumerate(device.nets):
            groups.setdefault(net, {net} & set(circuit.ports)).add((device.renamed(device.name, lambda _: ""), k))
    return {frozenset(group) for group in groups.values()}


@pytest.mark.parametrize("seed", range(25))
def test_a_random_schematic_is_wired_as_xschem_wires_it(read, tmp_path, seed):
    rng, pins = random.Random(seed), {"a": (-40, 10), "b[1:0]": (40, -20), "vss": (10, 40)}
    symbols = [("nfet.sym", "XM", NFET_PINS), ("leaf.sym", "x", pins)]
    files = {"nfet.sym": symbol(NFET_PINS, NFET), "leaf.sym": symbol(pins)}
    files["leaf.sch"] = random_sheet(rng, list(pins), symbols[:1])
    ours = read(random_sheet(rng, list(pins), symbols), files).circuit
    (tmp_path / "settings").write_text(f"set netlist_dir {tmp_path}\n")
    command = ["xschem", "--rcfile", tmp_path / "settings", "-x", "-r", "-n", "-s", "-q", "top.sch"]
    environment = os.environ | {"HOME": str(tmp_path), "PWD": str(tmp_path)}
    subprocess.run(command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL, timeout=60, capture_output=True)
    theirs = read_netlist(tmp_path / "top.spice", "top").circuit
    assert ours.ports == theirs.ports and terminals_by_net(ours) == terminals_by_net(theirs)


def test_the_stock_symbols_have_their_pins_where_xschem_has():
    installed = {name: one for name, one in symbols_of("devices").items() if (STOCK / f"{name}.sym").is_file()}
    assert len(installed) > 40
    for name, one in installed.items():
        if one.pins:
            theirs = {(pin.x, pin.y) for pin, _ in read_drawing(STOCK / f"{name}.sym").pins}
            assert {(pin.x, pin.y) for pin in one.pins} == theirs, name


def test_the_standard_cells_symbols_list_the_librarys_ports_in_order():
    library, checked = Library(), 0
    for name, row in load_data("symbols")["standard_cells"].items():
        paths = (library.netlist_of(f"sky130_fd_sc_hd__{name}{size}") for size in ("", "_1", "_2", "_4"))
        if path := next(filter(None, paths), None):
            header = re.search(r"^\.subckt \S+ (.*(?:\n\+.*)*)", path.read_text(), re.MULTILINE)[1].replace("+", "")
            assert [net.partition(":")[0] for net in row.split()] == header.split(), name
            checked += 1
    assert checked > 140


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public schematics are not in ../shared/netlists")
@pytest.mark.parametrize(
    ("schematic", "netlist"),
    # The op-amp's own export has two bias nets crossed; the copy in its benches is the schematic's.
    [("vco/vco.sch", "vco.spice"), ("rail_to_rail_opamp/opamp-rrio-cgm.sch", "testbench_ac.spice")],
)
def test_a_public_schematic_gives_its_authors_netlist(schematic, netlist):
    assert read_netlist(PUBLIC / schematic).circuit == read_netlist((PUBLIC / schematic).with_name(netlist)).circuit


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("in+", "in+"),
        ("d[2:0]", "d[2] d[1] d[0]"),
        ("d[0:4:2],e", "d[0] d[2] d[4] e"),
        ("d[0:1:4:2]", "d[0] d[1] d[4] d[5]"),
        ("d[3,1:0]", "d[3] d[1] d[0]"),
        ("d[1..0]_b", "d1_b d0_b"),
        ("2*(a,b)", "a b a b"),
        ("(a,b)*2", "a a b b"),
    ],
)
def test_bus_notation(text, names):
    assert expand(text) == names.split()


@pytest.mark.parametrize("text", ["d[n:0]", "a,", "(a", "d[3:0", "d[0:1:0]", "99999*99999*a", "d[0:99999999]"])
def test_a_bad_bus_is_refused(text):
    with pytest.raises(ValueError, match="bus"):
        expand(text)


def test_the_pdks_symbols_need_no_pdk(read):
    top = ports("d", "g", "vss", "y") + transistor(0, "d g vss vss", "name=M1 W=2 L=1 nf=3 mult=2", "nfet_01v8_lvt_nf")
    top += transistor(200, "d g vss", "name=M2 W=2 L=1 body=vss", "pfet3_01v8")
    top += part("sky130_stdcells/inv_2.sym", 400, 0, "name=x1 VGND=vss VNB=vss VPB=d VPWR=d")
    found = read(top + label(360, 0, "g") + label(440, 0, "y")).circuit
    first, second = found.devices
    assert (first.kind, first.w, first.nf, first.m) == ("nfet_01v8_lvt", 6, 3, 2)
    assert (second.kind, second.nets) == ("pfet_01v8", ("vss", "g", "d", "vss"))
    assert found.instances[0].nets == {"A": "g", "VGND": "vss", "VNB": "vss", "VPB": "d", "VPWR": "d", "Y": "y"}


def test_attributes_written_for_the_pdks_older_symbols(read):
    top = ports("a", "b", "vss") + transistor(0, "a b vss", 'name=Q1 model="pnp_05v5_W0p68L0p68 m=8"', "pnp_05v5")
    top += part("sky130_primitives/res_xhigh_po_0p35.sym", 200, 0, "name=R1 W=0.35 L=8 model=res_xhigh_po")
    pnp, resistor = read(top + code("[sky130_models]", 'format="tcleval(@value )"')).circuit.devices
    assert (pnp.m, resistor.kind, resistor.l) == (8, "res_xhigh_po_0p35", 8)


def test_the_pdks_level_shifter_is_known_only_in_its_own_folder(read, tmp_path):
    name = "sky130_fd_sc_hvl__lsbuflv2hv_1"
    top = ONE + label(650, -10, "g") + label(650, 10, "d")
    with pytest.raises(InputError, match="give the folder with its GDS"):
        read(top + part(f"xschem_verilog_import/{name}.sym", 500, 0, "name=x1 VNB=vss prefix=sky130_fd_pr__"))
    assert f"x1 g LVPWR VGND vss VPB VPWR d {name}" in export(tmp_path / "top.sch").text
    with pytest.raises(InputError, match="was not found"):
        read(top + part(f"{name}.sym", 500, 0, "name=x1"))


@pytest.mark.parametrize("reference", ["/pdk/cap.spice", "frames/border.sym"])
def test_a_missing_symbol_is_left_out_only_if_it_has_no_name(read, reference):
    found = read(ONE + part(reference, 20, 30, "user=me"))
    assert list(nets(found)) == ["M1"] and f"{reference} was not found; with no name" in found.notes[0]
    with pytest.raises(InputError, match="was not found"):
        read(ONE + part(reference, 20, 30, "name=C1"))


def test_the_pdks_example_gates_are_known_and_are_not_the_projects_own(read):
    top = ports("a", "y", "vdd", "vss") + label(-40, 0, "a") + label(40, 0, "y")
    top += part("sky130_tests/not.sym", 0, 0, "name=x1 m=1 \n+ W_P=3 \n+ VCCPIN=vdd VSSPIN=vss")
    found = read(top, {"not.sym": symbol({})})
    assert nets(found) == {"x1.M1": "y a vss vss", "x1.M2": "y a vdd vdd"}
    assert [one.w for one in found.circuit.flat().devices] == [1, 3]


def test_a_primitive_that_nothing_defines_is_its_schematic(read):
    top, files = (
        ports("d", "g", "vss") + use(),
        LEAF | {"leaf.sym": LEAF["leaf.sym"].replace("subcircuit", "primitive")},
    )
    found = read(top, files)
    assert nets(found) == {"x1.M1": "d g vss vss"} and "its schematic is laid out" in found.notes[0]
    defined = code(".subckt leaf d g vss\nXM7 g d vss vss sky130_fd_pr__nfet_01v8 w=1 l=1\n.ends")
    assert nets(read(top + defined, files)) == {"x1.M7": "g d vss vss"}
    with pytest.raises(InputError, match="'leaf' is neither"):
        read(top, files | {"leaf.sch": ports("d", "g", "vss")})


def test_parameters_extra_nets_and_inherited_attributes(read):
    attributes = 'type=subcircuit format="@name @pinlist @vss @symname wn=@wn" extra="vss kind"'
    attributes += ' template="name=x1 vss=vss wn=1 kind=nfet_01v8_lvt"'
    files = {
        "leaf.sym": symbol({"d": (0, 0), "g": (0, 20)}, attributes),
        "leaf.sch": ports("d", "g") + transistor(0, "d g vss vss", r"name=M1 W=\{2*wn\} L=1 model=@kind"),
    }
    top = ports("d", "g", "low") + use(attributes="name=x1 vss=low wn=wide", nets="d g") + code(".param wide=3")
    (device,) = read(top, files).circuit.flat().devices
    assert (device.kind, device.w, device.s) == ("nfet_01v8_lvt", 6, "low")
    assert read(top, files, params={"wide": 4}).circuit.flat().devices[0].w == 8


def test_taps_globals_probes_and_ignored_parts(read):
    top = ports("d[1:0]", "g") + transistor(0, "t g GND GND") + label(900, 0, "GND", "gnd")
    top += part("devices/bus_tap.sym", 300, 0, "name=l1 lab=[1]") + label(300, 0, "d[1:0]") + wire(310, -10, 400, -30)
    top += part("devices/ammeter.sym", 400, 0, "name=Vm") + label(400, 30, "t")
    top += transistor(500, "g g g g", "name=M2 spice_ignore=true") + transistor(
        700, "g g g g", "name=M3 lvs_ignore=open"
    )
    found = read(top)
    assert nets(found) == {"M1": "d[1] g GND GND"} and found.circuit.ports == ("d[1]", "d[0]", "g", "GND")
    assert any("M3: left out" in note for note in found.notes)


@pytest.mark.parametrize(
    ("reference", "folder", "more"),
    [
        ("leaf", "", {}),
        ("/home/someone/chip/blocks/leaf.sym", "blocks/", {}),
        ("leaf.sym", "far/below/", {}),
        ("leaf.sym", "a/", {"xschemrc": "append XSCHEM_LIBRARY_PATH :$env(PWD)/a\n", "b/leaf.sym": symbol({})}),
    ],
)
def test_a_symbol_is_found_where_people_keep_it(read, reference, folder, more):
    files = {folder + name: text for name, text in LEAF.items()} | more
    assert nets(read(ports("d", "g", "vss") + use(reference), files)) == {"x1.M1": "d g vss vss"}


def test_embedded_symbols_other_schematics_and_text_definitions(read):
    top, wanted = ports("d", "g", "vss"), {"x1.M1": "d g vss vss"}
    embedded = part("leaf.sym", 500, 0, "name=x1 embed=true") + f"[\n{LEAF['leaf.sym']}]\n" + use().partition("\n")[2]
    assert nets(read(top + embedded, {"leaf.sch": ONE})) == wanted
    assert nets(read(top + use("leaf.sch").replace("{leaf.sch} 500", "{leaf.sch} 1500"))) == wanted
    other = LEAF | {"other.sch": ports("d", "g", "vss") + transistor(0, "g d vss vss")}
    assert nets(read(top + use(attributes="name=x1 schematic=other"), other)) == {"x1.M1": "g d vss vss"}
    by_text = LEAF["leaf.sym"].replace(
        SUBCIRCUIT, SUBCIRCUIT + ' spice_sym_def="tcleval(.include [abs_sym_path l.sp])"'
    )
    text = ".subckt leaf vss g d\nXM1 d g vss vss sky130_fd_pr__nfet_01v8 w=1 l=1\n.ends\n"
    assert nets(read(top + use(), {"leaf.sym": by_text, "l.sp": text})) == wanted


def test_a_bench_keeps_its_code_and_its_cell_is_laid_out(read, tmp_path):
    top = use() + part("devices/vsource.sym", 0, 0, "name=V1 value=1.8") + label(0, -30, "d") + label(0, 30, "vss")
    top += code(".lib $::SKYWATER_MODELS/sky130.lib.spice tt\n.control\nop\n.endc", 'format="tcleval( @value )"')
    assert read(top, LEAF).circuit.name == "leaf"
    assert {"V1 d vss 1.8", "x1 d g vss leaf", "op"} <= set(export(tmp_path / "top.sch").text.split("\n"))


def test_tcl_is_refused_by_name_and_never_run(read, tmp_path):
    touch = f"[exec touch {tmp_path}/ran]"
    top = ONE + transistor(200, "d g vss vss", f'name=M2 L=1 W="tcleval({touch})"')
    top += code(".param w=$::width", 'format="tcleval( @value )"') + part("make.tcl(4)", 0, 900, "name=x9")
    with pytest.raises(InputError) as error:
        read(top, {"xschemrc": f"append XSCHEM_LIBRARY_PATH :{touch}\n"})
    for said in (r"top\.sch:13: M2: \[exec touch.* is Tcl", r"top\.sch:18: s1: \$::width is Tcl", r"make\.tcl.*script"):
        assert re.search(said, str(error.value))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("top", "files", "said"),
    [
        (ONE + use("mine/inv_1.sym"), {}, r"top\.sch:13: x1: the symbol mine/inv_1.sym was not found"),
        (ONE + use(), {"leaf.sym": LEAF["leaf.sym"]}, r"top\.sch:13: x1: the schematic leaf.sch was not found"),
        (ONE + use(), {f"{at}/leaf.sym": LEAF["leaf.sym"] for at in "ab"}, "could be .*a/leaf.sym or .*b/leaf.sym"),
        (ONE + use(), LEAF | {"leaf.sch": ONE + use()}, "contains itself"),
        (ONE + use(), LEAF | {"leaf.sch": ONE.replace("W=2", "W=0.1")}, r"leaf\.sch:8: M1: W = 0.1"),
        (ONE + use(), LEAF | {"leaf.sch": ONE + "<<<<<<< HEAD\n"}, r"^\S*leaf\.sch:13: .*merge conflict$"),
        (ONE + "N 1 2 x {}\n", {}, r"top\.sch:13: this N record is damaged"),
        (ONE + "C {devices/res.sym} 0 0 0 0 {name=R1\n", {}, "never closed"),
        (ports("a"), {}, "no devices"),
    ],
)
def test_a_bad_schematic_is_refused_with_its_place(read, top, files, said):
    with pytest.raises(InputError, match=said):
        read(top, files)


@pytest.mark.parametrize("rest", ["}", "{", "N 0 0 1 1 {}"])
def test_the_rest_of_a_records_line_is_ignored_with_a_note(read, rest):
    clean = read(use() + ports("d", "g", "vss"), LEAF)
    found = read(
        use() + ports("d", "g", "vss"), {name: text.replace("}\n", f"}}{rest}\n") for name, text in LEAF.items()}
    )
    assert nets(found) == nets(clean) and not clean.notes and len(found.notes) == len(LEAF)
    assert all(f"`{rest}` follows a record's end" in note and "likewise at line" in note for note in found.notes)


def copies(first, second):
    """A top sheet that uses the leaf of the folder `a` and that of `b`, and their files."""
    top = ports("d", "g", "vss") + use("a/leaf.sym") + use("b/leaf.sym", "name=x2", 700)
    return top, {
        f"{at}/{name}": text for at, own in (("a", first), ("b", second)) for name, text in (LEAF | own).items()
    }


def test_two_schematics_of_one_name_that_netlist_alike_are_one_subcircuit(read):
    found = read(*copies({}, {"leaf.sch": ONE + "T {a remark} 0 0 0 0 1 1 {}\n" + wire(900, 0, 900, 50)}))
    assert list(nets(found).values()) == ["d g vss vss"] * 2


NESTED = {"leaf.sch": ports("d", "g", "vss") + use("inner.sym"), "inner.sym": LEAF["leaf.sym"], "inner.sch": ONE}


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        ({}, {"leaf.sch": ONE.replace("W=2", "W=3")}, "leaf"),
        ({}, {"leaf.sym": symbol({"g": (0, 20), "d": (0, 0), "vss": (0, 40)})}, "leaf"),
        (NESTED, NESTED | {"inner.sch": ONE.replace("W=2", "W=3")}, "inner"),
    ],
)
def test_two_schematics_of_one_name_that_netlist_differently_are_refused(read, first, second, name):
    with pytest.raises(InputError, match=rf"sch:\d+: x\d: .*a/{name}.sch and .*b/{name}.sch netlist differently"):
        read(*copies(first, second))


def test_another_tools_schematic_is_refused(tmp_path):
    (tmp_path / "a.sch").write_text("(kicad_sch (version 20211123))\n")
    with pytest.raises(InputError, match="not an xschem file"):
        read_netlist(tmp_path / "a.sch")


def test_a_loose_pin_and_a_bus_of_the_wrong_width_are_noted(read):
    notes = read(ports("g") + transistor(0, "d[2:0] g g")).notes
    assert "pin D is 1 wide, unlike d[2:0]" in notes[0] and "M1: the pin B is not connected" in notes[1]


def test_the_top_cells_symbol_gives_defaults_and_its_code_overrides_them(read):
    files = {"top.sym": symbol({"vss": (0, 0), "d": (0, 20)}, SUBCIRCUIT.replace("x1", "x1 wn=3 ln=2"))}
    found = read(
        ports("d", "g", "vss") + transistor(0, "d g vss vss", "name=M1 W=wn L=ln") + code(".param wn=5"), files
    )
    assert found.circuit.ports == ("vss", "d", "g") and [(one.w, one.l) for one in found.circuit.devices] == [(5, 2)]


def test_what_xschem_lets_pass_is_noted(read):
    found = read(ONE + transistor(200, "d g vss vss") + wire(20, -30, 20, -90) + label(20, -90, "other"))
    assert list(nets(found)) == ["M1", "M1_"]
    assert "another part is named M1" in found.notes[0] and "the label other is on the net d" in found.notes[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_mangled_schematic_is_read_or_refused_by_name(read, seed):
    rng, refused = random.Random(seed), 0
    for _ in range(40):
        files = {"top.sch": ONE + use(attributes="name=x[1:0]") + code(".param a=1")} | LEAF
        name = rng.choice(list(files))
        text = list(files[name])
        for _ in range(3):
            text[rng.randrange(len(text))] = rng.choice([*' \n{}[]"\\=@:,*0-', ""])
        try:
            read("", files | {name: "".join(text)})
        except InputError as error:
            refused += 1
            assert re.search(r"\.(sch|sym)", str(error))
    assert refused

from pathlib import Path

import pytest

from afeflow.cells import Cap, Diode, Mos, Npn, Pnp, Res, Varactor, WireRes
from afeflow.flows import InputError
from afeflow.flows.inputs.netlist import read_netlist

FAULTS = Path(__file__).parents[2] / "faults"
PNP = "pnp_05v5_W3p40L3p40"


@pytest.fixture
def read(tmp_path):
    def read(card):
        (tmp_path / "a.spice").write_text(f".subckt top a b c d\n{card.replace('@', 'sky130_fd_pr__')}\n.ends\n")
        netlist = read_netlist(tmp_path / "a.spice")
        (device,) = netlist.circuit.devices
        return device, " ".join(netlist.notes)

    return read


@pytest.mark.parametrize(
    ("card", "device"),
    [
        ("M1 a b c d @nfet_05v0_nvt w=2u l=1u", Mos("M1", "nfet_05v0_nvt", *"abcd", 2, 1)),
        ("XM a b c d @nfet_01v8 w=1e+06u l=150000u ad=0.29", Mos("M", "nfet_01v8", *"abcd", 1, 0.15)),
        ("M1 a b c d nshort w=1 l=1", Mos("M1", "nfet_01v8", *"abcd", 1, 1)),
        ("XR a b c @res_generic_pd__hv W=1 L=3 mult=2 m=2", Res("R", "res_generic_pd__hv", *"abc", 3, 1, m=2)),
        ("R1 a b @res_generic_m3 W=1 L=2 m=1", WireRes("R1", "res_generic_m3", *"ab", 1, 2)),
        ("XC a b @cap_mim_m3_1 W=2 L=3 MF=4 m=4", Cap("C", "cap_mim_m3_1", *"ab", 2, 3, m=4)),
        ("XC a b c @cap_var_lvt W=2 L=1 VM=3 m=3", Varactor("C", "cap_var_lvt", *"abc", 2, 1, m=3)),
        ("XD a b @diode_pw2nd_11v0 area=2e12 perim=6e6", Diode("D", "diode_pw2nd_11v0", *"ab", 2, 6)),
        ("D1 a b @diode_pd2nw_05v5_hvt area=2p pj=6u", Diode("D1", "diode_pd2nw_05v5_hvt", *"ab", 2, 6)),
        (f"XQ a b c @{PNP.lower()} m=8 mult=8", Pnp("Q", PNP, *"abc", m=8)),
        (f"XQ a b c a @rf_{PNP} NE=1", Pnp("Q", PNP, *"abc")),
        ("Q1 a b c @pnp_05v5 area=11.56", Pnp("Q1", PNP, *"abc")),
        (f"XQ a b c @{PNP} area=1.156e+13", Pnp("Q", PNP, *"abc")),
        ("XQ a b c d @npn_05v5_w1p00l2p00 NE=1 m=1", Npn("Q", "npn_05v5_W1p00L2p00", *"abcd")),
    ],
)
def test_a_card_as_tools_write_it(read, card, device):
    assert read(card) == (device, "")


@pytest.mark.parametrize(
    ("card", "sizes", "said"),
    [
        ("XM a b c d @nfet_01v8 w=1.0031 l=0.4982", {"w": 1.005, "l": 0.5}, "off the 0.005 µm grid"),
        ("XM a b c d @nfet_01v8 w=2 l=1 m=2.4", {"w": 2.4, "m": 2}, "keep the total width"),
        ("XM a b c d @nfet_01v8 w=2 l=1 dtemp=5", {"w": 2}, "dtemp has no effect"),
        ("XR a b c @res_high_po w=0.685 l=5", {"kind": "res_high_po_0p69"}, "drawn 0.69 µm wide"),
        ("XR a b c @res_high_po_1p41 w=1 l=5", {"width": 1.41}, "W = 1 is not used"),
        ("XR a b c @res_high_po_1p41 l=0.5", {"l": 0.51}, "drawn as 0.51"),
        ("D1 a b @diode_pd2nw_11v0 area=10e+18 pj=22", {"area": 10, "perimeter": 22}, "taken as 10 µm²"),
        ("R1 a b @res_generic_m5 w=1 l=2", {"w": 1.6, "l": 3.2}, "the same squares"),
        ("XR a b @res_generic_po w=0.4 l=0.4", {"w": 0.66, "l": 0.66}, "the same squares"),
        (f"XQ a b c d @{PNP}", {"nets": ("a", "b", "c")}, "last net, d, is left out"),
    ],
)
def test_a_harmless_habit_is_mended_with_a_note(read, card, sizes, said):
    device, notes = read(card)
    assert {key: getattr(device, key) for key in sizes} == sizes and said in notes


@pytest.mark.parametrize(
    ("card", "said"),
    [
        ("X1 a b c d @nfet_20v0 w=20 l=2", "an extended-drain NMOS.*nearest that it draws is nfet_g5v0d10v5"),
        ("X1 a b c @cap_vpp_04p4x04p6_m1m2_noshield", "finger capacitor.*cap_mim_m3_1"),
        ("X1 a b c @pnp_05v5", "needs its size: pnp_05v5_W0p68L0p68 or"),
        ("X1 a b c d @nfet_01v8_lvtt w=1 l=1", "did you mean 'sky130_fd_pr__nfet_01v8_lvt'"),
        (f"Q1 a b c @{PNP} 8", "such as m=8"),
        (f"X1 a b c @{PNP} area=8", "emitter of 11.56 µm²"),
        ("X1 a b c @npn_05v5_W1p00L1p00", r"4 terminals \(collector, base, emitter, substrate\)"),
        ("X1 a b c d @nfet_01v8 w=0.2 l=1 m=4", "below the 0.42 µm .* for the same W/L, use W=0.42 L=2.1$"),
        ("X1 a b c d @pfet_01v8_lvt w=3 l=0.15", "L = 0.15 µm is below the 0.35 µm .* use W=7 L=0.35$"),
        ("X1 a b c @res_high_po_1p41 l=0.45", "below the 0.51 µm"),
        ("A1 a b gate", "XSPICE.*standard cell"),
    ],
)
def test_a_refusal_is_true_and_gives_a_cure(read, card, said):
    with pytest.raises(InputError, match=said):
        read(card)


@pytest.mark.parametrize("model", ["@pnp_01v8", "@inv_1", "sky130_fd_sc_ls__inv_2", "inverter", "@qfet"])
def test_nothing_of_another_family_is_suggested(read, model):
    with pytest.raises(InputError) as refusal:
        read(f"X1 a b c {model}")
    assert "did you mean" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("width_per_finger", "for 8 fingers of 0.5 µm, W=4 was probably meant"),
        ("short_resistor", r"X1: L = 0.6 µm is below the 0.66 µm .*MR_poly.LEN.2"),
    ],
)
def test_a_fault_is_refused(name, said):
    with pytest.raises(InputError, match=said):
        read_netlist(FAULTS / f"{name}.spice")

"""The shared cells: their parameters, what they do on their own benches, and their layouts."""

import pytest
from pydantic import ValidationError

from afeflow.cells import Cap, all_cells, get_cell, to_spice
from afeflow.cells.library.sizes import Schematic, parse_size
from afeflow.flows import build_layout, load_design, simulate
from afeflow.flows.inputs.design import built_in_designs
from afeflow.flows.sim.bench import Run
from afeflow.flows.sim.dut import Dut
from afeflow.flows.sim.metrics import measure

HIGH_VOLTAGE = {"nfet": "nfet_g5v0d10v5", "pfet": "pfet_g5v0d10v5"}
FOLLOWERS = [
    {"n_size": "0.42/0.15", "p_size": "0.42/0.35", "n_follower": "0.42/0.15", "p_follower": "0.42/0.35"},
    {"n_size": "0.42/65", "p_size": "0.42/65", "n_follower": "200/1.5", "p_follower": "200/1.5"},
]
COMPLEMENTARY = [
    {"n_size": "0.42/0.15", "p_size": "0.42/0.35"},
    {"n_size": "40/20", "p_size": "40/20", **HIGH_VOLTAGE},
    {"n_size": "0.42/100", "p_size": "0.42/100"},
]
LNAS = [
    {"c_in": "0.2p", "c_feedback": "20f", "pair": "0.42/0.35", "tail": 1, "c_load": "3f"},
    {"c_in": "100p", "c_feedback": "2p", "pair": "1600/4", "tail": 400, "c_load": "50p"},
]
NESTED = [dict.fromkeys(["p_pair", "n_pair", "p_unit", "n_unit"], size) for size in ("0.42/0.35", "40/20")]
EXTREMES = {
    "pseudo_mos_bipolar": [
        {"size": "0.42/0.15", "symmetric": False},
        {"size": "100/20", "pfet": "pfet_g5v0d10v5"},
        {"size": "0.42/100", "pfet": "pfet_01v8_lvt"},
    ],
    "pseudo_back_to_back": [{"size": "0.42/0.15"}, {"size": "100/100", "pfet": "pfet_01v8_hvt"}],
    "pseudo_complementary": COMPLEMENTARY,
    "pseudo_double_complementary": [*COMPLEMENTARY, {"c_lead": "3f"}, {"c_lead": "2p"}],
    "pseudo_two_nmos": [{"size": "0.42/0.15"}, {"size": "50/40", "nfet": "nfet_g5v0d10v5"}],
    "pseudo_tajalli": [
        {"size": "0.42/0.15", "follower": "0.42/0.15", "mirror": "0.42/0.15"},
        {"size": "0.5/60", "follower": "200/2", "mirror": "40/20", **HIGH_VOLTAGE},
    ],
    "pseudo_kassiri": FOLLOWERS,
    "pseudo_source_follower": FOLLOWERS,
    "pseudo_nagulapalli": FOLLOWERS,
    "ota_current_mirror": [
        dict.fromkeys(["pair", "n_mirror", "p_mirror", "n_cascode", "p_cascode"], "0.42/0.35") | {"tail": 1},
        {"pair": "1600/4", "tail": 200, "n_mirror": "12/90", **HIGH_VOLTAGE},
    ],
    "ota_folded_cascode": [
        dict.fromkeys(["pair", "p_mirror", "n_cascode", "p_cascode", "p_unit", "n_unit"], "0.42/0.35"),
        {"pair": "1600/4", "tail": 200, "sink": 120, **HIGH_VOLTAGE},
    ],
    "ota_folded_cascode_diff": [
        {"pair": "0.42/0.35", "sink": "0.42/0.15", "tail": 1, "branch": 1, "degeneration": 1, "c_common": "3f"},
        {"pair": "1600/4", "tail": 400, "branch": 40, "degeneration": 1000, "c_common": "2p", **HIGH_VOLTAGE},
    ],
    "mim_array": [{"unit": "3f", "units": 1}, {"unit": "3f", "units": 4096}, {"unit": "2p", "value": "500p"}],
    "mim_ratio": [
        {"unit": "20f", "large": 1, "small": 1, "dummies": False},
        {"unit": "20f", "large": 1024, "small": 1},
        {"unit": "2p", "large": 15, "small": 7},
    ],
    "mim_bank": [{"unit": "20f", "bits": 1, "fixed": 0}, {"bits": 8, "fixed": 256}, {"unit": "2p", "bits": 4}],
    "bias_cascode": [
        dict.fromkeys(["p_unit", "n_unit", "p_cascode_bias", "n_cascode_bias"], "0.42/0.35"),
        {"p_unit": "100/20", "n_unit": "100/20", "n_cascode_bias": "0.42/200", **HIGH_VOLTAGE},
    ],
    "bias_pseudo_resistor": [{"replicas": 1, "divide": 1}, {"replicas": 256, "divide": 1024}],
    "feedback_stage": [
        {"gain": 1, "unit": "30f", "pair": "0.42/0.35", "tail": 1, "resistor": "0.42/0.15"},
        {"gain": 400, "pair": "1600/4", "tail": 200, "resistor": "20/60", "c_load": "50p"},
    ],
    "lna": LNAS,
    "lna_conventional": LNAS,
    "band_pass": [
        {"c_in": "3f", "c_feedback": "3f", "boost": 1, "c_load": 0},
        {"c_in": "2p", "c_feedback": "2p", "boost": 16, "c_load": "50p"},
    ],
    "vga": [
        {"input_units": 1, "fixed_units": 1, "bits": 1, "unit": "30f", "tail": 1},
        {"input_units": 100, "fixed_units": 100, "bits": 6, "unit": "200f", "tail": 200},
    ],
    "pseudo_nagulapalli_ctat": [{"resistor": 50, "n_size": "0.42/0.15"}, {"resistor": 10_000, "p_size": "0.42/100"}],
    "bias_ctat": [{"resistor": 50}, {"resistor": 10_000}],
    "opamp_two_stage": [
        {"pair": "0.42/0.35", "tail": 1, "drive": 1, "n_unit": "0.42/0.15", "c_miller": "3f"},
        {"pair": "1600/4", "tail": 201, "drive": 400, "c_miller": "50p"},
    ],
    "opamp_self_cascode": [{"pair": "0.42/0.35", "cascode": "0.42/0.35"}, {"pair": "800/4", "cascode": "1600/1"}],
    "opamp_nested": NESTED,
    "opamp_nested_diff": NESTED,
    "ota_voltage_combiner": [
        dict.fromkeys(["pair", "follower", "sink", "mirror", "long_load", "short_load"], "0.42/0.5"),
        {"pair": "800/4", "follower": "800/4", "sink": "0.42/200", "eog_units": 100, "c_common": "2p"},
    ],
    "nagulapalli": [{"input_units": 2, "feedback_units": 1, "unit": "3f", "c_miller": "3f"}],
    "abushawish": [
        {"resistors": "conventional", "c1": "0.2p", "c2": "3f", "c3": "0.2p", "c4": "3f", "divide": 1},
        {"resistors": "mixed", "c1": "100p", "c2": "2p", "c3": "20p", "divide": 200},
    ],
    "abushawish_prog": [{"c1": "0.2p", "c2": "3f"}, {"c1": "100p", "c3": "100p"}],
    "harrison": [{"gain": 2, "unit": "20f", "pair": "0.42/0.5"}, {"gain": 400, "pair": "1600/4"}],
    "reuse_afe": [],
    "neural_array": [],
    "ecg_channel": [],
    "output_buffer": [{"sink_current": "50n", "bandwidth": "1k"}, {"sink_current": "50u", "bandwidth": "500k"}],
    "common_mode_reference": [{"level": 0.75, "sink_current": "50n"}, {"level": 1.05, "sink_current": "50u"}],
    "body_driver": [{"peak_current": "0.4u", "resistance": "2M"}, {"peak_current": "8u", "resistance": "10k"}],
    "overload_detector": [{"hold": "20m"}, {"hold": 0.5}],
    "pseudo_tapped": [{"resistance": "100M", "attenuation": 2}, {"resistance": 2e12, "attenuation": 20}],
    "esd_secondary": [{"resistance": 500, "clamp_width": 2}, {"resistance": "20k", "clamp_width": 200}],
    "ashayeri_afe": [
        {"c_in": "0.2p", "c_feedback": "20f", "pair": "0.42/0.35", "tail": 1, "filter_load": 0, "divide": 1},
        {"c_in": "100p", "c_feedback": "2p", "pair": "1600/4", "tail": 400, "filter_load": "50p", "divide": 200},
    ],
}
RESISTORS = [name for name in EXTREMES if name.startswith("pseudo_") and not name.endswith("_ctat")]


def figures(name, metric, mode=None, params=None, **changes):
    design = load_design(name, settings=params)
    bench = design.bench.in_mode(mode).changed(**changes)
    return measure(Run(Dut.parse(to_spice(design.circuit)), bench), metric.split()).figures


def test_sizes_take_units_and_refuse_other_text():
    assert (parse_size("12u/500n"), parse_size("4 x 3/1")) == ((12, 0.5, None), (12, 1, 4))
    assert get_cell("pseudo_mos_bipolar")(size="4.0 / 4um") is get_cell("pseudo_mos_bipolar")(size="4/4")
    for text in ("4", "4/4/4", "0/4", "-1/4", "wide/long", "0x4/4", "ax4/4"):
        with pytest.raises(ValidationError, match="size"):
            get_cell("pseudo_mos_bipolar")(size=text)


@pytest.mark.parametrize("width", [0.84, 1, 3.2, 6.4, 12, 20, 48, 100, 320, 800, 1600])
def test_a_pair_has_an_even_count_of_drawable_fingers(width):
    schematic = Schematic("pair")
    schematic.matched("nfet_01v8", f"{width}/1", m1="a b s vss", m2="c d s vss")
    device = schematic.build().devices[0]
    assert device.w == width and device.nf % 2 == 0 and 0.42 <= width / device.nf <= 20


def test_a_folded_cascode_without_branch_current_is_refused():
    with pytest.raises(ValidationError, match="no current"):
        get_cell("ota_folded_cascode")(tail=4, sink=2)


def test_a_load_too_small_to_draw_is_refused():
    with pytest.raises(ValidationError, match="3 fF"):
        get_cell("band_pass")(c_load="1f")


def test_the_default_array_is_a_hundred_plates_of_ten_microns():
    assert get_cell("mim_array")().devices == (Cap("c", "cap_mim_m3_1", "top", "bottom", 10, 10, m=100),)


@pytest.mark.parametrize("farads", [50e-15, 1e-12, 11e-12, 470e-12])
def test_an_array_by_value_has_that_value(farads):
    (plates,) = get_cell("mim_array")(value=farads).devices
    assert plates.farads == pytest.approx(farads, rel=1e-3, abs=0) and plates.w <= 10


@pytest.mark.parametrize("code", range(7))
def test_a_bank_follows_its_code(code):
    assert figures("mim_bank", "capacitance_ff", f"code{code}")["capacitance_ff"] == pytest.approx(
        100 * (1 + code), rel=0.01
    )


@pytest.mark.parametrize("name", RESISTORS)
def test_pseudo_resistors_are_teraohms_whatever_gmin_is(name):
    found = figures(name, "resistance_gohm")
    assert 100 < found["resistance_gohm"] < 1e5 and abs(found["gmin_change_pct"]) < 1


@pytest.mark.parametrize("name", ["tajalli", "kassiri", "source_follower", "nagulapalli"])
def test_more_current_lowers_a_followed_resistor(name):
    low, high = (
        figures(f"pseudo_{name}", "resistance_gohm", currents={"ibias": amps})["resistance_gohm"]
        for amps in (0.5e-9, 2e-9)
    )
    assert 2 < low / high < 8


@pytest.mark.parametrize("name", [name for name in EXTREMES if name.startswith(("ota_", "opamp_"))])
def test_otas_have_gain_and_margin(name):
    found = figures(name, "gain_db")
    assert found["gain_db"] > 55 and found["open_loop_margin_deg"] > 60


@pytest.mark.parametrize(
    ("name", "decibels"),
    [("feedback_stage", 26), ("lna", 42), ("lna_conventional", 42), ("band_pass", 3), ("vga", 10.4)],
)
def test_stages_have_their_gain_and_stable_loops(name, decibels):
    found = figures(name, "gain_db phase_margin_deg")
    assert found["gain_db"] == pytest.approx(decibels, abs=0.4) and 60 < found["phase_margin_deg"] < 180


def test_the_biased_lna_holds_its_lower_corner_better_than_the_conventional_one():
    def spread(name):
        cold, hot = (figures(name, "gain_db", temp=temp)["f_low_hz"] for temp in (0, 60))
        return hot / cold

    assert spread("lna") < 5 and spread("lna_conventional") > 50


def test_extraction_reports_the_ratio_error(tmp_path):
    rows = {row.metric: row for row in simulate(load_design("mim_ratio"), tmp_path).rows}
    assert rows["ratio"].pre == pytest.approx(20) and 0 < abs(rows["ratio_error_pct"].post) < 1


def test_every_cell_has_extremes_and_a_bench():
    library = {name for name, cell in all_cells().items() if cell.params.__module__.startswith("afeflow.")}
    assert set(EXTREMES) == library
    assert all(load_design(name).spec.bench for name in library)


def test_the_ctat_current_falls_with_temperature_and_starts_by_itself():
    cold, warm, hot = (figures("bias_ctat", "", temp=temp, nodesets={})["out_na"] for temp in (0, 27, 85))
    assert cold > warm > hot > 30


@pytest.mark.parametrize("level", [0.05, 0.5, 0.95])
def test_the_nested_op_amp_takes_inputs_from_rail_to_rail(level):
    assert figures("opamp_nested_diff", "gain_db", common_mode=level)["gain_db"] > 50


def layouts():
    large = ("lna", "lna_conventional", "band_pass", "vga", "feedback_stage", *built_in_designs())
    for name, extremes in EXTREMES.items():
        yield pytest.param(name, {}, id=name, marks=[pytest.mark.slow] * (name in large))
        for k, params in enumerate(extremes):
            yield pytest.param(name, params, id=f"{name}-{k}", marks=pytest.mark.slow)


@pytest.mark.parametrize(("name", "params"), list(layouts()))
def test_layouts_are_clean(name, params, tmp_path):
    summary = build_layout(load_design(name, settings=params), tmp_path).summary
    assert (summary["drc_violations"], summary["lvs_match"]) == (0, True)

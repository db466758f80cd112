import csv

import numpy as np
import pytest

from afeflow.cells import to_spice
from afeflow.flows import load_design
from afeflow.flows.sim.metrics import measure
from afeflow.flows.sizing.close import _refine, size
from afeflow.flows.sizing.model import Trim
from afeflow.flows.sizing.refine import SIMULATED, Refiner
from afeflow.flows.sizing.spec import PRESETS, Corners, Load, Mismatch, load_spec
from afeflow.flows.sizing.start import Impossible, first_order, shot_noise_floor
from afeflow.flows.sizing.tables import measure_tables


def preset(name, **changes):
    return load_spec(name)[0].model_copy(update=changes)


def refiner_for(spec):
    return Refiner(first_order(spec))


def schematic_figures(refiner):
    return measure(refiner.run(to_spice(refiner.model().circuit(refiner.trim()))), SIMULATED).figures


def test_tables_go_from_weak_to_moderate_inversion():
    for table in measure_tables().values():
        weak, moderate = table.at(2, 1e-9), table.at(2, 200e-9)
        assert 1 / 0.02586 > weak.gm_id > 20 and moderate.gm_id < 0.85 * weak.gm_id
        assert 1e-15 < weak.capacitance < moderate.capacitance < 8.5e-15


@pytest.mark.parametrize("name", ["eeg", "spike", "tinytapeout"])
def test_the_first_order_design_is_close_to_ngspice(name):
    spec = preset(name)
    refiner = refiner_for(spec)
    found = schematic_figures(refiner)
    assert found["noise_uvrms"] == pytest.approx(refiner.start.noise_uvrms, rel=0.08)
    assert found["power_uw"] == pytest.approx(refiner.start.power_uw, rel=0.08)
    assert found["gain_db"] == pytest.approx(spec.gain_db, abs=0.7)
    assert (found["f_low_hz"], found["f_high_hz"]) == pytest.approx(spec.band, rel=0.35)


def test_refinement_makes_up_for_what_a_layout_did():
    spec = preset("lfp")
    refiner = refiner_for(spec)
    before = schematic_figures(refiner)
    refiner.learn(before | {"gain_db": before["gain_db"] - 1, "f_high_hz": before["f_high_hz"] / 1.3})
    refiner.refine()
    after = schematic_figures(refiner)
    assert after["gain_db"] == pytest.approx(spec.gain_db + 1, abs=0.12)
    assert after["f_high_hz"] == pytest.approx(1.3 * spec.band[1], rel=0.03)


@pytest.mark.parametrize(
    ("key", "value"), [("noise_uvrms", 1.5), ("power_uw", 0.05), ("area_mm2", 0.002), ("gain_db", 90), ("supply", 3.3)]
)
def test_the_nearest_possible_figure_is_possible(key, value):
    spec = preset("spike", **{"noise_uvrms": 50, key: value})
    with pytest.raises(Impossible) as refusal:
        first_order(spec)
    assert refusal.value.key == key
    assert first_order(spec.model_copy(update={key: refusal.value.nearest}))


def test_a_resistive_load_gets_the_buffered_front_end():
    assert first_order(preset("ecg")).CELL.name == "reuse_afe"
    probed = {"load": Load(c=30e-12, r=1e6), "supply": 1.8, "area_mm2": 0.05}
    assert first_order(preset("ecg", power_uw=12, **probed)).CELL.name == "ecg_channel"
    with pytest.raises(Impossible) as refusal:
        first_order(preset("ecg", **probed))
    assert refusal.value.key == "power_uw" and 6 < refusal.value.nearest < 9
    with pytest.raises(Impossible, match="buffered front end's supply"):
        first_order(preset("ecg", load=probed["load"]))


def test_a_file_that_physical_noise_makes_impossible_gets_the_nearest_figure():
    with pytest.raises(Impossible, match="nearest possible") as refusal:
        first_order(preset("ecg", band=(0.05, 150), noise_uvrms=2.1, area_mm2=0.018))
    assert refusal.value.key == "noise_uvrms" and refusal.value.nearest > 2.1


@pytest.mark.slow
def test_corners_and_yield_change_the_sizes(tmp_path):
    plain = refiner_for(preset("lfp", power_uw=1.2, area_mm2=0.04))
    plain.refine()
    corners, mismatch = Corners(hold=["noise_uvrms"], temps=[60], supplies=[1]), Mismatch(yield_pct=80, runs=30)
    careful = refiner_for(preset("lfp", power_uw=1.2, area_mm2=0.04, corners=corners, mismatch=mismatch))
    _refine(careful, 0, tmp_path, lambda _: None)
    assert careful.schematic()["noise_uvrms"] < 0.95 * plain.schematic()["noise_uvrms"]
    assert careful.params().matching > plain.params().matching


@pytest.mark.parametrize(("name", "least"), [("ecg", 10), ("tinytapeout", 4)])
def test_every_specification_is_refused_or_gives_a_circuit(name, least):
    rng, built = np.random.default_rng(1), 0
    for _ in range(20):
        low, high, noise, power, area = np.exp(
            rng.uniform(*np.log([[0.05, 50, 0.7, 0.3, 0.012], [500, 20e3, 20, 60, 0.3]]))
        ).tolist()
        power += 6 if name == "tinytapeout" else 0  # its buffer and body driver
        sizes = {"noise_uvrms": noise, "power_uw": power, "area_mm2": area}
        spec = preset(name, outline=None, band=(low, high), gain_db=rng.uniform(26, 66), **sizes)
        try:
            model = first_order(spec)
        except Impossible:
            continue
        assert shot_noise_floor(spec) < model.noise_uvrms < 1.06 * noise
        assert model.power_uw < 1.1 * spec.power_uw and model.area_mm2 < 1.1 * area
        built += bool(model.circuit(Trim()).flat().devices)
    assert built >= least


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_closes_after_layout(name, tmp_path):
    sized, spec = size(name, tmp_path), preset(name)
    assert sized.results.misses == []
    post = {row["metric"]: float(row["post"]) for row in csv.DictReader((tmp_path / "results.csv").open())}
    assert post["noise_uvrms"] <= spec.noise_uvrms and post["leakage_margin_fa"] >= 100
    assert load_design(tmp_path / "design.yaml").circuit == sized.design.circuit
    assert (tmp_path / f"{spec.name}.gds").is_file() and (tmp_path / "report.html").is_file()


@pytest.mark.slow
def test_a_miss_is_named(tmp_path):
    (tmp_path / "pure.yaml").write_text("version: 1\npreset: ecg\nthd_db: -120\n")
    (miss,) = size(tmp_path / "pure.yaml", tmp_path / "out").results.misses
    assert "thd_db" in miss

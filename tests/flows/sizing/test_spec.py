from pathlib import Path

import pytest

from afeflow.flows import InputError
from afeflow.flows.sizing.close import size
from afeflow.flows.sizing.spec import PRESETS, load_spec

EXAMPLES = Path(__file__).parents[3] / "examples" / "specs"


def written(folder, text, name="mine.yaml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_the_examples_are_the_presets():
    assert {"ecg", "eeg", "emg", "lfp", "spike"} <= set(PRESETS)
    assert {p.stem: p.read_text() for p in EXAMPLES.glob("*.yaml")} == {
        name: path.read_text() for name, path in PRESETS.items()
    }


def test_a_file_changes_its_preset_and_takes_its_own_name(tmp_path):
    spec, _ = load_spec(written(tmp_path, "version: 1\npreset: ecg\nband: [1 Hz, 0.2k]\n", "2-lead.yaml"))
    assert (spec.name, spec.band, spec.gain_db) == ("afe_2_lead", (1, 200), load_spec("ecg")[0].gain_db)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gain: 40", "unknown key.*gain_db"),
        ("noise_uvrms: -1", "greater than 0"),
        ("band: [100, 1]", "f low, then f high"),
        ("load: {l: 1k}", "unknown key"),
        ("load: {r: 1k}", "greater than or equal"),
        ("corners: {hold: [gain]}", "gain_db"),
        ("mismatch: {yield_pct: 120}", "100"),
        ("supply: high", "not a number"),
        ("name: a/b", "name"),
    ],
)
def test_a_bad_entry_is_named_with_its_line(tmp_path, line, message):
    with pytest.raises(InputError, match=f"mine.yaml:3: .*{message}"):
        load_spec(written(tmp_path, f"version: 1\npreset: ecg\n{line}\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [("preset: ecg\n", "version"), ("version: 2\npreset: ecg\n", "version"), ("preset: spikes\n", "mean 'spike'")],
)
def test_version_and_preset_are_checked(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_spec(written(tmp_path, text))


def test_the_unbuffered_cell_is_refused_for_a_resistive_load(tmp_path):
    with pytest.raises(InputError, match=r"mine.yaml:3: .*no buffer"):
        load_spec(written(tmp_path, "version: 1\npreset: tinytapeout\ncell: reuse_afe\n"))


def test_an_impossible_specification_is_refused_before_anything_is_written(tmp_path):
    path = written(tmp_path, "version: 1\npreset: spike\nnoise_uvrms: 0.5\n")
    with pytest.raises(InputError, match=r"mine.yaml:3: .*shot-noise floor of 0\.979.*nearest possible is \d"):
        size(path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_specification_is_never_overwritten(tmp_path):
    path = written(tmp_path, text := "version: 1\npreset: ecg\n", "design.yaml")
    with pytest.raises(InputError, match="overwrite"):
        size(path, tmp_path)
    assert path.read_text() == text

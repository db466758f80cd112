from pathlib import Path

import pytest

from afeflow.flows import InputError, load_design
from afeflow.flows.inputs.design import built_in_designs
from afeflow.flows.nominal import mode_metrics

HEAD = "version: 1\ncell: mim_array\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_text(text, encoding)
        return load_design(tmp_path / "mine.yaml")

    return load


@pytest.mark.parametrize("value", ["11p", "11 pF", "1.1e-11", "'11pF'", "11000 fF"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_quantity_however_it_is_written(load, value, encoding):
    design = load(f"{HEAD}params:\r\n  value: {value}\r\n", encoding)
    assert design.name == "mine" and design.circuit.devices[0].farads * 1e12 == pytest.approx(11, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + "parms: {}", r":3: parms: unknown key \(did you mean 'params'"),
        (HEAD + "params:\n  unti: 1p", r":4: params.unti: unknown key \(did you mean 'unit'"),
        (HEAD + "params:\n  unit: 1 V", ":4: params.unit"),
        (HEAD + "params:\n  units: 0", ":4: params.units"),
        (HEAD + "title: a\ntitle: b", ":4: the key 'title' is given twice"),
        (HEAD + "limits:\n  fast: {}", ":4: there is no mode 'fast'"),
        (HEAD + "name: ../up", ":3: .* cannot name"),
        (HEAD + "title: [", "not valid YAML"),
        (HEAD + "netlist: a.spice", "either `cell` or `netlist`"),
        ("cell: mim_array", "version: this key is needed"),
        ("version: 2\ncell: mim_array", ":1: .*reads version 1, not 2"),
        ("version: 1\ncell: mim_aray", ":2: .*did you mean 'mim_array'"),
    ],
)
def test_a_bad_entry_is_named(load, text, said):
    with pytest.raises(InputError, match=rf"mine\.yaml.*{said}"):
        load(text)


def test_a_limit_on_an_unknown_metric_is_refused(load):
    design = load(
        HEAD + "bench: {kind: capacitor, input: top, output: bottom}\nlimits:\n  default:\n    ration: {min: 1}"
    )
    with pytest.raises(InputError, match=r":6: .*did you mean 'ratio'"):
        mode_metrics(design, "default")


def test_an_error_in_a_users_cell_names_its_line(load, tmp_path):
    (tmp_path / "cell.py").write_text("import math\nmath.sqrt(-1)\n")
    with pytest.raises(InputError, match=r"cell\.py:2: ValueError"):
        load("version: 1\ncell: cell.py:mine")


@pytest.mark.parametrize("name", built_in_designs())
def test_a_built_in_design_names_only_real_metrics(name):
    design = load_design(name)
    assert design.name == name and all(mode_metrics(design, mode) for mode in design.bench.mode_names)


def test_a_version_1_file_with_every_key_opens():
    design = load_design(Path(__file__).with_name("version_1.yaml"))
    assert design.circuit.name == "stored" and design.bench.in_mode("cold").temp == 0
    assert design.spec.model_fields_set == set(type(design.spec).model_fields) - {"netlist", "top", "library"}
    added_since = {"body", "channels", "electrodes", "pad_leakage", "settling", "summing_nodes"}
    assert design.bench.model_fields_set == set(type(design.bench).model_fields) - {"deck"} - added_since

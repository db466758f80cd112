import pytest

from afeflow.pdk.files import atomic
from afeflow.pdk.units import parse_quantity


@pytest.mark.parametrize("text", ["11p", "11 pF", "11pF", "1.1e-11", 1.1e-11, "0.011 nF", "11000f", "1.1e-11 F"])
def test_spellings_of_one_capacitance(text):
    assert parse_quantity(text, "F") == 1.1e-11


@pytest.mark.parametrize("text", [4.5, "4.5", "4.5u", "4.5 µm", "4500n", "0.0045 mm"])
def test_spellings_of_one_length(text):
    assert parse_quantity(text, "m", exponent=-6) == 4.5


def test_capital_m_is_mega():
    assert (parse_quantity("2M", "Ω"), parse_quantity("2 mohm", "Ω"), parse_quantity("2meg")) == (2e6, 2e-3, 2e6)


@pytest.mark.parametrize(
    ("text", "unit"), [("11 pA", "F"), ("1,5", ""), ("nan", ""), (True, ""), ("1e999", ""), ("4m", "m")]
)
def test_what_is_not_that_quantity_is_refused(text, unit):
    with pytest.raises(ValueError, match=r"number|could mean"):
        parse_quantity(text, unit)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    with pytest.raises(RuntimeError), atomic(path) as scratch:
        scratch.write_text("new")
        raise RuntimeError
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.txt", "old")]

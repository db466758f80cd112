import functools
import shutil

import klayout.db as db
import klayout.rdb as rdb
import pytest

from afeflow.drc_lvs import run_drc, run_lvs
from afeflow.drc_lvs.gds import load

import real
from faults import FAULTS, Victim

LAYOUTS = list(real.AUTHORS_AREA)
HARMLESS = {("p3_opamp", "missing_via", 1), ("mos_bandgap", "missing_via", 2), ("mos_bandgap", "missing_via", 5)}
"""The circuit does not need these vias: the official DRC and netgen pass the layouts without them too."""


@functools.cache
def victim(name):
    return Victim(load(real.gds(name)))


@real.needs_real
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_taped_out_layout_is_clean(name, tmp_path):
    (tmp_path / "a.spice").write_text(real.as_drawn(name))
    assert run_drc(real.gds(name)).violations == []
    assert run_lvs(real.gds(name), tmp_path / "a.spice").problems == []


def faults():
    """Seven seeds of eight faults in four layouts; by default, each fault once in two of them."""
    for name in LAYOUTS:
        for kind in FAULTS:
            for seed in range(7):
                marks = [pytest.mark.slow] * (seed > 0 or name not in LAYOUTS[:2])
                yield pytest.param(name, kind, seed, marks=marks)


@real.needs_real
@pytest.mark.parametrize(("name", "kind", "seed"), list(faults()))
def test_a_seeded_fault_is_caught(name, kind, seed, tmp_path):
    gds = victim(name).write(tmp_path / "a.gds", kind, seed)
    (tmp_path / "a.spice").write_text(real.as_drawn(name))
    if kind in ("sliver", "near_shape"):
        assert not run_drc(gds).clean
    else:
        assert run_lvs(gds, tmp_path / "a.spice").match == ((name, kind, seed) in HARMLESS)


def test_markers_load_and_an_unknown_layer_is_reported(tmp_path):
    layout = db.Layout()
    cell = layout.create_cell("top")
    cell.shapes(layout.layer(68, 20)).insert(db.Box(0, 0, 100, 5000))
    cell.shapes(layout.layer(76, 20)).insert(db.Box(0, 0, 100, 100))
    layout.write(str(tmp_path / "a.gds"))
    result = run_drc(tmp_path / "a.gds", markers=tmp_path / "a.lyrdb")
    assert ([v.rule for v in result.violations], result.unchecked) == (["m1.1"], ["76/20"])
    markers = rdb.ReportDatabase("")
    markers.load(str(tmp_path / "a.lyrdb"))
    assert [value.box() for item in markers.each_item() for value in item.each_value()] == [db.DBox(0, 0, 0.1, 5)]


@pytest.mark.skipif(not shutil.which("klayout"), reason="a deck needs the klayout program")
def test_an_outside_decks_markers_join_ours(tmp_path):
    layout = db.Layout()
    layout.create_cell("top").shapes(layout.layer(68, 20)).insert(db.Box(100, 200, 400, 5300))
    layout.write(str(tmp_path / "a.gds"))
    deck = 'source($input, $top_cell)\nreport("mine", $report)\ninput(68, 20).width(0.5).output("thin", "too thin")\n'
    (tmp_path / "mine.drc").write_text(deck)
    assert run_drc(tmp_path / "a.gds").clean
    (found,) = run_drc(tmp_path / "a.gds", deck=tmp_path / "mine.drc").violations
    assert (found.rule, found.box) == ("mine:thin", pytest.approx((0.1, 0.2, 0.4, 5.3)))

import klayout.db as db
import pytest

from afeflow.drc_lvs import gds
from afeflow.pdk.errors import InputError


def written(tmp_path, layout):
    layout.write(str(tmp_path / "a.gds"))
    return tmp_path / "a.gds"


def nested(dbu=0.001, copies=3):
    layout = db.Layout()
    layout.dbu = dbu
    top, leaf = layout.create_cell("top"), layout.create_cell("leaf")
    leaf.shapes(layout.layer(68, 20)).insert(db.DBox(0, 0, 1, 2))
    leaf.shapes(layout.layer(68, 5)).insert(db.DText("inner", 0.5, 0.5))
    top.shapes(layout.layer(68, 5)).insert(db.DText("outer", 0.5, 1))
    top.insert(db.DCellInstArray(leaf.cell_index(), db.DTrans(), db.DVector(2, 0), db.DVector(0, 3), copies, copies))
    return layout


@pytest.mark.parametrize("dbu", [0.001, 0.005, 0.0001])
def test_any_units_and_hierarchy_become_flat_nanometres(tmp_path, dbu):
    drawing = gds.load(written(tmp_path, nested(dbu)))
    assert (drawing.top, drawing["met1"].count(), drawing["met1"].bbox()) == ("top", 9, db.Box(0, 0, 5000, 8000))
    assert drawing.labels == [gds.Label("outer", "met1", db.Point(500, 1000), False)]


def test_choosing_the_top_cell(tmp_path):
    layout = nested()
    layout.create_cell("spare")
    path = written(tmp_path, layout)
    assert gds.load(path, "leaf")["met1"].count() == 1
    for top, said in ((None, "2 top cells"), ("lead", "did you mean 'leaf'"), ("spare", "nothing on any sky130 layer")):
        with pytest.raises(InputError, match=said):
            gds.load(path, top)


def test_bad_files(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        gds.load(tmp_path / "a.gds")
    with pytest.raises(InputError, match="shapes when flat"):
        gds.load(written(tmp_path, nested(copies=5000)))
    whole = written(tmp_path, nested()).read_bytes()
    for content in (b"", b"not a layout", whole[: len(whole) // 2]):
        (tmp_path / "a.gds").write_bytes(content)
        with pytest.raises(InputError, match=r"a\.gds"):
            gds.load(tmp_path / "a.gds")

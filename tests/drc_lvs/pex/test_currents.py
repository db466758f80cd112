"""Current density and voltage drop on a wire whose answers are known."""

import klayout.db as db
import numpy as np
import pytest

from afeflow.drc_lvs.pex.currents import Load, Wiring
from afeflow.pdk.errors import CheckFailed
from afeflow.pdk.layers import LAYERS


def strip(folder, width, vias=0):
    """100 µm of met1 with a resistor in its last µm but one. With vias, the pin `a` is on met2."""
    layout = db.Layout()
    cell = layout.create_cell("strip")

    def add(layer, left, right, low=0, high=width, pin=None):
        box = db.DBox(left, low, right, high)
        cell.shapes(layout.layer(*LAYERS[layer].gds)).insert(box)
        if pin:
            cell.shapes(layout.layer(LAYERS[layer].gds[0], LAYERS[layer].pin)).insert(box)
            cell.shapes(layout.layer(LAYERS[layer].gds[0], LAYERS[layer].label)).insert(
                db.DText(pin, box.center().x, box.center().y)
            )

    add("met1", 0, 100)
    add("met1_res", 98, 99)
    add("met1", 99.5, 100, pin="b")
    add("met2" if vias else "met1", 0, 2, pin="a")
    for k in range(vias):
        add("via", 0.2 + 0.4 * k, 0.35 + 0.4 * k, 0.2, 0.35)
    layout.write(str(folder / "strip.gds"))
    (folder / "strip.spice").write_text(
        f".subckt strip a b\nRr a b sky130_fd_pr__res_generic_m1 w={width} l=1\n.ends\n"
    )
    return Wiring(folder / "strip.gds", folder / "strip.spice")


def through(*milliamperes):
    """The mean, then the rms of what varies."""
    return [Load([("r", 0, "a"), ("r", 1, "b")], 1e-3 * np.array([milliamperes, np.negative(milliamperes)]))]


@pytest.mark.parametrize(
    ("width", "current", "percent"), [(1, (1.4,), 50), (0.5, (-2.8,), 200), (8, (11.2,), 50), (1, (0, 9.15), 150)]
)
def test_a_wire_against_its_mean_and_rms_limits(width, current, percent, tmp_path):
    density, drops = strip(tmp_path, width).stress(through(*current))
    # In the wide wire, the current crowds towards the one point at which the device takes it.
    assert density.value == pytest.approx(percent, rel=1e-3) if width < 3 else percent < density.value < 2 * percent
    assert density.what.startswith("met1 at")
    assert drops["a"] == pytest.approx(np.linalg.norm(current) * 0.125 * 96 / width, rel=0.04)


@pytest.mark.parametrize(("vias", "percent"), [(1, 200), (4, 50)])
def test_vias_share_the_current(vias, percent, tmp_path):
    density, _ = strip(tmp_path, 1, vias).stress(through(0.58))
    assert (density.value, density.net, density.what[:6]) == (pytest.approx(percent, rel=1e-3), "a", "via at")


def test_a_current_with_no_device_to_carry_it_is_an_error(tmp_path):
    with pytest.raises(CheckFailed, match="other carries a current"):
        strip(tmp_path, 1).stress([Load([("other", 0, "a")], np.ones((1, 1)))])

import pytest

from afeflow.flows.sim.ngspice import RAW, simulate
from afeflow.pdk.devices import MOS, PREFIX
from afeflow.pdk.errors import InputError
from afeflow.pdk.models import library, models_folder, transistor_model

KINDS = {kind: row for kind, row in MOS.items() if "nvt" not in kind}
SIZES = [(0.42, 20, 1), (400, 1, 20), (3, 0.5, 1)]


def currents(models, name):
    rows = ["title", "vn n 0 0.9 ac 1", "vp p 0 -0.9 ac 1"]
    for kind, mos in KINDS.items():
        for k, (w, l, nf) in enumerate(SIZES):
            d = f"{kind}_{k}"
            rows += [f"v{d} {mos.polarity} {d} 0", f"x{d} {d} {d} 0 0 {name(kind, w / nf, l)} w={w} l={l} nf={nf}"]
    control = [
        ".control",
        "set appendwrite",
        "op",
        f"write {RAW}",
        "ac lin 1 1meg 1meg",
        f"write {RAW}",
        "quit",
        ".endc",
    ]
    plots = simulate("\n".join([*rows, *control, models(), ".end\n"])).plots
    return [abs(plot[f"i(v{kind}_{k})"][0]) for plot in plots for kind in KINDS for k in range(len(SIZES))]


@pytest.mark.parametrize("corner", ["tt", "sf"])
def test_the_trimmed_models_are_the_stock_ones(corner):
    names = [transistor_model(kind, w / nf, l) for kind in KINDS for w, l, nf in SIZES]
    stock = f'.lib "{models_folder().parent / "sky130.lib.spice"}" {corner}'
    ours = currents(lambda: library(names, corner), transistor_model)
    assert ours == pytest.approx(currents(lambda: stock, lambda kind, *_: PREFIX + kind), rel=2e-3, abs=0)


def test_a_size_that_no_model_covers_is_refused():
    with pytest.raises(InputError, match="no nfet_03v3_nvt model covers"):
        transistor_model("nfet_03v3_nvt", 1, 30)

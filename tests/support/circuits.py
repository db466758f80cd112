"""Small circuits that many tests share."""

from pathlib import Path

import klayout.db as db

from afeflow.cells import Builder, to_spice
from afeflow.drc_lvs import run_drc, run_lvs
from afeflow.flows.layout import lay_out

EXAMPLES = Path(__file__).parents[2] / "examples"
OTA = EXAMPLES / "netlist" / "ota5.yaml"


def chain(count):
    """Five-transistor stages in a row, `count` devices in all."""
    b = Builder(f"chain{count}", "in", "ref", "bias", f"out{count // 5}", "vdd", "vss")
    for k in range(1, count // 5 + 1):
        out, turn, tail, source = f"out{k}", f"turn{k}", f"tail{k}", f"out{k - 1}" if k > 1 else "in"
        for name, drain, gate in (("a", turn, source), ("b", out, "ref")):
            b.mos(f"pair{k}{name}", "nfet_01v8", d=drain, g=gate, s=tail, b="vss", w=4, l=1, nf=2)
            b.mos(f"load{k}{name}", "pfet_01v8", d=drain, g=turn, s="vdd", b="vdd", w=4, l=1, nf=2)
        b.mos(f"sink{k}", "nfet_01v8", d=tail, g="bias", s="vss", b="vss", w=2, l=2)
    return b.build()


def checked(circuit, folder, guidance=None):
    """Its layout, written as `a.gds` and `a.spice`, and clean."""
    made = lay_out(circuit, guidance=guidance)
    made.write_gds(folder / "a.gds")
    (folder / "a.spice").write_text(to_spice(made.circuit))
    assert run_drc(folder / "a.gds").violations == []
    assert run_lvs(folder / "a.gds", folder / "a.spice").problems == []
    return made


def shapes(gds, name):
    """One cell's own, as text."""
    layout = db.Layout()
    layout.read(str(gds))
    cell = layout.cell(name)
    return sorted((str(layout.get_info(k)), str(s)) for k in layout.layer_indexes() for s in cell.shapes(k).each())

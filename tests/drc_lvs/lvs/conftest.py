"""Small layouts drawn box by box, so that the checker is not tested only on what the generators make."""

import klayout.db as db
import pytest

from afeflow.drc_lvs import run_lvs
from afeflow.pdk.devices import CAPACITORS, MOS, PREFIX
from afeflow.pdk.layers import LAYERS


class Sketch:
    """Sizes are µm. Connectivity is right; design rules are not kept."""

    def __init__(self, folder):
        self.folder, self.layout = folder, db.Layout()
        self.cell = self.layout.create_cell("top")

    def _shapes(self, layer):
        return self.cell.shapes(self.layout.layer(*(LAYERS[layer].gds if layer in LAYERS else layer)))

    def box(self, layers, *corners):
        for layer in layers.split() if isinstance(layers, str) else [layers]:
            self._shapes(layer).insert(db.DBox(*corners))

    def erase(self, layer, *corners):
        shapes = self._shapes(layer)
        left = db.Region(shapes).merged() - db.Region(db.DBox(*corners).to_itype(self.layout.dbu))
        shapes.clear()
        shapes.insert(left)

    def label(self, text, x, y, layer=(67, 5)):
        if text:
            self._shapes(layer).insert(db.DText(text, x, y))

    def contact(self, x, y, net=None):
        self.box("licon li", x - 0.1, y - 0.1, x + 0.1, y + 0.1)
        self.label(net, x, y)

    def wire(self, *points):
        self._shapes("li").insert(db.DPath([db.DPoint(*point) for point in points], 0.1, 0.05, 0.05))

    def tap(self, polarity, x, y, net=None):
        self.box(f"tap {polarity}sdm", x - 0.2, y - 0.2, x + 0.2, y + 0.2)
        self.contact(x, y, net)

    def mos(self, kind, x, nets=(None,) * 4, w=2.0, l=1.0, tap=True):
        """Contacts: drain (x, 0.2), gate (x + 1, -0.5), source (x + 3, 0.2) and body (x + 1, -2)."""
        info = MOS[kind]
        covers = [f"{info.polarity}sdm", info.implant or "", info.marker or "", "hvi" * info.high_voltage]
        self.box(" ".join(["diff", *covers]), x - 0.3, 0, x + 3.3, w)
        self.box("poly", x + 0.9, -0.7, x + 0.9 + l, w + 0.2)
        if info.polarity == "p":
            self.box("nwell", x - 0.6, -3, x + 3.6, w + 0.5)
        for (dx, y), net in zip([(0, 0.2), (1, -0.5), (3, 0.2)], nets, strict=False):
            self.contact(x + dx, y, net)
        if tap:
            self.tap("n" if info.polarity == "p" else "p", x + 1, -2, nets[3])

    def resistor(self, points, w=0.35, nets=(None, None), implant="urpm"):
        """A body along `points`, which start and end running upright, with a head beyond each end."""
        path = db.DPath([db.DPoint(*point) for point in points], w)
        for layer in ("poly", "poly_res"):
            self._shapes(layer).insert(path.polygon())
        around = path.bbox().enlarged(0.2, 2.5)
        self.box(f"{implant} psdm npc", around.left, around.bottom, around.right, around.top)
        for (x, y), (_, inner), net in zip(points[:: len(points) - 1], (points[1], points[-2]), nets, strict=True):
            out = 1 if y > inner else -1
            self.box("poly", x - w / 2, y, x + w / 2, y + 2.16 * out)
            self.contact(x, y + out, net)

    def capacitor(self, kind, x, w, l, nets=(None, None)):
        info = CAPACITORS[kind]
        self.box(info.bottom, x - 0.5, -0.5, x + w + 0.5, l + 0.5)
        self.box(f"{info.plate} {info.top}", x, 0, x + w, l)
        self.box(info.cut, x + 0.3, 0.3, x + 0.5, 0.5)
        for net, layer in zip(nets, (info.top, info.bottom), strict=True):
            self.label(net, x + 0.1, 0.1, (LAYERS[layer].gds[0], 5))

    def problems(self, ports, *devices):
        """All that LVS says, as one text. A device is `nets kind parameters`, with `@` for sky130's prefix."""
        lines = [(d if d[0] in "VR" else f"XD{k} {d}").replace("@", PREFIX) for k, d in enumerate(devices)]
        (self.folder / "top.spice").write_text("\n".join([f".subckt top {ports}", *lines, ".ends"]))
        self.layout.write(str(self.folder / "top.gds"))
        result = run_lvs(self.folder / "top.gds", self.folder / "top.spice")
        assert result.match == (not result.problems)
        return "\n".join(result.problems)


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)

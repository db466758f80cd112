"""A layout as a PNG, with its pins named and a scale bar."""

from __future__ import annotations

import io
import math
import tempfile
from collections.abc import Collection
from pathlib import Path

import klayout.db as db
import klayout.lay as lay
from PIL import Image, ImageDraw, ImageFont

from ....pdk.files import atomic
from ....pdk.layer_view import layer_properties
from ....pdk.layers import NOTES

_LEFT_OUT = ("nsdm", "psdm", "npc", "hvntm", ".label")
"""Outlines that would only blur the picture."""
_MARGIN, _FONT = 70, 15
_PIXELS = 1300


def _render(gds: Path, pixels: int) -> tuple[Image.Image, db.DBox, list[db.DText]]:
    view = lay.LayoutView()
    for key, value in (
        ("background-color", "#ffffff"),
        ("grid-visible", "false"),
        ("text-visible", "false"),
        ("inst-visible", "false"),
    ):
        view.set_config(key, value)
    view.load_layout(str(gds))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "view.lyp").write_text(layer_properties())
        view.load_layer_props(str(Path(folder, "view.lyp")))
    for layer in view.each_layer():
        layer.visible = not layer.name.split()[0].endswith(_LEFT_OUT)
    view.max_hier()
    cell = view.active_cellview().cell
    layers = (layer for layer in cell.layout().layer_indexes() if layer != cell.layout().find_layer(*NOTES))
    texts = [shape.dtext for layer in layers for shape in cell.shapes(layer).each(db.Shapes.STexts)]
    box = cell.dbbox()
    scale = pixels / max(box.width(), box.height())
    box = box.enlarged(_MARGIN / scale, _MARGIN / scale)
    data = view.get_pixels_with_options(
        round(box.width() * scale), round(box.height() * scale), 1, 2, 0, box
    ).to_png_data()
    view._destroy()
    return Image.open(io.BytesIO(data)).convert("RGB"), box, texts


def draw_picture(gds: Path, png: Path, only: Collection[str] | None = None) -> None:
    """With its pins named, or `only` these."""
    image, box, texts = _render(gds, _PIXELS)
    texts = [text for text in texts if only is None or text.string in only]
    scale = image.width / box.width()
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(_FONT)
    taken: list[tuple[float, float, float, float]] = []
    for text in sorted(texts, key=lambda text: (text.x, text.y)):
        at = (text.x - box.left) * scale, (box.top - text.y) * scale
        room = {(-1, 0): at[0], (1, 0): image.width - at[0], (0, -1): at[1], (0, 1): image.height - at[1]}
        dx, dy = min(room, key=room.__getitem__)
        x = {-1: _MARGIN / 2, 1: image.width - _MARGIN / 2}.get(dx, at[0])
        y = {-1: _MARGIN - _FONT, 1: image.height - _MARGIN + _FONT}.get(dy, at[1])
        half = pen.textlength(text.string, font) / 2 + 3
        x = min(max(x, half), image.width - half)
        while any(
            x0 < x + half and x - half < x1 and y0 < y + _FONT / 2 and y - _FONT / 2 < y1 for x0, y0, x1, y1 in taken
        ):
            x, y = (x, y - _FONT) if dx else (x + _FONT, y)
        taken.append((x - half, y - _FONT / 2, x + half, y + _FONT / 2))
        pen.line([at, (x - dx * half, y - dy * _FONT / 2)], "#999999")
        pen.text((x, y), text.string, "black", font, "mm")
    decade = 10 ** math.floor(math.log10(box.width() / 5))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= box.width() / 5)
    y = image.height - _FONT
    pen.line([(_MARGIN, y), (_MARGIN + length * scale, y)], "black", 3)
    pen.text((_MARGIN + length * scale + 8, y), f"{length:g} um", "black", font, "lm")
    with atomic(png) as scratch:
        image.quantize(128).save(scratch)

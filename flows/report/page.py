"""`report.html`: one page that needs no network."""

from __future__ import annotations

import base64
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...pdk.files import write_text
from ..inputs.design import Design
from ..results import Results
from ..sim.measured import Axes, Curve, Table
from ..steps import LayoutResult
from .table import figures_table, is_numeric, number

_COLOURS = matplotlib.colormaps["tab10"].colors + matplotlib.colormaps["Set2"].colors  # type: ignore[attr-defined]


class Section(NamedTuple):
    title: str
    tables: Sequence[Table]
    curves: Sequence[Curve]
    notes: Sequence[str] = ()


def _data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def _plot(axes: Axes, curves: Sequence[Curve]) -> str:
    figure = Figure(figsize=(5.6, 3.7), layout="constrained")
    plot = figure.add_subplot(xlabel=_plain(axes.x), ylabel=_plain(axes.y))
    labels = list(dict.fromkeys(curve.label for curve in curves))
    for curve in curves:
        colour = _COLOURS[labels.index(curve.label) % len(_COLOURS)]
        style = {"color": colour, "ls": "-" if curve.extracted else "--", "lw": 1.4 if curve.extracted else 1.1}
        if axes.bars:
            plot.stairs(curve.y, curve.x, fill=curve.extracted, alpha=0.5 if curve.extracted else 1, **style)
        else:
            plot.plot(curve.x, curve.y, marker="o" if len(curve.x) < 15 and curve.extracted else "", ms=3, **style)
    plot.set(xscale="log" if axes.log_x else "linear", yscale="log" if axes.log_y else "linear")
    plot.grid(alpha=0.3)
    keys = [
        Line2D([], [], color=_COLOURS[k % len(_COLOURS)], label=_plain(label))
        for k, label in enumerate(labels)
        if label
    ]
    if len({curve.extracted for curve in curves}) > 1:
        keys += [
            Line2D([], [], color="grey", ls=dashes, label=name)
            for dashes, name in (("--", "schematic"), ("-", "extracted"))
        ]
    if keys:
        plot.legend(handles=keys, fontsize=7, ncols=1 + len(keys) // 7, framealpha=0.7)
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "afeflow"}):
        figure.savefig(stream, format="svg", metadata={"Date": None})
    return _data_url("svg+xml", stream.getvalue())


def _plots(curves: Sequence[Curve]) -> Iterator[tuple[str, str]]:
    grouped = defaultdict(list)
    for curve in curves:
        grouped[curve.axes].append(curve)
    return ((axes.title, _plot(axes, found)) for axes, found in grouped.items())


def write_report(
    path: Path, design: Design, made: LayoutResult, results: Results, more: Sequence[Section] = ()
) -> None:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    sections = [
        Section("Figures", [figures_table(results.rows)], results.curves, results.notes),
        *more,
        *([Section("Details", results.tables, [])] if results.tables else []),
    ]
    picture = _data_url("png", made.gds.with_suffix(".png").read_bytes())
    page = environment.get_template("report.html").render(
        spec=design.spec, layout=made.summary, results=results, sections=sections, picture=picture,
        plots=_plots, number=number, is_numeric=is_numeric,
    )  # fmt: skip
    write_text(path, page)

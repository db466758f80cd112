"""Write docs/results.md and the layout pictures from real runs of every built-in design. `make results` runs this."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

from afeflow.flows import build_layout, load_design, simulate
from afeflow.flows.inputs.design import built_in_designs
from afeflow.flows.report.table import figures_table, number
from afeflow.flows.results import Row
from afeflow.flows.sim.measured import Table

DOCS = Path(__file__).resolve().parents[1] / "docs"
IN_THE_README = "opamp_two_stage"
SUMMARY = {
    "gain_db": "Gain (dB)",
    "f_low_hz": "f low (Hz)",
    "f_high_hz": "f high (Hz)",
    "noise_uvrms": "Noise (µV)",
    "power_uw": "Power (µW)",
    "thd_db": "THD (dB)",
    "area_mm2": "Area (mm²)",
}
HEAD = """# Results

`make results` writes this page from real runs: do not edit it. Figures are at the typical corner and 27 °C, without
mismatch. "Pre" is the schematic and "post" the extracted layout; [simulation.md](simulation.md) defines each metric.
The published figures are from other processes, and each design's page lists how it departs from its paper.
"""


def markdown(table: Table) -> str:
    rows = [table.columns, ["---"] * len(table.columns), *table.rows]
    lines = ("| " + " | ".join(number(cell).replace("|", r"\|") for cell in row) + " |" for row in rows)
    return "\n".join([*lines, *(["", table.note] if table.note else [])]) + "\n"


def summary(name: str, rows: list[Row]) -> list[list[str | float | None]]:
    first = {row.metric: row for row in rows if row.mode == rows[0].mode}
    label = f"[`{name}`](designs/{name.removesuffix('_prog')}.md)" + f" {rows[0].mode}" * (rows[0].mode != "default")
    found: list[list[str | float | None]] = []
    for side in ("published", "pre", "post"):
        figures = [getattr(first.get(metric), side, None) for metric in SUMMARY]
        if any(figure is not None for figure in figures):
            found.append(["" if found else label, side, *figures])
    return found


def main() -> None:
    overview, sections = [], []
    (DOCS / "images").mkdir(exist_ok=True)
    shutil.copy(build_layout(load_design(IN_THE_README)).gds.with_suffix(".png"), DOCS / "images")
    for name in built_in_designs():
        print(name, file=sys.stderr)
        design = load_design(name)
        results = simulate(design)
        shutil.copy(build_layout(design).gds.with_suffix(".png"), DOCS / "images")
        overview += summary(name, results.rows)
        studies = {study.title for study in design.bench.studies}
        sections += [f"## {name}\n", markdown(figures_table(results.rows))]
        sections += [f"### {table.title}\n\n{markdown(table)}" for table in results.tables if table.title in studies]
    tools = ", ".join(f"{tool} {version}" for tool, version in results.tools.items())
    table = Table("", ["Design", "", *SUMMARY.values()], overview, f"Extracted by {results.extractor}; {tools}.")
    (DOCS / "results.md").write_text("\n".join([HEAD, markdown(table), *sections]), "utf-8")


if __name__ == "__main__":
    main()

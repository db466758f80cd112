"""Draw every cell for the docs, and write the page that shows them. `make schematics` and `make results` run this."""

from __future__ import annotations

from pathlib import Path

from afeflow.cells import all_cells
from afeflow.cells.schematic import schematic_svg
from afeflow.flows import load_design
from afeflow.flows.inputs.design import built_in_designs

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
HEAD = """# Schematics

`make schematics` writes this page and its pictures from the cells, at their default sizes: do not edit it. Each picture
has the cell first and then its subcircuits. [How to read them](reviewing.md#schematics).
"""


def main() -> None:
    folder, cells = DOCS / "schematics", all_cells()
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.svg"):
        old.unlink()
    for name in dict.fromkeys([*cells, *built_in_designs()]):
        (folder / f"{name}.svg").write_text(schematic_svg(load_design(name).circuit), "utf-8")
    tutorial = load_design(ROOT / "examples" / "own_bench" / "ota5.sch").circuit
    (DOCS / "images" / "tutorial.svg").write_text(schematic_svg(tutorial), "utf-8")
    sections = (f"## {name}\n\n{cell.summary}\n\n![{name}](schematics/{name}.svg)\n" for name, cell in cells.items())
    (DOCS / "schematics.md").write_text("\n".join([HEAD, *sections]), "utf-8")


if __name__ == "__main__":
    main()

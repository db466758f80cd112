"""The steps from a design to a checked layout and its extracted netlist."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..cells.circuit import Circuit
from ..cells.spice import to_spice
from ..pdk.errors import CheckFailed
from ..pdk.files import write_text
from ..pdk.layer_view import layer_properties
from .inputs.design import Design, load_design
from .schematic_files import write_schematic
from .workspace import Workspace, fingerprint

if TYPE_CHECKING:
    import gdsfactory as gf

    from .layout import Layout
    from .layout.guidance import Guidance

Progress = Callable[[str], None]
LAYOUT_FORMAT = 1


@dataclass(frozen=True)
class LayoutResult:
    gds: Path
    schematic: Path
    summary: dict[str, Any]
    """The contents of `layout.json`."""

    @property
    def area_um2(self) -> float:
        return float(self.summary["area_um2"])

    def _repr_png_(self) -> bytes:
        """For notebooks."""
        return self.gds.with_suffix(".png").read_bytes()


def quiet(_: str) -> None:
    """The progress callback that shows nothing."""


def tool_versions() -> dict[str, str]:
    return {name: version(name) for name in ("afeflow", "gdsfactory", "klayout", "sky130")}


def _guidance(design: Design) -> Guidance:
    from .layout.guidance import Guidance
    from .sensitivity.guide import guidance

    found, intent = guidance(design), design.circuit.intent
    if not intent.sensitivities:
        found = Guidance(amps=found.amps)
    areas = (limits["area_mm2"].max for limits in design.spec.limits.values() if "area_mm2" in limits)
    found = replace(found, most_area_um2=1e6 * min(filter(None, areas), default=math.inf))
    return found if intent.size_wires else replace(found, amps={})


def _in_ready_made(made: Layout, box: tuple[float, float, float, float]) -> str:
    name = made.ready_made_at(box)
    return f", inside the ready-made cell {name}, which is placed as it is" if name else ""


def _generate(design: Design, space: Workspace, tell: Progress) -> None:
    from ..drc_lvs import run_drc, run_lvs
    from .layout import lay_out
    from .layout.draw.picture import draw_picture
    from .layout.store import Store

    seconds: dict[str, float] = {}

    @contextmanager
    def step(name: str) -> Iterator[None]:
        tell(name)
        start = time.perf_counter()
        yield
        seconds[name] = round(time.perf_counter() - start, 3)

    with step("sensitivities"):
        guidance = _guidance(design)
    with step("place and route"):
        try:
            made = lay_out(design.circuit, tell, guidance, Store(space.folder / ".cells", fingerprint(tool_versions())))
        except CheckFailed:
            space.clear("layout")
            raise
    space.clear("layout")
    # It gets its proper name only once it has passed.
    unproven, schematic = space.file(".failed.gds"), space.file(".spice")
    with step("write GDS"):
        made.write_gds(unproven)
        write_text(schematic, to_spice(made.circuit))
        write_text(space.file(".lyp"), layer_properties())
    with step("schematic"):
        kept = write_schematic(space.folder / "schematic", design.circuit, made.circuit, design.sources)
    with step("DRC"):
        drc = run_drc(unproven, markers=space.file(".lyrdb"))
    with step("LVS"):
        lvs = run_lvs(unproven, schematic, database=space.file(".lvsdb"))
    summary = {
        "format": LAYOUT_FORMAT,
        "top": design.name,
        "area_um2": round(made.area_um2, 3),
        "drc_violations": len(drc.violations),
        "lvs_match": lvs.match,
        "block_areas_um2": {name: round(area, 1) for name, area in made.block_areas.items()},
        "recognised": made.recognised,
        "matching": [one._asdict() | {"mismatch_pct": round(one.mismatch_pct, 5)} for one in made.matching],
        "notes": [*design.notes, *made.notes, *kept],
        "tools": tool_versions(),
        "step_seconds": seconds,
    }
    problems = [*(f"{one}{_in_ready_made(made, one.box)}" for one in drc.violations), *lvs.problems]
    if not problems:
        with step("picture"):
            draw_picture(unproven, space.file(".png"))
        unproven.replace(space.file(".gds"))
    log = write_text(
        space.folder / "layout.json", json.dumps(summary | {"problems": problems}, indent=2, ensure_ascii=False) + "\n"
    )
    if problems:
        verdict = f"{len(drc.violations)} DRC violations, LVS {'matches' if lvs.match else 'fails'}"
        raise CheckFailed(f"{design.name}: {verdict}; the layout is kept as {unproven}. First: {problems[0]}", log=log)


def build_layout(design: Design, output: Path | str | None = None, *, progress: Progress = quiet) -> LayoutResult:
    """Generate, check and draw the layout in `output` (`build/<name>` by default), unless it is up to date."""
    space = Workspace(design.name, output, design.sources)
    # The bench, the limits and the sources inside the cell set the sensitivities and currents that guide the layout.
    guiding = design.spec.bench, design.spec.limits, design.changes
    key = fingerprint(design.circuit.digest, guiding, design.notes, tool_versions())
    if not space.is_fresh("layout", key):
        _generate(design, space, progress)
        space.done("layout", key)
    return LayoutResult(
        space.file(".gds"), space.file(".spice"), json.loads((space.folder / "layout.json").read_text("utf-8"))
    )


def extract(made: LayoutResult, mode: Literal["c", "rc"] = "c", *, progress: Progress = quiet) -> Path:
    from ..drc_lvs import run_pex
    from ..drc_lvs.pex.magic import find_magic

    space = Workspace(made.gds.stem, made.gds.parent)
    key = fingerprint(mode, find_magic().extractor)
    if not space.is_fresh("extract", key):
        progress("extraction")
        space.clear("extract")
        run_pex(made.gds, space.file(".pex.spice"), mode=mode, schematic=made.schematic)
        space.done("extract", key)
    return space.file(".pex.spice")


def component(design: Circuit | Design | str | Path, /, **params: Any) -> gf.Component:
    """A circuit, cell or design as a gdsfactory component with electrical ports. It has not been checked."""
    from .layout import lay_out

    if isinstance(design, str | Path):
        design = load_design(design, settings=params)
    elif isinstance(design, Design):
        design = design.with_params(params)
    elif params:
        raise TypeError("a circuit is already sized; pass parameters to its cell")
    if isinstance(design, Circuit):
        return lay_out(design).component
    return lay_out(design.circuit, guidance=_guidance(design)).component

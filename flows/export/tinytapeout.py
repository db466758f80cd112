"""A design as a Tiny Tapeout analog tile: its own layout wrapped, checked whole and simulated with its pads."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...pdk.errors import CheckFailed, InputError
from ...pdk.files import write_text
from ...pdk.layer_view import layer_properties
from ...pdk.layers import nm
from ..inputs.design import Design
from ..results import Results
from ..steps import LAYOUT_FORMAT, LayoutResult, Progress, quiet, tool_versions
from ..workspace import Workspace

if TYPE_CHECKING:
    from ..recordings import Recording
    from .pinout import Pinout

_PLAYED_SAMPLES = 1200
"""Of the synthetic signal: enough to see the recovery from a motion step."""


@dataclass(frozen=True)
class TileResult:
    layout: LayoutResult
    tiles: str
    pins: dict[str, str]
    """The tile's pin for each of the design's ports."""
    results: Results | None
    """None for a design that has no bench to run on a tile."""


def _check(space: Workspace, gds: Path) -> tuple[list[str], list[str]]:
    """The whole tile's DRC and LVS problems."""
    from ...drc_lvs import run_drc, run_lvs
    from ...drc_lvs.gds import load, where
    from ...drc_lvs.nets import Nets
    from .template import GROUND, OUTPUTS, SHUTTLE

    violations = list(map(str, run_drc(gds, markers=space.file(".lyrdb")).violations))
    drawing = load(gds)
    violations += [
        f"Tiny Tapeout wants {SHUTTLE.urpm_to_nwell:g} µm from n-well to urpm at {where(pair.bbox())}"
        for pair in drawing["nwell"].separation_check(drawing["urpm"], nm(SHUTTLE.urpm_to_nwell)).each()
    ]
    wires = {text: uses[0][0] for text, uses in Nets(drawing).labelled.items()}
    loose = [f"the output {pin} is not grounded" for pin in OUTPUTS if wires[pin] != wires[GROUND]]
    return violations, run_lvs(gds, space.file(".spice")).problems + loose


def _simulate(
    design: Design, pinout: Pinout, space: Workspace, gds: Path, recording: Recording | None, tell: Progress
) -> Results:
    from ...drc_lvs import run_pex
    from ..char.playback import play
    from ..char.recording import synthetic
    from ..sim.metrics import measure
    from .pads import PROBE, PROBE_MODE, is_amplifier, simulate_tile, supply_factor, tile_run
    from .template import SHUTTLE

    tell("extraction")
    netlists = space.file(".spice"), space.file(".pex.spice")
    extractor = run_pex(gds, netlists[1], schematic=netlists[0]).extractor
    pad = f"{SHUTTLE.pad_ohms:g} Ω and {SHUTTLE.pad_farads * 1e12:g} pF"
    leakage = abs(design.bench.pad_leakage or SHUTTLE.pad_leakage) * 1e9
    notes = [
        f"Both columns are at {SHUTTLE.supply:g} V, with a pad of {pad} on each analog pin, leaking {leakage:g} nA."
    ]
    if is_amplifier(design.bench):
        notes.append(f"In the rows '{PROBE_MODE}' the load is {PROBE} to ground.")
    if (factor := supply_factor(design.bench)) != 1:
        notes.append(f"Every voltage of the bench is multiplied by {factor:.3g}.")
    if design.bench.output and design.bench.load.c < SHUTTLE.pad_farads:
        notes.append(
            f"The bench's load of {design.bench.load.c * 1e12:g} pF is less than the pad's. "
            f"For a tile, size the design with a load of at least {SHUTTLE.pad_farads * 1e12:g} pF."
        )
    rows = simulate_tile(design, pinout, netlists, tell)
    results = Results(name=space.name, extractor=extractor, tools=tool_versions(), rows=rows, notes=notes)
    if recording or design.bench.body:
        tell("playback")
        run = tile_run(design, pinout, netlists[1])
        run = run.starting_from((measured := measure(run, ["gain_db"])).voltages)
        table, results.curves = play(run, recording or synthetic(1, *run.bench.band, _PLAYED_SAMPLES), measured.figures)
        results.tables.append(table)
    return results


def export_tinytapeout(
    design: Design,
    output: Path | str | None = None,
    *,
    tiles: str | None = None,
    digital: Collection[str] = (),
    rescale: bool = False,
    author: str = "",
    unbuffered: bool = False,
    recording: Recording | None = None,
    progress: Progress = quiet,
) -> TileResult:
    """Write the tile in `output` (`build/tt_um_<name>` by default). See `results.misses` for its limits.

    The design's own layout is a cell in it. An amplifier that cannot drive a probe is refused unless `unbuffered`.
    """
    from ..layout.draw.picture import draw_picture
    from ..report.table import write_csv, write_frame
    from . import project
    from .core import adapt, fit, tile_spice
    from .lef import Role, to_lef
    from .pads import check_drive, is_amplifier
    from .pinout import assign
    from .template import GROUND, PINS, POWER, SHUTTLE
    from .wrapper import Wrapper

    if tiles is not None and tiles not in SHUTTLE.widths:
        raise InputError(f"there is no analog tile '{tiles}'; the sizes are {', '.join(SHUTTLE.widths)}")
    top = "tt_um_" + re.sub(r"\W", "_", design.name.removeprefix("tt_um_"))
    bench, start = design.spec.bench, time.perf_counter()
    if recording and not (bench and bench.kind == "amplifier"):
        raise InputError("only an amplifier's bench can play a recording", where="--recording")
    try:
        adapted, pinout = adapt(design, assign(design.circuit.flat(), bench, digital, rescale))
        if is_amplifier(bench) and not unbuffered:
            progress("trying it with a probe")
            check_drive(design)
        # Where nothing has changed, the design's usual folder may hold its layout already.
        is_usual = output is None and adapted is design and design.name != top
        folder = None if is_usual else Path(output or Path("build", top), "core")
        fitted = fit(adapted, pinout, [tiles] if tiles else SHUTTLE.usual, folder, progress)
    except InputError as error:
        raise InputError(f"{design.name} cannot be a Tiny Tapeout tile: {error}") from None
    made, size = fitted.made, fitted.size

    space = Workspace(top, output, design.sources)
    lef, stub, info, page = (space.file(".lef"), space.file(".v"), space.folder / "info.yaml", space.folder / "info.md")
    if clash := {path.resolve() for path in (lef, stub, info, page)} & {path.resolve() for path in design.sources}:
        raise InputError("the export would overwrite it; choose another folder with -o", where=str(clash.pop()))
    space.clear("layout")
    played = space.folder / "playback.csv"
    for path in (lef, stub, info, page, played):
        path.unlink(missing_ok=True)
    # It gets its proper name only once every step has run.
    unproven = space.file(".failed.gds")
    Wrapper(fitted.core, size, pinout).write_gds(top, unproven)
    write_text(space.file(".spice"), tile_spice(top, made.schematic.read_text("utf-8"), pinout))
    write_text(space.file(".lyp"), layer_properties())
    placed = time.perf_counter()
    progress("DRC and LVS of the whole tile")
    violations, mismatches = _check(space, unproven)
    can_simulate = bench is not None and bench.kind != "deck"
    notes = [*made.summary["notes"], *pinout.notes, *fitted.notes]
    if not can_simulate:
        notes.append("not simulated: that needs a design file with a bench that is not a deck")
    if not author:
        notes.append("info.yaml has no author, which a submission needs; pass --author")
    summary = {
        "format": LAYOUT_FORMAT,
        "top": top,
        "area_um2": round(SHUTTLE.widths[size] * SHUTTLE.height, 3),
        "design_area_um2": round(made.area_um2, 3),
        "core": str(made.gds),
        "tiles": size,
        "pins": pinout.pins,
        "drc_violations": len(violations),
        "lvs_match": not mismatches,
        "recognised": made.summary["recognised"],
        "notes": notes,
        "tools": tool_versions(),
        "step_seconds": {"place and route": round(placed - start, 3), "checks": round(time.perf_counter() - placed, 3)},
        "problems": violations + mismatches,
    }
    log = write_text(space.folder / "layout.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    if problems := violations + mismatches:
        verdict = f"{len(violations)} DRC violations, LVS {'fails' if mismatches else 'matches'}"
        raise CheckFailed(f"{top}: {verdict}; the tile is kept as {unproven}. First: {problems[0]}", log=log)

    results = _simulate(design, pinout, space, unproven, recording, progress) if can_simulate else None
    progress("writing the project")
    roles = {name: Role(pin.direction) for name, pin in PINS.items()} | {
        GROUND: Role(use="ground"),
        POWER: Role(use="power"),
    }
    draw_picture(unproven, space.file(".png"), {POWER, GROUND, *pinout.pins.values()})
    write_text(lef, to_lef(unproven, roles))
    write_text(stub, project.verilog(top))
    write_text(info, project.info_yaml(design, top, size, pinout, author))
    write_text(page, project.datasheet(design, pinout, results, unbuffered))
    if results:
        write_csv(space.folder / "results.csv", results.rows)
    if results and results.curves:
        columns = ",".join(["time_s", *(f"{curve.label.replace(' ', '_')}_v" for curve in results.curves)])
        write_frame(played, columns, zip(results.curves[0].x, *(curve.y for curve in results.curves), strict=True))
    gds = unproven.replace(space.file(".gds"))
    return TileResult(LayoutResult(gds, space.file(".spice"), summary), size, pinout.pins, results)

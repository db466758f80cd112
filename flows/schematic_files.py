"""The output folder's `schematic/`. Its files are there to be edited, so an edit is never written over."""

from __future__ import annotations

import hashlib
import json
import shutil
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ..cells.circuit import Circuit
from ..pdk.files import write_text

_WRITTEN = ".written.json"


def _digests(folder: Path) -> dict[str, str]:
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != _WRITTEN)
    return {str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def _is_edited(folder: Path) -> bool:
    try:
        written = dict(json.loads((folder / _WRITTEN).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        written = {}
    return not _digests(folder).items() <= written.items()


def write_schematic(folder: Path, circuit: Circuit, drawn: Circuit, sources: Iterable[Path]) -> list[str]:
    """Write `circuit` for xschem, with the dummies and stacked capacitors of `drawn`. Returns notes for the user."""
    from ..cells.schematic.dummies import with_dummies
    from ..cells.schematic.halves import with_halves
    from ..cells.schematic.xschem import to_xschem

    if any(folder.resolve() in source.resolve().parents for source in sources):
        return [f"{folder} is this run's input, so it is left as it is, without the new layout's dummy devices"]
    files, notes = to_xschem(with_dummies(with_halves(circuit, drawn), drawn)), []
    if _is_edited(folder):
        places = (folder.with_name(f"{folder.name}.edited{k}") for k in count(1))
        kept = folder.rename(next(place for place in places if not place.exists()))
        notes.append(f"{folder} had been edited; the edited files are now in {kept}")
    elif folder.is_dir():
        shutil.rmtree(folder)
    for name, text in files.items():
        write_text(folder / name, text)
    write_text(folder / _WRITTEN, json.dumps(_digests(folder)))
    return notes

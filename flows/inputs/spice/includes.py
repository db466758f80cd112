"""Files that a netlist or a schematic names, often by their place on someone else's disk."""

from __future__ import annotations

import os
import re
from pathlib import Path, PurePosixPath

_FOLDERS_UP = 3
"""How far above a file its project's other folders are looked for."""
_OTHER_DISK = re.compile(r"[/\\~$%]|[A-Za-z]:")
_PDK_FILE = re.compile(r"libs\.(tech|ref)|sky130_(fd|ef)_(pr|sc|io)|sky130\.lib|combined_models", re.IGNORECASE)
_PDK_FOLDER = re.compile(r"sky130[ab]?[./\\]|skywater|pdk_?(root|path)", re.IGNORECASE)


def is_pdk_file(name: str) -> bool:
    """Whether a path is surely that of a PDK's file of models or standard cells."""
    return bool(_PDK_FILE.search(name))


def is_model_library(name: str) -> bool:
    """Whether it is likely to be. People keep their own circuits in folders named `sky130` too."""
    return is_pdk_file(name) or bool(_PDK_FOLDER.search(name))


def is_from_another_disk(name: str) -> bool:
    return bool(_OTHER_DISK.match(name))


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def find_include(name: str, beside: Path) -> Path | None:
    """The file that `name` means in the file `beside`: where it says, or else by as much of its path as fits nearby.

    A file's bare name is looked for only next to `beside`, since further off it could be another's.
    """
    folder = beside.parent
    written = PurePosixPath(os.path.expandvars(os.path.expanduser(name.replace("\\", "/").replace("\0", ""))))
    if is_file(folder / written):
        return folder / written
    parts = [part for part in written.parts if part not in ("/", "..")]
    above = [folder, *folder.resolve().parents[:_FOLDERS_UP]]
    tails = [root.joinpath(*parts[start:]) for start in range(len(parts) - 1) for root in above]
    nearby = filter(is_file, [*tails, folder / written.name])
    return next((path for path in nearby if path.resolve() != beside.resolve()), None)

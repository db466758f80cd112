"""A design's output folder: what each step writes there, and whether it is up to date."""

from __future__ import annotations

import functools
import hashlib
import json
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.files import write_text

_OUTPUTS = {
    "layout": ("layout.json", "{}.gds", "{}.spice", "{}.png", "{}.lyp", "{}.lyrdb", "{}.lvsdb", "{}.failed.gds"),
    "extract": ("{}.pex.spice",),
    "simulate": ("results.csv", "results.json", "report.html", "decks"),
    "char": ("corners.csv", "montecarlo.csv"),
}
"""In order: each step's outputs are out of date once an earlier step runs."""


@functools.cache
def _source_digest() -> str:
    digest, package = hashlib.sha256(), __package__.rpartition(".")[0]
    for folder in ("pdk", "cells", "drc_lvs", "flows"):
        for path in sorted(Path(str(files(f"{package}.{folder}"))).rglob("*")):
            if path.suffix in (".py", ".html", ".css", ".js") or path.parent.name == "data":
                digest.update(path.read_bytes())
    return digest.hexdigest()


def fingerprint(*inputs: object) -> str:
    """Of some inputs and of afeflow itself."""
    return hashlib.sha256(repr((_source_digest(), inputs)).encode()).hexdigest()


class Workspace:
    def __init__(self, name: str, folder: Path | str | None, sources: Iterable[Path] = ()) -> None:
        self.name, self.folder = name, Path(folder or Path("build", name))
        self._stamps = self.folder / ".steps.json"
        mine = [path.resolve() for step in _OUTPUTS for path in self._outputs(step)]
        for source in sources:
            if any(path in (source.resolve(), *source.resolve().parents) for path in mine):
                raise InputError(
                    f"the output folder {self.folder} would overwrite it; choose another with -o", where=str(source)
                )
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the output folder: {error.strerror}", where=str(self.folder)) from None

    def file(self, suffix: str) -> Path:
        return self.folder / f"{self.name}{suffix}"

    def _outputs(self, step: str) -> list[Path]:
        return [self.folder / name.format(self.name) for name in _OUTPUTS[step]]

    def _state(self, step: str, key: str) -> list[str]:
        # `char` adds to the report, so that one is checked for being there and not for its contents.
        present = (path for path in self._outputs(step) if path.is_file())
        return [
            key,
            *(
                path.name if path.suffix == ".html" else hashlib.sha256(path.read_bytes()).hexdigest()
                for path in present
            ),
        ]

    def _read(self) -> dict[str, list[str]]:
        try:
            return dict(json.loads(self._stamps.read_text()))
        except (OSError, ValueError, TypeError):
            return {}

    def is_fresh(self, step: str, key: str) -> bool:
        """Whether the step last ran with these inputs, and its outputs are as it left them."""
        return self._read().get(step) == self._state(step, key)

    def clear(self, step: str) -> None:
        """Remove what this step and the later ones wrote, so that a failure leaves nothing that looks current."""
        steps = list(_OUTPUTS)[list(_OUTPUTS).index(step) :]
        write_text(self._stamps, json.dumps({name: state for name, state in self._read().items() if name not in steps}))
        for path in (path for name in reversed(steps) for path in self._outputs(name)):
            if path.is_dir():
                for deck in (*path.glob("*.cir"), *path.glob("*.log")):
                    deck.unlink()
            else:
                path.unlink(missing_ok=True)

    def done(self, step: str, key: str) -> None:
        write_text(self._stamps, json.dumps(self._read() | {step: self._state(step, key)}))

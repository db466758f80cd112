import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import afeflow.cells
import afeflow.drc_lvs
import afeflow.flows

ROOT = Path(__file__).parents[1]
FOLDERS = ("pdk", "cells", "drc_lvs", "flows")


def test_the_wheel_has_every_source_file(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "LICENSE", "NOTICE", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    wanted = {f"afeflow/{path.relative_to(tmp_path)}" for f in FOLDERS for path in (tmp_path / f).rglob("*.*")}
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("afeflow/")} == wanted


def test_imports_run_one_way():
    allowed = {"pdk": set(), "cells": {"pdk"}, "drc_lvs": {"pdk"}}
    for folder, others in allowed.items():
        for path in (ROOT / folder).rglob("*.py"):
            depth = len(path.relative_to(ROOT).parts)
            assert set(re.findall(rf"from \.{{{depth}}}(\w+)", path.read_text())) <= others, path


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text()
    modules = (afeflow.cells, afeflow.drc_lvs, afeflow.flows)
    assert [name for module in modules for name in module.__all__ if f"`{name}" not in page] == []


def test_links_in_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]+)', page.read_text())
    ]
    assert links and [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []

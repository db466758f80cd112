"""xschem's schematics, read without xschem. Their Tcl is never run."""

from .netlister import Export, export

__all__ = ["Export", "export"]

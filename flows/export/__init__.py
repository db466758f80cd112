"""A design as the files that a shuttle takes."""

from .macro import export_macro
from .tinytapeout import TileResult, export_tinytapeout

__all__ = ["TileResult", "export_macro", "export_tinytapeout"]

"""MWL definitions to and from flows."""

from studio.bridges.mwl.reader import import_mwl
from studio.bridges.mwl.writer import export_mwl

__all__ = ["export_mwl", "import_mwl"]

"""networkx, imported on first use. It takes a tenth of a second, and many runs never need it."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import networkx as nx
else:

    class _OnDemand:
        def __getattr__(self, name: str) -> object:
            return getattr(import_module("networkx"), name)

    nx = _OnDemand()

__all__ = ["nx"]

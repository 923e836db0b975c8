"""Values on the page. They stay on the server, and the browser gets one page at a time."""

from studio.ui.viewers.failures import failure_chain
from studio.ui.viewers.tree import tree
from studio.ui.viewers.viewer import VIEWS, View, viewer

__all__ = ["VIEWS", "View", "failure_chain", "tree", "viewer"]

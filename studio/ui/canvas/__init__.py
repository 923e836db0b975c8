"""The canvas: draws a document, turns gestures into edits and shows how a run is going."""

from studio.ui.canvas.element import Canvas
from studio.ui.canvas.shortcuts import ACTIONS, SHORTCUTS, Shortcut
from studio.ui.canvas.status import NodeStatus

__all__ = ["ACTIONS", "SHORTCUTS", "Canvas", "NodeStatus", "Shortcut"]

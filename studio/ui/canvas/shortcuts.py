"""The canvas's keyboard shortcuts. The browser binds this table, and the help sheet lists it."""

from __future__ import annotations

from dataclasses import dataclass

ACTIONS = (
    "open",
    "toggle_breakpoint",
    "edit_breakpoint",
    "toggle_pin",
    "run_node",
    "run_to",
    "run_from",
)
"""Commands that the canvas only passes on to its owner."""


@dataclass(frozen=True)
class Shortcut:
    """A key binding or mouse gesture of the canvas."""

    keys: tuple[str, ...]
    """Alternatives, such as "Ctrl+Y". Ctrl stands for Command on a Mac."""
    description: str
    command: str | None = None
    """None for a mouse gesture."""


SHORTCUTS = (
    Shortcut(("N", "/"), "Add a node", "add"),
    Shortcut(("Enter",), "Open the selected node", "open"),
    Shortcut(("F2",), "Rename", "rename"),
    Shortcut(("C",), "Wire the selected node to another", "connect"),
    Shortcut(("T",), "Change the type of a BPMN element", "retype"),
    Shortcut(("D",), "Disable or enable", "disable"),
    Shortcut(("B",), "Set or clear a breakpoint", "toggle_breakpoint"),
    Shortcut(("P",), "Pin or unpin the output", "toggle_pin"),
    Shortcut(("R",), "Run the selected node", "run_node"),
    Shortcut(("Delete", "Backspace"), "Delete", "delete"),
    Shortcut(("Ctrl+C",), "Copy", "copy"),
    Shortcut(("Ctrl+X",), "Cut", "cut"),
    Shortcut(("Ctrl+V",), "Paste, from another tab too", "paste"),
    Shortcut(("Ctrl+D",), "Duplicate", "duplicate"),
    Shortcut(("Ctrl+Z",), "Undo", "undo"),
    Shortcut(("Ctrl+Shift+Z", "Ctrl+Y"), "Redo", "redo"),
    Shortcut(("Ctrl+A",), "Select everything", "select_all"),
    Shortcut(("Escape",), "Cancel a drag, or clear the selection", "cancel"),
    Shortcut(("Arrows",), "Select the nearest node in that direction", "walk"),
    Shortcut(("Shift+Arrows",), "Move the selection", "nudge"),
    Shortcut(("1",), "Fit everything in view", "fit"),
    Shortcut(("0",), "Zoom to 100%", "zoom_reset"),
    Shortcut(("+", "="), "Zoom in", "zoom_in"),
    Shortcut(("-",), "Zoom out", "zoom_out"),
    Shortcut(("L",), "Lay out automatically", "layout"),
    Shortcut(("Drag",), "Select with a box"),
    Shortcut(("Shift+Click",), "Add to the selection"),
    Shortcut(("Space+Drag", "Scroll"), "Pan"),
    Shortcut(("Ctrl+Scroll",), "Zoom"),
    Shortcut(("Alt+Drag",), "Move without snapping"),
)

"""The sheet of keyboard shortcuts."""

from __future__ import annotations

from collections.abc import Iterable

from studio.ui.canvas import SHORTCUTS, Shortcut
from studio.ui.controls import box, text
from studio.ui.dialogs import dialog
from studio.ui.editor.plugs import Action


def help_sheet(actions: Iterable[Action], idle_commands: Iterable[str]) -> None:
    """`idle_commands` are those of the canvas that the editor does not act on."""
    idle = set(idle_commands)
    anywhere = {a.keys: Shortcut((a.keys,), a.label) for a in actions if a.keys}
    on_canvas = [shortcut for shortcut in SHORTCUTS if shortcut.command not in idle]
    with dialog("Keyboard shortcuts", wide=True), box("ns-shortcuts"):
        for heading, shortcuts in (("Anywhere", anywhere.values()), ("On the canvas", on_canvas)):
            text(heading, "ns-caption")
            for shortcut in shortcuts:
                with box("ns-row"):
                    text(shortcut.description, "ns-grow")
                    for keys in shortcut.keys:
                        text(keys, "ns-key")

"""The sheet of keyboard shortcuts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from studio.ui.canvas import SHORTCUTS, Shortcut
from studio.ui.kit import command_palette
from studio.ui.kit.controls import box, text
from studio.ui.kit.dialogs import dialog
from studio.ui.state.extensions import Action


def help_sheet(actions: Mapping[str, Iterable[Action]], idle_commands: Iterable[str]) -> None:
    """`actions` are by heading. `idle_commands` are the canvas's that the editor ignores."""
    idle = set(idle_commands)
    groups = {"General": [Shortcut((command_palette.KEYS,), "Command palette")]}
    for heading, some in actions.items():
        groups[heading] = [Shortcut((a.keys,), a.label) for a in some if a.keys]
    groups["On the canvas"] = [shortcut for shortcut in SHORTCUTS if shortcut.command not in idle]
    with dialog("Keyboard shortcuts", wide=True), box("ns-shortcuts"):
        for heading, shortcuts in groups.items():
            text(heading, "ns-caption")
            for shortcut in shortcuts:
                with box("ns-row"):
                    text(shortcut.description, "ns-grow")
                    for keys in shortcut.keys:
                        text(keys, "ns-key")

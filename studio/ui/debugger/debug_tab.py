"""The Debug tab: the stack, the variables and the console, side by side."""

from __future__ import annotations

from studio.ui.debugger import breakpoints, position
from studio.ui.debugger.console_view import console_view, watches_view
from studio.ui.debugger.scope_view import scope_view
from studio.ui.debugger.script_view import locals_view, script_view
from studio.ui.debugger.stack_view import edited_meanwhile, stack_view
from studio.ui.kit.controls import box, button, empty_state, text
from studio.ui.state.editor_tab import EditorTab


def debug_tab(editor: EditorTab) -> None:
    def draw() -> None:
        if editor.debug.view is not None:
            _columns(editor)
            return
        hint = "Select a node and press F9 for a breakpoint, or press F10 to step from the start."
        with empty_state("bug_report", "Nothing to debug yet", hint):
            button("Breakpoints", lambda: breakpoints.manage(editor), icon="adjust")

    editor.live(lambda: editor.debug.view is None, draw)


def _columns(editor: EditorTab) -> None:
    last: object = None

    def view_key() -> object:
        """Stays the same while the run is running, so that a step does not flicker."""
        nonlocal last
        if editor.debug.is_still:
            why = editor.debug.status, position.pause_reason(editor), edited_meanwhile(editor)
            last = position.view_key(editor), why
        return last

    def where() -> None:
        if not editor.debug.is_still:
            return
        if editor.debug.focus.script:
            script_view(editor)
        else:
            stack_view(editor)

    def what() -> None:
        if editor.debug.is_still:
            if editor.debug.focus.script:
                locals_view(editor)
            scope_view(editor)

    def update_classes() -> None:
        flags = {
            "ns-running": not editor.debug.is_still,
            "ns-in-script": editor.debug.focus.script is not None,
        }
        for name, wanted in flags.items():
            if wanted != (name in panel.classes):
                panel.classes(toggle=name)

    with box("ns-debug") as panel:
        with box("ns-debug-column"):
            editor.live(view_key, where)
        with box("ns-debug-column"):
            editor.live(view_key, what)
        with box("ns-debug-column ns-console"):
            watches_view(editor)
            console_view(editor)
        text(
            "Running. Pause, or move back along the timeline, to inspect the run.",
            "ns-running-note",
        )
    editor.watch(update_classes)

"""The banner over a stored run that is open in the editor, and the URL that names that run."""

from __future__ import annotations

from nicegui import ui

from studio.ui.kit.controls import button, notice
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers.summaries import date_time


def open_from_address(editor: EditorTab) -> None:
    """Shows the run that `?run=ID&step=N` names, and keeps the address naming what is shown."""

    def name_it() -> None:
        opened = editor.debug.opened
        query = f"?run={opened.id}" if opened and opened.title is None else ""
        ui.navigate.history.replace(request.url.path + query)

    request = editor.client.request
    step = request.query_params.get("step", "")
    if run_id := request.query_params.get("run"):
        editor.spawn(editor.open_run(run_id, int(step[:12]) if step.isdecimal() else None))
    editor.when(lambda: editor.debug.opened, name_it)


def banner(editor: EditorTab) -> None:
    def draw() -> None:
        if editor.debug.opening:
            notice("Opening the run…", "accent", "hourglass_empty")
        elif opened := editor.debug.opened:
            began = opened.trace.state.memory.metadata.started_at.timestamp()
            message = opened.title or f"This is run {opened.id[:8]}, started {date_time(began)}."
            if editor.read_only:
                message += " The workflow has changed since. It is shown as it ran, read-only."
            with notice(message, "warning" if editor.read_only else "accent", "history"):
                button("Back to the workflow", editor.debug.show_latest).classes("ns-compact")

    editor.live(lambda: (editor.debug.opening, editor.debug.opened, editor.read_only), draw)

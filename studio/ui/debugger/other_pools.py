"""The runs of other BPMN pools that exchange messages with the shown run."""

from __future__ import annotations

from itertools import islice
from typing import Final, NamedTuple

from nicegui import ui

from executors.engine.keys import node_of
from studio.runtime.run import Run
from studio.store.parents import parent_id_in
from studio.ui.kit.controls import box, button, text
from studio.ui.kit.run_status import STATUS_STYLES
from studio.ui.state.editor_tab import EditorTab

MAX_LISTED: Final = 10
_POLL_SECONDS: Final = 0.5
"""Polling is needed because the debug session reports changes of the shown run only."""


class Partner(NamedTuple):
    """The run of a partner pool, as the Waiting tab lists it."""

    id: str
    status: str
    pool: str
    at: str


def partners(editor: EditorTab) -> list[Partner]:
    """The unfinished runs that the shown run started, or that started it."""
    view = editor.debug.view
    if view is None or editor.debug.in_the_past:
        return []
    parent_id = parent_id_in(view.trace.state.memory.metadata.triggered_by)
    related = (
        run
        for run in editor.app.workspace.live.values()
        if run.plan.main.flow.id == editor.flow.id and not run.ended
        if run.parent_id == view.id or run.id == parent_id
    )
    return [_described(editor, run) for run in islice(related, MAX_LISTED)]


def _described(editor: EditorTab, run: Run) -> Partner:
    # Only a waiting run may be read from here: a running one changes in another thread.
    armed = list(run.engine.state.listeners.by_id.values()) if run.status == "waiting" else []
    nodes = editor.structure.nodes
    node = outermost = next(filter(None, (nodes.get(node_of(each.part)) for each in armed)), None)
    while outermost and outermost.parent in nodes:
        outermost = nodes[outermost.parent]
    pool = outermost.name if outermost and outermost.type == "pool" else None
    at = f" at {editor.label(node.id)}" if node else ""
    return Partner(run.id, STATUS_STYLES[run.status][0].lower(), pool or f"Run {run.id[:8]}", at)


def poll_partners(editor: EditorTab) -> None:
    last = partners(editor)

    def poll() -> None:
        nonlocal last
        if (now := partners(editor)) != last:
            last = now
            editor.changed()

    if editor.flow.dialect == "bpmn":
        ui.timer(_POLL_SECONDS, poll)


def partner_row(editor: EditorTab, partner: Partner) -> None:
    with box("ns-list-row ns-compact-row"):
        ui.icon("table_rows").classes("ns-muted")
        text(partner.pool, "ns-strong ns-clip")
        text(f"a separate run, {partner.status}{partner.at}", "ns-muted ns-grow ns-clip")
        button("Show", lambda: editor.spawn(editor.open_run(partner.id)))

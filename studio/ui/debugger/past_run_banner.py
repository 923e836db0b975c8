"""Looking at a stored run in the editor, in place of the workflow's own latest run."""

from __future__ import annotations

from nicegui import ui

from studio.ui.kit.controls import button, notice
from studio.ui.state.editor_tab import Session
from studio.ui.viewers.summaries import moment


def open_from_address(session: Session) -> None:
    """Shows the run that `?run=ID&step=N` names, and keeps the address naming what is shown."""

    def name_it() -> None:
        visit = session.visit
        query = f"?run={visit.id}" if visit and visit.title is None else ""
        ui.navigate.history.replace(request.url.path + query)

    request = session.client.request
    step = request.query_params.get("step", "")
    if run_id := request.query_params.get("run"):
        session.spawn(session.open_run(run_id, int(step[:12]) if step.isdecimal() else None))
    session.when(lambda: session.visit, name_it)


def banner(session: Session) -> None:
    def draw() -> None:
        if session.opening:
            notice("Opening the run…", "accent", "hourglass_empty")
        elif visit := session.visit:
            began = visit.trace.state.memory.metadata.started_at.timestamp()
            said = visit.title or f"This is run {visit.id[:8]}, started {moment(began)}."
            if session.read_only:
                said += " The workflow has changed since: you see it as it was, and cannot edit it."
            with notice(said, "warning" if session.read_only else "accent", "history"):
                button("Back to the workflow", session.leave_run).classes("ns-compact")

    session.live(lambda: (session.opening, session.visit, session.read_only), draw)

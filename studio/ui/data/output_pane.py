"""What a node gave: in the run on show, as a pin, or in an earlier run."""

from __future__ import annotations

from typing import Literal

from nicegui import ui

from executors.graph.document import MAIN
from memory.values import Json
from studio.authoring.samples import written_by
from studio.history.trace import Execution
from studio.ui.data.logs_and_failure import not_run, of_execution, on_dead_branch
from studio.ui.data.partial_runs import run_part
from studio.ui.data.pinned_output import pin_strip, pinned_value
from studio.ui.kit.controls import badge, box, button, empty_state, fold, notice, text
from studio.ui.state.editor_tab import Session
from studio.ui.state.node_data import known
from studio.ui.viewers import failure_chain, tree, viewer
from studio.ui.viewers.downloads import download
from studio.ui.viewers.summaries import duration


def output_tab(session: Session) -> None:
    def draw(execution: Execution) -> None:
        if execution.ended_at is None:
            empty_state("hourglass_empty", "No output yet", "The node has not finished.")
        elif execution.failure is not None:
            with box("ns-scroll ns-padded"):
                failure_chain(execution.failure)
        else:
            _given(session, execution)

    def otherwise() -> None:
        present = session.visit is None and session.moment is None and session.status != "running"
        earlier = list(session.bench.results.get(node.id).values()) if present else []
        if node.id in session.pins:
            pinned_value(session)
        elif earlier and earlier[-1].failure is None and not on_dead_branch(session):
            with box("ns-facts"):
                badge("From an earlier run", icon="history")
            viewer(earlier[-1].value, node.label, pane="output")
        else:
            not_run(session)

    assert session.node is not None
    node = session.node
    _stale_notice(session, node.id)
    with box("ns-output-head"):
        pin_strip(session)
        session.live(lambda: (session.execution, _phase(session)), lambda: _facts(session))
    of_execution(session, draw, otherwise)
    _persistent(session)


def _phase(session: Session) -> str | None:
    return session.execution.phase if session.execution else None


def _facts(session: Session) -> None:
    execution = session.execution
    if execution is None or execution.phase != "completed":
        return
    with box("ns-facts"):
        for port in set(execution.ports) - {MAIN}:
            badge(port, icon="logout")
        if execution.origin == "ran":
            badge(f"Ran in {duration(execution.duration or 0)}", "success", "check")
        else:
            icon = "push_pin" if execution.origin == "pinned" else "history"
            badge(f"{execution.origin.capitalize()}, not run", "accent", icon)


def _gives_variables(session: Session, execution: Execution) -> bool:
    """In BPMN, what a node gives is mostly the variables that it writes."""
    passes_on = execution.output is None or execution.output is execution.input
    return session.flow.dialect == "bpmn" and bool(execution.writes or passes_on)


async def download_output(session: Session, kind: Literal["json", "csv"]) -> None:
    if (shown := session.execution) and session.trace:
        variables = _gives_variables(session, shown)
        value = written_by(session.trace, shown) if variables else shown.output
        await download(value, session.label(shown.node), kind)


def _given(session: Session, execution: Execution) -> None:
    assert session.trace is not None
    trace, name, output = session.trace, session.label(execution.node), execution.output
    if _gives_variables(session, execution):
        if written := written_by(trace, execution):
            text("The variables that it wrote", "ns-facts ns-hint")
            viewer(written, name, pane="output")
        else:
            empty_state("check_circle_outline", "Completed", "It wrote no variables.")
        return
    viewer(output, name, pane="output")
    if execution.writes:
        with box("ns-persistent"):
            fold("Variables that it wrote", lambda: tree(written_by(trace, execution)))


def _stale_notice(session: Session, node: str) -> None:
    def reason() -> str | None:
        shown = node in session.marks and node not in session.pins
        return known(session).stale.get(node) if shown else None

    def draw() -> None:
        if why := reason():
            with notice(f"Stale: {why}.", icon="update"):
                again = button("Run again", lambda: session.spawn(run_part(session, "to")))
                again.classes("ns-compact")

    session.live(reason, draw)


def _persistent(session: Session) -> None:
    """The node's pinned state: as this run saw it, and as it is stored now."""

    async def load(holder: ui.element, seen: dict[str, Json]) -> None:
        async def clear() -> None:
            await state.clear(node.id)
            session.bench.pins_changed()

        def draw() -> None:
            text("Stored now", "ns-caption")
            text("Nothing", "ns-muted") if stored is None else tree(stored)
            for owner, value in seen.items():
                text(f"This run, {session.label(owner)}", "ns-caption")
                tree(value)
            if stored is not None:
                button("Forget it", lambda: session.spawn(clear())).classes("ns-compact")

        state = await session.site.records.state(session.flow.id)
        stored = await state.get(node.id)
        if (stored is not None or seen) and not holder.is_deleted:
            with holder.classes("ns-persistent"):
                badge("Persistent", "accent", "bookmark")
                fold("Kept between runs", draw, opened=True)

    def begin() -> None:
        session.spawn(load(box(), session.execution.state if session.execution else {}))

    assert session.node is not None
    node, bench = session.node, session.bench
    session.live(lambda: (bench.trace, bench.status, bench.pin_edits, session.chosen), begin)

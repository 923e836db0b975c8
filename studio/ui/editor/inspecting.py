"""What the selected node did in the run: its output, logs and failure."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.document import MAIN
from memory.values import Json
from studio.runtime.debugger.sample import written_by
from studio.runtime.trace import Execution
from studio.ui.controls import badge, box, button, empty_state, fold, notice, text
from studio.ui.data.executions import execution_picker
from studio.ui.data.known import known
from studio.ui.data.partial import can_run, run_part
from studio.ui.editor.session import Session
from studio.ui.pins.output_pane import pin_strip, pinned_value
from studio.ui.viewers import failure_chain, tree, viewer
from studio.ui.viewers.words import counted, duration

MAX_LOG_LINES: Final = 500
_MAX_ATTEMPTS: Final = 50
_TEXT_LENGTH: Final = 5000


def output_tab(session: Session) -> None:
    def draw(execution: Execution) -> None:
        if execution.ended_at is None:
            empty_state("hourglass_empty", "No output yet", "The node has not finished.")
        elif execution.failure is not None:
            with box("ns-scroll ns-padded"):
                failure_chain(execution.failure)
        else:
            with box("ns-facts"):
                if execution.origin == "ran":
                    badge(f"Ran in {duration(execution.duration or 0)}", "success", "check")
                else:
                    icon = "push_pin" if execution.origin == "pinned" else "history"
                    badge(f"{execution.origin.capitalize()}, not run", "accent", icon)
                for port in set(execution.ports) - {MAIN}:
                    badge(port, icon="logout")
            _given(session, execution)

    def otherwise() -> None:
        present = session.visit is None and session.moment is None and session.status != "running"
        earlier = list(session.bench.results.get(node.id).values()) if present else []
        if node.id in session.pins:
            pinned_value(session)
        elif earlier and earlier[-1].failure is None and not _on_dead_branch(session):
            with box("ns-facts"):
                badge("From an earlier run", icon="history")
            viewer(earlier[-1].value, node.label, pane="output")
        else:
            _not_run(session)

    assert session.node is not None
    node = session.node
    pin_strip(session)
    _stale_notice(session, node.id)
    _of_execution(session, draw, otherwise)
    _persistent(session)


def _given(session: Session, execution: Execution) -> None:
    """In BPMN, what a node gives is mostly the variables that it writes."""
    assert session.trace is not None
    trace, name, output = session.trace, session.label(execution.node), execution.output
    if session.flow.dialect == "bpmn" and (execution.writes or output in (None, execution.input)):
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


def logs_tab(session: Session) -> None:
    def draw(execution: Execution) -> None:
        def lines() -> None:
            if not execution.logs:
                empty_state("subject", "Nothing was logged", "What a node prints appears here.")
                return
            with box("ns-scroll ns-padded"):
                if (earlier := len(execution.logs) - MAX_LOG_LINES) > 0:
                    text(f"{counted(earlier, 'earlier line')} not shown", "ns-hint")
                shown = (line[:_TEXT_LENGTH] for line in execution.logs[-MAX_LOG_LINES:])
                text("\n".join(line.removesuffix("\n") for line in shown), "ns-pre")

        session.live(lambda: len(execution.logs), lines)

    _of_execution(session, draw)


def failure_tab(session: Session) -> None:
    def draw(execution: Execution) -> None:
        with box("ns-scroll"), box("ns-stack ns-padded"):
            if execution.failure is not None:
                failure_chain(execution.failure)
            tried = attempts(session)
            for number, attempt in list(enumerate(tried, 1))[-_MAX_ATTEMPTS:]:
                recovered = attempt.failure is not None and execution.failure is None
                took = "" if attempt.duration is None else f" in {duration(attempt.duration)}"
                title = f"Attempt {number} {attempt.phase}{took}"
                fold(title, partial(_attempt, attempt), opened=recovered and len(tried) <= 5)

    session.live(lambda: len(attempts(session)), lambda: _of_execution(session, draw))


def attempts(session: Session) -> list[Execution]:
    shown, trace = session.execution, session.trace
    if shown is None or trace is None or not (session.node and session.node.middleware):
        return []
    tried = (each for each in trace.by_node[shown.node] if each.kind == "attempt")
    return [attempt for attempt in tried if shown in attempt.lineage()]


def went_wrong(session: Session) -> bool:
    shown = session.execution
    return shown is not None and any(each.failure for each in (shown, *attempts(session)))


def _attempt(attempt: Execution) -> None:
    if attempt.failure is not None:
        failure_chain(attempt.failure)
    else:
        tree(attempt.output)


def _of_execution(
    session: Session,
    draw: Callable[[Execution], object],
    otherwise: Callable[[], object] | None = None,
) -> None:
    def key() -> object:
        shown, node, trace = session.execution, session.node, session.trace
        if shown:
            return shown, shown.ended_at
        skipped = trace and node and trace.skipped.get(node.id)
        return skipped, node and session.pins.get(node.id), session.bench.results.absorbed

    def redraw() -> None:
        if shown := session.execution:
            draw(shown)
        elif otherwise:
            otherwise()
        else:
            _not_run(session)

    execution_picker(session)
    session.live(key, redraw)


def _on_dead_branch(session: Session) -> bool:
    trace, node = session.trace, session.node
    return trace is not None and node is not None and trace.skipped.get(node.id) == "dead"


def _not_run(session: Session) -> None:
    trace, node = session.trace, session.node
    if _on_dead_branch(session):
        empty_state("redo", "Skipped", "No wire into this node fired.")
        return
    if trace and node and node.id in trace.skipped:
        words = "Not needed", "It was beyond a partial run, or only feeds pinned nodes."
    elif trace:
        words = "Not run", "The run has not reached this node."
    else:
        words = "No data yet", "Run the workflow, or only as far as this node."
    with empty_state("play_circle_outline", *words):
        if can_run(session):
            button("Run to here", lambda: session.spawn(run_part(session, "to"))).classes(
                "ns-compact"
            )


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

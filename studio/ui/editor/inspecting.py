"""What the selected node did in the run: its input, output, logs and failure."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.document import MAIN
from memory.values import Json
from studio.runtime.trace import Execution
from studio.ui.controls import badge, box, button, empty_state, fold, notice, small_button, text
from studio.ui.editor.running import toggle_pin
from studio.ui.editor.session import Session
from studio.ui.viewers import failure_chain, tree, viewer
from studio.ui.viewers.words import counted, duration

MAX_LOG_LINES: Final = 500
_MAX_ATTEMPTS: Final = 50
_TEXT_LENGTH: Final = 5000


def input_tab(session: Session) -> None:
    _of_execution(session, lambda execution: viewer(execution.input))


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
                    badge(f"{execution.origin.capitalize()}, not run", "accent", "push_pin")
                for port in set(execution.ports) - {MAIN}:
                    badge(port, icon="logout")
            viewer(execution.output)

    _pin_notice(session)
    _of_execution(session, draw, lambda: _pinned_value(session))
    _persistent(session)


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
        return trace and node and trace.skipped.get(node.id), node and session.pins.get(node.id)

    def redraw() -> None:
        if shown := session.execution:
            draw(shown)
        elif otherwise and session.node and session.node.id in session.pins:
            otherwise()
        else:
            _not_run(session)

    _passes(session)
    session.live(key, redraw)


def _not_run(session: Session) -> None:
    trace, node = session.trace, session.node
    skipped = trace.skipped.get(node.id) if trace and node else None
    if skipped == "dead":
        empty_state("redo", "Skipped", "No wire into this node fired.")
    elif skipped:
        empty_state("redo", "Not needed", "It only feeds nodes that are pinned.")
    elif trace:
        empty_state("play_circle_outline", "Not run", "The run has not reached this node.")
    else:
        empty_state("play_circle_outline", "No data yet", "Run the workflow to see it here.")


def _passes(session: Session) -> None:
    """Steps through the executions of a node that ran more than once."""

    def executions() -> list[Execution]:
        shown, trace = session.execution, session.trace
        return trace.by_node[shown.node] if shown and trace else []

    def move(by: int) -> None:
        if shown := session.execution:
            session.chosen = executions()[(executions().index(shown) + by) % len(executions())]
            session.changed()

    def describe() -> None:
        shown, every = session.execution, executions()
        bar.visible = len(every) > 1
        if shown and bar.visible:
            alike = [each for each in every if each.kind == shown.kind]
            noun = "Execution" if shown.kind == "node" else shown.kind.capitalize()
            where.text = f"{noun} {alike.index(shown) + 1:,} of {len(alike):,}"
            if shown.kind == "node" and len(alike) == 1:
                where.text = f"Overall; step through its {every[-1].kind}s"

    with box("ns-facts") as bar:
        where = text("", "ns-hint ns-grow")
        small_button("chevron_left", "Previous execution", lambda: move(-1))
        small_button("chevron_right", "Next execution", lambda: move(1))
    describe()
    session.when(lambda: (session.execution, len(executions())), describe)


def _pin_notice(session: Session) -> None:
    def message() -> tuple[str, bool] | None:
        pins = session.pins.get(session.node.id) if session.node else None
        if not pins:
            return None
        if stale := next((pin.stale for pin in pins if pin.stale), None):
            return f"Pinned, but stale: {stale}. Runs still use the pin.", True
        return "Pinned. Runs use the saved output and skip this node.", False

    def draw() -> None:
        if said := message():
            with notice(said[0], "warning" if said[1] else "accent", "push_pin"):
                button("Unpin", lambda: session.spawn(toggle_pin(session))).classes("ns-compact")

    session.live(message, draw)


def _pinned_value(session: Session) -> None:
    async def load() -> None:
        pins = await session.flow_pins()
        pin = await pins.outputs.get(first.node_id, first.iteration, pin_set=pins.pin_set)
        if pin is not None and not holder.is_deleted:
            with holder:
                failure_chain(pin.failure) if pin.failure else viewer(pin.value)

    assert session.node is not None
    first, holder = session.pins[session.node.id][0].info, box("ns-fill")
    session.spawn(load())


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

"""The Logs and Failure tabs of the selected node."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Final

from memory.wording import counted
from studio.history.trace import Execution
from studio.ui.data.execution_picker import execution_picker
from studio.ui.data.partial_runs import can_run, run_part
from studio.ui.kit.controls import box, button, empty_state, fold, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import pins_by_node
from studio.ui.viewers import failure_chain, tree
from studio.ui.viewers.summaries import duration

MAX_LOG_LINES: Final = 500
_MAX_ATTEMPTS: Final = 50
_TEXT_LENGTH: Final = 5000


def logs_tab(editor: EditorTab) -> None:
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

        editor.live(lambda: len(execution.logs), lines)

    of_execution(editor, draw)


def failure_tab(editor: EditorTab) -> None:
    def draw(execution: Execution) -> None:
        with box("ns-scroll"), box("ns-stack ns-padded"):
            if execution.failure is not None:
                failure_chain(execution.failure)
            tried = attempts(editor)
            for number, attempt in list(enumerate(tried, 1))[-_MAX_ATTEMPTS:]:
                recovered = attempt.failure is not None and execution.failure is None
                took = "" if attempt.duration is None else f" in {duration(attempt.duration)}"
                title = f"Attempt {number} {attempt.phase}{took}"
                fold(title, partial(_attempt, attempt), opened=recovered and len(tried) <= 5)

    editor.live(lambda: len(attempts(editor)), lambda: of_execution(editor, draw))


def attempts(editor: EditorTab) -> list[Execution]:
    shown, trace = editor.execution, editor.trace
    if shown is None or trace is None or not (editor.node and editor.node.middleware):
        return []
    tried = (each for each in trace.by_node[shown.node] if each.kind == "attempt")
    return [attempt for attempt in tried if shown in attempt.lineage()]


def has_failure(editor: EditorTab) -> bool:
    shown = editor.execution
    return shown is not None and any(each.failure for each in (shown, *attempts(editor)))


def _attempt(attempt: Execution) -> None:
    if attempt.failure is not None:
        failure_chain(attempt.failure)
    else:
        tree(attempt.output)


def of_execution(
    editor: EditorTab,
    draw: Callable[[Execution], object],
    otherwise: Callable[[], object] | None = None,
) -> None:
    def key() -> object:
        shown, node, trace = editor.execution, editor.node, editor.trace
        if shown:
            return shown, shown.ended_at, shown.edited
        skipped = trace and node and trace.skipped.get(node.id)
        return skipped, node and pins_by_node(editor).get(node.id), editor.workflow.results.absorbed

    def redraw() -> None:
        if shown := editor.execution:
            draw(shown)
        elif otherwise:
            otherwise()
        else:
            not_run(editor)

    execution_picker(editor)
    editor.live(key, redraw)


def on_dead_branch(editor: EditorTab) -> bool:
    trace, node = editor.trace, editor.node
    return trace is not None and node is not None and trace.skipped.get(node.id) == "dead"


def not_run(editor: EditorTab) -> None:
    trace, node = editor.trace, editor.node
    if on_dead_branch(editor):
        empty_state("redo", "Skipped", "No wire into this node fired.")
        return
    if trace and node and node.id in trace.skipped:
        words = "Not needed", "This node is outside the partial run, or only feeds pinned nodes."
    elif trace:
        words = "Not run", "The run has not reached this node."
    else:
        words = "No data yet", "Run the workflow, or run only up to this node."
    with empty_state("play_circle_outline", *words):
        if can_run(editor):
            button("Run to here", lambda: editor.spawn(run_part(editor, "to"))).classes(
                "ns-compact"
            )

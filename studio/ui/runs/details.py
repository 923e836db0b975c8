"""One stored run in the history: its nodes' times, and the data of the one that is picked."""

from __future__ import annotations

from collections.abc import Awaitable, Callable

from executors.graph.pinning import why_unpinnable
from studio.history.trace import Execution, Trace
from studio.ui.kit.controls import box, button, empty_state, segments, text, toast
from studio.ui.pins.actions import pin_from
from studio.ui.runs.waterfall import VIEWS, executions_view, name_cell
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers import failure_chain, viewer

Show = Callable[[Execution], Awaitable[object]]


def run_details(
    editor: EditorTab,
    trace: Trace,
    node_id: str | None,
    picked: Callable[[str], object],
    show: Show,
) -> None:
    """Fills a column. It opens on `node_id`, or else on the node that failed or ended last."""
    chosen = trace.latest.get(node_id) if node_id else _most_relevant(trace)

    def list_as(view: str) -> None:
        with nodes.clear():
            executions_view(view, trace, pick, chosen)

    def pick(execution: Execution) -> None:
        nonlocal chosen
        chosen = execution
        picked(execution.node)
        with data.clear():
            _execution(editor, trace, execution, show)

    with box("ns-run-details"):
        with box("ns-fill"):
            with box("ns-tool-row"):
                text("Nodes", "ns-caption ns-grow")
                segments(VIEWS, VIEWS[0], list_as)
            nodes = box("ns-fill")
        with box("ns-fill").props("aria-label=Execution") as data:
            if chosen is not None:
                _execution(editor, trace, chosen, show)
            elif node_id:
                hint = "Choose another run, or another node above."
                empty_state("redo", f"{editor.label(node_id)} did not run in this run", hint)
    list_as(VIEWS[0])


def _most_relevant(trace: Trace) -> Execution | None:
    blamed = trace.state.failure_origin and trace.plan.parts.get(trace.state.failure_origin[0])
    failed = trace.state.outcome is not None and trace.state.outcome.status == "failed"
    if failed and blamed and blamed.node.id in trace.latest:
        return trace.latest[blamed.node.id]
    return max(trace.latest.values(), key=lambda each: each.last_event or 0, default=None)


def _execution(editor: EditorTab, trace: Trace, execution: Execution, show: Show) -> None:
    def draw(side: str) -> None:
        with body.clear():
            if side == "Input":
                viewer(execution.input)
            elif execution.failure is not None:
                with box("ns-scroll ns-padded"):
                    failure_chain(execution.failure)
            elif execution.ended_at is None:
                empty_state("hourglass_empty", "No output yet", "The node has not finished.")
            else:
                viewer(execution.output)

    with box("ns-tool-row"):
        name_cell(trace, execution).classes("ns-strong ns-grow")
        _pin_buttons(editor, trace, execution)
        button("Show on the canvas", lambda: editor.spawn(show(execution))).classes("ns-compact")
        segments(["Input", "Output"], "Output", draw)
    body = box("ns-fill")
    draw("Output")


def _pin_buttons(editor: EditorTab, trace: Trace, execution: Execution) -> None:
    async def pin(iteration: str | None) -> None:
        await pin_from(editor, trace, execution.node, iteration)
        toast(f"{editor.label(execution.node)} is pinned to its output in this run.")

    def offer(label: str, iteration: str | None) -> None:
        button(label, lambda: editor.spawn(pin(iteration)), icon="push_pin").classes("ns-compact")

    node = None if execution.foreign else editor.structure.nodes.get(execution.node)
    finished = execution.phase in ("completed", "failed") and execution.kind != "attempt"
    if node is None or not finished or why_unpinnable(editor.structure, node):
        return
    if sum(each.pinnable for each in trace.by_node[node.id]) < 2:
        offer("Pin this failure" if execution.failure else "Pin this output", None)
        return
    if execution.pinnable:
        offer("Pin this iteration", execution.iteration)
    offer("Pin all", None)

"""Keeps the canvas showing the run, the pins, the breakpoints and the problems."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace
from operator import attrgetter
from typing import Final

from executors.nodes.bpmn.inspection import tokens
from studio.history.trace import Phase, Trace
from studio.runtime.breakpoints import Condition
from studio.ui.canvas import Canvas, NodeStatus
from studio.ui.canvas.status import State
from studio.ui.debugger import run_warnings
from studio.ui.debugger.position import paused_node
from studio.ui.kit.errors import sentence
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import Mark, NodeDataState
from studio.ui.state.pin_list import pins_by_node

_STATES: Final[dict[Phase | None, State]] = {
    "running": "running",
    "waiting": "waiting",
    "completed": "done",
    "failed": "failed",
    "cancelled": "cancelled",
    "skipped": "skipped",
}
_ERROR_LENGTH: Final = 300


class CanvasStatus:
    """The observer that sends each node's status to the canvas.

    It recomputes only the nodes that can have changed, so a long run stays cheap to watch.
    """

    def __init__(self, editor: EditorTab, canvas: Canvas) -> None:
        self._editor = editor
        self._canvas = canvas
        self._basis: tuple[object, ...] = (None,) * 4
        self._busy: set[str] = set()
        self._problems: defaultdict[str | None, list[str]] = defaultdict(list)
        self._with_errors: set[str | None] = set()
        self._execution_counts: dict[str, tuple[int, int]] = {}
        editor.watch(self._update)

    def _update(self) -> None:
        editor, trace = self._editor, self._editor.trace
        nodes = editor.touched | self._busy
        basis = (trace, editor.problems, pins_by_node(editor), editor.feature(NodeDataState).marks)
        if any(now is not then for now, then in zip(basis, self._basis, strict=True)):
            if trace is not self._basis[0]:
                self._execution_counts = {}
            self._basis = basis
            self._problems.clear()
            self._with_errors = {p.node for p in editor.problems if p.severity == "error"}
            for problem in editor.problems:
                self._problems[problem.node].append(sentence(problem.message))
            nodes = set(editor.structure.nodes)
        paused = paused_node(editor)
        held: Counter[str] = Counter()
        if trace and editor.flow.dialect == "bpmn":
            held.update(token.node for token in tokens(trace.state))
        nodes = (nodes | {paused or ""} | held.keys()) & editor.structure.nodes.keys()
        if not nodes:
            return
        statuses = {node: self._status(node, node == paused, held[node]) for node in nodes}
        busy = ("running", "waiting", "paused")
        self._busy = {node for node, now in statuses.items() if now.state in busy or now.tokens}
        self._canvas.show_status(statuses)
        self._canvas.show_edges(trace.travelled if trace else ())

    def _status(self, node: str, paused: bool, held: int) -> NodeStatus:
        editor, trace = self._editor, self._editor.trace
        pins = pins_by_node(editor).get(node, [])
        mark = editor.feature(NodeDataState).marks.get(node, Mark())
        latest = trace.latest.get(node) if trace else None
        # A node that only a loop's last iteration skipped has still run.
        phase = latest.phase if latest else trace.phase(node) if trace else None
        beyond = trace is not None and trace.skipped.get(node) == "unneeded" and latest is None
        if beyond and editor.debug.view and editor.debug.view.partial:
            phase = None  # A partial run did not skip the node; it only stopped short of it.
        status = NodeStatus(
            state="paused" if paused else _STATES.get(phase),
            tokens=held,
            pinned=bool(pins),
            stale=next((sentence(pin.stale) for pin in pins if pin.stale), mark.stale),
            preview=mark.preview,
            breakpoint=node in editor.workflow.breakpoints.nodes,
            condition=_in_words(editor.workflow.breakpoints.conditions.get(node, Condition())),
            problems=tuple(self._problems[node]),
            only_warnings=bool(self._problems[node]) and node not in self._with_errors,
        )
        if trace is None or latest is None:
            return status
        error = latest.failure and (latest.failure.get("message") or latest.failure["code"])
        warnings, warning_count = run_warnings.on_card(editor, node)
        return replace(
            status,
            warnings=warnings,
            warning_count=warning_count,
            duration=latest.duration,
            rows=len(latest.output) if isinstance(latest.output, list) else None,
            runs=self._count_executions(trace, node),
            progress=self._progress(trace, node),
            origin=latest.origin if latest.ended_at is not None else None,
            error=str(error)[:_ERROR_LENGTH] if error else None,
        )

    def _count_executions(self, trace: Trace, node: str) -> int:
        seen, count = self._execution_counts.get(node, (0, 0))
        executions = trace.by_node[node]
        count += sum(map(attrgetter("pinnable"), executions[seen:]))
        self._execution_counts[node] = (len(executions), count)
        return count

    def _progress(self, trace: Trace, node: str) -> tuple[int, int] | None:
        view = self._editor.debug.view
        run = view.run if view and trace is view.trace else None
        done, total = run.progress.get(node, (0, None)) if run else (0, None)
        if done or total:
            return int(done), int(total or 0)
        act = trace.state.activations.get(trace.latest[node].id)
        if act and (fan := act.data.get("fan")):
            return act.spawned - len(act.children), fan["count"]
        return None


def _in_words(condition: Condition) -> str | None:
    expression = condition.expression and f"if {condition.expression[:_ERROR_LENGTH]}"
    hits = f"on hit {condition.hits:,}" if condition.hits else None
    return ", ".join(filter(None, [expression, hits])) or None

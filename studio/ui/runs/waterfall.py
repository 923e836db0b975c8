"""When each node of a run began and how long it took, and what each one logged."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Final

from nicegui import ui

from studio.runtime.trace import Execution, Trace
from studio.ui.controls import box, empty_state, text
from studio.ui.paging import paged
from studio.ui.pins.words import iteration_name
from studio.ui.runs.rows import mark_current
from studio.ui.viewers.words import duration

VIEWS: Final = ["In order", "Slowest", "Logs"]
_PAGE: Final = 40
_LINE_LENGTH: Final = 2000
_MAX_INDENT: Final = 6

Pick = Callable[[Execution], object]


def run_view(view: str, trace: Trace, pick: Pick, chosen: Execution | None = None) -> None:
    """Fills a column with one of `VIEWS`."""
    begun = [each for each in trace.executions.values() if each.started_at is not None]
    if view == "Logs":
        _logs(trace, begun, pick)
    elif not begun:
        empty_state("waterfall_chart", "No node has run", "Each one gets a bar as it begins.")
    else:
        _bars(trace, begun, view == "Slowest", pick, chosen)


def name_of(trace: Trace, execution: Execution) -> tuple[str, str]:
    """The node's label in the run's own graph, and which of its executions this is."""
    if execution.foreign:
        nodes = (
            node for flow in trace.plan.flows if flow.id == execution.flow for node in flow.nodes
        )
        node = next((node for node in nodes if node.id == execution.node), None)
    else:
        node = trace.plan.main.structure.nodes.get(execution.node)
    which = "" if execution.iteration == "@0" else iteration_name(execution.iteration)
    if execution.kind == "attempt":
        which = f"attempt {execution.attempt}"
    return node.label if node else execution.node, which


def name_cell(trace: Trace, execution: Execution) -> ui.element:
    label, which = name_of(trace, execution)
    with box("ns-row ns-execution-name") as made:
        text(label, "ns-clip")
        if which:
            text(which, "ns-hint ns-clip")
    return made


def _in_tree_order(begun: Sequence[Execution]) -> list[Execution]:
    """What ran inside a node follows it, even where branches overlapped."""
    inside: dict[int | None, list[Execution]] = {}
    for each in sorted(begun, key=lambda each: each.first_event, reverse=True):
        inside.setdefault(each.parent.id if each.parent else None, []).append(each)
    ordered, pending = [], inside.pop(None, [])
    while pending:
        ordered.append(each := pending.pop())
        pending += inside.get(each.id, ())
    return ordered


def _bars(
    trace: Trace, begun: list[Execution], slowest: bool, pick: Pick, chosen: Execution | None
) -> None:
    def took(each: Execution) -> float:
        ended = trace.state.clock if each.ended_at is None else each.ended_at
        return max(0.0, ended - (each.started_at or 0))

    def choose(each: Execution) -> None:
        for other, row in rows.items():
            mark_current(row, other is each)
        pick(each)

    def draw(some: Sequence[Execution]) -> None:
        rows.clear()
        for each in some:
            with box("ns-bare ns-span", "button").on("click", partial(choose, each), []) as row:
                row.props.update({"data-node": each.node, "data-phase": each.phase})
                row.props["data-origin"] = each.origin
                depth = 0 if slowest else min(sum(1 for _ in each.lineage()) - 1, _MAX_INDENT)
                name_cell(trace, each).style(f"padding-left: {14 * depth}px")
                left = 100 * ((each.started_at or 0) - first) / whole
                with box("ns-track"):
                    box().style(f"--from: {left:.2f}%; width: {100 * took(each) / whole:.2f}%")
                text(_outcome(each), "ns-hint")
            rows[each] = row
            mark_current(row, each is chosen)

    rows: dict[Execution, ui.element] = {}
    first = min(each.started_at or 0 for each in begun)
    whole = max(trace.state.clock - first, 1e-9)
    ordered = sorted(begun, key=took, reverse=True) if slowest else _in_tree_order(begun)
    paged(ordered, _PAGE, draw, ordered.index(chosen) if chosen in ordered and not slowest else 0)


def _outcome(execution: Execution) -> str:
    if execution.duration is None:
        return execution.phase
    if execution.origin != "ran":
        return execution.origin
    ending = "" if execution.phase == "completed" else f"{execution.phase}, "
    return ending + duration(execution.duration)


def _logs(trace: Trace, begun: list[Execution], pick: Pick) -> None:
    def draw(some: Sequence[tuple[Execution, str]]) -> None:
        last = None
        for each, line in some:
            with box("ns-bare ns-log-line", "button").on("click", partial(pick, each), []):
                box() if each is last else name_cell(trace, each)
                text(line[:_LINE_LENGTH].removesuffix("\n"), "ns-pre")
            last = each

    # A node's execution holds the lines of its attempts too.
    lines = [(each, line) for each in begun if each.pinnable for line in each.logs]
    if lines:
        paged(lines, 2 * _PAGE, draw)
    else:
        empty_state("subject", "Nothing was logged", "What nodes print appears here.")

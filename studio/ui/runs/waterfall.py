"""The waterfall chart of a run's executions, and the list of what each one logged."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Final, NamedTuple

from nicegui import ui

from executors.graph.naming import shown_name
from studio.history.trace import Execution, Trace
from studio.ui.kit.controls import box, empty_state, mark_current, text
from studio.ui.pins.labels import iteration_name
from studio.ui.viewers.paging import paged
from studio.ui.viewers.summaries import duration

VIEWS: Final = ["In order", "Slowest", "Logs"]
_PAGE: Final = 40
_LINE_LENGTH: Final = 2000
_INDENT: Final = 14
_MAX_DEPTH: Final = 6
_FEW: Final = 5

Pick = Callable[[Execution], object]


def executions_view(view: str, trace: Trace, pick: Pick, chosen: Execution | None = None) -> None:
    """Fills a column with one of `VIEWS`."""
    begun = [each for each in trace.executions.values() if each.started_at is not None]
    if view == "Logs":
        _logs(trace, begun, pick)
    elif not begun:
        empty_state("waterfall_chart", "No node has run", "Each node gets a bar when it starts.")
    elif view == "Slowest":
        _Waterfall(trace, begun, pick, chosen).slowest()
    else:
        _Waterfall(trace, begun, pick, chosen).in_order(chosen)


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
    return shown_name(trace.plan.main.structure, node) if node else execution.node, which


def name_cell(trace: Trace, execution: Execution) -> ui.element:
    label, which = name_of(trace, execution)
    with box("ns-row ns-execution-name") as made:
        text(label, "ns-clip")
        if which:
            text(which, "ns-hint ns-clip")
    return made


class _More(NamedTuple):
    """A row for the rest of a long loop, which would otherwise bury the nodes after it."""

    parent: Execution
    hidden: int


class _Waterfall:
    def __init__(
        self, trace: Trace, begun: list[Execution], pick: Pick, chosen: Execution | None
    ) -> None:
        self._trace, self._begun, self._pick, self._chosen = trace, begun, pick, chosen
        self._first = min(each.started_at or 0 for each in begun)
        self._whole = max(trace.state.clock - self._first, 1e-9)
        self._opened = (
            {each.id for each in chosen.lineage() if each is not chosen} if chosen else set()
        )
        self._rows: dict[Execution, ui.element] = {}
        self._holder = box("ns-fill")

    def slowest(self) -> None:
        with self._holder.clear():
            paged(sorted(self._begun, key=self._took, reverse=True), _PAGE, partial(self._draw, 0))

    def in_order(self, around: Execution | None) -> None:
        lines = self._tree()
        with self._holder.clear():
            at = lines.index(around) if around in lines else 0
            paged(lines, _PAGE, partial(self._draw, _INDENT), at)

    def _tree(self) -> list[Execution | _More]:
        """What ran inside a node follows it, even where branches overlapped."""
        inside: dict[int | None, list[Execution]] = {}
        for each in sorted(self._begun, key=lambda each: each.first_event):
            inside.setdefault(each.parent.id if each.parent else None, []).append(each)
        lines: list[Execution | _More] = []
        pending: list[Execution | _More] = [*reversed(inside.get(None, []))]
        while pending:
            lines.append(line := pending.pop())
            if isinstance(line, Execution) and (children := inside.get(line.id)):
                if len(children) > 2 * _FEW and line.id not in self._opened:
                    pending.append(_More(line, len(children) - _FEW))
                    children = children[:_FEW]
                pending += reversed(children)
        return lines

    def _took(self, each: Execution) -> float:
        ended = self._trace.state.clock if each.ended_at is None else each.ended_at
        return max(0.0, ended - (each.started_at or 0))

    def _choose(self, each: Execution) -> None:
        self._chosen = each
        for other, row in self._rows.items():
            mark_current(row, other is each)
        self._pick(each)

    def _open(self, parent: Execution) -> None:
        self._opened.add(parent.id)
        self.in_order(parent)

    def _draw(self, indent: int, some: Sequence[Execution | _More]) -> None:
        def padding(holder: Execution | None) -> str:
            depth = len(list(islice(holder.lineage(), _MAX_DEPTH))) if holder else 0
            return f"padding-left: {indent * depth}px"

        self._rows = {}
        for line in some:
            row = box("ns-bare ns-span", "button")
            if isinstance(line, _More):
                with row.on("click", partial(self._open, line.parent), []):
                    text(f"Show {line.hidden:,} more", "ns-accent ns-toned").style(
                        padding(line.parent)
                    )
                continue
            with row.on("click", partial(self._choose, line), []):
                name_cell(self._trace, line).style(padding(line.parent))
                left = ((line.started_at or 0) - self._first) / self._whole
                with box("ns-track"):
                    box().style(f"--from: {left:.2%}; width: {self._took(line) / self._whole:.2%}")
                text(_outcome(line), "ns-hint")
            facts = {"node": line.node, "phase": line.phase, "origin": line.origin}
            row.props.update({f"data-{name}": fact for name, fact in facts.items()})
            mark_current(row, line is self._chosen)
            self._rows[line] = row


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

"""Two runs side by side, from the first thing that differs."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Final

from nicegui import ui

from executors.graph.parameters import dotted
from memory.values import MISSING, Json
from memory.wording import counted
from studio.history.comparison import Pair, edited_between, start_difference
from studio.history.trace import Execution, Trace
from studio.store.runs import RunInfo
from studio.ui.kit.controls import badge, box, button, empty_state, mark_current, text
from studio.ui.runs.rows import status_icon
from studio.ui.runs.waterfall import name_cell, name_of
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab
from studio.ui.viewers import tree
from studio.ui.viewers.paging import paged
from studio.ui.viewers.summaries import date_time, preview

_PAGE: Final = 30
_FIELDS: Final = 5


@dataclass(frozen=True)
class ComparedRun:
    """One of the two runs in a comparison."""

    info: RunInfo
    trace: Trace


Show = Callable[[RunInfo, Execution, SideTab | None], Awaitable[object]]


def comparison(
    editor: EditorTab, left: ComparedRun, right: ComparedRun, pairs: list[Pair], show: Show
) -> None:
    """Fills a column. `left` is the earlier run."""

    def known(pair: Pair) -> tuple[Trace, Execution]:
        if pair.right is not None:
            return right.trace, pair.right
        assert pair.left is not None
        return left.trace, pair.left

    def focus(pair: Pair) -> None:
        for other, row in rows:
            mark_current(row, other is pair)
        label, which = name_of(*known(pair))
        with card.clear():
            with box("ns-row"):
                badge("First difference" if pair is differing[0] else "Difference", "warning")
                text(f"{label}{which and f' ({which})'}: {_what(pair)}", "ns-strong ns-clip")
            with box("ns-two-sides"):
                _side(editor, "Earlier", left, pair, pair.left, _values(pair)[0], show)
                _side(editor, "Later", right, pair, pair.right, _values(pair)[1], show)

    def draw(some: Sequence[Pair]) -> None:
        rows.clear()
        with box("ns-grid ns-pair-grid"):
            with box("ns-grid-row ns-grid-head"):
                for heading in ("Node", "What differs", "Earlier", "Later"):
                    text(heading)
            for pair in some:
                with box("ns-bare ns-grid-row", "button") as row:
                    name_cell(*known(pair))
                    text(_what(pair), "ns-clip")
                    for value in _values(pair):
                        text(_brief(pair, value), "ns-mono ns-clip")
                rows.append((pair, row.on("click", partial(focus, pair), [])))

    for cause in _causes(left.trace, right.trace):
        text(cause, "ns-hint ns-cause")
    differing = [pair for pair in pairs if pair.what]
    if not differing:
        alike = f"{counted(len(pairs), 'execution')} had the same input, output and variables."
        empty_state("done_all", "No node differs", alike)
        return
    rows: list[tuple[Pair, ui.element]] = []
    card = box("ns-stack ns-padded ns-difference").props("aria-label=Difference")
    share = f"Differences in {len(differing):,} of {counted(len(pairs), 'execution')}"
    text(share, "ns-tool-row ns-caption")
    paged(differing, _PAGE, draw)
    focus(differing[0])


def _causes(left: Trace, right: Trace) -> Iterator[str]:
    """Sentences on what differed before any node ran: the input, the variables or the graph."""
    if found := start_difference(left, right):
        was, now = (
            "absent" if side is MISSING else preview(side) for side in (found.left, found.right)
        )
        yield f"The runs started differently: {dotted(found.path)} was {was}, then {now}."
    if edited := edited_between(left, right):
        nodes = {**left.plan.main.structure.nodes, **right.plan.main.structure.nodes}
        names = ", ".join(nodes[name].label for name in edited[:8])
        yield f"Edited between the runs: {names}{' and more' if edited[8:] else ''}."


def _what(pair: Pair) -> str:
    if pair.what == "presence":
        return f"ran only in the {'later' if pair.left is None else 'earlier'} run"
    place = dotted(pair.difference.path) if pair.difference else ""
    noun = {"status": "status", "ports": "output port"}.get(str(pair.what), pair.what)
    return f"{noun} at {place}" if place else str(noun)


def _values(pair: Pair) -> tuple[Json, Json]:
    if pair.difference is not None:
        return pair.difference.left, pair.difference.right
    return pair.left.output if pair.left else MISSING, pair.right.output if pair.right else MISSING


def _around(pair: Pair, execution: Execution | None) -> dict[str, Json] | None:
    """The small record that holds the value, since a field alone says little."""
    if execution is None or pair.difference is None or pair.what not in ("input", "output"):
        return None
    holder, path = (
        execution.input if pair.what == "input" else execution.output,
        pair.difference.path,
    )
    for step in path[:-1]:
        holder = holder[step]
    return holder if path and isinstance(holder, dict) and len(holder) <= _FIELDS else None


def _brief(pair: Pair, value: Json) -> str:
    if value is MISSING:
        return "did not run" if pair.what == "presence" else "absent"
    return preview(value)


def _side(
    editor: EditorTab,
    title: str,
    side: ComparedRun,
    pair: Pair,
    execution: Execution | None,
    value: Json,
    show: Show,
) -> None:
    with box("ns-framed ns-fill").props(f"aria-label={title}"):
        with box("ns-tool-row"):
            status_icon(side.info)
            text(title, "ns-strong")
            text(date_time(side.info.created_at), "ns-hint ns-clip ns-grow")
            if execution is not None:
                if execution.origin != "ran":
                    badge(execution.origin.capitalize(), "accent")
                tab = SideTab.INPUT if pair.what == "input" else None
                there = partial(show, side.info, execution, tab)
                button("Open here", lambda: editor.spawn(there())).classes("ns-compact")
        with box("ns-scroll"):
            if value is MISSING:
                text(_brief(pair, value).capitalize(), "ns-muted ns-padded")
            elif record := _around(pair, execution):
                tree(record, {str(pair.difference and pair.difference.path[-1]): "differs"})
            else:
                tree(value)
            if execution is not None and execution.failure is not None and pair.what == "status":
                message = execution.failure.get("message") or execution.failure["code"]
                text(str(message)[:500], "ns-error ns-facts")

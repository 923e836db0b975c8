"""The dock's Runs tab: the latest runs, and the waterfall of the one on the canvas."""

from __future__ import annotations

import time
from functools import partial
from typing import Final

from nicegui import ui

from studio.store.run_search import RunFilter
from studio.store.runs import RunInfo
from studio.ui.debugger.show_execution import inspect
from studio.ui.kit.controls import box, button, empty_state, mark_current, segments, text
from studio.ui.runs.filters import POLL_SECONDS, search_of
from studio.ui.runs.history import run_history
from studio.ui.runs.rows import run_row
from studio.ui.runs.waterfall import VIEWS, executions_view
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab

_LATEST: Final = 15


class _RunsTabState:
    """The Runs tab's choice of view for the shown run's executions."""

    def __init__(self, editor: EditorTab) -> None:
        self.view = VIEWS[0]
        self._editor = editor

    def choose(self, view: str) -> None:
        self.view = view
        self._editor.changed()


def runs_tab(editor: EditorTab) -> None:
    with box("ns-halves"):
        with box("ns-fill"):
            _latest(editor)
        with box("ns-fill"):
            _times(editor)


def _latest(editor: EditorTab) -> None:
    runs: list[RunInfo] | None = None

    async def load() -> None:
        nonlocal runs
        found, _ = await search_of(editor).page(RunFilter(editor.flow.id), 0, _LATEST)
        if found != runs:
            runs = found
            editor.changed()

    def reload() -> None:
        editor.spawn(load())

    def open_run(run_id: str) -> None:
        editor.spawn(editor.open_run(run_id))

    def draw() -> None:
        def mark() -> None:
            for run_id, row in rows.items():
                mark_current(row, editor.debug.view is not None and editor.debug.view.id == run_id)

        if runs == []:
            text("No runs yet.", "ns-hint ns-padded")
        rows = {r.id: run_row(r, partial(open_run, r.id), brief=True) for r in runs or ()}
        editor.watch(mark)

    with box("ns-tool-row"):
        text("Latest", "ns-caption ns-grow")
        button("Run history", lambda: run_history(editor), icon="history").classes("ns-compact")
    with box("ns-scroll ns-brief"):
        editor.live(lambda: runs, draw)
    editor.when(lambda: editor.workflow.progress, reload)
    ui.timer(POLL_SECONDS, reload)


def _times(editor: EditorTab) -> None:
    def key() -> object:
        trace, running = (
            editor.trace,
            editor.debug.status == "running" and not editor.debug.in_the_past,
        )
        # Sorting a long run's executions is too much for every refresh.
        progress = trace and (time.monotonic() // 1 if running else len(trace.events))
        return trace, state.view, progress

    def draw() -> None:
        if editor.trace is None:
            empty_state("waterfall_chart", "No run selected", "Press Run, or choose a run.")
        else:
            tab = SideTab.LOGS if state.view == "Logs" else None
            executions_view(state.view, editor.trace, lambda each: inspect(editor, each, tab))

    state = editor.feature(_RunsTabState)
    with box("ns-tool-row"):
        text("Nodes", "ns-caption ns-grow")
        segments(VIEWS, state.view, state.choose)
    editor.live(key, draw)

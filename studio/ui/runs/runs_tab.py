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
from studio.ui.runs.waterfall import VIEWS, run_view
from studio.ui.state.editor_tab import EditorTab

_LATEST: Final = 15
_PANEL: Final = "waterfall"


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
                mark_current(row, editor.followed is not None and editor.followed.id == run_id)

        if runs == []:
            text("No runs yet.", "ns-hint ns-padded")
        rows = {r.id: run_row(r, partial(open_run, r.id), brief=True) for r in runs or ()}
        editor.watch(mark)

    with box("ns-tool-row"):
        text("Latest", "ns-caption ns-grow")
        button("Run history", lambda: run_history(editor), icon="history").classes("ns-compact")
    with box("ns-scroll ns-brief"):
        editor.live(lambda: runs, draw)
    editor.when(lambda: (editor.bench.followed, editor.bench.status), reload)
    ui.timer(POLL_SECONDS, reload)


def _times(editor: EditorTab) -> None:
    def view() -> str:
        return editor.tabs.get(_PANEL) or VIEWS[0]

    def key() -> object:
        trace, running = editor.trace, editor.status == "running" and editor.moment is None
        # Sorting a long run's executions is too much for every beat.
        progress = trace and (time.monotonic() // 1 if running else len(trace.events))
        return trace, view(), progress

    def draw() -> None:
        if editor.trace is None:
            empty_state("waterfall_chart", "No run on show", "Press Run, or choose a run.")
        else:
            tab = "Logs" if view() == "Logs" else None
            run_view(view(), editor.trace, lambda each: inspect(editor, each, tab))

    with box("ns-tool-row"):
        text("Nodes", "ns-caption ns-grow")
        segments(VIEWS, view(), partial(editor.show_tab, _PANEL))
    editor.live(key, draw)

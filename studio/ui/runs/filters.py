"""The filters of the run history, and the list that they narrow."""

from __future__ import annotations

import datetime as dt
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Final

from nicegui import ui

from memory.metadata import DEFAULT_TENANT
from studio.store.run_search import RunFilter, RunSearch
from studio.store.runs import RunInfo
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, empty_state, mark_current, text, text_box
from studio.ui.kit.run_status import STATUS_STYLES
from studio.ui.runs.rows import run_row
from studio.ui.state.editor_tab import EditorTab
from studio.ui.viewers.tree import pager

PAGE: Final = 25
POLL_SECONDS: Final = 2.0
"""The list is polled, because other processes write runs too."""

_SPANS: Final = {"Any time": None, "Last hour": 3600, "Last day": 86_400, "Last week": 604_800}
_BETWEEN: Final = "Dates"


def search_of(editor: EditorTab) -> RunSearch:
    return RunSearch(editor.app.stores.database, DEFAULT_TENANT)


class RunFinder:
    """The run history's list of runs, with its filters and pages.

    It fills a column. `choose` gets the run that is clicked, and at first the newest.
    """

    def __init__(self, editor: EditorTab, choose: Callable[[RunInfo], object]) -> None:
        self._editor, self._choose = editor, choose
        self._everything = self._filter = RunFilter(editor.flow.id)
        self._start = 0
        self._shown: object = None
        self._rows: dict[str, ui.element] = {}
        self._current: set[str] = set()
        self._starters: list[str] = []
        self._draw_filters()
        self._list = box("ns-scroll").props("aria-label=Runs")
        self._footer = box("ns-pager")
        ui.timer(POLL_SECONDS, self._reload)

    def mark(self, *run_ids: str) -> None:
        self._current = set(run_ids)
        for run_id, row in self._rows.items():
            mark_current(row, run_id in self._current)

    def _draw_filters(self) -> None:
        def pick_time(position: int) -> None:
            dates.visible = spans[position] == _BETWEEN
            span = _SPANS.get(spans[position])
            if dates.visible:
                pick_dates()
            else:
                self._narrow(since=span and time.time() - span, until=None)

        def pick_dates() -> None:
            self._narrow(since=_midnight(first.value, 0), until=_midnight(last.value, 1))

        def pick_starter(position: int | None) -> None:
            self._narrow(triggered_by=self._starters[position - 1] if position else None)

        statuses, spans = [None, *STATUS_STYLES], [*_SPANS, _BETWEEN]
        with box("ns-run-filters"):
            words = text_box("Search runs", placeholder="Search by id, failure or who started it")
            words.props("debounce=200 autofocus maxlength=200")
            words.on_value_change(lambda event: self._narrow(text=event.value or ""))
            with box("ns-row"):
                names = ["Any status", *(style[0] for style in STATUS_STYLES.values())]
                select("Status", names, 0, lambda n: self._narrow(status=statuses[n]))
                select("Time", spans, 0, pick_time)
                self._who = select("Started by", ["Anyone"], 0, pick_starter)
            with box("ns-row") as dates:
                first = text_box("From").props("type=date").on_value_change(pick_dates)
                text("to", "ns-hint")
                last = text_box("To").props("type=date").on_value_change(pick_dates)
            dates.visible = False

    def _narrow(self, **change: Any) -> None:
        self._filter = replace(self._filter, **change)
        self._show_page(0)

    def _show_page(self, start: int) -> None:
        self._start = start
        self._reload()

    def _reload(self) -> None:
        self._editor.spawn(self._load())

    async def _load(self) -> None:
        search, asked = search_of(self._editor), (self._filter, self._start)
        runs, total = await search.page(*asked, PAGE)
        starters = await search.starters(self._editor.flow.id)
        if self._list.is_deleted or asked != (self._filter, self._start):
            return
        if self._start and not runs:  # Old runs were pruned from under this page.
            self._show_page(0)
            return
        # Names are only ever added, so the position of the chosen one stays.
        if fresh := [name for name in starters if name not in self._starters]:
            self._starters += fresh
            self._who.set_options(dict(enumerate(["Anyone", *self._starters])))
        if self._shown != (shown := (runs, total, self._filter == self._everything)):
            self._shown = shown
            self._draw(runs, total)
        if runs and not self._current:
            self._choose(runs[0])

    def _draw(self, runs: list[RunInfo], total: int) -> None:
        with self._list.clear():
            self._rows = {info.id: run_row(info, partial(self._choose, info)) for info in runs}
            if not runs and self._filter == self._everything:
                hint = "Runs from the editor, the command line, the API and triggers appear here."
                empty_state("history", "No runs yet", hint)
            elif not runs:
                empty_state("search_off", "No run matches", "Change or clear a filter.")
        with self._footer.clear():
            if runs:
                pager(total, PAGE, self._show_page, self._start)
        self.mark(*self._current)


def _midnight(date: str | None, days_later: int) -> float | None:
    """None for a date that is still being typed."""
    try:
        return (dt.datetime.fromisoformat(date or "") + dt.timedelta(days_later)).timestamp()
    except (ValueError, OverflowError, OSError):
        return None

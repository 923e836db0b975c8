"""The dialog of a workflow's runs: a list on the left, and on the right one run, or two."""

from __future__ import annotations

import asyncio
from functools import partial

from nicegui import ui

from memory.errors import UserError
from memory.wording import counted
from studio.history.comparison import compare
from studio.history.trace import Execution
from studio.store.runs import RunInfo
from studio.ui.debugger.show_execution import go_to_end_of
from studio.ui.kit.controls import badge, box, button, empty_state, notice, text
from studio.ui.kit.dialogs import dialog
from studio.ui.kit.errors import sentence
from studio.ui.kit.run_status import STATUS_STYLES
from studio.ui.pins.usage import pins_used
from studio.ui.runs.comparison import ComparedRun, comparison
from studio.ui.runs.details import run_details
from studio.ui.runs.filters import RunFinder
from studio.ui.runs.rows import about
from studio.ui.saved_tests.save_dialog import save_as_test
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.panel_tabs import SideTab
from studio.ui.viewers.summaries import date_time


def run_history(editor: EditorTab, node_id: str | None = None) -> None:
    """With `node_id`, each run opens on that node, to choose an output to pin."""
    _History(editor, node_id)


class _History:
    def __init__(self, editor: EditorTab, node_id: str | None) -> None:
        self._editor, self._node_id = editor, node_id
        self._base: ComparedRun | None = None
        """The run that the next one chosen is compared with."""
        self._asked = 0
        """Counts choices, so that a slow run never replaces one that was chosen after it."""
        with dialog("Run history") as self._dialog, box("ns-history"):
            with box("ns-fill ns-history-list"):
                self._finder = RunFinder(editor, self._choose)
            self._pane = box("ns-fill")

    def _choose(self, info: RunInfo) -> None:
        self._finder.mark(info.id, *([self._base.info.id] if self._base else []))
        self._asked += 1
        with self._pane.clear():
            ui.spinner(size="md").classes("ns-busy").props("aria-label=Loading")
        self._editor.spawn(self._load(info, self._asked))

    async def _load(self, info: RunInfo, asked: int) -> None:
        def wanted() -> bool:
            return asked == self._asked and not self._pane.is_deleted

        base = self._base
        try:
            side = ComparedRun(info, await self._editor.app.workspace.trace(info.id))
        except UserError as error:
            if wanted():
                with self._pane.clear():
                    empty_state("error_outline", "This run cannot be read", sentence(str(error)))
            return
        if base is None or base.info.id == info.id:
            if wanted():
                self._draw_run(side)
            return
        left, right = sorted((base, side), key=lambda each: each.info.created_at)
        pairs = await asyncio.to_thread(compare, left.trace, right.trace)
        if wanted():
            with self._pane.clear():
                self._comparing_notice(base)
                comparison(self._editor, left, right, pairs, self._open)

    def _draw_run(self, side: ComparedRun) -> None:
        def save() -> None:
            self._editor.spawn(save_as_test(self._editor, side.trace, self._dialog.close))

        info, used = side.info, pins_used(side.trace)
        with self._pane.clear():
            if self._base is not None:
                self._comparing_notice(self._base)
            with box("ns-run-head"):
                with box("ns-grow"):
                    with box("ns-row"):
                        text(date_time(info.created_at), "ns-strong ns-clip")
                        badge(*STATUS_STYLES[info.status])
                        if used:
                            badge(f"{counted(len(used), 'pin')} used", "accent", "push_pin")
                        else:
                            badge("No pins used")
                    text(about(info), "ns-hint ns-clip")
                if self._base is None:
                    button("Compare", partial(self._compare_with, side))
                button("Save as test", save)
                button("Open", lambda: self._editor.spawn(self._open(info)), tone="accent")
            show = partial(self._open, info)
            run_details(self._editor, side.trace, self._node_id, self._keep_node, show)

    def _keep_node(self, node_id: str) -> None:
        self._node_id = node_id

    def _compare_with(self, side: ComparedRun) -> None:
        self._base = side
        self._draw_run(side)

    def _comparing_notice(self, base: ComparedRun) -> None:
        def stop() -> None:
            self._base = None
            self._choose(base.info)

        words = (
            f"Choose a run in the list to compare with that of {date_time(base.info.created_at)}."
        )
        with notice(words, "accent", "compare_arrows"):
            button("Stop comparing", stop).classes("ns-compact")

    async def _open(
        self, info: RunInfo, execution: Execution | None = None, tab: SideTab | None = None
    ) -> None:
        await self._editor.open_run(info.id)
        self._dialog.close()
        if execution is not None:
            go_to_end_of(self._editor, execution, tab)

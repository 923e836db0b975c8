"""The state of one browser tab: its document, its selection, its panels and its debugger."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Final, TypeVar

from nicegui import background_tasks, ui

from executors.graph.analysis import Structure
from executors.graph.document import Edge, Flow, Node
from executors.graph.edits import Change, Document, Edit
from executors.graph.naming import shown_name
from executors.graph.problems import Problem
from executors.graph.validation import check_structure
from memory.errors import UserError
from studio.authoring.autosave import Autosave
from studio.debugger.run_view import RunView
from studio.debugger.session import DebugSession
from studio.history.trace import Execution, Trace
from studio.runtime.loading import dead_calls
from studio.store.folder import FlowFile
from studio.ui.kit.controls import toast
from studio.ui.kit.errors import showing_errors
from studio.ui.state.app_state import AppState
from studio.ui.state.observable import Observable
from studio.ui.state.panel_tabs import DockTab, SideTab

T = TypeVar("T")

_REFRESH_SECONDS: Final = 0.15
"""Between refreshes while a run is running."""
_CHECK_DELAY: Final = 0.3


class EditorTab(Observable):
    """The state of one browser tab with a workflow open. Features add theirs by `feature`."""

    def __init__(self, app_state: AppState, file: FlowFile) -> None:
        super().__init__()
        self.app = app_state
        self.client = ui.context.client
        self.file_document = Document(file.require_flow(), app_state.workspace.registry)
        self.document = self.file_document
        """What the canvas shows: the file, or the other graph that an opened run had."""
        self.structure = Structure(self.flow, self.document.registry)
        self.autosave = Autosave(app_state.files, file, self.file_document, self.changed)
        self.workflow = app_state.debug_state(self.flow.id)
        self.debug = DebugSession(self.workflow, self._debugger_changed)
        self.problems: list[Problem] = []
        self.selection: list[str] = []
        """Node ids, or else edge keys."""
        self.chosen: Execution | None = None
        """An execution to inspect in place of its node's latest."""
        self.dock_tab: DockTab | None = DockTab.RESULT
        """None while the dock is folded."""
        self.side_tab = SideTab.PARAMETERS
        self.node_view_open = False
        self.touched: set[str] = set()
        """The nodes whose state in the run has changed since the last refresh."""
        self.on_reveal: Callable[[str | None], object] = lambda _: None
        self._features: dict[object, Any] = {}
        self._shown: tuple[RunView | None, Trace | None] = (None, self.trace)
        self._unchecked = asyncio.Event()
        self._open()

    def feature(self, kind: Callable[[EditorTab], T]) -> T:
        """This tab's one instance of a feature's state. It is made on first use, and stays."""
        if kind not in self._features:
            with self.client:  # What it observes must outlast the element that asked first.
                self._features[kind] = kind(self)
        found: T = self._features[kind]
        return found

    # The document

    @property
    def flow(self) -> Flow:
        return self.document.flow

    @property
    def read_only(self) -> bool:
        return self.document is not self.file_document

    @property
    def file_has_changed(self) -> bool:
        """Whether the workflow has been edited since the shown run began."""
        return self.debug.view is not None and not self._ran_the_file(self.debug.view)

    def label(self, node_id: str) -> str:
        node = self.structure.nodes.get(node_id)
        return shown_name(self.structure, node) if node else node_id

    def apply(self, edit: Edit) -> None:
        with self.client, showing_errors():
            if self.read_only:
                raise UserError("a past run is shown; go back to the workflow to edit")
            for notice in self.document.apply(edit).notices:
                toast(notice)

    # The selection

    @property
    def node(self) -> Node | None:
        """The selected node, if there is just one."""
        return self.structure.nodes.get(self.selection[0]) if len(self.selection) == 1 else None

    @property
    def edge(self) -> Edge | None:
        alone = len(self.selection) == 1 and self.node is None
        return (
            next((e for e in self.flow.edges if e.key in self.selection), None) if alone else None
        )

    @property
    def trace(self) -> Trace | None:
        """The shown run, at the shown moment."""
        return self.debug.trace

    @property
    def execution(self) -> Execution | None:
        """The execution of the selected node that the side panel shows."""
        node, trace, chosen = self.node, self.trace, self.chosen
        if node is None or trace is None:
            return None
        whole = self.debug.require_view().trace
        if chosen and chosen.node == node.id:
            ours = chosen in (trace.executions.get(chosen.id), whole.executions.get(chosen.id))
            if ours and chosen.id in trace.executions:
                return trace.executions[chosen.id]
        return trace.latest.get(node.id)

    def select(self, selection: list[str]) -> None:
        self.selection = selection
        self.changed()

    def reveal(self, id: str | None, tab: SideTab | None = None) -> None:
        """Selects a node or an edge on the canvas too, and brings a tab of the side panel up."""
        self.on_reveal(id)
        self.select([] if id is None else [id])
        if tab:
            self.show_tab(tab)

    def show_tab(self, tab: DockTab | SideTab) -> None:
        if isinstance(tab, DockTab):
            self.dock_tab = tab
        else:
            self.side_tab = tab
        self.changed()

    async def open_run(self, run_id: str, moment: int | None = None) -> None:
        """Shows a stored run of this workflow, under the graph that it ran with."""
        latest = self.workflow.latest
        if latest and latest.id == run_id and self._ran_the_file(latest):
            self.debug.show_latest()
        else:
            await self.debug.open_run(run_id)
        self.debug.go_to(moment)

    def spawn(self, work: Awaitable[object]) -> asyncio.Task[None]:
        """Does the work in the background. If it is refused, the page says why."""

        async def told() -> None:
            with self.client, showing_errors():
                await work

        return background_tasks.create(told(), name="editor")

    def _refresh(self) -> None:
        super()._refresh()
        self.touched = set()
        if self.debug.status == "running" and self._watchers:
            self.changed(_REFRESH_SECONDS)  # Progress comes with no event.

    def _open(self) -> None:
        def close() -> None:
            for task in tasks:
                task.cancel()
            self._watchers.clear()
            self.debug.close()
            saving = background_tasks.create(self.autosave.close())
            saving.add_done_callback(lambda _: self.app.open_files.remove(self.autosave))

        self.file_document.subscribe(self._edited)
        self.app.open_files.add(self.autosave)
        tasks = [self.spawn(work) for work in (self.autosave.keep_synced(), self._keep_checked())]
        self.spawn(self._recall())
        self.client.on_delete(close)

    async def _recall(self) -> None:
        with suppress(UserError):  # An old run that no longer loads is no reason not to edit.
            await self.workflow.recall()

    def _ran_the_file(self, view: RunView) -> bool:
        """Whether the run's graph differs from the file's at most in its layout."""
        ran, file = view.trace.plan.main.flow, self.file_document.flow
        return ran.model_copy(update={"layout": file.layout}) == file

    def _edited(self, change: Change) -> None:
        if change.after.id != change.before.id:
            with self.client:
                ui.navigate.reload()
        if len(change.after.nodes) > len(change.before.nodes):
            self.side_tab = SideTab.PARAMETERS  # A new node has nothing else to show.
        self._show(self.document)

    def _show(self, document: Document) -> None:
        self.document, self.structure = document, Structure(document.flow, document.registry)
        self._unchecked.set()
        self.changed()

    def _debugger_changed(self, nodes: set[str]) -> None:
        (opened, trace), self._shown = self._shown, (self.debug.opened, self.trace)
        if self.trace is not trace:
            self.chosen = None
        if (view := self.debug.opened) is not opened:
            if view is not None and not self._ran_the_file(view):
                self._show(Document(view.trace.plan.main.flow, self.document.registry))
            elif self.read_only:
                self._show(self.file_document)
        self.touched |= nodes
        self.changed(_REFRESH_SECONDS if self.debug.status == "running" and nodes else 0)

    async def _keep_checked(self) -> None:
        while True:
            self.problems = await asyncio.to_thread(self._check, self.structure)
            self.changed()
            await self._unchecked.wait()
            await asyncio.sleep(_CHECK_DELAY)
            self._unchecked.clear()

    def _check(self, structure: Structure) -> list[Problem]:
        dead = dead_calls([structure.flow], structure.registry, [self.app.workspace.folder])
        return [*check_structure(structure), *dead]

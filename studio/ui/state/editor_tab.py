"""All that one tab knows: its document, its selection, and the run and the moment on show."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from typing import Final, Literal, NamedTuple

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
from studio.history.report import RunStatus
from studio.history.trace import Execution, Trace
from studio.runtime.loading import dead_calls
from studio.runtime.pins import FlowPins, PinEntry
from studio.runtime.run import Run
from studio.store.folder import FlowFile
from studio.ui.kit.controls import toast
from studio.ui.kit.errors import showing_errors
from studio.ui.state.app_state import AppState
from studio.ui.state.debug_focus import DebugPanelState
from studio.ui.state.observable import Observable

_BEAT: Final = 0.15
"""Seconds between refreshes while a run is under way."""
_CHECK_DELAY: Final = 0.3


class Mark(NamedTuple):
    """What the canvas says of a node's next run."""

    preview: Literal["run", "reuse"] | None = None
    stale: str | None = None
    """Why its last output is out of date."""


class _Past(NamedTuple):
    of: RunView
    moment: int
    trace: Trace


class EditorTab(Observable):
    def __init__(self, app_state: AppState, file: FlowFile) -> None:
        super().__init__()
        self.app = app_state
        self.client = ui.context.client
        self.file_document = Document(file.require_flow(), app_state.workspace.registry)
        self.document = self.file_document
        """What the canvas shows: the file, or the other graph that a visited run had."""
        self.structure = Structure(self.flow, self.document.registry)
        self.autosave = Autosave(app_state.files, file, self.file_document, self.changed)
        self.bench = app_state.bench(self.flow.id)
        self.visit: RunView | None = None
        """A stored run that this tab shows in place of the bench's own."""
        self.opening = False
        self.marks: Mapping[str, Mark] = {}
        """By node id. Assign a new mapping, then call `changed`."""
        self.desk = DebugPanelState()
        self.moving = asyncio.Lock()
        """Held while a step is being taken."""
        self._past: _Past | None = None
        self.problems: list[Problem] = []
        self.pins: dict[str, list[PinEntry]] = {}
        """By node id."""
        self.selection: list[str] = []
        """Node ids, or else edge keys."""
        self.chosen: Execution | None = None
        """An execution to inspect in place of its node's latest."""
        self.tabs: dict[str, str | None] = {}
        """By panel, the title of the tab in front."""
        self.touched: set[str] = set()
        """The nodes whose part in the run has changed since the last refresh."""
        self.on_reveal: Callable[[str | None], object] = lambda _: None
        self._unchecked = asyncio.Event()
        self._pins_read = self._pin_basis()
        self._open()

    @property
    def flow(self) -> Flow:
        return self.document.flow

    @property
    def read_only(self) -> bool:
        return self.document is not self.file_document

    @property
    def file_has_changed(self) -> bool:
        """Since the run on show began."""
        ran = self.followed.trace.plan.main.flow if self.followed else None
        return ran is not None and not _alike(ran, self.file_document.flow)

    @property
    def followed(self) -> RunView | None:
        """The run on show, as a whole."""
        return self.visit or self.bench.followed

    @property
    def status(self) -> RunStatus | None:
        return self.followed.status if self.followed else None

    @property
    def active(self) -> bool:
        return self.followed is not None and self.followed.active

    @property
    def moment(self) -> int | None:
        """How many steps lie before what is shown. None for the present."""
        return self._past.moment if self._past and self._past.of is self.followed else None

    @property
    def trace(self) -> Trace | None:
        """The run on show, at the moment on show. Each past moment is an object of its own."""
        if self._past and self._past.of is self.followed:
            return self._past.trace
        return self.followed.trace if self.followed else None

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
    def execution(self) -> Execution | None:
        """The execution of the selected node that the side panel shows."""
        node, trace, chosen = self.node, self.trace, self.chosen
        if node is None or trace is None:
            return None
        whole = self.followed.trace if self.followed else trace
        if chosen and chosen.node == node.id:
            ours = chosen in (trace.executions.get(chosen.id), whole.executions.get(chosen.id))
            if ours and chosen.id in trace.executions:
                return trace.executions[chosen.id]
        return trace.latest.get(node.id)

    def go_to(self, moment: int | None) -> None:
        """Shows the run as it stood after so many steps, or with None its present."""
        self._past = self.chosen = None
        if (of := self.followed) and moment is not None and max(0, moment) < len(of.timeline):
            self._past = _Past(of, max(0, moment), of.timeline.at(max(0, moment)))
        self.changed()

    async def open_run(self, run_id: str, moment: int | None = None) -> None:
        """Shows a stored run of this workflow, under the graph that it ran with."""
        own = self.bench.followed
        if own and own.id == run_id and _alike(own.trace.plan.main.flow, self.file_document.flow):
            self.leave_run()
        elif self.visit is None or self.visit.id != run_id:
            self.opening = True
            self.changed()
            try:
                visit = await RunView.stored(self.app.workspace, run_id, self._heard)
            finally:
                self.opening = False
                self.changed()
            ran = visit.trace.plan.main.flow
            if ran.id != self.flow.id:
                visit.close()
                raise UserError(f"that run is of the workflow “{ran.label}”; open it from there")
            self._visit(visit)
        self.go_to(moment)

    def show_trace(self, trace: Trace, title: str) -> None:
        """Shows a run that is neither live nor stored. `title` says which, as a sentence."""
        visit = RunView(self.app.workspace, trace, self._heard)
        visit.title = title
        self._visit(visit)

    def _visit(self, visit: RunView) -> None:
        self.leave_run()
        self.visit, ran = visit, visit.trace.plan.main.flow
        if not _alike(ran, self.flow):
            self._show(Document(ran, self.document.registry))

    def leave_run(self) -> None:
        """Back to the file, and to the present of the bench's own run."""
        if self.visit:
            self.visit.close()
        self.visit = None
        if self.read_only:
            self._show(self.file_document)
        self.go_to(None)

    def adopt(self, run: Run, trace: Trace | None = None) -> None:
        """Shows a run that was just started elsewhere: see `WorkflowDebugState.adopt`."""
        self.bench.adopt(run, trace)
        self.leave_run()

    async def live_run(self) -> Run:
        """The run on show, to steer or to answer. It now halts at the bench's breakpoints."""
        if self.followed is None:
            raise UserError("there is no run; press Run first")
        if self.moment is not None:
            raise UserError("this is a past step; go to the present, or fork from here")
        run = await self.followed.live(self.bench.halts())
        self.bench.arm(run.halts)
        return run

    def label(self, node_id: str) -> str:
        node = self.structure.nodes.get(node_id)
        return shown_name(self.structure, node) if node else node_id

    def select(self, selection: list[str]) -> None:
        self.selection = selection
        self.changed()

    def reveal(self, id: str | None, tab: str | None = None) -> None:
        """Selects a node or an edge on the canvas too, and brings a tab of the side panel up."""
        self.on_reveal(id)
        self.select([] if id is None else [id])
        if tab:
            self.show_tab("side", tab)

    def show_tab(self, panel: str, title: str | None) -> None:
        self.tabs[panel] = title
        self.changed()

    def apply(self, edit: Edit) -> None:
        with self.client, showing_errors():
            if self.read_only:
                raise UserError("this is the graph of a past run; go back to the workflow to edit")
            for notice in self.document.apply(edit).notices:
                toast(notice)

    def spawn(self, work: Awaitable[object]) -> asyncio.Task[None]:
        """Does the work in the background. If it is refused, the page says why."""

        async def told() -> None:
            with self.client, showing_errors():
                await work

        return background_tasks.create(told(), name="editor")

    async def flow_pins(self) -> FlowPins:
        pins = await self.app.stores.pins(self.structure, self.bench.pin_set)
        pins.given = (self.bench.input, self.bench.variables)
        return pins

    def _refresh(self) -> None:
        super()._refresh()
        self.touched = set()
        if self.status == "running" and self._watchers:
            self.changed(_BEAT)  # Progress comes with no event.

    def _open(self) -> None:
        def close() -> None:
            for task in tasks:
                task.cancel()
            self._watchers.clear()
            if self.visit:
                self.visit.close()
            self.bench.watchers.remove(self._heard)
            saving = background_tasks.create(self.autosave.close())
            saving.add_done_callback(lambda _: self.app.open_files.remove(self.autosave))

        self.file_document.subscribe(self._edited)
        self.bench.watchers.append(self._heard)
        self.app.open_files.add(self.autosave)
        tasks = [self.spawn(work) for work in (self.autosave.keep_in_step(), self._keep_checked())]
        self.spawn(self._recall())
        self.client.on_delete(close)

    async def _recall(self) -> None:
        with suppress(UserError):  # An old run that no longer loads is no reason not to edit.
            await self.bench.recall()

    def _edited(self, change: Change) -> None:
        if change.after.id != change.before.id:
            with self.client:
                ui.navigate.reload()
        if len(change.after.nodes) > len(change.before.nodes):
            self.tabs["side"] = "Parameters"  # A new node has nothing else to show.
        self._show(self.document)

    def _show(self, document: Document) -> None:
        self.document, self.structure = document, Structure(document.flow, document.registry)
        self._unchecked.set()
        self.changed()

    def _heard(self, nodes: set[str]) -> None:
        self.touched |= nodes
        if self._pins_read != (basis := self._pin_basis()):
            self._pins_read = basis
            self.spawn(self._read_pins())
        self.changed(_BEAT if self.status == "running" and nodes else 0)

    def _pin_basis(self) -> object:
        return self.bench.pin_edits, self.bench.input, self.bench.variables

    async def _keep_checked(self) -> None:
        while True:
            self.problems = await asyncio.to_thread(self._check, self.structure)
            with showing_errors():
                await self._read_pins()
            self.changed()
            await self._unchecked.wait()
            await asyncio.sleep(_CHECK_DELAY)
            self._unchecked.clear()

    def _check(self, structure: Structure) -> list[Problem]:
        dead = dead_calls([structure.flow], structure.registry, [self.app.workspace.folder])
        return [*check_structure(structure), *dead]

    async def _read_pins(self) -> None:
        pins: dict[str, list[PinEntry]] = {}
        for entry in await (await self.flow_pins()).entries():
            pins.setdefault(entry.info.node_id, []).append(entry)
        self.pins = pins
        self.changed()


def _alike(one: Flow, other: Flow) -> bool:
    """Whether they differ at most in where things are drawn."""
    return one.model_copy(update={"layout": other.layout}) == other

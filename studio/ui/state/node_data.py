"""What one tab knows of its nodes' data: the last results, the pins, and what is out of date."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from typing import Final, Literal

from executors.graph.analysis import Structure
from executors.graph.document import Flow, Node
from memory.errors import UserError
from memory.pins import Pins
from memory.values import Json
from studio.authoring.samples import Sample
from studio.debugger.partial_runs import Extent, NodeAction, plan_nodes
from studio.debugger.result_cache import ResultCache
from studio.runtime.loading import with_called
from studio.ui.state.editor_tab import EditorTab, Mark

_DELAY: Final = 0.15
"""Seconds for which edits are gathered."""
_MAX_UNFINISHED_EVENTS: Final = 20_000
"""An unfinished run may move on at any time, so it is read on the event loop, if it is short."""
_PREVIEWS: Final[dict[NodeAction, Literal["run", "reuse"]]] = {"runs": "run", "reused": "reuse"}


def node_data(editor: EditorTab) -> NodeDataState:
    """The tab's own. The page asks first, so that it lasts as long as the page."""
    storage = editor.client.storage
    if "known" not in storage:
        storage["known"] = NodeDataState(editor)
    found: NodeDataState = storage["known"]
    return found


class NodeDataState:
    def __init__(self, editor: EditorTab) -> None:
        self.pins: Pins = {}
        """Those that a run would use, with their values."""
        self.stale: dict[str, str] = {}
        """By node, why its last result no longer holds."""
        self._editor = editor
        self._outdated: dict[str, str] = {}
        self._intent: tuple[str, Extent] | None = None
        self._basis: object = None
        self._pin_basis: object = None
        self._lock = asyncio.Lock()
        self._sample: tuple[object, Sample] | None = None
        editor.when(self._depends_on, lambda: editor.spawn(self._catch_up()))
        editor.spawn(self.refresh())

    @property
    def variables(self) -> dict[str, Json]:
        """What the next run would start with."""
        given = self._editor.bench.variables
        return given if isinstance(given, dict) else {}

    def sample(self) -> Sample | None:
        """For the selected node, or for the node nearest to the selected wire's condition."""
        editor, bench = self._editor, self._editor.bench
        node = editor.node or _beside_wire(editor)
        if node is None:
            return None
        trace, shown = editor.trace, editor.execution
        past = editor.visit is not None or editor.moment is not None
        exact = shown if past or (shown and editor.chosen is shown) else None
        results, pins = (ResultCache(), {}) if past else (bench.results, self.pins)
        place = (node.id, node.parent, editor.flow.edges)
        run = (trace, shown, shown and shown.phase, exact, bench.results.absorbed)
        key = (place, run, self._pin_basis, bench.input, bench.variables)
        if self._sample is None or self._sample[0] != key:
            given = (
                trace.given if past and trace and trace.events else (bench.input, self.variables)
            )
            sample = Sample(editor.structure, node.id, results, trace, pins, *given, exact)
            self._sample = (key, sample)
        self._sample[1].follow(editor.structure)
        return self._sample[1]

    def actions(self, node: str, extent: Extent) -> dict[str, NodeAction]:
        structure, results = self._editor.structure, self._editor.bench.results
        return plan_nodes(structure, results, node, extent, self.pins, self._outdated)

    def intend(self, node: str | None, extent: Extent | None = None) -> None:
        """Marks on the canvas what such a run would do. None takes the marks away."""
        self._intent = (node, extent) if node and extent else None
        self._mark()

    async def refresh(self) -> None:
        """When it returns, the pins and `bench.results` are as a run would have to find them."""
        editor, bench = self._editor, self._editor.bench
        async with self._lock:
            basis, structure = self._depends_on(), editor.structure
            if basis == self._basis or editor.read_only:
                return self._mark()
            await self._absorb()
            pin_basis = (bench.pin_edits, bench.pin_set, bench.pins_on, list(editor.pins))
            if pin_basis != self._pin_basis:
                self.pins = await bench.pins(structure.flow)
                self._pin_basis = pin_basis
            self._outdated = await asyncio.to_thread(self._find_outdated, structure)
            self.stale = bench.results.with_results(self._outdated)
            self._basis = basis
            return self._mark()

    def _depends_on(self) -> object:
        editor, bench = self._editor, self._editor.bench
        moved = (
            None if bench.trace is None or bench.status == "running" else len(bench.trace.events)
        )
        pins = (bench.pin_edits, bench.pin_set, bench.pins_on, list(editor.pins))
        shown = (editor.visit, editor.moment is None, bench.status)
        return editor.structure, bench.trace, moved, pins, shown, bench.input, bench.variables

    async def _catch_up(self) -> None:
        await asyncio.sleep(_DELAY)
        await self.refresh()

    async def _absorb(self) -> None:
        bench = self._editor.bench
        async with bench.lock:
            run, results = bench.followed, bench.results
            if run is None or run.status == "running":
                return
            if results.absorbed == (run.id, len(run.trace.events)):
                return
            if run.trace.state.outcome is not None:
                await asyncio.to_thread(results.absorb, run.trace)
            elif len(run.trace.events) <= _MAX_UNFINISHED_EVENTS:
                results.absorb(run.trace)

    def _find_outdated(self, structure: Structure) -> dict[str, str]:
        bench, folder = self._editor.bench, self._editor.app.workspace.folder
        called: list[Flow] = []
        if bench.results.absorbed is None:
            return {}
        _ = structure.precedence  # Made here, so that opening a node need not hold up the page.
        with suppress(UserError):  # A call that leads nowhere is listed under Problems.
            called = with_called([structure.flow], structure.registry, [folder])[1:]
        return bench.results.outdated(structure, self.pins, bench.input, self.variables, called)

    def _mark(self) -> None:
        editor = self._editor
        marks: dict[str, Mark] = {}
        # A whole run that is under way is about to replace every result.
        run = editor.bench.followed
        busy = run is not None and run.active and (run.subject is None or run.status == "running")
        if editor.visit is None and editor.moment is None and not busy:
            marks = {node: Mark(stale=why) for node, why in self.stale.items()}
            if self._intent and self._intent[0] in editor.structure.nodes:
                for node, action in self.actions(*self._intent).items():
                    if action in _PREVIEWS:
                        # A node that will run is about to be mended; one reused as it is, is not.
                        stale = self.stale.get(node) if action == "reused" else None
                        marks[node] = Mark(_PREVIEWS[action], stale)
        if marks != editor.marks:
            editor.marks = marks
        editor.changed()


def same_members(one: Json, other: Json) -> bool:
    """Whether two records hold the very same values. It costs nothing however large those are."""
    alike = isinstance(one, dict) and one.keys() == other.keys()
    return alike and all(one[name] is other[name] for name in one)


def _beside_wire(editor: EditorTab) -> Node | None:
    """A gateway changes no variables, and has run even if the wire was not taken."""
    if (edge := editor.edge) is None:
        return None
    source, target = map(editor.structure.nodes.get, (edge.from_node, edge.to_node))
    node_type = editor.document.registry.get(source.type) if source else None
    return source if node_type and node_type.steers else target

"""One tab's state for node data: the last results, the pins, and which results are stale."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Final, Literal, NamedTuple

from executors.graph.analysis import Structure
from executors.graph.document import Flow, Node
from memory.errors import UserError
from memory.pins import Pins
from memory.values import Json
from studio.authoring.samples import Sample
from studio.debugger.partial_runs import Extent, NodeAction, plan_nodes
from studio.debugger.result_cache import ResultCache
from studio.runtime.loading import with_called
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import pins_by_node

_DELAY: Final = 0.15
"""Seconds for which edits are gathered."""
_PREVIEWS: Final[dict[NodeAction, Literal["run", "reuse"]]] = {"runs": "run", "reused": "reuse"}


class Mark(NamedTuple):
    """A mark on a node's card about its next run: whether it will run, and whether it is stale."""

    preview: Literal["run", "reuse"] | None = None
    stale: str | None = None
    """Why the node's last output is stale."""


class NodeDataState:
    """One tab's sample data for the selected node, and its list of stale results."""

    def __init__(self, editor: EditorTab) -> None:
        self.pins: Pins = {}
        """The pins that a run would use, with their values."""
        self.stale: dict[str, str] = {}
        """By node, why its last result is stale."""
        self.marks: Mapping[str, Mark] = {}
        """By node id. It is replaced, never changed."""
        self._editor = editor
        self._outdated: dict[str, str] = {}
        self._intent: tuple[str, Extent] | None = None
        self._basis: object = None
        self._pin_basis: object = None
        self._lock = asyncio.Lock()
        self._sample: tuple[object, Sample] | None = None
        editor.when(self._depends_on, lambda: editor.spawn(self._refresh_soon()))
        editor.spawn(self._refresh())

    @property
    def variables(self) -> dict[str, Json]:
        """The variables that the next run would start with."""
        given = self._editor.workflow.variables
        return given if isinstance(given, dict) else {}

    def sample(self) -> Sample | None:
        """The sample for the selected node, or for the one beside the selected wire."""
        editor, workflow = self._editor, self._editor.workflow
        node = editor.node or _beside_wire(editor)
        if node is None:
            return None
        trace, shown = editor.trace, editor.execution
        past = editor.debug.opened is not None or editor.debug.in_the_past
        exact = shown if past or (shown and editor.chosen is shown) else None
        results, pins = (ResultCache(), {}) if past else (workflow.results, self.pins)
        place = (node.id, node.parent, editor.flow.edges)
        run = (trace, shown, shown and shown.phase, exact, workflow.results.absorbed)
        key = (place, run, self._pin_basis, workflow.input, workflow.variables)
        if self._sample is None or self._sample[0] != key:
            given = (
                trace.given if past and trace and trace.events else (workflow.input, self.variables)
            )
            sample = Sample(editor.structure, node.id, results, trace, pins, *given, exact)
            self._sample = (key, sample)
        self._sample[1].follow(editor.structure)
        return self._sample[1]

    def actions(self, node: str, extent: Extent) -> dict[str, NodeAction]:
        structure, results = self._editor.structure, self._editor.workflow.results
        return plan_nodes(structure, results, node, extent, self.pins, self._outdated)

    def preview_run(self, node: str | None, extent: Extent | None = None) -> None:
        """Marks on the canvas what such a run would do. None takes the marks away."""
        self._intent = (node, extent) if node and extent else None
        self._mark()

    async def _refresh(self) -> None:
        editor, workflow = self._editor, self._editor.workflow
        async with self._lock:
            basis, structure = self._depends_on(), editor.structure
            if basis == self._basis or editor.read_only:
                return self._mark()
            await workflow.absorb_latest()
            pin_basis = (
                workflow.pin_edits,
                workflow.pin_set,
                workflow.pins_on,
                list(pins_by_node(editor)),
            )
            if pin_basis != self._pin_basis:
                self.pins = await workflow.pins(structure.flow)
                self._pin_basis = pin_basis
            self._outdated = await asyncio.to_thread(self._find_outdated, structure)
            self.stale = workflow.results.with_results(self._outdated)
            self._basis = basis
            return self._mark()

    def _depends_on(self) -> object:
        editor, workflow = self._editor, self._editor.workflow
        view = workflow.latest
        moved = None if view is None or view.status == "running" else len(view.trace.events)
        pins = (workflow.pin_edits, workflow.pin_set, workflow.pins_on, list(pins_by_node(editor)))
        shown = (editor.debug.opened, not editor.debug.in_the_past)
        return (
            editor.structure,
            workflow.progress,
            moved,
            pins,
            shown,
            workflow.input,
            workflow.variables,
        )

    async def _refresh_soon(self) -> None:
        await asyncio.sleep(_DELAY)
        await self._refresh()

    def _find_outdated(self, structure: Structure) -> dict[str, str]:
        workflow, folder = self._editor.workflow, self._editor.app.workspace.folder
        called: list[Flow] = []
        if workflow.results.absorbed is None:
            return {}
        _ = structure.precedence  # Made here, so that opening a node need not hold up the page.
        with suppress(UserError):  # A call that leads nowhere is listed under Problems.
            called = with_called([structure.flow], structure.registry, [folder])[1:]
        return workflow.results.outdated(
            structure, self.pins, workflow.input, self.variables, called
        )

    def _mark(self) -> None:
        editor = self._editor
        marks: dict[str, Mark] = {}
        # A full run that is active is about to replace every result.
        run = editor.workflow.latest
        busy = run is not None and run.active and (run.partial is None or run.status == "running")
        if editor.debug.opened is None and not editor.debug.in_the_past and not busy:
            marks = {node: Mark(stale=why) for node, why in self.stale.items()}
            if self._intent and self._intent[0] in editor.structure.nodes:
                for node, action in self.actions(*self._intent).items():
                    if action in _PREVIEWS:
                        # A node that will run is about to be fresh; one reused as it is, is not.
                        stale = self.stale.get(node) if action == "reused" else None
                        marks[node] = Mark(_PREVIEWS[action], stale)
        if marks != self.marks:
            self.marks = marks
        editor.changed()


def same_members(one: Json, other: Json) -> bool:
    """Whether two records hold the very same values. It costs nothing however large those are."""
    alike = isinstance(one, dict) and one.keys() == other.keys()
    return alike and all(one[name] is other[name] for name in one)


def _beside_wire(editor: EditorTab) -> Node | None:
    """The node whose variables a wire's condition sees: its gateway, or else its target.

    A gateway changes no variables, and has run even if the wire was not taken.
    """
    if (edge := editor.edge) is None:
        return None
    source, target = map(editor.structure.nodes.get, (edge.from_node, edge.to_node))
    node_type = editor.document.registry.get(source.type) if source else None
    return source if node_type and node_type.is_control_flow else target

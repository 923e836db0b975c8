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
from studio.debugger.partial_runs import Extent, Fate, foresee
from studio.debugger.result_cache import Results
from studio.runtime.loading import with_called
from studio.ui.state.editor_tab import Mark, Session

_DELAY: Final = 0.15
"""Seconds for which edits are gathered."""
_MAX_UNFINISHED_EVENTS: Final = 20_000
"""An unfinished run may move on at any time, so it is read on the event loop, if it is short."""
_PREVIEWS: Final[dict[Fate, Literal["run", "reuse"]]] = {"runs": "run", "reused": "reuse"}


def known(session: Session) -> Known:
    """The tab's own. The page asks first, so that it lasts as long as the page."""
    storage = session.client.storage
    if "known" not in storage:
        storage["known"] = Known(session)
    found: Known = storage["known"]
    return found


class Known:
    def __init__(self, session: Session) -> None:
        self.pins: Pins = {}
        """Those that a run would use, with their values."""
        self.stale: dict[str, str] = {}
        """By node, why its last result no longer holds."""
        self._session = session
        self._outdated: dict[str, str] = {}
        self._intent: tuple[str, Extent] | None = None
        self._basis: object = None
        self._pin_basis: object = None
        self._turn = asyncio.Lock()
        self._sample: tuple[object, Sample] | None = None
        session.when(self._depends_on, lambda: session.spawn(self._catch_up()))
        session.spawn(self.refresh())

    @property
    def variables(self) -> dict[str, Json]:
        """What the next run would start with."""
        given = self._session.bench.variables
        return given if isinstance(given, dict) else {}

    def sample(self) -> Sample | None:
        """For the selected node, or for the node nearest to the selected wire's condition."""
        session, bench = self._session, self._session.bench
        node = session.node or _beside_wire(session)
        if node is None:
            return None
        trace, shown = session.trace, session.execution
        past = session.visit is not None or session.moment is not None
        exact = shown if past or (shown and session.chosen is shown) else None
        results, pins = (Results(), {}) if past else (bench.results, self.pins)
        place = (node.id, node.parent, session.flow.edges)
        run = (trace, shown, shown and shown.phase, exact, bench.results.absorbed)
        key = (place, run, self._pin_basis, bench.input, bench.variables)
        if self._sample is None or self._sample[0] != key:
            given = (
                trace.given if past and trace and trace.events else (bench.input, self.variables)
            )
            sample = Sample(session.structure, node.id, results, trace, pins, *given, exact)
            self._sample = (key, sample)
        self._sample[1].follow(session.structure)
        return self._sample[1]

    def fates(self, node: str, extent: Extent) -> dict[str, Fate]:
        structure, results = self._session.structure, self._session.bench.results
        return foresee(structure, results, node, extent, self.pins, self._outdated)

    def intend(self, node: str | None, extent: Extent | None = None) -> None:
        """Marks on the canvas what such a run would do. None takes the marks away."""
        self._intent = (node, extent) if node and extent else None
        self._mark()

    async def refresh(self) -> None:
        """When it returns, the pins and `bench.results` are as a run would have to find them."""
        session, bench = self._session, self._session.bench
        async with self._turn:
            basis, structure = self._depends_on(), session.structure
            if basis == self._basis or session.read_only:
                return self._mark()
            await self._absorb()
            pin_basis = (bench.pin_edits, bench.pin_set, bench.pins_on, list(session.pins))
            if pin_basis != self._pin_basis:
                self.pins = await bench.pins(structure.flow)
                self._pin_basis = pin_basis
            self._outdated = await asyncio.to_thread(self._find_outdated, structure)
            self.stale = bench.results.with_results(self._outdated)
            self._basis = basis
            return self._mark()

    def _depends_on(self) -> object:
        session, bench = self._session, self._session.bench
        moved = (
            None if bench.trace is None or bench.status == "running" else len(bench.trace.events)
        )
        pins = (bench.pin_edits, bench.pin_set, bench.pins_on, list(session.pins))
        shown = (session.visit, session.moment is None, bench.status)
        return session.structure, bench.trace, moved, pins, shown, bench.input, bench.variables

    async def _catch_up(self) -> None:
        await asyncio.sleep(_DELAY)
        await self.refresh()

    async def _absorb(self) -> None:
        bench = self._session.bench
        async with bench.turn:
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
        bench, folder = self._session.bench, self._session.site.workspace.folder
        called: list[Flow] = []
        if bench.results.absorbed is None:
            return {}
        _ = structure.precedence  # Made here, so that opening a node need not hold up the page.
        with suppress(UserError):  # A call that leads nowhere is listed under Problems.
            called = with_called([structure.flow], structure.registry, [folder])[1:]
        return bench.results.outdated(structure, self.pins, bench.input, self.variables, called)

    def _mark(self) -> None:
        session = self._session
        marks: dict[str, Mark] = {}
        # A whole run that is under way is about to replace every result.
        run = session.bench.followed
        busy = run is not None and run.active and (run.subject is None or run.status == "running")
        if session.visit is None and session.moment is None and not busy:
            marks = {node: Mark(stale=why) for node, why in self.stale.items()}
            if self._intent and self._intent[0] in session.structure.nodes:
                for node, fate in self.fates(*self._intent).items():
                    if fate in _PREVIEWS:
                        # A node that will run is about to be mended; one reused as it is, is not.
                        stale = self.stale.get(node) if fate == "reused" else None
                        marks[node] = Mark(_PREVIEWS[fate], stale)
        if marks != session.marks:
            session.marks = marks
        session.changed()


def _beside_wire(session: Session) -> Node | None:
    """A gateway changes no variables, and has run even if the wire was not taken."""
    if (edge := session.edge) is None:
        return None
    source, target = map(session.structure.nodes.get, (edge.from_node, edge.to_node))
    node_type = session.document.registry.get(source.type) if source else None
    return source if node_type and node_type.steers else target

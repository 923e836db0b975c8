"""A flow being edited, with undo.

Flows are frozen and share what an edit leaves alone, so a step of history is just the earlier flow
and no edit needs a revert of its own.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from executors.graph.document import Flow, Placement
from executors.graph.edits import clipboard
from executors.graph.edits.draft import Draft, Edit, EditRefused, Outcome
from executors.graph.node_types import Registry

UNDO_STEPS = 500
Cause = Literal["edit", "undo", "redo", "reset", "types"]


@dataclass(frozen=True)
class Change:
    """A notification that a document's flow has changed."""

    before: Flow
    after: Flow
    cause: Cause


class Document:
    """A flow that is open for editing, with its undo and redo stacks and its subscribers."""

    def __init__(self, flow: Flow, registry: Registry) -> None:
        self.registry = registry
        self._flow = flow
        self._past: deque[Flow] = deque(maxlen=UNDO_STEPS)
        self._future: list[Flow] = []
        self._typing: Hashable | None = None
        self._assumed: dict[str, Placement] = {}
        self._subscribers: list[Callable[[Change], object]] = []

    @property
    def flow(self) -> Flow:
        return self._flow

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def subscribe(self, callback: Callable[[Change], object]) -> Callable[[], None]:
        """Calls back after every change. Returns the function that ends the subscription."""
        self._subscribers.append(callback)
        return lambda: self._subscribers.remove(callback)

    def apply(self, edit: Edit) -> Outcome:
        """Makes the edit as one undo step, or raises `EditRefused` and changes nothing."""
        draft = self._draft(self._flow)
        if len(draft.nodes) < len(self._flow.nodes):
            [(id, _)] = Counter(node.id for node in self._flow.nodes).most_common(1)
            raise EditRefused(f"Several nodes have the id {id!r}. Fix that in the flow file first.")
        unchanged = draft.finish()
        typing = edit.typed_field(draft)
        continues = typing is not None and typing == self._typing
        if continues:
            # Starting again from before the first key keeps half-typed text from costing anything,
            # such as the wires of a port whose name was empty for a moment.
            draft = self._draft(self._past[-1])
        edit.apply(draft)
        flow = draft.finish()
        if flow != unchanged:
            if not continues:
                self._past.append(self._flow)
            self._future.clear()
            self._become(flow, "edit", typing)
        return draft.outcome

    def why_not(self, edit: Edit) -> str | None:
        """The reason the edit would be refused, if it would."""
        try:
            edit.apply(self._draft(self._flow))
        except EditRefused as refusal:
            return refusal.reason
        return None

    def undo(self) -> None:
        if self._past:
            self._future.append(self._flow)
            self._become(self._past.pop(), "undo")

    def redo(self) -> None:
        if self._future:
            self._past.append(self._flow)
            self._become(self._future.pop(), "redo")

    def reset(self, flow: Flow) -> None:
        """Takes a flow from outside, such as the file on disk, and forgets the history."""
        self._past.clear()
        self._future.clear()
        self._become(flow, "reset")

    def use(self, registry: Registry) -> None:
        """Takes other node types, as when a user's own are reloaded. The history stays."""
        self.registry = registry
        self._become(self._flow, "types")

    def copy(self, ids: Iterable[str]) -> Flow:
        """These nodes as a flow of their own, for `Paste`."""
        return clipboard.copy(self._draft(self._flow), ids)

    def assume(self, placements: Mapping[str, Placement]) -> None:
        """Notes where unplaced nodes are shown. Only the next edit writes that into the flow."""
        self._assumed.update(placements)

    def placement(self, id: str) -> Placement | None:
        return self._flow.layout.nodes.get(id) or self._assumed.get(id)

    def _draft(self, flow: Flow) -> Draft:
        return Draft(flow, self.registry, self._assumed)

    def _become(self, flow: Flow, cause: Cause, typing: Hashable | None = None) -> None:
        change = Change(self._flow, flow, cause)
        self._flow, self._typing = flow, typing
        for callback in list(self._subscribers):
            callback(change)

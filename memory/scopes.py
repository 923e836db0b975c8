"""The tree of variable scopes, and the four events that describe every change to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec import Struct, field

from memory.ids import ActivationId, ScopeId
from memory.values import MISSING, Json, extended


class Event(Struct, array_like=True, frozen=True, gc=False):
    """A recorded change. Events are stored by position: add fields last, with a default.

    They hold only JSON, which has no cycles, so the collector need not walk a long run's million.
    """


class ChildVariableScopeCreated(Event, frozen=True, tag="child"):
    """An empty scope whose reads fall through to its live parent. With no parent it is a root."""

    scope_id: ScopeId
    parent_scope_id: ScopeId | None
    owner: ActivationId | None = None


class VariableScopeCloned(Event, frozen=True, tag="clone"):
    """A branch that starts with all its source can see, and sees no later change elsewhere."""

    new_scope_id: ScopeId
    source_scope_id: ScopeId
    owner: ActivationId | None = None
    opened_by: str | None = None


class VariablesMerged(Event, frozen=True, tag="vars"):
    variables_id: ScopeId
    variables: dict[str, Json]
    writer: ActivationId | None = None
    merged_from: ScopeId | None = None
    preloaded: bool = False
    """The keys do not count as written here, so they never leave this scope."""
    unset: Sequence[str] = ()
    appended: dict[str, Json] | None = None
    """By key, items to add to the end of the visible list."""


class VariableScopesRemoved(Event, frozen=True, tag="drop"):
    scope_ids: Sequence[ScopeId]


class Scope(Struct):
    id: ScopeId
    parent: ScopeId | None
    """Where reads go next. None for a root and for a branch."""
    origin: ScopeId | None
    """Where a merge goes. None for a root."""
    owner: ActivationId | None
    """The activation that it cannot outlive."""
    values: dict[str, Json] = field(default_factory=dict)
    written: dict[str, None] = field(default_factory=dict)
    """An ordered set. A key that is here but not in `values` has been unset."""
    tails: dict[str, list[Json]] = field(default_factory=dict)
    """Appended items, joined to their list only when it is read."""
    branches: dict[ScopeId, None] = field(default_factory=dict)
    users: int = 0
    """How many live activations work in it."""
    opened_by: str | None = None
    """For a branch, the node at which it split off."""

    @property
    def is_branch(self) -> bool:
        return self.parent is None and self.origin is not None

    def own(self) -> dict[str, Json]:
        """The values held here, written or preloaded."""
        for key in list(self.tails):
            self.join(key)
        return self.values

    def join(self, key: str) -> None:
        tail = self.tails.pop(key, None)
        if tail:
            self.values[key] = extended(self.values[key], tail)

    def copy(self) -> Scope:
        return Scope(
            self.id,
            self.parent,
            self.origin,
            self.owner,
            dict(self.own()),
            dict(self.written),
            branches=dict(self.branches),
            users=self.users,
            opened_by=self.opened_by,
        )


class ScopeTree(dict[ScopeId, Scope]):
    """Live scopes by id. Ids rise in order of creation."""

    def read(self, scope_id: ScopeId, key: str) -> Json:
        """The nearest value on the way to the root, or MISSING."""
        scope = self[scope_id]
        while True:
            if key in scope.values:
                if scope.tails:
                    scope.join(key)
                return scope.values[key]
            if scope.parent is None or key in scope.written:
                return MISSING
            scope = self[scope.parent]

    def lineage(self, scope_id: ScopeId | None) -> Iterator[Scope]:
        """The scope and those its reads fall through to."""
        while scope_id is not None:
            scope = self[scope_id]
            yield scope
            scope_id = scope.parent

    def visible(self, scope_id: ScopeId) -> dict[str, Json]:
        seen: dict[str, Json] = {}
        for scope in reversed(list(self.lineage(scope_id))):
            seen.update(scope.own())
            for key in scope.written.keys() - scope.values.keys():
                seen.pop(key, None)
        return seen

    def changes(self, scope_id: ScopeId) -> tuple[dict[str, Json], list[str]]:
        """What a merge carries: the written values and the unset keys."""
        scope = self[scope_id]
        values = scope.own()
        written = {key: values[key] for key in scope.written if key in values}
        return written, [key for key in scope.written if key not in values]

    def create(self, event: ChildVariableScopeCreated) -> None:
        parent = event.parent_scope_id
        self[event.scope_id] = Scope(event.scope_id, parent, parent, event.owner)

    def clone(self, event: VariableScopeCloned) -> None:
        new, source = event.new_scope_id, event.source_scope_id
        values = self.visible(source)
        self[new] = Scope(new, None, source, event.owner, values, opened_by=event.opened_by)
        self[source].branches[new] = None

    def merge(self, event: VariablesMerged) -> None:
        scope = self[event.variables_id]
        for key, value in event.variables.items():
            scope.values[key] = value
            if scope.tails:
                scope.tails.pop(key, None)
            if event.preloaded:
                scope.written.pop(key, None)
            else:
                scope.written[key] = None
        for key in event.unset:
            scope.values.pop(key, None)
            scope.tails.pop(key, None)
            scope.written[key] = None
        if event.appended:
            for key, items in event.appended.items():
                if key not in scope.values:
                    scope.values[key] = self.read(scope.id, key)
                scope.tails.setdefault(key, []).extend(items)
                scope.written[key] = None

    def remove(self, event: VariableScopesRemoved) -> None:
        for scope_id in event.scope_ids:
            scope = self.pop(scope_id)
            origin = None if scope.origin is None else self.get(scope.origin)
            if origin is not None:
                origin.branches.pop(scope_id, None)
                origin.branches.update(scope.branches)
            # A branch that outlives its origin merges into the nearest scope still alive.
            for branch in scope.branches:
                self[branch].origin = scope.origin

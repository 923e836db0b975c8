"""The tree of variable scopes, and the four events that describe every change to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec import Struct, field

from memory.appended import AppendedList, resolved
from memory.ids import ActivationId, ScopeId
from memory.values import MISSING, Json, Missing


class Event(Struct, array_like=True, frozen=True, gc=False):
    """A recorded change. Events are stored by position: add fields last, with a default.

    They hold only JSON, which has no cycles, so the collector need not walk a long run's million.
    """


class ChildVariableScopeCreated(Event, frozen=True, tag="child"):
    """The event that creates an empty scope: a root, or one that reads through to its parent."""

    scope_id: ScopeId
    parent_scope_id: ScopeId | None
    owner: ActivationId | None = None


class VariableScopeCloned(Event, frozen=True, tag="clone"):
    """The event that creates a branch: a copy of all that its source can see at that moment."""

    new_scope_id: ScopeId
    source_scope_id: ScopeId
    owner: ActivationId | None = None
    opened_by: str | None = None


class VariablesMerged(Event, frozen=True, tag="vars"):
    """The event that writes variables to one scope."""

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
    """The event that removes scopes, without merging them."""

    scope_ids: Sequence[ScopeId]


class Scope(Struct):
    """One scope of variables."""

    id: ScopeId
    parent: ScopeId | None
    """Where reads go next. None for a root and for a branch."""
    origin: ScopeId | None
    """Where a merge goes. None for a root."""
    owner: ActivationId | None
    """The activation that it cannot outlive."""
    held: dict[str, Json] = field(default_factory=dict)
    """By name, a value, an `AppendedList`, or MISSING for a variable that was unset here."""
    written: dict[str, None] = field(default_factory=dict)
    """An ordered set of the names that were set or unset here, and not only preloaded."""
    branches: dict[ScopeId, None] = field(default_factory=dict)
    users: int = 0
    """How many live activations work in it."""
    opened_by: str | None = None
    """For a branch, the node at which it split off."""

    @property
    def is_branch(self) -> bool:
        return self.parent is None and self.origin is not None

    @property
    def values(self) -> dict[str, Json]:
        """The variables that are held here, written or preloaded."""
        return _values(self.held.copy())

    def copy(self) -> Scope:
        return Scope(
            self.id,
            self.parent,
            self.origin,
            self.owner,
            dict(self.held),
            dict(self.written),
            branches=dict(self.branches),
            users=self.users,
            opened_by=self.opened_by,
        )


class ScopeTree(dict[ScopeId, Scope]):
    """A run's live scopes, by id. Ids rise in order of creation."""

    def read(self, scope_id: ScopeId, key: str) -> Json:
        """The nearest value on the way to the root, or MISSING."""
        scope = self[scope_id]
        while True:
            if key in scope.held:
                value = scope.held[key]
                return value.joined() if type(value) is AppendedList else value
            if scope.parent is None:
                return MISSING
            scope = self[scope.parent]

    def lineage(self, scope_id: ScopeId | None) -> Iterator[Scope]:
        """The scope and those its reads fall through to."""
        while scope_id is not None:
            scope = self[scope_id]
            yield scope
            scope_id = scope.parent

    def visible(self, scope_id: ScopeId) -> dict[str, Json]:
        return _values(self._held_from(scope_id))

    def changes(self, scope_id: ScopeId) -> tuple[dict[str, Json], list[str]]:
        """What a merge carries: the written values and the unset keys."""
        scope = self[scope_id]
        held = scope.held
        written = {key: resolved(held[key]) for key in scope.written if held[key] is not MISSING}
        return written, [key for key in scope.written if key not in written]

    def _held_from(self, scope_id: ScopeId) -> dict[str, Json]:
        held: dict[str, Json] = {}
        for scope in reversed(list(self.lineage(scope_id))):
            held.update(scope.held)
        return held

    def create(self, event: ChildVariableScopeCreated) -> None:
        parent = event.parent_scope_id
        self[event.scope_id] = Scope(event.scope_id, parent, parent, event.owner)

    def clone(self, event: VariableScopeCloned) -> None:
        new, source = event.new_scope_id, event.source_scope_id
        held = self._held_from(source)
        if Missing in map(type, held.values()):
            held = {key: value for key, value in held.items() if value is not MISSING}
        self[new] = Scope(new, None, source, event.owner, held, opened_by=event.opened_by)
        self[source].branches[new] = None

    def merge(self, event: VariablesMerged) -> None:
        scope = self[event.variables_id]
        held = scope.held
        for key, value in event.variables.items():
            if key in held and held[key] is MISSING:
                del held[key]  # As in a dict, a name that is set anew comes last.
            held[key] = value
            if event.preloaded:
                scope.written.pop(key, None)
            else:
                scope.written[key] = None
        for key in event.unset:
            held[key] = MISSING
            scope.written[key] = None
        if event.appended:
            for key, items in event.appended.items():
                earlier = held[key] if key in held else self.read(scope.id, key)
                held[key] = AppendedList(earlier, items)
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


def _values(held: dict[str, Json]) -> dict[str, Json]:
    """The JSON values among what scopes hold. That is `held` itself if all of it is plain."""
    if {AppendedList, Missing}.isdisjoint(map(type, held.values())):
        return held
    return {key: resolved(value) for key, value in held.items() if value is not MISSING}

"""One run's memory."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple, cast

from memory.appended import AppendedList
from memory.ids import ActivationId, ListenerId, ScopeId
from memory.metadata import ExecutionMetadata
from memory.scopes import Scope, ScopeTree, VariableScopesRemoved, VariablesMerged
from memory.typed_reads import read_as
from memory.values import MISSING, Json
from memory.versions import Table, TableAsOf, VersionsByTable

ROOT_SCOPE: Final = ScopeId(1)
ROOT_ACTIVATION: Final = ActivationId(1)


class Place(NamedTuple):
    """A place in a run, which decides what can be read from there."""

    scope: ScopeId
    root_scope: ScopeId
    homes: Sequence[ActivationId]
    """Nearest first."""


@dataclass
class ExecutionMemory:
    """A run's memory: node outputs, variables and metadata.

    Only the run's events change it. Reading changes nothing.
    """

    metadata: ExecutionMetadata = field(default_factory=ExecutionMetadata)
    scopes: ScopeTree = field(default_factory=ScopeTree)
    outputs: dict[ActivationId, dict[str, Json]] = field(default_factory=dict)
    """By home, then by node id. The run, each iteration and each called flow is a home."""
    variable_versions: VersionsByTable = field(default_factory=VersionsByTable)
    """By scope, the replaced values that pending effects still see."""
    output_versions: VersionsByTable = field(default_factory=VersionsByTable)
    """The same for outputs, by home."""

    # Reading

    @property
    def globals(self) -> dict[str, Json]:
        return self.variables(ROOT_SCOPE) if self.scopes else {}

    def get_global(self, key: str, as_type: Any = None) -> Any:
        return read_as(self.variable(ROOT_SCOPE, key), as_type)

    def get_node_output(self, node_id: str, as_type: Any = None) -> Any:
        return read_as(self.output([ROOT_ACTIVATION], node_id), as_type)

    def variable(self, scope: ScopeId, name: str) -> Json:
        """A variable that is visible from `scope`. MISSING if there is none, or no such scope."""
        return self.scopes.read(scope, name) if scope in self.scopes else MISSING

    def variables(self, scope: ScopeId) -> dict[str, Json]:
        """Every variable that is visible from `scope`."""
        return self.scopes.visible(scope)

    def written_in(self, scope: ScopeId) -> list[str]:
        """The names that were set or unset in `scope` itself."""
        return list(self.scopes[scope].written)

    def holds_list(self, scope: ScopeId, name: str) -> bool:
        """Whether `scope` itself has a list by this name. It takes constant time."""
        return isinstance(self.scopes[scope].held.get(name), list | AppendedList)

    def output(self, homes: Sequence[ActivationId], node_id: str) -> Json:
        """A node's output in the nearest of `homes` that has one, or None."""
        for home in homes:
            value = self.outputs.get(home, {}).get(node_id, MISSING)
            if value is not MISSING:
                return value
        return None

    def copy(self) -> ExecutionMemory:
        """Stored values are shared, as they never change."""
        return ExecutionMemory(
            self.metadata,
            ScopeTree({key: scope.copy() for key, scope in self.scopes.items()}),
            {home: outputs.copy() for home, outputs in self.outputs.items()},
            VersionsByTable({key: each.copy() for key, each in self.variable_versions.items()}),
            VersionsByTable({key: each.copy() for key, each in self.output_versions.items()}),
        )

    # Reading from an effect

    def as_of(self, effect: ListenerId, place: Place) -> ExecutionMemory:
        """What a pending effect can read, as it was when the effect began.

        Call this between turns. The result is read-only, and any thread may read it at any time.
        """
        then = ExecutionMemory(self.metadata)
        for scope in self._scopes_read_from(place):
            values = cast("Table", TableAsOf(scope.held, self.variable_versions[scope.id], effect))
            then.scopes[scope.id] = Scope(scope.id, scope.parent, None, None, values)
        for home in place.homes:
            outputs = TableAsOf(self.outputs[home], self.output_versions[home], effect)
            then.outputs[home] = cast("Table", outputs)
        return then

    def _scopes_read_from(self, place: Place) -> Iterable[Scope]:
        scopes = list(self.scopes.lineage(place.scope))
        if scopes[-1].id != place.root_scope:  # A branch does not fall through to the globals.
            scopes.append(self.scopes[place.root_scope])
        return scopes

    # Changing, which only `apply` does

    def effect_began(self, effect: ListenerId, place: Place) -> None:
        for scope in self._scopes_read_from(place):
            self.variable_versions.add_reader(scope.id, effect)
        for home in place.homes:
            self.output_versions.add_reader(home, effect)

    def effect_ended(self, effect: ListenerId, place: Place, *, cancelled: bool) -> None:
        for scope in self._scopes_read_from(place):
            self.variable_versions.remove_reader(scope.id, effect, cancelled=cancelled)
        for home in place.homes:
            self.output_versions.remove_reader(home, effect, cancelled=cancelled)

    def write_variables(self, event: VariablesMerged) -> None:
        if event.variables_id in self.variable_versions:
            scope = self.scopes[event.variables_id]
            names = (*event.variables, *event.unset, *(event.appended or ()))
            scope.held = self.variable_versions.before_write(scope.id, scope.held, names)
        self.scopes.merge(event)

    def remove_scopes(self, event: VariableScopesRemoved) -> None:
        self.scopes.remove(event)
        if self.variable_versions:
            for scope in event.scope_ids:
                self.variable_versions.pop(scope, None)

    def write_output(self, home: ActivationId, node_id: str, value: Json) -> None:
        """MISSING removes the output."""
        outputs = self.outputs[home]
        if home in self.output_versions:
            outputs = self.output_versions.before_write(home, outputs, (node_id,))
            self.outputs[home] = outputs
        if value is MISSING:
            outputs.pop(node_id, None)
        else:
            outputs[node_id] = value

    def remove_home(self, home: ActivationId) -> None:
        del self.outputs[home]
        if self.output_versions:
            self.output_versions.pop(home, None)

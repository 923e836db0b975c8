"""The one reader of a run's memory, behind expressions, built-in nodes and users' nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from memory.execution_memory import ROOT_ACTIVATION, ROOT_SCOPE, ExecutionMemory
from memory.ids import ActivationId, ScopeId
from memory.values import MISSING, Json


class MemoryReader:
    """A reader of an `ExecutionMemory` from one place in a run: by default, its top.

    A subclass that stands further in overrides `root_scope` and `homes`.
    """

    __slots__ = ("memory", "overlay", "scope")

    def __init__(self, memory: ExecutionMemory, scope: ScopeId = ROOT_SCOPE) -> None:
        self.memory = memory
        self.scope = scope
        self.overlay: Mapping[str, Json] | None = None
        """Variables that hide stored ones of the same name."""

    def root_scope(self) -> ScopeId:
        """The scope that holds the globals. A called flow has its own."""
        return ROOT_SCOPE

    def homes(self) -> Sequence[ActivationId]:
        """The homes whose outputs are visible, nearest first."""
        return (ROOT_ACTIVATION,)

    def in_root_scope(self) -> bool:
        return self.scope == self.root_scope()

    def variable(self, name: str) -> Json:
        """A visible variable, or MISSING."""
        if self.overlay and name in self.overlay:
            return self.overlay[name]
        return self.memory.scopes.read(self.scope, name)

    def variables(self) -> Mapping[str, Json]:
        visible = self.memory.variables(self.scope)
        if self.overlay:
            visible.update(self.overlay)
        return visible

    def global_value(self, name: str) -> Json:
        """A global, or None."""
        value = self.memory.variable(self.root_scope(), name)
        return None if value is MISSING else value

    def output(self, node_id: str) -> Json:
        """A node's output, or None."""
        return self.memory.output(self.homes(), node_id)

    def outputs(self) -> dict[str, Json]:
        """Every visible output by node id, those of the outermost home first."""
        visible: dict[str, Json] = {}
        for home in reversed(self.homes()):
            visible.update(self.memory.outputs.get(home, {}))
        return visible

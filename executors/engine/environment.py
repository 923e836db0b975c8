"""What an expression sees from one activation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from executors.engine.state import Activation
from executors.expressions.host import SEED
from memory.ids import ActivationId, ScopeId
from memory.values import MISSING, Json

if TYPE_CHECKING:
    from executors.engine.turn import Turn


class ActivationEnvironment:
    """An `Environment`. `bindings` come before all others; `overlay` before stored variables."""

    __slots__ = ("_seeds", "act", "bindings", "overlay", "scope", "turn")

    def __init__(
        self,
        turn: Turn,
        act: Activation,
        bindings: Mapping[str, Json] | None = None,
        *,
        scope: ScopeId | None = None,
        overlay: Mapping[str, Json] | None = None,
    ) -> None:
        self.turn = turn
        self.act = act
        self.bindings = bindings
        self.scope = scope or act.scope
        self.overlay = overlay
        self._seeds = 0

    def binding(self, name: str) -> Json:
        if self.bindings and name in self.bindings:
            return self.bindings[name]
        if name == "input":
            return self.act.input
        if name == SEED:
            self._seeds += 1
            run, act = self.turn.state.memory.metadata.execution_id, self.act
            return f"{run} {act.id} {act.spawned} {self._seeds}"
        state, parts = self.turn.state, self.turn.plan.parts
        for act in state.lineage(self.act):
            value = parts[act.part].binding(state, act, name)
            if value is not MISSING:
                return value
        return MISSING

    def variable(self, name: str) -> Json:
        if self.overlay and name in self.overlay:
            return self.overlay[name]
        return self.turn.state.memory.scopes.read(self.scope, name)

    def variables(self) -> Mapping[str, Json]:
        return {**self.turn.state.memory.scopes.visible(self.scope), **(self.overlay or {})}

    def homes(self) -> list[ActivationId]:
        return [act.id for act in self.turn.state.lineage(self.act) if act.id == act.home]

    def node_output(self, name: str) -> Json:
        node_id = self.turn.part(self.act).compile_context.structure.resolve(name)
        return MISSING if node_id is None else self.turn.state.memory.output(self.homes(), node_id)

    def global_value(self, name: str) -> Json:
        value = self.turn.state.memory.scopes.read(self.turn.root_scope(self.act), name)
        return None if value is MISSING else value

    def in_root_scope(self) -> bool:
        return self.scope == self.turn.root_scope(self.act)

    def now(self) -> float:
        return self.act.entered_at or self.turn.state.clock

    def log(self, text: str) -> None:
        self.turn.log(self.act, text)

    def warn(self, text: str) -> None:
        self.turn.warn(self.act, text)

    def interrupted(self) -> bool:
        self.turn.give_way()
        return self.turn.stop_requested or self.turn.overdue(self.act)

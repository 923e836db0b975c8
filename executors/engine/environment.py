"""What an expression sees from one activation: during a turn, or from an effect."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from executors.engine.events import Listener
from executors.engine.parts import CHANGING_BINDINGS
from executors.engine.services import EffectServices
from executors.engine.state import Activation
from executors.expressions.host import SEED
from memory.ids import ActivationId, ScopeId
from memory.reader import MemoryReader
from memory.values import MISSING, Json

if TYPE_CHECKING:
    from executors.engine.turn import Turn


class ActivationEnvironment(MemoryReader):
    """The `Environment` of one activation during a turn. It reads the run as it stands.

    `bindings` hide the activation's own, and `overlay` hides stored variables.
    """

    __slots__ = ("_seeds", "act", "bindings", "turn")

    def __init__(
        self,
        turn: Turn,
        act: Activation,
        bindings: Mapping[str, Json] | None = None,
        *,
        scope: ScopeId | None = None,
        overlay: Mapping[str, Json] | None = None,
    ) -> None:
        # One of these is made for each evaluation, so this saves the call of `super().__init__`.
        self.memory = turn.state.memory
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
            run, act = self.memory.metadata.execution_id, self.act
            return f"{run} {act.id} {act.spawned} {self._seeds}"
        state, parts = self.turn.state, self.turn.plan.parts
        for act in state.lineage(self.act):
            value = parts[act.part].binding(state, act, name)
            if value is not MISSING:
                return value
        return MISSING

    def root_scope(self) -> ScopeId:
        return self.turn.state.activations[self.act.frame].scope

    def homes(self) -> Sequence[ActivationId]:
        return self.turn.state.homes(self.act)

    def node_output(self, name: str) -> Json:
        node_id = self.turn.part(self.act).compile_context.structure.resolve(name)
        return MISSING if node_id is None else self.output(node_id)

    def lineage(self) -> Iterable[Activation]:
        return self.turn.state.lineage(self.act)

    def now(self) -> float:
        return self.act.entered_at or self.turn.state.clock

    def log(self, text: str) -> None:
        self.turn.log(self.act, text)

    def warn(self, text: str) -> None:
        self.turn.warn(self.act, text)

    def progress(self, done: float, total: float | None) -> None:
        self.turn.progress[self.turn.part(self.act).node.id] = (done, total)

    def interrupted(self) -> bool:
        self.turn.yield_time()
        return self.turn.stop_requested or self.turn.overdue(self.act)


class EffectEnvironment(MemoryReader):
    """An effect's environment: the run as it stood in the turn in which the effect began.

    Make one between turns. From then on any thread may use it, while the run takes further turns.
    """

    def __init__(self, turn: Turn, listener: Listener, services: EffectServices) -> None:
        self._state = state = turn.state
        self.act = state.activations[listener.owner]
        """Of this and its ancestors, an effect reads only what is fixed once they have begun."""
        self._place = state.place(self.act)
        super().__init__(state.memory.as_of(listener.id, self._place), self.act.scope)
        self._lineage = [(turn.part(act), act) for act in state.lineage(self.act)]
        self._bindings = {name: self._bound(name) for name in CHANGING_BINDINGS}
        self._bindings["input"] = self.act.input
        self._now = self.act.entered_at or state.clock
        self._seeds = 0
        self.services = services
        self.log, self.warn, self.progress = services.log, services.warn, services.progress
        self.interrupted = lambda: turn.stop_requested

    def binding(self, name: str) -> Json:
        if name == SEED:
            self._seeds += 1
            return f"{self.memory.metadata.execution_id} {self.act.id} effect {self._seeds}"
        return self._bindings[name] if name in self._bindings else self._bound(name)

    def _bound(self, name: str) -> Json:
        for part, act in self._lineage:
            value = part.binding(self._state, act, name)
            if value is not MISSING:
                return value
        return MISSING

    def root_scope(self) -> ScopeId:
        return self._place.root_scope

    def homes(self) -> Sequence[ActivationId]:
        return self._place.homes

    def lineage(self) -> Iterable[Activation]:
        return (act for _, act in self._lineage)

    def now(self) -> float:
        return self._now

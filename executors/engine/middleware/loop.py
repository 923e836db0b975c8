"""Loop: runs its scope again, on its own value, while `onSuccess.when` holds."""

from __future__ import annotations

from executors.engine.fields import FieldEnvironment
from executors.engine.middleware.entry import Entry
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from memory.values import Json


class Loop(Entry):
    """The middleware that repeats its inner part while `onSuccess.when` holds."""

    def enter(self, turn: Turn, act: Activation, arguments: Json) -> None:
        if arguments is not None:
            turn.note(act, "metadata", {"iteration": 1})

    def descend(self, turn: Turn, act: Activation, value: Json) -> None:
        if "metadata" in act.notes:
            super().descend(turn, act, value)
        else:
            self.leave(turn, act, Outcome("completed", value))

    def on_success(self, environment: FieldEnvironment, rising: Outcome) -> Outcome | None:
        turn, act = environment.turn, environment.act
        again = self.blocks.success.acting(environment) is not None
        shaped = self.shape_success(environment, rising)
        if not again:
            return shaped
        turn.note(act, "metadata", {"iteration": act.notes["metadata"]["iteration"] + 1})
        turn.spawn(act, self.inner, shaped.value)
        return None

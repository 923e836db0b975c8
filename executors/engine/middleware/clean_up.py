"""Finally: runs one more thing on every way out of its scope."""

from __future__ import annotations

from typing import ClassVar

from msgspec.structs import asdict

from executors.engine.fields import FieldEnvironment
from executors.engine.middleware.entry import Blocks, Entry, cancelled, failed
from executors.engine.middleware.repeated_failures import RepeatedFailures
from executors.engine.parts import FAULTS, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.turn import Turn
from executors.graph.middleware.parameters import FINALLY_ALWAYS
from executors.graph.schemas import Schema
from memory.result import INVALID_PARAMETER, Failure, NodeError, chained
from memory.values import Json, freeze


class Finally(Entry):
    """The middleware that runs clean-up work however its inner part ends."""

    parameters: ClassVar = {"onAlways": Schema(FINALLY_ALWAYS, "with")}

    def __init__(
        self,
        compile_context: CompileContext,
        inner: Part,
        blocks: Blocks,
        work: Part | None,
        repeated_failures: RepeatedFailures | None = None,
    ) -> None:
        super().__init__(compile_context, inner, blocks)
        self.work = work
        self.repeated_failures = repeated_failures

    def clean_up(self, environment: FieldEnvironment, leaving: Outcome) -> bool:
        if self.work is None:
            message = "with.call is a definition and cannot be computed; write the call out"
            details = {
                "schemaPath": "/properties/call",
                "value": self.blocks.always.arguments(environment),
            }
            raise NodeError(INVALID_PARAMETER, message, details=details)
        environment.turn.note(
            environment.act, "leaving", {"pin": environment.time, "outcome": asdict(leaving)}
        )
        environment.turn.spawn(environment.act, self.work, environment.act.input)
        return True

    def interrupt(self, turn: Turn, act: Activation, cancellation: Failure) -> None:
        if "leaving" not in act.notes:  # A clean-up that has begun runs to its end.
            super().interrupt(turn, act, cancellation)

    def overdue(self, turn: Turn, act: Activation) -> bool | None:
        return False if "leaving" in act.notes else None

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if "leaving" not in act.notes:
            super().child_ended(turn, act, child, outcome)
            return
        fault, leaving = outcome.failure, leaving_of(act)
        environment = FieldEnvironment(turn, act, act.notes["leaving"]["pin"])
        if fault is None:
            try:
                self.blocks.always.assign(environment)
            except FAULTS as error:
                fault = self.failure_of(error)
        if act.interrupted is not None and leaving.status != "cancelled":
            leaving = cancelled(act.interrupted)
        if fault is not None:
            repeated = self.repeated_failures and self.repeated_failures.repeats(
                fault, leaving.failure, environment
            )
            leaving = failed(chained(fault, None if repeated else leaving.failure))
        turn.end(act, leaving)

    def binding(self, state: State, act: Activation, name: str) -> Json:
        if name == "middleware" and "leaving" in act.notes:
            return freeze(self.root(act, act.notes["leaving"]["pin"], leaving_of(act).result))
        return super().binding(state, act, name)


def leaving_of(act: Activation) -> Outcome:
    return Outcome(**act.notes["leaving"]["outcome"])

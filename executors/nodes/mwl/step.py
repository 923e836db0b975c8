"""What every step shares: its record, its tail, and how it fails."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from executors.engine.fields import FieldEnvironment, Tail
from executors.engine.middleware.repeated_failures import RepeatedFailures
from executors.engine.parts import FAULTS, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.times import format_timestamp
from executors.engine.turn import Turn
from executors.graph.document import ERROR, MAIN
from executors.graph.middleware.targets import name_of
from executors.nodes.mwl.ports import catch_ports
from memory.pins import Origin, Pin
from memory.result import Failure, chained, matches
from memory.values import MISSING, Json, freeze


class Step(Part):
    """The base of MWL's actions.

    In its methods, `published` is what an action adds to `step` for the tail and for `catch`.
    """

    action: ClassVar[str]

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params, language = compile_context.node.params, compile_context.language
        self.tail = Tail(params, "output", language)
        self.clauses = [
            (clause["match"], Tail(clause, "output", language), port)
            for clause, port in zip(params.get("catch", ()), catch_ports(params), strict=True)
        ]
        handed = [*map(params.get, ("input", "call", "result")), compile_context.node.middleware]
        self.repeated_failures = RepeatedFailures(handed)

    def start(self, turn: Turn, act: Activation) -> None:
        with self.failing(turn, act):
            self.perform(turn, act, FieldEnvironment(turn, act, act.entered_at))

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        raise NotImplementedError

    def use_pin(self, turn: Turn, act: Activation, pin: Pin) -> None:
        """A failure that names no `catch` clause is offered to them, as a real one would be."""
        if pin.failure is not None and pin.port == MAIN:
            self._catch(turn, act, pin.failure, {}, pin.origin)
        else:
            super().use_pin(turn, act, pin)

    def binding(self, state: State, act: Activation, name: str) -> Json:
        return freeze(self.root(state, act)) if name == "step" else MISSING

    def root(self, state: State, act: Activation) -> dict[str, Json]:
        """The binding `step`, while the action is running."""
        return {
            "name": name_of(self.node),
            "action": self.action,
            "id": str(act.id),
            "input": act.input,
            "metadata": {"enteredAt": format_timestamp(act.entered_at or state.clock)},
        }

    def exited(self, turn: Turn, act: Activation, **published: Json) -> dict[str, Json]:
        """The binding `step`, once the action has settled."""
        step = self.root(turn.state, act)
        step["metadata"]["exitedAt"] = format_timestamp(turn.state.clock)
        return {**step, **published}

    def succeed(self, turn: Turn, act: Activation, output: Json, **published: Json) -> None:
        """Run the tail, with `output` as its default."""
        environment = FieldEnvironment(
            turn, act, act.entered_at, step=self.exited(turn, act, **published)
        )
        with self.failing(turn, act, **published):
            turn.complete(act, self.tail.run(environment, output))

    @contextmanager
    def failing(self, turn: Turn, act: Activation, **published: Json) -> Iterator[None]:
        """Turn an error inside the block into the step's failure."""
        try:
            yield
        except FAULTS as error:
            self.fail(turn, act, self.failure_of(error), **published)

    def fail(self, turn: Turn, act: Activation, envelope: Failure, **published: Json) -> None:
        active = handling(turn, act)
        repeated = self.repeated_failures.repeats(
            envelope, active, FieldEnvironment(turn, act, act.entered_at)
        )
        self._catch(turn, act, chained(envelope, None if repeated else active), published, "ran")

    def _catch(
        self,
        turn: Turn,
        act: Activation,
        envelope: Failure,
        published: dict[str, Json],
        origin: Origin,
    ) -> None:
        for matcher, tail, port in self.clauses:
            if matches(matcher, envelope):
                step = self.exited(turn, act, **self.evidence(envelope, published))
                environment = FieldEnvironment(
                    turn, act, act.entered_at, step=step, failure=envelope
                )
                try:
                    output = tail.run(environment, act.input)
                except FAULTS as error:
                    envelope = chained(self.failure_of(error), envelope)
                    break
                turn.end(act, Outcome("failed", output, (port,), origin, envelope))
                return
        envelope = freeze(envelope)
        turn.end(act, Outcome("failed", envelope, (ERROR,), origin, envelope))

    def evidence(self, envelope: Failure, published: dict[str, Json]) -> dict[str, Json]:
        """What `catch` finds in `step`, however early the step failed."""
        return published


def handling(turn: Turn, act: Activation) -> Failure | None:
    """The binding `failure`."""
    return turn.state.activations[act.frame].data.get("failure")

"""One middleware entry: its four phases, in the order that every middleware shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Final

from msgspec.structs import replace

from executors.engine.fields import Field, FieldEnvironment, condition, field
from executors.engine.parts import FAULTS, Part, Wrapper
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.times import format_timestamp
from executors.engine.turn import Turn
from executors.expressions.language import Environment, Language
from executors.graph import schemas
from executors.graph.document import ERROR
from memory.result import Failure, Result, chained, unwound
from memory.values import Json, freeze

_SHAPING: Final = {
    "onEntry": ("output",),
    "onSuccess": ("value",),
    "onFailure": tuple(schemas.ENVELOPE["properties"]),
    "onAlways": (),
}
_NO_PARAMETERS: Final = schemas.Schema(schemas.record(), "with")
_SUCCESSOR: Final = schemas.Schema({**schemas.ENVELOPE, "required": []}, "onFailure")


def _nothing(_environment: Environment) -> Json:
    return {}


@dataclass(frozen=True)
class Block:
    """The fields of one phase of a middleware. The defaults are those of an absent block."""

    when: Callable[[Environment], bool] = lambda _environment: True
    arguments: Field = _nothing
    shaping: Field = _nothing
    """Gives the shaping keys that are written."""
    assignments: Field = _nothing

    def acting(self, environment: FieldEnvironment) -> Json:
        """The arguments of the phase's action, or None if `when` is false."""
        return self.arguments(environment) if self.when(environment) else None

    def assign(self, environment: FieldEnvironment) -> None:
        environment.turn.write(environment.act, self.assignments(environment))


@dataclass(frozen=True)
class Blocks:
    """The blocks of a middleware's four phases."""

    entry: Block = Block()
    success: Block = Block()
    failure: Block = Block()
    always: Block = Block()

    @classmethod
    def read(
        cls, raw: Mapping[str, Json], parameters: Mapping[str, schemas.Schema], language: Language
    ) -> Blocks:
        def block(phase: str) -> Block:
            given, schema = raw.get(phase, {}), parameters.get(phase, _NO_PARAMETERS)
            arguments = field(given.get("with", {}), language)
            return Block(
                condition(given.get("when", True), language),
                lambda environment: schema.check(arguments(environment)),
                field({key: given[key] for key in _SHAPING[phase] if key in given}, language),
                field(given.get("assign", {}), language),
            )

        return cls(*map(block, _SHAPING))


def failed(envelope: Failure) -> Outcome:
    envelope = freeze(envelope)
    return Outcome("failed", envelope, (ERROR,), failure=envelope)


def cancelled(cancellation: Failure) -> Outcome:
    return Outcome("cancelled", None, (), failure=cancellation)


class Entry(Wrapper):
    """One entry of a middleware stack. This base class has no action in any phase."""

    parameters: ClassVar[Mapping[str, schemas.Schema]] = {}
    """By phase, the schema of `with`."""

    def __init__(self, compile_context: CompileContext, inner: Part, blocks: Blocks) -> None:
        super().__init__(compile_context, inner)
        self.blocks = blocks

    def root(self, act: Activation, time: float, result: Result | None) -> dict[str, Json]:
        """The binding `middleware`."""
        metadata = {"enteredAt": format_timestamp(time), **act.notes.get("metadata", {})}
        rising = {} if result is None else {"result": result}
        return {"input": act.input, "metadata": metadata, **rising}

    def phase_environment(
        self, turn: Turn, act: Activation, result: Result | None = None
    ) -> FieldEnvironment:
        """Begin a phase."""
        time = turn.state.clock
        return FieldEnvironment(turn, act, time, middleware=self.root(act, time, result))

    # On the way in. A fault here fails the entry before it is established.

    def start(self, turn: Turn, act: Activation) -> None:
        block = self.blocks.entry
        self.enter(turn, act, block.acting(self.phase_environment(turn, act)))
        environment = self.phase_environment(turn, act)
        value = block.shaping(environment).get("output", act.input)
        block.assign(environment)
        self.descend(turn, act, value)

    def enter(self, turn: Turn, act: Activation, arguments: Json) -> None:
        """The action of `onEntry`. The arguments are None if `when` is false."""

    def descend(self, turn: Turn, act: Activation, value: Json) -> None:
        turn.spawn(act, self.inner, value)

    # On the way out, which always leads through `leave`.

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if act.interrupted is not None:
            in_flight = unwound(act.interrupted, outcome.failure, child.interrupted)
            self.leave(turn, act, cancelled(in_flight))
            return
        if outcome.status == "cancelled":  # It was cancelled from inside, which is no failure.
            self.leave(turn, act, outcome)
            return
        environment = self.phase_environment(turn, act, outcome.result)
        ascend = self.on_success if outcome.failure is None else self.on_failure
        try:
            leaving = ascend(environment, outcome)
        except FAULTS as error:
            leaving = failed(chained(self.failure_of(error), outcome.failure))
        if leaving is not None:
            self.leave(turn, act, leaving)

    def on_success(self, environment: FieldEnvironment, rising: Outcome) -> Outcome | None:
        """Give what leaves the entry, or None after arranging a re-run."""
        self.blocks.success.acting(environment)
        return self.shape_success(environment, rising)

    def on_failure(self, environment: FieldEnvironment, rising: Outcome) -> Outcome | None:
        self.blocks.failure.acting(environment)
        return self.shape_failure(environment, rising)

    def shape_success(self, environment: FieldEnvironment, outcome: Outcome) -> Outcome:
        value = self.blocks.success.shaping(environment).get("value", outcome.value)
        self.blocks.success.assign(environment)
        return replace(outcome, value=value)

    def shape_failure(self, environment: FieldEnvironment, outcome: Outcome) -> Outcome:
        assert outcome.failure is not None
        if written := self.blocks.failure.shaping(environment):
            successor = {
                **outcome.failure,
                "previous": outcome.failure,
                **_SUCCESSOR.check(written),
            }
            outcome = failed(chained(successor, None))
        self.blocks.failure.assign(environment)
        return outcome

    def interrupt(self, turn: Turn, act: Activation, cancellation: Failure) -> None:
        for child in turn.state.children(act):
            turn.cancel(child, cancellation)
        if not act.children:
            self.leave(turn, act, cancelled(cancellation))

    def leave(self, turn: Turn, act: Activation, outcome: Outcome) -> None:
        """Run `onAlways` and end."""
        environment = self.phase_environment(turn, act, outcome.result)
        try:
            if self.blocks.always.acting(environment) is not None and self.clean_up(
                environment, outcome
            ):
                return
            self.blocks.always.assign(environment)
        except FAULTS as error:
            outcome = failed(chained(self.failure_of(error), outcome.failure))
        turn.end(act, outcome)

    def clean_up(self, environment: FieldEnvironment, leaving: Outcome) -> bool:
        """The action of `onAlways`. True if it is running and will end the entry itself."""
        return False

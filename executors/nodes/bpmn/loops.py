"""Multi-instance activities and standard loops."""

from __future__ import annotations

from collections.abc import Sequence

from executors.engine.environment import ActivationEnvironment
from executors.engine.fan_out import FanOut
from executors.engine.parts import RETURN, Part, Wrapper
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.expressions.language import Evaluator
from executors.graph.document import MAIN
from executors.nodes.bpmn.container import CANCEL
from executors.nodes.bpmn.mappings import with_scripts
from executors.nodes.bpmn.parameter_values import FAULT, as_text, compiled
from executors.nodes.bpmn.params import Loop
from memory.result import NodeError
from memory.values import MISSING, Json, freeze


def with_loop(compile_context: CompileContext, part: Part) -> Part:
    if compile_context.node.loop is None:
        return part
    loop = Loop.model_validate(compile_context.node.loop)
    kind = StandardLoop if loop.kind == "standard" else MultiInstance
    return with_scripts(compile_context, kind(compile_context.inner("loop"), part, loop))


def _read(
    text: str | None, expression: Evaluator | None, environment: ActivationEnvironment
) -> Json:
    """A variable of this name, or else the expression's value.

    Most files give a variable's name, and one such as `order-lines` is not an expression.
    """
    if expression is None:
        return None
    value = environment.variable(text or "")
    return expression.evaluate(environment) if value is MISSING else value


def _breaks_out(outcome: Outcome) -> bool:
    return outcome.status == "failed" or RETURN in outcome.ports or CANCEL in outcome.ports


class StandardLoop(Wrapper):
    """A wrapper that repeats an activity while a condition holds.

    With neither a condition nor a maximum the marker is only drawn, and there is one iteration.
    """

    def __init__(self, compile_context: CompileContext, inner: Part, loop: Loop) -> None:
        super().__init__(compile_context, inner)
        self.condition = compiled(compile_context.language, loop.condition, loop.language)
        self.test_before = loop.test_before
        self.maximum = 1 if loop.maximum is None and self.condition is None else loop.maximum

    def start(self, turn: Turn, act: Activation) -> None:
        self._next(turn, act, Outcome("completed", act.input), test=self.test_before)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.status == "cancelled" or _breaks_out(outcome):
            turn.end(act, outcome)
        else:
            self._next(turn, act, outcome, test=True)

    def _next(self, turn: Turn, act: Activation, last: Outcome, *, test: bool) -> None:
        spent = self.maximum is not None and act.spawned >= self.maximum
        if spent or (test and not self._repeats(turn, act)):
            turn.end(act, last)
        else:
            turn.spawn(act, self.inner, last.value, index=act.spawned, first=not act.spawned)

    def _repeats(self, turn: Turn, act: Activation) -> bool:
        """Whether to iterate again.

        `loopCounter` is the iterations made, unless the name is taken, as by a loop further out.
        """
        environment = ActivationEnvironment(turn, act)
        if environment.variable("loopCounter") is MISSING:
            environment.overlay = {"loopCounter": act.spawned}
        return self.condition is None or self.condition.holds(environment)


class MultiInstance(FanOut):
    """A fan-out that runs an activity once per item, in parallel or in sequence.

    Its first scope holds the counts, and each iteration works in a child of that.
    """

    def __init__(self, compile_context: CompileContext, inner: Part, loop: Loop) -> None:
        super().__init__(compile_context)
        self.inner = inner
        self.loop = loop
        self.sequential = loop.kind == "sequential"
        self.collection = compiled(compile_context.language, loop.collection, loop.language)
        self.cardinality = compiled(compile_context.language, loop.cardinality, loop.language)
        self.output = compiled(compile_context.language, loop.output_element, loop.language)
        self.enough = compiled(compile_context.language, loop.completion_condition, loop.language)

    def start(self, turn: Turn, act: Activation) -> None:
        self.open(
            turn, act, self._items(ActivationEnvironment(turn, act)), 1 if self.sequential else None
        )
        turn.note(act, "host", turn.open_scope(act, act.scope))
        self._write_counts(turn, act)
        if self.sequential and self.loop.output_collection:
            turn.write(act, {self.loop.output_collection: []})
        if self.fill(turn, act):
            self._complete(turn, act)

    def launch(self, turn: Turn, act: Activation, index: int) -> None:
        preloaded, value = {"loopCounter": index + self.loop.first_index}, act.input
        if self.collection is not None:
            value = self.item(act, index)
        if self.loop.element:
            preloaded[self.loop.element] = index if self.collection is None else value
        host = act.notes["host"]
        self.iterate(turn, act, self.inner, index, value, parent_scope=host, preloaded=preloaded)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if _breaks_out(outcome):
            turn.end(act, outcome)
            return
        assert child.index is not None
        environment, completed = ActivationEnvironment(turn, child), outcome.status == "completed"
        if completed:
            output = _read(self.loop.output_element, self.output, environment)
            turn.collect(act, child.index, output)
            if self.sequential and self.loop.output_collection:
                self._append(turn, act, self.loop.output_collection, output)
        counts = self._write_counts(turn, act)
        enough = False
        if completed and self.enough is not None:
            # Camunda 8 spells the counts out.
            environment.overlay = {
                name.replace("nrOf", "numberOf"): n for name, n in counts.items()
            }
            enough = self.enough.holds(environment)
        turn.remove_scopes(child.scope)
        if enough or self.fill(turn, act):
            self._complete(turn, act)

    def _append(self, turn: Turn, act: Activation, name: str, output: Json) -> None:
        if turn.state.memory.holds_list(act.scope, name):
            turn.append(act, name, output)
        else:  # Something that runs alongside has put another value there.
            turn.write(act, {name: self.collected(act)})

    def _complete(self, turn: Turn, act: Activation) -> None:
        outputs = freeze(self.collected(act))
        if self.loop.output_collection and not self.sequential:
            turn.write(act, {self.loop.output_collection: outputs})
        turn.complete(act, outputs, (MAIN,))

    def _write_counts(self, turn: Turn, act: Activation) -> dict[str, int]:
        count = self.count(act)
        remaining = count - act.spawned + len(act.children)
        counts = {
            "nrOfInstances": count,
            "nrOfActiveInstances": min(remaining, 1) if self.sequential else remaining,
            "nrOfCompletedInstances": len(act.items),
        }
        turn.write(act, counts, scope=act.notes["host"], preloaded=True)
        return counts

    def _items(self, environment: ActivationEnvironment) -> Sequence[Json] | int:
        if self.collection is not None:
            value = _read(self.loop.collection, self.collection, environment)
            if isinstance(value, list):
                return value
            wrong = f"its collection {self.loop.collection!r} must be a list"
        elif self.cardinality is not None:
            value = self.cardinality.evaluate(environment)
            if (text := (as_text(value) or "").strip()).isdecimal():
                return int(text)
            wrong = f"its count {self.loop.cardinality!r} must be a whole number, zero or more"
        else:
            message = f"{self.node.label!r} cannot repeat; give it a collection or a count"
            raise NodeError(FAULT, message, details={"node": self.node.id})
        shown = "null" if value is None else repr(value)[:60]
        message = f"{self.node.label!r} cannot repeat: {wrong}, and is {shown}"
        raise NodeError(FAULT, message, details={"node": self.node.id})

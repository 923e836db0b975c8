"""Input and output mappings, data associations, and the scripts before and after a node."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import Part, Wrapper
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.nodes.bpmn.parameter_values import MALFORMED
from executors.nodes.bpmn.params import Assignment, Io, Mapped
from executors.nodes.bpmn.sub_processes import CallActivity
from executors.nodes.bpmn.tasks import AnsweredTask, ServiceTask
from memory.ids import ScopeId
from memory.pins import Pin
from memory.result import NodeError
from memory.values import MISSING, Json, freeze


def with_mappings(compile_context: CompileContext, part: Part) -> Part:
    io = _split(compile_context)[0]
    return Mappings(compile_context.inner("io"), part, Io.model_validate(io)) if io else part


def with_scripts(compile_context: CompileContext, loop: Part) -> Part:
    io = _split(compile_context)[1]
    return Mappings(compile_context.inner("scripts"), loop, Io.model_validate(io)) if io else loop


def _split(compile_context: CompileContext) -> tuple[dict[str, Json], dict[str, Json]]:
    """What belongs to each iteration of a node, and what goes around its whole loop."""
    node = compile_context.node
    takes_io = issubclass(compile_context.compiler.registry[node.type].params, Mapped)
    io = dict(node.params.get("io") or {}) if takes_io else {}
    if node.loop is None or node.loop.get("scripts_each"):
        return io, {}
    return io, {name: io.pop(name) for name in ("before", "after") if io.get(name)}


class Mappings(Wrapper):
    """A wrapper that applies a node's input and output mappings.

    It runs the node in a scope of its own, so that inputs stay local and a failure writes nothing.

    The node finds its inputs there as variables, and together under `inputs` in its data.
    """

    def __init__(self, compile_context: CompileContext, inner: Part, io: Io) -> None:
        super().__init__(compile_context, inner)
        self.io = io
        self.is_call = isinstance(inner, CallActivity)
        self.has_result = self.is_call or isinstance(inner, AnsweredTask)
        self.has_response = isinstance(inner, ServiceTask) and inner.executor is not None
        self.from_outside = isinstance(inner, AnsweredTask) and not self.has_response

    def start(self, turn: Turn, act: Activation) -> None:
        scope = turn.open_scope(act, act.scope)
        self._run(turn, act, scope, self.io.before)
        inputs: dict[str, Json] = {}
        earlier: dict[str, Json] = {}
        environment = ActivationEnvironment(turn, act, scope=scope, overlay=earlier)
        for assignment, dotted in _both(self.io.data_inputs, self.io.inputs):
            value = self._source(assignment, environment)
            if value is not MISSING:
                name, *path = assignment.target.split(".") if dotted else [assignment.target]
                inputs[name] = _placed(inputs.get(name), path, value)
                # An input can build on earlier ones, yet two can still swap their variables.
                if not dotted or name in earlier or environment.variable(name) is MISSING:
                    earlier[name] = inputs[name]
        if turn.state.memory.written_in(scope):
            scope = turn.open_scope(act, scope)
        turn.write(act, inputs, scope=scope, preloaded=True)
        turn.spawn(act, self.inner, act.input, scope=scope, data={"inputs": inputs}, first=True)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.status == "completed":
            outputs = self._outputs(turn, act, child.scope, outcome.value)
            turn.write(act, outputs, scope=child.scope)
            self._run(turn, act, child.scope, self.io.after)
        if outcome.status == "completed" or (outcome.status == "cancelled" and outcome.ports):
            for scope in reversed(act.scopes):
                turn.merge_scope(act, scope)
        turn.end(act, outcome)

    def use_pin(self, turn: Turn, act: Activation, pin: Pin) -> None:
        """A pin with no writes of its own is a bare result, which still has to be mapped."""
        if self.has_result and pin.failure is None and not pin.writes:
            outputs = self._outputs(turn, act, act.scope, pin.value)
            pin = replace(pin, writes={**self.inner.pinned_writes(pin), **outputs})
        super().use_pin(turn, act, pin)

    def _outputs(
        self, turn: Turn, act: Activation, scope: ScopeId, result: Json
    ) -> Mapping[str, Json]:
        fields = result if self.has_result and isinstance(result, dict) else {}
        overlay = {"__response": result, **fields} if self.has_response else dict(fields)
        environment = ActivationEnvironment(turn, act, scope=scope, overlay=overlay)
        outputs: dict[str, Json] = {}
        for assignment, dotted in [*_both([], self.io.outputs), *_both(self.io.data_outputs, [])]:
            if self.is_call and assignment.variable and assignment.variable not in fields:
                continue
            value = self._source(assignment, environment)
            if value is MISSING or (value is None and self.from_outside):
                continue
            name, *path = assignment.target.split(".") if dotted else [assignment.target]
            held = outputs.get(name, turn.state.memory.variable(scope, name)) if path else None
            outputs[name] = _placed(held, path, value)
            if name not in fields:
                overlay[name] = outputs[name]
        return outputs

    def _source(self, assignment: Assignment, environment: ActivationEnvironment) -> Json:
        if not assignment.target.strip(" ."):
            raise self._malformed("a mapping has no target; name the variable it writes")
        if assignment.variable:
            return environment.variable(assignment.variable)
        expression = self.compile_context.language.expression(assignment.source or "")
        if error := expression.analysis.error:
            raise self._malformed(f"the mapping to {assignment.target!r}: {error.message}")
        return expression.evaluate(environment)

    def _malformed(self, message: str) -> NodeError:
        return NodeError(MALFORMED, message, details={"node": self.node.id})

    def _run(self, turn: Turn, act: Activation, scope: ScopeId, code: str | None) -> None:
        if code:
            result = self.compile_context.language.script(code).run(
                ActivationEnvironment(turn, act, scope=scope)
            )
            turn.write(act, result.writes, scope=scope, unset=result.unset)


def _both(
    associations: Sequence[Assignment], mappings: Sequence[Assignment]
) -> list[tuple[Assignment, bool]]:
    """Each with whether dots in its target reach into an object. In a data object's they do not."""
    return [*((each, False) for each in associations), *((each, True) for each in mappings)]


def _placed(holder: Json, path: Sequence[str], value: Json) -> Json:
    if not path:
        return value
    fields = holder if isinstance(holder, dict) else {}
    return freeze({**fields, path[0]: _placed(fields.get(path[0]), path[1:], value)})

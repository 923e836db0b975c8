"""Tasks that are done by a person, an executor or someone outside."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from executors.engine.environment import ActivationEnvironment
from executors.engine.events import Listener
from executors.engine.functions import NODE_RAISED, EffectNode
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.expressions.language import ExpressionError
from executors.graph.node_types import NodeType
from executors.nodes.bpmn.messaging import Sender
from executors.nodes.bpmn.parameter_values import FAULT, as_text, text_of, value_of
from executors.nodes.bpmn.params import SendParams, ServiceParams, UserParams
from executors.nodes.human_tasks.forms import declared
from executors.nodes.human_tasks.size_limit import check_size
from executors.nodes.human_tasks.task import ends_unanswered
from memory.pins import Pin
from memory.result import NodeError
from memory.values import Json


class AnsweredTask(Part):
    """The base of tasks and events that get variables from outside the run.

    The variables are the output, so a pinned output serves as the answer.
    """

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        return pin.writes or (pin.value if isinstance(pin.value, dict) else {})


class WaitingTask(AnsweredTask):
    """The base of tasks that are listed as waiting until somebody completes them."""

    def wait(self, turn: Turn, act: Activation, about: Mapping[str, Json]) -> None:
        data = {**about, "inputs": act.data.get("inputs", {}), "since": turn.state.clock}
        data["title"] = self.node.label
        turn.listen(act, "task", name=self.node.id, data=data)

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        if not ends_unanswered(turn, act, payload):
            turn.write(act, payload["vars"])
            turn.complete(act, payload["vars"])


def user_form(params: UserParams, default: Callable[[str | None], Json]) -> dict[str, Json] | None:
    """The JSON Schema of a user task's answer.

    An expected output that no field declares may be of any type.
    """
    required = params.expected_outputs
    fields = {
        f.name: declared(f.type, f.label, f.choices, default(f.default)) for f in params.fields
    }
    fields |= {name: {} for name in required if name not in fields}
    return {"type": "object", "properties": fields, "required": required} if fields else None


class UserTask(WaitingTask):
    """A user task, which waits for a person to complete it."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.params = UserParams.model_validate(compile_context.node.params)

    def start(self, turn: Turn, act: Activation) -> None:
        params, environment = self.params, ActivationEnvironment(turn, act)
        check_size(environment, self.node.id, params.max_megabytes)
        about = {
            "kind": "user",
            "assignee": text_of(params.assignee, self.compile_context.language, environment)
            or None,
            "candidate_users": self._names(params.candidate_users, environment),
            "candidate_groups": self._names(params.candidate_groups, environment),
            "expected_outputs": params.expected_outputs,
            "instructions": params.instructions,
            "form": user_form(params, partial(self._default, environment)),
        }
        self.wait(turn, act, about)

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        super().heard(turn, act, listener, payload)
        if "vars" in payload:
            turn.write(act, self._whole(payload["vars"]))

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        return pin.writes or {**super().pinned_writes(pin), **self._whole(pin.value)}

    def _whole(self, answers: Json) -> Mapping[str, Json]:
        return {self.params.result_variable: answers} if self.params.result_variable else {}

    def _default(self, environment: ActivationEnvironment, text: str | None) -> Json:
        try:
            return value_of(text, self.compile_context.language, environment)
        except ExpressionError:
            return None  # It is only a suggestion, and no reason to lose the task.

    def _names(self, values: Sequence[str], environment: ActivationEnvironment) -> list[str]:
        """An expression may give a list, or several names with commas between them."""
        names = []
        for value in (
            value_of(text, self.compile_context.language, environment) for text in values
        ):
            items = value if isinstance(value, list) else (as_text(value) or "").split(",")
            names += [name for item in items if (name := (as_text(item) or "").strip())]
        return names


def is_executor(node_type: NodeType) -> bool:
    """Whether a task can run this node type: its behaviour must be a function."""
    return node_type.behaviour is not None and not isinstance(node_type.behaviour, type)


def executor_of(compile_context: CompileContext, name: str | None) -> Part | None:
    node_type = compile_context.compiler.registry.get(name or "")
    if node_type is None or not is_executor(node_type):
        return None
    node = compile_context.node.model_copy(update={"type": node_type.name, "params": {}})
    return compile_context.inner("executor", node).core(node_type)


def run_executor(
    turn: Turn, act: Activation, executor: Part, headers: Mapping[str, Json] | None = None
) -> None:
    """Start an executor.

    Mappings that name its parameters are its arguments, and all of the mappings are its input.
    """
    inputs = act.data.get("inputs")
    fields = executor.compile_context.compiler.registry[executor.node.type].params.model_fields
    known = {field.alias or name for name, field in fields.items()}
    given = {**(headers or {}), **(inputs or {})}
    data = {"arguments": {name: value for name, value in given.items() if name in known}}
    value = inputs or act.input
    turn.spawn(act, executor, value, data=data, attempt=act.spawned + 1, first=True)


class ServiceTask(WaitingTask):
    """A service or business rule task.

    It runs its executor, or with none waits to be completed from outside.
    """

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        model = SendParams if compile_context.node.type == "send_task" else ServiceParams
        self.params = model.model_validate(compile_context.node.params)
        self.executor = executor_of(compile_context, self.params.executor)
        if isinstance(self.executor, EffectNode):
            self.executor.arguments.allow_secrets((), self.params.headers)
            for each in self.params.io.inputs:
                self.executor.arguments.allow_secrets(tuple(each.target.split(".")), each.source)

    def start(self, turn: Turn, act: Activation) -> None:
        if self.executor is None:
            about = {"kind": "service", "executor": self.params.executor}
            self.wait(turn, act, {**about, "headers": self.params.headers})
        else:
            run_executor(turn, act, self.executor, self.params.headers)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.failure is None:
            turn.write(act, self._kept(outcome.value))
            turn.complete(act, outcome.value)
        elif outcome.failure.get("retryable") is not False and act.spawned < self._tries(turn, act):
            self.start(turn, act)
        elif outcome.failure["code"] == NODE_RAISED:
            turn.fail(act, {**outcome.failure, "code": FAULT})
        else:
            turn.fail(act, outcome.failure)

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        if self.executor is None:
            return super().pinned_writes(pin)
        return pin.writes or self._kept(pin.value)

    def _kept(self, result: Json) -> Mapping[str, Json]:
        if self.params.result_variable:
            return {self.params.result_variable: result}
        if self.params.io.outputs or result is None:
            return {}
        return result if isinstance(result, dict) else {"__response": result}

    def _tries(self, turn: Turn, act: Activation) -> int:
        text = (
            text_of(
                self.params.retries, self.compile_context.language, ActivationEnvironment(turn, act)
            )
            or ""
        )
        return int(text) if text.strip().isdecimal() else 1


class SendTask(ServiceTask):
    """A send task, which sends its message unless it names an executor."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        assert isinstance(self.params, SendParams)
        self.sender = Sender(compile_context, self.params.message)

    def start(self, turn: Turn, act: Activation) -> None:
        if self.params.executor:
            super().start(turn, act)
        else:
            self.sender.send(turn, act)
            turn.complete(act, act.input)

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        return super().pinned_writes(pin) if self.params.executor else pin.writes


class Unknown(Part):
    """An imported element that cannot be run. A token that reaches it fails."""

    def start(self, turn: Turn, act: Activation) -> None:
        element = self.node.params.get("element") or "element"
        message = f"{self.node.label!r} is a {element}, which cannot be run; replace it with a task"
        raise NodeError(FAULT, message, details={"node": self.node.id})

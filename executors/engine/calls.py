"""A call object: its fields, its target and its two arms."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Final

from executors.engine import frames
from executors.engine.arguments import Arguments
from executors.engine.events import Listener
from executors.engine.fields import FieldEnvironment, Tail, field, optional
from executors.engine.functions import EffectNode
from executors.engine.parts import FAULTS, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.times import format_timestamp, parse_duration
from executors.engine.turn import Turn
from executors.graph import schemas
from executors.graph.middleware import targets
from executors.graph.node_types import NodeType
from executors.secrets.references import with_markers
from memory.result import Result, chained, success
from memory.values import Json

_MOCK: Final = schemas.Schema(
    schemas.record(
        value={},
        failure={**schemas.ENVELOPE, "type": ["object", "null"]},
        delay=schemas.DURATION,
        metadata={"type": "object"},
    ),
    "with",
)
_OBJECT: Final = schemas.Schema({"type": "object", "additionalProperties": True}, "with")


class Mock(Part):
    """The part of MWL's mock provider, which gives a chosen Result after an optional delay."""

    def start(self, turn: Turn, act: Activation) -> None:
        delay = parse_duration(act.data["arguments"].get("delay", "PT0S"))
        if delay > 0:
            turn.listen(act, "timer", due=turn.state.clock + delay)
        else:
            self._answer(turn, act)

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        self._answer(turn, act)

    def _answer(self, turn: Turn, act: Activation) -> None:
        arguments = act.data["arguments"]
        if arguments.get("failure") is None:
            turn.complete(act, arguments.get("value", act.input))
        else:
            turn.fail(act, chained({"type": "error", **arguments["failure"]}, None))


class _Target:
    """The target of a call: a provider or a Flow. It runs as a frame of its own."""

    root = "provider"
    part: Part

    def prepared(self, definition: Json) -> Json:
        """The call's `with`, as it is to be compiled."""
        return definition

    def check(self, arguments: Json) -> None:
        """Raise if nothing should be dispatched."""

    def window(self, turn: Turn, child: Activation) -> dict[str, Json]:
        """What the arms see of it, besides its input and its Result."""
        return {"metadata": {}}


class _MockTarget(_Target):
    """MWL's mock provider as the target of a call."""

    def __init__(self, compile_context: CompileContext) -> None:
        self.part = Mock(compile_context)

    def check(self, arguments: Json) -> None:
        _MOCK.check(arguments)

    def window(self, turn: Turn, child: Activation) -> dict[str, Json]:
        return {"metadata": child.data["arguments"].get("metadata", {})}


class _NodeTarget(_Target):
    """A node type as the target of a call."""

    def __init__(self, compile_context: CompileContext, node_type: NodeType) -> None:
        node = compile_context.node.model_copy(
            update={"type": node_type.name, "params": {}, "middleware": []}
        )
        compile_context = dataclasses.replace(compile_context, node=node, dialect="native")
        self.part = compile_context.core(node_type)
        self._arguments = Arguments(node_type.params, {}, compile_context.language)

    def prepared(self, definition: Json) -> Json:
        if not isinstance(self.part, EffectNode) or not isinstance(definition, dict):
            return definition
        self.part.arguments.allow_secrets((), definition)
        return with_markers(definition)

    def check(self, arguments: Json) -> None:
        self._arguments.check(_OBJECT.check(arguments))


class _FlowTarget(_Target):
    """A Flow of the same definition as the target of a call."""

    root = "flow"

    def __init__(self, compile_context: CompileContext, name: str) -> None:
        found = targets.find_flow(
            compile_context.structure, targets.home_of(compile_context.node), name
        )
        assert found is not None, "validation refuses a call to an unknown Flow"
        self._compiler, self._container = compile_context.compiler, found.id

    @property
    def part(self) -> Part:  # type: ignore[override]
        # Compiling it along with its caller would recurse on the length of a chain of calls.
        return self._compiler.frame(self._container)

    def check(self, arguments: Json) -> None:
        _OBJECT.check(arguments)

    def window(self, turn: Turn, child: Activation) -> dict[str, Json]:
        entered = format_timestamp(child.entered_at or turn.state.clock)
        metadata = {"enteredAt": entered, "exitedAt": format_timestamp(turn.state.clock)}
        return {"metadata": metadata, "vars": turn.state.memory.variables(child.scope)}


def _target(compile_context: CompileContext, raw: Mapping[str, Json]) -> _Target:
    if "flow" in raw:
        return _FlowTarget(compile_context, raw["flow"])
    if raw["provider"] == targets.MOCK:
        return _MockTarget(compile_context)
    return _NodeTarget(
        compile_context, targets.node_providers(compile_context.compiler.registry)[raw["provider"]]
    )


class Call(Part):
    """The part of an MWL call object: it runs the target, and then `onSuccess` or `onFailure`.

    Those two are its arms. A call that a Gather dispatched has an index, and leaves its arm for
    the Gather to run: see `pending_arm`.
    """

    def __init__(self, compile_context: CompileContext, raw: Mapping[str, Json]) -> None:
        super().__init__(compile_context)
        language = compile_context.language
        self.target = _target(compile_context.inner("target"), raw)
        self.payload = optional(raw, "input", language)
        self.arguments = field(self.target.prepared(raw.get("with", {})), language)
        self.on_success = Tail(raw["onSuccess"], "value", language) if "onSuccess" in raw else None
        self.on_failure = Tail(raw["onFailure"], "value", language) if "onFailure" in raw else None

    def start(self, turn: Turn, act: Activation) -> None:
        environment = FieldEnvironment(turn, act, act.entered_at, call=self._root(turn, act))
        payload, arguments = self.payload(environment, act.input), self.arguments(environment)
        self.target.check(arguments)
        frames.call(turn, act, self.target.part, payload, arguments)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        result = outcome.result
        if self.on_success if outcome.failure is None else self.on_failure:
            call = self._root(turn, act)
            entered, now = call["metadata"]["enteredAt"], format_timestamp(turn.state.clock)
            call["metadata"].update(dispatchedAt=entered, acceptedAt=now, exitedAt=now)
            window = {"input": child.input, "result": result, **self.target.window(turn, child)}
            roots = {"call": {**call, "result": result}, self.target.root: window}
            arm = {"pin": act.entered_at, "roots": roots}
            if act.index is None:
                result = self.run_arm(turn, act, arm)
            else:
                turn.note(act, "arm", arm)
        if result["type"] == "success":
            turn.complete(act, result["value"])
        else:
            turn.fail(act, result)

    @staticmethod
    def pending_arm(dispatch: Activation) -> Json:
        """What `run_arm` takes, or None if no arm is to run."""
        return dispatch.notes.get("arm")

    def run_arm(self, turn: Turn, act: Activation, arm: Json) -> Result:
        """Give the call's final Result."""
        environment = FieldEnvironment(turn, act, arm["pin"], **arm["roots"])
        result: Result = arm["roots"]["call"]["result"]
        succeeded = result["type"] == "success"
        tail = self.on_success if succeeded else self.on_failure
        assert tail is not None
        try:
            value = tail.run(environment, result.get("value"))
        except FAULTS as error:
            return chained(self.failure_of(error), None if succeeded else result)
        return success(value) if succeeded else result

    def _root(self, turn: Turn, act: Activation) -> dict[str, Json]:
        metadata = {"enteredAt": format_timestamp(act.entered_at or turn.state.clock)}
        index = {} if act.index is None else {"index": act.index}
        return {"input": act.input, "metadata": metadata, **index}

"""The action Gather."""

from __future__ import annotations

from typing import Final

from executors.engine.calls import Call
from executors.engine.completion_policy import SKIPPED_DISPATCH, PolicyFanOut, values_of
from executors.engine.fields import FieldEnvironment, field, optional
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.turn import Turn
from executors.graph.schemas import Schema
from executors.nodes.mwl.step import Step
from memory.ids import ActivationId
from memory.result import Result
from memory.values import Json, freeze

_OVER: Final = Schema({"type": "array"}, "over")
_SUCCESSES: Final = Schema({"type": "integer"}, "successes")
_MAX_PAUSES: Final = 100
"""A dispatch that loops and never waits is stopped after so many turns."""


class _Pause(Part):
    """A part that ends once all that was on the agenda before it has had a turn."""

    def start(self, turn: Turn, act: Activation) -> None:
        turn.complete(act, None)


def _is_within(state: State, inner: ActivationId | None, outer: Activation) -> bool:
    while inner is not None and inner > outer.id:  # Children are younger than their parents.
        inner = state.activations[inner].parent
    return inner == outer.id


class GatherStep(Step, PolicyFanOut):
    """The Gather action: a fan-out of concurrent calls, with a completion policy."""

    action = "Gather"

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params, language = compile_context.node.params, compile_context.language
        self.over = field(params["over"], language) if "over" in params else None
        calls = params.get("calls") or [params["call"]]
        self.calls = [Call(compile_context.inner(f"call{n}"), call) for n, call in enumerate(calls)]
        completion = params.get("completion", {})
        self.successes = optional(completion, "successes", language)
        self.wait = completion.get("wait", True)
        self.pause = _Pause(compile_context.inner("pause"))

    def perform(self, turn: Turn, act: Activation, environment: FieldEnvironment) -> None:
        items = _OVER.check(self.over(environment)) if self.over else len(self.calls)
        self.open(turn, act, items, self.node.params.get("concurrency"))
        needed = _SUCCESSES.check(self.successes(environment, self.count(act)))
        self.begin(turn, act, int(needed), wait=self.wait)

    def launch(self, turn: Turn, act: Activation, index: int) -> None:
        value = self.item(act, index) if self.over else act.input
        turn.spawn(act, self._call(index), value, index=index)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if child.index is None:
            self.advance(turn, act)
            return
        if arm := Call.pending_arm(child):
            turn.note(act, f"arm {child.index}", arm)
        self.accept(turn, act, child, outcome)

    def defers_stopping(self, turn: Turn, act: Activation) -> bool:
        """Dispatches run side by side, so each gets as far as it can without waiting.

        Else an instant answer would stop the others before their middleware is established.
        """
        state, pauses = turn.state, act.notes.get("pauses", 0)
        if act.children and state.activations[next(reversed(act.children))].index is None:
            return True
        if pauses == _MAX_PAUSES or not any(_is_within(state, r, act) for r in state.agenda):
            return False
        turn.note(act, "pauses", pauses + 1)
        turn.spawn(act, self.pause, None)
        return True

    def all_ended(self, turn: Turn, act: Activation, results: list[Result]) -> None:
        for index in range(len(results)):
            if arm := act.notes.get(f"arm {index}"):
                results[index] = self._call(index).run_arm(turn, act, arm)
        if unmet := self.policy_failure(act, results):
            self.fail(turn, act, unmet, results=freeze(results))
        else:
            self.succeed(turn, act, freeze(values_of(results)), results=freeze(results))

    def root(self, state: State, act: Activation) -> dict[str, Json]:
        step = super().root(state, act)
        if "fan" in act.data:
            step["metadata"]["dispatchCount"] = self.count(act)
        return step

    def exited(self, turn: Turn, act: Activation, **published: Json) -> dict[str, Json]:
        if not published:  # One of its own fields has faulted, before anything began.
            count = self.count(act) if "fan" in act.data else 0
            published = {"results": [SKIPPED_DISPATCH] * count}
        return super().exited(turn, act, **published)

    def _call(self, index: int) -> Call:
        return self.calls[0 if self.over else index]

"""Boundary events, and the start events of event sub-processes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Final, TypeVar

from executors.engine.environment import ActivationEnvironment
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.turn import Turn
from executors.nodes.bpmn.listeners import CatchingEvent
from executors.nodes.bpmn.parameter_values import text_of
from executors.nodes.bpmn.params import InterruptingParams, Trigger, TriggerKind
from memory.ids import ScopeId
from memory.result import Failure
from memory.values import Json, freeze

if TYPE_CHECKING:
    from executors.nodes.bpmn.container import ProcessRouter

TAKEN_OVER: Final = "taken over"
"""Noted on a container once an interrupting event sub-process has replaced its tokens."""


class Catcher(CatchingEvent):
    """A catching event that holds no token, and listens on behalf of another activation."""

    def __init__(self, compile_context: CompileContext, router: ProcessRouter) -> None:
        params = InterruptingParams.model_validate(compile_context.node.params)
        super().__init__(
            compile_context.inner("watch"),
            params.triggers,
            repeats=not params.interrupting,
            needs_all=params.parallel,
        )
        self.router = router
        self.params = params

    def of_kind(self, kind: TriggerKind) -> list[Trigger]:
        return [trigger for trigger in self.params.triggers if trigger.kind == kind]


C = TypeVar("C", bound=Catcher)


def matching_catcher(
    catchers: Iterable[C], kind: TriggerKind, code: str | None, environment: ActivationEnvironment
) -> tuple[C, Trigger] | None:
    """The first catcher that names this code, or else the first that takes every code."""
    fallback = None
    for catcher in catchers:
        for trigger in catcher.of_kind(kind):
            wanted = text_of(trigger.code, catcher.compile_context.language, environment)
            if not wanted:
                fallback = fallback or (catcher, trigger)
            elif wanted == code:
                return catcher, trigger
    return fallback


def caught_variables(trigger: Trigger, thrown: Mapping[str, Json]) -> dict[str, Json]:
    """The variables in which a trigger stores an error or an escalation."""
    details = thrown.get("details")
    has_payload = isinstance(details, dict) and "payload" in details
    asked = (
        (trigger.variable, thrown["details"]["payload"] if has_payload else thrown["code"]),
        (trigger.message_variable, thrown.get("message")),
    )
    return {name: value for name, value in asked if name}


class Boundary(Catcher):
    """A boundary event, which listens on behalf of its host's token."""

    def triggered(self, turn: Turn, act: Activation, variables: Mapping[str, Json]) -> None:
        self.leave(turn, act, variables, branch=not self.params.interrupting)

    def leave(
        self,
        turn: Turn,
        host: Activation,
        variables: Mapping[str, Json],
        *,
        branch: bool,
        preloaded: Mapping[str, Json] | None = None,
    ) -> None:
        """Start a token here while the host is still running."""
        container = turn.state.parent(host)
        scope = turn.clone_scope(container, host.scope, self.node.id) if branch else host.scope
        turn.write(host, preloaded or {}, scope=scope, preloaded=True)
        self.follow(turn, container, scope, variables)
        if self.params.interrupting:
            turn.cancel(host)

    def follow(
        self,
        turn: Turn,
        container: Activation,
        scope: ScopeId,
        variables: Mapping[str, Json],
        error: Failure | None = None,
    ) -> None:
        part, data = self.router.parts[self.node.id], error and {"failure": error}
        token = turn.spawn(container, part, error or freeze(variables), scope=scope, data=data)
        turn.write(token, variables)


class EventStart(Catcher):
    """The start event of an event sub-process, which listens on behalf of its container."""

    def triggered(self, turn: Turn, act: Activation, variables: Mapping[str, Json]) -> None:
        self.begin(turn, act, variables)

    def begin(
        self,
        turn: Turn,
        container: Activation,
        variables: Mapping[str, Json],
        error: Failure | None = None,
    ) -> None:
        data: dict[str, Json] = {"trigger": self.node.id, "variables": variables}
        if error is not None:
            data["failure"] = error
        launch = freeze({"handler": self.node.parent, "data": data})
        if error is not None or self.params.interrupting:
            turn.note(container, TAKEN_OVER, True)
            self.router.cancel_tokens(turn, container, launch)
        else:
            self.router.launch(turn, container, launch)

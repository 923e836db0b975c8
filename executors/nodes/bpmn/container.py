"""The router of a process, sub-process or transaction: token routing with BPMN's events."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from executors.engine.environment import ActivationEnvironment
from executors.engine.middleware.retry import EXHAUSTED
from executors.engine.parts import RETURN
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.tokens import branches
from executors.engine.tokens.joins import CountingJoin, InclusiveJoin, Join
from executors.engine.tokens.router import TokenRouter
from executors.engine.tokens.transitions import Transition
from executors.engine.turn import Turn
from executors.graph.analysis import Structure
from executors.graph.document import MAIN, Edge, Node
from executors.nodes.bpmn import compensation
from executors.nodes.bpmn.boundary_events import (
    TAKEN_OVER,
    Boundary,
    EventStart,
    caught_variables,
    matching_catcher,
)
from executors.nodes.bpmn.parameter_values import token_of
from executors.nodes.bpmn.params import GATEWAYS, Trigger, TriggerKind
from memory.result import Failure
from memory.values import Json

TERMINATE: Final = "terminate"
CANCEL: Final = "cancel"
"""The port of a cancel end, which containers pass outward as far as their transaction."""
CANCELLED: Final = "cancelled"
"""The port of a cancelled transaction."""


def is_event_handler(node: Node) -> bool:
    return bool(node.params.get("triggered_by_event"))


def _link(node: Node) -> str | None:
    if node.type not in ("throw_event", "catch_event"):
        return None
    triggers = node.params.get("triggers", ())
    return next((t.get("name") or "" for t in triggers if t.get("kind") == "link"), None)


def _cause(error: Failure) -> Failure:
    """The error that a catcher is matched against: the original, however often it was retried."""
    while error["code"] == EXHAUSTED and error.get("previous"):
        error = error["previous"]
    return error


class ProcessRouter(TokenRouter):
    """A token router that adds BPMN's gateways, boundary events and event sub-processes."""

    exits: Mapping[str, str] = {RETURN: RETURN, TERMINATE: MAIN, CANCEL: CANCEL}

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.boundaries: defaultdict[str, list[Boundary]] = defaultdict(list)
        self.event_starts: list[EventStart] = []
        self.handlers = compensation.handlers(compile_context, self.nodes)
        """By activity, the one that undoes it."""
        self._races = {node.id for node in self.nodes if node.type == "event_gateway"}
        self._jumps: list[tuple[str, str]] = []
        for node in self.nodes:
            if node.type in GATEWAYS:
                self._add_gateway(node)
            elif not node.disabled:
                self._add_catchers(node)
        self._add_links()
        self._starts = self._find_starts()

    def _add_gateway(self, node: Node) -> None:
        if node.type in ("exclusive_gateway", "event_gateway"):
            return
        context = self.compile_context.compiler.compile_context(node)
        if len(self.transitions[node.id]) > 1:
            self.splits.add(node.id)
        if text := (node.params.get("activation_condition") or "").strip():
            condition = context.language.expression(text, node.params.get("language"))
            self.add_join(CountingJoin(context, self, condition))
        elif len(context.structure.incoming[node.id]) > 1:
            self.add_join(
                (InclusiveJoin if node.type == "inclusive_gateway" else Join)(context, self)
            )

    def _add_catchers(self, node: Node) -> None:
        compiler, host = self.compile_context.compiler, node.attached_to
        if node.type == "boundary_event" and host in self.parts:
            # A compensation handler holds no token, so there is none for a boundary to take.
            if host not in self.handlers.values():
                boundary = Boundary(compiler.compile_context(node), self)
                self.boundaries[host].append(boundary)
                self._jumps.append((host, node.id))
                if boundary.triggers:
                    self.parts[host].watchers.append(boundary)
        elif is_event_handler(node):
            for inner in self.compile_context.structure.children[node.id]:
                if inner.type == "start_event" and not inner.disabled:
                    self.event_starts.append(EventStart(compiler.compile_context(inner), self))
                    self.watchers.append(self.event_starts[-1])

    def _add_links(self) -> None:
        links = [(node, name) for node in self.nodes if (name := _link(node)) is not None]
        catches = {name: node.id for node, name in reversed(links) if node.type == "catch_event"}
        for node, name in links:
            if node.type == "throw_event" and name in catches:
                jump = Edge.model_validate({"from": node.id, "to": catches[name]})
                self.transitions[node.id] = [Transition(jump, "link", None)]
                self._jumps.append((node.id, catches[name]))

    def _find_starts(self) -> list[str]:
        events = [node for node in self.nodes if node.type == "start_event"]
        if events:
            return [min(events, key=lambda node: bool(node.params.get("triggers"))).id]
        handlers = set(self.handlers.values())
        return [
            node.id
            for node in self.nodes
            if not self.compile_context.structure.incoming[node.id]
            and node.type != "boundary_event"
            and not (node.type == "catch_event" and _link(node) is not None)
            and not (node.id in handlers or node.params.get("for_compensation"))
            and not is_event_handler(node)
        ]

    def moves(self) -> Iterator[tuple[str, str]]:
        yield from super().moves()
        yield from self._jumps

    def starts(self, turn: Turn, act: Activation) -> Sequence[str]:
        trigger = token_of(turn.state, act).data.get("trigger")
        return [trigger] if trigger in self.parts else self._starts

    def start(self, turn: Turn, act: Activation) -> None:
        # A condition that held from the outset may have handed the container to its handler.
        if TAKEN_OVER not in act.data:
            super().start(turn, act)

    def migrate(self, turn: Turn, act: Activation, before: Structure) -> None:
        super().migrate(turn, act, before)
        if self.is_open(act) and TAKEN_OVER not in act.data:
            for start in self.event_starts:
                start.migrate(turn, act, before)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        # The rivals go last: were they gone first, the container would complete over a failure.
        super().child_ended(turn, act, child, outcome)
        for rival in child.data.get("race", ()):
            if rival in act.children:
                turn.cancel(turn.state.activations[rival])

    def take(
        self,
        turn: Turn,
        act: Activation,
        token: Activation,
        transitions: Sequence[Transition],
        value: Json,
    ) -> None:
        if token.node not in self._races or not transitions:
            super().take(turn, act, token, transitions, value)
            return
        # They are armed before any other token moves, and each knows the ids of them all.
        rivals = [turn.state.last_activation + 1 + n for n in range(len(transitions))]
        for transition in reversed(transitions):
            self.send(turn, act, transition.edge, value, token.scope, first=True, race=rivals)

    def completed(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        if token.node in self.handlers:
            handler = self.handlers[token.node]
            compensation.log(turn, act, token.node, token.scope, handler)
        super().completed(turn, act, token, outcome)

    def cancelled(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        if CANCELLED in outcome.ports:
            if found := self._on_boundary(turn, token, "cancel", None):
                found[0].follow(turn, act, token.scope, {})
            else:
                branches.end(turn, act, token.scope)
        super().cancelled(turn, act, token, outcome)

    def failed(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        assert outcome.failure is not None
        error = _cause(outcome.failure)
        if found := self._on_boundary(turn, token, "error", error["code"]):
            found[0].follow(turn, act, token.scope, caught_variables(found[1], error), error)
            self.review(turn, act)
        else:
            super().failed(turn, act, token, outcome)

    def propagate(self, turn: Turn, act: Activation, token: Activation, error: Failure) -> None:
        cause = _cause(error)
        if found := self._in_handler(turn, act, token, "error", cause["code"]):
            found[0].begin(turn, act, caught_variables(found[1], cause), cause)
        else:
            super().propagate(turn, act, token, error)

    def tokens_cancelled(self, turn: Turn, act: Activation, continuation: Json) -> None:
        if "handler" in continuation:
            self.launch(turn, act, continuation)
        else:
            super().tokens_cancelled(turn, act, continuation)

    def launch(self, turn: Turn, act: Activation, launch: Json) -> None:
        """Start an event sub-process."""
        data = launch["data"]
        value = data.get("failure", data["variables"])
        turn.spawn(act, self.parts[launch["handler"]], value, data=data)

    def catch_escalation(
        self, turn: Turn, token: Activation, thrower: Activation, thrown: Mapping[str, Json]
    ) -> bool:
        """Offer this container an escalation that has come up through `token`."""
        act, payload = turn.state.parent(token), thrower.data.get("inputs", {})
        if not self.is_open(act):
            return False
        code = thrown["code"]
        if boundary := self._on_boundary(turn, token, "escalation", code):
            visible = turn.state.memory.variables(thrower.scope)
            variables = {**payload, **caught_variables(boundary[1], thrown)}
            boundary[0].leave(turn, token, variables, branch=True, preloaded=visible)
            return True
        if handler := self._in_handler(turn, act, token, "escalation", code):
            handler[0].begin(turn, act, {**payload, **caught_variables(handler[1], thrown)})
        return handler is not None

    def _on_boundary(
        self, turn: Turn, token: Activation, kind: TriggerKind, code: str | None
    ) -> tuple[Boundary, Trigger] | None:
        boundaries = self.boundaries.get(token.node or "", ())
        return matching_catcher(boundaries, kind, code, ActivationEnvironment(turn, token))

    def _in_handler(
        self, turn: Turn, act: Activation, token: Activation, kind: TriggerKind, code: str | None
    ) -> tuple[EventStart, Trigger] | None:
        if TAKEN_OVER in act.data:
            return None
        others = (start for start in self.event_starts if start.node.parent != token.node)
        return matching_catcher(others, kind, code, ActivationEnvironment(turn, act))


def escalate(turn: Turn, thrower: Activation, thrown: Mapping[str, Json]) -> None:
    """Offer an escalation to each enclosing container, through calls too, until one catches it."""
    token = thrower
    while token.parent is not None:
        parent = turn.state.parent(token)
        router = turn.part(parent)
        if isinstance(router, ProcessRouter) and router.catch_escalation(
            turn, token, thrower, thrown
        ):
            return
        token = parent
    turn.warn(thrower, f"nothing caught the escalation {thrown['code'] or ''}".rstrip())

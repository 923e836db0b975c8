"""Joins. A token parks as an activation of the `Join`, and the node itself runs once per firing."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Final

from executors.engine.environment import ActivationEnvironment
from executors.engine.events import Listener
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.tokens import branches
from executors.engine.turn import Turn
from executors.expressions.language import Evaluator
from executors.graph.problems import FlowError, Problem

if TYPE_CHECKING:
    from executors.engine.tokens.router import TokenRouter

_CONSUMED: Final = Outcome("completed", None, ())


class Join(Part):
    """A parallel join. It needs a token on each incoming flow, and takes the oldest from each."""

    def __init__(self, compile_context: CompileContext, router: TokenRouter) -> None:
        super().__init__(compile_context.inner("join"))
        self.router = router
        self.incoming = compile_context.structure.incoming[compile_context.node.id]
        self.flows = [str(position) for position in range(len(self.incoming))]

    def start(self, turn: Turn, act: Activation) -> None:
        container = turn.state.parent(act)
        self.arrive(turn, container, act)
        self.router.review(turn, container)

    def arrive(self, turn: Turn, container: Activation, token: Activation) -> None:
        self.park(turn, container, token)
        name, listeners = self._name(container), turn.state.listeners
        # Tokens tend to arrive in order, so the last flow is the likeliest to be empty.
        if all(listeners.oldest("join", name, flow) for flow in reversed(self.flows)):
            self.fire(turn, container, list(self.heads(turn.state, container).values()))

    def park(self, turn: Turn, container: Activation, token: Activation) -> None:
        name, flow = self._name(container), str(token.data["flow"])
        turn.listen(token, "join", name=name, key=flow, data=self.node.id)

    @staticmethod
    def node_at(parked: Listener) -> str:
        """The id of the join at which a `join` listener's token waits."""
        return str(parked.data)

    def parked(self, state: State, container: Activation) -> list[Activation]:
        listeners = state.listeners.named("join", self._name(container))
        return [state.activations[listener.owner] for listener in listeners.values()]

    def heads(self, state: State, container: Activation) -> dict[int, Activation]:
        """By filled flow, its oldest token."""
        name, listeners = self._name(container), state.listeners
        if len(listeners.named("join", name)) <= len(self.flows):
            return {token.data["flow"]: token for token in reversed(self.parked(state, container))}
        # A loop can pile up any number of tokens on one flow.
        oldest = (listeners.oldest("join", name, flow) for flow in self.flows)
        return {flow: state.activations[each.owner] for flow, each in enumerate(oldest) if each}

    def fire(self, turn: Turn, container: Activation, tokens: Sequence[Activation]) -> None:
        for token in tokens:
            turn.finish(token, _CONSUMED, tell_parent=False)
        scope = branches.rejoin(
            turn,
            container,
            (token.scope for token in tokens),
            lambda split: self.router.paths.closes(self.node.id, split),
        )
        value = max(tokens, key=lambda token: (token.scope, token.id)).input
        turn.spawn(container, self.router.parts[self.node.id], value, scope=scope, first=True)

    def why_blocked(self, state: State, container: Activation) -> str:
        """Why it has not fired."""
        filled, nodes = self.heads(state, container), self.compile_context.structure.nodes
        empty = [edge for flow, edge in enumerate(self.incoming) if flow not in filled]
        sources = ", ".join(repr(nodes[edge.from_node].label) for edge in empty[:5])
        return f"no token can still come from {sources}"

    def check_arrival(self, token: Activation) -> None:
        """Raises `FlowError` if an edit has moved the flow that a token came by."""
        flow = token.data["flow"]
        if [edge.key for edge in self.incoming[flow : flow + 1]] != [token.data["via"]]:
            message = "a token had reached it by a flow that has changed; fork from earlier"
            raise FlowError([Problem(message, self.node.id)])

    def _name(self, container: Activation) -> str:
        return f"{container.id} {self.node.id}"


class InclusiveJoin(Join):
    """A join that fires once no other token can still reach one of its empty flows."""

    def arrive(self, turn: Turn, container: Activation, token: Activation) -> None:
        self.park(turn, container, token)

    def retry(self, turn: Turn, container: Activation) -> None:
        """The router calls this whenever a token has moved, ended or been cancelled."""
        while heads := self.heads(turn.state, container):
            filled = sum(1 << flow for flow in heads)
            for child in container.children:
                flows = self._within_reach(turn, turn.state.activations[child])
                if flows and not flows & filled:
                    return
            self.fire(turn, container, list(heads.values()))

    def _within_reach(self, turn: Turn, token: Activation) -> int:
        part = turn.part(token)
        return 1 << token.data["flow"] if part is self else self._reach.get(part.node.id, 0)

    @cached_property
    def _reach(self) -> dict[str, int]:
        return self.router.paths.reaching(self.node.id)


class CountingJoin(Join):
    """A join that fires once its condition holds, then drops a token from each other flow."""

    def __init__(
        self, compile_context: CompileContext, router: TokenRouter, condition: Evaluator
    ) -> None:
        super().__init__(compile_context, router)
        self.condition = condition

    def arrive(self, turn: Turn, container: Activation, token: Activation) -> None:
        if owed := container.notes.get(self.key):
            still_owed = [flow for flow in owed if flow != token.data["flow"]]
            turn.note(container, self.key, still_owed or None)
            turn.finish(token, Outcome("cancelled", None, ()), tell_parent=False)
            branches.drop(turn, container, token.scope)
            return
        self.park(turn, container, token)
        arrived = self.parked(turn.state, container)
        if self.condition.holds(
            ActivationEnvironment(turn, token, overlay={"_nroftoken": len(arrived)})
        ):
            filled = self.heads(turn.state, container)
            owed = [flow for flow in range(len(self.flows)) if flow not in filled]
            turn.note(container, self.key, owed or None)
            self.fire(turn, container, arrived)

    def why_blocked(self, state: State, container: Activation) -> str:
        return "its condition does not hold and no more tokens can come"

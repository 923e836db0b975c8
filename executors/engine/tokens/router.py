"""The router of token graphs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Final

from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import FAULTS, RETURN, Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.tokens import branches
from executors.engine.tokens.joins import InclusiveJoin, Join
from executors.engine.tokens.reach import Paths
from executors.engine.tokens.transitions import Transition, all_open, transitions_from
from executors.engine.turn import Turn
from executors.graph.analysis import Structure
from executors.graph.document import ERROR, MAIN, Edge
from memory.ids import ScopeId
from memory.result import Failure, failure
from memory.values import Json, freeze

STRANDED: Final = "Studio.StrandedToken"
_CANCELLING: Final = "halting"


class TokenRouter(Part):
    """The router of a token graph, which moves tokens along edges.

    A subclass adds joins, and says where failures are caught.
    """

    exits: Mapping[str, str] = {RETURN: RETURN}
    """Ports that end the whole container, each with the port that the container then fires."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        structure = compile_context.structure
        self.nodes = [
            node for node in structure.children[compile_context.container] if structure.runs(node)
        ]
        self.parts = {node.id: compile_context.compiler.node(node.id) for node in self.nodes}
        self.transitions = {
            node.id: transitions_from(compile_context, node.id) for node in self.nodes
        }
        self.splits: set[str] = set()
        """Nodes that open a branch even when they take only one of their flows."""
        self.joins: dict[str, Join] = {}
        self._inclusive: dict[str, InclusiveJoin] = {}
        self._arrivals: dict[int, tuple[Part, Json]] = {}

    def add_join(self, join: Join) -> None:
        self.joins[join.node.id] = join
        if isinstance(join, InclusiveJoin):
            self._inclusive[join.node.id] = join
        for flow, edge in enumerate(join.incoming):
            self._arrivals[id(edge)] = join, freeze({"via": edge.key, "flow": flow})

    def moves(self) -> Iterator[tuple[str, str]]:
        """Every way in which a token at one node can lead to one at another."""
        for node in self.nodes:
            yield from (
                (edge.from_node, node.id)
                for edge in self.compile_context.structure.incoming[node.id]
            )

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.moves())

    def starts(self, turn: Turn, act: Activation) -> Sequence[str]:
        return [
            node.id for node in self.nodes if not self.compile_context.structure.incoming[node.id]
        ]

    def start(self, turn: Turn, act: Activation) -> None:
        for node in self.starts(turn, act):
            turn.spawn(act, self.parts[node], act.input)
        self.review(turn, act)

    def migrate(self, turn: Turn, act: Activation, before: Structure) -> None:
        for token in turn.state.children(act):
            part = turn.plan.parts.get(token.part)
            if isinstance(part, Join):
                part.check_arrival(token)
            elif part and token.entered_at is not None and not (token.closing or token.interrupted):
                for watcher in part.watchers:
                    watcher.migrate(turn, token, before)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if _CANCELLING in act.data:
            self._continue_if_cancelled(turn, act)
        elif outcome.status == "completed":
            self.completed(turn, act, child, outcome)
        elif outcome.status == "cancelled":
            self.cancelled(turn, act, child, outcome)
        else:
            self.failed(turn, act, child, outcome)

    def completed(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        for port in outcome.ports:
            if port in self.exits:
                branches.keep_writes(turn, act, token.scope)
                self.cancel_tokens(turn, act, {"port": self.exits[port], "value": outcome.value})
                return
        self._move_on(turn, act, token, outcome)

    def cancelled(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        branches.merge_finished(turn, act, token.scope)
        self.review(turn, act)

    def failed(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        assert outcome.failure is not None
        if any(
            transition.edge.from_port in outcome.ports
            for transition in self.transitions.get(token.node or "", ())
        ):
            self._move_on(turn, act, token, outcome)
        else:
            self.propagate(turn, act, token, outcome.failure)

    def propagate(self, turn: Turn, act: Activation, token: Activation, error: Failure) -> None:
        """A failure has got past the node of `token`."""
        turn.fail(act, error)

    def _move_on(self, turn: Turn, act: Activation, token: Activation, outcome: Outcome) -> None:
        assert token.node is not None
        transitions, ports = self.transitions[token.node], outcome.ports
        taken = [transition for transition in transitions if transition.edge.from_port in ports]
        if not taken:
            chosen = set(ports)
            taken = [transition for transition in transitions if transition.port in chosen]
        elif len(taken) > 1 or taken[0].condition is not None:
            try:
                environment = ActivationEnvironment(turn, token, {"input": outcome.value})
                taken = all_open(taken, environment)
            except FAULTS as error:
                self.propagate(turn, act, token, turn.part(token).failure_of(error))
                return
        self.take(turn, act, token, taken, outcome.value)
        self.review(turn, act)

    def take(
        self,
        turn: Turn,
        act: Activation,
        token: Activation,
        transitions: Sequence[Transition],
        value: Json,
    ) -> None:
        """Send a finished token down these flows."""
        assert token.node is not None
        if not transitions:
            branches.end(turn, act, token.scope)
        elif len(transitions) == 1 and token.node not in self.splits:
            self.send(turn, act, transitions[0].edge, value, token.scope)
        else:
            for transition in transitions:
                self.send(
                    turn,
                    act,
                    transition.edge,
                    value,
                    turn.clone_scope(act, token.scope, token.node),
                )

    def send(
        self,
        turn: Turn,
        act: Activation,
        edge: Edge,
        value: Json,
        scope: ScopeId,
        *,
        first: bool = False,
        **more: Json,
    ) -> None:
        """Put a token on one flow, with `more` in its data."""
        if id(edge) not in self._arrivals:
            self._arrivals[id(edge)] = self.parts[edge.to_node], freeze({"via": edge.key})
        part, data = self._arrivals[id(edge)]
        if edge.from_port == ERROR:
            more["failure"] = value
        if edge.to_port != MAIN:
            more["arrivals"] = [(edge.to_port, value)]
        turn.spawn(
            act, part, value, scope=scope, data={**data, **more} if more else data, first=first
        )

    def review(self, turn: Turn, act: Activation) -> None:
        """After any move: fire the joins that now can, and notice when nothing can move."""
        state = turn.state
        if self.joins and (parked := state.listeners.of_kind("join")):
            joins = self._inclusive
            # Whichever is fewer: a model may have many joins, and a run many containers.
            few = len(parked) < len(joins)
            for node in sorted(set(map(Join.node_at, parked.values())) if few else joins):
                if node in joins:
                    joins[node].retry(turn, act)
            tokens = map(state.activations.__getitem__, reversed(act.children))
            if act.children and all(token.node is None and token.listeners for token in tokens):
                self._fail_stranded(turn, act)
        if not act.children:
            turn.complete(act, act.last)

    def _fail_stranded(self, turn: Turn, act: Activation) -> None:
        """This is a fault in the model, so no catcher inside the flow may hide it."""
        token = turn.state.children(act)[0]
        join = self.joins[turn.part(token).node.id]
        message = (
            f"the join {join.node.label!r} can never fire: {join.why_blocked(turn.state, act)};"
            " check that it matches the split before it"
        )
        error = failure(STRANDED, message, details={"node": join.node.id})
        turn.fail(turn.state.activations[act.frame], error)
        turn.finish(token, Outcome("failed", error, (), failure=error), tell_parent=False)

    def cancel_tokens(self, turn: Turn, act: Activation, continuation: Json) -> None:
        """Cancel every token and discard its branch, then call `tokens_cancelled`."""
        turn.disarm(act)
        turn.note(act, _CANCELLING, continuation)
        for token in turn.state.children(act):
            turn.cancel(token)
        self._continue_if_cancelled(turn, act)

    def is_open(self, act: Activation) -> bool:
        """False once the container's tokens are being cancelled."""
        return act.closing is None and _CANCELLING not in act.data

    def tokens_cancelled(self, turn: Turn, act: Activation, continuation: Json) -> None:
        turn.complete(act, continuation["value"], (continuation["port"],))

    def _continue_if_cancelled(self, turn: Turn, act: Activation) -> None:
        if not act.children:
            continuation = act.notes[_CANCELLING]
            turn.note(act, _CANCELLING, None)
            if act.scopes:
                turn.remove_scopes(*reversed(act.scopes))
            self.tokens_cancelled(turn, act, continuation)

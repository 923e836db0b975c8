"""The compensation log, and the part that runs its handlers.

The log is kept in `State.logs`. `LOG` has every entry by sequence number, and `DONE` those
that have been compensated. Each running container has a log of the entries it can still undo.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Final

from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome, State
from executors.engine.tokens.router import TokenRouter
from executors.engine.turn import Turn
from executors.graph.document import Node
from executors.nodes.bpmn.parameter_values import FAULT
from memory.ids import ActivationId, ScopeId
from memory.result import NodeError
from memory.values import Json

LOG: Final = "compensation"
DONE: Final = "compensated"
UNDOES: Final = "undoes"
"""For an event sub-process that is a handler, the finished container that its throws address."""
_RUNNING: Final = "compensating"


def _pending(container: ActivationId) -> str:
    """Each entry lists the ids by which a throw can name it: its own and those around it."""
    return f"pending {container}"


def _rewritten(act: Activation) -> str:
    """By variable, how long the log was when a handler last wrote it."""
    return f"rewritten {act.frame}"


def _log(state: State, name: str) -> Mapping[str, Json]:
    return state.logs.get(name, {})


def handlers(compile_context: CompileContext, nodes: Iterable[Node]) -> dict[str, str]:
    """By compensable activity among `nodes`, its handler."""
    hosts = {
        node.id: node.attached_to
        for node in nodes
        if node.attached_to is not None and not node.disabled and _compensates(node)
    }
    found: dict[str, str] = {}
    for edge in compile_context.structure.flow.edges if hosts else ():
        if edge.kind == "association":
            for near, far in ((edge.from_node, edge.to_node), (edge.to_node, edge.from_node)):
                handler = compile_context.structure.nodes.get(far)
                if near in hosts and handler and compile_context.structure.runs(handler):
                    found.setdefault(hosts[near], far)
    return found


def own_handler(compile_context: CompileContext) -> str | None:
    """The event sub-process with which a sub-process undoes itself."""
    children = compile_context.structure.children
    for child in children[compile_context.node.id]:
        if child.params.get("triggered_by_event") and not child.disabled:
            for start in children[child.id]:
                if start.type == "start_event" and not start.disabled and _compensates(start):
                    return child.id
    return None


def _compensates(event: Node) -> bool:
    return any(t.get("kind") == "compensation" for t in event.params.get("triggers", ()))


def log(
    turn: Turn,
    container: Activation,
    activity: str,
    scope: ScopeId,
    handler: str,
    body: ActivationId | None = None,
) -> None:
    """Record that a compensable activity has completed. `body` is given if it holds the handler."""
    number = str(len(_log(turn.state, LOG)) + 1)
    snapshot = turn.state.memory.variables(scope)
    container_id = turn.part(container).compile_context.container
    entry = {"activity": activity, "handler": handler, "container": container_id}
    turn.record(LOG, number, {**entry, "snapshot": snapshot})
    turn.record(_pending(container.id), number, [activity])
    if body is not None:
        turn.record(UNDOES, number, body)


def containers(turn: Turn, act: Activation) -> Iterator[Activation]:
    """The running containers around `act` within its flow, nearest first."""
    return (each for each in turn.state.lineage(act) if isinstance(turn.part(each), TokenRouter))


def pass_outward(turn: Turn, body: Activation, outer: Activation) -> None:
    """The entries of a sub-process that has completed pass to the container around it."""
    for number, names in list(_log(turn.state, _pending(body.id)).items()):
        turn.record(_pending(body.id), number, None)
        turn.record(_pending(outer.id), number, [*names, turn.part(body).node.id])


class HandlerSequence(Part):
    """A part that runs pending compensation handlers one at a time.

    The latest completion comes first, and each handler runs in a child of this part's scope.
    """

    def begin(
        self,
        turn: Turn,
        thrower: Activation,
        among: Sequence[ActivationId],
        activities: Sequence[str] = (),
        scope: ScopeId | None = None,
    ) -> None:
        """Undo what is pending `among` these containers: all of it, or that of some activities."""
        picked = [
            (int(number), container)
            for container in among
            for number, names in _log(turn.state, _pending(container)).items()
            if not activities or not set(activities).isdisjoint(names)
        ]
        data = {"entries": sorted(picked), "left": len(picked)}
        turn.spawn(thrower, self, thrower.input, scope=scope, data=data, first=True)

    def start(self, turn: Turn, act: Activation) -> None:
        state = turn.state
        for left in reversed(range(act.notes["left"])):
            number, container = act.notes["entries"][left]
            key = str(number)
            # Another sequence may have got there first.
            taken = _log(state, _RUNNING).get(key) in state.activations
            if key in _log(state, _pending(container)) and not taken:
                turn.note(act, "left", left)
                turn.record(_RUNNING, key, act.id)
                self._run_handler(turn, act, number)
                return
        turn.complete(act, act.input)

    def _run_handler(self, turn: Turn, act: Activation, number: int) -> None:
        entry, rewritten = turn.state.logs[LOG][str(number)], _log(turn.state, _rewritten(act))
        if entry["handler"] not in self.compile_context.structure.nodes:
            raise NodeError(FAULT, f"the handler {entry['handler']!r} has been removed")
        snapshot = {k: v for k, v in entry["snapshot"].items() if rewritten.get(k, 0) < number}
        scope = turn.open_scope(act, act.scope)
        turn.write(act, snapshot, scope=scope, preloaded=True)
        body = _log(turn.state, UNDOES).get(str(number))
        handler = self.compile_context.compiler.node(entry["handler"])
        turn.spawn(act, handler, act.input, scope=scope, data=body and {"undoes": body})

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        number, container = act.notes["entries"][act.notes["left"]]
        turn.record(_RUNNING, str(number), None)
        if outcome.status == "failed":
            turn.end(act, outcome)
            return
        if outcome.status == "completed":
            for name in turn.state.memory.written_in(child.scope):
                turn.record(_rewritten(act), name, len(turn.state.logs[LOG]))
            turn.merge_scope(act, child.scope)
            turn.record(_pending(container), str(number), None)
            turn.record(DONE, str(number), True)
        turn.remove_scopes(child.scope)
        self.start(turn, act)

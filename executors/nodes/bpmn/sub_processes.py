"""Activities that run a graph of their own: sub-processes, transactions and calls."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

from executors.engine.environment import ActivationEnvironment
from executors.engine.frames import call
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, Outcome
from executors.engine.turn import Turn
from executors.nodes.bpmn import compensation
from executors.nodes.bpmn.container import CANCEL, CANCELLED, ProcessRouter
from executors.nodes.bpmn.parameter_values import FAULT, text_of, token_of
from executors.nodes.bpmn.params import CallParams
from memory.pins import Pin
from memory.result import Failure, NodeError, chained, failure
from memory.values import Json, freeze

TRANSACTIONS: Final = "transactions"
"""The log of transactions, by activation."""
INNER_HAZARD: Final = "503"


class SubProcess(Part):
    """An embedded sub-process, which runs its graph in a scope of its own."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.body = compile_context.router()
        self.handler = compensation.own_handler(compile_context)

    def start(self, turn: Turn, act: Activation) -> None:
        scope = turn.open_scope(act, act.scope)
        turn.write(act, token_of(turn.state, act).data.get("variables", {}), scope=scope)
        turn.spawn(act, self.body, act.input, scope=scope, first=True)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.status == "completed":
            turn.merge_scope(act, child.scope)
            outer = next(compensation.containers(turn, act))
            router = turn.part(outer)
            if isinstance(router, ProcessRouter) and self.node.id not in router.handlers:
                if self.handler is None:
                    compensation.pass_outward(turn, child, outer)
                else:
                    compensation.log(turn, outer, self.node.id, child.scope, self.handler, child.id)
        turn.end(act, outcome)


class Transaction(SubProcess):
    """A sub-process that is compensated when it is cancelled or fails."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.handler_sequence = compensation.HandlerSequence(compile_context.inner("walk"))

    def start(self, turn: Turn, act: Activation) -> None:
        self._record(turn, act, "Active")
        super().start(turn, act)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if turn.part(child) is self.handler_sequence:
            self._compensated(turn, act, child, outcome)
        elif outcome.failure is not None:
            if "handler failed" in act.notes:
                self._hazard(turn, act, outcome.failure)
            else:
                turn.note(act, "error", outcome.failure)
                self.handler_sequence.begin(turn, act, [child.id], scope=child.scope)
        elif CANCEL not in outcome.ports:
            self._record(turn, act, "Completed")
            super().child_ended(turn, act, child, outcome)
        elif inner := act.notes.get("inner hazard"):
            message = f"{self.node.label!r} cannot be cancelled: {inner!r} in it ended in Hazard"
            self._hazard(turn, act, failure(INNER_HAZARD, message, details={"node": self.node.id}))
        else:
            self.handler_sequence.begin(turn, act, [child.id], scope=child.scope)

    def _compensated(
        self, turn: Turn, act: Activation, sequence: Activation, outcome: Outcome
    ) -> None:
        if error := act.notes.get("error") or outcome.failure:
            self._hazard(turn, act, chained(error, outcome.failure))
            return
        turn.merge_scope(act, sequence.scope)
        self._record(turn, act, "Cancelled")
        why = failure("Bpmn.TransactionCancelled", type="cancellation")
        turn.end(act, Outcome("cancelled", None, (CANCELLED,), failure=why))

    def _hazard(self, turn: Turn, act: Activation, error: Failure) -> None:
        self._record(turn, act, "Hazard", error)
        if around := _enclosing_transaction(turn, act):
            turn.note(around[0], "inner hazard", self.node.label)
        turn.fail(act, error)

    def _record(
        self, turn: Turn, act: Activation, outcome: str, error: Failure | None = None
    ) -> None:
        entry = {"node": self.node.id, "iteration": act.path, "outcome": outcome, "failure": error}
        turn.record(TRANSACTIONS, str(act.id), entry)


def _enclosing_transaction(turn: Turn, act: Activation) -> tuple[Activation, Activation] | None:
    """The nearest transaction, and its child that holds `act`."""
    lineage = list(turn.state.lineage(act))
    pairs = zip(lineage[1:], lineage, strict=False)
    return next((pair for pair in pairs if isinstance(turn.part(pair[0]), Transaction)), None)


def handler_failed(turn: Turn, thrower: Activation, error: Failure) -> None:
    """Fail on a compensation handler's error.

    Nothing nearer than a transaction, which the error puts in Hazard, may catch it.
    """
    if around := _enclosing_transaction(turn, thrower):
        turn.note(around[0], "handler failed", True)
        turn.fail(around[1], error)
    else:
        turn.fail(turn.state.activations[thrower.frame], error)


class CallActivity(Part):
    """A call activity, which runs another process or a global task.

    Its output is the called process's root variables, or else that of its global task.
    """

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        self.params = CallParams.model_validate(compile_context.node.params)
        self.task = None
        if (task := self.params.global_task) and not self.params.process:
            params = task.model_dump(exclude={"kind"}) if task.kind == "script" else {}
            node = compile_context.node.model_copy(update={"type": task.kind, "params": params})
            self.task = compile_context.inner("task", node).core(
                compile_context.compiler.registry[task.kind]
            )

    def start(self, turn: Turn, act: Activation) -> None:
        if self.task is not None:
            data = {"inputs": act.data.get("inputs", {})}
            turn.spawn(act, self.task, act.input, data=data, first=True)
            return
        environment = ActivationEnvironment(turn, act)
        name = text_of(self.params.process, self.compile_context.language, environment)
        frame = turn.plan.entries.get(name or "")
        if frame is None:
            message = f"there is no process {name or ''!r} to call; add its file or choose another"
            raise NodeError(FAULT, message, details={"node": self.node.id})
        passed = environment.variables() if self.params.pass_all else {}
        call(turn, act, frame, act.input, {**passed, **act.data.get("inputs", {})})

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        if outcome.status != "completed" or self.task is not None:
            turn.end(act, outcome)
            return
        variables = freeze(turn.state.memory.variables(child.scope))
        if self.params.return_all:
            turn.write(act, variables)
        turn.complete(act, variables)

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        returned = self.params.return_all and isinstance(pin.value, dict)
        return pin.writes or (pin.value if returned else {})

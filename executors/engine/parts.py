"""A part is compiled behaviour. It holds no run state: that is in its activations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Final

from executors.engine.events import Listener
from executors.engine.state import Activation, Outcome, State
from executors.engine.times import format_timestamp
from executors.expressions.language import Environment, ExpressionError
from executors.graph.analysis import Structure
from executors.graph.document import ERROR, MAIN
from memory.pins import Pin
from memory.result import UNREPRESENTABLE, Failure, NodeError, failure
from memory.values import MISSING, Json, NotJsonError, freeze

if TYPE_CHECKING:
    from executors.engine.plan import CompileContext
    from executors.engine.turn import Turn

RETURN: Final = "return"
"""The port of a Return node. Containers pass it outward until it has ended the flow."""

CHANGING_BINDINGS: Final = ("failure", "attempt", "middleware")
"""The bindings whose values may change during the life of the activation that gives them."""

Fault = NodeError | ExpressionError | NotJsonError
FAULTS: Final = (NodeError, ExpressionError, NotJsonError)
"""Raised from any method of a part, these fail the activation it was called for."""


def arrivals_at(act: Activation) -> Sequence[tuple[str, Json]]:
    """The port and value of every edge that fired into a node, in file order."""
    return act.data.get("arrivals", [(MAIN, act.input)])


class Part:
    """A piece of compiled behaviour: a node's own, a wrapper around it, or a router.

    A subclass overrides the methods that it needs. Each acts through the `Turn`, and returns at
    once. This base class passes its input on.
    """

    def __init__(self, compile_context: CompileContext) -> None:
        self.compile_context = compile_context
        self.key = compile_context.key
        self.node = compile_context.node
        self.outermost = False
        """Its activations are what people see as executions of the node."""
        self.unit = False
        """Pins and breakpoints apply here."""
        self.watchers: list[Part] = []
        """Parts that `arm` listeners for as long as an activation of this one lives."""
        compile_context.compiler.plan.parts[self.key] = self

    def start(self, turn: Turn, act: Activation) -> None:
        turn.complete(act, act.input)

    def child_ended(self, turn: Turn, act: Activation, child: Activation, outcome: Outcome) -> None:
        turn.end(act, outcome)

    def arm(self, turn: Turn, act: Activation) -> None:
        """As a watcher, start listening on behalf of `act`."""

    def heard(self, turn: Turn, act: Activation, listener: Listener, payload: Json) -> None:
        """One of its listeners, owned by `act`, has fired."""
        turn.complete(act, act.input)

    def poll(
        self, turn: Turn, act: Activation, listener: Listener, environment: Environment
    ) -> None:
        """Test a `watch` listener. Called again once a variable that it read is written."""

    def interrupt(self, turn: Turn, act: Activation, cancellation: Failure) -> None:
        """Called at most once. A part with clean-up to do cancels its children and ends later."""
        turn.end(act, Outcome("cancelled", None, (), failure=cancellation))

    def migrate(self, turn: Turn, act: Activation, before: Structure) -> None:
        """`act` began under another version of the graph, and is to continue under this one."""

    def overdue(self, turn: Turn, act: Activation) -> bool | None:
        """Whether all beneath `act` is cancelled once this turn ends. None looks further out."""
        return None

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        return pin.writes

    def pinned_port(self, pin: Pin) -> str:
        return pin.port

    def use_pin(self, turn: Turn, act: Activation, pin: Pin) -> None:
        turn.write(act, self.pinned_writes(pin) if pin.failure is None else pin.writes)
        turn.write(act, pin.globals, scope=turn.root_scope(act))
        if pin.failure is not None:
            port = ERROR if pin.port == MAIN else pin.port
            value = pin.failure if port == ERROR else pin.value
            turn.end(act, Outcome("failed", value, (port,), pin.origin, pin.failure))
            return
        turn.end(act, Outcome("completed", pin.value, (self.pinned_port(pin),), pin.origin))

    def binding(self, state: State, act: Activation, name: str) -> Json:
        """What `name` means to expressions at or inside `act`, or MISSING to look further out.

        An effect inside `act` may ask from any thread, so the answer must depend only on what is
        fixed once `act` has begun. `CHANGING_BINDINGS` are read between turns instead, and may
        change whenever no child is running.
        """
        if act.index is not None and name in ("item", "index"):
            return act.input if name == "item" else act.index
        if not self.outermost:
            return MISSING
        if name == "step":
            entered = {"enteredAt": format_timestamp(act.entered_at or state.clock)}
            step = {"name": self.node.label, "action": self.node.type, "id": str(act.id)}
            return freeze({**step, "input": act.input, "metadata": entered})
        if name == "inputs":
            return freeze(dict(reversed(arrivals_at(act))))
        if name == "failure":
            return act.data.get("failure", MISSING)
        return MISSING

    def failure_of(self, error: Fault) -> Failure:
        if isinstance(error, NodeError):
            return error.failure
        details: dict[str, Json] = {"node": self.node.id}
        if isinstance(error, NotJsonError):
            return failure(UNREPRESENTABLE, str(error), details=details)
        details["exception"] = error.kind
        if error.line is not None:
            details["line"] = error.line
        if error.trace:
            details["trace"] = error.trace.encode(errors="replace").decode()
        return failure(
            error.code or self.compile_context.language.fault_code, error.message, details=details
        )


class Wrapper(Part):
    """A part around another. This base class runs the inner part once, and ends as it does."""

    def __init__(self, compile_context: CompileContext, inner: Part) -> None:
        super().__init__(compile_context)
        self.inner = inner

    def start(self, turn: Turn, act: Activation) -> None:
        turn.spawn(act, self.inner, act.input)

    def pinned_writes(self, pin: Pin) -> Mapping[str, Json]:
        return self.inner.pinned_writes(pin)

    def pinned_port(self, pin: Pin) -> str:
        return self.inner.pinned_port(pin)


class Disabled(Part):
    """The part of a disabled node, which passes its input to the node's first port."""

    def start(self, turn: Turn, act: Activation) -> None:
        ports = self.compile_context.compiler.registry[self.node.type].output_ports(
            self.node.params
        )
        turn.complete(act, act.input, [port for port in ports if port != ERROR][:1])

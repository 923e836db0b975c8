"""Where a run comes to a halt: at breakpoints, failures and changes, and after a step."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from executors.engine.core import Engine
from executors.engine.events import Edited, Listener
from executors.engine.keys import node_of
from executors.engine.state import Activation
from executors.engine.turn import Turn
from executors.expressions.language import ExpressionError
from memory.ids import ActivationId, ListenerId
from memory.scopes import Event, VariablesMerged
from memory.values import MISSING, Json, same
from studio.history.console import Sandbox
from studio.history.stack import current

StepMode: TypeAlias = Literal["into", "over", "out"]


@dataclass(frozen=True)
class Condition:
    """Narrows a breakpoint."""

    expression: str | None = None
    """In the flow's own language, with what the node would see."""
    hits: int | None = None
    """Halt only when it is reached, with the expression holding, for exactly this time."""


@dataclass(frozen=True)
class Halt:
    reason: Literal["breakpoint", "step", "failure", "variable"]
    node: str | None
    detail: str = ""


class Halts:
    """The run asks it from its own thread. Its public members may be changed at any time."""

    def __init__(self, breakpoints: Iterable[str] = ()) -> None:
        self.breakpoints = set(breakpoints)
        """Node ids. For a node of a called flow, `flow/node`."""
        self.conditions: dict[str, Condition] = {}
        self.on_failure = False
        """Halt at each new failure, before anything handles it."""
        self.variables: set[str] = set()
        """Halt when one of these gets another value."""
        self.target: str | None = None
        """A breakpoint that lasts until the next halt."""
        self.at_next_node = False
        self.holds_clock = False
        """Time stands still in a halt while a timer is armed, so looking causes no timeout."""
        self.last: Halt | None = None
        """Why the run halted last."""
        self._released: ActivationId | None = None
        self._shown: set[ListenerId] = set()
        self._stride: tuple[StepMode, ActivationId] | None = None
        self._hits: Counter[str] = Counter()
        self._seen: dict[str, Json] = {}

    @property
    def armed(self) -> bool:
        return bool(self.at_next_node or self.breakpoints or self.target or self._stride)

    def clear(self) -> None:
        """Halt nowhere. Sets that are shared with an editor are left as they are."""
        self.breakpoints, self.variables = set(), set()
        self.at_next_node = self.on_failure = False
        self.target = self._stride = None

    def release(self, engine: Engine, stride: StepMode | None) -> None:
        """Let the run go on from where it halted: for one stride, or else for good."""
        act = current(engine.state)
        before_it = ("breakpoint", "step", "variable") if stride else ("breakpoint", "step")
        if act is not None and self.last and self.last.reason in before_it:
            self._released = act.id
        if act is not None and stride == "out":
            around = engine.state.ancestors(act)
            own = act.entered_at is not None  # A failure is held somewhere inside its node.
            holders = [a for a in around if a.index is not None or engine.turn.part(a).unit]
            act = next(iter(holders[own and not engine.turn.part(act).unit :]), None)
            stride = stride if act else None
        self.at_next_node = stride is not None and (stride == "into" or act is None)
        self._stride = (stride, act.id) if stride and act and not self.at_next_node else None

    def before(self, engine: Engine) -> bool:
        """Whether to halt before the upcoming activation."""
        act = engine.upcoming
        assert act is not None
        part = engine.plan.parts[act.part]
        if not part.unit or act.id == self._released:
            return False
        node, compiler = part.node.id, part.compile_context.compiler
        name = node if compiler is engine.plan.main else f"{compiler.flow.id}/{node}"
        if (
            name in self.breakpoints
            and (detail := self.applies(engine.turn, act, name)) is not None
        ):
            return self._halt(Halt("breakpoint", node, detail))
        if self.at_next_node or name == self.target or self._stride_is_over(engine, act):
            return self._halt(Halt("step", node))
        return False

    def at_failure(self, engine: Engine, held: Listener) -> bool:
        """Whether to halt at a failure that the engine holds back."""
        if not self.on_failure or held.id in self._shown:
            self._shown.discard(held.id)
            return False
        self._shown.add(held.id)
        failure = held.data["failure"]
        said = failure.get("message") or failure["code"]
        return self._halt(Halt("failure", node_of(held.part) or None, said))

    def after(self, engine: Engine, events: Sequence[Event]) -> bool:
        """Whether to halt after a turn, because it changed a watched variable."""
        state, changed = engine.state, []
        for event in events:
            if type(event) is VariablesMerged:
                grown = event.appended or {}
                for name in self.variables & {*event.variables, *event.unset, *grown}:
                    new = event.variables.get(name, MISSING)
                    if name in grown or not same(new, self._seen.get(name, MISSING)):
                        changed.append(name)
                    self._seen[name] = new
        by_hand = any(type(event) is Edited for event in events)
        if not changed or by_hand or state.outcome is not None or state.steps <= 1:
            return False
        act = current(state)
        return self._halt(Halt("variable", (act and node_of(act.part)) or None, changed[0]))

    def _halt(self, halt: Halt) -> bool:
        self.last = halt
        self.target = self._stride = None
        return True

    def applies(self, turn: Turn, act: Activation, name: str) -> str | None:
        """None if the breakpoint lets this one pass; else what to say about the halt."""
        condition = self.conditions.get(name, Condition())
        if condition.expression and condition.expression.strip():
            expression = turn.part(act).compile_context.language.expression(condition.expression)
            try:
                if not expression.holds(Sandbox(turn, act)):
                    return None
            except ExpressionError as error:
                return f"its condition failed: {error.message}"
        self._hits[name] += 1
        return "" if condition.hits in (None, self._hits[name]) else None

    def _stride_is_over(self, engine: Engine, act: Activation) -> bool:
        if self._stride is None:
            return False
        stride, left = self._stride
        if stride == "out":
            return left not in engine.state.activations
        return all(ancestor.id != left for ancestor in engine.state.ancestors(act))

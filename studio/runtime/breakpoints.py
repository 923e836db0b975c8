"""Where a run pauses: at breakpoints, failures and changes, and after a step."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeAlias, TypeVar

from executors.engine.core import Engine
from executors.engine.events import Edited, Listener
from executors.engine.keys import node_of
from executors.engine.plan import Plan
from executors.engine.state import Activation, held_outcome
from executors.engine.turn import Turn
from executors.expressions.language import ExpressionError
from memory.ids import ActivationId, ListenerId
from memory.scopes import Event, VariablesMerged
from memory.values import MISSING, Json, same
from studio.history.console import Sandbox
from studio.history.stack import current, enclosing

T = TypeVar("T")
StepMode: TypeAlias = Literal["into", "over", "out"]


@dataclass(frozen=True)
class Condition:
    """A breakpoint's condition and hit count."""

    expression: str | None = None
    """In the flow's own language, with what the node would see."""
    hits: int | None = None
    """Pause only the nth time that the node is reached with the expression holding."""


@dataclass(frozen=True)
class Halt:
    """The reason why a run is paused, and the node that it is paused at."""

    reason: Literal["breakpoint", "step", "failure", "variable"]
    node: str | None
    detail: str = ""


@dataclass(eq=False, slots=True)
class Breakpoints:
    """The settings that make a run pause. Several runs may share them, and they may change."""

    nodes: set[str] = field(default_factory=set)
    """Node ids. For a node of a called flow, `flow/node`."""
    conditions: dict[str, Condition] = field(default_factory=dict)
    variables: set[str] = field(default_factory=set)
    """Pause when one of these gets another value."""
    on_failure: bool = False
    """Pause at each new failure, before anything handles it."""


class _Setting(Generic[T]):
    """An attribute of `Halts` that is stored in its `settings`."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, halts: Halts, _owner: type) -> T:
        value: T = getattr(halts.settings, self._name)
        return value

    def __set__(self, halts: Halts, value: T) -> None:
        setattr(halts.settings, self._name, value)


class Halts:
    """One run's breakpoints and stepping state: it decides where that run pauses.

    The run asks it from the stepper's thread. Its public members may be changed at any time.
    """

    breakpoints = _Setting[set[str]]("nodes")
    conditions = _Setting[dict[str, Condition]]("conditions")
    variables = _Setting[set[str]]("variables")
    on_failure = _Setting[bool]("on_failure")

    def __init__(self, breakpoints: Iterable[str] = ()) -> None:
        self.settings = Breakpoints(set(breakpoints))
        self.target: str | None = None
        """A breakpoint that lasts until the next pause."""
        self.at_next_node = False
        self.passes_others = False
        """Until the next pause, a step over lets other branches pass gateways and pinned nodes."""
        self.holds_clock = False
        """Time stands still in a pause while a timer is armed, so looking causes no timeout."""
        self.last: Halt | None = None
        """Why the run paused last."""
        self._released: ActivationId | None = None
        self._shown: set[ListenerId] = set()
        self._stride: tuple[StepMode, ActivationId] | None = None
        self._hits: Counter[str] = Counter()
        self._seen: dict[str, Json] = {}

    @property
    def armed(self) -> bool:
        return bool(self.at_next_node or self.settings.nodes or self.target or self._stride)

    def clear(self) -> None:
        """Pause nowhere. Other runs that share the settings keep them."""
        self.settings = Breakpoints()
        self.at_next_node = False
        self.target = self._stride = None

    def release(self, engine: Engine, stride: StepMode | None) -> None:
        """Resume from the pause: for one step, or else until the next breakpoint."""
        act = current(engine.state)
        before_it = ("breakpoint", "step", "variable") if stride else ("breakpoint", "step")
        if act is not None and self.last and self.last.reason in before_it:
            self._released = act.id
        if act is not None and stride == "out":
            act = enclosing(engine.plan, engine.state, act)
            stride = stride if act else None
        self.at_next_node = stride is not None and (stride == "into" or act is None)
        self._stride = (stride, act.id) if stride and act and not self.at_next_node else None

    def before(self, engine: Engine) -> bool:
        """Whether to pause before the upcoming activation."""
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
        """Whether to pause at a failure that the engine holds back."""
        if not self.on_failure or held.id in self._shown:
            self._shown.discard(held.id)
            return False
        self._shown.add(held.id)
        failure = held_outcome(held).result
        said = failure.get("message") or failure["code"]
        return self._halt(Halt("failure", node_of(held.part) or None, said))

    def after(self, engine: Engine, events: Sequence[Event]) -> bool:
        """Whether to pause after a turn, because it changed a watched variable."""
        state, changed = engine.state, []
        for event in events:
            if type(event) is VariablesMerged:
                grown = event.appended or {}
                for name in self.variables & {*event.variables, *event.unset, *grown}:
                    new = event.variables.get(name, MISSING)
                    if name in grown or not same(new, self._seen.get(name, MISSING)):
                        changed.append(name)
                    self._seen[name] = new
        edited = any(type(event) is Edited for event in events)
        if not changed or edited or state.outcome is not None or state.steps <= 1:
            return False
        act = current(state)
        return self._halt(Halt("variable", (act and node_of(act.part)) or None, changed[0]))

    def _halt(self, halt: Halt) -> bool:
        self.last, self.passes_others = halt, False
        self.target = self._stride = None
        return True

    def applies(self, turn: Turn, act: Activation, name: str) -> str | None:
        """None if the breakpoint lets this one pass; else what to say about the pause."""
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
        if self.passes_others and left in engine.state.activations and _is_inert(engine, act):
            return False
        return all(ancestor.id != left for ancestor in engine.state.ancestors(act))


def _is_inert(engine: Engine, act: Activation) -> bool:
    """Whether its node only passes the token on, with no effect and without ending anything."""
    part = engine.plan.parts[act.part]
    node_type = engine.plan.registry[part.node.type]
    replaced = node_type.is_control_flow or engine.pin_for(act, part) is not None
    return replaced and bool(node_type.output_ports(part.node.params))


def breakpoint_name(plan: Plan, name: str) -> str | None:
    """The breakpoint for a node's id or name, or for `flow/node` in a called flow."""
    if found := plan.main.structure.resolve(name):
        return found
    for called in plan.compilers[1:]:
        prefix = f"{called.flow.id}/"
        if name.startswith(prefix) and (found := called.structure.resolve(name[len(prefix) :])):
            return prefix + found
    return None

"""What a node's function receives, and what it may return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Final

from executors.engine.environment import ActivationEnvironment, EffectEnvironment
from executors.engine.parts import arrivals_at
from executors.engine.services import EffectServices
from executors.expressions.language import Environment, Interrupted
from executors.graph.analysis import Structure
from executors.graph.document import MAIN
from executors.secrets.store import SecretStore
from memory.protocol import Memory
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import MISSING, Json, freeze
from memory.view import MemoryView

if TYPE_CHECKING:
    from executors.engine.plan import CompileContext

_ITEMS_PER_REPORT: Final = 500


@dataclass(frozen=True)
class Output:
    """A node's result. Return one, not a bare value, to choose the port or save pinned state."""

    value: Json = None
    port: str | Sequence[str] | None = MAIN
    """One port or several. None fires nothing."""
    pinned_data: Json = None
    """None leaves the node's pinned state as it is."""
    pinned_data_ttl: float | None = None
    """Seconds until the pinned state expires."""


class Context:
    """The context of one call of a node's function. Its writes count only if the call returns."""

    def __init__(
        self, base: ActivationEnvironment | EffectEnvironment, compile_context: CompileContext
    ) -> None:
        self.node = compile_context.node
        self.input: Json = base.act.input
        self.given_arguments = base.act.data.get("arguments")
        """What a caller gave in place of the node's parameters, as a BPMN service task does."""
        self._base = base
        self._compile_context = compile_context
        self._services = services = base.services if isinstance(base, EffectEnvironment) else None
        self.view = MemoryView(base, self.input, services.pinned_state if services else None)

    @property
    def memory(self) -> Memory:
        return self.view

    @property
    def environment(self) -> Environment:
        """What the call's expressions see. It reads through `memory`, so the two agree."""
        return self._with({})

    @property
    def services(self) -> EffectServices:
        if self._services is None:
            raise TypeError("only an async node function can reach outside the engine")
        return self._services

    @property
    def workspace(self) -> Path:
        return self.services.resources.workspace

    def secret(self, name: str) -> str:
        """A secret's value. It is masked in all that the effect logs or returns."""
        return self.services.resources.get(SecretStore).reveal(name)

    def masked(self, text: str) -> str:
        """For text that is about to be cut short: half of a secret would not be recognised."""
        return self.services.resources.get(SecretStore).mask().text(text)

    @property
    def idempotency_key(self) -> str:
        """The same if this very call is repeated after a crash, and different for any other."""
        return f"{self.view.metadata.execution_id}:{self._base.act.id}"

    @property
    def inputs(self) -> Mapping[str, Json]:
        """By input port, the first value that arrived there."""
        arguments = self.given_arguments
        if arguments is not None and isinstance(self.input, dict):
            # A call has no wires, so the members of its one input stand for the ports.
            ports = self._compile_context.compiler.registry[self.node.type].input_ports(arguments)
            return {MAIN: self.input, **{p: self.input.get(p) for p in ports if p != MAIN}}
        inputs = self._base.binding("inputs")
        return {MAIN: self.input} if inputs is MISSING else inputs

    @property
    def arrivals(self) -> Sequence[tuple[str, Json]]:
        """The port and value of every incoming edge that fired, in file order."""
        host = next((act for act in self._base.lineage() if act.node is not None), self._base.act)
        return arrivals_at(host)

    def resolve(self, name: str) -> str:
        """The id of the node with this name or id."""
        found = self._compile_context.structure.resolve(name)
        if found is None:
            raise NodeError(INVALID_PARAMETER, f"there is no node {name!r}; choose another")
        return found

    def set_variable(self, name: str, value: Json) -> None:
        self.view.variables[name] = freeze(value)

    def unset_variable(self, name: str) -> None:
        self.view.variables[name] = MISSING

    def evaluate(self, expression: str, **bindings: Json) -> Json:
        """Evaluate an `Expression` parameter, with further names such as `item`."""
        return self._compile_context.language.expression(expression).evaluate(self._with(bindings))

    def holds(self, expression: str, **bindings: Json) -> bool:
        return self._compile_context.language.expression(expression).holds(self._with(bindings))

    def evaluate_each(
        self, expression: str, items: Sequence[Json], *, as_condition: bool = False
    ) -> Iterator[Json]:
        """Evaluate an `Expression` parameter with each stored `item` and its `index`."""
        evaluator = self._compile_context.language.expression(expression)
        evaluate = evaluator.holds if as_condition else evaluator.evaluate
        environment = self._with({})
        for index, item in enumerate(items):
            if index and not index % _ITEMS_PER_REPORT:
                self.progress(index, len(items))
                if environment.interrupted():
                    raise Interrupted
            environment.bindings = {"item": item, "index": index}
            yield evaluate(environment)

    def log(self, text: str) -> None:
        self._base.log(text)

    def warn(self, text: str) -> None:
        """Say what was guessed, dropped or ignored: on the node's card and in the run's report."""
        self._base.warn(text)

    def progress(self, done: float, total: float | None = None) -> None:
        self._base.progress(done, total)

    def _with(self, bindings: Mapping[str, Json]) -> _CallEnvironment:
        frozen = {name: freeze(value) for name, value in bindings.items()}
        return _CallEnvironment(self._base, self.view, self._compile_context.structure, frozen)


@dataclass(slots=True)
class _CallEnvironment:
    """The `Environment` of a call's expressions, which see the call's own writes."""

    base: ActivationEnvironment | EffectEnvironment
    view: MemoryView
    structure: Structure
    bindings: Mapping[str, Json]

    def binding(self, name: str) -> Json:
        return self.bindings[name] if name in self.bindings else self.base.binding(name)

    def variable(self, name: str) -> Json:
        return self.view.variable(name)

    def variables(self) -> Mapping[str, Json]:
        return self.view.visible_variables()

    def node_output(self, name: str) -> Json:
        node_id = self.structure.resolve(name)
        return MISSING if node_id is None else self.view.get_node_output(node_id)

    def global_value(self, name: str) -> Json:
        return self.view.get_global(name)

    def in_root_scope(self) -> bool:
        return self.base.in_root_scope()

    def now(self) -> float:
        return self.base.now()

    def log(self, text: str) -> None:
        self.base.log(text)

    def warn(self, text: str) -> None:
        self.base.warn(text)

    def interrupted(self) -> bool:
        return self.base.interrupted()

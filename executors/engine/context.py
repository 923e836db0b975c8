"""What a node's function receives, and what it may return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from executors.engine.environment import ActivationEnvironment
from executors.engine.services import EffectServices
from executors.expressions.language import Interrupted
from executors.graph.document import MAIN, Node
from executors.secrets.store import SecretStore
from memory.execution_memory import MemoryView
from memory.protocol import Memory
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import MISSING, Json, freeze


@dataclass(frozen=True)
class Output:
    """Return this instead of a bare value to choose the port or to save pinned state."""

    value: Json = None
    port: str | Sequence[str] | None = MAIN
    """One port or several. None fires nothing."""
    pinned_data: Json = None
    """None leaves the node's pinned state as it is."""
    pinned_data_ttl: float | None = None
    """Seconds until the pinned state expires."""


_ITEMS_PER_REPORT: Final = 500


class Context:
    """One call of a node's function. Its writes count only if the function returns."""

    def __init__(
        self, environment: ActivationEnvironment, node: Node, services: EffectServices | None = None
    ) -> None:
        turn, act = environment.turn, environment.act
        self.node = node
        self.input: Json = act.input
        self.environment = environment
        self.writes: dict[str, Json] = {}
        self.unset: list[str] = []
        self.view = MemoryView(
            turn.state.memory,
            environment.homes(),
            turn.root_scope(act),
            act.input,
            services.pinned_state if services else None,
        )
        self._services = services

    @property
    def memory(self) -> Memory:
        return self.view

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
        return f"{self.view.metadata.execution_id}:{self.environment.act.id}"

    @property
    def inputs(self) -> Mapping[str, Json]:
        """By input port, the first value that arrived there."""
        turn, act = self.environment.turn, self.environment.act
        if (arguments := act.data.get("arguments")) is not None and isinstance(self.input, dict):
            # A call has no wires, so the members of its one input stand for the ports.
            ports = turn.plan.registry[self.node.type].input_ports(arguments)
            return {MAIN: self.input, **{p: self.input.get(p) for p in ports if p != MAIN}}
        inputs: Mapping[str, Json] = self.environment.binding("inputs")
        return {MAIN: self.input} if inputs is MISSING else inputs  # type: ignore[comparison-overlap]

    @property
    def arrivals(self) -> Sequence[tuple[str, Json]]:
        """The port and value of every incoming edge that fired, in file order."""
        lineage = self.environment.turn.state.lineage(self.environment.act)
        host = next((act for act in lineage if act.node is not None), self.environment.act)
        arrivals: Sequence[tuple[str, Json]] = host.data.get("arrivals", [(MAIN, self.input)])
        return arrivals

    def resolve(self, name: str) -> str:
        """The id of the node with this name or id."""
        found = self.environment.turn.part(self.environment.act).compile_context.structure.resolve(
            name
        )
        if found is None:
            raise NodeError(INVALID_PARAMETER, f"there is no node {name!r}; choose another")
        return found

    def set_variable(self, name: str, value: Json) -> None:
        self.writes[name] = freeze(value)

    def evaluate(self, expression: str, **bindings: Json) -> Json:
        """Evaluate an `Expression` parameter, with further names such as `item`."""
        language = self.environment.turn.part(self.environment.act).compile_context.language
        return language.expression(expression).evaluate(self._with(bindings))

    def holds(self, expression: str, **bindings: Json) -> bool:
        language = self.environment.turn.part(self.environment.act).compile_context.language
        return language.expression(expression).holds(self._with(bindings))

    def evaluate_each(
        self, expression: str, items: Sequence[Json], *, as_condition: bool = False
    ) -> Iterator[Json]:
        """Evaluate an `Expression` parameter with each stored `item` and its `index`."""
        language = self.environment.turn.part(self.environment.act).compile_context.language
        evaluator = language.expression(expression)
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
        (self._services or self.environment).log(text)

    def warn(self, text: str) -> None:
        """Say what was guessed, dropped or ignored: on the node's card and in the run's report."""
        (self._services or self.environment).warn(text)

    def progress(self, done: float, total: float | None = None) -> None:
        if self._services is not None:
            self._services.progress(done, total)
        else:
            self.environment.turn.progress[self.node.id] = (done, total)

    def _with(self, bindings: Mapping[str, Json]) -> ActivationEnvironment:
        frozen = {name: freeze(value) for name, value in bindings.items()}
        return _Logging(self, frozen)


class _Logging(ActivationEnvironment):
    """Prints through the context, since an effect may not emit events itself."""

    __slots__ = ("context",)

    def __init__(self, context: Context, bindings: Mapping[str, Json]) -> None:
        base = context.environment
        super().__init__(base.turn, base.act, bindings, overlay=context.writes)
        self.context = context

    def log(self, text: str) -> None:
        self.context.log(text)

    def warn(self, text: str) -> None:
        self.context.warn(text)

"""Sample data for a node being edited: what it had last, or would get now. No node runs for it."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import cached_property
from typing import Literal

from executors.expressions.language import Environment
from executors.graph.analysis import Structure
from executors.graph.document import MAIN, Edge
from executors.graph.pinning import wires
from memory.pins import Pin, Pins
from memory.values import MISSING, Json, freeze, same
from studio.debugger.result_cache import ResultCache
from studio.history.console import Sandbox
from studio.history.trace import Execution, Trace


class Sample:
    """An `Environment` with sample data for one node.

    Pins come first, then what the node saw in `trace`, then earlier results. With an `execution`,
    it is exactly what that one saw. `input` and `vars` are the next run's.
    """

    def __init__(
        self,
        structure: Structure,
        node: str,
        results: ResultCache,
        trace: Trace | None = None,
        pins: Pins | None = None,
        input: Json = None,
        vars: Mapping[str, Json] | None = None,
        execution: Execution | None = None,
    ) -> None:
        self.structure, self.node = structure, structure.nodes[node]
        self._results, self._trace, self._exact = results, trace, execution is not None
        self._pins = {} if self._exact else pins or {}
        self._given, self._vars = freeze(input), freeze(dict(vars or {}))
        self._execution = execution or (trace.latest.get(node) if trace else None)
        self.origin: Literal["run", "expected", "none"] = "expected"
        """Whether `input` is what the node got, what it would get, or unknown."""
        arrivals = [
            (edge.to_port, value)
            for edge in sorted(structure.incoming[node], key=self._fired, reverse=True)
            if (value := self.output(edge.from_node)) is not MISSING
        ]
        self.inputs: Json = freeze(dict(reversed(arrivals)))
        if self._execution and (self._exact or self._as_it_ran()):
            self.origin, self.input = "run", self._execution.input
        elif arrivals:
            self.input = self.inputs.get(MAIN, arrivals[0][1])
        elif (first := self._first()) is not MISSING and not structure.incoming[node]:
            self.input = first
        else:
            self.origin, self.input = "none", None

    def follow(self, structure: Structure) -> None:
        """Takes an edit that leaves the node's wires and place alone, and keeps its data."""
        self.structure, self.node = structure, structure.nodes[self.node.id]

    @cached_property
    def earlier(self) -> list[str]:
        """The nodes that end before this one starts, in the file's order."""
        return list(
            filter(self.structure.upstream(self.node.id).__contains__, self.structure.nodes)
        )

    def output(self, node: str) -> Json:
        """Another node's output, or MISSING."""
        if self._exact and self._trace and self._execution:
            began, here = self._execution.first_event, self._execution.iteration
            ended = (e for e in reversed(self._trace.by_node.get(node, ())) if e.kind == "node")
            before = [e for e in ended if e.last_event is not None and e.last_event < began]
            alike = (e for e in before if e.iteration == here)
            return next(alike, before[0]).output if before else MISSING
        if pin := _last(self._pins.get(node)):
            return pin.value if pin.failure is None else MISSING
        latest = self._trace.latest.get(node) if self._trace else None
        if latest and latest.ports:
            return latest.output
        pin = _last(self._results.get(node))
        return pin.value if pin and pin.failure is None else MISSING

    def _fired(self, edge: Edge) -> bool:
        latest = self._trace.latest.get(edge.from_node) if self._trace else None
        return latest is None or edge.from_port in latest.ports

    def _pinned_anew(self, node: str) -> bool:
        pin, latest = _last(self._pins.get(node)), self._trace and self._trace.latest.get(node)
        return pin is not None and not (latest and same(latest.output, pin.value))

    def _as_it_ran(self) -> bool:
        assert self._trace is not None
        name, incoming = self.node.id, self.structure.incoming[self.node.id]
        if wires(self._trace.plan.main.structure, name) != wires(self.structure, name):
            return False
        if not incoming and self.node.parent is None:
            return same(self._trace.given[0], self._given)
        return not any(self._pinned_anew(edge.from_node) for edge in incoming)

    def _first(self) -> Json:
        """What the node's container hands to its first nodes: in a loop, the first item."""
        value = self._given
        for container in reversed(self.structure.containers(self.node)):
            if edges := self.structure.incoming[container.id]:
                value = self.output(edges[0].from_node)
            elif self.structure.rules.calls_containers:
                return MISSING  # Its caller decides.
            node_type = self.structure.registry.get(container.type)
            if node_type and node_type.isolates and value is not MISSING:
                value = value[0] if isinstance(value, list) and value else MISSING
        return value

    @cached_property
    def _seen(self) -> Environment | None:
        """The environment just before the execution, or else at the run's current position."""
        trace, execution = self._trace, self._execution
        if trace is None or not trace.events:
            return None
        if execution is None or execution.started_at is None:
            return Sandbox.of(trace.at(len(trace.events)), execution.id if execution else None)
        if not self._exact:
            passes = (e for e in reversed(trace.by_node[execution.node]) if e.pinnable)
            execution = next((e for e in passes if e.started_at is not None), execution)
        return Sandbox.of(trace.at(execution.first_event), execution.id)

    def binding(self, name: str) -> Json:
        if name == "input":
            return self.input
        if name == "inputs":
            seen = self._seen.binding(name) if self._seen and self.origin == "run" else MISSING
            return self.inputs or freeze({MAIN: self.input}) if seen is MISSING else seen
        seen = self._seen.binding(name) if self._seen else MISSING
        if name == "step":
            own = {"name": self.node.label, "action": self.node.type, "id": "0"}
            known = seen if seen is not MISSING and self._execution else own
            return freeze({**known, "input": self.input})
        if name in ("item", "index") and (seen is MISSING or self._execution is None):
            first = self._first() if self.node.parent else MISSING
            return first if name == "item" or first is MISSING else 0
        if name == "frame" and seen is MISSING:
            return freeze({"input": self._given})
        return seen

    def variable(self, name: str) -> Json:
        return self.variables().get(name, MISSING)

    def variables(self) -> Mapping[str, Json]:
        return self._variables

    @cached_property
    def _variables(self) -> dict[str, Json]:
        seen = self._seen.variables() if self._seen else {}
        if self._exact:
            return dict(seen)
        earlier = _defaults(self.structure.flow.parameters)
        pinned: dict[str, Json] = {}
        for name in self.earlier:
            if pin := _last(self._results.get(name)):
                earlier |= {**pin.globals, **pin.writes}
            if (pin := _last(self._pins.get(name))) and self._pinned_anew(name):
                answers = self.structure.rules.bare_variables and isinstance(pin.value, dict)
                pinned |= pin.writes or (pin.value if answers else {})
        then = self._trace.given[1] if self._trace and self._trace.events else {}
        given = {k: v for k, v in self._vars.items() if not same(then.get(k, MISSING), v)}
        return {**earlier, **seen, **given, **pinned}

    def node_output(self, name: str) -> Json:
        node = self.structure.resolve(name)
        output = MISSING if node is None else self.output(node)
        return None if node is not None and output is MISSING else output

    def global_value(self, name: str) -> Json:
        return self._seen.global_value(name) if self._seen else self._vars.get(name)

    def in_root_scope(self) -> bool:
        return self.node.parent is None

    def now(self) -> float:
        return time.time()

    def log(self, text: str) -> None:
        pass

    def interrupted(self) -> bool:
        return False


def _defaults(schema: Json) -> dict[str, Json]:
    members = schema.get("properties") if isinstance(schema, dict) else None
    pairs = members.items() if isinstance(members, dict) else ()
    return {n: freeze(p["default"]) for n, p in pairs if isinstance(p, dict) and "default" in p}


def _last(pins: Mapping[str, Pin] | None) -> Pin | None:
    return list(pins.values())[-1] if pins else None


def written_by(trace: Trace, execution: Execution) -> dict[str, Json]:
    """The variables that a finished execution wrote, as it left them."""
    if not execution.writes or execution.last_event is None:
        return {}
    scopes = trace.state_at(execution.last_event).memory.scopes
    read = ((name, scopes.read(execution.scope, name)) for name in execution.writes)
    return {name: value for name, value in read if value is not MISSING}

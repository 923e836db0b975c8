"""Writes a flow as an MWL definition."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Final

from executors.graph.analysis import Structure
from executors.graph.document import Flow, Node
from executors.graph.middleware.targets import FLOW_TYPE, calls_in, find_flow, home_of, name_of
from executors.graph.node_types import Registry
from executors.graph.problems import FlowError, NotInstalled, Problem
from executors.graph.validation import check_structure
from executors.nodes.mwl.checks import entrypoint
from memory.values import Json, thaw
from studio.bridges.mwl.mapping import EMPTY, SCHEMA, exits

_KINDS: Final = {"native": "a data graph", "bpmn": "a BPMN process"}


def export_mwl(flow: Flow, registry: Registry) -> bytes:
    """The flow as MWL. Raises `FlowError` if that would not be a valid definition."""
    if flow.dialect != "mwl":
        message = (
            f"it is {_KINDS[flow.dialect]}, whose nodes and expressions MWL cannot express;"
            " keep it as a flow file, which an MWL definition can call as a provider"
        )
        raise FlowError([Problem(message)])
    structure = Structure(flow, registry)
    if refusals := list(_refusals(structure)):
        raise FlowError(refusals)
    document = {"$schema": SCHEMA, **_Writer(structure).flow(None)}
    return f"{json.dumps(document, indent=2, ensure_ascii=False)}\n".encode()


def _refusals(structure: Structure) -> Iterator[Problem]:
    for problem in check_structure(structure):
        if problem.severity == "error" and not isinstance(problem, NotInstalled):
            yield problem
    for node in structure.flow.nodes:
        if node.disabled:
            yield Problem("MWL has no disabled steps; enable it or delete it", node.id)


class _Writer:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        flow = structure.flow
        callers: defaultdict[str, list[str | None]] = defaultdict(list)
        holders = [(home_of(node), node.params, node.middleware) for node in flow.nodes]
        for home, params, stack in [*holders, (None, {}, flow.middleware)]:
            for _, callee in self._flow_calls(home, params, stack):
                callers[callee.id].append(home)
        # From anywhere but its own Flow, the names inside it might come to mean other things.
        self.inline = {
            node.id
            for node in flow.nodes
            if node.params.get("inline") and callers[node.id] == [node.parent]
        }

    def flow(self, container: Node | None) -> dict[str, Json]:
        structure, at = self.structure, container.id if container else None
        owner = container or structure.flow
        inside = structure.children[at]
        steps = [node for node in inside if structure.runs(node)]
        named = [node for node in inside if node.type == FLOW_TYPE and node.id not in self.inline]
        stack = thaw(owner.middleware)
        self._inline(at, {}, stack)
        members = {
            "comment": container.notes if container else structure.flow.description,
            "parameters": (
                container.params.get("parameters") if container else structure.flow.parameters
            ),
            "middleware": _unless_absent(stack, "middleware", owner),
            "flows": _unless_absent({name_of(n): self.flow(n) for n in named}, "flows", owner),
            "entrypoint": name_of(entrypoint(structure, steps)),
            "steps": {name_of(node): self._step(node) for node in steps},
        }
        return {key: value for key, value in members.items() if value is not None}

    def _step(self, node: Node) -> dict[str, Json]:
        structure = self.structure
        step: dict[str, Json] = {"action": structure.registry[node.type].title}
        if node.notes is not None:
            step["comment"] = node.notes
        step.update(thaw(node.params))
        step.pop("entrypoint", None)
        if step["action"] == "Match":
            step.update(cases=step.get("cases", []), default=step.get("default", {}))
        stack = _unless_absent(thaw(node.middleware), "middleware", node)
        if stack is not None and step["action"] == "Call":
            step["middleware"] = stack
        self._inline(node.parent, step, stack)
        targets = {edge.from_port: edge.to_node for edge in structure.outgoing[node.id]}
        for port, _, holder in exits(step):
            holder["next"] = name_of(structure.nodes[targets[port]])
        return step

    def _inline(self, home: str | None, params: Json, stack: Json) -> None:
        for call, callee in self._flow_calls(home, params, stack):
            if callee.id in self.inline:
                call["flow"] = self.flow(callee)

    def _flow_calls(
        self, home: str | None, params: Json, stack: Json
    ) -> Iterator[tuple[Json, Node]]:
        for _, call in calls_in(params, stack):
            if "flow" in call and (callee := find_flow(self.structure, home, call["flow"])):
                yield call, callee


def _unless_absent(value: Json, key: str, owner: Node | Flow) -> Json:
    return value if value or key in owner.source.get(EMPTY, ()) else None

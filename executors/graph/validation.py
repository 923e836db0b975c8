"""Lists everything wrong with a flow at once. It runs no user code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Final

from pydantic import ValidationError

from executors.graph.analysis import Structure
from executors.graph.document import Edge, Flow, Node
from executors.graph.middleware.checks import check_middleware
from executors.graph.node_types import NodeType, Registry
from executors.graph.parameters import dotted, validation_messages
from executors.graph.problems import Problem
from executors.graph.schemas import Schema
from memory.wording import did_you_mean

MAX_NESTING: Final = 50


def check(flow: Flow, registry: Registry) -> list[Problem]:
    """The problems of a flow. Errors stop it from running; warnings do not."""
    return check_structure(Structure(flow, registry))


def check_structure(structure: Structure) -> list[Problem]:
    flow, registry = structure.flow, structure.registry
    rules = registry.rules[flow.dialect]
    problems = [
        Problem(f"{count} nodes have this id; give each its own", node_id)
        for node_id, count in Counter(node.id for node in flow.nodes).items()
        if count > 1
    ]
    if flow.routing not in rules.routers:
        wanted = " or ".join(map(repr, rules.routers))
        problems.append(Problem(f'a {flow.dialect} workflow needs "routing": {wanted}'))
    if flow.parameters is not None and (fault := Schema(flow.parameters, "").why_unusable()):
        problems.append(Problem(f"parameters is not a usable JSON Schema: {fault}"))
    problems += check_middleware(structure, None)
    for node in flow.nodes:
        problems += _check_node(node, structure)
    for edge in flow.edges:
        problems += _check_edge(edge, structure)
    if flow.routing == "topological":
        for cycle in structure.cycles():
            labels = [structure.nodes[node_id].label for node_id in [*cycle, cycle[0]]]
            shown = labels if len(labels) <= 12 else [*labels[:8], "...", *labels[-3:]]
            remedy = "remove one of these wires, or repeat work with a For each node"
            problems.append(Problem(f"cycle {' -> '.join(shown)}; {remedy}", cycle[0]))
    problems += _check_references(structure)
    if rules.check is not None:
        problems += rules.check(flow, registry)
    return problems


def _check_node(node: Node, structure: Structure) -> Iterator[Problem]:
    registry = structure.registry
    if node.parent is not None:
        yield from _check_nesting(node, structure)
    if node.attached_to is not None and node.attached_to not in structure.nodes:
        message = f"it is attached to {node.attached_to!r}, which does not exist; attach it again"
        yield Problem(message, node.id)
    node_type = registry.get(node.type)
    if node_type is None:
        remedy = did_you_mean(node.type, registry) or "pick one from the palette"
        yield Problem(f"unknown type {node.type!r}; {remedy}", node.id)
    elif node_type.dialects == ("mwl",) and structure.flow.dialect != "mwl":
        yield Problem(f"{node_type.title} belongs in an MWL definition; remove it", node.id)
    elif not node.disabled:
        yield from _check_parameters(node, node_type, structure)
        if node.middleware:
            yield from check_middleware(structure, node)


def _check_nesting(node: Node, structure: Structure) -> Iterator[Problem]:
    around = structure.containers(node)
    if not around:
        yield Problem(f"its parent {node.parent!r} does not exist; correct or remove it", node.id)
    elif any(container.id == node.id for container in around):
        yield Problem("it is inside itself; correct its parent", node.id)
    elif len(around) == MAX_NESTING + 1:
        message = f"containers nest more than {MAX_NESTING} deep; move some to a Sub-flow"
        yield Problem(message, node.id)
    elif (holder := structure.registry.get(around[0].type)) and not holder.container:
        yield Problem(f"its parent {node.parent!r} is not a container; move it out", node.id)


def _check_parameters(node: Node, node_type: NodeType, structure: Structure) -> Iterator[Problem]:
    found = structure.references(node)
    lenient = structure.rules.lenient
    for path, error in found.errors:
        message = f"parameter {dotted(path)!r}: {error.message}"
        yield Problem(message, node.id, severity="warning" if lenient else "error")
    try:
        node_type.params.model_validate(node.params)
    except ValidationError as error:
        for message in validation_messages(node_type.params, error, frozenset(found.computed)):
            yield Problem(message, node.id)
    if node_type.check is not None:
        yield from node_type.check(node)
    if found.writes_variables and node.parent is not None:
        types = ((c, structure.registry.get(c.type)) for c in structure.containers(node))
        loop = next((c for c, holder in types if holder and holder.isolates), None)
        if loop is not None:
            yield Problem(
                f"its write to vars is lost when each iteration of {loop.label!r} ends;"
                " to keep a value, output it or write a global",
                node.id,
                severity="warning",
            )


def _check_edge(edge: Edge, structure: Structure) -> Iterator[Problem]:
    if edge.kind != "flow":
        return
    source, target = structure.nodes.get(edge.from_node), structure.nodes.get(edge.to_node)
    if source is None or target is None:
        other = source or target
        for end in {edge.from_node, edge.to_node} - structure.nodes.keys():
            remedy = did_you_mean(end, structure.nodes) or "correct or remove the wire"
            yield Problem(
                f"there is no node {end!r}; {remedy}", other.id if other else None, edge.key
            )
        return
    if source.parent != target.parent:
        message = f"the wire to {target.label!r} crosses a container's border; wire the container"
        yield Problem(message, source.id, edge.key)
    if source_type := structure.registry.get(source.type):
        ports = source_type.output_ports(source.params)
        if edge.from_port not in ports:
            yield _no_port("output", edge.from_port, ports, source, edge)
    if (target_type := structure.registry.get(target.type)) and not target_type.any_input:
        ports = target_type.input_ports(target.params)
        if edge.to_port not in ports:
            yield _no_port("input", edge.to_port, ports, target, edge)
    if (edge.condition or edge.default) and structure.flow.routing == "topological":
        message = "only token graphs have conditions on wires; use an If node"
        yield Problem(message, source.id, edge.key)
    elif edge.condition:
        rules = structure.rules
        if error := rules.language.expression(edge.condition, edge.language).analysis.error:
            message = f"condition: {error.message}"
            severity: Final = "warning" if rules.lenient else "error"
            yield Problem(message, source.id, edge.key, severity=severity)


def _no_port(side: str, port: str, ports: Iterable[str], node: Node, edge: Edge) -> Problem:
    remedy = f"use {' or '.join(map(repr, ports))}" if ports else "remove the wire"
    return Problem(f"it has no {side} port {port!r}; {remedy}", node.id, edge.key)


def _check_references(structure: Structure) -> Iterator[Problem]:
    pairs = []
    for node in structure.nodes.values():
        for name in () if node.disabled else sorted(structure.references(node).nodes):
            named = structure.resolve(name)
            if named is None:
                remedy = (
                    did_you_mean(name, [*structure.by_name, *structure.nodes]) or "correct the name"
                )
                yield Problem(
                    f"it reads nodes[{name!r}], but no node has that name; {remedy}", node.id
                )
            elif name not in structure.nodes and len(structure.by_name[name]) > 1:
                yield Problem(
                    f"several nodes are named {name!r}; rename one or use its id", node.id
                )
            else:
                pairs.append((named, node.id))
    unreachable = structure.not_upstream(pairs)
    for named, reader in pairs:
        source = structure.nodes[named]
        if (named, reader) in unreachable:
            yield Problem(
                f"it reads the output of {source.label!r}, which is not upstream of it;"
                f" wire {source.label!r} before it",
                reader,
            )
        elif source.parent is not None:
            shared = {container.id for container in structure.containers(structure.nodes[reader])}
            for container in structure.containers(source):
                holder = structure.registry.get(container.type)
                if holder and holder.isolates and container.id not in shared:
                    yield Problem(
                        f"it reads {source.label!r}, whose outputs stay inside"
                        f" {container.label!r}; read the output of {container.label!r}",
                        reader,
                    )
                    break

"""The reasons to refuse an MWL definition that its parameter models cannot see."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from pydantic import ValidationError

from executors.expressions.cel.language import why_unavailable
from executors.expressions.cel.source import body_of
from executors.graph.analysis import Structure
from executors.graph.document import Flow, Node
from executors.graph.lazy_networkx import nx
from executors.graph.middleware.checks import check_target
from executors.graph.middleware.models import NO_EXPRESSION
from executors.graph.middleware.targets import (
    FLOW_TYPE,
    calls_in,
    entries_in,
    find_flow,
    home_of,
    name_of,
)
from executors.graph.node_types import Registry
from executors.graph.parameters import dotted
from executors.graph.problems import NotInstalled, Problem
from executors.graph.schemas import Schema


def entrypoint(structure: Structure, steps: Sequence[Node]) -> Node:
    """The step marked as first; failing that, the first that nothing leads to."""
    marked = (node for node in steps if node.params.get("entrypoint"))
    unreached = (node for node in steps if not structure.incoming[node.id])
    return next(marked, None) or next(unreached, steps[0])


def check_definition(flow: Flow, registry: Registry) -> Iterator[Problem]:
    if reason := why_unavailable():
        # Failing at the first expression would let a `catch` turn this into a completed run.
        yield NotInstalled(reason)
    structure = Structure(flow, registry)
    yield from _check_flow(structure, None)
    for node in flow.nodes:
        if node.type == FLOW_TYPE:
            yield from _check_flow(structure, node)
        elif structure.runs(node):
            yield from _check_step(structure, node)
    yield from _check_recursion(structure)


def _check_flow(structure: Structure, container: Node | None) -> Iterator[Problem]:
    at = container.id if container else None
    inside = structure.children[at]
    steps = [node for node in inside if structure.runs(node)]
    yield from _check_long_forms((container or structure.flow).middleware, at)
    if container and container.disabled:
        yield Problem("a Flow cannot be disabled; enable it, and disable its callers", at)
    declared = container.params.get("parameters") if container else None
    if isinstance(declared, dict) and (fault := Schema(declared, "parameters").why_unusable()):
        yield Problem(f"parameters is not a usable JSON Schema: {fault}", at)
    for kind, nodes in (("step", steps), ("Flow", [n for n in inside if n.type == FLOW_TYPE])):
        names = Counter(map(name_of, nodes))
        for node in nodes:
            if names[name_of(node)] > 1:
                yield Problem(f"another {kind} beside it has this name; rename one", node.id)
    if not steps:
        yield Problem("a Flow needs at least one step; add a Return", at)
        return
    for node in [node for node in steps if node.params.get("entrypoint")][1:]:
        yield Problem('another step is marked "Start here" too; keep one', node.id)
    first = entrypoint(structure, steps)
    reached = structure.reached_from(first.id)
    for node in steps:
        if node.id not in reached:
            message = f'it never runs; wire it after {first.label!r}, or mark it "Start here"'
            yield Problem(message, node.id, severity="warning")


def _check_long_forms(stack: Sequence[object], at: str | None) -> Iterator[Problem]:
    for path, entry in entries_in(stack):
        if "type" in entry and "provider" not in entry:
            yield Problem(f"{dotted(path)}: an MWL entry names a provider; choose one", at)


def _check_step(structure: Structure, node: Node) -> Iterator[Problem]:
    node_type, params = structure.registry[node.type], node.params
    if "mwl" not in node_type.dialects:
        yield Problem(f"{node_type.title} is not an MWL action; call it as a provider", node.id)
        return
    for message in (*_misplaced_expressions(structure, node), *_wrong_keys(node)):
        yield Problem(message, node.id)
    yield from _check_long_forms(node.middleware, node.id)
    for path, call in calls_in(params, None):
        yield from check_target(structure, node, path, call)
    outgoing = structure.outgoing[node.id]
    wires = Counter(edge.from_port for edge in outgoing)
    for port in node_type.output_ports(params):
        if wires[port] != 1:
            said = f"leads to {wires[port]} steps" if wires[port] else "leads nowhere"
            yield Problem(f"its port {port!r} {said}; wire it to one next step", node.id)
    for edge in outgoing:
        if edge.condition or edge.default:
            yield Problem("MWL has no conditions on wires; use a Match", node.id, edge.key)


def _misplaced_expressions(structure: Structure, node: Node) -> Iterator[str]:
    """General validation lets an expression stand for any value. MWL's models say where it may."""
    computed = structure.references(node).computed
    try:
        structure.registry[node.type].params.model_validate(node.params)
    except ValidationError as error:
        for fault in error.errors():
            if fault["loc"] in computed and fault["type"] != "extra_forbidden":
                yield f"parameter {dotted(fault['loc'])!r}: {NO_EXPRESSION}"


def _wrong_keys(node: Node) -> Iterator[str]:
    keys = node.params.keys()
    if body_of(name_of(node)) is not None:
        yield "a step's name cannot be an expression; rename it"
    if node.loop is not None:
        yield "an MWL step cannot repeat by itself; use a Gather or the Loop middleware"
    if node.middleware and node.type != "mwl_call":
        yield "only a Call takes middleware; put this step in a Flow and call that"
    if node.type == "mwl_sleep" and len(keys & {"for", "until"}) != 1:
        yield "a Sleep needs exactly one of 'for' and 'until'"
    form = keys & {"over", "call", "calls"}
    if node.type == "mwl_gather" and form not in ({"over", "call"}, {"calls"}):
        yield "a Gather needs either 'over' with 'call', or 'calls' alone"


def _check_recursion(structure: Structure) -> Iterator[Problem]:
    if not any(node.type == FLOW_TYPE for node in structure.nodes.values()):
        return
    calls: nx.DiGraph[str] = nx.DiGraph()
    for node in structure.nodes.values():
        home = home_of(node)
        for _, call in calls_in(node.params, node.middleware) if home else ():
            name = call.get("flow")
            if isinstance(name, str) and (callee := find_flow(structure, home, name)):
                calls.add_edge(str(home), callee.id, step=node.id)
    try:
        cycle = nx.find_cycle(calls)
    except nx.NetworkXNoCycle:
        return
    labels = [structure.nodes[caller].label for caller, *_ in (*cycle, cycle[0])]
    message = f"Flows may not reach themselves: {' -> '.join(labels)}; repeat with Loop instead"
    yield Problem(message, calls.edges[cycle[0][0], cycle[0][1]]["step"])

"""What pins mean for a graph: what may be pinned, what need not run, what makes a pin stale."""

from __future__ import annotations

from collections.abc import Collection

from executors.graph.analysis import Structure
from executors.graph.document import MAIN, Node
from executors.graph.lazy_networkx import nx
from memory.values import Json


def why_unpinnable(structure: Structure, node: Node) -> str | None:
    node_type = structure.registry.get(node.type)
    if node_type is None or node_type.behaviour is None:
        return "it does not run, so it has no output"
    if node_type.is_control_flow:
        return "it only decides where the run goes next; pin the node that feeds it"
    return None


def only_feeding(
    structure: Structure, pinned: Collection[str], keep: Collection[str] = ()
) -> set[str]:
    """The nodes of a data graph whose only purpose is to feed `pinned` nodes."""
    if structure.flow.routing != "topological":
        return set()
    replaced = {name for name in pinned if name in structure.nodes}
    replaced -= {name for name in replaced if structure.nodes[name].disabled}
    layers = nx.bfs_layers(structure.wiring.reverse(copy=False), list(replaced))
    upstream = {name for layer in layers for name in layer}
    idle = {
        name
        for name in upstream - replaced - set(keep)
        if _only_feeds(structure, structure.nodes[name])
    }
    inside = {node.id for name in idle | replaced for node in structure.contents(name)}
    # Whatever runs needs its sources and the nodes it names, which then run too.
    running = list(structure.nodes.keys() - idle - replaced - inside)
    while running and idle:
        node = structure.nodes[running.pop()]
        found = structure.references(node)
        if found.any_node:
            named = structure.upstream(node.id)
        else:
            named = {resolved for name in found.nodes if (resolved := structure.resolve(name))}
        named |= {c.id for name in named for c in structure.containers(structure.nodes[name])}
        for name in idle & {*named, *(edge.from_node for edge in structure.incoming[node.id])}:
            idle.remove(name)
            running += [name, *(inner.id for inner in structure.contents(name))]
    return idle


def _only_feeds(structure: Structure, node: Node) -> bool:
    if any(edge.from_port != MAIN for edge in structure.outgoing[node.id]):
        return False
    for part in (node, *structure.contents(node.id)):
        found, node_type = structure.references(part), structure.registry[part.type]
        ends_flow = node_type.is_control_flow and not node_type.output_ports(part.params)
        if found.writes_variables or found.writes_beyond_scope or ends_flow:
            return False
    return True


def own_logic(structure: Structure, node: Node) -> Json:
    """All of a node, and of what it holds, that decides its output. Names and places do not."""
    inside = sorted(inner.id for inner in structure.contents(node.id))
    return [logic_of(node), _wired(structure, inside)]


def upstream_logic(structure: Structure, node: Node) -> Json:
    """All that decides what reaches a node."""
    around = [container.id for container in structure.containers(node)]
    names = sorted({*structure.upstream(node.id), *around} - {node.id})
    return [_wired(structure, names), wires(structure, node.id)]


def _wired(structure: Structure, names: list[str]) -> Json:
    return [[name, logic_of(structure.nodes[name]), wires(structure, name)] for name in names]


def logic_of(node: Node) -> Json:
    return [node.type, node.params, node.loop, node.middleware, node.disabled]


def wires(structure: Structure, name: str) -> Json:
    return [[e.from_node, e.from_port, e.to_port, e.condition] for e in structure.incoming[name]]

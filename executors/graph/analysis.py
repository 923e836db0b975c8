"""The structure of a flow: nesting, wiring, order and reachability."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from executors.graph.document import Edge, Flow, Node
from executors.graph.lazy_networkx import nx
from executors.graph.node_types import Registry, Rules
from executors.graph.references import References, references


class Structure:
    """An index of one flow's nesting, wiring and references. The flow need not be valid."""

    def __init__(self, flow: Flow, registry: Registry) -> None:
        self.flow = flow
        self.registry = registry
        self.nodes = {node.id: node for node in flow.nodes}
        self.children: defaultdict[str | None, list[Node]] = defaultdict(list)
        self.incoming: defaultdict[str, list[Edge]] = defaultdict(list)
        self.outgoing: defaultdict[str, list[Edge]] = defaultdict(list)
        self.by_name: defaultdict[str, list[str]] = defaultdict(list)
        self._references: dict[str, References] = {}
        for node in flow.nodes:
            self.children[node.parent].append(node)
            if node.name:
                self.by_name[node.name].append(node.id)
        for edge in flow.edges:
            if edge.kind == "flow" and edge.from_node in self.nodes and edge.to_node in self.nodes:
                self.outgoing[edge.from_node].append(edge)
                self.incoming[edge.to_node].append(edge)

    @property
    def rules(self) -> Rules:
        return self.registry.rules[self.flow.dialect]

    @cached_property
    def wiring(self) -> nx.DiGraph[str]:
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        for edges in self.outgoing.values():
            graph.add_edges_from((edge.from_node, edge.to_node) for edge in edges)
        return graph

    @cached_property
    def precedence(self) -> nx.DiGraph[tuple[str, bool]]:
        """`(id, False)` is a node's start and `(id, True)` its end; paths follow time."""
        graph: nx.DiGraph[tuple[str, bool]] = nx.DiGraph()
        for node in self.nodes.values():
            graph.add_edge((node.id, False), (node.id, True))
            if node.parent in self.nodes:
                graph.add_edge((node.parent, False), (node.id, False))
                graph.add_edge((node.id, True), (node.parent, True))
            if node.attached_to in self.nodes:
                graph.add_edge((node.attached_to, False), (node.id, False))
        graph.add_edges_from(((a, True), (b, False)) for a, b in self.wiring.edges)
        return graph

    def resolve(self, name: str) -> str | None:
        """The id that `nodes[name]` means. An id beats a name."""
        if name in self.nodes:
            return name
        ids = self.by_name.get(name)
        return ids[0] if ids else None

    def references(self, node: Node) -> References:
        found = self._references.get(node.id)
        if found is None:
            node_type = self.registry.get(node.type)
            language = self.rules.language
            found = references(node, node_type, language) if node_type else References()
            self._references[node.id] = found
        return found

    def runs(self, node: Node) -> bool:
        """Whether the node runs, or is only drawn."""
        node_type = self.registry.get(node.type)
        return node_type is not None and node_type.behaviour is not None

    def containers(self, node: Node) -> list[Node]:
        """The containers around a node, nearest first. It stops where they would repeat."""
        around: dict[str, Node] = {}
        while node.parent in self.nodes and node.parent not in around:
            node = self.nodes[node.parent]
            around[node.id] = node
        return list(around.values())

    def contents(self, container: str) -> Iterator[Node]:
        """Everything inside a container, at any depth."""
        pending = list(self.children.get(container, ()))
        while pending:
            node = pending.pop()
            yield node
            pending.extend(self.children.get(node.id, ()))

    def cycles(self) -> list[list[str]]:
        """One cycle for each strongly connected component, from its first node in the file."""
        waiting = {name: len(edges) for name, edges in self.incoming.items() if edges}
        free = [name for name in self.nodes if name not in waiting]
        for name in free:  # The list grows as it is read. A topological order means no cycle.
            for edge in self.outgoing.get(name, ()):
                waiting[edge.to_node] -= 1
                if not waiting[edge.to_node]:
                    free.append(edge.to_node)
        if len(free) == len(self.nodes):
            return []
        graph = self.wiring
        rank = {node_id: position for position, node_id in enumerate(self.nodes)}
        found = []
        for component in nx.strongly_connected_components(graph):
            first = min(component, key=rank.__getitem__)
            if len(component) > 1 or graph.has_edge(first, first):
                last = next(before for before in graph.predecessors(first) if before in component)
                found.append(list(nx.shortest_path(graph, first, last)))
        return sorted(found, key=lambda cycle: rank[cycle[0]])

    def reached_from(self, node_id: str) -> set[str]:
        """The node, and all that its wires lead to."""
        reached, pending = {node_id}, [node_id]
        while pending:
            following = {edge.to_node for edge in self.outgoing.get(pending.pop(), ())} - reached
            reached |= following
            pending += following
        return reached

    def upstream(self, node_id: str) -> set[str]:
        """The nodes that end before this one starts."""
        return {name for name, end in nx.ancestors(self.precedence, (node_id, False)) if end}

    def downstream(self, node_id: str) -> set[str]:
        """The nodes that start after this one ends."""
        return {name for name, end in nx.descendants(self.precedence, (node_id, True)) if not end}

    def not_upstream(self, pairs: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
        """The `(named, reader)` pairs in which `named` cannot have ended when `reader` starts.

        One pass carries a bit for each named node, where a search per pair would be quadratic.
        """
        pairs = set(pairs)
        if not pairs:
            return pairs
        bit = {name: 1 << n for n, name in enumerate({named for named, _ in pairs})}
        components = nx.condensation(self.precedence)
        component_of = components.graph["mapping"]
        seen: defaultdict[int, int] = defaultdict(int)
        for name, mask in bit.items():
            seen[component_of[name, True]] |= mask
        for component in nx.topological_sort(components):
            for later in components.successors(component):
                seen[later] |= seen[component]
        return {pair for pair in pairs if not seen[component_of[pair[1], False]] & bit[pair[0]]}

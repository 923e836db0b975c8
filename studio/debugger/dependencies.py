"""What a node's result depends on: the nodes that it reads, and those that write variables."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Final

from executors.graph.analysis import Structure
from executors.graph.document import Node

_READS: Final = re.compile(r"vars\b(?!\.\w+ *=[^=])|get_global")


def sources(structure: Structure, name: str) -> set[str]:
    """The nodes whose results this node reads directly."""
    found = structure.references(structure.nodes[name])
    named = structure.upstream(name) if found.any_node else map(structure.resolve, found.nodes)
    return {edge.from_node for edge in structure.incoming[name]} | set(filter(None, named))


def reads_variables(structure: Structure, name: str) -> bool:
    """In a token graph variables come along the wires. Elsewhere this errs on the safe side."""
    parts = (structure.nodes[name], *structure.contents(name))
    return structure.flow.routing == "topological" and any(_reads(structure, n) for n in parts)


def _reads(structure: Structure, node: Node) -> bool:
    node_type = structure.registry.get(node.type)
    # A node that is declared to write a variable may do so by adding to it.
    declared = node_type.writes(node.params) if node_type and node_type.writes else None
    text = repr([node.params, node.middleware])
    return declared in ("variable", "global") or _READS.search(text) is not None


@lru_cache(maxsize=2)
def writers_before(structure: Structure) -> Mapping[str, set[str]]:
    """By reader of variables, the writers that come first although no wire need say so.

    Among nodes that are ready, the first in the file goes first.
    """
    writers: list[str] = []
    pairs: list[tuple[str, str]] = []
    for name, node in structure.nodes.items():
        if writers and reads_variables(structure, name):
            inside = {inner.id for inner in structure.contents(name)}
            pairs += [(name, writer) for writer in writers if writer not in inside]
        found = structure.references(node)
        if (found.writes_variables or found.writes_beyond_scope) and not node.disabled:
            writers.append(name)
    before = defaultdict(set)
    for reader, writer in structure.not_upstream(pairs):
        before[reader].add(writer)
    return dict(before)

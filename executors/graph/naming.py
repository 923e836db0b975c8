"""What to call a node, even one with no name, and which node a name means."""

from __future__ import annotations

import re
from collections import Counter
from itertools import islice
from typing import Final

from executors.graph.analysis import Structure
from executors.graph.document import Node
from executors.graph.problems import FlowError, Problem
from memory.wording import did_you_mean

_LISTED: Final = 12
_MADE_UP: Final = re.compile(r"(?=.*\d).{9,}")
"""Ids such as Gateway_0x8sk2f say nothing. A short one, or one in words, was chosen by somebody."""


def shown_name(structure: Structure, node: Node) -> str:
    """A node's name, or else one such as "Timer boundary on Review". It need not be unique."""
    if node.name or node.type not in structure.registry or not _MADE_UP.match(node.id):
        return node.label
    title = structure.registry[node.type].title
    match node.params.get("triggers"):
        case [{"kind": str(kind)}]:
            title = f"{kind.capitalize()} {title.lower()}"
    landmarks = [
        ("on", node.attached_to),
        *(("after", edge.from_node) for edge in structure.incoming.get(node.id, ())),
        *(("before", edge.to_node) for edge in structure.outgoing.get(node.id, ())),
    ]
    for relation, other in landmarks:
        if other in structure.nodes and (name := structure.nodes[other].name):
            return f"{title} {relation} {name}"
    return title


def distinct_names(structure: Structure) -> dict[str, str]:
    """By id, each node's shown name on one line, and then its id if that could mean another."""
    names = {
        id: " ".join(shown_name(structure, node).split()) or id
        for id, node in structure.nodes.items()
    }
    uses = Counter(names.values())
    return {
        id: name if name == id or (uses[name] == 1 and name not in names) else f"{name} ({id})"
        for id, name in names.items()
    }


def find_node(structure: Structure, text: str) -> Node:
    """The node with this id, name or distinct name. Raises `FlowError` unless there is just one."""
    if text in structure.nodes:
        return structure.nodes[text]
    names = distinct_names(structure)
    found = [
        id
        for id, node in structure.nodes.items()
        if text in (names[id], shown_name(structure, node))
    ]
    if len(found) == 1:
        return structure.nodes[found[0]]
    if found:
        message = f"{len(found)} nodes are called {text!r}; give an id: {', '.join(found)}"
    else:
        known = f"the workflow has {', '.join(islice(names.values(), _LISTED)) or 'none'}"
        message = f"there is no node {text!r}; {did_you_mean(text, names.values()) or known}"
    raise FlowError([Problem(message)])

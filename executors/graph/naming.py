"""What to call a node that has no name, as most of BPMN's events and gateways have none."""

from __future__ import annotations

import re
from typing import Final

from executors.graph.analysis import Structure
from executors.graph.document import Node

_MADE_UP: Final = re.compile(r"(?=.*\d).{9,}")
"""Ids such as Gateway_0x8sk2f say nothing. A short one, or one in words, was chosen by somebody."""


def shown_name(structure: Structure, node: Node) -> str:
    """Its name, or else such as "Timer boundary on Review". It need not be unique."""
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

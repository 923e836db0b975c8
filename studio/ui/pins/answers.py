"""A first draft of the answer to a task that has never run, so that nobody types its keys."""

from __future__ import annotations

from typing import Final

from executors.graph.document import Node
from memory.values import Json

_ASKING: Final = ("approval", "form", "user_task")
_BLANKS: Final[dict[str, Json]] = {
    **dict.fromkeys(("yes_or_no", "boolean"), False),
    **dict.fromkeys(("number", "whole_number", "long", "double"), 0),
}


def blank_answer(node: Node) -> dict[str, Json]:
    """Empty for any other node. The parameters may be half typed."""
    if node.type not in _ASKING:
        return {}
    answer: dict[str, Json] = {"approved": True} if node.type == "approval" else {}
    answer |= {name: None for name in _listed(node, "expected_outputs") if isinstance(name, str)}
    for field in _listed(node, "fields"):
        if isinstance(field, dict) and isinstance(field.get("name"), str):
            answer[field["name"]] = field.get("default") or _BLANKS.get(str(field.get("type")), "")
    return answer


def _listed(node: Node, parameter: str) -> list[Json]:
    given = node.params.get(parameter)
    return given if isinstance(given, list) else []

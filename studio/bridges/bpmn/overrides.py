"""Our own BPMN extension, which holds what plain BPMN cannot express of a flow.

Export writes all it can as plain BPMN, reads that back, and stores the difference as JSON in a
`studio:fields` element. Parameters differ one by one, so the rest can be edited in other tools.
"""

from __future__ import annotations

import json
from typing import Any, Final, TypeVar

from pydantic import BaseModel, ValidationError

from executors.files.text import parse_json
from executors.graph.document import Edge, Flow, Node
from executors.graph.problems import Problem
from executors.nodes.bpmn.params import PARAMS, Loop
from studio.bridges.bpmn.bindings import Binding
from studio.bridges.bpmn.definitions import Definitions
from studio.bridges.bpmn.vocabulary import Element

T = TypeVar("T", Flow, Node, Edge)

SOURCE: Final = "bpmn"
"""The key of `Flow.source` that holds the lines of the imported file."""

_FIELDS: Final = Binding("studio:fields")
_UNSET: Final = "unset_params"
_NEVER: Final = {"format", "nodes", "edges", "layout"}


def without_defaults(model: type[BaseModel] | None, raw: dict[str, Any]) -> dict[str, Any] | None:
    """The values that differ from the model's defaults, or None if they do not fit it."""
    try:
        return (
            None if model is None else model.model_validate(raw).model_dump(exclude_defaults=True)
        )
    except ValidationError:
        return None


def overridden(document: Definitions, element: Element, item: T, problems: list[Problem]) -> T:
    text = _FIELDS.read(document, element)
    if text is None:
        return item
    try:
        stored = parse_json(text)
        if not isinstance(stored, dict) or _NEVER & stored.keys():
            raise ValueError(text)
        changes: dict[str, Any] = dict(stored)
        if isinstance(item, Node):
            if "id" in changes:
                raise ValueError(text)
            unset = changes.pop(_UNSET, ())
            kept = {name: value for name, value in item.params.items() if name not in unset}
            changes["params"] = {**kept, **changes.get("params", {})}
        return item.model_validate({**dict(item), **changes})
    except (ValueError, TypeError):
        message = (
            "its studio:fields extension is damaged and was ignored; export the workflow again"
        )
        problems.append(Problem(message, item.id, line=element.sourceline, severity="warning"))
        return item


def override(document: Definitions, element: Element, read: T, meant: T, *, exact: bool) -> None:
    """Make `read` come back as `meant`. Unless `exact`, a default is as good as its absence."""
    changes = difference(read, meant, exact=exact)
    text = json.dumps(changes) if changes else None
    if _FIELDS.read(document, element) != text:
        _FIELDS.write(document, element, text)


def difference(read: T, meant: T, *, exact: bool) -> dict[str, Any]:
    changes = {name: v for name, v in meant if name not in _NEVER and v != getattr(read, name)}
    if isinstance(read, Node) and isinstance(meant, Node):
        loops = [node.loop and without_defaults(Loop, node.loop) for node in (read, meant)]
        if None not in loops and loops[0] == loops[1]:
            changes.pop("loop", None)
        if changes.pop("params", None) is not None:
            changes |= _parameter_changes(read, meant, exact=exact)
    return changes


def _parameter_changes(read: Node, meant: Node, *, exact: bool) -> dict[str, Any]:
    model = None if exact else PARAMS.get(meant.type)
    have, want = (without_defaults(model, node.params) for node in (read, meant))
    if have is None or want is None:
        have, want = read.params, meant.params
    differ = [name for name, value in want.items() if name not in have or have[name] != value]
    changes = {
        "params": {name: meant.params[name] for name in differ},
        _UNSET: [name for name in have if name not in want],
    }
    return {name: value for name, value in changes.items() if value}

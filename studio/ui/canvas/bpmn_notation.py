"""How node types and their parameters appear in BPMN's notation and in its palette."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Final

from executors.graph.document import Node
from executors.graph.node_types import NodeType, RawParams, Shape

BOUNDARY: Final = "boundary_event"

_BPMN_SHAPES: Final[dict[Shape, Shape]] = {
    "card": "task",
    "container": "subprocess",
    "note": "annotation",
}
_TRIGGERS: Final = {
    "start_event": "message timer signal conditional error escalation compensation",
    "catch_event": "message timer signal conditional link",
    "throw_event": "message signal escalation compensation link",
    BOUNDARY: "message timer signal conditional error escalation compensation cancel",
    "end_event": "message signal error escalation compensation cancel terminate",
}
_DESCRIPTIONS: Final = {
    "start_event": "Starts on {}.",
    "catch_event": "Waits for {}.",
    "throw_event": "Throws {} and continues.",
    BOUNDARY: "Attaches to an activity and reacts to {}.",
    "end_event": "Ends its token with {}.",
}
_TRIGGER_PHRASES: Final = {
    "message": "a message",
    "timer": "a set time",
    "signal": "a signal",
    "conditional": "a condition being met",
    "error": "an error",
    "escalation": "an escalation",
    "compensation": "a request to undo work",
    "link": "a jump between two links",
    "cancel": "a transaction being cancelled",
    "terminate": "all others in its container",
}
_ENVELOPES: Final = {"send_task": "send", "receive_task": "receive"}
_BORDERS: Final = {"call_activity": "call", "transaction": "transaction"}
_WITHOUT_ICON: Final = ("task", "sub_process", *_ENVELOPES, *_BORDERS)


def appearance(node_type: NodeType, node: Node) -> dict[str, Any]:
    """The fields that replace or add to a card's when the node is part of a BPMN diagram."""
    name, shape = node_type.name, _BPMN_SHAPES.get(node_type.shape, node_type.shape)
    found: dict[str, Any] = {"shape": shape, "marks": _marks(shape, node_type, node), "loop": False}
    if shape == "task":
        found["category"] = "Tasks"
    if name in ("start_event", BOUNDARY):
        found["inputs"] = []
    if name == "end_event":
        found["outputs"] = []
    if name in ("catch_event", BOUNDARY):
        found |= {"attaches": BOUNDARY, "needsHost": name == BOUNDARY}
    return found


def presets(node_type: NodeType) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The titles, descriptions and parameters of the palette's further entries for a type."""
    for kind in _TRIGGERS.get(node_type.name, "").split():
        about = _DESCRIPTIONS[node_type.name].format(_TRIGGER_PHRASES[kind])
        yield f"{kind.title()} {node_type.title.lower()}", about, {"triggers": [{"kind": kind}]}
    if node_type.name == "sub_process":
        yield (
            "Event sub-process",
            "Runs when its start event is triggered.",
            {"triggered_by_event": True},
        )


def _marks(shape: Shape, node_type: NodeType, node: Node) -> dict[str, Any]:
    kind, params = node_type.name.rpartition("_")[0], node.params
    if shape == "event":
        return {
            "position": kind,
            "trigger": _trigger(params),
            "throws": kind in ("throw", "end"),
            "dashed": params.get("interrupting") is False,
        }
    if shape == "gateway":
        return {"gateway": kind}
    if shape == "data_object":
        return {"collection": bool(params.get("collection")), "role": params.get("role")}
    if shape not in ("task", "subprocess"):
        return {}
    loop = None if node.loop is None else node.loop.get("kind", "parallel")
    markers = [
        loop in ("parallel", "sequential", "standard") and loop,
        params.get("for_compensation") and "compensation",
        params.get("ad_hoc") and "ad_hoc",
    ]
    return {
        "icon": None if node_type.name in _WITHOUT_ICON else node_type.icon,
        "envelope": _ENVELOPES.get(node_type.name),
        "border": "event" if params.get("triggered_by_event") else _BORDERS.get(node_type.name),
        "markers": [marker for marker in markers if marker],
    }


def _trigger(params: RawParams) -> str | None:
    triggers = params.get("triggers")
    if not isinstance(triggers, list) or not triggers:
        return None
    if len(triggers) > 1:
        return "parallel" if params.get("parallel") else "multiple"
    return str(triggers[0].get("kind", "message")) if isinstance(triggers[0], dict) else None

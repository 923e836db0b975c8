"""Maps a node to the nearest BPMN element. Our extension records whatever this leaves out."""

from __future__ import annotations

from typing import Any, NamedTuple

from executors.graph.document import Flow, Node
from executors.graph.node_types import Registry
from executors.nodes.bpmn.params import PARAMS, Loop
from studio.bridges.bpmn.overrides import without_defaults
from studio.bridges.bpmn.vocabulary import TAGS


class View(NamedTuple):
    """A node as plain BPMN can express it: a BPMN node type, its parameters and its loop."""

    type: str
    params: dict[str, Any] | None
    """None where they are not valid, and so cannot be written as BPMN."""
    loop: dict[str, Any] | None = None

    @property
    def tag(self) -> str:
        if self.params and self.params.get("ad_hoc"):
            return "adHocSubProcess"
        return TAGS.get(self.type, "task")


def view_of(node: Node, flow: Flow, registry: Registry) -> View:
    if flow.dialect == "bpmn" and node.type in PARAMS:
        params = without_defaults(PARAMS[node.type], node.params)
        loop = None if node.loop is None else without_defaults(Loop, node.loop)
        # The schema allows no boundary event without a host.
        loose = node.type == "boundary_event" and node.attached_to is None
        return View("catch_event" if loose else node.type, params, loop)
    node_type = registry.get(node.type)
    code, text = node.params.get("code"), node.params.get("text")
    if node_type and node_type.container:
        return View("sub_process", {}, {"kind": "sequential"} if node_type.isolates else None)
    if node_type and node_type.shape == "note":
        return View("annotation", {"text": text} if isinstance(text, str) else {})
    if node_type and node_type.is_control_flow:
        return View("exclusive_gateway", {})
    if node.type in ("script", "python") and isinstance(code, str):
        return View("script", {"code": code, "language": "python"})
    return View("service_task", {"executor": node.type})

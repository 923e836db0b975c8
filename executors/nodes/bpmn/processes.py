"""The processes of a flow, and what their start events wait for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final

from executors.graph.document import Flow
from executors.nodes.bpmn.parameter_values import address
from executors.nodes.bpmn.params import Trigger

_DRAWN: Final = ("pool", "lane", "data_object", "data_store", "annotation", "bpmn_group")


def processes(flow: Flow) -> dict[str, str | None]:
    """By process id, its pool or None for the top level. The likeliest to be meant comes first."""
    filled = {node.parent for node in flow.nodes if node.type not in _DRAWN}
    starts = [node for node in flow.nodes if node.type == "start_event"]
    manual_starts = {node.parent for node in starts if not node.params.get("triggers")}
    pools = [node for node in flow.nodes if node.type == "pool" and node.parent is None]
    drafts = {pool.id for pool in pools if not pool.params.get("executable", True)}
    found: list[tuple[str, str | None]] = [(flow.id, None)] if None in filled or not pools else []
    found += [(str(pool.params.get("process") or pool.id), pool.id) for pool in pools]
    found.sort(
        key=lambda pair: (pair[1] not in filled, pair[1] in drafts, pair[1] not in manual_starts)
    )
    ordered: dict[str, str | None] = {}
    for name, container in found:
        ordered.setdefault(name, container)
    return ordered


@dataclass(frozen=True)
class Start:
    """One trigger of a start event, which creates runs of its process."""

    flow: str
    process: str
    node: str
    trigger: Trigger

    @property
    def address(self) -> str:
        return address(self.flow, self.node)


def can_receive_messages(flow: Flow) -> bool:
    """Whether a run of it can come to wait for a message or a signal."""
    if flow.dialect != "bpmn":
        return False
    handlers = {node.id for node in flow.nodes if node.params.get("triggered_by_event")}
    return any(
        node.type == "receive_task"
        or (
            (node.type in ("catch_event", "boundary_event") or node.parent in handlers)
            and any(
                Trigger.model_validate(trigger).kind in ("message", "signal")
                for trigger in node.params.get("triggers") or ()
            )
        )
        for node in flow.nodes
    )


def starts_of(flow: Flow) -> list[Start]:
    """The start triggers of a valid flow.

    A plain start that a message flow points at starts on a message.
    """
    aimed_at = {edge.to_node for edge in flow.edges if edge.kind == "message"}
    names = {container: name for name, container in processes(flow).items()}
    return [
        Start(flow.id, names[node.parent], node.id, Trigger.model_validate(trigger))
        for node in flow.nodes
        if node.type == "start_event" and node.parent in names and not node.disabled
        for trigger in node.params.get("triggers") or ([{}] if node.id in aimed_at else ())
    ]

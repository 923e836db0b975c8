"""The declarations of the BPMN node types. A script task is the ordinary `script` node."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Final

from executors.engine.parts import Part
from executors.graph.node_types import NodeType, RawParams, Shape
from executors.nodes.bpmn.events import Catch, Throw
from executors.nodes.bpmn.gateways import ExclusiveGateway, Gateway, InclusiveGateway
from executors.nodes.bpmn.params import PARAMS
from executors.nodes.bpmn.sub_processes import CallActivity, SubProcess, Transaction
from executors.nodes.bpmn.tasks import SendTask, ServiceTask, Unknown, UserTask

_CATEGORIES: Final[Mapping[Shape, str]] = {
    "event": "Events",
    "task": "Tasks",
    "gateway": "Gateways",
    "subprocess": "Containers",
    "pool": "Containers",
    "lane": "Containers",
}


def _shown(*names: str) -> Callable[[RawParams], str]:
    """Summarise a node by the first of these parameters that is set."""
    return lambda params: next((str(params[name]) for name in names if params.get(name)), "")


_detail: Final = _shown("time", "name", "code", "condition", "activity")


def _triggers(params: RawParams) -> str:
    given = params.get("triggers", [params["message"]] if "message" in params else [])
    triggers = [t for t in given if isinstance(t, dict)] if isinstance(given, list) else []
    return ", ".join(f"{t.get('kind', 'message')} {_detail(t)}".strip() for t in triggers)


def _declare(
    name: str,
    title: str,
    shape: Shape,
    icon: str,
    behaviour: type[Part] | None,
    description: str,
    **more: Any,
) -> NodeType:
    if shape == "event":
        more["summary"] = _triggers
    if behaviour is None:
        more.update(inputs=(), outputs=())
    return NodeType(
        name=name,
        title=title,
        description=description,
        category=_CATEGORIES.get(shape, "Data and notes"),
        icon=icon,
        params=PARAMS[name],
        behaviour=behaviour,
        shape=shape,
        container=shape in ("subprocess", "pool", "lane"),
        is_control_flow=shape == "gateway"
        or name in ("start_event", "boundary_event", "end_event"),
        error_port=False,
        **{"dialects": ("bpmn",), **more},
    )


TYPES: Final = (
    _declare("start_event", "Start", "event", "play_circle", Part,
             "Where a process begins: manually, or on a message, signal, timer or condition."),
    _declare("catch_event", "Catch", "event", "schedule", Catch,
             "Holds the token until a message, signal, timer or condition comes."),
    _declare("throw_event", "Throw", "event", "campaign", Throw,
             "Sends a message or signal, escalates, compensates or jumps to a link."),
    _declare("boundary_event", "Boundary", "event", "adjust", Part,
             "Sits on an activity and reacts to what happens while it runs."),
    _declare("end_event", "End", "event", "stop_circle", Throw,
             "Ends its token, and may throw something as it does."),
    _declare("task", "Task", "task", "crop_landscape", Part,
             "An activity with no behaviour of its own. It completes at once."),
    _declare("user_task", "User task", "task", "person", UserTask,
             "Waits until a person completes it.", summary=_shown("assignee")),
    _declare("service_task", "Service task", "task", "settings", ServiceTask,
             "Runs the node type it names, or waits to be completed from outside.",
             summary=_shown("executor")),
    _declare("send_task", "Send task", "task", "send", SendTask,
             "Sends a message and continues.", summary=_triggers),
    _declare("receive_task", "Receive task", "task", "mail", Catch,
             "Waits for a message.", summary=_triggers),
    _declare("business_rule_task", "Business rule task", "task", "table_chart", ServiceTask,
             "Takes a decision through the node type it names, or waits for one.",
             summary=_shown("executor")),
    _declare("manual_task", "Manual task", "task", "back_hand", Part,
             "Work done outside Node Studio. It completes at once."),
    _declare("call_activity", "Call activity", "task", "open_in_new", CallActivity,
             "Runs another process with variables of its own.", summary=_shown("process")),
    _declare("exclusive_gateway", "Exclusive gateway", "gateway", "close", ExclusiveGateway,
             "XOR: takes the first sequence flow whose condition holds."),
    _declare("parallel_gateway", "Parallel gateway", "gateway", "add", Gateway,
             "AND: waits for every incoming sequence flow and takes every outgoing one."),
    _declare("inclusive_gateway", "Inclusive gateway", "gateway", "trip_origin", InclusiveGateway,
             "OR: waits for tokens that can still come and takes every sequence flow that holds."),
    _declare("event_gateway", "Event-based gateway", "gateway", "pentagon", Gateway,
             "Takes the sequence flow whose event comes first."),
    _declare("complex_gateway", "Complex gateway", "gateway", "emergency", InclusiveGateway,
             "Fires once its condition holds, and drops the tokens that come later.",
             summary=_shown("activation_condition")),
    _declare("sub_process", "Sub-process", "subprocess", "add_box", SubProcess,
             "A process within a process, with a scope of its own."),
    _declare("transaction", "Transaction", "subprocess", "published_with_changes", Transaction,
             "A sub-process whose work is compensated if it is cancelled or fails."),
    _declare("pool", "Pool", "pool", "table_rows", None,
             "A participant with a process of its own.", summary=_shown("process")),
    _declare("lane", "Lane", "lane", "view_stream", None,
             "Shows who does the work. It has no effect on a run."),
    _declare("data_object", "Data object", "data_object", "description", None,
             "Stands for the variable of its name.", summary=_shown("variable")),
    _declare("data_store", "Data store", "data_store", "storage", None,
             "Shows where data is kept. It has no effect on a run."),
    _declare("annotation", "Annotation", "annotation", "notes", None,
             "A remark on the diagram.", summary=_shown("text")),
    _declare("bpmn_group", "Group", "group", "select_all", None,
             "Marks elements that belong together. It has no effect on a run."),
    _declare("unknown", "Unknown element", "task", "help_outline", Unknown,
             "An imported element that is kept and drawn, and fails if a token reaches it.",
             summary=_shown("element"), dialects=()),
)  # fmt: skip

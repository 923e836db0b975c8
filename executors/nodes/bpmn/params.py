"""The parameters of BPMN nodes. They name no vendor: the bridge translates extensions into them.

How a BPMN file maps onto a flow:

- A process with no pool is the flow's top level, and its id is the flow's id.
- Every other process is a top-level `pool` node, whose `process` parameter is the process id and
  whose children are the process's elements. A pool with no children is a black box.
- A sub-process or transaction is the parent of its elements. A boundary event has its host's
  parent and names the host in `attached_to`.
- A lane is a band drawn in its pool or sub-process, which is its parent. It is the parent of
  nothing: an element, or an inner lane, is in the lane that it lies on.
- Sequence flows are `flow` edges. `message` edges join pools or their nodes, an `association` edge
  from a compensation boundary names its handler, and `data` edges draw what `Io` copies.

A `Value` is literal text unless it starts with `=` or holds `${...}` or `#{...}`.
"""

from __future__ import annotations

from typing import Annotated, Any, Final, Literal

from pydantic import Field

from executors.graph.node_types import Code, Expression, FlowName, Name, Params, Prose
from executors.nodes.human_tasks.size_limit import MAX_MEGABYTES

Value = Annotated[str, Field(json_schema_extra={"widget": "name", "computed": True})]

LANGUAGES: Final = ("python", "feel", "csharp", "juel", "xpath")

TriggerKind = Literal[
    "message", "timer", "signal", "error", "escalation",
    "conditional", "compensation", "cancel", "terminate", "link",
]  # fmt: skip


def is_expression(value: str) -> bool:
    """Whether a `Value` has to be evaluated."""
    return value.lstrip().startswith("=") or "${" in value or "#{" in value


def _field(
    title: str, description: str, default: Any = None, *, kinds: str = "", **hints: Any
) -> Any:
    """`kinds` lists the values of the `kind` beside it for which the form shows the field."""
    # None in place of the empty record would wipe out the widget of the field's type.
    shown: dict[str, Any] = {"when": {"kind": kinds.split()}} if kinds else {}
    return Field(default, title=title, description=description, json_schema_extra=shown | hints)


def _ad_hoc(title: str, description: str, default: Any = None) -> Any:
    return _field(title, description, default, when={"ad_hoc": [True]})


def _language(kinds: str = "") -> Any:
    return _field("Language", "Left empty, it is detected.", kinds=kinds, offers=[*LANGUAGES])


class Assignment(Params):
    """One mapping: a target, and the expression or variable that gives its value."""

    target: Name = _field("Target", "The name to write. Dots reach into an object.", ...)
    source: Expression | None = _field("Expression", "Computes the value.")
    variable: Name | None = _field("Or variable", "Copied as it is, and skipped if it is unset.")


class Io(Params):
    """A node's input and output mappings, data associations, and scripts before and after."""

    inputs: list[Assignment] = _field("Input mappings", "What the node is given.", [])
    outputs: list[Assignment] = _field("Output mappings", "What is kept of its result.", [])
    data_inputs: list[Assignment] = _field(
        "Data inputs", "Copies data objects to named inputs before the node runs.", []
    )
    data_outputs: list[Assignment] = _field(
        "Data outputs", "Copies named outputs to data objects after it has run.", []
    )
    before: Code | None = _field("Script before", "Runs as the node starts.")
    after: Code | None = _field("Script after", "Runs as the node completes.")


class Loop(Params):
    """The loop characteristics of an activity, which `Node.loop` holds."""

    kind: Literal["parallel", "sequential", "standard"] = _field(
        "Repeat", "Once per item, together or in turn; or while a condition holds.", "parallel"
    )
    collection: Expression | None = _field(
        "Collection", "The list to go through.", kinds="parallel sequential"
    )
    cardinality: Expression | None = _field(
        "Or count", "How many iterations to run.", kinds="parallel sequential"
    )
    element: Name | None = _field(
        "Item variable", "Holds the item in each iteration.", kinds="parallel sequential"
    )
    output_collection: Name | None = _field(
        "Output list", "The variable that collects the results.", kinds="parallel sequential"
    )
    output_element: Expression | None = _field(
        "Output item", "What each iteration adds to that list.", kinds="parallel sequential"
    )
    completion_condition: Expression | None = _field(
        "Stop early when", "Tested after each iteration.", kinds="parallel sequential"
    )
    first_index: Literal[0, 1] = _field(
        "Count from", "The first value of loopCounter.", 0, kinds="parallel sequential"
    )
    condition: Expression | None = _field("While", "Repeats while this holds.", kinds="standard")
    test_before: bool = _field(
        "Test first", "Also before the first iteration.", False, kinds="standard"
    )
    maximum: int | None = _field("At most", "The most iterations to run.", kinds="standard")
    scripts_each: bool = _field(
        "Scripts in each iteration",
        "Otherwise the scripts before and after run once, around the whole loop.",
        False,
        advanced=True,
    )
    language: Name | None = _language()


class Trigger(Params):
    """One event definition."""

    kind: TriggerKind = _field("Kind", "What is caught or thrown.", "message")
    name: Value | None = _field(
        "Name", "Matches a throw to a catch of the same name.", kinds="message signal link"
    )
    correlation_key: Expression | None = _field(
        "Correlation key", "Tells which run a message is for, such as orderId.", kinds="message"
    )
    payload: Expression | None = _field(
        "Payload", "What a throw sends, besides its input mappings.",
        kinds="message signal error escalation",
    )  # fmt: skip
    payload_key: Expression | None = _field(
        "Key in payload", "Finds the key in the payload of a message with none.", kinds="message"
    )
    variable: Name | None = _field(
        "Store in", "A catch puts the payload, or the code, in this variable.",
        kinds="message signal error escalation",
    )  # fmt: skip
    message_variable: Name | None = _field(
        "Store message in", "A catch puts the error's message in this variable.", kinds="error"
    )
    code: Value | None = _field(
        "Code", "A catch with no code catches every one.", kinds="error escalation"
    )
    timer: Literal["duration", "date", "cycle"] = _field(
        "Timer", "After a while, at a moment, or repeatedly.", "duration", kinds="timer"
    )
    time: Value | None = _field(
        "Time", "PT5M, 2030-01-01T09:00:00Z, R3/PT1H or cron (30 9 * * 1-5), or an expression.",
        kinds="timer",
    )  # fmt: skip
    condition: Expression | None = _field("Condition", "Fires once true.", kinds="conditional")
    activity: Name | None = _field(
        "Activity", "The id of the activity to undo. Empty: all of them.", kinds="compensation"
    )
    language: Name | None = _language("conditional timer")


class Mapped(Params):
    """The base of the parameters of nodes that have input and output mappings."""

    io: Io = _field("Inputs and outputs", "How data gets in and out.", Io())


class EventParams(Mapped):
    """The parameters that every event has."""

    triggers: list[Trigger] = _field(
        "Triggers", "What it waits for or sends. A plain event has none.", []
    )


class ThrowParams(EventParams):
    """The parameters of a throw event or an end event."""

    executor: Value | None = _field(
        "Executor", "Runs this executor instead of sending a message.", advanced=True
    )


class CatchParams(EventParams):
    """The parameters of a catch event."""

    parallel: bool = _field(
        "Needs every trigger", "Otherwise the first one wins.", False, advanced=True
    )


class InterruptingParams(CatchParams):
    """The parameters of a start event or a boundary event, which may interrupt."""

    interrupting: bool = _field(
        "Interrupting", "Cancels its host, or the container of its event sub-process.", True
    )


class ActivityParams(Mapped):
    """The parameters that every activity has."""

    for_compensation: bool = _field(
        "Compensation handler", "Runs only to undo another activity.", False, advanced=True
    )


class ScriptParams(ActivityParams):
    """The parameters of the Script node, which is also BPMN's script task."""

    code: Code = _field(
        "Code",
        "In a data graph, read input, vars and nodes, and set output. In BPMN, use variables.",
        "",
    )
    language: Name | None = _language()
    result_variable: Name | None = _field("Result variable", "Takes the script's value.")


class ServiceParams(ActivityParams):
    """The parameters of a service task or a business rule task."""

    executor: Value | None = _field(
        "Executor",
        "The node type to run. If there is none, the task waits to be completed.",
        suggest="executor",
    )
    headers: dict[str, Name] = _field("Headers", "Fixed settings for the executor.", {})
    retries: Value | None = _field("Attempts", "How often the executor may be tried.")
    result_variable: Name | None = _field("Result variable", "Takes the executor's whole result.")


class SendParams(ServiceParams):
    """The parameters of a send task."""

    message: Trigger = _field("Message", "Sent unless there is an executor.", Trigger())


class ReceiveParams(ActivityParams):
    """The parameters of a receive task."""

    message: Trigger = _field("Message", "What the task waits for.", Trigger())


class FormField(Params):
    """One field of a user task's form."""

    name: Name = _field("Variable", "Where the answer goes.", ...)
    label: Name | None = _field("Label", "What the person reads.")
    type: Name | None = _field(
        "Type",
        "Left empty, it is text.",
        offers=["string", "long", "double", "boolean", "date", "enum"],
    )
    default: Value | None = _field("Default", "The answer offered.")
    choices: list[Name] = _field("Choices", "The answers of an enum.", [])


class UserParams(ActivityParams):
    """The parameters of a user task."""

    fields: list[FormField] = _field("Form fields", "What to ask for.", [])
    assignee: Value | None = _field("Assignee", "The user whose task it is.")
    candidate_users: list[Value] = _field("Candidate users", "Users who may claim it.", [])
    candidate_groups: list[Value] = _field("Candidate groups", "Groups that may claim it.", [])
    expected_outputs: list[Name] = _field("Expected outputs", "Variables it must be given.", [])
    instructions: Prose | None = _field("Instructions", "Shown with the task.")
    form: Name | None = _field("Form key", "Names a form that is kept elsewhere.", advanced=True)
    result_variable: Name | None = _field("Result variable", "Also takes the answers as a record.")
    max_megabytes: float = Field(
        MAX_MEGABYTES,
        title="Memory limit, MB",
        description="The task fails if the run holds more.",
        gt=0,
        json_schema_extra={"advanced": True},
    )


class GlobalTask(Params):
    """A global task, which a call activity may run in place of a process."""

    kind: Literal["task", "manual_task", "user_task", "business_rule_task", "script"] = _field(
        "Kind", "It runs as a task of this type.", "task"
    )
    code: Code = _field("Code", "The script to run.", "", kinds="script")
    language: Name | None = _language("script")


class CallParams(ActivityParams):
    """The parameters of a call activity."""

    process: FlowName | None = _field("Process", "The id of the process to run.")
    pass_all: bool = _field("Pass all variables", "Before the input mappings.", True)
    return_all: bool = _field("Take back all variables", "Before the output mappings.", True)
    global_task: GlobalTask | None = _field(
        "Global task",
        "What an imported file calls in place of a process. A chosen process wins.",
        None,
        advanced=True,
    )


class SubProcessParams(ActivityParams):
    """The parameters of a sub-process, including an event or ad hoc one."""

    triggered_by_event: bool = _field("Event sub-process", "Started by its start event.", False)
    ad_hoc: bool = _field("Ad hoc", "Its activities are in no set order.", False)
    activities: Expression | None = _ad_hoc(
        "Activities", "A list of the ids to start. Empty: all that have no incoming sequence flow."
    )
    completion_condition: Expression | None = _ad_hoc(
        "Done when", "Tested whenever one of its activities completes."
    )
    cancel_remaining: bool = _ad_hoc("Cancel the rest", "Otherwise they may finish.", True)


class ComplexGatewayParams(Params):
    """The parameters of a complex gateway."""

    activation_condition: Expression | None = _field(
        "Fires when", "Tested at each arrival; _nroftoken counts them. Empty: wait for all."
    )
    language: Name | None = _language()


class PoolParams(Params):
    """The parameters of a pool."""

    process: Name | None = _field(
        "Process id", "Used to start or call it. Empty: the pool's own id."
    )
    executable: bool = _field("Executable", "Preferred when no process is named to run.", True)


class DataObjectParams(Params):
    """The parameters of a data object."""

    variable: Name | None = _field("Variable", "The variable it stands for. Empty: its name.")
    collection: bool = _field("Collection", "It holds a list.", False)
    role: Literal["object", "input", "output"] = _field(
        "Role", "Plain data, or an input or output of the process.", "object"
    )


class AnnotationParams(Params):
    """The parameters of a text annotation."""

    text: Prose = _field("Text", "Shown on the diagram.", "")


class UnknownParams(Params):
    """The parameters of an imported element that cannot be run."""

    element: Name = _field("Element", "The BPMN element, which is kept but cannot be run.", "")


PARAMS: Final[dict[str, type[Params]]] = {
    "start_event": InterruptingParams,
    "catch_event": CatchParams,
    "throw_event": ThrowParams,
    "end_event": ThrowParams,
    "boundary_event": InterruptingParams,
    "task": ActivityParams,
    "manual_task": ActivityParams,
    "script": ScriptParams,
    "service_task": ServiceParams,
    "business_rule_task": ServiceParams,
    "send_task": SendParams,
    "receive_task": ReceiveParams,
    "user_task": UserParams,
    "call_activity": CallParams,
    "sub_process": SubProcessParams,
    "transaction": ActivityParams,
    "exclusive_gateway": Params,
    "inclusive_gateway": Params,
    "parallel_gateway": Params,
    "complex_gateway": ComplexGatewayParams,
    "event_gateway": Params,
    "pool": PoolParams,
    "lane": Params,
    "data_object": DataObjectParams,
    "data_store": Params,
    "annotation": AnnotationParams,
    "bpmn_group": Params,
    "unknown": UnknownParams,
}

EVENTS: Final = frozenset(name for name in PARAMS if name.endswith("_event"))
GATEWAYS: Final = frozenset(name for name in PARAMS if name.endswith("_gateway"))
ACTIVITIES: Final = frozenset(name for name in PARAMS if issubclass(PARAMS[name], ActivityParams))
FLOW_NODES: Final = EVENTS | GATEWAYS | ACTIVITIES

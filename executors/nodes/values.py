"""Nodes that shape a value or keep it: in a record, in a variable, or between runs."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field

from executors.engine.context import Context, Output
from executors.graph.node_types import Expression, Name, NodeName, NodeType, Params, RawParams
from memory.result import INVALID_PARAMETER, NodeError
from memory.values import Json


class SetFields(Params):
    """The parameters of the Set fields node."""

    fields: dict[str, Any] = Field({}, description="Each value may hold {{ expressions }}.")
    keep: bool = Field(True, title="Keep the input's other fields")
    remove: list[Name] = Field([], title="Fields to remove")


def set_fields(params: SetFields, context: Context) -> Json:
    kept = context.input if params.keep and context.input is not None else {}
    if not isinstance(kept, dict):
        many = "use Map fields for a list of records, or " if isinstance(kept, list) else ""
        raise NodeError(
            INVALID_PARAMETER,
            f"the input is not a record, so it has no fields to keep; {many}turn 'keep' off",
        )
    return {**{k: v for k, v in kept.items() if k not in params.remove}, **params.fields}


class SetVariable(Params):
    """The parameters of the Set variable node."""

    name: Name = Field("value", min_length=1)
    value: Any = Field(None, description="May hold {{ expressions }}. Left out, it is the input.")
    scope: Literal["current", "global"] = Field(
        "current", description="A global outlasts a loop's iteration; the current scope may not."
    )


def set_variable(params: SetVariable, context: Context) -> Json:
    value = params.value if "value" in params.model_fields_set else context.input
    if params.scope == "global":
        context.memory.set_global(params.name, value)
    else:
        context.set_variable(params.name, value)
    return context.input


class Remember(Params):
    """The parameters of the Remember node, which keeps pinned state."""

    action: Literal["save", "read", "clear"] = "save"
    value: Expression = Field(
        "input", description="What to save and output. previous is what was saved before."
    )
    initial: Any = Field(None, description="Used while nothing is saved.")
    node: NodeName = Field(
        "", description="Whose pinned state to read or clear. Empty: this node's."
    )
    ttl: float | None = Field(
        None, gt=0, title="Expires after (seconds)", description="Empty: it never expires."
    )


async def remember(params: Remember, context: Context) -> Output:
    owner = context.node.id
    if params.node and params.action != "save":
        owner = context.resolve(params.node)
    if params.action == "clear":
        await context.memory.clear_pinned_data(owner)
        return Output(context.input)
    previous = await context.memory.get_pinned_data(owner)
    previous = params.initial if previous is None else previous
    if params.action == "read":
        return Output(previous)
    value = context.evaluate(params.value, previous=previous)
    return Output(value, pinned_data=value, pinned_data_ttl=params.ttl)


def _fields_summary(params: RawParams) -> str:
    fields = params.get("fields")
    return ", ".join(fields) if isinstance(fields, dict) else ""


def _variable_summary(params: RawParams) -> str:
    scope = "global " if params.get("scope") == "global" else "vars."
    return f"{scope}{params.get('name', 'value')} = {params.get('value', 'input')}"


def _remember_summary(params: RawParams) -> str:
    action = params.get("action", "save")
    subject = params.get("value", "input") if action == "save" else params.get("node") or "state"
    return f"{action} {subject}"


TYPES = [
    NodeType(
        name="set_fields",
        title="Set fields",
        description="Build a record, or add, change and remove fields of the input.",
        category="Data",
        icon="edit_note",
        keywords="edit fields assign",
        params=SetFields,
        summary=_fields_summary,
        behaviour=set_fields,
    ),
    NodeType(
        name="set_variable",
        title="Set variable",
        description="Store a value for later nodes of this run, and pass the input on.",
        category="Memory",
        icon="data_object",
        params=SetVariable,
        summary=_variable_summary,
        behaviour=set_variable,
        writes=lambda params: "global" if params.get("scope") == "global" else "variable",
    ),
    NodeType(
        name="remember",
        title="Remember",
        description="Keep a value, such as a cursor or a total, between runs as pinned state.",
        category="Memory",
        icon="bookmark",
        keywords="state cursor static data",
        params=Remember,
        summary=_remember_summary,
        behaviour=remember,
        writes=lambda params: None if params.get("action") == "read" else "state",
    ),
]

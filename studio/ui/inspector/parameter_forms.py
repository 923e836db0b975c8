"""The forms of the side panel: for a node, for a wire and for the workflow's settings."""

from __future__ import annotations

from functools import partial
from typing import Any, Final

from pydantic import Field

from executors.engine.core import DEFAULT_MAX_STEPS
from executors.graph.document import Node
from executors.graph.edits import UpdateEdge, UpdateFlow, UpdateNode
from executors.graph.node_types import Expression, Name, Params, Prose
from executors.graph.parameters import Path
from executors.nodes.bpmn.params import ACTIVITIES, LANGUAGES, Loop
from memory.values import Json
from studio.ui.forms import Schema, model_errors
from studio.ui.inspector.bound_forms import Record, bound_form, fields_form
from studio.ui.inspector.curl_import import curl_button
from studio.ui.inspector.gateway_flows import gateway_flows
from studio.ui.inspector.on_failure import middleware_section
from studio.ui.inspector.table_findings import table_findings
from studio.ui.kit.controls import box, fold, notice, text
from studio.ui.kit.errors import sentence
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.extensions import Component
from studio.ui.state.node_data import NodeDataState, same_members
from studio.ui.viewers import tree

ABOVE_FORM: Final[dict[str, Component]] = {"http_request": curl_button}
"""By node type, what is shown above the parameters."""
BELOW_FORM: Final[dict[str, Component]] = {
    "read_table": table_findings,
    **dict.fromkeys(("exclusive_gateway", "inclusive_gateway", "complex_gateway"), gateway_flows),
}

_WRAPPED: Final = ("mwl_call", "mwl_flow")
_PROBLEMS_SHOWN: Final = 3


class Notes(Params):
    """The fields of a node's Notes and options section."""

    notes: Prose | None = Field(None, description="For whoever reads the workflow.")
    disabled: bool = Field(False, description="A disabled node passes its input on.")


class Repeating(Params):
    """The loop field of a BPMN activity."""

    loop: Loop | None = Field(None, title="Loop", description="Multi-instance, or a plain loop.")


class Wire(Params):
    """The fields of a wire or sequence flow."""

    name: Name | None = Field(None, title="Label")
    condition: Expression | None = Field(
        None, description="The sequence flow is taken when this is true, such as amount > 100."
    )
    default: bool = Field(False, title="Default flow", description="Taken when no other is.")
    language: Name | None = Field(
        None,
        description="Leave it empty to detect the language.",
        json_schema_extra={"advanced": True, "offers": [*LANGUAGES]},
    )
    notes: Prose | None = None


class Settings(Params):
    """The fields of the workflow's settings."""

    description: Prose | None = Field(None, description="Shown on the home page.")
    concurrency: int = Field(1, ge=1, description="How many nodes may run at once.")
    max_steps: int = Field(
        DEFAULT_MAX_STEPS,
        ge=1,
        title="Step budget",
        description="A run that needs more steps fails.",
    )
    parameters: dict[str, Any] | None = Field(
        None,
        title="Arguments",
        description="A JSON Schema for the initial variables. Run input shows it as a form.",
        json_schema_extra={"widget": "json", "advanced": True},
    )


def parameters(editor: EditorTab) -> None:
    node = editor.node
    assert node is not None
    node_type = editor.document.registry.get(node.type)

    def current() -> Node:
        return editor.structure.nodes.get(node.id, node)

    def update(changes: Record) -> None:
        editor.apply(UpdateNode(id=node.id, changes=changes))

    def errors(params: Record) -> dict[Path, str]:
        if node_type is None:
            return {}
        invalid = editor.structure.references(current()).errors
        return model_errors(node_type.params, params) | {at: e.message for at, e in invalid}

    schema = Schema.of(node_type.params) if node_type else Schema({"type": "object"})
    if node_type and (offered := node_type.shown.get(editor.flow.dialect)) is not None:
        schema = schema.only({*offered, *node.params})
    with box("ns-scroll"), box("ns-stack ns-padded"):
        if above := ABOVE_FORM.get(node.type):
            above(editor)
        if node_type and not schema.fields:
            text(node_type.description, "ns-muted")
        bound_form(
            editor,
            schema,
            lambda: current().params,
            lambda params: update({"params": params}),
            errors,
            templates=True,
        )
        if below := BELOW_FORM.get(node.type):
            below(editor)
        with box("ns-stack ns-section"):
            if node.loop or (editor.flow.dialect == "bpmn" and node.type in ACTIVITIES):
                fields_form(editor, Repeating, current, update)
            if node.middleware or _can_be_wrapped(editor, node):
                middleware_section(editor, current, update)
            notes = partial(fields_form, editor, Notes, current, update)
            fold("Notes and options", notes, opened=bool(node.notes or node.disabled))
    _problems(editor, node.id)


def _can_be_wrapped(editor: EditorTab, node: Node) -> bool:
    if editor.flow.dialect != "native":
        return node.type in _WRAPPED or (editor.flow.dialect == "bpmn" and node.type in ACTIVITIES)
    node_type = editor.document.registry.get(node.type)
    return bool(
        node_type and node_type.behaviour and node_type.error_port and not node_type.is_control_flow
    )


def wire(editor: EditorTab) -> None:
    edge = editor.edge
    assert edge is not None
    conditional = editor.flow.dialect == "bpmn" and edge.kind == "flow"
    with box("ns-scroll"), box("ns-stack ns-padded"):
        fields_form(
            editor,
            Wire,
            lambda: editor.edge or edge,
            lambda changes: editor.apply(UpdateEdge(key=edge.key, changes=changes)),
            () if conditional or edge.condition else ("condition", "default", "language"),
        )
        if conditional:
            _variables(editor)
    _problems(editor, edge.key)


def _variables(editor: EditorTab) -> None:
    """Draws the variables. Only a change redraws them, as that ends a drag and closes branches."""
    variables: Json = {}
    changes = 0

    def key() -> int:
        nonlocal variables, changes
        sample = editor.feature(NodeDataState).sample()
        earlier, variables = variables, sample.variables() if sample else {}
        changes += not same_members(earlier, variables)
        return changes

    def draw() -> None:
        if variables:
            with box("ns-section ns-wire-variables"):
                text("Drag a variable onto the condition", "ns-hint")
                tree(variables, base=("vars",))

    editor.live(key, draw)


def flow_settings(editor: EditorTab) -> None:
    def update(changes: Record) -> None:
        editor.apply(UpdateFlow(changes=changes))

    hidden = ("concurrency",) if editor.flow.routing == "token" else ()
    with box("ns-scroll"), box("ns-stack ns-padded"):
        fields_form(editor, Settings, lambda: editor.flow, update, hidden)
        if editor.flow.dialect != "bpmn":
            with box("ns-section"):
                middleware_section(editor, lambda: editor.flow, update)


def _problems(editor: EditorTab, owner: str) -> None:
    """Draws the problems that no field shows, last, so that the form never moves during typing."""

    def found() -> list[tuple[str, bool]]:
        own = (p for p in editor.problems if owner in (p.node, p.edge))
        beyond = (p for p in own if not p.message.startswith(("parameter ", "there is no param")))
        return [(sentence(p.message), p.severity == "error") for p in beyond][:_PROBLEMS_SHOWN]

    def draw() -> None:
        for message, is_error in found():
            notice(message, "danger" if is_error else "warning")

    editor.live(found, draw)

"""The forms of the side panel: a node's, an edge's and the flow's own."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, Final

from pydantic import BaseModel, Field

from executors.graph.document import Model, Node
from executors.graph.edits import UpdateEdge, UpdateFlow, UpdateNode
from executors.graph.node_types import Expression, Name, Params, Prose
from executors.graph.parameters import Path
from executors.nodes.bpmn.params import ACTIVITIES, Loop
from studio.ui.controls import box, fold, notice, text
from studio.ui.editor.curl_import import curl_button
from studio.ui.editor.pickers import pickers
from studio.ui.editor.plugs import Part
from studio.ui.editor.session import Session
from studio.ui.editor.table_findings import table_findings
from studio.ui.forms import Form, Schema, Setting, model_faults
from studio.ui.refusals import sentence

ABOVE_FORM: Final[dict[str, Part]] = {"http_request": curl_button}
"""By node type, what is shown above the parameters."""
BELOW_FORM: Final[dict[str, Part]] = {"read_table": table_findings}


class Notes(Params):
    notes: Prose | None = Field(None, description="For whoever reads the graph.")
    disabled: bool = Field(False, description="A disabled node passes its input on.")


class Repeating(Params):
    loop: Loop | None = Field(None, title="Loop", description="Multi-instance, or a plain loop.")


class Wire(Params):
    name: Name | None = Field(None, title="Label")
    condition: Expression | None = Field(None, description="The wire is taken when this holds.")
    default: bool = Field(False, title="Default flow", description="Taken when no other is.")
    language: Name | None = Field(
        None,
        description="python, feel, csharp, juel or xpath. Empty: detect it.",
        json_schema_extra={"advanced": True},
    )
    notes: Prose | None = None


class Settings(Params):
    description: Prose | None = Field(None, description="Shown on the home page.")
    concurrency: int = Field(1, ge=1, description="How many nodes may be under way at once.")
    max_steps: int | None = Field(
        None, ge=1, title="Step budget", description="A run that needs more steps fails."
    )
    parameters: dict[str, Any] | None = Field(
        None,
        title="Arguments",
        description="A JSON Schema for the first variables. Run input makes a form of it.",
        json_schema_extra={"widget": "json", "advanced": True},
    )


def setting(session: Session, *, templates: bool = False) -> Setting:
    def flows() -> dict[str, str]:
        found: dict[str, str] = {}
        others = [file.flow for file in session.site.workspace.folder.entries() if file.flow]
        for flow in [*others, session.flow]:
            rules = session.document.registry.rules.get(flow.dialect)
            entries = rules.entries(flow) if rules else {}
            found |= {n: flow.label if len(entries) == 1 else f"{flow.label}: {n}" for n in entries}
        return found

    def nodes() -> dict[str, str]:
        return {node.id: node.label for node in session.flow.nodes}

    return Setting(
        widgets=pickers(session), templates=templates, options={"flow": flows, "node": nodes}
    )


def parameters(session: Session) -> None:
    node = session.node
    assert node is not None
    node_type = session.document.registry.get(node.type)

    def current() -> Node:
        return session.structure.nodes.get(node.id, node)

    def update(changes: dict[str, Any]) -> None:
        session.apply(UpdateNode(id=node.id, changes=changes))

    def faults() -> dict[Path, str]:
        assert node_type is not None
        errors = session.structure.references(current()).errors
        found = model_faults(node_type.params, current().params)
        return found | {path: error.message for path, error in errors}

    with box("ns-scroll"):
        _problems(session, node.id)
        with box("ns-stack ns-padded"):
            if above := ABOVE_FORM.get(node.type):
                above(session)
            schema = Schema({"type": "object"})
            if node_type is not None:
                schema = Schema.of(node_type.params)
                if (offered := node_type.shown.get(session.flow.dialect)) is not None:
                    schema = schema.only({*offered, *node.params})
            if node_type and not schema.fields and not node.params:
                text(node_type.description, "ns-muted")
            form = Form(
                schema,
                node.params,
                lambda params: update({"params": params}),
                setting(session, templates=session.flow.dialect != "bpmn"),
                label="Parameters",
            )
            session.watch(lambda: form.show(current().params))
            if node_type is not None:
                session.watch(lambda: form.show_faults(faults()))
            if below := BELOW_FORM.get(node.type):
                below(session)
            with box("ns-stack ns-section"):
                if node.loop or (session.flow.dialect == "bpmn" and node.type in ACTIVITIES):
                    _fields_form(session, Repeating, current, update)
                fold(
                    "Notes and state",
                    lambda: _fields_form(session, Notes, current, update),
                    opened=bool(node.notes or node.disabled),
                )


def wire(session: Session) -> None:
    edge = session.edge
    assert edge is not None
    conditional = session.flow.dialect == "bpmn" and edge.kind == "flow"
    with box("ns-scroll"):
        _problems(session, edge.key)
        with box("ns-padded"):
            _fields_form(
                session,
                Wire,
                lambda: session.edge or edge,
                lambda changes: session.apply(UpdateEdge(key=edge.key, changes=changes)),
                () if conditional or edge.condition else ("condition", "default", "language"),
            )


def flow_settings(session: Session) -> None:
    with box("ns-scroll"), box("ns-stack ns-padded"):
        _fields_form(
            session,
            Settings,
            lambda: session.flow,
            lambda changes: session.apply(UpdateFlow(changes=changes)),
            ("concurrency",) if session.flow.routing == "token" else (),
        )


def _fields_form(
    session: Session,
    model: type[BaseModel],
    current: Callable[[], Model],
    update: Callable[[dict[str, Any]], None],
    hidden: Collection[str] = (),
) -> None:
    """A form over some of a document model's own fields, which `model` names and describes."""
    names = [name for name in model.model_fields if name not in hidden]

    def read() -> dict[str, Any]:
        return current().model_dump(include=set(names), exclude_defaults=True)

    stored = read()

    def write(value: Mapping[str, Any]) -> None:
        nonlocal stored
        faults, fields = model_faults(model, value), type(current()).model_fields
        form.show_faults(faults)
        # The document takes half-typed content inside a field, but no field of the wrong type.
        usable = [name for name in names if (name,) not in faults]
        update({name: value.get(name, fields[name].default) for name in usable})
        stored = read()

    def refresh() -> None:
        nonlocal stored
        if stored != read():
            form.show(stored := read())
        form.show_faults(model_faults(model, form.value))

    form = Form(Schema.of(model).only(names), stored, write, setting(session))
    session.watch(refresh)


def _problems(session: Session, owner: str) -> None:
    """Those that no field of the form shows."""

    def found() -> list[tuple[str, bool]]:
        own = (p for p in session.problems if owner in (p.node, p.edge))
        beyond = (p for p in own if not p.message.startswith(("parameter ", "there is no param")))
        return [(sentence(p.message), p.severity == "error") for p in beyond]

    def draw() -> None:
        for message, grave in found():
            with notice(message, "danger" if grave else "warning"):
                pass

    session.live(found, draw)

"""Where the parameters of each node type sit in BPMN, in the standard and in each vendor's form."""

from __future__ import annotations

import re
from typing import Any, Final

from executors.nodes.bpmn.params import ACTIVITIES, EVENTS
from studio.bridges.bpmn.bindings import (
    Binding,
    Commas,
    Flag,
    Verbatim,
    elements,
    read_all,
    write_all,
)
from studio.bridges.bpmn.definitions import Definitions, key, text_of, xml_name
from studio.bridges.bpmn.list_bindings import Names, Pairs, Rows
from studio.bridges.bpmn.mappings import passes_all, read_io, variable_name, write_io
from studio.bridges.bpmn.triggers import read_trigger, read_triggers, write_trigger, write_triggers
from studio.bridges.bpmn.vocabulary import Element, local

_ROLE: Final = "resourceAssignmentExpression/formalExpression"
_OWNER: Final = re.compile(r"(user|group)\((.*)\)", re.DOTALL)
_GLOBAL_TASKS: Final = {
    "globalTask": "task",
    "globalManualTask": "manual_task",
    "globalUserTask": "user_task",
    "globalBusinessRuleTask": "business_rule_task",
    "globalScriptTask": "script",
}


class _Io(Binding):
    def read(self, document: Definitions, element: Element) -> dict[str, Any]:
        return read_io(document, element)

    def write(self, document: Definitions, element: Element, value: Any) -> None:
        write_io(document, element, value or {})


class _Triggers(Binding):
    def read(self, document: Definitions, element: Element) -> list[dict[str, Any]]:
        return read_triggers(document, element)

    def write(self, document: Definitions, element: Element, value: Any) -> None:
        write_triggers(document, element, value or [])


class _Message(Binding):
    def read(self, document: Definitions, element: Element) -> dict[str, Any] | None:
        message = read_trigger(document, element, element, "message")
        return message if len(message) > 1 else None

    def write(self, document: Definitions, element: Element, value: Any) -> None:
        write_trigger(document, element, element, {**(value or {}), "kind": "message"})


class _Called(Binding):
    def read(self, document: Definitions, element: Element) -> str | None:
        name: str | None = super().read(document, element)
        process = document.find(name, ("process",))
        if process is not None:
            return key(process)
        if document.find(name, _GLOBAL_TASKS) is not None:
            return None
        prefix, _, rest = (name or "").partition(":")
        return rest if rest and prefix in element.nsmap else name

    def encode(self, value: str | None) -> str | None:
        return xml_name(value) if value else None


class _GlobalTask(Binding):
    """Other activities may call it too, so an edit stays with this one, in our own extension."""

    def read(self, document: Definitions, element: Element) -> dict[str, Any] | None:
        task = document.find(super().read(document, element), _GLOBAL_TASKS)
        if task is None:
            return None
        script = {"code": Verbatim("script"), "language": Binding("@scriptLanguage")}
        return {"kind": _GLOBAL_TASKS[local(task)], **read_all(document, task, script)}

    def write(self, document: Definitions, element: Element, value: Any) -> None:
        pass


class _PassAll(Flag):
    def __init__(self, attribute: str, side: str) -> None:
        paths = (f"?zeebe:calledElement/@{attribute}", f"?@any:{attribute}", f"@fleans:{attribute}")
        super().__init__(*paths, default=True)
        self.side = side

    def read(self, document: Definitions, element: Element) -> bool | None:
        if Binding(*self.paths).read(document, element) is not None:
            flag: bool | None = super().read(document, element)
            return flag
        return None if passes_all(document, element, self.side) else False


class _Form(Binding):
    """SpiffWorkflow names its form in a list of properties."""

    _PROPERTIES = Pairs(
        "spiffworkflow:properties/spiffworkflow:property",
        name=Binding("@name"),
        value=Binding("@value"),
    )

    def read(self, document: Definitions, element: Element) -> str | None:
        properties = self._PROPERTIES.read(document, element)
        return super().read(document, element) or properties.get("formJsonSchemaFilename") or None


class _Candidates(Commas):
    """The standard's `potentialOwner` lists `user(ann), group(pay)`. A bare name is a group."""

    def __init__(self, kind: str, *paths: str) -> None:
        super().__init__(*paths)
        self.kind = kind

    def read(self, document: Definitions, element: Element) -> list[str]:
        listed: list[str] = super().read(document, element) or []
        owners = [] if listed else elements(document, element, f"potentialOwner/{_ROLE}")
        for name in (name for owner in owners for name in self.decode(text_of(owner))):
            found = _OWNER.fullmatch(name)
            kind, name = found.groups() if found else ("group", name)
            if kind == self.kind:
                listed.append(name.strip())
        return listed


def _assignment(attribute: str) -> tuple[str, ...]:
    zeebe = f"zeebe:assignmentDefinition/@{attribute}"
    return f"@camunda:{attribute}", zeebe, f"?@vendor:{attribute}"


_CAMUNDA_EXECUTORS: Final = ("topic", "class", "delegateExpression", "expression")
_ACTIVITY: Final[dict[str, Binding]] = {"for_compensation": Flag("@isForCompensation")}
_SERVICE: Final[dict[str, Binding]] = {
    "executor": Binding(
        "zeebe:taskDefinition/@type",
        "?@type",
        "?@fleans:type",
        *(f"@camunda:{name}" for name in _CAMUNDA_EXECUTORS),
        "spiffworkflow:serviceTaskOperator/@id",
        "?camunda:connector/camunda:connectorId",
        "?zeebe:calledDecision/@decisionId",
        "?@camunda:decisionRef",
        "?spiffworkflow:calledDecisionId",
    ),
    "headers": Pairs(
        "zeebe:taskHeaders/zeebe:header", name=Binding("@key"), value=Binding("@value")
    ),
    "retries": Binding("zeebe:taskDefinition/@retries"),
    "result_variable": Binding(
        "@camunda:resultVariable",
        "spiffworkflow:serviceTaskOperator/@resultVariable",
        "?@camunda:resultVariableName",
        "?zeebe:calledDecision/@resultVariable",
    ),
}
_THROW: Final[dict[str, Binding]] = {
    "executor": Binding(
        "zeebe:taskDefinition/@type",
        *(f"?messageEventDefinition/@camunda:{name}" for name in _CAMUNDA_EXECUTORS),
    )
}
_CATCH: Final[dict[str, Binding]] = {"parallel": Flag("@parallelMultiple")}
_OWN: Final[dict[str, dict[str, Binding]]] = {
    "start_event": {**_CATCH, "interrupting": Flag("@isInterrupting", default=True)},
    "boundary_event": {**_CATCH, "interrupting": Flag("@cancelActivity", default=True)},
    "catch_event": _CATCH,
    "throw_event": _THROW,
    "end_event": _THROW,
    "script": {
        "code": Verbatim("?zeebe:script/@expression", "script", "?@script"),
        "language": Binding("@scriptFormat", "?@scriptLanguage"),
        "result_variable": Binding("?zeebe:script/@resultVariable", "@camunda:resultVariable"),
    },
    "service_task": _SERVICE,
    "business_rule_task": _SERVICE,
    "send_task": {**_SERVICE, "message": _Message()},
    "receive_task": {"message": _Message()},
    "user_task": {
        "assignee": Binding(*_assignment("assignee"), f"?humanPerformer/{_ROLE}"),
        "candidate_users": _Candidates("user", *_assignment("candidateUsers")),
        "candidate_groups": _Candidates("group", *_assignment("candidateGroups")),
        "expected_outputs": Names(
            "fleans:expectedOutputs/fleans:expectedOutput",
            "?fleans:expectedOutputs/fleans:output",
            name=Binding("@name"),
        ),
        "instructions": Binding("spiffworkflow:instructionsForEndUser"),
        "result_variable": Binding("spiffworkflow:variableName"),
        "form": _Form(
            "@camunda:formKey",
            "zeebe:formDefinition/@formKey",
            "?zeebe:formDefinition/@formId",
            "?zeebe:formDefinition/@externalReference",
            "?@vendor:formKey",
        ),
        "fields": Rows(
            "camunda:formData/camunda:formField",
            "?camunda:formProperty",
            name=Binding("@id"),
            label=Binding("@label", "?@name"),
            type=Binding("@type"),
            default=Binding("@defaultValue", "?@default"),
            choices=Names("camunda:value", name=Binding("@id")),
        ),
    },
    "call_activity": {
        "process": _Called("?zeebe:calledElement/@processId", "@calledElement"),
        "global_task": _GlobalTask("@calledElement"),
        "pass_all": _PassAll("propagateAllParentVariables", "input"),
        "return_all": _PassAll("propagateAllChildVariables", "output"),
    },
    "sub_process": {"triggered_by_event": Flag("@triggeredByEvent")},
    "complex_gateway": {
        "activation_condition": Binding("activationCondition", "?@vendor:activationCondition"),
        "language": Binding("?activationCondition/@language"),
    },
    "annotation": {"text": Verbatim("text", "?@text")},
}
_AD_HOC: Final[dict[str, Binding]] = {
    "activities": Binding("zeebe:adHoc/@activeElementsCollection"),
    "completion_condition": Binding("completionCondition"),
    "cancel_remaining": Flag("@cancelRemainingInstances", default=True),
}
_COLLECTION: Final = Flag("@isCollection")


def _bindings(element: Element, node_type: str) -> dict[str, Binding]:
    own = _OWN.get(node_type, {}) | (_AD_HOC if local(element) == "adHocSubProcess" else {})
    if node_type in EVENTS:
        return {"triggers": _Triggers(), **own, "io": _Io()}
    return {**own, **_ACTIVITY, "io": _Io()} if node_type in ACTIVITIES else own


def read_parameters(document: Definitions, element: Element, node_type: str) -> dict[str, Any]:
    if node_type == "data_object":
        return _read_data_object(document, element)
    if node_type == "unknown":
        return {"element": local(element)}
    params = read_all(document, element, _bindings(element, node_type))
    return {**params, "ad_hoc": True} if local(element) == "adHocSubProcess" else params


def write_parameters(
    document: Definitions,
    element: Element,
    node_type: str,
    params: dict[str, Any],
    before: dict[str, Any] | None,
) -> None:
    """Write those that differ from `before`. Both are valid and hold no defaults."""
    if node_type == "data_object":
        _write_data_object(document, element, params)
    else:
        edited = {
            name: binding
            for name, binding in _bindings(element, node_type).items()
            if before is None or before.get(name) != params.get(name)
        }
        write_all(document, element, edited, params)


def _data_object(document: Definitions, element: Element) -> Element:
    target = document.find(element.get("dataObjectRef"), ("dataObject",))
    return element if target is None else target


def _read_data_object(document: Definitions, element: Element) -> dict[str, Any]:
    params: dict[str, Any] = {}
    variable = variable_name(document, element)
    if variable != element.get("name", variable).strip():
        params["variable"] = variable
    if _COLLECTION.read(document, _data_object(document, element)):
        params["collection"] = True
    if role := {"dataInput": "input", "dataOutput": "output"}.get(local(element)):
        params["role"] = role
    return params


def _write_data_object(document: Definitions, element: Element, params: dict[str, Any]) -> None:
    target, parent = _data_object(document, element), element.getparent()
    if local(target) == "dataObjectReference" and parent is not None:
        target = document.add(parent, "dataObject")
        element.set("dataObjectRef", document.identify(target, f"{element.get('id')}_object"))
    held = _read_data_object(document, element)
    if target is not element and held.get("variable") != params.get("variable"):
        Binding("@name").write(document, target, params.get("variable") or element.get("name"))
    write_all(document, target, {"collection": _COLLECTION}, params)

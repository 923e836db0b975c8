"""The names of BPMN XML: namespaces, elements and the order that the schema wants them in."""

from __future__ import annotations

from typing import Final, TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

PREFIXES: Final = {
    "bpmn": "http://www.omg.org/spec/BPMN/20100524/MODEL",
    "bpmndi": "http://www.omg.org/spec/BPMN/20100524/DI",
    "dc": "http://www.omg.org/spec/DD/20100524/DC",
    "di": "http://www.omg.org/spec/DD/20100524/DI",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "zeebe": "http://camunda.org/schema/zeebe/1.0",
    "fleans": "https://fleans.io/schema/bpmn/1.0",
    "camunda": "http://camunda.org/schema/1.0/bpmn",
    "activiti": "http://activiti.org/bpmn",
    "spiffworkflow": "http://spiffworkflow.org/bpmn/schema/1.0/core",
    "modeler": "http://camunda.org/schema/modeler/1.0",
    "studio": "urn:node-studio:bpmn:1",
}

_FLEANS: Final = (PREFIXES["fleans"], "http://fleans.io/schema/bpmn/fleans")
_CAMUNDA_FORKS: Final = ("http://flowable.org/bpmn", "http://operaton.org/schema/1.0/bpmn")
FAMILIES: Final[dict[str, tuple[str, ...]]] = {
    **{prefix: (uri,) for prefix, uri in PREFIXES.items()},
    "fleans": _FLEANS,
    "zeebe": (PREFIXES["zeebe"], *_FLEANS),
    "camunda": (PREFIXES["camunda"], PREFIXES["activiti"], *_CAMUNDA_FORKS),
}
"""The namespaces that are read alike, by the prefix that stands for them."""

STUDIO_ID: Final = f"{{{PREFIXES['studio']}}}id"
"""Holds an id that XML would refuse. Empty, it marks an edge that has none."""

TAGS: Final = {
    "start_event": "startEvent",
    "catch_event": "intermediateCatchEvent",
    "throw_event": "intermediateThrowEvent",
    "end_event": "endEvent",
    "boundary_event": "boundaryEvent",
    "task": "task",
    "manual_task": "manualTask",
    "script": "scriptTask",
    "service_task": "serviceTask",
    "business_rule_task": "businessRuleTask",
    "send_task": "sendTask",
    "receive_task": "receiveTask",
    "user_task": "userTask",
    "call_activity": "callActivity",
    "sub_process": "subProcess",
    "transaction": "transaction",
    "exclusive_gateway": "exclusiveGateway",
    "inclusive_gateway": "inclusiveGateway",
    "parallel_gateway": "parallelGateway",
    "complex_gateway": "complexGateway",
    "event_gateway": "eventBasedGateway",
    "pool": "participant",
    "lane": "lane",
    "data_object": "dataObjectReference",
    "data_store": "dataStoreReference",
    "annotation": "textAnnotation",
    "bpmn_group": "group",
}
"""The element that each node type is written as."""

CONVERSATIONS: Final = ("conversation", "subConversation", "callConversation")
_NOT_RUN: Final = (
    "choreographyTask", "subChoreography", "callChoreography", "implicitThrowEvent", "event",
    *CONVERSATIONS,
)  # fmt: skip
BARE_DATA: Final = {
    "dataObject": "data_object",
    "dataInput": "data_object",
    "dataOutput": "data_object",
    "dataStore": "data_store",
}
"""Declarations that are nodes only where a diagram draws them."""

TYPES: Final = {
    **{tag: name for name, tag in TAGS.items()},
    **BARE_DATA,
    **dict.fromkeys(_NOT_RUN, "unknown"),
    "adHocSubProcess": "sub_process",
    "cancelEndEvent": "end_event",
}
EDGE_KINDS: Final = {
    "sequenceFlow": "flow",
    "messageFlow": "message",
    "association": "association",
    "conversationLink": "association",
    "dataInputAssociation": "data",
    "dataOutputAssociation": "data",
}
SUB_PROCESSES: Final = ("sub_process", "transaction")
ARTIFACTS: Final = ("association", "group", "textAnnotation")
LOOPS: Final = ("multiInstanceLoopCharacteristics", "standardLoopCharacteristics")
ROLES: Final = ("resourceRole", "performer", "humanPerformer", "potentialOwner")

# The schema's sequences agree with one another, so one ranking serves every parent. `*` is
# anything else: root elements, flow elements, event definitions, scripts, conditions.
_ORDER: Final = (
    ("documentation",), ("extensionElements",), ("import", "extension"),
    ("supportedInterfaceRef", "ioBinding", "auditing", "monitoring", "categoryValueRef"),
    ("incoming",), ("outgoing",), ("ioSpecification",), ("property",), ("dataInput", "dataOutput"),
    ("dataInputAssociation",), ("dataOutputAssociation",), ("inputSet", "outputSet"), ROLES, LOOPS,
    ("partitionElement",), ("flowNodeRef",), ("childLaneSet", "laneSet"),
    ("participant",), ("messageFlow",), ("sourceRef",), ("targetRef",), ("loopCardinality",),
    ("Bounds", "waypoint"),
    ("*",),
    ARTIFACTS, ("completionCondition", "eventDefinitionRef"),
    (*CONVERSATIONS, "conversationAssociation", "participantAssociation", "messageFlowAssociation"),
    ("correlationKey", "choreographyRef", "conversationLink", "correlationSubscription"),
    ("supports", "BPMNDiagram"), ("relationship",),
)  # fmt: skip
_RANKS: Final = {name: rank for rank, names in enumerate(_ORDER) for name in names}


def rank(parent: str, child: str) -> int:
    """Children must come in the order of their ranks."""
    if parent == "process" and child in ROLES:
        return len(_ORDER)
    return _RANKS.get(child, _RANKS["*"])


def local(element: Element) -> str:
    """The tag without its namespace; empty for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace(name: object) -> str:
    """The namespace of a tag or an attribute name."""
    return name[1:].partition("}")[0] if isinstance(name, str) and name[:1] == "{" else ""

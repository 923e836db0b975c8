"""Event definitions, and the messages, signals, errors and escalations that they name."""

from __future__ import annotations

import copy
from typing import Any, Final

from lxml import etree

from studio.bridges.bpmn.bindings import Binding, elements, read_all, write_all
from studio.bridges.bpmn.definitions import Definitions, key, text_of, xml_name
from studio.bridges.bpmn.vocabulary import TYPES, Element
from studio.bridges.bpmn.xml_parser import writable

_TAGS: Final = {
    "message": "messageEventDefinition",
    "timer": "timerEventDefinition",
    "signal": "signalEventDefinition",
    "error": "errorEventDefinition",
    "escalation": "escalationEventDefinition",
    "conditional": "conditionalEventDefinition",
    "compensation": "compensateEventDefinition",
    "cancel": "cancelEventDefinition",
    "terminate": "terminateEventDefinition",
    "link": "linkEventDefinition",
}
_KINDS: Final = {tag: kind for kind, tag in _TAGS.items()}
_TIMERS: Final = {"duration": "timeDuration", "date": "timeDate", "cycle": "timeCycle"}

_NAMESAKES: Final = etree.XPath("*/@*[. = $text]/parent::*[@id]")
_CORRELATION: Final = Binding(
    "zeebe:subscription/@correlationKey",
    "?@vendor:correlationKey",
    "?spiffworkflow:processVariableCorrelation/spiffworkflow:expression",
)
_PAYLOAD: Final = Binding("spiffworkflow:messagePayload", "?spiffworkflow:payloadExpression")
_VARIABLE: Final = Binding("spiffworkflow:messageVariable", "?spiffworkflow:variableName")
_CARRIED: Final = {
    "payload": Binding("?spiffworkflow:payloadExpression"),
    "variable": Binding("?spiffworkflow:variableName"),
}
_SHARED: Final[dict[str, dict[str, Binding]]] = {
    "message": {
        "name": Binding("@name"),
        "correlation_key": _CORRELATION,
        "payload": _PAYLOAD,
        "variable": _VARIABLE,
    },
    "signal": {"name": Binding("@name"), "payload": _PAYLOAD, "variable": _VARIABLE},
    "error": {"code": Binding("@errorCode"), **_CARRIED},
    "escalation": {"code": Binding("@escalationCode"), **_CARRIED},
}
"""What the root element of each kind holds. The first entry identifies it."""
_OWN: Final[dict[str, dict[str, Binding]]] = {
    "error": {
        "variable": Binding("@camunda:errorCodeVariable"),
        "message_variable": Binding("@camunda:errorMessageVariable"),
    },
    "escalation": {"variable": Binding("@camunda:escalationCodeVariable")},
    "conditional": {
        "condition": Binding("condition", "?@vendor:condition"),
        "language": Binding("condition/@language"),
    },
    "link": {"name": Binding("@name")},
}


def definitions_of(document: Definitions, event: Element) -> list[tuple[Element, Element]]:
    """Each child that gives the event a trigger, with the definition that it is or refers to."""
    pairs = []
    for child in document.children(event, "eventDefinitionRef", *_KINDS):
        inline = document.kind(child) in _KINDS
        definition = child if inline else document.find(text_of(child), _KINDS)
        if definition is not None:
            pairs.append((child, definition))
    return pairs


def read_triggers(document: Definitions, event: Element) -> list[dict[str, Any]]:
    found = [
        read_trigger(document, event, definition, _KINDS[document.kind(definition)])
        for _, definition in definitions_of(document, event)
    ]
    return found or ([{"kind": "cancel"}] if document.kind(event) == "cancelEndEvent" else [])


def read_trigger(
    document: Definitions, event: Element, definition: Element, kind: str
) -> dict[str, Any]:
    """One trigger. A send or receive task is both `event` and `definition`."""
    trigger: dict[str, Any] = {"kind": kind}
    if kind in _SHARED:
        trigger |= _read_shared(document, event, definition, kind)
    trigger |= read_all(document, definition, _OWN.get(kind, {}))
    if kind == "timer":
        for timer, tag in _TIMERS.items():
            if found := read_all(document, definition, _time_bindings(tag)):
                trigger |= {"timer": timer, **found}
                if "time" in found:
                    break
    elif kind == "link" and "name" not in trigger:
        trigger |= _link_name(document, event, definition)
    elif kind == "compensation" and (reference := definition.get("activityRef", "").strip()):
        activity = document.find(reference, TYPES)
        trigger["activity"] = reference if activity is None else key(activity)
    return trigger


def _link_name(document: Definitions, event: Element, definition: Element) -> dict[str, Any]:
    """A link with no name has that of the one it points at, or else of its event."""
    target = document.find(Binding("target").read(document, definition), (_TAGS["link"],))
    holders = [event] if target is None else [target, *target.iterancestors("{*}*")][:2]
    names = (holder.get("name") for holder in holders)
    return next(({"name": name} for name in names if name), {})


def _time_bindings(tag: str) -> dict[str, Binding]:
    return {"time": Binding(tag), "language": Binding(f"{tag}/@language")}


def _read_shared(
    document: Definitions, event: Element, definition: Element, kind: str
) -> dict[str, Any]:
    identity, *details = _SHARED[kind]
    reference = definition.get(f"{kind}Ref", "").strip()
    shared = document.find(reference, (kind,))
    values: dict[str, Any] = {identity: reference} if reference else {}
    if not reference and identity == "name" and document.uses("spiffworkflow"):
        values = read_all(document, event, {"name": Binding("@name")})
    for holder in (event, definition):
        values |= read_all(document, holder, {name: _SHARED[kind][name] for name in details})
    if shared is not None:
        values |= {identity: key(shared), **read_all(document, shared, _SHARED[kind])}
        if kind == "message" and (path := _message_path(document, shared)):
            values["payload_key"] = path
    return values


def _message_path(document: Definitions, message: Element) -> str | None:
    retrievals = "correlationProperty/correlationPropertyRetrievalExpression"
    for retrieval in elements(document, document.root, retrievals):
        if document.find(retrieval.get("messageRef"), ("message",)) is message:
            path: str | None = Binding("messagePath", "formalExpression").read(document, retrieval)
            return path
    return None


def write_triggers(document: Definitions, event: Element, triggers: list[dict[str, Any]]) -> None:
    """Definitions of a kind that stays are updated, so they keep their ids and extensions."""
    spare = definitions_of(document, event)
    for trigger in triggers:
        kind = trigger.get("kind", "message")
        pair = next((pair for pair in spare if document.kind(pair[1]) == _TAGS[kind]), None)
        if pair is None:
            definition = document.add(event, _TAGS[kind])
        else:
            spare.remove(pair)
            child, definition = pair
            if child is not definition:
                # Other events may refer to the same definition.
                document.remove(child)
                definition = _unnamed_copy(definition)
            document.insert(event, definition)
        write_trigger(document, event, definition, {**trigger, "kind": kind})
    for child, _ in spare:
        document.remove(child)


def write_trigger(
    document: Definitions, event: Element, definition: Element, trigger: dict[str, Any]
) -> None:
    kind = trigger["kind"]
    if kind in _SHARED:
        _write_shared(document, event, definition, trigger)
    write_all(document, definition, _OWN.get(kind, {}), trigger)
    if kind == "timer":
        tag = _TIMERS[trigger.get("timer", "duration")]
        for other in list(document.children(definition, *{*_TIMERS.values()} - {tag})):
            document.remove(other)
        write_all(document, definition, _time_bindings(tag), trigger)
    elif kind == "compensation":
        activity = trigger.get("activity")
        Binding("@activityRef").write(document, definition, activity and xml_name(activity))
    # The schema requires these even when they are empty.
    elif kind == "conditional" and document.child(definition, "condition") is None:
        document.add(definition, "condition")
    elif kind == "link":
        definition.set("name", writable(trigger.get("name", "")))


def _write_shared(
    document: Definitions, event: Element, definition: Element, trigger: dict[str, Any]
) -> None:
    kind = trigger["kind"]
    bindings = _SHARED[kind]
    identity, *details = bindings
    held = _read_shared(document, event, definition, kind)
    wanted = {n: trigger[n] for n in bindings if n in trigger and n not in _OWN.get(kind, ())}
    if all(held.get(name) == wanted.get(name) for name in bindings):
        return
    for holder in (definition, event):
        for name in details:
            if bindings[name].read(document, holder) is not None:
                bindings[name].write(document, holder, wanted.pop(name, None))
    former = document.find(definition.attrib.pop(f"{kind}Ref", ""), (kind,))
    if identity not in wanted:
        return
    # Other events may share the former element, so it is never changed.
    namesakes = _NAMESAKES(document.root, text=writable(wanted[identity]))
    named = (element for element in namesakes if document.kind(element) == kind)
    shared = next((e for e in named if read_all(document, e, bindings) == wanted), None)
    if shared is None:
        if former is None:
            shared = document.add(document.root, kind)
        else:
            document.insert(document.root, shared := _unnamed_copy(former))
        document.identify(shared, f"{kind.title()}_{wanted[identity]}")
        write_all(document, shared, bindings, wanted)
    definition.set(f"{kind}Ref", shared.get("id", ""))


def _unnamed_copy(element: Element) -> Element:
    twin = copy.deepcopy(element)
    for inner in twin.iter("{*}*"):
        inner.attrib.pop("id", "")
    return twin

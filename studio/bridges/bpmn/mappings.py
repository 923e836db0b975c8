"""Input and output mappings in every vendor's form, and data associations."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterator
from typing import Any, Final, TypeAlias

from studio.bridges.bpmn.bindings import (
    Binding,
    Verbatim,
    create,
    elements,
    preferred,
    read_all,
    write_all,
)
from studio.bridges.bpmn.definitions import Definitions, key, text_of
from studio.bridges.bpmn.vocabulary import LOOPS, Element, local
from studio.bridges.bpmn.xml_parser import writable

Assignment: TypeAlias = dict[str, str]

PLACEHOLDER: Final = "__targetRef_placeholder"
"""The property that modellers aim a data association at when it is only drawn."""

_SCRIPTS: Final[dict[str, Binding]] = {
    "before": Verbatim("spiffworkflow:preScript"),
    "after": Verbatim("spiffworkflow:postScript"),
}
_OPERATOR_PARAMETERS: Final = (
    "spiffworkflow:serviceTaskOperator/spiffworkflow:parameters/spiffworkflow:parameter"
)
_JUEL: Final = re.compile(r"[$#]\{")
_ONE_JUEL: Final = re.compile(r"[$#]\{([^{}]*)\}")
_DMN_LITERAL: Final = re.compile(r"<(?:\w+:)?literalExpression\b[^>]*>\s*<(?:\w+:)?text>([^<]+)<")
_INDEX: Final = Binding("multiInstanceLoopCharacteristics/@camunda:elementIndexVariable")
_INITIAL: Final = Binding("camunda:value")
_PLAIN_TYPE: Final = re.compile(r"\b(int|long|double|boolean)$")
_PLAIN: Final = re.compile(r"true|false|-?\d+(\.\d+)?")
_SIDES: Final = {"inputs": "input", "outputs": "output"}
_SHORT: Final = {"input": "in", "output": "out"}
_STORES: Final = ("dataStore", "dataStoreReference")


def read_io(document: Definitions, element: Element) -> dict[str, Any]:
    io: dict[str, Any] = read_all(document, element, _SCRIPTS)
    for name, side in _SIDES.items():
        io[name] = [assignment for _, assignment in _mappings(document, element, side)]
        io[f"data_{name}"] = list(_associations(document, element, side))
    return {name: value for name, value in io.items() if value}


def passes_all(document: Definitions, call: Element, side: str) -> bool:
    """Camunda 7 and SpiffWorkflow have no flags: listing variables passes those alone."""
    listed = elements(document, call, f"camunda:{_SHORT[side]}")
    if any(entry.get("variables") == "all" for entry in listed):
        return True
    return not any(entry.get("target") for entry in listed) and not _declared(document, call, side)


def _declared(document: Definitions, call: Element, side: str) -> list[Element]:
    """The inputs or outputs of a SpiffWorkflow call, which are variables of the same name."""
    if document.kind(call) != "callActivity":
        return []
    path = f"ioSpecification/data{side.title()}"
    called = document.find(call.get("calledElement"), ("process",))
    own = elements(document, call, path)
    items = own or ([] if called is None else elements(document, called, path))
    if document.uses("spiffworkflow"):
        return items
    # Its files need not use its namespace. Other tools generate ids, or say what goes where.
    wiring = ("dataInputAssociation", "dataOutputAssociation", "extensionElements", *LOOPS)
    is_bare = document.child(call, *wiring) is None
    return items if is_bare and all(key(item).isidentifier() for item in items) else []


def _mappings(
    document: Definitions, element: Element, side: str
) -> Iterator[tuple[Element | None, Assignment]]:
    """Each mapping, with the element that states it and nothing else."""
    for entry in elements(document, element, f"zeebe:ioMapping/zeebe:{side}"):
        text = entry.get("source", "")
        source = text.strip() if text.lstrip().startswith("=") else _literal(text)
        yield entry, {"target": entry.get("target", ""), "source": source}
    for entry in elements(document, element, f"camunda:inputOutput/camunda:{side}Parameter"):
        yield entry, {"target": entry.get("name", ""), "source": _camunda_source(entry)}
    for entry in elements(document, element, f"any:{side}Mapping", f"camunda:{_SHORT[side]}"):
        target = entry.get("target", "")
        if (text := entry.get("sourceExpression", "")).strip():
            yield entry, {"target": target, "source": _juel(text)}
        elif variable := entry.get("source"):
            yield entry, {"target": target or variable, "variable": variable}
    for entry in elements(document, element, _OPERATOR_PARAMETERS) if side == "input" else ():
        if source := entry.get("value", "").strip():
            yield entry, {"target": entry.get("id", ""), "source": source}
    for entry in _declared(document, element, side):
        yield None, {"target": item_name(entry), "variable": item_name(entry)}
    if side == "output":
        yield from ((None, assignment) for assignment in _initial_values(document, element))
    elif index := _INDEX.read(document, element):
        yield None, {"target": index, "variable": "loopCounter"}


def _initial_values(document: Definitions, start: Element) -> Iterator[Assignment]:
    """Flowable and Activiti give data objects a value, which a start variable overrides."""
    container = start.getparent()
    if container is None or document.kind(start) != "startEvent":
        return
    for data in document.children(container, "dataObject"):
        if (text := _INITIAL.read(document, data)) is not None:
            is_plain = _PLAIN_TYPE.search(data.get("itemSubjectRef", "")) and _PLAIN.fullmatch(text)
            name, value = variable_name(document, data), text if is_plain else _quoted(text)
            yield {"target": name, "source": f"=get or else(`{name}`, {value})"}


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _literal(text: str) -> str:
    return f"={_quoted(text)}"


def _juel(text: str) -> str:
    return text.strip() if _JUEL.search(text) else _literal(text.strip())


def _camunda_source(parameter: Element) -> str:
    inner = next((child for child in parameter if local(child)), None)
    if inner is None:
        return _juel(text_of(parameter)) if text_of(parameter).strip() else "=null"
    if local(inner) == "script":
        feel = inner.get("scriptFormat", "").lower() == "feel"
        return f"{'=' if feel else ''}{text_of(inner).strip()}"
    return f"${{{_member(inner)}}}"


def _member(entry: Element) -> str:
    """A Camunda list or map, or an item of one, as part of a JUEL expression."""
    inner = [child for child in entry if local(child)]
    if local(entry) == "list":
        return f"[{', '.join(map(_member, inner))}]"
    if local(entry) == "map":
        pairs = (f"{_quoted(child.get('key', ''))}: {_member(child)}" for child in inner)
        return f"{{{', '.join(pairs)}}}"
    if inner:
        return _member(inner[0])
    text = text_of(entry).strip()
    if local(entry) == "script" and not _JUEL.search(text):
        return f"({text})"
    # Literal text and expressions alternate.
    pieces = enumerate(_ONE_JUEL.split(text))
    parts = [f"({piece})" if n % 2 else _quoted(piece) for n, piece in pieces if piece]
    return " += ".join(parts) or "null"


def variable_name(document: Definitions, data: Element) -> str:
    """The variable that a data object, a reference to one, a property or an input stands for.

    SpiffWorkflow goes by the id, and everything else by the name.
    """
    target = document.find(data.get("dataObjectRef"), ("dataObject",))
    holders = [data] if target is None else [target, data]
    if document.uses("spiffworkflow") and key(holders[0]):
        return key(holders[0])
    names = (holder.get("name", "").strip() for holder in holders)
    return next(filter(None, names), key(holders[0]))


def item_name(item: Element) -> str:
    """SpiffWorkflow names a variable by the id; tools that generate ids, by the name."""
    return key(item) if key(item).isidentifier() else item.get("name", "").strip() or key(item)


def ends(document: Definitions, association: Element, tag: str) -> list[Element]:
    """What a data association's `sourceRef` or `targetRef` children name."""
    references = [text_of(child) for child in document.children(association, tag)]
    found = (document.find(reference) for reference in [*references, association.get(tag)])
    return [element for element in found if element is not None]


def _associations(document: Definitions, element: Element, side: str) -> Iterator[Assignment]:
    for association in document.children(element, f"data{side.title()}Association"):
        sources = ends(document, association, "sourceRef")
        targets = ends(document, association, "targetRef")
        if not targets or any(document.kind(end) in _STORES for end in [*sources, *targets]):
            continue
        target = variable_name(document, targets[0])
        if target == PLACEHOLDER:
            continue
        if source := Binding("transformation", "assignment/from").read(document, association):
            named = document.find(source, ("dataOutput", "dataObject", "property"))
            if named is not None:
                yield {"target": target, "variable": variable_name(document, named)}
            elif not source.startswith("<"):
                yield {"target": target, "source": source}
            elif literal := _DMN_LITERAL.match(source):  # Other embedded DMN is only drawn.
                yield {"target": target, "source": f"={html.unescape(literal[1]).strip()}"}
        elif sources:
            yield {"target": target, "variable": variable_name(document, sources[0])}


def write_io(document: Definitions, element: Element, io: dict[str, Any]) -> None:
    write_all(document, element, _SCRIPTS, io)
    for name, side in _SIDES.items():
        held = list(_mappings(document, element, side))
        wanted = io.get(name, [])
        if [assignment for _, assignment in held] == wanted:
            continue
        for assignment in wanted:
            pair = next((pair for pair in held if pair[1] == assignment), None)
            if pair is None:
                _add_mapping(document, element, side, assignment)
                continue
            held.remove(pair)
            if pair[0] is not None and (parent := pair[0].getparent()) is not None:
                document.insert(parent, pair[0])
        for entry, _ in held:
            if entry is not None:
                document.prune(entry)


def _add_mapping(
    document: Definitions, element: Element, side: str, assignment: Assignment
) -> None:
    target, variable = writable(assignment["target"]), writable(assignment.get("variable", ""))
    source = writable(assignment.get("source", ""))
    zeebe, camunda = f"zeebe:ioMapping/zeebe:{side}", f"camunda:inputOutput/camunda:{side}Parameter"
    path = preferred(document, zeebe, camunda)
    call = document.kind(element) == "callActivity"
    if path == camunda and call:
        given = {"source": variable} if variable else {"sourceExpression": _as_juel(source)}
        path, attributes = f"camunda:{_SHORT[side]}", {**given, "target": target}
    elif path == camunda:
        attributes = {"name": target}
    elif call and variable and not elements(document, element, "zeebe:calledElement"):
        path, attributes = f"fleans:{side}Mapping", {"source": variable, "target": target}
    else:
        expression = variable or source.removeprefix("=")
        path, attributes = zeebe, {"source": f"={expression}", "target": target}
    entry = create(document, element, path, new=True)
    entry.attrib.update(attributes)
    if path == camunda:
        entry.text = _as_juel(variable or source)


def _as_juel(source: str) -> str:
    return source if _JUEL.search(source) else f"${{{source.removeprefix('=')}}}"

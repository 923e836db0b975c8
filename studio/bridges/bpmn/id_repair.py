"""Gives every node and edge an id of its own, where the file did not."""

from __future__ import annotations

from collections import defaultdict
from typing import Final

from lxml import etree

from executors.graph.problems import Problem
from studio.bridges.bpmn.definitions import Definitions, key
from studio.bridges.bpmn.vocabulary import BARE_DATA, EDGE_KINDS, STUDIO_ID, TYPES, Element, local

_ATTRIBUTES: Final = ("sourceRef", "targetRef", "attachedToRef", "default", "activityRef")
_TEXTS: Final = ("incoming", "outgoing", "flowNodeRef", "sourceRef", "targetRef")


def repair_ids(document: Definitions, problems: list[Problem]) -> None:
    first: dict[str, Element] = {}
    keys: set[tuple[str, str]] = set()
    renamed: defaultdict[Element, dict[str, str]] = defaultdict(dict)
    drawn: defaultdict[tuple[str, str], list[Element]] = defaultdict(list)
    for shown in reversed(list(document.root.iter("{*}BPMNShape", "{*}BPMNEdge"))):
        drawn[local(shown), shown.get("bpmnElement", "")].append(shown)
    for element in _graph_elements(document):
        old, parent, tag = element.get("id", "").strip(), element.getparent(), _diagram_tag(element)
        diagram_element = drawn[tag, old].pop() if drawn[tag, old] else None
        if not old:
            document.identify(element, local(element))
        elif old in first:
            new = document.identify(element, old)
            message = f"the id {old!r} is used twice, so this one is now {new!r}"
            problems.append(Problem(message, line=element.sourceline, severity="warning"))
            if diagram_element is not None:
                diagram_element.set("bpmnElement", new)
            if parent is not None and parent is not first[old].getparent():
                renamed[parent].setdefault(old, new)
        first[element.get("id", "").strip()] = element
        # Copying an element in another tool copies this attribute too.
        if key(element) and (tag, key(element)) in keys:
            element.attrib.pop(STUDIO_ID, "")
        keys.add((tag, key(element)))
    for container, names in renamed.items():
        _redirect(container, names)


def _diagram_tag(element: Element) -> str:
    if local(element) == "process":
        return "BPMNPlane"
    return "BPMNEdge" if local(element) in EDGE_KINDS else "BPMNShape"


def _graph_elements(document: Definitions) -> list[Element]:
    """Processes come first, as they are called by id from other files."""
    found = list(document.children(document.root, "process"))
    for element in document.root.iter(etree.Element):
        kind = document.kind(element)
        if (kind in TYPES and kind not in BARE_DATA) or kind in EDGE_KINDS:
            found.append(element)
    return found


def _redirect(container: Element, names: dict[str, str]) -> None:
    """A reference to a repeated id means the element in its own container."""
    for element in container.iter(etree.Element):
        for attribute in _ATTRIBUTES:
            if new := names.get(element.get(attribute, "")):
                element.set(attribute, new)
        if local(element) in _TEXTS and (new := names.get((element.text or "").strip())):
            element.text = new

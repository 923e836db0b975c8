"""The clean-up after export's edits: dangling references, and the order of flow elements."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Final

from lxml import etree

from studio.bridges.bpmn.definitions import Definitions
from studio.bridges.bpmn.vocabulary import Element, local

_LISTINGS: Final = ("incoming", "outgoing", "flowNodeRef", "dataInputRefs", "dataOutputRefs")
_ENDS: Final = ("sourceRef", "targetRef")
_OPTIONAL: Final = ("default", "activityRef", "processRef", "sourceElement", "targetElement")


def values_of(document: Definitions, attribute: str) -> set[str]:
    found = (element.get(attribute) for element in document.root.iter(etree.Element))
    return {value.strip() for value in found if value}


def remove_orphans(document: Definitions, ids: set[str], objects: set[str]) -> None:
    """Remove what refers to deleted elements, and data objects that nothing uses any more.

    `ids` and `objects` are the ids, and the data objects referred to, before the edits.
    """
    for reference in objects - values_of(document, "dataObjectRef"):
        data = document.find(reference, ("dataObject",))
        if data is not None and reference not in values_of(document, "bpmnElement"):
            document.remove(data)
    while gone := ids - values_of(document, "id"):
        ids = ids - gone
        for element in list(document.root.iter(etree.Element)):
            _drop_references(document, element, gone)


def _drop_references(document: Definitions, element: Element, gone: set[str]) -> None:
    def is_gone(reference: str | None) -> bool:
        return reference is not None and reference.strip().rpartition(":")[2] in gone

    parent, tag = element.getparent(), local(element)
    if any(is_gone(element.get(name)) for name in ("bpmnElement", *_ENDS)):
        document.remove(parent if tag == "BPMNPlane" and parent is not None else element)
    elif tag in _LISTINGS and is_gone(element.text):
        document.remove(element)
    elif tag in _ENDS and parent is not None and is_gone(element.text):
        document.remove(element if tag == "sourceRef" else parent)
    for name in _OPTIONAL if document.kind(element) or tag == "BPMNEdge" else ():
        if is_gone(element.get(name)):
            del element.attrib[name]


def put_in_order(document: Definitions, elements: Iterable[Element]) -> None:
    """Sort siblings into this order, which decides the first condition and the first branch."""
    siblings: defaultdict[Element | None, list[Element]] = defaultdict(list)
    for element in elements:
        siblings[element.getparent()].append(element)
    for parent, wanted in siblings.items():
        members = set(wanted)
        if parent is not None and [child for child in parent if child in members] != wanted:
            for element in wanted:
                document.insert(parent, element)

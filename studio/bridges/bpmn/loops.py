"""Multi-instance and standard loop characteristics."""

from __future__ import annotations

from typing import Any, Final

from studio.bridges.bpmn.bindings import Binding, Count, Flag, read_all, write_all
from studio.bridges.bpmn.definitions import Definitions, text_of
from studio.bridges.bpmn.mappings import ends, item_name, variable_name
from studio.bridges.bpmn.vocabulary import LOOPS, Element

_MULTI_INSTANCE, _STANDARD = LOOPS
_SEQUENTIAL: Final = Flag("@isSequential")
_SCRIPTS_EACH: Final = Flag("@spiffworkflow:scriptsOnInstances")
_PLATFORM: Final = Binding("@modeler:executionPlatform")


def _vendor(zeebe: str, attribute: str, *others: str) -> Binding:
    return Binding(f"zeebe:loopCharacteristics/@{zeebe}", *others, f"?@vendor:{attribute}")


_BINDINGS: Final[dict[str, dict[str, Binding]]] = {
    _MULTI_INSTANCE: {
        "collection": _vendor("inputCollection", "collection", "@camunda:collection"),
        "cardinality": Binding("loopCardinality"),
        "element": _vendor("inputElement", "elementVariable", "@camunda:elementVariable"),
        "output_collection": _vendor("outputCollection", "outputCollection"),
        "output_element": _vendor("outputElement", "outputElement"),
        "completion_condition": Binding("completionCondition"),
        "scripts_each": _SCRIPTS_EACH,
        "language": Binding("?completionCondition/@language", "?loopCardinality/@language"),
    },
    _STANDARD: {
        "condition": Binding("loopCondition", "?@loopCondition"),
        "test_before": Flag("@testBefore"),
        "maximum": Count("@loopMaximum"),
        "scripts_each": _SCRIPTS_EACH,
        "language": Binding("?loopCondition/@language"),
    },
}
_DATA: Final = {
    "collection": "loopDataInputRef",
    "element": "inputDataItem",
    "output_collection": "loopDataOutputRef",
    "output_element": "outputDataItem",
}
"""The standard's own way to say what vendors put in attributes."""


def read_loop(document: Definitions, activity: Element) -> dict[str, Any] | None:
    element = document.child(activity, *LOOPS)
    if element is None:
        return None
    values = read_all(document, element, _BINDINGS[document.kind(element)])
    if document.kind(element) == _STANDARD:
        return {"kind": "standard", **values}
    if _PLATFORM.read(document, document.root) == "Camunda Cloud":
        values["first_index"] = 1
    kind = "sequential" if _SEQUENTIAL.read(document, element) else "parallel"
    return {"kind": kind, **_read_data(document, activity, element), **values}


def _read_data(document: Definitions, activity: Element, loop: Element) -> dict[str, str]:
    values = {}
    for name, tag in _DATA.items():
        if (child := document.child(loop, tag)) is not None:
            is_item = tag.endswith("Item")
            values[name] = item_name(child) if is_item else _list_name(document, activity, child)
    return {name: value for name, value in values.items() if value}


def _list_name(document: Definitions, activity: Element, reference: Element) -> str:
    """The reference is a variable's name, a data object, or an input or output tied to one."""
    kinds = ("dataObject", "dataObjectReference", "property", "dataInput", "dataOutput")
    data = document.find(text_of(reference), kinds)
    if data is None:
        return text_of(reference).strip()
    for tag, near, far in (
        ("dataInputAssociation", "targetRef", "sourceRef"),
        ("dataOutputAssociation", "sourceRef", "targetRef"),
    ):
        for association in document.children(activity, tag):
            if data in ends(document, association, near):
                for other in ends(document, association, far):
                    return variable_name(document, other)
    declared = document.kind(data) in ("dataInput", "dataOutput")
    return item_name(data) if declared else variable_name(document, data)


def write_loop(document: Definitions, activity: Element, loop: dict[str, Any] | None) -> None:
    tag = _STANDARD if loop and loop.get("kind") == "standard" else _MULTI_INSTANCE
    element = document.child(activity, *LOOPS)
    if element is not None and (loop is None or document.kind(element) != tag):
        document.remove(element)
        element = None
    if loop is None:
        return
    if element is None:
        element = document.add(activity, tag)
    bindings = dict(_BINDINGS[tag])
    if tag == _MULTI_INSTANCE:
        _SEQUENTIAL.write(document, element, loop.get("kind") == "sequential")
        for name, value in _read_data(document, activity, element).items():
            if value == loop.get(name):
                del bindings[name]
            elif (child := document.child(element, _DATA[name])) is not None:
                document.remove(child)
    write_all(document, element, bindings, loop)

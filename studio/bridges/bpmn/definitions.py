"""The XML tree of a BPMN file, and the edits that keep it valid and indented."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from typing import Final

from lxml import etree

from studio.bridges.bpmn.vocabulary import (
    FAMILIES,
    PREFIXES,
    STUDIO_ID,
    Element,
    local,
    namespace,
    rank,
)
from studio.bridges.bpmn.xml_parser import writable

_NOT_IN_NAME: Final = re.compile(r"[^A-Za-z0-9_.\-À-ÖØ-öø-ÿ]")

# lxml takes the prefix of a namespace that it has to declare from this table.
for _prefix, _uri in PREFIXES.items():
    etree.register_namespace(_prefix, _uri)


def xml_name(text: str) -> str:
    """The nearest name that every XML tool takes as an id."""
    name = _NOT_IN_NAME.sub("_", text)
    return name if name[:1].isalpha() or name[:1] == "_" else f"_{name}"


def key(element: Element) -> str:
    """The id that the element has in a flow."""
    return element.get(STUDIO_ID, element.get("id", "").strip())


def text_of(element: Element) -> str:
    return "".join(element.itertext(etree.Element))


class Definitions:
    """A BPMN XML document, with its elements indexed by id."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.namespace = namespace(root.tag)
        self._by_id: defaultdict[str, list[Element]] = defaultdict(list)
        self._suffixes: Counter[str] = Counter()
        self._used = {namespace(name) for name in root.attrib}
        for element in root.iter(etree.Element):
            self._used.add(namespace(element.tag))
            self._used.update(namespace(name) for name in element.attrib if name[0] == "{")
            if identifier := element.get("id", "").strip():
                self._by_id[identifier].append(element)

    def kind(self, element: Element) -> str:
        """The name of a standard element; empty for any other."""
        return local(element) if namespace(element.tag) in (self.namespace, "") else ""

    def children(self, element: Element, *kinds: str) -> Iterator[Element]:
        return filter(self.kind, element.iterchildren(*(f"{{*}}{kind}" for kind in kinds)))

    def child(self, element: Element, *kinds: str) -> Element | None:
        return next(self.children(element, *kinds), None)

    def find(self, reference: str | None, kinds: Container[str] | None = None) -> Element | None:
        """What a reference names, with or without a prefix."""
        reference = (reference or "").strip()
        for name in (reference, reference.rpartition(":")[2], reference.rpartition("#")[2]):
            for element in self._by_id.get(name, ()):
                if kinds is None or self.kind(element) in kinds:
                    return element
        return None

    def uses(self, family: str) -> bool:
        return not self._used.isdisjoint(FAMILIES[family])

    def qualified(self, family: str, name: str) -> str:
        """A name to write, in whichever of the family's namespaces the file prefers."""
        if not family:
            return f"{{{self.namespace}}}{name}" if self.namespace else name
        uris = FAMILIES[family]
        uri = next((uri for uri in uris if uri in self._used), uris[0])
        qualified = f"{{{uri}}}{name}"
        if uri not in self._used:
            # Declaring an attribute is the only way to add a namespace to an existing element.
            self.root.set(qualified, "")
            del self.root.attrib[qualified]
            self._used.add(uri)
        return qualified

    def identify(self, element: Element, wanted: str) -> str:
        """Give the element a valid id that nothing else has, as near to `wanted` as can be."""
        self._forget(element)
        name = stem = xml_name(wanted)
        while self._by_id.get(name):
            self._suffixes[stem] += 1
            name = f"{stem}_{self._suffixes[stem] + 1}"
        element.set("id", name)
        self._by_id[name].append(element)
        return name

    def set_key(self, element: Element, wanted: str) -> None:
        """Make `key(element)` give `wanted`."""
        element.attrib.pop(STUDIO_ID, "")
        old, new = element.get("id"), self.identify(element, wanted or local(element))
        if new != wanted:
            element.set(self.qualified("studio", "id"), writable(wanted))
        for other in self.root.iter(etree.Element) if old else ():
            for attribute in ("bpmnElement", "processRef"):
                if other.get(attribute) == old:
                    other.set(attribute, new)

    def add(self, parent: Element, name: str, /, **attributes: str) -> Element:
        """A new child. `name` is `kind` or `family:name`."""
        family, _, name = name.rpartition(":")
        values = {attribute: writable(value) for attribute, value in attributes.items()}
        element = parent.makeelement(self.qualified(family, name), values)
        self.insert(parent, element)
        return element

    def insert(self, parent: Element, element: Element) -> None:
        """Put an element where the schema wants it, after others of its rank."""
        _detach(element)
        holder = local(parent)
        limit = rank(holder, local(element))
        earlier = (c for c in reversed(parent) if local(c) and rank(holder, local(c)) <= limit)
        previous = next(earlier, None)
        margin = "\n" + "  " * sum(1 for _ in parent.iterancestors())
        if previous is not None:
            element.tail, previous.tail = previous.tail, parent.text
            previous.addnext(element)
        elif next(iter(parent), None) is not None:
            element.tail = parent.text
            parent.insert(0, element)
        else:
            parent.text, element.tail = f"{margin}  ", margin
            parent.append(element)

    def remove(self, element: Element) -> None:
        for inner in element.iter(etree.Element):
            self._forget(inner)
        _detach(element)

    def prune(self, element: Element) -> None:
        """Remove an element, and the extension wrappers that this leaves empty."""
        parent = element.getparent()
        self.remove(element)
        if parent is None or len(parent) or parent.attrib:
            return
        if self.kind(parent) in ("", "extensionElements"):
            self.prune(parent)

    def _forget(self, element: Element) -> None:
        holders = self._by_id.get(element.get("id", "").strip(), [])
        if element in holders:
            holders.remove(element)


def _detach(element: Element) -> None:
    parent, previous = element.getparent(), element.getprevious()
    if parent is None:
        return
    if element.getnext() is None:
        if previous is None:
            parent.text = None
        else:
            previous.tail = element.tail
    parent.remove(element)

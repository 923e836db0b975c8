"""Bindings of lists and records, with one XML element for each entry."""

from __future__ import annotations

from typing import Any

from studio.bridges.bpmn.bindings import Binding, create, elements, preferred, read_all, write_all
from studio.bridges.bpmn.definitions import Definitions
from studio.bridges.bpmn.vocabulary import Element


class Rows(Binding):
    """A binding of a list of records, with one element for each.

    The first column identifies a row.
    """

    def __init__(self, *paths: str, **columns: Binding) -> None:
        super().__init__(*paths)
        self.columns = columns

    def read(self, document: Definitions, element: Element) -> Any:
        rows = [read_all(document, e, self.columns) for e in self._elements(document, element)]
        return [row for row in rows if next(iter(self.columns)) in row]

    def write(self, document: Definitions, element: Element, value: Any) -> None:
        name, identity = next(iter(self.columns.items()))
        spare = {identity.read(document, e): e for e in self._elements(document, element)}
        for row in value or ():
            entry = spare.pop(row.get(name), None)
            if entry is None:
                entry = create(document, element, preferred(document, *self.paths) or "", new=True)
            elif (parent := entry.getparent()) is not None:
                document.insert(parent, entry)
            write_all(document, entry, self.columns, row)
        for entry in spare.values():
            document.prune(entry)

    def _elements(self, document: Definitions, element: Element) -> list[Element]:
        return elements(document, element, *self.paths)


class Names(Rows):
    """A binding of a list of names."""

    def read(self, document: Definitions, element: Element) -> list[str]:
        return [row["name"] for row in super().read(document, element)]

    def write(self, document: Definitions, element: Element, value: list[str] | None) -> None:
        super().write(document, element, [{"name": name} for name in value or ()])


class Pairs(Rows):
    """A binding of a record, with one element for each name and value."""

    def read(self, document: Definitions, element: Element) -> dict[str, str]:
        return {row["name"]: row.get("value", "") for row in super().read(document, element)}

    def write(self, document: Definitions, element: Element, value: dict[str, str] | None) -> None:
        rows = [{"name": name, "value": text} for name, text in (value or {}).items()]
        super().write(document, element, rows)

"""Finds lists of records, and the fields in them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Annotated

from pydantic import BeforeValidator, Field

from executors.expressions import templates
from memory.result import NodeError
from memory.values import MISSING, Json
from memory.wording import did_you_mean

FieldName = Annotated[str, Field(json_schema_extra={"widget": "field"})]
"""A field of the input's records, or a path into one such as `address.city`."""
FieldNames = Annotated[
    list[FieldName], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
"""A list of field names, for which a file may also give one name."""


def kind_of(value: Json) -> str:
    kinds = ((bool, "true or false"), (str, "text"), (list, "a list"), (dict, "a record"))
    found = (name for kind, name in kinds if isinstance(value, kind))
    return "empty" if value is None else next(found, "a number")


def as_text(value: Json) -> str:
    """A value as a template writes it, except that None is the empty text."""
    return (value or "") if value is None or type(value) is str else templates.as_text(value)


def items_of(value: Json, port: str = "input") -> list[Json]:
    """A node's input as a list. A lone record is a list of one."""
    if isinstance(value, list):
        return value
    if isinstance(value, dict):
        return [value]
    remedy = "wire a node to it" if value is None else "give it a list"
    message = f"the {port} is {kind_of(value)}, not a list; {remedy}"
    raise NodeError("Table.NotATable", message, retryable=False)


def records_of(value: Json, port: str = "input") -> list[Json]:
    items = items_of(value, port)
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise NodeError(
                "Table.NotATable",
                f"item {number} of the {port} is {kind_of(item)}, not a record;"
                " make records with Map fields",
                retryable=False,
            )
    return items


def column_names(records: Iterable[Json]) -> list[str]:
    """Every field of any record, in the order of first appearance."""
    return list(dict.fromkeys(chain.from_iterable(records)))


def normalised_name(name: str) -> str:
    """What is left of a name without letter case, spaces and joining marks."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name)).casefold()


def no_field(name: str, known: Sequence[str]) -> str:
    listed = ", ".join(map(repr, known[:20])) + (", ..." if len(known) > 20 else "")
    remedy = did_you_mean(name, known) or f"choose one of {listed}"
    return f"there is no field {name!r}; {remedy if known else 'the records have none'}"


def value_at(value: Json, path: str) -> Json:
    """The value at a path such as `data.items.0`, or MISSING."""
    if isinstance(value, dict) and path in value:
        return value[path]
    for step in path.split("."):
        if isinstance(value, dict):
            value = value.get(step, MISSING)
        elif isinstance(value, list) and re.fullmatch(r"-?[0-9]{1,9}", step):
            value = value[int(step)] if -len(value) <= int(step) < len(value) else MISSING
        else:
            return MISSING
    return value


def resolve(records: Sequence[Json], name: str) -> str:
    """The field or path that `name` means, in whatever letter case the records spell it."""
    if not records or any(value_at(record, name) is not MISSING for record in records):
        return name
    known = column_names(records)
    alike = [field for field in known if normalised_name(field) == normalised_name(name)]
    if len(alike) == 1:
        return alike[0]
    raise NodeError("Table.NoSuchField", no_field(name, known), retryable=False)


def column(records: Sequence[Json], name: str) -> list[Json]:
    """One field of every record, None where it is absent. Some record must have it."""
    name = resolve(records, name)
    if "." not in name:
        return [record.get(name) for record in records]
    return [None if (value := value_at(record, name)) is MISSING else value for record in records]


def records_in(document: Json, path: str) -> tuple[list[Json], str]:
    """The list at `path`, or else the only list of records in an envelope, and where it is.

    A record that wraps no list is itself the one item. Doubt raises `LookupError`.
    """
    if path:
        found = value_at(document, path)
        if not isinstance(found, list):
            what = "nothing" if found is MISSING else kind_of(found)
            raise LookupError(f"there is {what} at {path!r}, not a list")
        return found, path
    if isinstance(document, list):
        return document, ""
    lists = dict(_lists(document, ""))
    full = {place: items for place, items in lists.items() if items} or lists
    if len(full) > 1 and any(full.values()):
        raise LookupError(f"there are several lists: {', '.join(map(repr, full))}")
    return next(((items, place) for place, items in full.items()), ([document], ""))


def _lists(value: Json, prefix: str) -> Iterable[tuple[str, list[Json]]]:
    for key, item in value.items() if isinstance(value, dict) else ():
        if isinstance(item, list) and all(isinstance(element, dict) for element in item):
            yield prefix + key, item
        elif not prefix:
            yield from _lists(item, f"{key}.")

"""Filter, Sort, Limit and Remove duplicates: they choose and order items and change none."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Sequence
from itertools import compress
from typing import Any, Final, Literal

from pydantic import model_validator

from executors.engine.context import Context
from executors.graph.node_types import NodeType, Params, RawParams
from executors.nodes.options import option, showing
from executors.nodes.rows.comparison import by_distinct, identity, keys, rank
from executors.nodes.rows.fields import FieldName, FieldNames, as_text, column, items_of, records_of
from executors.nodes.rows.per_item import ItemExpression, for_each_item
from memory.values import Json

_ORDERINGS: Final = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_TEXT_TESTS: Final[dict[str, Callable[[str, str], bool]]] = {
    "contains": operator.contains,
    "starts with": str.startswith,
    "ends with": str.endswith,
}
_OPPOSITES: Final = {"!=": "==", "not in": "in", "does not contain": "contains"} | {
    "is not empty": "is empty"
}


class Rule(Params):
    """One test of a Filter: a field, an operator and a value."""

    field: FieldName = option(..., "Field", min_length=1)
    operator: Literal[
        "==", "!=", ">", ">=", "<", "<=", "contains", "does not contain", "starts with",
        "ends with", "in", "not in", "is empty", "is not empty",
    ] = option("==", "Test")  # fmt: skip
    value: Any = option(None, "Value")


class Filter(Params):
    """The parameters of the Filter node."""

    rules: list[Rule] = option([], "Rules", "Tests on fields. Searching text ignores case.")
    match: Literal["all", "any"] = option("all", "Rules that must hold")
    condition: ItemExpression = option(
        "", "Condition", "An expression on item that must also hold, such as item.total > 100."
    )


def filter_items(params: Filter, context: Context) -> Json:
    items = (records_of if params.rules else items_of)(context.input)
    if params.rules:
        tests = [
            by_distinct(_test(r.operator, r.value), column(items, r.field)) for r in params.rules
        ]
        combine = all if params.match == "all" else any
        items = list(compress(items, map(combine, zip(*tests, strict=True))))
    if params.condition.strip():
        holds = for_each_item(context, params.condition, items, as_condition=True)
        items = list(compress(items, holds))
    return items


def _test(name: str, wanted: Json) -> Callable[[Json], bool]:
    if name in _OPPOSITES:
        opposite = _test(_OPPOSITES[name], wanted)
        return lambda value: not opposite(value)
    if name == "is empty":
        return lambda value: value in (None, "", [], {})
    if name in _ORDERINGS:
        compare, limit = _ORDERINGS[name], rank(wanted)[:2]
        return lambda v: v is not None and (r := rank(v))[0] == limit[0] and compare(r[:2], limit)
    if name in _TEXT_TESTS:
        search, text, element = _TEXT_TESTS[name], as_text(wanted).casefold(), identity(wanted)
        return lambda value: (
            element in map(identity, value)
            if name == "contains" and isinstance(value, list)
            else value is not None and search(as_text(value).casefold(), text)
        )
    choices = [wanted]
    if name == "in":
        listed = [part.strip() for part in as_text(wanted).split(",")]
        choices = wanted if isinstance(wanted, list) else listed
    # A form gives text, so "true" must find true.
    choices = [*choices, *(choice == "true" for choice in choices if choice in ("true", "false"))]
    allowed = set(map(identity, choices))
    return lambda value: identity(value) in allowed


class SortKey(Params):
    """One field to sort by, with its direction."""

    field: FieldName = option(..., "Field", min_length=1)
    descending: bool = option(False, "Descending")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Json) -> Json:
        return {"field": value} if isinstance(value, str) else value


class Sort(Params):
    """The parameters of the Sort node."""

    by: list[SortKey] = option([], "Sort by", "Empty: by the items themselves.")
    descending: bool = option(False, "Reverse the order", "Empty values still come last.")

    @model_validator(mode="before")
    @classmethod
    def _from_one(cls, raw: Json) -> Json:
        return {**raw, "by": [raw["by"]]} if isinstance(raw.get("by"), str) else raw


def sort(params: Sort, context: Context) -> Json:
    items = (records_of if params.by else items_of)(context.input)
    columns = [(column(items, key.field), key.descending) for key in params.by]
    order = list(range(len(items)))
    for values, descending in reversed(columns or [(items, False)]):
        ranks = by_distinct(rank, values)
        filled = [index for index in order if values[index] is not None]
        filled.sort(key=ranks.__getitem__, reverse=descending != params.descending)
        order = filled + [index for index in order if values[index] is None]
    return [items[index] for index in order]


class Limit(Params):
    """The parameters of the Limit node."""

    count: int = option(10, "Items to keep", ge=0)
    offset: int = option(0, "Items to skip first", ge=0)
    keep: Literal["first", "last"] = option("first", "Keep the")


def limit(params: Limit, context: Context) -> Json:
    step = 1 if params.keep == "first" else -1
    return items_of(context.input)[::step][params.offset : params.offset + params.count][::step]


class RemoveDuplicates(Params):
    """The parameters of the Remove duplicates node."""

    fields: FieldNames = option([], "Compare these fields", "Empty: whole items.")
    keep: Literal["first", "last"] = option("first", "Keep the")


def remove_duplicates(params: RemoveDuplicates, context: Context) -> Json:
    items = (records_of if params.fields else items_of)(context.input)
    marks: Sequence[Hashable]
    marks = keys(items, params.fields) if params.fields else list(map(identity, items))
    places = range(len(items))
    kept = {marks[i]: i for i in (reversed(places) if params.keep == "first" else places)}
    return [items[index] for index in sorted(kept.values())]


def _described(entries: Json, describe: Callable[[Json], str]) -> list[str]:
    entries = entries if isinstance(entries, list) else [entries] if entries else []
    return [describe(entry) if isinstance(entry, dict) else str(entry) for entry in entries]


def _filter_summary(params: RawParams) -> str:
    rules = _described(
        params.get("rules"),
        lambda r: f"{r.get('field', '')} {r.get('operator', '==')} {as_text(r.get('value'))}",
    )
    joined = (" or " if params.get("match") == "any" else " and ").join(map(str.strip, rules))
    return " and ".join(filter(None, [joined, as_text(params.get("condition"))]))


def _sort_summary(params: RawParams) -> str:
    def describe(key: Json) -> str:
        return f"{key.get('field', '')}{' descending' if key.get('descending') else ''}"

    return ", ".join(_described(params.get("by"), describe))


TYPES = [
    NodeType(
        name="filter",
        title="Filter",
        description="Keep the items of a list that pass some tests.",
        category="Tables",
        icon="filter_alt",
        keywords="where keep",
        params=Filter,
        summary=_filter_summary,
        behaviour=filter_items,
    ),
    NodeType(
        name="sort",
        title="Sort",
        description="Order a list by one or more fields. Ties keep their order.",
        category="Tables",
        icon="sort",
        keywords="order",
        params=Sort,
        summary=_sort_summary,
        behaviour=sort,
    ),
    NodeType(
        name="limit",
        title="Limit",
        description="Keep the first or last few items of a list.",
        category="Tables",
        icon="vertical_align_top",
        keywords="first last top",
        params=Limit,
        summary=lambda params: f"{params.get('keep', 'first')} {params.get('count', 10)}",
        behaviour=limit,
    ),
    NodeType(
        name="remove_duplicates",
        title="Remove duplicates",
        description="Keep one of each group of items that are the same.",
        category="Tables",
        icon="layers_clear",
        keywords="dedupe unique distinct",
        params=RemoveDuplicates,
        summary=showing("fields"),
        behaviour=remove_duplicates,
    ),
]

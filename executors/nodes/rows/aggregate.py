"""The Group and aggregate node."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable
from decimal import Context as Precision
from decimal import Decimal, localcontext
from typing import Final, Literal, Self

from pydantic import model_validator

from executors.engine.context import Context
from executors.graph.node_types import Name, NodeType, Params, RawParams
from executors.nodes.options import option, showing
from executors.nodes.rows.comparison import identity, keys, number, rank
from executors.nodes.rows.fields import FieldName, FieldNames, column, kind_of, records_of
from memory.result import NodeError
from memory.values import Json


def _total(numbers: list[Json]) -> Json:
    """Add the numbers as they are written, so that 0.1 and 0.2 make 0.3."""
    if float not in set(map(type, numbers)):
        return sum(numbers)
    with localcontext(Precision(prec=60)):
        return float(sum(map(Decimal, map(repr, numbers))))


_FUNCTIONS: Final[dict[str, Callable[[list[Json]], Json]]] = {
    "count": len,
    "count_distinct": lambda values: len(set(map(identity, values))),
    "sum": _total,
    "mean": lambda values: _total(values) / len(values) if values else None,
    "median": lambda values: statistics.median(values) if values else None,
    "min": lambda values: min(values, key=rank, default=None),
    "max": lambda values: max(values, key=rank, default=None),
    "first": lambda values: values[0] if values else None,
    "last": lambda values: values[-1] if values else None,
    "list": list,
}


class Measure(Params):
    """One aggregate to compute: a function, a field and the name of the result."""

    function: Literal[
        "count", "count_distinct", "sum", "mean", "median", "min", "max", "first", "last", "list"
    ] = option("sum", "Function")
    field: FieldName = option("", "Of field", "Count needs none.")
    name: Name = option("", "Result name", "Empty: such as sum_amount.")

    @property
    def label(self) -> str:
        return self.name or "_".join(filter(None, [self.function, self.field]))

    @model_validator(mode="after")
    def _has_field(self) -> Self:
        if not self.field and self.function != "count":
            raise ValueError(f"{self.function} needs a field; name one")
        return self


class Aggregate(Params):
    """The parameters of the Group and aggregate node."""

    group_by: FieldNames = option([], "Group by", "Empty: one record for the whole list.")
    aggregates: list[Measure] = option(
        [], "Compute", "Empty values are left out. With nothing here, records are counted."
    )

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [*self.group_by, *(measure.label for measure in self.aggregates)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two results are named {repeated[0]!r}; give each its own name")
        return self


def aggregate(params: Aggregate, context: Context) -> Json:
    records = records_of(context.input)
    members: dict[Hashable, list[int]] = defaultdict(list, {} if params.group_by else {(): []})
    for index, key in enumerate(keys(records, params.group_by)):
        members[key].append(index)
    result: dict[str, list[Json]] = {}
    for name in params.group_by:
        values = column(records, name)
        result[name] = [values[group[0]] for group in members.values()]
    for measure in params.aggregates or [Measure(function="count")]:
        values, function = _inputs(records, measure), _FUNCTIONS[measure.function]
        result[measure.label] = [
            function([value for index in group if (value := values[index]) is not None])
            for group in members.values()
        ]
    return [dict(zip(result, row, strict=True)) for row in zip(*result.values(), strict=True)]


def _inputs(records: list[Json], measure: Measure) -> list[Json]:
    values = column(records, measure.field) if measure.field else records
    if measure.function not in ("sum", "mean", "median"):
        return values
    numbers = list(map(number, values))
    for row, (value, found) in enumerate(zip(values, numbers, strict=True), 1):
        if found is None and value not in (None, ""):
            shown = repr(value) if isinstance(value, str) and len(value) < 80 else kind_of(value)
            raise NodeError(
                "Table.BadValue",
                f"{measure.function} needs numbers, but {measure.field!r} is {shown} in record"
                f" {row}; correct it, or leave the record out with Filter",
                retryable=False,
            )
    return numbers


def _summary(params: RawParams) -> str:
    groups = showing("group_by")(params)
    return f"by {groups}" if groups else "all records"


TYPES = [
    NodeType(
        name="aggregate",
        title="Group and aggregate",
        description="Count, add up or otherwise summarise records, by group.",
        category="Tables",
        icon="functions",
        keywords="summarize summarise group by sum count",
        params=Aggregate,
        summary=_summary,
        behaviour=aggregate,
    )
]

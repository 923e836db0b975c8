"""The Join node, which combines two lists of records by their keys."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Final, Literal, Self

from pydantic import model_validator

from executors.engine.context import Context
from executors.graph.node_types import Name, NodeType, Params, RawParams
from executors.nodes.options import option, showing
from executors.nodes.rows.comparison import keys
from executors.nodes.rows.fields import FieldNames, column_names, records_of, resolve
from memory.result import NodeError
from memory.values import Json, freeze, merged

MAX_RECORDS: Final = 5_000_000


class Join(Params):
    """The parameters of the Join node."""

    on: FieldNames = option(..., "Match on", "Fields that must be equal. Empty ones never match.")
    right_on: FieldNames = option([], "On the right, match on", "Empty: the same names.")
    how: Literal["inner", "left", "outer"] = option(
        "inner", "Keep", "Inner: only matches. Left: every left record. Outer: all of both."
    )
    suffix: Name = option(
        "_right", "Suffix", "For a right field whose name is taken.", min_length=1, advanced=True
    )

    @model_validator(mode="after")
    def _keys_pair_up(self) -> Self:
        if not self.on:
            raise ValueError("name a field to match on")
        if self.right_on and len(self.right_on) != len(self.on):
            raise ValueError("'on' and 'right_on' must name as many fields as each other")
        return self


def join(params: Join, context: Context) -> Json:
    left, right = (records_of(context.inputs.get(p), f"{p} input") for p in ("left", "right"))
    left_on = [resolve(left, name) for name in params.on]
    right_on = [resolve(right, name) for name in params.right_on or params.on]
    left_keys, right_keys = keys(left, left_on), keys(right, right_on)
    blank_left = dict.fromkeys(column_names(left) or left_on)
    names = _right_names(right, right_on, set(blank_left), params.suffix)
    additions = [freeze({new: r.get(old) for old, new in names.items()}) for r in right]

    partners: dict[Hashable, list[Json]] = defaultdict(list)
    for key, addition in zip(right_keys, additions, strict=True):
        if None not in key:
            partners[key].append(addition)
    _check_size(sum(len(partners.get(key, ())) for key in left_keys), context, left, right)

    no_partner = [] if params.how == "inner" else [freeze(dict.fromkeys(names.values()))]
    joined: list[Json] = [
        merged(record, addition)
        for record, key in zip(left, left_keys, strict=True)
        for addition in partners.get(key, no_partner)
    ]
    if params.how == "outer":
        matched = partners.keys() & set(left_keys)
        pairs = list(zip(left_on, right_on, strict=True))
        joined += [
            {
                **blank_left,
                **{ours: record[its] for ours, its in pairs if its in record},
                **addition,
            }
            for record, key, addition in zip(right, right_keys, additions, strict=True)
            if key not in matched
        ]
    return joined


def _right_names(right: list[Json], on: list[str], left: set[str], suffix: str) -> dict[str, str]:
    """The name in the result of each right field but the keys."""
    own = column_names(right)
    taken = left | set(own)
    names = {}
    for old in own:
        new = old
        while old in left and new in taken:
            new += suffix
        if old not in on:
            names[old] = new
            taken.add(new)
    return names


def _check_size(matches: int, context: Context, left: list[Json], right: list[Json]) -> None:
    if matches > max(MAX_RECORDS, len(left), len(right)):
        raise NodeError(
            "Table.TooLarge",
            f"the join would make {matches:,} records, because keys repeat on both sides;"
            " match on more fields, or remove duplicates first",
            retryable=False,
        )
    if left and right and not matches:
        context.warn("no record matched; compare the keys on the two sides")


def _summary(params: RawParams) -> str:
    on = showing("on")(params)
    return f"{params.get('how', 'inner')} on {on}" if on else ""


TYPES = [
    NodeType(
        name="join",
        title="Join",
        description="Combine the records of two lists whose keys match.",
        category="Tables",
        icon="join_inner",
        keywords="lookup merge match",
        params=Join,
        inputs=("left", "right"),
        summary=_summary,
        behaviour=join,
    )
]

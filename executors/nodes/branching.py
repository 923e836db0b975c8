"""The If, Switch and Merge nodes, which split a run into branches and join them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, Literal

from pydantic import Field

from executors.engine.context import Context, Output
from executors.graph.document import ERROR, Node
from executors.graph.node_types import Expression, Name, NodeType, Params, RawParams
from executors.graph.problems import Problem
from memory.values import Json

DEFAULT: Final = "default"
_RESERVED: Final = (DEFAULT, ERROR, "return")


class If(Params):
    """The parameters of the If node."""

    condition: Expression = Field("input", min_length=1, description="For example input.total > 9")


def choose(params: If, context: Context) -> Output:
    return Output(context.input, "true" if context.holds(params.condition) else "false")


class Case(Params):
    """One case of a Switch: a condition, and the port that it fires."""

    port: Name = Field("case", min_length=1, title="Name", description="Labels the output port.")
    condition: Expression = Field("True", min_length=1)


class Switch(Params):
    """The parameters of the Switch node."""

    cases: list[Case] = Field([], description="Tried in order. If none holds, default fires.")
    all_matches: bool = Field(False, title="Take every case that holds")


def switch(params: Switch, context: Context) -> Output:
    holding = (case.port for case in params.cases if context.holds(case.condition))
    if params.all_matches:
        return Output(context.input, list(dict.fromkeys(holding)) or DEFAULT)
    return Output(context.input, next(holding, DEFAULT))


def _case_names(params: RawParams) -> list[str]:
    cases = params.get("cases")
    records = [case for case in cases if isinstance(case, dict)] if isinstance(cases, list) else []
    return list(dict.fromkeys(str(case.get("port") or "case") for case in records))


def _check_cases(node: Node) -> Iterator[Problem]:
    for name in _case_names(node.params):
        if name in _RESERVED:
            yield Problem(f"a case cannot be named {name!r}; choose another name", node.id)


class Merge(Params):
    """The parameters of the Merge node."""

    mode: Literal["combine", "list", "first"] = Field(
        "combine",
        description="combine: a lone value passes, lists are joined, records are merged (later"
        " wires win), anything else is listed. list: one item per wire that fired."
        " first: the first wire that fired.",
    )


def merge(params: Merge, context: Context) -> Json:
    values = [value for _, value in context.arrivals]
    if params.mode == "list":
        return values
    if params.mode == "first" or len(values) == 1:
        return values[0]
    if all(isinstance(value, list) for value in values):
        return [item for value in values for item in value]
    if all(isinstance(value, dict) for value in values):
        return {key: item for value in values for key, item in value.items()}
    return values


TYPES = [
    NodeType(
        name="if",
        title="If",
        description="Send the input to true or false, by a condition.",
        category="Flow",
        icon="call_split",
        keywords="condition branch",
        params=If,
        outputs=("true", "false"),
        summary=lambda params: str(params.get("condition", "input")),
        behaviour=choose,
        is_control_flow=True,
    ),
    NodeType(
        name="switch",
        title="Switch",
        description="Send the input to the port of the first case that holds.",
        category="Flow",
        icon="alt_route",
        keywords="condition branch router case",
        params=Switch,
        outputs=lambda params: [*(n for n in _case_names(params) if n not in _RESERVED), DEFAULT],
        summary=lambda params: ", ".join(_case_names(params)) or "no cases yet",
        behaviour=switch,
        check=_check_cases,
        is_control_flow=True,
    ),
    NodeType(
        name="merge",
        title="Merge",
        description="Wait for every incoming wire to fire or be skipped, and join what arrived.",
        category="Flow",
        icon="call_merge",
        keywords="combine append union",
        params=Merge,
        any_input=True,
        summary=lambda params: str(params.get("mode", "combine")),
        behaviour=merge,
    ),
]

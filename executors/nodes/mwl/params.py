"""The parameters of MWL's steps: a Step's own keys, but for `next`, which is an edge."""

from __future__ import annotations

from typing import Annotated, Any, cast

from pydantic import AfterValidator, BeforeValidator, Field

from executors.expressions.cel.source import body_of
from executors.graph.middleware.models import (
    Assignments,
    Call,
    Computed,
    FailureFields,
    Literally,
    Matcher,
    MwlModel,
    Omittable,
    advanced,
    assignments,
    comment,
    whole,
)
from executors.graph.node_types import Prose

Integer = Annotated[int, BeforeValidator(whole)]


def _expression(text: str) -> str:
    if body_of(text) is None:
        raise ValueError("it must be one expression, such as {{ match.input.total > 100 }}")
    return text


def _default(source: str) -> Any:
    return Field(None, description=f"Left out, it is {source}")


class Step(MwlModel):
    """The parameters that every MWL step has."""

    entrypoint: Literally[bool] = advanced(
        False, title="Start here", description="Its Flow's first step."
    )


class Catch(MwlModel):
    """A `catch` clause: the failures that it matches, and what it passes on."""

    match: Matcher
    output: Any = advanced(None, description="Left out, it is step.input")
    assign: Assignments = advanced({})
    comment: Prose = comment()


class CallStep(Step):
    """The parameters of the Call action."""

    call: Call
    input: Any = _default("step.input")
    output: Any = _default("step.result.value")
    assign: Assignments = assignments()
    catch: Literally[list[Catch]] = Field(
        [], description="The first clause that matches takes a failure."
    )


class Completion(MwlModel):
    """The completion policy of a Gather."""

    successes: Computed[Integer] = Field(description="How many calls must succeed.")
    wait: Literally[bool] = Field(
        True, description="Let the rest finish once the outcome is known."
    )


class GatherStep(Step):
    """The parameters of the Gather action."""

    over: Omittable[Computed[list[Any]]] = Field(None, description="One call for each element.")
    call: Omittable[Call] = None
    calls: Literally[Omittable[Annotated[list[Call], Field(min_length=1)]]] = Field(
        None, description="Several different calls, in place of the two above."
    )
    concurrency: Literally[Annotated[Integer, Field(ge=1)] | None] = Field(
        None, description="How many calls may run at once. Left out, all of them."
    )
    completion: Omittable[Completion] = Field(None, description="Left out, all must succeed.")
    output: Any = _default("the values of the calls that succeeded")
    assign: Assignments = assignments()
    catch: Literally[list[Catch]] = Field(
        [], description="The first clause that matches takes a failure."
    )


class Default(MwlModel):
    """The `default` clause of a Match."""

    output: Any = _default("match.input")
    assign: Assignments = assignments()
    comment: Prose = comment()


class Case(MwlModel):
    """One case of a Match."""

    when: Annotated[str, AfterValidator(_expression)] = Field(
        examples=["{{ match.input.total > 100 }}"]
    )
    output: Any = advanced(None, description="Left out, it is match.input")
    assign: Assignments = advanced({})
    comment: Prose = comment()


class MatchStep(Step):
    """The parameters of the Match action."""

    input: Any = _default("step.input")
    cases: Literally[list[Case]] = Field([], description="The first that holds is taken.")
    default: Default = Field(cast(Any, {}))


class PassStep(Step):
    """The parameters of the Pass action."""

    output: Any = _default("step.input")
    assign: Assignments = assignments()


class SleepStep(Step):
    """The parameters of the Sleep action."""

    duration: Omittable[str] = Field(None, alias="for", title="For", examples=["PT30S"])
    until: Omittable[str] = Field(None, examples=["2030-01-31T09:00:00Z"])


class ReturnStep(Step):
    """The parameters of the Return action."""

    value: Any = _default("step.input")


class Raised(FailureFields):
    """The failure that a Raise step raises, which must have a code."""

    code: str = Field(examples=["Orders.OutOfStock"])


class RaiseStep(Step):
    """The parameters of the Raise action."""

    result: Omittable[Computed[Raised]] = Field(
        None, title="Failure", description="Left out, the failure being handled is raised again."
    )


class FlowParams(MwlModel):
    """The parameters of the container that holds an MWL Flow."""

    parameters: Omittable[dict[str, Any]] = Field(
        None,
        description="A JSON Schema for the arguments that become its first variables.",
        json_schema_extra={"widget": "json"},
    )
    inline: Literally[bool] = advanced(
        False, description="Export it inside the one call that names it."
    )

"""The pydantic models of MWL's call objects and middleware entries.

The models validate and give the forms. What runs is the raw JSON, where an absent member differs
from a null one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, Self, TypeAlias, TypeVar, cast

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    model_validator,
)

from executors.expressions.cel.source import body_of
from executors.graph.node_types import Name, Params, Prose

T = TypeVar("T")

NO_EXPRESSION = "an expression is not allowed here; write the value itself"


def _unless_expression(value: Any, check: Callable[[Any], Any]) -> Any:
    return check(value) if body_of(value) is None else value


def _not_null(value: Any) -> Any:
    if value is None:
        raise ValueError("null is not allowed here; leave the key out")
    return value


def _literal(text: str) -> str:
    if body_of(text) is not None:
        raise ValueError(NO_EXPRESSION)
    return text


def _not_success(kind: str) -> str:
    if kind == "success":
        raise ValueError("a failure's type cannot be 'success'; use 'error' or a type of your own")
    return kind


def whole(value: Any) -> Any:
    """JSON has one number type, so 2.0 is an integer."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Computed: TypeAlias = Annotated[T, WrapValidator(_unless_expression)]
Literally: TypeAlias = Annotated[T, Field(json_schema_extra={"literal": True})]
"""The form does not offer to turn it into an expression."""
Omittable: TypeAlias = Annotated[T | None, BeforeValidator(_not_null)]
Assignments = Literally[dict[str, Any]]
Fixed = Annotated[Name, AfterValidator(_literal)]
FailureType = Annotated[str, AfterValidator(_not_success)]
FixedType = Annotated[Fixed, AfterValidator(_not_success)]
Provider = Annotated[str, Field(json_schema_extra={"widget": "provider"}), AfterValidator(_literal)]


def advanced(default: Any, **described: Any) -> Any:
    """A field that the form folds away until it is set."""
    return Field(default, json_schema_extra={"advanced": True}, **described)


def assignments() -> Any:
    return Field({}, description="Variables to set. All see the values from before.")


def comment() -> Any:
    return Field("", json_schema_extra={"advanced": True, "widget": "prose"})


class MwlModel(Params):
    """The base of MWL's models, which convert no value to another type."""

    model_config = ConfigDict(strict=True, coerce_numbers_to_str=False)


class Matcher(MwlModel):
    """A failure matcher: the codes, types and retryability that a failure must have."""

    codes: Literally[Omittable[Annotated[list[Fixed], Field(min_length=1)]]] = Field(
        None, description="Exact codes, or patterns such as Shop.* and *"
    )
    types: Literally[Omittable[Annotated[list[FixedType], Field(min_length=1)]]] = Field(
        None, description="Such as error or timeout."
    )
    retryable: Literally[Omittable[bool]] = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError('give codes, types or retryable; the code "*" matches everything')
        return self


class FailureArm(MwlModel):
    """The `onFailure` arm of a call: the variables to set when the call fails."""

    assign: Assignments = assignments()


class SuccessArm(MwlModel):
    """The `onSuccess` arm of a call: its value, and the variables to set."""

    value: Any = Field(None, description="Left out, it is call.result.value")
    assign: Assignments = assignments()


class Call(MwlModel):
    """A call object: a provider or a Flow to call, with its arguments and arms."""

    provider: Omittable[Provider] = Field(None, description="What to call, unless it is a flow.")
    flow: Omittable[Fixed] = Field(
        None,
        description="The name of a Flow, in place of a provider.",
        json_schema_extra={"widget": "mwl_flow"},
    )
    arguments: Computed[dict[str, Any]] = Field({}, alias="with", title="Arguments")
    input: Any = advanced(None, description="Left out, it is call.input")
    on_success: SuccessArm = advanced({}, alias="onSuccess")
    on_failure: FailureArm = advanced({}, alias="onFailure")
    comment: Prose = comment()

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.provider is None) == (self.flow is None):
            raise ValueError("a call needs exactly one of provider and flow")
        return self


class FailureFields(MwlModel):
    """The members of a failure envelope."""

    code: Omittable[str] = None
    message: Omittable[str] = None
    type: Omittable[FailureType] = advanced(None)
    details: Any = advanced(None)
    retryable: Computed[bool | None] = advanced(None)
    previous: Computed[dict[str, Any] | None] = advanced(None)


class Phase(MwlModel):
    """A phase of a middleware entry: its condition, arguments and assignments."""

    when: Computed[bool] = Field(True, description="Whether the middleware acts in this phase.")
    arguments: Computed[dict[str, Any]] = Field({}, alias="with", title="Arguments")
    assign: Assignments = assignments()


class EntryPhase(Phase):
    """The `onEntry` phase, which may replace the input of what the middleware wraps."""

    output: Any = advanced(None, description="Left out, it is middleware.input")


class SuccessPhase(Phase):
    """The `onSuccess` phase, which may replace the value."""

    value: Any = advanced(None, description="Left out, it is middleware.result.value")


class FailurePhase(FailureFields, Phase):
    """The `onFailure` phase, which may replace the failure."""


class Entry(MwlModel):
    """An entry of a middleware stack: a provider and its four phases."""

    model_config = ConfigDict(title="Another provider")

    provider: Annotated[Fixed, Field(json_schema_extra={"widget": "middleware"})]
    on_entry: EntryPhase = Field(cast(Any, {}), alias="onEntry")
    on_success: SuccessPhase = advanced({}, alias="onSuccess")
    on_failure: FailurePhase = advanced({}, alias="onFailure")
    on_always: Phase = advanced({}, alias="onAlways")
    comment: Prose = comment()

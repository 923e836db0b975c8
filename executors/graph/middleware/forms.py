"""An MWL middleware entry as a form shows it: each provider with the fields that it takes."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, WrapValidator, create_model

from executors.graph.middleware import parameters, targets
from executors.graph.middleware.models import (
    Call,
    Computed,
    Entry,
    EntryPhase,
    FailurePhase,
    Literally,
    MwlModel,
    Phase,
    SuccessPhase,
    advanced,
)


class _CleanUp(MwlModel):
    call: Call
    middleware: Literally[list[Entry]] = advanced([])


class _Repeating(SuccessPhase):
    when: Computed[bool] = Field(description="Run again while this holds.")


def _taking(phase: type[Phase], arguments: Any) -> type[BaseModel]:
    if isinstance(arguments, dict):
        arguments = Annotated[dict[str, Any], WithJsonSchema(arguments)]
    given = Field(alias="with", title="Arguments")
    return create_model(phase.__name__, __base__=phase, arguments=(arguments, given))


def _entry(uri: str, **phases: tuple[type[BaseModel], Any]) -> Any:
    fields: dict[str, Any] = {
        "provider": (Annotated[str, WithJsonSchema({"const": uri})], ...),
        "on_entry": (EntryPhase, advanced({}, alias="onEntry")),
        **phases,
    }
    name = targets.MIDDLEWARE[uri]
    return create_model(
        name, __base__=Entry, __config__=ConfigDict(title=f"{name} middleware"), **fields
    )


_KINDS = (
    _entry(
        targets.RETRY,
        on_entry=(_taking(EntryPhase, parameters.RETRY_ENTRY), Field(alias="onEntry")),
        on_failure=(
            _taking(FailurePhase, parameters.RETRY_FAILURE),
            advanced({}, alias="onFailure"),
        ),
    )
    | _entry(
        targets.TIMEOUT,
        on_entry=(_taking(EntryPhase, parameters.TIMEOUT_ENTRY), Field(alias="onEntry")),
    )
    | _entry(targets.LOOP, on_success=(_Repeating, Field(alias="onSuccess")))
    | _entry(targets.FINALLY, on_always=(_taking(Phase, _CleanUp), Field(alias="onAlways")))
    | Entry
)

AnyEntry: Any = Annotated[_KINDS, WrapValidator(lambda raw, _next: Entry.model_validate(raw))]
"""Valid wherever an `Entry` is: arguments that miss their schema fail only at run time."""

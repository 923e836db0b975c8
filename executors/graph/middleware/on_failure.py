"""The short entries of the "On failure" form. Each stands for one MWL middleware entry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Final, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from executors.graph.node_types import Code, FlowName, Params, PythonCode

MAX_SECONDS: Final = 10**9


def _only(**siblings: list[str]) -> dict[str, Any]:
    return {"when": siblings}


class Retry(Params):
    """The short entry that tries a failed node again, with back-off."""

    model_config = ConfigDict(title="Retry")

    type: Literal["retry"] = "retry"
    attempts: int = Field(3, ge=1, description="The first try included.")
    wait: float = Field(1, ge=0, le=MAX_SECONDS, title="First wait (seconds)")
    rate: float = Field(
        2, ge=1, le=1000, title="Back-off", description="Each wait is this many times the last."
    )
    on: Literal["any failure", "retryable failures", "these codes"] = Field(
        "any failure", title="Retry on"
    )
    codes: list[str] = Field(
        [],
        description="Exact codes, or patterns such as Http.*",
        json_schema_extra=_only(on=["these codes"]),
    )
    max_wait: float | None = Field(
        None,
        ge=0,
        le=MAX_SECONDS,
        title="Longest wait (seconds)",
        json_schema_extra={"advanced": True},
    )
    jitter: Literal["none", "full", "equal", "decorrelated"] = Field(
        "none",
        description="Spreads the waits at random, so that many runs do not retry at once.",
        json_schema_extra={"advanced": True},
    )

    @model_validator(mode="after")
    def _has_codes(self) -> Self:
        if self.on == "these codes" and not self.codes:
            raise ValueError("list the codes to retry on, or retry on any failure")
        return self

    @property
    def matcher(self) -> dict[str, Any]:
        if self.on == "retryable failures":
            return {"retryable": True}
        # A file that lists codes means them, even if it does not say so twice.
        chosen = self.on == "these codes" or "on" not in self.model_fields_set
        return {"codes": (chosen and self.codes) or ["*"]}


class Timeout(Params):
    """The short entry that limits how long a node may run."""

    model_config = ConfigDict(title="Time limit")

    type: Literal["timeout"] = "timeout"
    seconds: float = Field(30, gt=0, le=MAX_SECONDS, description="Then the work is stopped.")


class CleanUp(Params):
    """The short entry that runs a script, Python or a workflow after a node."""

    model_config = ConfigDict(title="Clean up")

    type: Literal["cleanup"] = "cleanup"
    after: Literal["always", "failure"] = Field(
        "always", title="When", description="Being stopped counts as a failure."
    )
    run: Literal["script", "python", "workflow"] = "script"
    code: Code = Field(
        "",
        description="It sees input, vars, and failure, which is None after a success.",
        json_schema_extra={"widget": "code", **_only(run=["script"])},
    )
    python: PythonCode = Field(
        "", title="Code", json_schema_extra={"widget": "python", **_only(run=["python"])}
    )
    flow: FlowName = Field(
        "", title="Workflow", json_schema_extra={"widget": "flow", **_only(run=["workflow"])}
    )

    @model_validator(mode="after")
    def _says_what_to_run(self) -> Self:
        if self.run == "workflow" and not self.flow:
            raise ValueError("choose the workflow that cleans up")
        given = "python" if self.python else "workflow" if self.flow else None
        if given and not self.code and "run" not in self.model_fields_set:
            raise ValueError(f'add "run": "{given}"')
        return self

    @property
    def work(self) -> tuple[str, dict[str, Any]]:
        """The type and the parameters of the node that does it."""
        if self.run == "workflow":
            return "subflow", {"flow": self.flow}
        return self.run, {"code": self.python if self.run == "python" else self.code}


SHORT_FORMS: Final[Mapping[str, type[Params]]] = {
    "cleanup": CleanUp,
    "retry": Retry,
    "timeout": Timeout,
}
"""Outermost first: one clean-up after all attempts, and a time limit for each attempt."""


def short_form(entry: Mapping[str, Any]) -> type[Params] | None:
    kind = entry.get("type")
    return SHORT_FORMS.get(kind) if isinstance(kind, str) else None


def with_entry(
    stack: Sequence[dict[str, Any]], kind: str, entry: Mapping[str, Any] | None
) -> list[dict[str, Any]]:
    """The stack with its first entry of a kind replaced, added in the usual place, or removed."""
    new = [] if entry is None else [{"type": kind, **entry}]
    kinds = [other.get("type") for other in stack]
    if kind in kinds:
        at = kinds.index(kind)
        return [*stack[:at], *new, *stack[at + 1 :]]
    order = list(SHORT_FORMS)
    inside = order[order.index(kind) :]
    at = next((n for n, other in enumerate(kinds) if other in inside), len(stack))
    return [*stack[:at], *new, *stack[at:]]

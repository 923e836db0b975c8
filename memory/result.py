"""How a call, a node or a run ends: in a success or in a failure envelope."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final, TypeAlias

from memory.values import MISSING, Json, freeze

Failure: TypeAlias = dict[str, Json]
"""`type` and `code`, and where set `message`, `details`, `retryable` and `previous`."""

Result: TypeAlias = dict[str, Json]
"""`{"type": "success", "value": ...}` or a `Failure`."""

MAX_CHAIN: Final = 100

EXPRESSION_ERROR: Final = "System.ExpressionEvaluationError"
UNREPRESENTABLE: Final = "System.UnrepresentableValue"
INVALID_PARAMETER: Final = "System.ParameterValidationFailed"
CANCELLED: Final = "System.Cancelled"
CHAIN_TRUNCATED: Final = "System.FailureChainTruncated"


def success(value: Json) -> Result:
    result: Result = freeze({"type": "success", "value": value})
    return result


def failure(
    code: str,
    message: str | None = None,
    *,
    type: str = "error",
    details: Json = MISSING,
    retryable: bool | None = None,
) -> Failure:
    """Build an envelope. Members that are not given stay absent."""
    members: Failure = {"type": type, "code": code}
    if message is not None:
        members["message"] = message.encode(errors="replace").decode()
    if details is not MISSING:
        members["details"] = details
    if retryable is not None:
        members["retryable"] = retryable
    envelope: Failure = freeze(members)
    return envelope


def links(envelope: Failure | None) -> list[Failure]:
    """The envelope and those beneath it, nearest first."""
    found = []
    while isinstance(envelope, dict):
        found.append(envelope)
        envelope = envelope.get("previous")
    return found


def chained(new: Failure, displaced: Failure | None) -> Failure:
    """Put `displaced` at the far end of `new`'s chain, unless that is an explicit `previous: null`.

    At most `MAX_CHAIN` envelopes are kept. Two failures that look alike are still two.
    """
    chain = links(new)
    if "previous" not in chain[-1]:
        chain += links(displaced)
    return _linked(chain)


def unwound(cancellation: Failure, ended_in: Failure | None, told: Failure | None) -> Failure:
    """The failure to pass on after a child was cancelled with `told` and ended in `ended_in`.

    Clean-ups that failed on its way out take the head of the chain.
    """
    chain = links(ended_in)
    if told in chain:
        return _linked(chain[: chain.index(told)] + links(cancellation))
    return cancellation if ended_in is None else chained(ended_in, cancellation)


def _linked(chain: list[Failure]) -> Failure:
    if len(chain) > MAX_CHAIN:
        chain = [*chain[: MAX_CHAIN - 1], failure(CHAIN_TRUNCATED)]
    result: Failure = freeze(chain.pop())
    while chain:
        link = chain.pop()
        result = freeze(link if link.get("previous") is result else {**link, "previous": result})
    return result


def matches(matcher: Mapping[str, Json], envelope: Failure) -> bool:
    """Whether all of a matcher's `codes`, `types` and `retryable` hold."""
    code = envelope["code"]
    return (
        any(
            pattern in ("*", code) or (pattern.endswith(".*") and code.startswith(pattern[:-1]))
            for pattern in matcher.get("codes", ["*"])
        )
        and ("types" not in matcher or envelope["type"] in matcher["types"])
        and ("retryable" not in matcher or envelope.get("retryable") is matcher["retryable"])
    )


class NodeError(Exception):
    """An error that fails the running node with a chosen code."""

    def __init__(
        self,
        code: str,
        message: str | None = None,
        *,
        details: Json = MISSING,
        retryable: bool | None = None,
    ) -> None:
        super().__init__(message or code)
        self.failure = failure(code, message, details=details, retryable=retryable)

    @classmethod
    def of(cls, envelope: Failure) -> NodeError:
        """Fail with exactly this envelope."""
        error = cls(envelope["code"], envelope.get("message"))
        error.failure = freeze(envelope)
        return error

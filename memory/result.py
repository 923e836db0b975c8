"""How a call, a node or a run ends: in a success or in a failure envelope."""

from __future__ import annotations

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
    """Put `displaced` at the far end of `new`'s chain, keeping at most `MAX_CHAIN` envelopes.

    Nothing is linked twice, or beneath an explicit `previous: null`.
    """
    chain = links(new)
    if displaced is not None and "previous" not in chain[-1] and displaced not in chain:
        chain += links(displaced)
    if len(chain) > MAX_CHAIN:
        chain = [*chain[: MAX_CHAIN - 1], failure(CHAIN_TRUNCATED)]
    result: Failure = freeze(chain.pop())
    while chain:
        result = freeze({**chain.pop(), "previous": result})
    return result


class NodeError(Exception):
    """Raise this to fail the running node with a chosen code."""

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

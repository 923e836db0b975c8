"""Tells a failure that has come back from a new one that looks the same.

No failure may be linked beneath itself, yet a step that fails alike twice has failed twice. Values
have no identity that outlasts the journal, so the test is whether the work was handed the failure.
"""

from __future__ import annotations

from collections.abc import Iterator

from executors.expressions.cel.source import SUBSCRIPT, Members, body_of, members_read
from executors.expressions.language import Environment
from memory.result import Failure, links
from memory.values import Json


class RepeatedFailures:
    """A test of whether a step's failure is an earlier one that the step was given."""

    def __init__(self, fields: Json) -> None:
        """`fields` are the raw fields through which the work is given values."""
        self._read = [members_read(body) for body in _bodies(fields)]
        self._takes_input = _calls_a_flow(fields) or any(
            root in read and "input" in (read[root] or ["input"])
            for read in self._read
            for root in ("call", "middleware")
        )

    def repeats(self, new: Failure, earlier: Failure | None, environment: Environment) -> bool:
        """Whether `new` already has `earlier` itself in its chain."""
        if earlier is None or earlier not in links(new):
            return False
        return (self._takes_input and _holds(environment.binding("input"), None, earlier)) or any(
            _holds(
                environment.variables() if root == "vars" else environment.binding(root),
                members,
                earlier,
            )
            for read in self._read
            for root, members in read.items()
        )


def _parts(raw: Json) -> list[Json]:
    return list(raw.values()) if isinstance(raw, dict) else raw if isinstance(raw, list) else []


def _bodies(raw: Json) -> Iterator[str]:
    if (body := body_of(raw)) is not None:
        yield body
    for part in _parts(raw):
        yield from _bodies(part)


def _calls_a_flow(raw: Json) -> bool:
    return (isinstance(raw, dict) and "flow" in raw) or any(map(_calls_a_flow, _parts(raw)))


def _holds(value: Json, members: Members | None, wanted: Failure) -> bool:
    """Whether the `members` of `value` that are read, or all with None, include `wanted`."""
    if members is None:
        return value == wanted or any(_holds(part, None, wanted) for part in _parts(value))
    return any(
        _holds(part, inner, wanted)
        for name, inner in members.items()
        for part in (_parts(value) if name.startswith(SUBSCRIPT) else _member(value, name))
    )


def _member(value: Json, name: str) -> list[Json]:
    return [value[name]] if isinstance(value, dict) and name in value else []

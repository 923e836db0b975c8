"""The ports of Match cases and `catch` clauses.

A port is named after its clause's condition, so a wire stays with its clause when others are
added, removed or moved.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final

from executors.engine.parts import RETURN
from executors.expressions.cel.source import body_of
from executors.graph.document import ERROR, MAIN
from executors.graph.node_types import RawParams

DEFAULT: Final = "default"


def case_ports(params: RawParams) -> list[str]:
    conditions = (body_of(when) or when for when in _members(params, "cases", "when"))
    return _distinct(str(condition or "").strip() or "case" for condition in conditions)


def catch_ports(params: RawParams) -> list[str]:
    return _distinct(f"catch {_in_words(match)}" for match in _members(params, "catch", "match"))


def _members(params: RawParams, clauses: str, key: str) -> list[Any]:
    given = params.get(clauses)
    listed = given if isinstance(given, list) else ()
    return [clause.get(key) if isinstance(clause, dict) else None for clause in listed]


def _in_words(matcher: Any) -> str:
    if not isinstance(matcher, dict):
        return ""
    lists = (matcher.get("codes"), matcher.get("types"))
    words = [str(word) for listed in lists if isinstance(listed, list) for word in listed]
    if "retryable" in matcher:
        words.append("retryable" if matcher["retryable"] else "not retryable")
    return ", ".join(words)


def _distinct(names: Iterable[str]) -> list[str]:
    taken, ports = {MAIN, ERROR, RETURN, DEFAULT}, []
    for name in names:
        port = name = " ".join(name.split())
        count = 1
        while port in taken:
            count += 1
            port = f"{name} ({count})"
        taken.add(port)
        ports.append(port)
    return ports

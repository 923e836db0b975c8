"""Builds the parts of a middleware stack."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Final

from executors.engine.calls import Call
from executors.engine.middleware import short_forms
from executors.engine.middleware.clean_up import Finally
from executors.engine.middleware.entry import Blocks, Entry
from executors.engine.middleware.loop import Loop
from executors.engine.middleware.repeated_failures import RepeatedFailures
from executors.engine.middleware.retry import Retry
from executors.engine.middleware.timeout import Timeout
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.graph.middleware import targets
from memory.values import Json

_KINDS: Final[Mapping[str, type[Entry]]] = {
    targets.RETRY: Retry,
    targets.TIMEOUT: Timeout,
    targets.LOOP: Loop,
}


def wrap(compile_context: CompileContext, inner: Part, stack: Sequence[Json] | None = None) -> Part:
    """Put a stack around `inner`. By default it is the node's own."""
    entries = compile_context.node.middleware if stack is None else stack
    for position, raw in reversed(list(enumerate(entries))):
        kind = raw["type"] if "type" in raw else targets.MIDDLEWARE[raw["provider"]].lower()
        inner = _entry(compile_context.inner(f"{kind}{position}"), inner, raw)
    return inner


def _entry(compile_context: CompileContext, inner: Part, raw: Mapping[str, Json]) -> Part:
    if "type" in raw:
        return short_forms.BUILDERS[raw["type"]](compile_context, inner, raw)
    if raw["provider"] == targets.FINALLY:
        return _finally(compile_context, inner, raw)
    kind = _KINDS[raw["provider"]]
    return kind(compile_context, inner, Blocks.read(raw, kind.parameters, compile_context.language))


def _finally(compile_context: CompileContext, inner: Part, raw: Mapping[str, Json]) -> Part:
    blocks = Blocks.read(raw, Finally.parameters, compile_context.language)
    given = targets.clean_up_of(raw)
    call, stack = given.get("call"), given.get("middleware", [])
    work = None
    if given:
        # These parameters are definitions: they are checked as they stand, and never evaluated.
        schema = Finally.parameters["onAlways"]
        always = replace(blocks.always, arguments=lambda _environment: schema.check(given))
        blocks = replace(blocks, always=always)
    if isinstance(call, dict) and isinstance(stack, list):
        entries = [entry for entry in stack if isinstance(entry, dict)]
        work = wrap(
            compile_context.inner("clean-up"),
            Call(compile_context.inner("clean-up"), call),
            entries,
        )
    return Finally(compile_context, inner, blocks, work, RepeatedFailures(call))

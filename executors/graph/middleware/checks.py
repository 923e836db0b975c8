"""Finds what is wrong with middleware stacks and with the targets of calls."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final

from pydantic import BaseModel, ValidationError

from executors.graph.analysis import Structure
from executors.graph.document import Node
from executors.graph.middleware import targets
from executors.graph.middleware.models import Call, Entry
from executors.graph.middleware.on_failure import SHORT_FORMS, Retry, Timeout, short_form
from executors.graph.parameters import Path, dotted, texts, validation_messages
from executors.graph.problems import NotInstalled, Problem
from executors.graph.references import analyse_text

_NEEDED: Final = {
    targets.RETRY: ("onEntry", "give it a policy"),
    targets.TIMEOUT: ("onEntry", "give it a duration"),
    targets.FINALLY: ("onAlways", "give it a call"),
}
"""By middleware, the phase that must have arguments."""


def check_middleware(structure: Structure, node: Node | None) -> Iterator[Problem]:
    """The problems of a node's middleware stack, or with None of the whole flow's."""
    stack = node.middleware if node else structure.flow.middleware
    at = node.id if node else None
    for path, entry in targets.entries_in(stack):
        yield from _check_entry(structure, at, path, entry)
    for path, call in targets.calls_in({}, stack):
        yield from _check_model(Call, call, at, path)
        yield from check_target(structure, node, path, call)
    if sum(map(_reruns, stack)) > 1:
        message = "one Retry or Loop is inside another, so their runs multiply"
        yield Problem(message, at, severity="warning")


def _reruns(entry: Mapping[str, Any]) -> bool:
    return short_form(entry) is Retry or entry.get("provider") in (targets.RETRY, targets.LOOP)


def _check_entry(
    structure: Structure, at: str | None, path: Path, entry: dict[str, Any]
) -> Iterator[Problem]:
    short = short_form(entry)
    if short is None and "type" in entry and "provider" not in entry:
        kinds = ", ".join(map(repr, SHORT_FORMS))
        yield Problem(f"{dotted(path)}: unknown type {entry['type']!r}; use one of {kinds}", at)
        return
    rules = structure.rules
    computed = set()
    for text in texts(short or Entry, entry):
        analysis = analyse_text(text, rules.language)
        if analysis and short in (Retry, Timeout) and text.widget is None:
            computed.add(text.path)
        if analysis and analysis.error:
            message = f"{dotted((*path, *text.path))}: {analysis.error.message}"
            yield Problem(message, at, severity="warning" if rules.lenient else "error")
    yield from _check_model(short or Entry, entry, at, path, frozenset(computed))
    uri, success = entry.get("provider"), entry.get("onSuccess")
    if isinstance(uri, str):
        yield from _check_uri(uri, "middleware", list(targets.MIDDLEWARE), at, path)
    if uri == targets.LOOP and not (isinstance(success, dict) and "when" in success):
        yield Problem(f"{dotted(path)}: a Loop needs onSuccess.when; say when to repeat", at)
    if isinstance(uri, str) and uri in _NEEDED:
        phase, remedy = _NEEDED[uri]
        given = entry.get(phase, {})
        if isinstance(given, dict) and not given.get("with") and given.get("when") is not False:
            message = f"a {targets.MIDDLEWARE[uri]} with no {phase}.with will fail; {remedy}"
            yield Problem(f"{dotted(path)}: {message}", at, severity="warning")


def _check_model(
    model: type[BaseModel],
    raw: Mapping[str, Any],
    at: str | None,
    path: Path,
    computed: frozenset[Path] = frozenset(),
) -> Iterator[Problem]:
    try:
        model.model_validate(raw)
    except ValidationError as error:
        for message in validation_messages(model, error, computed):
            yield Problem(f"{dotted(path)}: {message}", at)


def check_target(
    structure: Structure, node: Node | None, path: Path, call: Mapping[str, Any]
) -> Iterator[Problem]:
    at, home = (node.id, targets.home_of(node)) if node else (None, None)
    uri, name = call.get("provider"), call.get("flow")
    if isinstance(uri, str):
        known = list(targets.call_providers(structure.registry))
        yield from _check_uri(uri, "call", known, at, path)
    if isinstance(name, str) and targets.find_flow(structure, home, name) is None:
        remedy = "define it in this Flow or in one around it"
        yield Problem(f"{dotted((*path, 'flow'))}: there is no Flow {name!r}; {remedy}", at)


def _check_uri(
    uri: str, wanted: str, known: Sequence[str], at: str | None, path: Path
) -> Iterator[Problem]:
    place, kind = f"{dotted((*path, 'provider'))}: {uri!r}", targets.kind_of(uri)
    if kind is None:
        yield Problem(f"{place} is not a provider URI such as {known[0]}", at)
    elif kind != wanted:
        yield Problem(f"{place} is a {kind} provider; name a {wanted} provider here", at)
    elif uri not in known:
        name = uri.split("/")[2].lower()
        close = next((other for other in known if name in other.split("/")[2]), None)
        remedy = f"did you mean {close}?" if close else f"choose a known one, such as {known[0]}"
        yield NotInstalled(f"{place} is not in the catalog; {remedy}", at)

"""Turns a report into expectations, and compares a report with them."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Final

from executors.graph.parameters import Path, dotted
from memory.values import MISSING, Json, freeze, weight
from memory.wording import shortened
from studio.history.comparison import differences
from studio.history.report import Report
from studio.testing.case import Expected

READABLE_WEIGHT: Final = 20_000
_PER_VALUE: Final = 10


@dataclass(frozen=True)
class Mismatch:
    """One difference between what a test expects and what its run produced."""

    path: Path
    expected: Json
    actual: Json

    @property
    def node(self) -> str | None:
        return str(self.path[1]) if self.path[0] in ("outputs", "not_ran") else None

    def describe(self, names: Mapping[str, str] | None = None) -> str:
        """`names` gives nodes' labels by id."""
        place = dotted(self.path)
        if self.node is not None:
            name = (names or {}).get(self.node, self.node)
            place = f"node {name!r}" + (f" at {dotted(self.path[2:])}" if self.path[2:] else "")
        return f"{place}: expected {_shown(self.expected)}, got {_shown(self.actual)}"


def _shown(value: Json) -> str:
    text = "nothing" if value is MISSING else json.dumps(value, ensure_ascii=False)
    return shortened(text, 200)


class Ignored:
    """The paths that a test leaves out, such as `outputs.a.rows[*].id`. A `*` is any one step."""

    def __init__(self, patterns: Sequence[str]) -> None:
        escaped = (re.escape(each).replace(r"\*", r"[^.\[\]]*") for each in patterns)
        self._pattern = re.compile("|".join(escaped)) if patterns else None
        self._heads = [each.partition("*")[0] for each in patterns]

    def left_out(self, value: Json, path: Path) -> Json:
        """`value` without the ignored paths, or MISSING. A list keeps its length."""
        if self._pattern is None or value is MISSING:
            return value
        place = dotted(path)
        if self._pattern.fullmatch(place):
            return MISSING
        if not any(place.startswith(head) or head.startswith(place) for head in self._heads):
            return value
        if isinstance(value, dict):
            kept = ((key, self.left_out(item, (*path, key))) for key, item in value.items())
            return {key: item for key, item in kept if item is not MISSING}
        if isinstance(value, list):
            items = (self.left_out(item, (*path, n)) for n, item in enumerate(value))
            return [None if item is MISSING else item for item in items]
        return value


def _values(report: Report) -> dict[Path, Json]:
    failure = report.result if report.status == "failed" else None
    return {
        **{("outputs", node): _comparable(output) for node, output in report.outputs.items()},
        **{("vars", name): value for name, value in report.vars.items()},
        **{("failure", name): value for name, value in (_comparable(failure) or {}).items()},
        **({("value",): report.value} if report.status == "completed" else {}),
    }


def _comparable(value: Json) -> Json:
    """A failure's trace and line change with any edit of the code, so they are not compared."""
    if isinstance(value, dict) and value.get("type") == "error" and "code" in value:
        return {name: value[name] for name in ("code", "message") if name in value}
    return value


def expectations(
    report: Report, ignore: Sequence[str], nodes: Iterable[str], pinned: Collection[str]
) -> Expected:
    """`nodes` are all that could have run. A pinned node's output proves nothing."""
    ignored = Ignored(ignore)
    found: dict[str, Any] = {"status": report.status}
    for path, whole in _values(report).items():
        value = ignored.left_out(whole, path)
        if value is MISSING or (path[0] == "outputs" and path[1] in pinned):
            continue
        if weight(freeze(value)) > READABLE_WEIGHT:
            found.setdefault("digests", {})[dotted(path)] = _digest(value)
        elif len(path) == 1:
            found["value"] = value
        else:
            found.setdefault(str(path[0]), {})[path[1]] = value
    if report.waiting:
        found["waiting"] = report.waiting
    if not_ran := [node for node in nodes if node not in report.outputs]:
        found["not_ran"] = not_ran
    return Expected(**found)


def mismatches(expected: Expected, report: Report, ignore: Sequence[str]) -> Iterator[Mismatch]:
    ignored, actual = Ignored(ignore), _values(report)
    if report.status != expected.status:
        yield Mismatch(("status",), expected.status, report.status)
    wanted: dict[Path, Json] = {
        **{("outputs", node): _comparable(output) for node, output in expected.outputs.items()},
        **{("vars", name): value for name, value in expected.vars.items()},
        **{("failure", name): value for name, value in expected.failure.items()},
        **({("value",): expected.value} if "value" in expected.model_fields_set else {}),
    }
    for path, value in wanted.items():
        sides = (ignored.left_out(side, path) for side in (value, actual.get(path, MISSING)))
        for found in islice(differences(next(sides), next(sides), path), _PER_VALUE):
            yield Mismatch(found.path, found.left, found.right)
    by_place = {dotted(path): path for path in actual} if expected.digests else {}
    for place, digest in expected.digests.items():
        path = by_place.get(place, tuple(place.split(".", 1)))
        value = ignored.left_out(actual.get(path, MISSING), path)
        if value is MISSING or _digest(value) != digest:
            yield Mismatch(path, f"a long value with the hash {digest}", value)
    for node in expected.not_ran:
        if node in report.outputs:
            yield Mismatch(("not_ran", node), MISSING, report.outputs[node])
    if "waiting" in expected.model_fields_set and set(expected.waiting) != set(report.waiting):
        yield Mismatch(("waiting",), expected.waiting, report.waiting)


def varying(one: Report, other: Report) -> list[str]:
    """The paths at which two runs of the same test differ, in the form of `ignore`."""
    ours, theirs = _values(one), _values(other)
    both = (path for path in ours if path in theirs)
    places = (dotted(d.path) for path in both for d in differences(ours[path], theirs[path], path))
    return list(dict.fromkeys(map(in_every_item, places)))


def in_every_item(place: str) -> str:
    return re.sub(r"\[\d+\]", "[*]", place)


def places_of(report: Report, pinned: Collection[str]) -> Iterator[tuple[str, Json]]:
    """Each path that a test would compare, with a sample. A list's first item stands for all."""
    compared = (p for p in _values(report).items() if p[0][0] != "outputs" or p[0][1] not in pinned)
    pending = list(compared)[::-1]
    while pending:
        path, value = pending.pop()
        if not isinstance(path[-1], int):
            yield in_every_item(dotted(path)), value
        if isinstance(value, dict):
            pending += (((*path, key), item) for key, item in reversed(value.items()))
        elif isinstance(value, list) and value:
            pending.append(((*path, 0), value[0]))


def _digest(value: Json) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]

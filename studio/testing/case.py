"""A test file, `FLOW.NAME.test.json`: what a run is given, and what it is expected to give."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Final, Literal

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from executors.engine.times import parse_timestamp
from executors.files.text import TextError, decode, json_lines, parse_json
from executors.graph.document import MAIN
from executors.graph.parameters import dotted
from executors.graph.problems import FlowError, Problem
from memory.errors import UserError
from memory.pins import EVERY_ITERATION, Pin, Pins
from memory.values import Json, freeze
from studio.runtime.loading import load, read_bytes
from studio.store.disk import explain, write_atomically
from studio.store.folder import Folder

FORMAT: Final = 1
SUFFIX: Final = ".test.json"
_WIDTH: Final = 100


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class CasePin(_Model):
    """A pin, as a test file stores it."""

    node: str
    iteration: str = EVERY_ITERATION
    value: Any = None
    port: str = MAIN
    writes: dict[str, Any] = {}
    globals: dict[str, Any] = {}
    failure: dict[str, Any] | None = None

    @field_validator("failure")
    @classmethod
    def _is_an_envelope(cls, given: dict[str, Any] | None) -> dict[str, Any] | None:
        if given is not None and not isinstance(given.get("code"), str):
            raise ValueError('a failure needs a "code"')
        return given and {"type": "error", **given}


class Expected(_Model):
    """The expectations of a saved test. Only what is written here is compared."""

    status: Literal["completed", "failed", "waiting", "cancelled"] = "completed"
    value: Any = None
    failure: dict[str, Any] = {}
    waiting: list[str] = []
    vars: dict[str, Any] = {}
    outputs: dict[str, Any] = {}
    not_ran: list[str] = []
    digests: dict[str, str] = {}
    """By path, the hash of a value that is too long to read."""


class Case(_Model):
    """A saved test, as its file stores it: a run's input, events and pins, and the expectations."""

    format: int = FORMAT
    flow: str
    """The workflow's file, from the folder of the test."""
    flow_id: str | None = None
    """Finds the workflow again after its file is renamed."""
    process: str | None = None
    trigger: str | None = None
    start_time: str | None = None
    input: Any = None
    vars: dict[str, Any] = {}
    events: list[Any] = []
    pins: list[CasePin] = []
    skip: list[str] = []
    """Nodes of a data graph that are skipped, such as those that only feed pins."""
    live: list[str] = []
    """Nodes whose effects are really performed."""
    ignore: list[str] = []
    """Paths that vary, such as `outputs.order.lines[*].id`."""
    expect: Expected = Expected()

    @field_validator("start_time")
    @classmethod
    def _is_a_time(cls, text: str | None) -> str | None:
        if text is not None:
            parse_timestamp(text)
        return text

    def engine_pins(self) -> Pins:
        pins: dict[str, dict[str, Pin]] = {}
        for each in self.pins:
            parts = freeze([each.value, each.port, each.writes, each.globals, each.failure])
            pins.setdefault(each.node, {})[each.iteration] = Pin(*parts)
        return pins


def read_case(path: Path) -> Case:
    """Raises `FlowError` with the line of each problem."""
    try:
        text = decode(read_bytes(path))
        document = parse_json(text)
    except TextError as error:
        raise FlowError([Problem(error.message, line=error.line)], str(path)) from None
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise FlowError([Problem("a later release wrote this test; upgrade to run it")], str(path))
    try:
        return Case.model_validate(document)
    except ValidationError as error:
        errors = {tuple(each["loc"]): each["msg"] for each in error.errors()}
        lines = json_lines(text, errors)
        problems = [
            Problem(f"{dotted(place) or 'the test'}: {message}; fix it", line=lines[place])
            for place, message in errors.items()
        ]
        raise FlowError(problems, str(path)) from None


def write_case(path: Path, case: Case) -> None:
    document = {"format": FORMAT, **case.model_dump(exclude_unset=True)}
    try:
        write_atomically(path, (_spread(document, "") + "\n").encode())
    except OSError as error:
        raise UserError(f"{path} cannot be written: {explain(error)}") from None


def find_cases(paths: Iterable[Path]) -> Iterator[Path]:
    """Tests named outright, those anywhere in a folder, and those of a workflow file."""
    for path in paths:
        if path.is_dir():
            inside = sorted(path.rglob(f"*{SUFFIX}"))
            shown = (p for p in inside if not any(map(_is_hidden, p.relative_to(path).parts)))
            yield from filter(is_case, shown)
        elif path.name.lower().endswith(SUFFIX) or not path.exists():
            yield path
        else:
            beside = filter(is_case, sorted(path.parent.glob(f"*{SUFFIX}")))
            yield from (each for each in beside if _is_of(each, path))


def is_case(path: Path) -> bool:
    """Whether a file is a saved test, even a broken one. Other tools use the suffix too."""
    if not path.name.lower().endswith(SUFFIX) or not path.is_file():
        return False
    try:
        return '"flow"' in decode(read_bytes(path))
    except (TextError, FlowError):
        return True


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("node_modules", "site-packages")


def _is_of(test: Path, workflow: Path) -> bool:
    try:
        return workflow_file(test, read_case(test)).resolve() == workflow.resolve()
    except FlowError:
        return test.name.partition(".")[0] == workflow.name.partition(".")[0]


def workflow_file(test: Path, case: Case) -> Path:
    named = test.parent / case.flow
    if case.flow_id is None or (named.exists() and _id_of(named) in (None, case.flow_id)):
        return named
    renamed = Folder(test.parent).find(case.flow_id)
    return test.parent / renamed.name if renamed else named


def _id_of(workflow: Path) -> str | None:
    """After a rename, another workflow may take the old file name."""
    try:
        return load(workflow).id
    except FlowError:
        return None


def name_of(test: Path) -> str:
    """`orders.usual.test.json` is the test "usual"."""
    flow, _, name = test.name[: -len(SUFFIX)].partition(".")
    return name or flow


def _spread(value: Json, indent: str) -> str:
    """One line for whatever fits on one, such as a row of a table."""
    line = json.dumps(value, ensure_ascii=False)
    if not value or not isinstance(value, dict | list) or (indent and len(line) <= _WIDTH):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        members, brackets = [_spread(item, inner) for item in value], "[]"
    else:
        pairs = ((json.dumps(key, ensure_ascii=False), item) for key, item in value.items())
        members, brackets = [f"{key}: {_spread(item, inner)}" for key, item in pairs], "{}"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(members) + f"\n{indent}{brackets[1]}"

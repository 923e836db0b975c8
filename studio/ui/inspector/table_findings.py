"""Shows how Read table understands its file, and lets each guess be overruled in place."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Final, get_args

from nicegui import ui
from pydantic import ValidationError

from executors.expressions.language import Interrupted
from executors.graph.edits import UpdateNode
from executors.nodes.blocking import Job
from executors.nodes.files.paths import locate
from executors.nodes.rows.fields import as_text, column_names
from executors.nodes.tables.nodes import load
from executors.nodes.tables.options import SEPARATORS, ColumnType, Findings, ReadTable
from executors.secrets.store import SecretStore
from memory.result import NodeError
from memory.values import Json
from memory.wording import counted
from studio.ui.kit.controls import box, button, menu, notice, small_button, text
from studio.ui.kit.errors import sentence
from studio.ui.state.editor_tab import EditorTab

_UNASKED_SIZE: Final = 5 * 2**20
"""A larger file is read only on request, since a column's type depends on all of its cells."""
_TYPING_PAUSE: Final = 0.3
_COLUMNS: Final = 50
_WARNINGS: Final = 6

_ENCODINGS: Final = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949")
_SETTINGS: Final[dict[str, tuple[str, Mapping[Json, str]]]] = {
    "format": ("Format", {name: name.upper() for name in ("csv", "tsv", "json", "jsonl", "xlsx")}),
    "sheet": ("Sheet", {}),
    "encoding": ("Encoding", {name: name for name in _ENCODINGS}),
    "delimiter": ("Separator", {mark: name for name, mark in SEPARATORS.items()}),
    "header_row": ("Header", {0: "none", **{row: f"row {row}" for row in range(1, 11)}}),
    "decimal": ("Decimal mark", {".": "point", ",": "comma"}),
    "date_order": ("Dates", {"day_first": "day first", "month_first": "month first"}),
    "records": ("Records at", {}),
}
_TYPES: Final = {name: name for name in get_args(ColumnType) if name != "auto"}


@dataclass
class _Detection:
    findings: Findings = field(default_factory=Findings)
    rows: int | None = None
    samples: dict[str, str] = field(default_factory=dict)
    """By column, its first value."""
    hint: str = ""
    error: str = ""


def table_findings(editor: EditorTab) -> None:
    _Panel(editor)


def _detect(workspace: Path, params: Mapping[str, Json], asked: bool, job: Job) -> _Detection:
    detection = _Detection()
    if not params.get("path"):
        return _Detection(hint="Choose a file to see how it will be read.")
    if "{{" in str(params):
        return _Detection(hint="The parameters use expressions. Run the node and see Logs.")
    mask = SecretStore(workspace).mask(refresh=True)
    try:
        options = ReadTable.model_validate(params)
        size = locate(workspace, options.path, outside=options.outside_workspace).size()
        if size > _UNASKED_SIZE and not asked:
            return _Detection(
                hint=f"The file has {size / 2**20:,.0f} MB. Press Read again to see it."
            )
        records = load(workspace, options, detection.findings, job)
    except ValidationError:
        return _Detection(hint="Fix the parameters above first.")
    except NodeError as error:
        detection.error = mask.text(str(error))
    else:
        detection.rows = len(records)
        for name in column_names(records[:100])[:_COLUMNS]:
            values = (record.get(name) for record in records[:100])
            first = next((value for value in values if value is not None), None)
            detection.samples[name] = mask.text(as_text(first))[:80]
    detection.findings.warnings = [mask.text(w) for w in dict.fromkeys(detection.findings.warnings)]
    return detection


class _Panel:
    def __init__(self, editor: EditorTab) -> None:
        assert editor.node is not None
        self._editor = editor
        self._node = editor.node
        self._job = Job()
        with box("ns-stack ns-section ns-findings"):
            with box("ns-row"):
                self._title = text("Detected", "ns-strong ns-grow")
                small_button("refresh", "Read again", lambda: self._start(0, asked=True))
            self._body = box("ns-stack")
            editor.when(lambda: self._params, lambda: self._start(_TYPING_PAUSE))
        self._start(0)

    @property
    def _params(self) -> dict[str, Json]:
        return self._editor.structure.nodes.get(self._node.id, self._node).params

    def _start(self, delay: float, *, asked: bool = False) -> None:
        async def work(job: Job) -> None:
            await asyncio.sleep(delay)
            workspace = self._editor.app.workspace.path
            with suppress(Interrupted):
                job.check()
                detection = await asyncio.to_thread(_detect, workspace, self._params, asked, job)
                if not (job.cancelled or self._body.is_deleted):
                    with self._body.clear():
                        self._draw(detection)

        self._job.cancelled = True
        self._job = Job()
        self._editor.spawn(work(self._job))

    def _draw(self, detection: _Detection) -> None:
        findings = detection.findings
        rows = "" if detection.rows is None else f": {counted(detection.rows, 'row')}"
        self._title.text = f"Detected{rows}"
        if detection.hint:
            text(detection.hint, "ns-muted")
            return
        self._draw_settings(findings)
        messages = [detection.error] if detection.error else findings.warnings[:_WARNINGS]
        for message in messages:
            notice(sentence(message), "danger" if detection.error else "warning")
        if not detection.samples:
            return
        types = self._params.get("types") or {}
        with box("ns-framed"):
            for name, sample in detection.samples.items():
                with box("ns-list-row"):
                    text(name, "ns-clip ns-grow")
                    text(sample, "ns-clip ns-grow ns-muted")
                    kind = types.get(name) or findings.columns.get(name, "as is")
                    _chip(
                        f"Type of {name}", kind, _TYPES, name in types, partial(self._retype, name)
                    )

    def _draw_settings(self, findings: Findings) -> None:
        doubts = dict.fromkeys(findings.doubts, "choose…")
        shown: dict[str, Json] = {**findings.settings, **doubts}
        with box("ns-chips"):
            for name, (title, choices) in _SETTINGS.items():
                own = self._params.get(name, "auto") not in ("auto", "", None)
                if own or name in shown:
                    value = self._params[name] if own else shown[name]
                    choices = {s: s for s in findings.sheets} if name == "sheet" else choices
                    label = f"{title}: {choices.get(value, value)}"
                    _chip(label, label, choices, own or name in doubts, partial(self._set, name))

    def _retype(self, column: str, kind: str | None) -> None:
        types = {**(self._params.get("types") or {}), column: kind}
        self._set("types", {name: kind for name, kind in types.items() if kind} or None)

    def _set(self, name: str, value: Json) -> None:
        params = {
            key: each for key, each in {**self._params, name: value}.items() if each is not None
        }
        self._editor.apply(UpdateNode(id=self._node.id, changes={"params": params}))


def _chip(
    name: str, label: str, choices: Mapping[Json, str], marked: bool, choose: Callable[[Json], None]
) -> None:
    with (
        button(label).classes("ns-compact ns-chip" + (" ns-marked" if marked else "")) as chip,
        menu(),
    ):
        for value, title in {None: "Detect", **choices}.items():
            ui.item(title, on_click=partial(choose, value)).props("role=menuitem")
    chip.props("icon-right=arrow_drop_down").props["aria-label"] = name

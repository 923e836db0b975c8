"""The dialog in which a pin is typed, pasted or changed."""

from __future__ import annotations

import asyncio
import json
from dataclasses import replace
from typing import Any, Final

from executors.graph.document import ERROR, MAIN, Node
from memory.errors import UserError
from memory.pins import EVERY_ITERATION, Pin
from memory.result import failure
from memory.values import Json, freeze, same, weight
from memory.wording import counted
from studio.authoring.pasted_data import READINGS, Pasted, Reading, read_pasted
from studio.history.pin_capture import pins_from
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, code_box, fold, segments, text, text_box
from studio.ui.kit.dialogs import ask
from studio.ui.kit.errors import sentence
from studio.ui.pins.actions import changing_pins, pinnable
from studio.ui.pins.labels import iteration_name
from studio.ui.pins.task_answers import PinnedAnswer, answer_form
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.pin_list import flow_pins, pins_by_node
from studio.ui.viewers.summaries import size_of

MAX_TYPED: Final = 250_000
"""Characters. The page's connection drops a message of over 1 MB without a word."""
_MAX_ITERATIONS: Final = 200
_TOO_LONG: Final = (
    f"Over {MAX_TYPED:,} characters cannot be pasted here. Use: studio pin set FILE NODE"
    " --value @DATA.json"
)
_GUARD: Final = f"""(event) => {{
  if (event.clipboardData.getData("text").length <= {MAX_TYPED}) return;
  event.preventDefault();
  event.stopPropagation();
  emit();
}}"""


async def edit_pin(
    editor: EditorTab, node_id: str | None = None, iteration: str | None = None, fails: bool = False
) -> None:
    """Opens the dialog with the existing pin, or else with the node's output in the shown run."""
    node = pinnable(editor, node_id or editor.selection[0])
    pins, trace, shown = await flow_pins(editor), editor.trace, editor.execution
    ran = await asyncio.to_thread(pins_from, trace, node.id) if trace else {}
    kept = [entry.info.iteration for entry in pins_by_node(editor).get(node.id, ())]
    current = shown.iteration if shown and shown.node == node.id and shown.pinnable else None
    if iteration is None:
        iteration = current if current in kept else next(iter(kept), EVERY_ITERATION)
    stored = await pins.outputs.get(node.id, iteration, pin_set=pins.pin_set)
    stored = stored or await pins.outputs.get(node.id, pin_set=pins.pin_set)
    last = next(reversed(ran.values()), Pin({}, pins.first_port(node.id)))
    passes = [] if list(ran) == ["@0"] else list(ran)[:_MAX_ITERATIONS]
    near = [current] if passes and current else []
    keys = list(
        dict.fromkeys([EVERY_ITERATION, *passes, *near, *kept[:_MAX_ITERATIONS], iteration])
    )
    start = stored or ran.get(iteration or current or "") or last
    _Dialog(editor, node, start, keys, iteration, fails, blank=not (stored or ran))


class _Dialog:
    def __init__(
        self,
        editor: EditorTab,
        node: Node,
        start: Pin,
        keys: list[str],
        iteration: str,
        fails: bool,
        *,
        blank: bool,
    ) -> None:
        self._editor, self._node, self._start = editor, node, start
        self._iteration = iteration
        every = editor.structure.registry[node.type].output_ports(node.params)
        self._ports = [port for port in every if port != ERROR] or [MAIN]
        known = start.failure is None and start.port in self._ports
        self._port = start.port if known else self._ports[0]
        self._reading: Reading = "Detect"
        answers = editor.flow.dialect == "bpmn"
        kind = "Failure" if fails or start.failure else "Value"
        with ask(f"Pin {editor.label(node.id)}", "Pin", self._save):
            with box("ns-row ns-pin-editor"):
                self._kind = segments(["Value", "Failure"], kind, self._show)
                box("ns-grow")
                if len(keys) > 1:
                    text("For", "ns-hint")
                    names = [sentence(iteration_name(key)) for key in keys]
                    select("Iteration", names, keys.index(iteration), lambda n: self._at(keys[n]))
            with box("ns-stack") as self._value_fields:
                blank = blank or start.failure is not None
                self._answer = None
                if (form := answer_form(node)) and _editable(start.value) is not None:
                    self._answer = PinnedAnswer(node, form, None if blank else start.value)
                else:
                    self._draw_value(blank, answers)
                # A task's answer is both its output and its variables: one box edits the two.
                mirrored = answers and same(freeze(start.value), freeze(dict(start.writes)))
                self._draw_variables({} if mirrored else dict(start.writes))
            with box("ns-stack") as self._failure_fields:
                self._draw_failure()
        self._show(kind)

    def _at(self, iteration: str) -> None:
        self._iteration = iteration

    def _show(self, kind: str) -> None:
        self._value_fields.visible = kind == "Value"
        self._failure_fields.visible = kind == "Failure"

    def _draw_value(self, blank: bool, answers: bool) -> None:
        def read_as(reading: Any) -> None:
            self._reading = reading
            self._editor.spawn(self._describe())

        def leave_by(position: int) -> None:
            self._port = self._ports[position]

        written = "" if blank else _editable(self._start.value)
        self._too_long = written is None
        hint = "Type JSON, or paste cells from a spreadsheet with their header row."
        if answers:
            hint = 'For a task or a message, its answer, such as {"approved": true}.'
        if self._too_long:
            hint = (
                "The value is too long to edit here. Paste another, or leave this empty to keep it."
            )
        text(hint, "ns-hint")
        with box().on("paste.capture", lambda: self._say(_TOO_LONG, True), js_handler=_GUARD):
            self._code = code_box("Pinned value", written or "", "JSON")
        self._code.on_value_change(lambda: self._editor.spawn(self._describe()))
        with box("ns-row"):
            self._found = text("", "ns-grow ns-hint").props("role=status")
            segments(list(READINGS), self._reading, read_as)
        if len(self._ports) > 1:
            with box("ns-row"):
                text("Output port", "ns-label")
                select("Port", self._ports, self._ports.index(self._port), leave_by)
        self._editor.spawn(self._describe())

    def _draw_variables(self, writes: dict[str, Json]) -> None:
        def draw() -> None:
            if written is None:
                text("The variables are too long to edit here, and are kept.", "ns-hint")
            else:
                self._variables = code_box("Variables it writes", written, "JSON")

        self._writes, written = writes, _editable(writes)
        self._variables: Any = None
        fold("Variables it writes", draw, opened=bool(writes))

    def _draw_failure(self) -> None:
        before = self._start.failure or {}
        text("The node fails at once, without running or retrying.", "ns-hint")
        with box("ns-field"):
            text("Code", "ns-label")
            self._failure_code = text_box("Code", str(before.get("code", "Pinned.Failure")))
            text("What error paths, boundary events and catch clauses test for.", "ns-hint")
        with box("ns-field"):
            text("Message", "ns-label")
            self._message = text_box("Message", str(before.get("message", "")))

    def _say(self, words: str, bad: bool = False) -> None:
        self._found.text = words
        self._found.classes(replace=f"ns-grow {'ns-error' if bad else 'ns-hint'}")

    async def _describe(self) -> None:
        given = self._code.value, self._reading
        try:
            message = (_description(await self._read()) if given[0].strip() else "", False)
        except UserError as error:
            message = sentence(str(error)), True
        if given == (self._code.value, self._reading) and not self._found.is_deleted:
            self._say(*message)

    async def _read(self) -> Pasted:
        if self._too_long and not self._code.value:
            return Pasted(self._start.value, "JSON")
        return await asyncio.to_thread(read_pasted, self._code.value, self._reading)

    def _written(self) -> dict[str, Json]:
        if self._variables is None:
            return self._writes
        try:
            writes = read_pasted(self._variables.value.strip() or "{}", "JSON").value
        except UserError as error:
            raise UserError(f"the variables, {error}") from None
        if not isinstance(writes, dict):
            raise UserError('variables must be a record, such as {"count": 3}')
        return writes

    def _failing(self) -> Pin:
        code, message = (self._failure_code.value or "").strip(), self._message.value or None
        if not code:
            raise UserError("give the failure a code, such as Payment.Declined")
        before = self._start.failure or {}
        same_kind = before.get("code") == code
        kept = {k: v for k, v in before.items() if k != "message"} if same_kind else {}
        return Pin(failure={**failure(code, message), **kept})

    async def _save(self) -> None:
        if self._kind.value == "Failure":
            pin = self._failing()
        else:
            value, port = (
                self._answer.read() if self._answer else ((await self._read()).value, None)
            )
            port, writes = port or self._port, self._written()
            pin = replace(self._start, value=value, port=port, writes=writes, failure=None)
        async with changing_pins(self._editor) as pins:
            await pins.set(self._node.id, {self._iteration: pin})


def _editable(value: Json) -> str | None:
    if weight(freeze(value)) > MAX_TYPED:
        return None
    written = json.dumps(value, indent=2, ensure_ascii=False)
    return written if len(written) <= MAX_TYPED else None


def _description(pasted: Pasted) -> str:
    size = size_of(pasted.value) or "one value"
    if pasted.read_as == "Table":
        columns = list(pasted.value[0]) if pasted.value else []
        size = f"{counted(len(pasted.value), 'row')} of {', '.join(columns)[:120] or 'nothing'}"
    what = {"Table": "a table", "Text": "text"}.get(pasted.read_as, "JSON")
    return " ".join([f"Read as {what}: {size}.", *map(sentence, pasted.warnings[:2])])

"""The dialog that edits a variable, an input or an output. In the past, an edit makes a fork."""

from __future__ import annotations

import json
from collections.abc import Awaitable, Callable
from typing import Final, TypeAlias

from nicegui import ui

from executors.files.text import parse_json
from memory.errors import UserError
from memory.ids import ScopeId
from memory.values import MISSING, Json, freeze, weight
from studio.debugger import edits
from studio.runtime.run import Run
from studio.ui.debugger import forks
from studio.ui.kit.controls import box, code_box, segments, text, text_box
from studio.ui.kit.dialogs import ask
from studio.ui.state.editor_tab import EditorTab

Edit: TypeAlias = Callable[[Run, Json], Awaitable[None]]

MAX_EDITED_WEIGHT: Final = 100_000
"""A value of about this many bytes stays on the server, and is changed by an expression."""
_HINTS: Final = {
    "JSON": 'Such as 42, "text" or {"a": [1, 2]}.',
    "Expression": "It can use the same names as the console.",
}


def can_change(editor: EditorTab) -> bool:
    return forks.can_fork(editor) and editor.debug.focus.script is None


def ask_value(editor: EditorTab, what: str, value: Json, edit: Edit) -> None:
    _ask(editor, f"Change {what}", value, edit)


def ask_new_variable(editor: EditorTab, scope: ScopeId) -> None:
    name = ""

    async def add(run: Run, value: Json) -> None:
        await edits.set_variable(run, name, value, scope)

    def keep(new: str | None) -> None:
        nonlocal name
        name = (new or "").strip()

    def check() -> None:
        if not name:
            raise UserError("give the variable a name")

    def above() -> None:
        field = text_box("Name", placeholder="Name").props("autofocus").classes("ns-mono")
        field.on_value_change(lambda event: keep(event.value))

    _ask(editor, "Add a variable", MISSING, add, above, check)


def _ask(
    editor: EditorTab,
    title: str,
    value: Json,
    edit: Edit,
    above: Callable[[], object] = lambda: None,
    check: Callable[[], object] = lambda: None,
) -> None:
    def switch(chosen: str) -> None:
        """JSON and Expression each keep their own text."""
        other = next(name for name in _HINTS if name != chosen)
        drafts[other], field.value = field.value, drafts.get(chosen, "")
        hint.text = _HINTS[chosen]

    async def typed() -> Json:
        if mode.value == "JSON":
            return freeze(parse_json(field.value))
        [answer] = await editor.debug.evaluate([field.value])
        if answer.error is not None:
            raise UserError(answer.error)
        return answer.value

    async def submit() -> None:
        check()
        new = await typed()
        if editor.debug.view is not source or editor.debug.moment != behind:
            raise UserError("the run has moved to another step; close this dialog and try again")
        if past:
            await forks.fork(editor, behind)
        await edit(await editor.debug.live_run(), new)

    source, behind = editor.debug.view, editor.debug.moment
    past = editor.debug.in_the_past
    drafts: dict[str, str] = {}
    large = value is not MISSING and weight(value) > MAX_EDITED_WEIGHT
    shown = "" if large or value is MISSING else json.dumps(value, indent=2, ensure_ascii=False)
    with ask(title, "Fork with this value" if past else "Change", submit):
        # The editor measures its lines as it appears, and would be misled by a dialog that grows.
        next(ui.context.slot.parent.ancestors()).props("transition-show=fade")
        above()
        with box("ns-row"):
            hint = text("It is too large to edit as text." if large else _HINTS["JSON"])
            hint.classes("ns-hint ns-grow")
            first = "Expression" if large else "JSON"
            mode = segments(list(_HINTS), first, switch)
        field = code_box("Value", shown)
        if past:
            text("This run stays unchanged. A fork continues from this step.", "ns-hint")

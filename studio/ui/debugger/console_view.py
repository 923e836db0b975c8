"""Watches and the console. Both evaluate in the chosen frame, off the event loop."""

from __future__ import annotations

from functools import partial
from typing import Final

from studio.history.console import Answer
from studio.ui.debugger import position
from studio.ui.debugger.panel_state import MAX_CONSOLE_ENTRIES, DebugPanelState
from studio.ui.debugger.rows import section, tool, value_row
from studio.ui.kit.controls import box, small_button, text, text_box
from studio.ui.state.editor_tab import EditorTab

_TEXT_LENGTH: Final = 2000
_PRINTED_LINES: Final = 100


def watches_view(editor: EditorTab) -> None:
    busy = False
    shown: object = None

    def key() -> object:
        return editor.debug.is_still and (position.view_key(editor), list(workflow.watches))

    def forget(code: str) -> None:
        workflow.watches = [each for each in workflow.watches if each != code]
        workflow.changed()

    async def refresh() -> None:
        """Evaluates for one moment at a time, so a slow watch skips those in between."""
        nonlocal busy, shown
        try:
            while (wanted := key()) and wanted != shown and not holder.is_deleted:
                shown, answers = wanted, await editor.debug.watch_values()
                if not holder.is_deleted:
                    draw(answers)
        finally:
            busy = False

    def draw(answers: dict[str, Answer]) -> None:
        holder.clear().visible = bool(answers)
        with holder, section("Watches"):
            for code, answer in answers.items():
                if answer.error is None:
                    row = value_row(editor, f"watch {code}", code, answer.value)
                else:
                    with box("ns-value-row") as row:
                        text(code[:_TEXT_LENGTH], "ns-tree-key ns-clip")
                        error_text = text(answer.error[:_TEXT_LENGTH], "ns-muted ns-clip")
                        error_text.props["title"], row.props["data-name"] = error_text.text, code
                with row:
                    tool("close", "Remove the watch", partial(forget, code))

    def update() -> None:
        nonlocal busy
        if not busy and key() not in (False, shown):
            busy = True
            editor.spawn(refresh())

    workflow, holder = editor.workflow, box("ns-watches")
    holder.visible = False
    editor.watch(update)


def console_view(editor: EditorTab) -> None:
    entries, recalled = editor.feature(DebugPanelState).console, 0

    def typed() -> str:
        nonlocal recalled
        code, prompt.value, recalled = (prompt.value or "").strip(), "", 0
        return code

    async def submit() -> None:
        if code := typed():
            with log:
                pending = text(code[:_TEXT_LENGTH], "ns-pre ns-console-code ns-pending")
            answers = await editor.debug.evaluate([code])
            entries.extend((code, answer) for answer in answers)
            if not pending.is_deleted:
                pending.delete()
                for answer in answers:
                    add(code, answer)

    def watch() -> None:
        code = typed() or (entries[-1][0] if entries else "")
        if code and code not in editor.workflow.watches:
            editor.workflow.watches.append(code)
            editor.workflow.changed()

    def recall(by: int) -> None:
        nonlocal recalled
        recalled = max(0, min(len(entries), recalled + by))
        prompt.value = entries[-recalled][0] if recalled else ""

    def add(code: str, answer: Answer) -> None:
        with log, box("ns-console-entry"):
            text(code[:_TEXT_LENGTH], "ns-pre ns-console-code")
            if printed := answer.printed[:_PRINTED_LINES]:
                text("\n".join(line[:_TEXT_LENGTH] for line in printed), "ns-pre")
            if answer.error is not None:
                text(answer.error[:_TEXT_LENGTH], "ns-error")
            elif answer.value is not None or not printed:
                value_row(editor, f"console {id(answer)}", "", answer.value)
        if len(log.default_slot.children) > MAX_CONSOLE_ENTRIES:
            log.remove(0)

    def clear() -> None:
        entries.clear()
        log.clear()

    def take_keyboard() -> None:
        if editor.feature(DebugPanelState).console_wanted:
            editor.feature(DebugPanelState).console_wanted = False
            prompt.props("autofocus").run_method("focus")

    with section("Console") as heading:
        with heading:
            tool("block", "Clear the console", clear)
        with box("ns-console-scroll"):
            log = box("ns-console-log")
        with box("ns-prompt"):
            prompt = text_box("Console", placeholder="Evaluate an expression").classes(
                "ns-mono ns-grow"
            )
            prompt.on("keydown.enter.exact", lambda: editor.spawn(submit()), [])
            prompt.on("keydown.enter.shift", watch, [])
            prompt.on("keydown.up.prevent", lambda: recall(1), [])
            prompt.on("keydown.down.prevent", lambda: recall(-1), [])
            small_button("visibility", "Watch this (Shift+Enter)", watch)
    for entry in entries:
        add(*entry)
    editor.watch(take_keyboard)

"""The save status of the file: saved or not, changed elsewhere, and its earlier versions."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Final

from nicegui import ui

from studio.ui.kit.controls import box, button, notice, text, toast
from studio.ui.kit.dialogs import ask_name
from studio.ui.kit.urls import editor_path
from studio.ui.state.editor_tab import EditorTab
from studio.ui.workflow.versions import choose_version

_WORDS: Final = {
    "saved": "Saved",
    "saving": "Saving…",
    "conflict": "Not saved",
    "failed": "Not saved",
}


def title(editor: EditorTab) -> None:
    """Draws the workflow's name and whether it is saved. The URL follows a rename of the file."""

    def update() -> None:
        name.text = editor.flow.name or autosave.file.label
        state.text = _WORDS[autosave.state]

    def set_page_title() -> None:
        ui.page_title(f"{name.text} · Node Studio")

    def follow() -> None:
        ui.navigate.history.replace(editor_path(autosave.file.name))

    def tell() -> None:
        toast(f"The file {autosave.file.name} was changed elsewhere. This tab has reloaded it.")

    autosave = editor.autosave
    with box("ns-workflow-name", "button").on("click", lambda: rename(editor), []):
        name = text("", "ns-clip")
    state = text("", "ns-hint ns-save-state")
    editor.watch(update)
    set_page_title()
    editor.when(lambda: name.text, set_page_title)
    editor.when(lambda: autosave.file.name, follow)
    editor.when(lambda: autosave.reloads, tell)


def rename(editor: EditorTab) -> None:
    ask_name("Rename the workflow", "Rename", editor.autosave.file.label, editor.autosave.rename)


async def versions(editor: EditorTab) -> None:
    await editor.autosave.sync()
    await choose_version(editor.app.files, editor.autosave.file, editor.autosave.restore)


def banner(editor: EditorTab) -> None:
    def choice(label: str, act: Callable[[], Awaitable[None]]) -> None:
        button(label, lambda: editor.spawn(act())).classes("ns-compact")

    async def keep_both() -> None:
        label = f"{editor.flow.label} (my version)"
        copy = await editor.app.files.add(editor.flow.model_copy(update={"name": label}))
        await autosave.take_theirs()
        toast(f"Your version is saved as {copy.name}.")

    def draw() -> None:
        conflict, name = autosave.conflict, autosave.file.name
        if autosave.error:
            notice(f"Your changes are not saved: {autosave.error}", "danger", "error_outline")
        elif conflict and conflict.theirs is None:
            with notice(f"{name} was deleted elsewhere. What you see here is not saved."):
                choice("Save it again", autosave.keep_mine)
        elif conflict and conflict.theirs and conflict.theirs.flow is None:
            problem = conflict.theirs.problems[0].describe()
            with notice(f"{name} was changed elsewhere and is now broken ({problem})."):
                choice("Replace it with mine", autosave.keep_mine)
        elif conflict:
            with notice(f"{name} was changed elsewhere while you edited. Nothing is overwritten."):
                choice("Load theirs", autosave.take_theirs)
                choice("Keep mine", autosave.keep_mine)
                choice("Keep both", keep_both)

    def key() -> object:
        return autosave.error, autosave.conflict and [autosave.conflict.revision]

    autosave = editor.autosave
    editor.live(key, draw)

"""Shows how the file stands: saved or not, changed elsewhere, and its earlier versions."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import Final

from nicegui import ui

from studio.ui.kit.controls import box, button, notice, text, toast
from studio.ui.kit.dialogs import ask_name
from studio.ui.kit.urls import editor_path
from studio.ui.state.editor_tab import Session
from studio.ui.workflow.versions import choose_version

_WORDS: Final = {
    "saved": "Saved",
    "saving": "Saving…",
    "conflict": "Not saved",
    "failed": "Not saved",
}


def title(session: Session) -> None:
    """The flow's name and whether it is saved. The address follows a rename of the file."""

    def update() -> None:
        name.text = session.flow.name or autosave.file.label
        state.text = _WORDS[autosave.state]

    def entitle() -> None:
        ui.page_title(f"{name.text} · Node Studio")

    def follow() -> None:
        ui.navigate.history.replace(editor_path(autosave.file.name))

    def tell() -> None:
        toast(f"The file {autosave.file.name} was changed elsewhere. This tab now shows that.")

    autosave = session.autosave
    with box("ns-flow-name", "button").on("click", lambda: rename(session), []):
        name = text("", "ns-clip")
    state = text("", "ns-hint ns-save-state")
    session.watch(update)
    entitle()
    session.when(lambda: name.text, entitle)
    session.when(lambda: autosave.file.name, follow)
    session.when(lambda: autosave.reloads, tell)


def rename(session: Session) -> None:
    ask_name("Rename the workflow", "Rename", session.autosave.file.label, session.autosave.rename)


async def versions(session: Session) -> None:
    await session.autosave.sync()
    await choose_version(session.site.files, session.autosave.file, session.autosave.restore)


def banner(session: Session) -> None:
    def choice(label: str, act: Callable[[], Awaitable[None]]) -> None:
        button(label, lambda: session.spawn(act())).classes("ns-compact")

    async def keep_both() -> None:
        label = f"{session.flow.label} (my version)"
        copy = await session.site.files.add(session.flow.model_copy(update={"name": label}))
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
            fault = conflict.theirs.problems[0].describe()
            with notice(f"{name} was changed elsewhere and is now broken ({fault})."):
                choice("Replace it with mine", autosave.keep_mine)
        elif conflict:
            with notice(f"{name} was changed elsewhere while you edited. Nothing is overwritten."):
                choice("Load theirs", autosave.take_theirs)
                choice("Keep mine", autosave.keep_mine)
                choice("Keep both", keep_both)

    def key() -> object:
        return autosave.error, autosave.conflict and [autosave.conflict.revision]

    autosave = session.autosave
    session.live(key, draw)

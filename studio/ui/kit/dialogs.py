"""Modal dialogs. Each exists only while it is open."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Final

from nicegui import ui

from studio.ui.kit.controls import Tone, box, button, icon_button, text, text_box
from studio.ui.kit.errors import USER_ERRORS, sentence

_FOCUS_FIRST_FIELD: Final = """() => {
  const fields = "input[type=text], textarea, .cm-content";
  if (document.activeElement.matches(`.ns-dialog :is(${fields})`)) return;
  const shown = [...document.querySelectorAll(".ns-dialog")].at(-1)?.querySelectorAll(fields) ?? [];
  [...shown].find((field) => field.checkVisibility())?.focus();
}"""


@contextmanager
def dialog(title: str, *, wide: bool = False) -> Iterator[ui.dialog]:
    with ui.context.client.content:
        made = ui.dialog(value=True).props(":transition-duration=120")
    made.props["aria-label"] = title
    made.on("hide", made.delete)
    with made, box("ns-dialog ns-wide" if wide else "ns-dialog"):
        with box("ns-row"):
            text(title, "ns-title ns-grow")
            icon_button("close", "Close", made.close)
        yield made


@contextmanager
def ask(
    title: str, verb: str, act: Callable[[], Awaitable[None]], tone: Tone = "accent"
) -> Iterator[Callable[[], Awaitable[None]]]:
    """A dialog whose button calls `act`. It stays open and shows the error if `act` is refused.

    Yields the button's handler, for a field's Enter key.
    """

    async def submit() -> None:
        if not agree.enabled:
            return
        agree.disable()
        try:
            await act()
        except USER_ERRORS as error:
            error_text.text = sentence(str(error))
            agree.enable()
        else:
            asked.close()

    with dialog(title) as asked:
        asked.on("show", js_handler=_FOCUS_FIRST_FIELD)
        yield submit
        error_text = text("", "ns-error")
        with box("ns-row ns-end"):
            button("Cancel", asked.close)
            agree = button(verb, submit, tone=tone)


def confirm(title: str, consequence: str, verb: str, act: Callable[[], Awaitable[None]]) -> None:
    with ask(title, verb, act, tone="danger"):
        text(consequence, "ns-muted")


def ask_name(title: str, verb: str, name: str, accept: Callable[[str], Awaitable[None]]) -> None:
    with ask(title, verb, lambda: accept(field.value or "")) as submit:
        field: ui.input = text_box("Name", name).props("autofocus").on("keydown.enter", submit, [])
        field.on("focus", js_handler="event => event.target.select?.()")

"""Modal questions. Each dialog exists only while it is open."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from nicegui import ui

from studio.ui.controls import box, button, icon_button, text, text_box
from studio.ui.refusals import REFUSALS, sentence, telling_refusals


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


def confirm(title: str, consequence: str, verb: str, act: Callable[[], Awaitable[None]]) -> None:
    async def agreed() -> None:
        with telling_refusals():
            await act()
        asked.close()

    with dialog(title) as asked:
        text(consequence, "ns-muted")
        with box("ns-row ns-end"):
            button("Cancel", asked.close)
            button(verb, agreed, tone="danger")


def ask_name(title: str, verb: str, name: str, accept: Callable[[str], Awaitable[None]]) -> None:
    """Stays open, and says why, for as long as `accept` refuses the name."""

    async def submit() -> None:
        if not agree.enabled:
            return
        agree.disable()
        try:
            await accept(field.value or "")
        except REFUSALS as error:
            objection.text = sentence(str(error))
            agree.enable()
        else:
            asked.close()

    with dialog(title) as asked:
        field = text_box("Name", name).props("autofocus").on("keydown.enter", submit)
        field.on("focus", js_handler="event => event.target.select?.()")
        objection = text("", "ns-error")
        with box("ns-row ns-end"):
            button("Cancel", asked.close)
            agree = button(verb, submit, tone="accent")

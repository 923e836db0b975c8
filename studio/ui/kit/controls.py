"""The small controls that every page is made of, so that they look alike everywhere."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from nicegui import ui

Handler: TypeAlias = Callable[[], Any]
Tone: TypeAlias = Literal["plain", "quiet", "accent", "success", "warning", "danger"]


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(content: str, classes: str = "") -> ui.label:
    return ui.label(content).classes(classes)


def button(
    label: str, on_click: Handler | None = None, *, icon: str | None = None, tone: Tone = "plain"
) -> ui.button:
    made = ui.button(label, on_click=on_click, icon=icon, color=None)
    return made.props("unelevated no-caps no-wrap :ripple=false").classes(f"ns-button ns-{tone}")


def icon_button(icon: str, label: str, on_click: Handler | None = None) -> ui.button:
    made = button("", on_click, icon=icon, tone="quiet").classes("ns-icon-button")
    made.props["aria-label"] = label
    with made:
        tooltip(label)
    return made


def small_button(icon: str, label: str, on_click: Handler | None = None) -> ui.button:
    return icon_button(icon, label, on_click).classes("ns-compact")


def fold(title: str, draw: Handler, *, opened: bool = False) -> None:
    """A collapsible section. Its content is drawn when it is first opened."""

    def toggle() -> None:
        body.visible = not body.visible
        heading.props["aria-expanded"] = str(body.visible).lower()
        if body.visible and not body.default_slot.children:
            with body:
                draw()

    with box("ns-fold"):
        heading = button(title, toggle, icon="chevron_right", tone="quiet").classes("ns-compact")
        heading.props["aria-expanded"] = "false"
        body = box("ns-fields")
    body.visible = False
    if opened:
        toggle()


def tooltip(content: str) -> ui.tooltip:
    return ui.tooltip(content).props(":delay=500 :transition-duration=0")


def menu() -> ui.menu:
    return ui.menu().props('auto-close anchor="bottom right" self="top right" :offset=[0,4]')


def menu_item(label: str, icon: str, on_click: Handler, hint: str | None = None) -> ui.item:
    with ui.item(on_click=on_click).props("role=menuitem") as item:
        ui.icon(icon)
        ui.label(label)
        if hint:
            text(hint, "ns-hint")
    return item


def badge(label: str, tone: Tone = "plain", icon: str | None = None) -> ui.element:
    with box(f"ns-badge ns-{tone}") as made:
        if icon:
            ui.icon(icon)
        ui.label(label)
    return made


def text_box(label: str, value: str = "", placeholder: str | None = None) -> ui.input:
    """One line of text. `label` is for screen readers."""
    made = ui.input(value=value, placeholder=placeholder).props("outlined dense spellcheck=false")
    made.props["aria-label"] = label
    return made


def code_box(label: str, value: str, language: Any = None) -> ui.codemirror:
    made = ui.codemirror(value, language=language, theme="githubLight", line_wrapping=True)
    made.props["aria-label"] = label
    return made.classes("ns-code")


def segments(options: list[str], value: str, on_change: Callable[[str], Any]) -> ui.toggle:
    made = ui.toggle(options, value=value, on_change=lambda event: on_change(event.value))
    made.props("unelevated no-caps :ripple=false toggle-color=none toggle-text-color=none")
    return made.classes("ns-segments")


def empty_state(icon: str, title: str, hint: str = "") -> ui.element:
    """Says why there is nothing here and what to do next. Returns a row for buttons."""
    with box("ns-empty"):
        ui.icon(icon)
        text(title, "ns-empty-title")
        if hint:
            text(hint, "ns-muted")
        return box("ns-row")


def notice(message: str, tone: Tone = "warning", icon: str = "warning_amber") -> ui.element:
    """A strip across its parent. Buttons may be put in it."""
    with box(f"ns-notice ns-{tone}").props("role=status") as made:
        ui.icon(icon)
        text(message, "ns-grow")
    return made


def toast(message: str, *, bad: bool = False) -> None:
    icon = "error_outline" if bad else "info_outline"
    ui.notify(message, icon=icon, classes="ns-toast", timeout=6000 if bad else 3000)


def mark_current(row: ui.element, current: bool) -> None:
    if row.props.get("aria-current") != (wanted := str(current).lower()):
        row.props["aria-current"] = wanted

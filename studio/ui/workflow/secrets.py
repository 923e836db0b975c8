"""Choosing, adding and deleting secrets. A value goes from the page to the store and never back."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from executors.secrets.store import PREFIX, SecretStore
from memory.errors import UserError
from studio.ui.forms.field_binding import FieldBinding
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import badge, box, button, small_button, text, text_box
from studio.ui.kit.dialogs import confirm, dialog
from studio.ui.kit.errors import sentence, showing_errors


def secret_picker(workspace: Path, binding: FieldBinding) -> None:
    store = SecretStore(workspace)
    labels: dict[str, str] = {}
    with showing_errors():
        labels = {name: name for name in store.names()}
    if not binding.unset and binding.value and binding.value not in labels:
        labels[binding.value] = (
            f"{binding.value} ({'environment' if store.has(binding.value) else 'not set'})"
        )
    names = list(labels)
    chosen = names.index(binding.value) if binding.value in names else None
    with box("ns-row"):
        picker = select(
            binding.label, list(labels.values()), chosen, lambda at: binding.set(names[at])
        )
        picker.classes("ns-grow").set_enabled(bool(names))
        if chosen is None:
            picker.props["display-value"] = "Choose a secret" if names else "No secrets yet"
            picker.on_value_change(lambda: picker.props(remove="display-value"))
        missing = binding.value if chosen is not None and not store.has(binding.value) else ""
        button("New", lambda: _ask(store, missing, binding.become), icon="add")


def manage_secrets(workspace: Path) -> None:
    store = SecretStore(workspace)

    async def delete(name: str) -> None:
        store.delete(name)
        draw()

    def draw(_saved: str = "") -> None:
        with showing_errors(), rows.clear():
            for name, source in store.names().items():
                with box("ns-list-row"):
                    ui.icon("key")
                    text(name, "ns-mono ns-grow ns-clip")
                    if source == "environment":
                        badge("From the environment")
                        continue
                    small_button("edit", f"Replace {name}", partial(_ask, store, name, draw))
                    consequence = "Nodes that use it will fail until it is set again."
                    asking = (f"Delete {name}?", consequence, "Delete", partial(delete, name))
                    small_button("delete", f"Delete {name}", partial(confirm, *asking))
        rows.visible = bool(rows.default_slot.children)

    with dialog("Secrets"):
        text(
            "Tokens and passwords for this workspace, kept outside its folder. Choose one in a"
            " form, or write {{ secrets.NAME }} in a parameter.",
            "ns-muted",
        )
        rows = box("ns-framed")
        with box("ns-row"):
            text(f"Variables named {PREFIX}… count too.", "ns-hint ns-grow")
            button("New secret", lambda: _ask(store, "", draw), icon="add", tone="accent")
    draw()


def _ask(store: SecretStore, known: str, saved: Callable[[str], object]) -> None:
    def submit() -> None:
        wanted = (name.value or "").strip()
        try:
            if wanted != known and wanted in store.names():
                raise UserError(f"there is a secret {wanted} already; choose another name")
            store.save(wanted, value.value or "")
        except UserError as error:
            error_text.text = sentence(str(error))
        else:
            asked.close()
            saved(wanted)

    with dialog(f"Set {known}" if known else "New secret") as asked:
        with box("ns-field"):
            text("Name", "ns-label")
            name = text_box("Secret name", known, "API_TOKEN")
        with box("ns-field"):
            text("Value", "ns-label")
            value = text_box("Secret value").props("type=password autocomplete=new-password")
            text("It is never shown again.", "ns-hint")
        (value if known else name).props("autofocus")
        value.on("keydown.enter", submit, [])
        error_text = text("", "ns-error")
        with box("ns-row ns-end"):
            button("Cancel", asked.close)
            button("Save", submit, tone="accent")

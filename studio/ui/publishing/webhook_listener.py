"""The side panel's tab in which a Webhook node listens for a test call."""

from __future__ import annotations

import asyncio
import shlex
from typing import Final

from nicegui import ui

from executors.nodes.triggers import WEBHOOK
from studio.debugger.workflow_state import Beginning
from studio.service.triggers import HOOKS
from studio.store.definitions import Hook
from studio.ui.debugger import run_controls
from studio.ui.kit.controls import box, button, text, toast
from studio.ui.publishing.addresses import address, copy_button, copyable
from studio.ui.state.editor_tab import EditorTab

_LISTENING: Final[dict[tuple[EditorTab, str], asyncio.Task[None]]] = {}
"""By tab and node. It goes on while other nodes are looked at."""


def is_webhook(editor: EditorTab) -> bool:
    return editor.node is not None and editor.node.type == WEBHOOK and not editor.read_only


def listening_tab(editor: EditorTab) -> None:
    async def fill() -> None:
        assert node is not None
        hook = await editor.app.service.tenant().definitions.store.hook(editor.flow.id, node.id)
        if not body.is_deleted:
            with body:
                _listener(editor, hook, node.params.get("method", "POST"))

    node = editor.node
    with box("ns-scroll"):
        body = box("ns-stack ns-padded")
    editor.spawn(fill())


def _listener(editor: EditorTab, hook: Hook, method: str) -> None:
    key = (editor, hook.node)

    async def listen() -> None:
        request = await editor.app.service.webhooks.listen(hook)
        del _LISTENING[key]
        bench = editor.bench
        bench.input, bench.beginning = request, Beginning(editor.flow.id, hook.node)
        editor.show_tab("dock", "Result")
        if bench.active:
            toast("The call is the next run's input. Stop the run under way, and press Run.")
        else:
            await run_controls.start(editor)
            editor.reveal(hook.node, "Output")

    def begin() -> None:
        if key not in _LISTENING:
            _LISTENING[key] = editor.spawn(listen())
            editor.client.on_delete(stop)
            editor.changed()

    def stop() -> None:
        if task := _LISTENING.pop(key, None):
            task.cancel()
            editor.changed()

    def draw() -> None:
        with box("ns-row"):
            if key in _LISTENING:
                ui.spinner(size="18px")
                text("Waiting for a call…", "ns-grow").props("role=status")
                button("Stop listening", stop)
            else:
                button("Listen for a test call", begin, icon="hearing", tone="accent")

    url = address(f"{HOOKS}/{hook.id}/test")
    editor.live(lambda: key in _LISTENING, draw)
    text("The call runs the workflow as it is here, with its pins and breakpoints.", "ns-muted")
    with box():
        copyable("URL", url)
        copyable("Secret", hook.secret, secret=True)
    words = ["curl", "-X", str(method), url, "-H", f"X-Webhook-Secret: {hook.secret}"]
    command = shlex.join([*words, *(() if method == "GET" else ("-d", '{"hello": "world"}'))])
    with box("ns-copyable"):
        text("curl", "ns-hint")
        text(command.replace(hook.secret, "…"), "ns-pre ns-grow")
        copy_button("Copy the command", command)

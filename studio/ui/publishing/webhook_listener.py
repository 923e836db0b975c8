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
from studio.ui.state.editor_tab import Session

_LISTENING: Final[dict[tuple[Session, str], asyncio.Task[None]]] = {}
"""By tab and node. It goes on while other nodes are looked at."""


def is_webhook(session: Session) -> bool:
    return session.node is not None and session.node.type == WEBHOOK and not session.read_only


def listening_tab(session: Session) -> None:
    async def fill() -> None:
        assert node is not None
        hook = await session.site.service.tenant().definitions.store.hook(session.flow.id, node.id)
        if not body.is_deleted:
            with body:
                _listener(session, hook, node.params.get("method", "POST"))

    node = session.node
    with box("ns-scroll"):
        body = box("ns-stack ns-padded")
    session.spawn(fill())


def _listener(session: Session, hook: Hook, method: str) -> None:
    key = (session, hook.node)

    async def listen() -> None:
        request = await session.site.service.webhooks.listen(hook)
        del _LISTENING[key]
        bench = session.bench
        bench.input, bench.beginning = request, Beginning(session.flow.id, hook.node)
        session.show_tab("dock", "Result")
        if bench.active:
            toast("The call is the next run's input. Stop the run under way, and press Run.")
        else:
            await run_controls.start(session)
            session.reveal(hook.node, "Output")

    def begin() -> None:
        if key not in _LISTENING:
            _LISTENING[key] = session.spawn(listen())
            session.client.on_delete(stop)
            session.changed()

    def stop() -> None:
        if task := _LISTENING.pop(key, None):
            task.cancel()
            session.changed()

    def draw() -> None:
        with box("ns-row"):
            if key in _LISTENING:
                ui.spinner(size="18px")
                text("Waiting for a call…", "ns-grow").props("role=status")
                button("Stop listening", stop)
            else:
                button("Listen for a test call", begin, icon="hearing", tone="accent")

    url = address(f"{HOOKS}/{hook.id}/test")
    session.live(lambda: key in _LISTENING, draw)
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

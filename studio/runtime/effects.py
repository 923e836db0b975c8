"""Performs one run's effects on the event loop, and hands their reports back."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import TypeAlias

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.functions import EffectNode
from executors.engine.services import EffectServices, Resources
from executors.engine.state import Activation
from memory.ids import ListenerId
from memory.pins import PinnedStatePort

Request: TypeAlias = Callable[[Engine], object]
"""Work to do on a run's engine between two turns."""


class Effects:
    """`submit` must be safe to call from any thread, as an effect may log from its own."""

    def __init__(
        self,
        engine: Engine,
        resources: Resources,
        pinned_state: Callable[[str], PinnedStatePort],
        submit: Callable[[Request], None],
    ) -> None:
        self._engine = engine
        self._resources = resources
        self._pinned_state = pinned_state
        self._submit = submit
        self._tasks: dict[ListenerId, asyncio.Task[None]] = {}
        self._ending: set[asyncio.Task[None]] = set()
        self.progress = engine.turn.progress

    def start(self, listener: ev.Listener) -> None:
        if listener.id in self._engine.state.listeners.by_id:
            self._tasks[listener.id] = task = asyncio.create_task(self._perform(listener))
            self._ending.add(task)
            task.add_done_callback(self._ending.discard)

    def cancel(self, listener_id: ListenerId) -> None:
        if task := self._tasks.pop(listener_id, None):
            task.cancel()

    async def close(self) -> None:
        """Cancel what is left, and wait until every effect has let go of what it held."""
        for listener_id in list(self._tasks):
            self.cancel(listener_id)
        await asyncio.gather(*self._ending, return_exceptions=True)

    async def _perform(self, listener: ev.Listener) -> None:
        part = self._engine.plan.parts[listener.part]
        assert isinstance(part, EffectNode)
        node = part.node.id

        def log(text: str) -> None:
            self._submit(lambda engine: _tell(engine, listener, engine.turn.log, text))

        def warn(text: str) -> None:
            self._submit(lambda engine: _tell(engine, listener, engine.turn.warn, text))

        def progress(done: float, total: float | None) -> None:
            self.progress[node] = (done, total)

        services = EffectServices(
            self._resources,
            self._pinned_state(part.compile_context.compiler.flow.id),
            log,
            warn,
            progress,
        )
        try:
            report = await part.perform(self._engine.turn, listener, services)
        finally:
            self._tasks.pop(listener.id, None)
            self.progress.pop(node, None)
        self._submit(lambda engine: engine.deliver(listener.id, report))


def _tell(
    engine: Engine, listener: ev.Listener, how: Callable[[Activation, str], None], text: str
) -> None:
    if act := engine.state.activations.get(listener.owner):
        how(act, text)

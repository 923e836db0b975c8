"""Performs one run's effects on the event loop, and hands their reports back."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import TypeAlias

from executors.engine import events as ev
from executors.engine.context import Context
from executors.engine.core import Engine
from executors.engine.functions import EffectNode
from executors.engine.services import EffectServices, Resources
from executors.engine.state import Activation
from memory.ids import ListenerId
from memory.pins import PinnedStatePort

Request: TypeAlias = Callable[[Engine], object]
"""Work to do on a run's engine between two turns."""


class Effects:
    """The running effects of one run, each a task on the event loop.

    `submit` must be safe to call from any thread, as an effect may log from its own.
    """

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
        """Call this while the engine takes no turn."""
        if listener.id in self._engine.state.listeners.by_id:
            part = self._engine.plan.parts[listener.part]
            assert isinstance(part, EffectNode)
            context = part.prepare(self._engine.turn, listener, self._services(part, listener))
            task = asyncio.create_task(self._perform(part, listener, context))
            self._tasks[listener.id] = task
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

    async def _perform(self, part: EffectNode, listener: ev.Listener, context: Context) -> None:
        try:
            report = await part.perform(listener, context)
        finally:
            self._tasks.pop(listener.id, None)
            self.progress.pop(part.node.id, None)
        self._submit(lambda engine: engine.deliver(listener.id, report))

    def _services(self, part: EffectNode, listener: ev.Listener) -> EffectServices:
        def log(text: str) -> None:
            self._submit(lambda engine: _tell(engine, listener, engine.turn.log, text))

        def warn(text: str) -> None:
            self._submit(lambda engine: _tell(engine, listener, engine.turn.warn, text))

        def progress(done: float, total: float | None) -> None:
            self.progress[part.node.id] = (done, total)

        pinned_state = self._pinned_state(part.compile_context.compiler.flow.id)
        return EffectServices(self._resources, pinned_state, log, warn, progress)


def _tell(
    engine: Engine, listener: ev.Listener, how: Callable[[Activation, str], None], text: str
) -> None:
    if act := engine.state.activations.get(listener.owner):
        how(act, text)

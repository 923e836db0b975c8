"""The message router's way to the manual runs that are live in this process."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from executors.engine.events import Listener
from executors.engine.message import Message
from executors.engine.state import State
from executors.nodes.bpmn.messaging import subscription
from studio.runtime.clocks import Clock
from studio.runtime.messaging.delivery import deliver
from studio.runtime.messaging.router import StartEvent, Subscriber, ready
from studio.runtime.messaging.start_events import ArmedStart, Deployment
from studio.runtime.run import Run


class MemoryPort:
    """A `MessagePort` on live runs and given start events, made for one delivery.

    `runs` gives those that can be reached just now, by id.
    """

    concurrency = 1
    """One run after another, so that a trial always takes the same course."""

    def __init__(
        self,
        runs: Callable[[], Mapping[str, Run]],
        starts: Sequence[tuple[ArmedStart, Deployment]],
        clock: Clock,
        sender: Run | None = None,
    ) -> None:
        self.clock = clock
        self._runs = runs
        self._starts = starts
        self._sender = sender
        self._found: dict[str, Run] = {}

    async def subscribers(
        self, message: Message, *, partners_only: bool = False, limit: int | None = None
    ) -> list[Subscriber]:
        sender, found = self._sender, []
        for run in self._runs().values():
            is_partner = sender is not None and sender.is_partner(run)
            if run.id == message.sender or (partners_only and not is_partner):
                continue
            if listener := await run.read(partial(_subscription, message)):
                self._found[run.id] = run
                found.append(Subscriber(run.id, listener.subscription.get("since", 0.0)))
        return found

    async def offer(self, message: Message, run_id: str) -> int:
        run = self._found[run_id]
        reached = await deliver(run, message)
        await run.idle()
        return reached

    async def start_events(self, kind: str, name: str | None = None) -> list[StartEvent]:
        return [ready(armed.start, of) for armed, of in self._starts if armed.matches(kind, name)]

    async def deployment_of(self, run_id: str) -> Deployment:
        assert self._sender is not None and self._sender.id == run_id
        return own_deployment(self._sender)

    async def settle(self, run_id: str) -> None:
        if run := self._runs().get(run_id):
            await run.idle()


def own_deployment(run: Run) -> Deployment:
    """How the runs are run that a manual run starts in its own plan."""
    return Deployment(run.plan, run.policy.for_child(), run.metadata.tenant_id, run.clock, run.pins)


def _subscription(message: Message, state: State) -> Listener | None:
    if message.kind == "signal":
        return next(iter(state.listeners.named("signal", message.name or "").values()), None)
    return subscription(state, message.name, message.key, message.payload, message.target)

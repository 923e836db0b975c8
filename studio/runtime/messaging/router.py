"""BPMN's rules for who gets a message or a signal, for manual and published runs alike."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final, NamedTuple, Protocol

from executors.engine.message import Message
from executors.expressions.language import ExpressionError
from executors.graph.problems import FlowError, Problem
from executors.nodes.bpmn.parameter_values import as_text
from executors.nodes.bpmn.processes import Start, starts_of
from memory.errors import UserError
from memory.values import Json, freeze
from studio.runtime.clocks import Clock
from studio.runtime.factory import RunFactory
from studio.runtime.messaging.start_events import Deployment, holds
from studio.runtime.run import Run

MAX_STARTS: Final = 10_000
"""How many runs one message may lead to, with no wait between."""
_FIRST_CANDIDATES: Final = 16
_PROCESS: Final = "process "
"""How the place begins in the receipt for a run that a message has started."""


class TooManyStarts(UserError):
    """The error for a message that is dropped because runs keep starting one another."""


@dataclass
class Delivery:
    """The outcome of a message, a signal or an evaluation of conditions."""

    reached: int = 0
    """How many subscriptions took it."""
    started: list[Run] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)

    @property
    def delivered(self) -> bool:
        return bool(self.reached or self.started)

    @property
    def started_ids(self) -> list[str]:
        return [run.id for run in self.started]


class Subscriber(NamedTuple):
    """A run that waits for a message or a signal, and since when."""

    run_id: str
    since: float


class StartEvent(NamedTuple):
    """A start event that is switched on."""

    start: Start
    deployment: Callable[[], Awaitable[Deployment]]
    """Raises `FlowError` if its workflow cannot be run."""


class MessagePort(Protocol):
    """The runs and start events that a router can reach, all of one tenant."""

    clock: Clock
    concurrency: int
    """To how many runs a signal is offered at once."""

    async def subscribers(
        self, message: Message, *, partners_only: bool = False, limit: int | None = None
    ) -> Iterable[Subscriber]:
        """The runs other than its sender that wait for it; at least the `limit` oldest.

        `partners_only` keeps the sender's parent and children.
        """

    async def offer(self, message: Message, run_id: str) -> int:
        """Deliver it to that run, and give how many subscriptions took it."""

    async def start_events(self, kind: str, name: str | None = None) -> Sequence[StartEvent]:
        """Those of a kind, and of a name if one is given."""

    async def deployment_of(self, run_id: str) -> Deployment:
        """The plan that a sender runs, for starting its other pools."""

    async def settle(self, run_id: str) -> None:
        """Let a run go as far as it can without waiting."""


@dataclass
class Chain:
    """The count of runs that have followed from one message with no wait between."""

    starts: int = 0


class MessageRouter:
    """The router of messages, signals and conditions to the runs and start events of a port.

    Nothing is buffered: what nobody waits for is dropped. `by` becomes the `triggered_by` of the
    runs that are started. `chains` has the chain of each run that sent something as it started;
    the outbox removes a run from it once all of that is delivered.
    """

    def __init__(self, port: MessagePort, factory: RunFactory, chains: dict[str, Chain]) -> None:
        self._port = port
        self._factory = factory
        self._chains = chains

    async def send(
        self,
        name: str,
        key: Json = None,
        variables: Mapping[str, Json] | None = None,
        by: str | None = None,
    ) -> Delivery:
        """Reach the oldest subscription that matches, or else start events."""
        return await self._route(Message("message", name, as_text(key), _payload(variables)), by)

    async def signal(
        self, name: str, variables: Mapping[str, Json] | None = None, by: str | None = None
    ) -> Delivery:
        """Reach every subscription and every start event of that name."""
        return await self._route(Message("signal", name, None, _payload(variables)), by)

    async def evaluate_conditions(
        self, variables: Mapping[str, Json], process: str | None = None, by: str | None = None
    ) -> Delivery:
        """Start each process whose conditional start holds. `process` may name a workflow too."""
        payload, delivery, holding = _payload(variables), Delivery(), []
        for event in await self._port.start_events("conditional"):
            start = event.start
            try:
                wanted = process in (None, start.process, start.flow)
                if wanted and holds(start.trigger, payload, self._port.clock.now()):
                    holding.append(event)
            except ExpressionError as error:
                delivery.errors.append(Problem(error.message, start.node))
        await self._start_each(holding, Message("signal", None, None, payload), by, {}, delivery)
        return delivery

    async def forward(self, message: Message, receipts: Mapping[str, str]) -> Delivery:
        """Route what a run has sent. `receipts` has, by place, the runs that it reached before.

        After `TooManyStarts` it is done with. After any other error it should be tried again.
        """
        assert message.sender is not None
        await self._port.settle(message.sender)  # So that it is listening when an answer comes.
        return await self._route(message, None, receipts)

    async def _route(
        self, message: Message, by: str | None, receipts: Mapping[str, str] | None = None
    ) -> Delivery:
        receipts, delivery, faults = receipts or {}, Delivery(), list[UserError]()
        if message.kind == "signal":
            delivery.reached = await self._broadcast(message, set(receipts.values()), faults)
        elif any(not place.startswith(_PROCESS) for place in receipts) or (
            not receipts and await self._offer_to_one(message)
        ):
            return Delivery(reached=1)
        await self._start_each(await self._start_events(message), message, by, receipts, delivery)
        if faults and message.sender is not None:
            raise faults[0]
        delivery.errors += [Problem(str(fault)) for fault in faults]
        return delivery

    async def _broadcast(self, message: Message, served: set[str], faults: list[UserError]) -> int:
        """A run that cannot be reached keeps the signal from no other."""
        waiting = _oldest_first(await self._port.subscribers(message))
        left = (run_id for run_id in waiting if run_id not in served)

        async def offer_in_turn() -> int:
            reached = 0
            for run_id in left:
                try:
                    reached += await self._port.offer(message, run_id)
                except UserError as error:
                    faults.append(error)
            return reached

        workers = min(self._port.concurrency, len(waiting))
        return sum(await asyncio.gather(*(offer_in_turn() for _ in range(workers))))

    async def _offer_to_one(self, message: Message) -> bool:
        """Along a message flow the sender's partners come first, and otherwise the oldest."""
        port, refused = self._port, set[str]()

        async def one_takes_it(subscribers: Iterable[Subscriber]) -> bool:
            for run_id in _oldest_first(subscribers):
                if run_id not in refused and await port.offer(message, run_id):
                    return True
                refused.add(run_id)
            return False

        if message.target and await one_takes_it(
            await port.subscribers(message, partners_only=True)
        ):
            return True
        oldest = list(await port.subscribers(message, limit=_FIRST_CANDIDATES))
        # Other messages may take the oldest ones meanwhile.
        return bool(oldest) and (
            await one_takes_it(oldest) or await one_takes_it(await port.subscribers(message))
        )

    async def _start_events(self, message: Message) -> Sequence[StartEvent]:
        """A message flow starts its pool in the plan that its sender runs."""
        if message.target is None or message.sender is None:
            return await self._port.start_events(message.kind, message.name or "")
        own = await self._port.deployment_of(message.sender)
        starts = (start for flow in own.plan.flows for start in starts_of(flow))
        wanted = (message.target, "message")
        return [ready(s, own) for s in starts if (s.address, s.trigger.kind) == wanted]

    async def _start_each(
        self,
        events: Iterable[StartEvent],
        message: Message,
        by: str | None,
        receipts: Mapping[str, str],
        delivery: Delivery,
    ) -> None:
        """One run for each process, however many of its start events match."""
        done, chain = set(receipts), self._chains.get(message.sender or "") or Chain()
        for start, deployment in events:
            if (place := _PROCESS + start.process) in done:
                continue
            done.add(place)
            try:
                request = (await deployment()).request(start, message.payload, by)
            except FlowError as error:
                delivery.errors.append(Problem(f"{start.flow}: {error}", start.node))
                continue
            if chain.starts >= MAX_STARTS:
                raise TooManyStarts(
                    f"messages and signals started {MAX_STARTS:,} runs in a row, the last at"
                    f" {start.node!r}; look for processes that start one another"
                )
            chain.starts += 1
            request = replace(request, parent_id=message.sender, receipt=message.receipt(place))
            run = await self._factory.start(request)
            delivery.started.append(run)
            await self._settle_in_chain(run, chain)

    async def _settle_in_chain(self, run: Run, chain: Chain) -> None:
        self._chains[run.id] = chain
        try:
            await self._port.settle(run.id)
        finally:
            if not run.engine.state.sent:
                self._chains.pop(run.id, None)


def ready(start: Start, deployment: Deployment) -> StartEvent:
    """A start event whose deployment needs no loading."""

    async def loaded() -> Deployment:
        return deployment

    return StartEvent(start, loaded)


def _payload(variables: Mapping[str, Json] | None) -> Json:
    return freeze(dict(variables or {}))


def _oldest_first(subscribers: Iterable[Subscriber]) -> list[str]:
    in_order = sorted(subscribers, key=lambda subscriber: subscriber.since)
    return list(dict.fromkeys(subscriber.run_id for subscriber in in_order))

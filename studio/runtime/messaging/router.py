"""Carries messages and signals among the live runs that were started by hand.

Published runs have the service's post, and the two never meet: a trial disturbs nothing real.
"""

from __future__ import annotations

import asyncio
import logging
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Final

from executors.engine import events as ev
from executors.engine.core import Engine
from executors.engine.plan import Plan
from executors.expressions.language import ExpressionError
from executors.graph.problems import Problem
from executors.nodes.bpmn.messaging import received, subscription
from executors.nodes.bpmn.reading import as_text
from memory.errors import UserError
from memory.metadata import DEFAULT_TENANT
from memory.values import Json, freeze
from studio.runtime.clocks import Clock
from studio.runtime.messaging.delivery import Delivery, give
from studio.runtime.messaging.start_events import Armed, Deployment, arm, one_per_process
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.runtime.messaging.outbox_entry import OutboxEntry
    from studio.runtime.workspace import Workspace

MAX_STARTS: Final = 10_000
"""How many runs may follow from one another before the workspace has come to rest."""

log = logging.getLogger("studio.runtime.messages")


class Messages:
    """A workspace has one. Nothing is buffered: what nobody waits for is dropped.

    Start events create runs once their plan is deployed. Those in a sender's own plan always do.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.armed: list[Armed] = []
        self.sorting = asyncio.Lock()
        """While somebody holds it, what runs send is not yet carried."""
        self._workspace = workspace
        self._own: tuple[Deployment, list[Armed]] | None = None
        self._outbox: deque[_Mail] = deque()
        self._carrier: asyncio.Task[None] | None = None
        self._fault: Exception | None = None
        self._starts_left = MAX_STARTS

    def deploy(
        self, plan: Plan, *, record: bool = True, tenant: str = DEFAULT_TENANT
    ) -> list[Problem]:
        """Switch on the start events of a plan's flows, in place of older versions of them."""
        armed, warnings = arm(Deployment(plan, self._workspace.clock or Clock(), record, tenant))
        for flow in plan.flows:
            self.withdraw(flow.id, tenant)
        self.armed += armed
        return warnings

    def withdraw(self, flow_id: str, tenant: str = DEFAULT_TENANT) -> None:
        gone = (flow_id, tenant)
        self.armed = [a for a in self.armed if (a.start.flow, a.deployment.tenant) != gone]

    async def send(
        self,
        name: str,
        key: Json = None,
        variables: Mapping[str, Json] | None = None,
        *,
        tenant: str = DEFAULT_TENANT,
        to: Run | None = None,
    ) -> Delivery[Run]:
        """Reach the oldest subscription that matches, or else start events; with `to`, one run."""
        message = _Mail("message", name, as_text(key), freeze(dict(variables or {})))
        return await self._from_outside(message, tenant, to)

    async def signal(
        self,
        name: str,
        variables: Mapping[str, Json] | None = None,
        *,
        tenant: str = DEFAULT_TENANT,
        to: Run | None = None,
    ) -> Delivery[Run]:
        """Reach every subscription and every start event of that name; with `to`, one run."""
        signal = _Mail("signal", name, None, freeze(dict(variables or {})))
        return await self._from_outside(signal, tenant, to)

    async def evaluate_conditions(
        self,
        variables: Mapping[str, Json],
        process: str | None = None,
        *,
        tenant: str = DEFAULT_TENANT,
    ) -> Delivery[Run]:
        """Start each deployed process whose conditional start holds for these variables."""
        given, delivery, holding = freeze(dict(variables)), Delivery[Run](), []
        for armed in self._deployed("conditional", tenant):
            try:
                if process in (None, armed.start.process) and armed.holds(given):
                    holding.append(armed)
            except ExpressionError as error:
                delivery.errors.append(Problem(error.message, armed.start.node))
        self._starts_left = MAX_STARTS
        delivery.started = [await self.start(each, given) for each in one_per_process(holding)]
        return delivery

    async def start(
        self,
        armed: Armed,
        payload: Json = None,
        by: Run | None = None,
        posted: OutboxEntry | None = None,
    ) -> Run:
        """Create a run at a start event, and let it go as far as it can without waiting."""
        start, deployment = armed.start, armed.deployment
        run = await self._workspace.start(
            deployment.plan,
            payload,
            vars=received(start.trigger, payload),
            process=start.process,
            trigger=start.node,
            clock=deployment.clock,
            record=deployment.record,
            tenant=deployment.tenant,
            triggered_by=f"{start.trigger.kind} {start.node}" if by is None else _named(by),
        )
        if posted is not None:
            posted.sign(run, _place(armed))
        await run.idle()
        return run

    def post(self, sender: Run, event: ev.Sent) -> None:
        """Take what a run has sent. It is carried once the sender can go no further."""
        journal, content = sender.journal, (event.name, event.key, event.payload, event.target)
        posted = journal.posted.popleft() if journal and journal.posted else None
        self._outbox.append(_Mail(event.kind, *content, sender, posted))
        self._begin_carrying()

    def post_again(self, sender: Run, left: Sequence[OutboxEntry]) -> None:
        """Take what a run sent before a crash, ahead of what it has sent since. Hold `sorting`."""
        for posted in reversed(left):
            letter = posted.letter
            content = (letter.name, letter.key, freeze(letter.payload), letter.target)
            self._outbox.appendleft(_Mail(letter.kind, *content, sender, posted))
            self._begin_carrying()

    async def drain(self) -> None:
        """Wait until all that was sent has been carried, and raise what went wrong on the way."""
        while self._carrier is not None:
            await asyncio.wait([self._carrier])
        if self._fault is not None:
            fault, self._fault = self._fault, None
            raise fault

    async def close(self) -> None:
        if self._carrier is not None:
            self._carrier.cancel()
            await asyncio.wait([self._carrier])
            self._carrier = None

    def _begin_carrying(self) -> None:
        if self._carrier is None:
            self._starts_left = MAX_STARTS
            self._carrier = asyncio.create_task(self._carry_all())

    async def _carry_all(self) -> None:
        try:
            while self._outbox:
                async with self.sorting:
                    mail = self._outbox.popleft()
                try:
                    await self._carry(mail)
                except Exception as error:
                    log.info("the %s %r was not delivered: %s", mail.kind, mail.name, error)
                    self._fault = self._fault or error
        finally:
            self._carrier = None

    async def _carry(self, mail: _Mail) -> None:
        sender, posted = mail.sender, mail.posted
        assert sender is not None
        async with self.sorting:
            await sender.idle()
        tenant, served = sender.metadata.tenant_id, posted.receipts if posted else {}
        if mail.kind == "signal" or not served:
            own = self._own_starts(sender, mail.kind, sender.recorded or posted is not None)
            starts = [a for a in own + self._deployed(mail.kind, tenant) if _place(a) not in served]
            runs = [run for run in self._runs(tenant) if run.id not in served.values()]
            await self._deliver(mail, runs, starts)
        if posted is not None:
            await posted.remove()

    async def _from_outside(self, mail: _Mail, tenant: str, to: Run | None) -> Delivery[Run]:
        self._starts_left = MAX_STARTS
        if to is not None:
            return await self._deliver(mail, [to], [])
        return await self._deliver(mail, self._runs(tenant), self._deployed(mail.kind, tenant))

    async def _deliver(self, mail: _Mail, runs: list[Run], starts: list[Armed]) -> Delivery[Run]:
        runs = [run for run in runs if run is not mail.sender]
        reach = _broadcast if mail.kind == "signal" else _hand_to_oldest
        delivery = Delivery[Run](await reach(mail, runs))
        if mail.kind == "signal" or not delivery.reached:
            for armed in one_per_process(filter(mail.starts, starts)):
                self._starts_left -= 1
                if self._starts_left < 0:
                    raise UserError(
                        f"messages and signals started {MAX_STARTS:,} runs in a row, the last at"
                        f" {armed.start.node!r}; look for processes that start one another"
                    )
                delivery.started.append(
                    await self.start(armed, mail.payload, mail.sender, mail.posted)
                )
        return delivery

    def _runs(self, tenant: str) -> list[Run]:
        by_hand = (run for run in self._workspace.live.values() if run.version is None)
        return [run for run in by_hand if run.metadata.tenant_id == tenant]

    def _deployed(self, kind: str, tenant: str) -> list[Armed]:
        wanted = (kind, tenant)
        return [a for a in self.armed if (a.start.trigger.kind, a.deployment.tenant) == wanted]

    def _own_starts(self, sender: Run, kind: str, record: bool) -> list[Armed]:
        own = Deployment(sender.plan, sender.clock, record, sender.metadata.tenant_id)
        if self._own is None or self._own[0] != own:
            self._own = own, arm(own)[0]
        return [armed for armed in self._own[1] if armed.start.trigger.kind == kind]


@dataclass(frozen=True)
class _Mail:
    kind: str
    name: str | None
    key: str | None
    payload: Json
    target: str | None = None
    sender: Run | None = None
    posted: OutboxEntry | None = None

    def reached(self, run: Run) -> None:
        if self.posted is not None:
            self.posted.sign(run, run.id)

    def starts(self, armed: Armed) -> bool:
        return armed.start.address == self.target if self.target else armed.name == self.name

    def is_reply(self, run: Run) -> bool:
        """A message flow leads back to the run that started the sender, or on to one it started."""
        if self.sender is None or self.target is None:
            return False
        pairs = ((run, self.sender), (self.sender, run))
        return any(later.metadata.triggered_by == _named(earlier) for later, earlier in pairs)


def _named(run: Run) -> str:
    return f"run {run.id}"


def _place(armed: Armed) -> str:
    return f"process {armed.start.process}"


def _hand_over(mail: _Mail, run: Run, engine: Engine) -> int:
    if taken := give(engine, mail.kind, mail.name, mail.key, mail.payload, mail.target):
        mail.reached(run)
    return taken


async def _hand_to_oldest(mail: _Mail, runs: list[Run]) -> int:
    find = partial(
        subscription, name=mail.name, key=mail.key, payload=mail.payload, target=mail.target
    )
    takers = [(run, listener) for run in runs if (listener := await run.read(find))]
    takers.sort(key=lambda taker: (not mail.is_reply(taker[0]), taker[1].data["since"]))
    for run, _ in takers:
        if await run.act(partial(_hand_over, mail, run)):
            await run.idle()
            return 1
    return 0


async def _broadcast(mail: _Mail, runs: list[Run]) -> int:
    name, reached = mail.name or "", 0
    for run in runs:
        if await run.read(lambda state: bool(state.listeners.named("signal", name))):
            reached += await run.act(partial(_hand_over, mail, run))
            await run.idle()
    return reached

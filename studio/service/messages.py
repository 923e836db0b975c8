"""Delivers messages and signals to one tenant's published runs and start events.

Nothing is buffered: what nobody waits for is dropped. What a run sends lies in the outbox until it
is delivered, and a receipt is stored with the events that it causes, so it is delivered once.
"""

from __future__ import annotations

import asyncio
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Final

from executors.engine.core import Engine
from executors.engine.plan import Plan
from executors.expressions.language import ExpressionError
from executors.graph.problems import FlowError, Problem
from executors.nodes.bpmn.messaging import key_within, received
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.processes import Start, starts_of
from executors.nodes.bpmn.reading import as_text
from memory.errors import UserError
from memory.values import Json, freeze
from studio.runtime.messaging.delivery import Delivery, give
from studio.runtime.messaging.start_events import holds
from studio.runtime.run import Run
from studio.service.definitions import Definitions
from studio.service.errors import NotFound
from studio.service.run_manager import RunManager, StartRequest, settled
from studio.store.definitions import StoredTrigger
from studio.store.messages import Letter, MessageStore, receiving

_OFFERS: Final = 16
_TAKEN: Final = "a subscription"


class Messages:
    """`by` becomes the `triggered_by` of the runs that are started."""

    def __init__(self, manager: RunManager, definitions: Definitions, tenant: str) -> None:
        self._manager = manager
        self._definitions = definitions
        self._tenant = tenant
        self._letters = MessageStore(manager.stores.database)

    async def message(
        self,
        name: str,
        key: Json = None,
        variables: Mapping[str, Json] | None = None,
        by: str | None = None,
    ) -> Delivery[str]:
        """Reach the oldest subscription that matches, or else start events."""
        return await self.deliver(Letter("message", name, as_text(key), _given(variables)), by)

    async def signal(
        self, name: str, variables: Mapping[str, Json] | None = None, by: str | None = None
    ) -> Delivery[str]:
        """Reach every subscription and every start event of that name."""
        return await self.deliver(Letter("signal", name, None, _given(variables)), by)

    async def conditions(
        self, variables: Mapping[str, Json], process: str | None = None, by: str | None = None
    ) -> Delivery[str]:
        """Start each process whose conditional start holds for these variables."""
        given, outcome, holding = _given(variables), Delivery[str](), []
        for each in await self._definitions.store.triggers(kind="conditional"):
            try:
                wanted = process in (None, each.process, each.flow_id)
                if wanted and holds(_start(each).trigger, given, self._manager.clock.now()):
                    holding.append(each)
            except ExpressionError as error:
                outcome.errors.append(Problem(error.message, each.node))
        await self._start_each(holding, Letter("signal", None, None, given), by, {}, outcome)
        return outcome

    async def deliver(
        self, letter: Letter, by: str | None, receipts: Mapping[str, str] | None = None
    ) -> Delivery[str]:
        """`receipts` has, by place, the runs that it reached before a crash."""
        receipts, outcome = receipts or {}, Delivery[str]()
        faults: list[UserError] = []
        if letter.kind == "signal":
            outcome.reached, faults = await self._broadcast(letter, set(receipts.values()))
        elif _TAKEN in receipts or (not receipts and await self._offer_to_oldest(letter)):
            return Delivery[str](1)
        if letter.target is None:
            starts = await self._definitions.store.triggers(letter.name or "", kind=letter.kind)
            await self._start_each(starts, letter, by, receipts, outcome)
        elif not receipts:
            await self._start_other_pool(letter, by, outcome)
        if faults and letter.sender is not None:
            raise faults[0]  # It stays in the outbox, for those that it has not reached.
        outcome.errors += [Problem(str(fault)) for fault in faults]
        return outcome

    async def _broadcast(self, letter: Letter, served: set[str]) -> tuple[int, list[UserError]]:
        """A run that cannot be reached keeps it from no other."""
        receivers = await self._letters.receivers(self._tenant, letter)
        left, faults = (run_id for run_id in receivers if run_id not in served), []

        async def offer_in_turn() -> int:
            reached = 0
            for run_id in left:
                try:
                    reached += await self._offer(letter, run_id)
                except UserError as error:
                    faults.append(error)
            return reached

        return sum(await asyncio.gather(*(offer_in_turn() for _ in range(_OFFERS)))), faults

    async def _offer_to_oldest(self, letter: Letter) -> bool:
        found_keys = {}
        if letter.key is None and letter.name and letter.payload and letter.target is None:
            paths = await self._letters.payload_keys(self._tenant, letter.name)
            keys = {path: key_within(letter.payload, path) for path in paths}
            found_keys = {path: key for path, key in keys.items() if key is not None}
        refused: set[str] = set()
        for limit in (_OFFERS, None):  # Other messages may take the oldest ones meanwhile.
            receivers = await self._letters.receivers(self._tenant, letter, found_keys, limit)
            for run_id in receivers:
                if run_id not in refused and await self._offer(letter, run_id):
                    return True
                refused.add(run_id)
            if not receivers:
                break
        return False

    async def _offer(self, letter: Letter, run_id: str) -> int:
        return int(await self._manager.execute(self._tenant, run_id, hand_over, **vars(letter)))

    async def _start_each(
        self,
        triggers: Iterable[StoredTrigger],
        letter: Letter,
        by: str | None,
        receipts: Mapping[str, str],
        outcome: Delivery[str],
    ) -> None:
        done = set(receipts)
        for each in triggers:
            if (place := f"process {each.process}") in done:
                continue
            done.add(place)
            try:
                version = await self._definitions.get(each.flow_id, each.version)
                plan = await self._definitions.plan(version)
            except (FlowError, NotFound) as error:
                outcome.errors.append(Problem(f"{each.flow_id}: {error}", each.node))
            else:
                await self._begin(plan, each.version, _start(each), letter, by, outcome)

    async def _start_other_pool(
        self, letter: Letter, by: str | None, outcome: Delivery[str]
    ) -> None:
        """A message flow stays within the version that its sender runs."""
        assert letter.sender is not None
        sender = await self._manager.stores.runs(self._tenant).load_state(letter.sender)
        starts = (start for flow in sender.flows for start in starts_of(flow))
        wanted = (letter.target, "message")
        start = next((s for s in starts if (s.address, s.trigger.kind) == wanted), None)
        if start is not None and sender.info.version is not None:
            plan = self._manager.workspace.plan_of(sender)
            await self._begin(plan, sender.info.version, start, letter, by, outcome)

    async def _begin(
        self,
        plan: Plan,
        version: int,
        start: Start,
        letter: Letter,
        by: str | None,
        outcome: Delivery[str],
    ) -> None:
        by = by or f"{start.trigger.kind} {start.node}"
        given = (letter.payload, received(start.trigger, letter.payload), start.process, start.node)
        receipt = partial(receiving, letter, f"process {start.process}")
        start_request = StartRequest(self._tenant, plan, version, by, *given)
        run_id, run = await self._manager.create(start_request, receipt, here=True)
        outcome.started.append(run_id)
        assert run is not None
        await settled(run)


async def hand_over(run: Run, **fields: Json) -> int:
    """Give a letter to a run, and say how many of its subscriptions took it."""
    letter = Letter(**fields)
    payload = freeze(letter.payload)

    def deliver(engine: Engine) -> int:
        place = run.id if letter.kind == "signal" else _TAKEN
        reached = give(engine, letter.kind, letter.name, letter.key, payload, letter.target)
        if reached and run.journal is not None:
            run.journal.extra_writes += receiving(letter, place, run.id)
        return reached

    return await run.act(deliver)


def _given(variables: Mapping[str, Json] | None) -> Json:
    return freeze(dict(variables or {}))


def _start(trigger: StoredTrigger) -> Start:
    params = Trigger.model_validate(trigger.params)
    return Start(trigger.flow_id, trigger.process, trigger.node, params)

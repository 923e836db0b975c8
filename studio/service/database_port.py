"""The message router's way to published runs, through the database."""

from __future__ import annotations

from functools import partial
from typing import Final

from executors.engine.message import Message
from executors.graph.problems import FlowError, Problem
from executors.nodes.bpmn.messaging import key_within
from executors.nodes.bpmn.params import Trigger
from executors.nodes.bpmn.processes import Start
from studio.runtime.messaging.router import StartEvent, Subscriber
from studio.runtime.messaging.start_events import Deployment
from studio.runtime.policy import RunPolicy
from studio.service.commands import DeliverMessage, Settle, settle
from studio.service.definitions import Definitions
from studio.service.errors import NotFound
from studio.service.run_manager import RunManager
from studio.store.definitions import StoredTrigger

_OFFERS_AT_ONCE: Final = 16


class DatabasePort:
    """A `MessagePort` on one tenant's published runs and triggers, whichever process has them."""

    concurrency = _OFFERS_AT_ONCE

    def __init__(self, manager: RunManager, definitions: Definitions, tenant: str) -> None:
        self.clock = manager.clock
        self._manager = manager
        self._definitions = definitions
        self._tenant = tenant
        self._store = manager.stores.runs(tenant)

    async def subscribers(
        self, message: Message, *, partners_only: bool = False, limit: int | None = None
    ) -> list[Subscriber]:
        keys = await self._keys_in_payload(message)
        found = await self._store.messages.subscribers(
            self._tenant, message, keys, partners_only=partners_only, limit=limit
        )
        return [Subscriber(*each) for each in found]

    async def offer(self, message: Message, run_id: str) -> int:
        return await self._manager.execute(self._tenant, run_id, DeliverMessage(message))

    async def start_events(self, kind: str, name: str | None = None) -> list[StartEvent]:
        triggers = await self._definitions.store.triggers(name, kind=kind)
        return [StartEvent(_start(each), partial(self._deployment, each)) for each in triggers]

    async def deployment_of(self, run_id: str) -> Deployment:
        stored = await self._store.load_state(run_id)
        plan = self._manager.workspace.resumer.plan_of(stored)
        policy = RunPolicy.for_stored(stored.info, unload_when_idle=True).for_child()
        return Deployment(plan, policy, self._tenant, self.clock)

    async def settle(self, run_id: str) -> None:
        if run := self._manager.workspace.live.get(run_id):
            await settle(run)
        elif (await self._store.info(run_id)).status == "running":
            await self._manager.execute(self._tenant, run_id, Settle())

    async def _keys_in_payload(self, message: Message) -> dict[str, str]:
        """For a message with no key: by each subscriber's expression, the key that it finds."""
        by_name = message.kind == "message" and message.target is None
        if not (by_name and message.key is None and message.name and message.payload):
            return {}
        paths = await self._store.messages.payload_keys(self._tenant, message.name)
        keys = {path: key_within(message.payload, path) for path in paths}
        return {path: key for path, key in keys.items() if key is not None}

    async def _deployment(self, trigger: StoredTrigger) -> Deployment:
        try:
            version = await self._definitions.get(trigger.flow_id, trigger.version)
        except NotFound as error:
            raise FlowError([Problem(str(error))]) from None
        plan, policy = (
            await self._definitions.plan(version),
            RunPolicy.for_published(version.number),
        )
        return Deployment(plan, policy, self._tenant, self.clock)


def _start(trigger: StoredTrigger) -> Start:
    params = Trigger.model_validate(trigger.params)
    return Start(trigger.flow_id, trigger.process, trigger.node, params)

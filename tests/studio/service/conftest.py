import asyncio
from contextlib import AsyncExitStack

import pytest

from executors.graph.node_types import NodeType
from executors.nodes import builtin_types
from studio import VirtualClock, Workspace
from studio.service.core import Service


class Site:
    """One database, on which each `open` stands for another process. All share a virtual clock."""

    def __init__(self, folder, url, stack):
        self.clock, self.folder, self._url, self._stack = VirtualClock(), folder, url, stack
        self.calls, self.entered, self.opened = [], asyncio.Event(), asyncio.Event()
        facts = dict.fromkeys(["title", "description", "category", "icon"], "")
        gate = NodeType(name="gate", behaviour=self._gate, **facts)
        self._registry = builtin_types().extended([gate])

    async def _gate(self, _params, context):
        """The node type "gate": an effect that waits until it is `opened`."""
        self.calls.append(context.idempotency_key)
        self.entered.set()
        await self.opened.wait()
        return "through"

    async def open(self):
        options = {"database": self._url, "clock": self.clock, "registry": self._registry}
        workspace = await self._stack.enter_async_context(Workspace(self.folder, **options))
        service = await Service.open(workspace, alone=True)
        self.service = await self._stack.enter_async_context(service)
        tenant = service.tenant()
        self.definitions, self.runs = tenant.definitions, tenant.runs
        self.messages = tenant.messages
        return service

    async def restart(self, seconds=0):
        await self.service.close()
        await self.service.workspace.close()
        await self.open()
        await self.later(seconds)

    async def later(self, seconds):
        self.clock.jump(self.clock.now() + seconds)
        await self.service.run_due_once()

    async def publish(self, *flows):
        return await self.definitions.publish(flows)

    async def start(self, name="test", input=None, **options):
        run_id = (await self.runs.start(name, input, **options)).run_id
        await self.service.settle()
        return run_id

    async def reports(self, flow_id=None):
        """Oldest first."""
        await self.service.settle()
        return [await self.runs.report(run.id) for run in (await self.runs.list(flow_id)).items][
            ::-1
        ]


@pytest.fixture
async def site(tmp_path, database_url):
    async with AsyncExitStack() as stack:
        site = Site(tmp_path, database_url, stack)
        await site.open()
        yield site

"""Manual and published runs behind one interface, so that a rule is tested on both."""

from contextlib import AsyncExitStack

from sqlalchemy import func, select

from executors.graph.problems import FlowError
from studio import VirtualClock, Workspace
from studio.runtime.timers import advance
from studio.service import commands
from studio.service.core import Service
from studio.store.definitions import TRIGGERS
from studio.store.run_tables import RUNS
from studio.store.tasks import TaskFilter, TaskStore


class Runner:
    """One database and one virtual clock. `restart` stands for a new process."""

    def __init__(self, folder, url):
        self.clock, self._folder, self._url = VirtualClock(), folder, url

    async def open(self):
        self._stack = stack = AsyncExitStack()
        workspace = Workspace(self._folder, database=self._url, clock=self.clock)
        self.workspace = await stack.enter_async_context(workspace)
        self.service = await stack.enter_async_context(await Service.open(workspace, alone=True))
        self.runs = self.service.tenant().runs

    async def close(self):
        await self._stack.aclose()

    async def restart(self, seconds=0):
        """Nothing runs for so many seconds."""
        await self.close()
        self.clock.jump(self.clock.now() + seconds)
        await self.open()
        await self.recover()

    async def settle(self):
        await self.workspace.settle()
        await self.service.settle()

    async def infos(self, flow_id=None):
        """Oldest first."""
        await self.settle()
        return (await self.runs.list(flow_id, limit=500)).items[::-1]

    async def reports(self, flow_id=None):
        return [await self.runs.report(info.id) for info in await self.infos(flow_id)]

    async def statuses(self, flow_id=None):
        return [info.status for info in await self.infos(flow_id)]

    async def complete(self, run_id, **variables):
        """As the inbox and the API answer a task."""
        store = TaskStore(self.service.database, "default")
        (task,), _ = await store.search(TaskFilter(run_id=run_id))
        await self.runs.execute(run_id, commands.CompleteTask(task.listener, variables))
        await self.settle()


class Manual(Runner):
    def __init__(self, folder, url):
        super().__init__(folder, url)
        self._flows = {}

    async def enable(self, *flows):
        """The first flow, with those that it calls."""
        self._flows[flows[0].id] = flows
        plan = self.workspace.plan(*flows)
        if problems := self.workspace.messages.deploy(plan, matters=lambda _: False):
            raise FlowError(problems)

    async def disable(self, flow_id):
        del self._flows[flow_id]
        self.workspace.messages.withdraw(flow_id)

    async def start(self, flow_id="test", **options):
        run = await self.workspace.start(self.workspace.plan(*self._flows[flow_id]), **options)
        await self.settle()
        return run.id

    async def send(self, name, key=None, variables=None, tenant="default"):
        return await self.workspace.messages.send(name, key, variables, tenant=tenant)

    async def signal(self, name, variables=None):
        return await self.workspace.messages.signal(name, variables)

    async def conditions(self, variables, process=None):
        return await self.workspace.messages.evaluate_conditions(variables, process)

    async def later(self, seconds):
        await advance(self.workspace, self.clock, seconds)

    async def recover(self):
        for flows in self._flows.values():
            await self.enable(*flows)
        store = self.service.stores.runs()
        waiting = [info.id for info in (await store.list(status="waiting"))[::-1]]
        due = await store.due_for_resume(self.clock.now())
        # Those that only listen come first: a manual run hears nothing until it is resumed.
        for run_id in [*(each for each in waiting if each not in due), *due]:
            await self.workspace.resume(run_id)
        await self.settle()


class Published(Runner):
    @property
    def _tenant(self):
        return self.service.tenant()

    async def enable(self, *flows):
        await self._tenant.definitions.publish(flows)

    async def disable(self, flow_id):
        await self._tenant.definitions.set_enabled(flow_id, False)

    async def start(self, flow_id="test", **options):
        started = await self.runs.start(flow_id, **options)
        await self.settle()
        return started.run_id

    async def send(self, name, key=None, variables=None, tenant="default"):
        return await self.service.tenant(tenant).messages.send(name, key, variables)

    async def signal(self, name, variables=None):
        return await self._tenant.messages.signal(name, variables)

    async def conditions(self, variables, process=None):
        return await self._tenant.messages.evaluate_conditions(variables, process)

    async def later(self, seconds):
        """As under a server that is running all the while, each timer fires at its own time."""
        until = self.clock.now() + seconds
        await self.settle()
        while (due := await self._next_due()) is not None and due <= until:
            self.clock.jump(due)
            for run in self.workspace.live.values():
                run.wake()  # Those that stay in memory for a near timer watch the real clock.
            await self.service.run_due_once()
        self.clock.jump(until)

    async def recover(self):
        await self.service.run_due_once()

    async def _next_due(self):
        of_runs = select(func.min(RUNS.c.wake_at)).filter_by(status="waiting")
        async with self.service.database.read() as connection:
            dues = [await connection.scalar(q) for q in (of_runs, select(func.min(TRIGGERS.c.due)))]
        return min((due for due in dues if due is not None), default=None)

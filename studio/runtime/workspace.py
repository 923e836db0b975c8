"""A folder of workflows, its database, and the runs that are live in this process."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Final, Self

from executors.engine.plan import Plan
from executors.engine.services import Resources
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.node_types import Registry
from executors.graph.problems import FlowError, Problem
from executors.nodes import builtin_types
from executors.nodes.custom.decorator import node_type
from memory.metadata import DEFAULT_TENANT
from memory.pins import Pins
from memory.values import Json
from studio.history.trace import Trace
from studio.runtime.breakpoints import Halts
from studio.runtime.clocks import Clock
from studio.runtime.factory import RunFactory, StartRequest
from studio.runtime.loading import with_called
from studio.runtime.messaging.manual import ManualMessages
from studio.runtime.policy import RunPolicy
from studio.runtime.resumer import Resumer
from studio.runtime.run import Run
from studio.runtime.user_nodes import UserNodes
from studio.store.folder import Folder

if TYPE_CHECKING:
    from studio.runtime.pins import FlowPins
    from studio.runtime.stores import Stores

DATABASE_VARIABLE: Final = "STUDIO_DATABASE_URL"


class Workspace:
    """A folder of workflows with its database, in which runs are started and resumed.

    Use it from one event loop, and close it: `async with Workspace(folder) as workspace`.
    `database` is a URL to use in place of `.studio/studio.db`; its default is in the environment,
    as `STUDIO_DATABASE_URL`. With `clock`, all runs share it. `nodes` are further `@node`
    functions. `trust` says whether to load the `nodes` folder, whatever the user chose before.
    """

    def __init__(
        self,
        folder: str | Path = ".",
        *,
        database: str | None = None,
        clock: Clock | None = None,
        registry: Registry | None = None,
        nodes: Iterable[Callable[..., object]] = (),
        trust: bool | None = None,
    ) -> None:
        self.path = Path(folder).absolute()
        self.folder = Folder(self.path)
        self.clock = clock
        base, given = registry or builtin_types(), list(map(node_type, nodes))
        self.user_nodes = UserNodes(self.path, base.extended(given) if given else base, trust)
        self.resources = Resources(self.path)
        self.live: dict[str, Run] = {}
        """The runs that have not ended, by id, oldest first."""
        self.factory = RunFactory(self)
        self.resumer = Resumer(self)
        self.messages = ManualMessages(self)
        self.on_live: list[Callable[[Run], None]] = []
        """Each is called with every run that begins or is resumed, before its first turn."""
        self.on_rest: list[Callable[[Run], None]] = []
        """Each is called whenever a run stops running, or is abandoned after a fault."""
        self.on_published_send: list[Callable[[Run], None]] = []
        """Each is called when a published run has put something in the outbox."""
        self._url = database or os.environ.get(DATABASE_VARIABLE) or None
        self._stores: Stores | None = None
        self._opening = asyncio.Lock()

    @property
    def registry(self) -> Registry:
        """Every node type, with users' own as their files now stand."""
        self.user_nodes.refresh()
        return self.user_nodes.registry

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_error: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self.messages.outbox.close()
        await asyncio.gather(*(run.close() for run in list(self.live.values())))
        await self.resources.close()
        if self._stores is not None:
            await self._stores.close()
            self._stores = None

    async def stores(self) -> Stores:
        """The database, opened on first use: a run that stores nothing never loads SQLAlchemy."""
        async with self._opening:
            if self._stores is None:
                from studio.runtime.stores import Stores

                self._stores = await Stores.open(self.path, self._url)
        return self._stores

    async def pins(self, flow: Flow, pin_set: str = "default") -> FlowPins:
        return await (await self.stores()).pins(Structure(flow, self.registry), pin_set)

    def plan(self, *flows: Flow, near: Iterable[Path] = (), earlier: Plan | None = None) -> Plan:
        """Check and compile the first flow and all that it calls. A plan serves many runs.

        Called flows are looked for among the others, in the workspace, in the `near` folders,
        and last among those of an `earlier` plan.
        """
        folders = [self.folder, *map(Folder, near)]
        registry = self.registry
        try:
            return Plan(
                with_called(flows, registry, folders, earlier.flows[1:] if earlier else ()),
                registry,
            )
        except FlowError as error:
            causes = [Problem(notice, severity="warning") for notice in self.user_nodes.notices()]
            raise FlowError([*error.problems, *causes], error.file) from None

    async def start(
        self,
        flow: Flow | Plan,
        input: Json = None,
        *,
        vars: Mapping[str, Json] | None = None,
        process: str | None = None,
        trigger: str | None = None,
        pins: FlowPins | Pins | None = None,
        unneeded: Collection[str] | None = None,
        halts: Halts | None = None,
        clock: Clock | None = None,
        record: bool = True,
        triggered_by: str | None = None,
        tenant: str = DEFAULT_TENANT,
        max_steps: int | None = None,
        private_state: bool = False,
    ) -> Run:
        """Raises `FlowError`. The run takes its first turn once the caller awaits something.

        `unneeded` nodes of a data graph are passed over: by default, those that only feed `pins`.
        With `private_state` the run saves no pinned state.
        """
        request = StartRequest(
            flow if isinstance(flow, Plan) else self.plan(flow),
            RunPolicy(record=record, pinned_state="private" if private_state else "live"),
            tenant,
            clock or self.clock or Clock(),
            input=input,
            vars=vars,
            process=process,
            trigger=trigger,
            triggered_by=triggered_by,
            pins=pins if pins is None or isinstance(pins, Mapping) else await pins.load(),
            unneeded=unneeded,
            max_steps=max_steps,
        )
        return await self.factory.start(request, halts)

    async def resume(
        self,
        run_id: str,
        halts: Halts | None = None,
        tenant: str = DEFAULT_TENANT,
        *,
        clock: Clock | None = None,
    ) -> Run:
        """Resume a stored run from the end of its journal. Unfinished effects start again.

        A manual run's partner pools are resumed with it, and what they had sent is delivered.
        Raises `RunLocked` if another process has the run.
        """
        return await self.resumer.resume(run_id, tenant, halts, clock or self.clock or Clock())

    async def trace(self, run_id: str, tenant: str = DEFAULT_TENANT) -> Trace:
        """A recorded run, as far as it is written, under the graph that it started with."""
        recording = await (await self.stores()).runs(tenant).load(run_id)
        plan = Plan(recording.flows, self.registry)
        return await asyncio.to_thread(Trace, plan, recording.events)

    async def settle(self) -> None:
        """Wait until no live run is running, and nothing that one has sent is on its way."""
        while True:
            await self.messages.outbox.drain()
            busy = [run for run in self.live.values() if run.status == "running"]
            if not busy:
                return
            for run in busy:
                await run.rest()

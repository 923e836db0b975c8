"""One tenant's published workflows: numbered versions that never change."""

from __future__ import annotations

import asyncio
import builtins
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from executors.engine.plan import Plan
from executors.graph.document import Flow
from executors.graph.flow_file import dump_flow, parse_flow
from executors.graph.node_types import Registry
from executors.graph.problems import FlowError, Problem
from studio.runtime.loading import calls_left_open, with_called
from studio.service.errors import NotFound
from studio.service.run_manager import RunManager
from studio.service.triggers import TriggerInfo, armed_triggers, trigger_info
from studio.store.definitions import DefinitionStore
from studio.store.definitions import Version as Version

_KEPT: Final = 128
_MAX_NUMBER: Final = 2**31 - 1


@dataclass
class _Loaded:
    flows: list[Flow]
    open_calls: set[str]
    registry: Registry
    plan: Plan | None = None
    bound: Sequence[tuple[str, int]] = ()
    """The published versions that `plan` has for the open calls."""


class Definitions:
    """One tenant's published workflows.

    A `name` is a workflow's id, or else the id of a BPMN process in one.
    """

    def __init__(self, manager: RunManager, tenant: str) -> None:
        self.store = DefinitionStore(manager.stores.database, tenant)
        self._manager = manager
        self._workspace = manager.workspace
        self._loaded: dict[tuple[str, int], _Loaded] = {}

    async def publish(self, flows: Sequence[Flow], by: str | None = None) -> Version:
        """The first flow, with copies of the others for it to call. Raises `FlowError`.

        Whatever else it calls is taken, as each run starts, from the newest published versions.
        """
        registry, flow = self._workspace.registry, flows[0]
        if any("\0" in text for text in (flow.id, flow.label, *(node.id for node in flow.nodes))):
            raise FlowError([Problem("an id or the title holds a NUL character; take it out")])
        if "/" in flow.id or flow.id in (".", ".."):
            said = f"the id {flow.id!r} cannot stand in an address; use a name with no slash"
            raise FlowError([Problem(said)])
        open_calls = await asyncio.to_thread(calls_left_open, flows, registry)
        _, spare = await self._called(open_calls)
        plan = await asyncio.to_thread(_compiled, flows, spare, registry)
        plan.entry()
        about = {
            "flow_id": flow.id,
            "title": flow.label,
            "dialect": flow.dialect,
            "processes": builtins.list(plan.main.rules.entries(flow)),
            "published_by": by,
        }
        triggers = armed_triggers(plan, self._manager.clock)
        files = [dump_flow(each).decode() for each in flows]
        return await self.get(flow.id, await self.store.add(about, files, triggers))

    async def list(self) -> builtins.list[Version]:
        """The newest version of each workflow, by id."""
        return sorted(await self.store.versions(newest=True), key=lambda each: each.flow_id)

    async def versions(self, name: str) -> builtins.list[Version]:
        """The latest first."""
        return await self.store.versions(flow_id=(await self.get(name)).flow_id)

    async def get(self, name: str, version: int | None = None) -> Version:
        """By default the newest, whether it is enabled or not."""
        newest = await self._find(name)
        if newest is None:
            raise NotFound(
                f"no workflow {name!r} is published; publish it, or see 'studio published list'"
            )
        if version is None or version == newest.number:
            return newest
        wanted = {"flow_id": newest.flow_id, "number": version}
        if not 0 < version <= _MAX_NUMBER or not (found := await self.store.versions(**wanted)):
            raise NotFound(f"{name!r} has no version {version}; choose from 1 to {newest.number}")
        return found[0]

    async def flows(self, name: str, version: int | None = None) -> builtins.list[Flow]:
        """As they were published."""
        return (await self._load(await self.get(name, version))).flows

    async def set_enabled(self, name: str, enabled: bool, version: int | None = None) -> Version:
        """Of one version, or of all. A disabled one starts no runs; unfinished ones go on."""
        chosen, newest = await self.get(name, version), await self.get(name)
        triggers = []
        if enabled and chosen == newest:
            triggers = armed_triggers(await self.plan(newest), self._manager.clock, again=True)
        await self.store.set_enabled(newest, version, enabled, triggers)
        return await self.get(chosen.flow_id, chosen.number)

    async def triggers(self, name: str) -> builtins.list[TriggerInfo]:
        """Those that are switched on."""
        found = await self.store.triggers(flow_id=(await self.get(name)).flow_id)
        return [await trigger_info(trigger, self.store) for trigger in found]

    async def plan(self, version: Version) -> Plan:
        loaded = await self._load(version)
        bound, spare = await self._called(loaded.open_calls)
        if loaded.plan is None or loaded.bound != bound:
            plan = await asyncio.to_thread(_compiled, loaded.flows, spare, loaded.registry)
            loaded.plan, loaded.bound = plan, bound
        return loaded.plan

    async def _find(self, name: str) -> Version | None:
        if "\0" in name:
            return None
        if newest := await self.store.newest(name):
            return newest
        found = [each for each in await self.list() if name in each.processes]
        return max(found, key=lambda each: each.published_at, default=None)

    async def _load(self, version: Version) -> _Loaded:
        key, registry = (version.flow_id, version.number), self._workspace.registry
        loaded = self._loaded.get(key)
        if loaded is None or loaded.registry is not registry:
            flows = [parse_flow(text.encode()) for text in await self.store.files(version)]
            loaded = _Loaded(flows, calls_left_open(flows, registry), registry)
        self._loaded.pop(key, None)
        self._loaded[key] = loaded
        if len(self._loaded) > _KEPT:
            del self._loaded[next(iter(self._loaded))]
        return loaded

    async def _called(
        self, names: set[str]
    ) -> tuple[builtins.list[tuple[str, int]], builtins.list[Flow]]:
        """The enabled versions that these names lead to, however indirectly, and their flows."""
        bound, flows, wanted = [], [], sorted(names)
        for name in wanted:  # It grows on the way.
            version = await self._find(name)
            if version and version.enabled and (version.flow_id, version.number) not in bound:
                loaded = await self._load(version)
                bound.append((version.flow_id, version.number))
                flows += loaded.flows
                wanted += sorted(loaded.open_calls.difference(wanted))
        return bound, flows


def _compiled(flows: Sequence[Flow], spare: Sequence[Flow], registry: Registry) -> Plan:
    return Plan(with_called(flows, registry, (), spare), registry)

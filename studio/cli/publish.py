"""`studio publish` and `studio published`"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict

from executors.engine.times import format_timestamp
from executors.graph.problems import FlowError
from executors.nodes import builtin_types
from memory.values import Json
from studio.cli.inputs import Source, plan_of
from studio.cli.names import Names
from studio.cli.output import print_json, print_table, say
from studio.runtime.workspace import Workspace
from studio.service.core import Service
from studio.service.definitions import Definitions, Version
from studio.service.triggers import TriggerInfo


async def publish(options: Namespace) -> int:
    sources = [Source(path) for path in options.files]
    async with _definitions(options) as (workspace, definitions):
        plan = plan_of(workspace, sources)
        sources[0].warn(workspace, plan.warnings)
        try:
            version = await definitions.publish(plan.flows, "cli")
        except FlowError as error:
            raise sources[0].refusal(error, workspace) from None
        triggers = await definitions.triggers(version.flow_id)
    if options.json:
        print_json({**_version(version), "triggers": list(map(_trigger, triggers))})
    else:
        print_table([(f"published {version.flow_id} version {version.number}",)])
        _print_triggers(triggers, Names.of(plan))
    return 0


async def list_published(options: Namespace) -> int:
    async with _definitions(options) as (_, definitions):
        versions = await definitions.list()
    if options.json:
        print_json(list(map(_version, versions)))
    elif versions:
        _print_versions(versions)
    else:
        say("nothing is published yet; use 'studio publish FILE'")
    return 0


async def show(options: Namespace) -> int:
    async with _definitions(options) as (_, definitions):
        versions = await definitions.versions(options.name)
        triggers = await definitions.triggers(options.name)
        flows = await definitions.flows(options.name)
    if options.json:
        found = {"versions": map(_version, versions), "triggers": map(_trigger, triggers)}
        print_json({name: list(each) for name, each in found.items()})
    else:
        _print_versions(versions)
        _print_triggers(triggers, Names(flows, builtin_types()))
    return 0


async def switch(options: Namespace) -> int:
    async with _definitions(options) as (_, definitions):
        version = await definitions.set_enabled(options.name, options.enabled, options.number)
    which = "every version" if options.number is None else f"version {version.number}"
    say(f"{which} of {version.flow_id} is {_state(version)}")
    return 0


@asynccontextmanager
async def _definitions(options: Namespace) -> AsyncIterator[tuple[Workspace, Definitions]]:
    async with (
        Workspace(options.workspace) as workspace,
        await Service.open(workspace, alone=True) as service,
    ):
        yield workspace, service.tenant(options.tenant).definitions


def _state(version: Version) -> str:
    return "enabled" if version.enabled else "disabled"


def _version(version: Version) -> dict[str, Json]:
    return {
        "flow": version.flow_id,
        "version": version.number,
        "enabled": version.enabled,
        "published_at": format_timestamp(version.published_at),
        "published_by": version.published_by,
    }


def _trigger(trigger: TriggerInfo) -> dict[str, Json]:
    return {**asdict(trigger), "next_times": list(map(format_timestamp, trigger.next_times))}


def _print_versions(versions: list[Version]) -> None:
    rows = [
        (v.flow_id, str(v.number), _state(v), format_timestamp(int(v.published_at)))
        for v in versions
    ]
    print_table([("WORKFLOW", "VERSION", "STATE", "PUBLISHED"), *rows])


def _print_triggers(triggers: list[TriggerInfo], names: Names) -> None:
    rows = []
    for each in triggers:
        more = [f"{each.path} with the secret {each.secret}"] if each.path else []
        more += [f"next at {format_timestamp(int(time))}" for time in each.next_times[:1]]
        rows.append((each.kind, names.node(each.node), each.detail, " ".join(more)))
    if rows:
        print_table(rows)

"""`studio runs`"""

from __future__ import annotations

import datetime as dt
import time
from argparse import Namespace
from dataclasses import replace

from executors.engine.times import format_timestamp
from memory.errors import UserError
from studio.cli.names import Names
from studio.cli.output import print_json, print_report, print_table, print_warnings, say
from studio.cli.progress import follow
from studio.cli.trust import load_asking
from studio.history.report import Report
from studio.runtime.run import Run
from studio.runtime.workspace import Workspace
from studio.service.core import Service
from studio.store.retention import prune, retention, set_retention
from studio.store.runs import RunLocked


async def list_runs(options: Namespace) -> int:
    async with Workspace(options.workspace) as workspace:
        runs = await (await workspace.stores()).runs(options.tenant).list()
    if options.json:
        print_json(
            [
                {
                    "run_id": run.id,
                    "status": run.status,
                    "flow": run.flow_id,
                    "version": run.version,
                    "started_at": format_timestamp(run.created_at),
                    "triggered_by": run.triggered_by,
                    "completions": run.completions,
                }
                for run in runs
            ]
        )
    elif not runs:
        say("this workspace has no runs yet; start one with 'studio run FILE'")
    else:
        rows = [("RUN", "STATUS", "WORKFLOW", "STARTED", "STEPS")]
        for run in runs:
            started = f"{dt.datetime.fromtimestamp(run.created_at):%Y-%m-%d %H:%M:%S}"
            rows.append((run.id, run.status, run.flow_id, started, str(run.completions)))
        print_table(rows)
    return 0


async def resume(options: Namespace) -> int:
    async with (
        Workspace(options.workspace) as workspace,
        await Service.open(workspace, alone=True) as service,
    ):
        load_asking(workspace.user_nodes)
        if options.run_id is None:
            return await _resume_all(service, options)
        run = await workspace.resume(options.run_id, tenant=options.tenant)
        report = await _follow_to_rest(service, run)
        return print_report(report, run.plan.main.flow.id, options.json, Names.of(run.plan))


async def _resume_all(service: Service, options: Namespace) -> int:
    """Runs from the editor are left to it, as they may use pins or be meant to pause."""
    reports, code = [], 0
    for run_id in await service.stores.runs(options.tenant).due_for_resume(time.time()):
        try:
            run = await service.workspace.resume(run_id, tenant=options.tenant)
            await service.workspace.settle()
            reports.append(report := await run.rest())
            print_warnings(report, run.plan.main.flow.id, Names.of(run.plan))
            say(f"run {run_id} {report.status}")
        except RunLocked:
            continue
        except UserError as error:
            say(f"run {run_id} cannot be resumed: {error}")
            code = 1
    await service.deliver_abandoned()
    await service.settle()
    if options.json:
        print_json([report.to_json() for report in reports])
    elif not reports and not code:
        say("no run was interrupted, and no timer is due")
    return code


async def _follow_to_rest(service: Service, run: Run) -> Report:
    await service.deliver_abandoned(run.id)
    await follow(service.workspace, run)
    await service.settle()  # What it has sent may be answered.
    return await run.rest()


async def cancel(options: Namespace) -> int:
    async with (
        Workspace(options.workspace) as workspace,
        await Service.open(workspace, alone=True) as service,
    ):
        run_id = await service.stores.runs(options.tenant).whole_id(options.run_id)
        runs = service.tenant(options.tenant).runs
        await runs.cancel(run_id)
        await workspace.settle()
        await service.settle()
        info = await runs.info(run_id)
    say(f"run {run_id} {info.status if info.ended else 'is cleaning up'}")
    return 0


async def prune_runs(options: Namespace) -> int:
    given = {name: n for name in ("days", "runs") if (n := getattr(options, name)) is not None}
    async with Workspace(options.workspace) as workspace:
        database = (await workspace.stores()).database
        rule = replace(await retention(database), **given)
        if given:
            await set_retention(database, rule)
        removed = await prune(database, workspace.path, time.time())
    days = f"for {rule.days:,.0f} days" if rule.days else "forever"
    most = f", at most {rule.runs:,.0f} of each workflow" if rule.runs else ""
    print(f"removed {removed:,}; finished runs are kept {days}{most}")
    return 0

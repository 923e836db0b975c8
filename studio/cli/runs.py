"""`studio runs`"""

from __future__ import annotations

import datetime as dt
from argparse import Namespace

from executors.engine.apply import fold
from executors.engine.times import format_timestamp
from studio.cli.following import follow
from studio.cli.output import print_json, print_report, print_table, say
from studio.runtime.moments import report_after
from studio.runtime.report import report_of
from studio.runtime.workspace import Workspace


async def list_runs(options: Namespace) -> int:
    async with Workspace(options.workspace) as workspace:
        runs = await (await workspace.records()).runs().list()
    if options.json:
        print_json(
            [
                {
                    "run_id": run.id,
                    "status": run.status,
                    "flow": run.flow_id,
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


async def show(options: Namespace) -> int:
    async with Workspace(options.workspace) as workspace:
        recording = await (await workspace.records()).runs().load(options.run_id)
    if options.at is not None:
        report = report_after(recording.events, options.at)
    else:
        paused = recording.info.status == "paused"
        report = report_of(fold(recording.events), "paused" if paused else None)
    if not options.json:
        say(f"completed: {', '.join(report.completed[-50:]) or 'nothing'}")
        say(f"vars: {report.vars!r:.2000}")
    print_report(report, recording.info.flow_id, options.json)
    return 0


async def resume(options: Namespace) -> int:
    async with Workspace(options.workspace) as workspace:
        run = await workspace.resume(options.run_id)
        return print_report(await follow(workspace, run), run.plan.main.flow.id, options.json)

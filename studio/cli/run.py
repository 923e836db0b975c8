"""`studio run`"""

from __future__ import annotations

from argparse import Namespace
from functools import partial

from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.cli.inputs import Source, json_argument, plan_of
from studio.cli.names import Names
from studio.cli.output import print_report, say
from studio.cli.progress import follow, narrate_next
from studio.runtime.clocks import VirtualClock
from studio.runtime.scenario import parse_script, play
from studio.runtime.workspace import Workspace


async def command(options: Namespace) -> int:
    def warn(text: str) -> None:
        ignored.append(text)
        say(f"{place}: {text}")

    ignored: list[str] = []
    sources = [Source(path) for path in options.files]
    first, place = sources[0], str(options.files[0])
    value = json_argument("--input", options.input)
    variables = json_argument("--vars", options.vars)
    if not isinstance(variables, dict | None):
        raise UserError("""--vars takes an object, as in --vars '{"count": 3}'""")
    steps = None
    if options.events is not None:
        steps = parse_script(json_argument("--events", f"@{options.events}"), str(options.events))
    clock = None if steps is None else VirtualClock()
    async with Workspace(options.workspace, clock=clock) as workspace:
        plan = plan_of(workspace, sources)
        first.warn(workspace, plan.warnings)
        pins = None
        if options.pins or options.pin_set:
            pinned = await workspace.pins(first.flow, options.pin_set or "default")
            pinned.given, pins = (value, variables), await pinned.load()
            if options.pin_set and not pins:
                raise UserError(f"{place}: the pin set {options.pin_set!r} is empty; pin a node")
        begin = partial(workspace.start, plan)
        if steps is not None:
            narrate_next(workspace)
            begin = partial(play, workspace, plan, steps, warn=warn)
        try:
            record = not options.no_record
            run = await begin(
                value,
                vars=variables,
                process=options.process,
                pins=pins,
                record=record,
                triggered_by="cli",
            )
        except FlowError as error:
            raise first.refusal(error, workspace) from None
        report = await (follow(workspace, run) if steps is None else run.rest())
        code = print_report(report, place, options.json, Names.of(plan), ignored)
        if report.status == "waiting" and not record:
            say("it is not recorded, so it cannot go on; leave out --no-record, or give --events")
        return code

"""`studio run`"""

from __future__ import annotations

from argparse import Namespace

from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.cli.following import follow
from studio.cli.inputs import Source, json_argument, plan_of
from studio.cli.output import print_report, say
from studio.runtime.workspace import Workspace


async def command(options: Namespace) -> int:
    sources = [Source(path) for path in options.files]
    first, place = sources[0], str(options.files[0])
    value = json_argument("--input", options.input)
    variables = json_argument("--vars", options.vars)
    if not isinstance(variables, dict | None):
        raise UserError("""--vars takes an object, as in --vars '{"count": 3}'""")
    async with Workspace(options.workspace) as workspace:
        plan = plan_of(workspace, sources)
        for warning in [*first.warnings, *first.placed(plan.warnings)]:
            say(warning.describe(place))
        pins = None
        if options.pins or options.pin_set:
            pinned = await workspace.pins(first.flow, options.pin_set or "default")
            pins = await pinned.load()
            if options.pin_set and not pins:
                raise UserError(f"{place}: the pin set {options.pin_set!r} is empty; pin a node")
            stale = {e.info.node_id: e.stale for e in await pinned.entries() if e.stale}
            for node in stale.keys() & pins.keys():
                say(f"{place}: node {node!r}: warning: its pin is used but stale: {stale[node]}")
        try:
            run = await workspace.start(
                plan,
                value,
                vars=variables,
                process=options.process,
                pins=pins,
                record=not options.no_record,
            )
        except FlowError as error:
            raise FlowError(error.problems, place) from None
        return print_report(await follow(run), place, options.json)

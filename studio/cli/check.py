"""`studio check`"""

from __future__ import annotations

from argparse import Namespace

from executors.graph.problems import FlowError
from studio.cli.inputs import Source, plan_of
from studio.cli.output import REFUSED, plain, say
from studio.runtime.loading import dead_calls
from studio.runtime.workspace import Workspace


def command(options: Namespace) -> int:
    workspace, code = Workspace(options.workspace), 0
    for path in options.files:
        try:
            source = Source(path)
            for warning in source.warnings:
                say(warning.describe(str(path)))
            plan = plan_of(workspace, [source])
            for warning in source.placed([*plan.warnings, *dead_calls(plan.flows, plan.registry)]):
                say(warning.describe(str(path)))
            print(plain(f"{path}: ok"))
        except FlowError as error:
            say(str(error))
            code = REFUSED
    return code

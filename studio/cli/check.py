"""`studio check`"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from executors.graph.problems import FlowError, Problem
from studio.cli.inputs import Source, SourceError, plan_of
from studio.cli.names import Names
from studio.cli.output import REFUSED, plain, print_json, say
from studio.runtime.loading import dead_calls
from studio.runtime.workspace import Workspace


class _Finding(NamedTuple):
    """A problem in a file, with the names of the file's nodes if it could be read."""

    file: str
    problem: Problem
    names: Names | None = None

    def describe(self) -> str:
        if self.names is None:
            return self.problem.describe(self.file)
        return self.names.describe(self.problem, self.file)


def command(options: Namespace) -> int:
    workspace, code, every = Workspace(options.workspace), 0, []
    for path in options.files:
        findings = _findings(workspace, path)
        every += findings
        refused = any(each.problem.severity == "error" for each in findings)
        code = REFUSED if refused else code
        if not options.json:
            for each in findings:
                say(each.describe())
            if not refused:
                print(plain(f"{path}: ok"))
    if options.json:
        keys = ("line", "node", "edge", "severity", "message")
        print_json([{"file": f.file, **{k: getattr(f.problem, k) for k in keys}} for f in every])
    return code


def _findings(workspace: Workspace, path: Path) -> list[_Finding]:
    """A problem in a workflow that it calls is in that workflow's file."""
    try:
        source = Source(path)
    except FlowError as error:
        return _refusals(error, path)
    problems, refusals = list(source.warnings), []
    try:
        plan = plan_of(workspace, [source], problems.append)
        problems += source.placed([*plan.warnings, *dead_calls(plan.flows, plan.registry)])
    except FlowError as error:
        refusals = _refusals(error, path)
    names = source.names(workspace)
    return [*(_Finding(str(path), each, names) for each in problems), *refusals]


def _refusals(error: FlowError, path: Path) -> list[_Finding]:
    names = error.names if isinstance(error, SourceError) else None
    return [_Finding(error.file or str(path), each, names) for each in error.problems]

"""`studio test`, and `studio runs save`"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from executors.graph.problems import FlowError
from memory.errors import UserError
from studio.cli.names import Names
from studio.cli.output import plain, print_warnings, say
from studio.runtime.loading import load
from studio.runtime.workspace import Workspace
from studio.store.disk import explain, write_atomically
from studio.testing.case import SUFFIX, find_cases
from studio.testing.from_run import save_test
from studio.testing.junit import junit
from studio.testing.runner import run_file


async def command(options: Namespace) -> int:
    paths = list(dict.fromkeys(find_cases(options.paths or [options.workspace])))
    if not paths:
        raise UserError(f"there are no *{SUFFIX} files here; make one with 'Save as test'")
    verdicts, failed = [], 0
    for path in paths:
        verdict = await run_file(path, update=options.update)
        if verdict.report is not None and verdict.trace is not None:
            print_warnings(verdict.report, str(path), Names.of(verdict.trace.plan))
        verdict.trace = None
        verdicts.append(verdict)
        updated = options.update and verdict.mismatches and not verdict.errors
        failed += not (verdict.passed or updated)
        word = "updated" if updated else "passed" if verdict.passed else "FAILED"
        print(plain("\n    ".join([f"{word:<7} {path}", *verdict.lines()])), flush=True)
    print(f"{len(paths) - failed} passed, {failed} failed")
    if options.junit is not None:
        try:
            options.junit.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(options.junit, junit(verdicts))
        except OSError as error:
            raise UserError(f"{options.junit} cannot be written: {explain(error)}") from None
    return 1 if failed else 0


async def save(options: Namespace) -> int:
    async with Workspace(options.workspace) as workspace:
        trace = await workspace.trace(options.run_id)
    flow_id = trace.plan.main.flow.id
    files = sorted(p for p in options.workspace.iterdir() if p.suffix in (".json", ".bpmn", ".xml"))
    workflow = next((path for path in files if _holds(path, flow_id)), None)
    if workflow is None:
        raise UserError(f"no file of the workspace has the workflow {flow_id!r}; put it there")
    print(plain(str(await save_test(trace, workflow, options.name))))
    say("run it with 'studio test'")
    return 0


def _holds(path: Path, flow_id: str) -> bool:
    try:
        return load(path).id == flow_id
    except FlowError:
        return False

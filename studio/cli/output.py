"""What commands print. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import codecs
import json
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Final

from executors.graph.problems import Problem
from memory.result import Failure, links
from memory.values import Json
from studio.cli.names import Names
from studio.history.report import Report, RunWarning

REFUSED: Final = 2
_EXIT_CODES: Final = {"completed": 0, "failed": 1, "cancelled": 1}
_UNFINISHED: Final = 3
_CONTROL: Final = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match.group())[1:-1], text)


def say(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: Json) -> None:
    print(json.dumps(value))


def readable(value: Json) -> str:
    """JSON in any locale. Files and pipes are read as UTF-8, so other encodings get escapes."""
    text = json.dumps(value, indent=2, ensure_ascii=False)
    encoding = codecs.lookup(sys.stdout.encoding or "utf-8").name
    shown = encoding if encoding == "utf-8" or sys.stdout.isatty() else "ascii"

    def escaped(match: re.Match[str]) -> str:
        fits = match[0] > "\x9f" and match[0].encode(shown, "ignore")
        return match[0] if fits else json.dumps(match[0])[1:-1]

    return re.sub(r"[\x7f-\x9f]" if shown == "utf-8" else r"[^\0-~]", escaped, text)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    cells = [[" ".join(plain(cell).split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(c.ljust(width) for c, width in zip(row, widths, strict=True)).rstrip())


def failure_lines(failure: Failure | None, lead: str) -> Iterator[str]:
    """A line for the failure, which begins with `lead`, and one for each that came before it."""
    for depth, link in enumerate(links(failure)):
        message = link.get("message") or "it failed"
        yield f"{'  after ' if depth else lead}{message} [{link.get('code')}]"


def print_warnings(report: Report, place: str, names: Names) -> None:
    for each in report.warnings:
        say(names.describe(Problem(each["message"], each["node"], severity="warning"), place))


def print_report(
    report: Report, place: str, as_json: bool, names: Names, ignored: Sequence[str] = ()
) -> int:
    """Print a run's warnings, status and result, and give the exit code for that status.

    `ignored` are warnings about `--events`, which were printed already and are in no journal.
    """
    print_warnings(report, place, names)
    if report.status == "failed":
        lead = f"{place}: "
        if report.failed_flow:
            lead += f"in the called workflow {report.failed_flow!r}: "
        if report.failed_node:
            lead += f"node {names.node(report.failed_node, report.failed_flow)!r}: "
        say("\n".join(failure_lines(report.result, lead)))
    waits = f" at {names.nodes(report.waiting)}" if report.status == "waiting" else ""
    say(f"run {report.run_id} {report.status}{waits}")
    if as_json:
        more = (RunWarning(node=None, message=each.replace("warning: ", "", 1)) for each in ignored)
        print_json({**report.to_json(), "warnings": [*report.warnings, *more]})
    elif report.status == "completed":
        print(readable(report.value))
    return _EXIT_CODES.get(report.status, _UNFINISHED)

"""What commands print. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import codecs
import json
import re
import sys
from collections.abc import Sequence
from typing import Final

from memory.result import links
from memory.values import Json
from studio.history.report import Report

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


def _readable(value: Json) -> str:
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


def print_report(report: Report, place: str, as_json: bool) -> int:
    """Print how a run stands, and give the exit code that says the same."""
    if report.result is not None and report.status == "failed":
        node = f"node {report.failed_node!r}: " if report.failed_node else ""
        if report.failed_flow:
            node = f"in the called workflow {report.failed_flow!r}: {node}"
        for depth, link in enumerate(links(report.result)):
            lead = "  after " if depth else f"{place}: {node}"
            say(f"{lead}{link.get('message') or 'it failed'} [{link.get('code')}]")
    waits = f" at {', '.join(report.waiting)}" if report.status == "waiting" else ""
    say(f"run {report.run_id} {report.status}{waits}")
    if as_json:
        print_json(report.to_json())
    elif report.status == "completed":
        print(_readable(report.value))
    return _EXIT_CODES.get(report.status, _UNFINISHED)

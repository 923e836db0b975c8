"""Real `studio serve` and `studio worker` processes, and a node that leaves a mark on disk."""

import json
import re
import time
from collections import namedtuple
from contextlib import contextmanager

from tests.support.command import launch

Mark = namedtuple("Mark", "pid run key")

MARKING_NODE = '''
import asyncio, os
from studio import NodeContext, node

@node
async def mark(input, context: NodeContext, held: bool = False):
    """Notes that it ran, takes a while, and adds one. If held, it waits for the file `go`."""
    with open(context.workspace / "marks", "a") as file:
        file.write(f"{os.getpid()} {context.idempotency_key}\\n")
    await asyncio.sleep(0.02)
    while held and not (context.workspace / "go").exists():
        await asyncio.sleep(0.02)
    return input + 1
'''


def with_marking_node(folder):
    (folder / "nodes").mkdir()
    (folder / "nodes" / "marking.py").write_text(MARKING_NODE)
    (folder / "marks").touch()


def marks(folder):
    """One for each time the node began, in order."""
    lines = (line.split() for line in (folder / "marks").read_text().splitlines())
    return [Mark(int(pid), key.partition(":")[0], key) for pid, key in lines]


@contextmanager
def running(folder, *words):
    """Whatever becomes of it, its log must be JSON lines, none of them an error."""
    path = folder / f"{time.monotonic_ns()}.log"
    with path.open("w") as log:
        process = launch(folder, *words, stderr=log, STUDIO_TRUST_NODES="1")

    def records():
        # After a kill, Python's resource tracker has a last word of its own.
        lines = path.read_text().split("\n")[:-1]
        own = (line for line in lines if not re.search(r"resource_tracker|^  warnings\.warn", line))
        return [json.loads(line) for line in own]

    process.records = records
    try:
        yield process
    finally:
        process.kill()
        process.communicate()
    assert [record for record in process.records() if record["level"] == "error"] == []


def address_of(server):
    line = server.stdout.readline()
    assert line, server.records()
    return line.split()[-1]

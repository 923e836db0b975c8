"""`studio pin`"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from executors.graph.problems import FlowError
from memory.pins import Pin
from memory.wording import counted
from studio.cli.inputs import json_argument
from studio.cli.output import print_json, print_table, say
from studio.runtime.loading import load
from studio.runtime.pins import FlowPins
from studio.runtime.workspace import Workspace


async def set_pin(options: Namespace) -> int:
    value = json_argument("--value", options.value)
    async with _pins(options) as pins:
        pin = Pin(value, options.port or pins.first_port(options.node))
        await pins.set(options.node, pin if options.iteration is None else {options.iteration: pin})
    say(f"pinned {options.node!r}; 'studio run --pins' and the editor will use it")
    return 0


async def list_pins(options: Namespace) -> int:
    async with _pins(options) as pins:
        entries = await pins.entries()
    if options.json:
        shown = ("node_id", "iteration", "port", "failed", "preview", "size", "run_id")
        print_json([{k: getattr(e.info, k) for k in shown} | {"stale": e.stale} for e in entries])
    elif not entries:
        say(f"{options.file} has no pins; set one with 'studio pin set'")
    else:
        rows = [("NODE", "ITERATION", "PORT", "BYTES", "STATE", "VALUE")]
        for entry in entries:
            pin, state = entry.info, f"stale: {entry.stale}" if entry.stale else "current"
            rows.append(
                (pin.node_id, pin.iteration or "all", pin.port, str(pin.size), state, pin.preview)
            )
        print_table(rows)
    return 0


async def clear_pins(options: Namespace) -> int:
    async with _pins(options) as pins:
        count = await pins.clear(options.node)
        if options.node and not count:
            pins.node(options.node)  # A mistyped name is an error; a node with no pin is not.
    say(f"cleared {counted(count, 'pin')}")
    return 0


@asynccontextmanager
async def _pins(options: Namespace) -> AsyncIterator[FlowPins]:
    flow = load(options.file)
    async with Workspace(options.workspace) as workspace:
        try:
            yield await workspace.pins(flow, options.pin_set)
        except FlowError as error:
            raise FlowError(error.problems, str(options.file)) from None

"""`studio pin`"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from executors.graph.problems import FlowError
from memory.pins import Pin
from memory.wording import counted
from studio.cli.inputs import Source, json_argument
from studio.cli.names import Names
from studio.cli.output import print_json, print_table, say
from studio.runtime.pins import FlowPins
from studio.runtime.workspace import Workspace


async def set_pin(options: Namespace) -> int:
    value = json_argument("--value", options.value)
    async with _pins(options) as (pins, names):
        node = pins.node(options.node).id
        pin = Pin(value, options.port or pins.first_port(node))
        await pins.set(node, pin if options.iteration is None else {options.iteration: pin})
    say(f"pinned {names.node(node)!r}; 'studio run --pins' and the editor will use it")
    return 0


async def list_pins(options: Namespace) -> int:
    async with _pins(options) as (pins, names):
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
            name, iteration = names.node(pin.node_id), pin.iteration or "all"
            rows.append((name, iteration, pin.port, str(pin.size), state, pin.preview))
        print_table(rows)
    return 0


async def clear_pins(options: Namespace) -> int:
    async with _pins(options) as (pins, _):
        count = await pins.clear(options.node)  # It takes the id of a deleted node too.
        if options.node and not count:
            # A mistyped name is an error; a node with no pin is not.
            count = await pins.clear(pins.node(options.node).id)
    say(f"cleared {counted(count, 'pin')}")
    return 0


@asynccontextmanager
async def _pins(options: Namespace) -> AsyncIterator[tuple[FlowPins, Names]]:
    source = Source(options.file)
    async with Workspace(options.workspace) as workspace:
        try:
            yield await workspace.pins(source.flow, options.pin_set), source.names(workspace)
        except FlowError as error:
            raise source.refusal(error, workspace) from None

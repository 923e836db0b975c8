"""Waiting for a condition, and never for a length of time: a busy machine outlasts any."""

import asyncio
import inspect
import subprocess
import time

PATIENCE = 120
"""Seconds after which a condition is taken never to hold. Only a failing test waits this long."""
_POLL_SECONDS = 0.02


def until(read):
    """Gives the first true result of `read`."""
    deadline = time.monotonic() + PATIENCE
    while not (found := read()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(_POLL_SECONDS)
    return found


async def until_async(read):
    """As `until`, while the event loop runs. `read` may be async."""
    deadline = time.monotonic() + PATIENCE
    while not (found := await result if inspect.isawaitable(result := read()) else result):
        assert time.monotonic() < deadline, "the condition never held"
        await asyncio.sleep(_POLL_SECONDS)
    return found


async def until_gone(pids):
    """Waits until none of the processes runs. One that waits to be reaped counts as gone."""

    def gone():
        listing = ["ps", "-o", "stat=", "-p", ",".join(pids)]
        states = subprocess.run(listing, capture_output=True, text=True).stdout.split()
        return all(state.startswith("Z") for state in states)

    await until_async(gone)

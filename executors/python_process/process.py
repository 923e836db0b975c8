"""The parent's handle on one child process."""

from __future__ import annotations

import asyncio
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final, cast

from executors.python_process.printed import Printed
from executors.python_process.protocol import HEADER, READY, pack
from memory.values import Json, freeze

_START: Final = (
    "import sys; sys.path.append(sys.argv.pop()); "
    "from executors.python_process.child import main; main(int(sys.argv.pop()))"
)
_ROOT: Final = Path(__file__).parents[2]
_GRACE_SECONDS: Final = 1


class ChildGone(Exception):
    """The error for a child that ended while it had work."""


class Child(asyncio.SubprocessProtocol):
    """A handle on one child process. Make one with `start`.

    The child leads a process group, so killing it kills its own children too.
    """

    _transport: asyncio.SubprocessTransport

    def __init__(self) -> None:
        self.printed: Printed | None = None
        """Receives what the child prints. With none, that is dropped."""
        self._messages = asyncio.StreamReader(limit=2**20)
        self._exited = asyncio.Event()
        self._silent = asyncio.Event()
        self._lifeline: int | None = None
        self._greeted = False

    @classmethod
    async def start(cls, workspace: Path, printed: Printed) -> Child:
        child = cls()
        child.printed = printed
        theirs, child._lifeline = os.pipe()
        group: dict[str, Any] = {"start_new_session": True, "pass_fds": [theirs]}
        # With -P, a workspace's `json.py` cannot break the child's own imports.
        command = [sys.executable, "-P", "-u", "-c", _START, str(theirs), str(_ROOT)]
        try:
            await asyncio.get_running_loop().subprocess_exec(
                lambda: child, *command, cwd=workspace, **({} if sys.platform == "win32" else group)
            )
        except BaseException:
            os.close(child._lifeline)
            raise
        finally:
            os.close(theirs)
        return child

    @property
    def alive(self) -> bool:
        return not self._exited.is_set() and not self._messages.at_eof()

    async def ready(self) -> None:
        if not self._greeted:
            with _gone_at_end_of_stream():
                await self._messages.readuntil(READY)
            self._greeted = True

    def send(self, message: Json) -> None:
        self._requests.write(pack(message))

    async def receive(self) -> Json:
        with _gone_at_end_of_stream():
            (size,) = HEADER.unpack(await self._messages.readexactly(HEADER.size))
            body = await self._messages.readexactly(size)
        return _unpack(body) if size < 2**16 else await asyncio.to_thread(_unpack, body)

    async def retire(self) -> None:
        """Let an idle child run its exit handlers, then make sure that it is gone."""
        self._requests.close()
        try:
            await _briefly(self._exited)
        finally:
            await self.kill()

    async def cause_of_death(self) -> str:
        await _briefly(self._exited)
        status = self._transport.get_returncode()
        if status is None:
            return "closed its connection to the studio"
        if status >= 0:
            return f"exited with status {status}"
        hint = ", perhaps for lack of memory" if status == -9 else ""
        return f"was ended by signal {-status} ({signal.strsignal(-status)}){hint}"

    async def kill(self) -> None:
        if self._lifeline is not None:
            pid = self._transport.get_pid()
            if sys.platform == "win32":
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
            else:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(pid, signal.SIGKILL)
            os.close(self._lifeline)
            self._lifeline = None
        try:
            await _briefly(self._exited)
            await _briefly(self._silent)  # Its last words are often the useful ones.
        finally:
            self._transport.close()

    @property
    def _requests(self) -> asyncio.WriteTransport:
        return cast("asyncio.WriteTransport", self._transport.get_pipe_transport(0))

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast("asyncio.SubprocessTransport", transport)

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        if fd == 1:
            self._messages.feed_data(data)
        elif self.printed is not None:
            self.printed.feed(data)

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        if fd == 1:
            self._messages.feed_eof()
        elif fd == 2:
            self._silent.set()

    def process_exited(self) -> None:
        self._exited.set()


def _unpack(body: bytes) -> dict[str, Json]:
    message = json.loads(body)
    return {key: freeze(part) for key, part in message.items()}


@contextmanager
def _gone_at_end_of_stream() -> Iterator[None]:
    try:
        yield
    except asyncio.IncompleteReadError:
        raise ChildGone from None


async def _briefly(event: asyncio.Event) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(_GRACE_SECONDS):
            await event.wait()

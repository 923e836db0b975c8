"""Runs users' Python in child processes, which are kept so that imports are paid for once."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Final

from executors.expressions.language import Environment, ExpressionError, ScriptResult
from executors.python_process.printed import Printed
from executors.python_process.process import Child, ChildGone
from memory.result import NodeError
from memory.values import MISSING, Json

RAISED: Final = "Python.Exception"
TIMED_OUT: Final = "Python.Timeout"
CRASHED: Final = "Python.Crashed"

MAX_CHILDREN: Final = 16
"""Further calls wait their turn, and their timeout starts only then."""

_BINDINGS: Final = re.compile(r"\b(?:inputs?|item|index|execution|step|frame|failure|attempt)\b")


def _no_secret(name: str) -> str:
    raise NodeError("Secret.Missing", f"there is no secret {name} outside a run")


class PythonPool:
    """A workspace's pool of child processes, as a `Resource`. Each call has a child to itself."""

    def __init__(self, workspace: Path) -> None:
        self._workspace = workspace.absolute()
        self._idle: list[Child] = []
        self._busy: set[Child] = set()
        self._slots = asyncio.Semaphore(MAX_CHILDREN)

    async def run(
        self,
        code: str,
        environment: Environment,
        *,
        timeout: float | None = None,
        log: Callable[[str], None],
        warn: Callable[[Sequence[str]], None] = lambda _: None,
        secret: Callable[[str], str] = _no_secret,
    ) -> ScriptResult:
        """Raises `ExpressionError` for the code's own faults, and `NodeError` for the rest.

        Cancelling the call kills the child and what it started, as does the timeout.
        `warn` gets what the code passed to `warnings.warn`, once it has ended.
        """
        printed = Printed(log)
        async with self._slots:
            child = await self._take(printed)
            reply = None
            try:
                await child.ready()
                async with asyncio.timeout(timeout):
                    reply = await _converse(child, printed, code, environment, secret, warn)
            except TimeoutError:
                message = f"the code was stopped after {timeout:g} s; raise the node's timeout"
                raise NodeError(TIMED_OUT, f"{message} if it needs longer") from None
            except ChildGone:
                message = f"the Python process {await child.cause_of_death()}"
                raise NodeError(CRASHED, f"{message}; see the node's log") from None
            finally:
                self._busy.discard(child)
                if reply is None:
                    await child.kill()
                else:
                    self._idle.append(child)
                printed.end()
        if "failure" in reply:
            raise NodeError.of(reply["failure"])
        if "error" in reply:
            raise ExpressionError(**{"code": RAISED, **reply["error"]})
        writes, unset, shared = dict(reply["writes"]), tuple(reply["unset"]), dict(reply["globals"])
        return ScriptResult(reply.get("output", MISSING), writes, unset, shared)

    async def close(self) -> None:
        idle, self._idle = self._idle, []
        await asyncio.gather(*(c.retire() for c in idle), *(c.kill() for c in self._busy))

    async def _take(self, printed: Printed) -> Child:
        while self._idle and not self._idle[-1].alive:
            await self._idle.pop().kill()
        try:
            child = self._idle.pop() if self._idle else await Child.start(self._workspace, printed)
        except OSError as error:
            message = f"Python could not be started in {self._workspace}: {error.strerror}"
            raise NodeError(CRASHED, message) from error
        child.printed = printed
        self._busy.add(child)
        return child


async def _converse(
    child: Child,
    printed: Printed,
    code: str,
    environment: Environment,
    secret: Callable[[str], str],
    warn: Callable[[Sequence[str]], None],
) -> Json:
    # Only what the code mentions is sent, so a large input that it ignores costs nothing.
    bindings = {name: environment.binding(name) for name in set(_BINDINGS.findall(code))}
    child.send(
        {
            "code": code,
            "bindings": {name: value for name, value in bindings.items() if value is not MISSING},
            "in_root_scope": environment.in_root_scope(),
            "now": environment.now(),
            "end_mark": printed.end_mark,
        }
    )
    sources: dict[str, Callable[[str], Json]] = {
        "variable": environment.variable,
        "is set": lambda name: environment.variable(name) is not MISSING,
        "names": lambda _name: list(environment.variables()),
        "node": environment.node_output,
        "global": environment.global_value,
        "secret": secret,
    }
    while "ask" in (message := await child.receive()):
        try:
            value = sources[message["ask"]](message["name"])
        except NodeError as error:
            child.send({"failure": error.failure})
        else:
            child.send({} if value is MISSING else {"value": value})
    await printed.ended.wait()
    if "warnings" in message:
        warn(message["warnings"])
        message = await child.receive()
    return message

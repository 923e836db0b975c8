"""Calls a user's function as an effect."""

from __future__ import annotations

import asyncio
import copy
import inspect
import sys
import threading
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, Final

from pydantic import BaseModel, ValidationError

from executors.engine.context import Context, Output
from executors.expressions.language import Interrupted
from executors.graph.document import MAIN
from executors.graph.parameters import dotted
from executors.nodes.blocking import Job, as_failure, in_thread
from executors.nodes.custom.signature import Signature
from executors.python_process.conversion import to_json
from memory.result import NodeError
from memory.values import thaw

_running: Final[ContextVar[Context | None]] = ContextVar("running node", default=None)


def print_to_log(*values: object, **options: Any) -> None:
    """`print` in a workspace's node files: to the node's log, or else to standard error."""
    context = _running.get()
    if context is None or options.get("file") not in (None, sys.stdout, sys.stderr):
        print(*values, **{"file": sys.stderr, **options})
    else:
        separator = options.get("sep")
        context.log((" " if separator is None else separator).join(map(str, values)))


class Caller:
    """An adapter that runs a user's function as the behaviour of a node type."""

    def __init__(
        self, function: Callable[..., Any], signature: Signature, outputs: Sequence[str]
    ) -> None:
        self._function = function
        self._signature = signature
        self._outputs = outputs

    async def call(self, params: BaseModel, context: Context) -> Output:
        arguments = await self._arguments(params, context)
        token = _running.set(context)
        try:
            if inspect.iscoroutinefunction(self._function):
                returned = await self._function(**arguments)
            else:
                returned = await in_thread(context, lambda job: self._blocking(job, arguments))
                returned = await returned if inspect.isawaitable(returned) else returned
        except (SystemExit, asyncio.CancelledError) as error:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise as_failure(error) from None
        finally:
            _running.reset(token)
        return self._output(returned)

    async def _arguments(self, params: BaseModel, context: Context) -> dict[str, Any]:
        """The function's arguments. Each is a copy, so that the function may change it."""
        signature = self._signature
        arguments = {
            name: copy.deepcopy(getattr(params, f)) for name, f in signature.fields.items()
        }
        for name in signature.secrets:
            if chosen := arguments[name]:
                many = isinstance(chosen, list)
                arguments[name] = (
                    list(map(context.secret, chosen)) if many else context.secret(chosen)
                )
        for name, role in signature.supplied.items():
            if role == "pinned_data":
                saved = await context.memory.get_pinned_data(context.node.id)
                arguments[name] = self._or_default(name, saved)
            else:
                arguments[name] = context.memory if role == "memory" else context
        for name, (port, adapter) in signature.inputs.items():
            given = context.input if name == "input" else context.inputs.get(port)
            try:
                arguments[name] = adapter.validate_python(self._or_default(name, given))
            except ValidationError as error:
                fault = error.errors()[0]
                place = dotted((name, *fault["loc"]))
                message = f"{place} does not fit the function's signature: {fault['msg']}"
                raise NodeError("Node.InvalidInput", message, retryable=False) from None
        return arguments

    def _or_default(self, name: str, value: Any) -> Any:
        return copy.deepcopy(self._signature.defaults[name]) if value is None else thaw(value)

    def _blocking(self, job: Job, arguments: dict[str, Any]) -> Any:
        thread = threading.get_ident()
        job.on_cancel = lambda: _interrupt(thread)
        try:
            job.check()
            return self._function(**arguments)
        finally:
            job.on_cancel = None

    def _output(self, returned: object) -> Output:
        output = returned if isinstance(returned, Output) else Output(returned)
        if output.port == MAIN and MAIN not in self._outputs:
            output = replace(output, port=self._outputs[:1])
        for port in [output.port] if isinstance(output.port, str) else output.port or ():
            if port not in self._outputs:
                message = f"there is no port {port!r}; add it to @node(outputs=[...])"
                raise NodeError("Node.NoSuchPort", message, retryable=False)
        return replace(output, value=to_json(output.value), pinned_data=to_json(output.pinned_data))


def _interrupt(thread: int) -> None:
    """Raise `Interrupted` in code that does not poll, as Ctrl+C would in the main thread."""
    import ctypes  # Seldom needed.

    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread), ctypes.py_object(Interrupted)
    )

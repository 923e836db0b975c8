"""The child process: runs one piece of code after another, each in a fresh namespace."""

from __future__ import annotations

import builtins
import datetime as dt
import io
import json
import linecache
import os
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from executors.python_process import names
from executors.python_process.errors import collecting_warnings, describe
from executors.python_process.fields import FILE, HELPER, compile_node, fields
from executors.python_process.imports import WorkspaceImports
from executors.python_process.protocol import HEADER, MAX_MESSAGE, READY, pack
from memory.result import UNREPRESENTABLE, NodeError
from memory.values import MISSING, Json, NotJsonError


class _Parent:
    """The child's connection to its parent, moved off the standard descriptors."""

    def __init__(self) -> None:
        self._incoming = os.fdopen(os.dup(0), "rb")
        self._outgoing = os.fdopen(os.dup(1), "wb")
        self._printed = os.dup(2)
        self._lock = threading.Lock()
        self._pid = os.getpid()
        self.request: Json = None
        if sys.platform != "win32":
            # A fork that held the pipes open would hide this process's death from the parent.
            os.register_at_fork(after_in_child=self._let_go)
        self._send(READY)

    def next_request(self) -> Json:
        """None once the parent has no more work."""
        self.request = self._receive()
        return self.request

    def ask(self, request: Json, kind: str, name: str) -> Json:
        if os.getpid() != self._pid:
            raise RuntimeError("another process cannot read the run's values; pass them to it")
        with self._lock:
            if request is not self.request:
                raise RuntimeError("the node has ended, so its values can no longer be read")
            self._send(pack({"ask": kind, "name": name}))
            answer = self._receive()
        if "failure" in answer:
            raise NodeError.of(answer["failure"])
        return answer.get("value", MISSING)

    def reply(self, message: bytes) -> None:
        if os.getpid() != self._pid:
            os._exit(0)
        with self._lock:
            os.write(self._printed, self.request["end_mark"].encode())
            self.request = None
            self._send(message)

    def reset_streams(self) -> None:
        """Earlier code may have closed or replaced them."""
        self._point_at_nothing(0)
        os.dup2(self._printed, 1)
        os.dup2(self._printed, 2)
        sys.stdin = io.TextIOWrapper(io.FileIO(0, closefd=False))
        sys.stdout, sys.stderr = (
            io.TextIOWrapper(
                io.FileIO(n, "w", closefd=False), "utf-8", "backslashreplace", write_through=True
            )
            for n in (1, 2)
        )

    def _send(self, data: bytes) -> None:
        self._outgoing.write(data)
        self._outgoing.flush()

    def _receive(self) -> Json:
        header = self._incoming.read(HEADER.size)
        return json.loads(self._incoming.read(*HEADER.unpack(header))) if header else None

    def _let_go(self) -> None:
        self._point_at_nothing(self._incoming.fileno())
        self._point_at_nothing(self._outgoing.fileno())

    @staticmethod
    def _point_at_nothing(descriptor: int) -> None:
        nothing = os.open(os.devnull, os.O_RDWR)
        if nothing != descriptor:
            os.dup2(nothing, descriptor)
            os.close(nothing)


def main(lifeline: int) -> None:
    if sys.platform != "win32":
        _die_with_parent(lifeline)
    parent, workspace = _Parent(), Path.cwd()
    imports = WorkspaceImports(workspace)
    builtins.input = _no_keyboard
    while request := parent.next_request():
        parent.reset_streams()
        os.chdir(workspace)
        imports.refresh()
        # Dataclasses, pydantic and pickle look a class's module up by name.
        module = sys.modules["__main__"] = ModuleType("__main__")
        warned: dict[str, None] = {}
        try:
            with collecting_warnings(warned):
                reply = pack(_run(request, vars(module), partial(parent.ask, request)))
            if len(reply) > MAX_MESSAGE:
                size = f"the result is over {MAX_MESSAGE // 2**20} MB"
                raise NotJsonError(f"{size}; write it to a file and give the path")
        except NotJsonError as error:
            fault = {"message": str(error), "kind": type(error).__name__, "code": UNREPRESENTABLE}
            reply = pack({"error": fault})
        except NodeError as error:
            reply = pack({"failure": error.failure})
        except BaseException as error:
            reply = pack({"error": describe(error, imports.files)})
        vars(module).clear()  # This closes, and so flushes, the files that the code left open.
        with suppress(Exception):
            sys.stdout.flush()
        parent.reply(pack({"warnings": list(warned)}) + reply if warned else reply)


def _run(request: Json, namespace: dict[str, Any], ask: names.Ask) -> Json:
    source = request["code"]
    linecache.cache[FILE] = (len(source), None, io.StringIO(source, None).readlines(), FILE)
    variables = names.Variables(ask, "variable")
    root = variables if request["in_root_scope"] else names.Variables(ask, "global")
    shared = names.Globals(root, is_vars=root is variables)
    given = request["bindings"].get("input")
    # Code that changes its input in place and sets no output passes the changed input on.
    before = json.dumps(given) if isinstance(given, list | dict) else None
    namespace.update(
        request["bindings"],
        vars=variables,
        nodes=names.Nodes(ask),
        secret=partial(ask, "secret"),
        get_global=shared.get,
        set_global=shared.set,
        now=lambda: dt.datetime.fromtimestamp(request["now"], dt.UTC),
    )
    namespace[HELPER] = fields
    exec(compile_node(source), namespace)
    result = {**names.changes(variables), "globals": shared.written()}
    if "output" in namespace:
        result["output"] = names.converted(namespace["output"], "output")
    elif before is not None and json.dumps(after := names.converted(given, "input")) != before:
        result["output"] = after
    return result


def _die_with_parent(lifeline: int) -> None:
    """Leave a watcher that kills this process group when the parent's end of the pipe closes.

    A thread would not do: it cannot run while a long computation holds the interpreter lock.
    """
    if os.fork() == 0:
        try:
            os.closerange(0, 3)
            os.read(lifeline, 1)
        finally:
            os.killpg(0, signal.SIGKILL)
    os.close(lifeline)


def _no_keyboard(_prompt: object = "", /) -> NoReturn:
    raise EOFError("a Python node has no keyboard to read; pass the value in as its input")

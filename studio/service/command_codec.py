"""Commands, and the replies to them, as they are stored for another process.

The first release named a command or an error by the path of its Python module. Those paths are
fixed text here, written and read, so that its processes and later ones can share a database.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Final

from memory.errors import UserError
from memory.values import Json, NotJsonError, freeze
from pinned_data.storage import StorageError
from studio.runtime import tasks
from studio.service import commands
from studio.service.commands import RunCommand
from studio.service.errors import Busy, Conflict, NotFound
from studio.store.run_writer import WriteConflict
from studio.store.runs import UnknownRun

_COMMANDS: Final[dict[type[RunCommand[Any]], tuple[str, str | None]]] = {
    commands.Settle: ("settle", "service.keeper:settled"),
    commands.Control: ("steer", "service.runs:steer"),
    commands.DeliverMessage: ("deliver_message", "service.post:hand_over"),
    commands.ClaimTask: ("claim_task", "tasks:claim"),
    commands.UnclaimTask: ("unclaim_task", "tasks:unclaim"),
    commands.CompleteTask: ("complete_task", "tasks:complete"),
    commands.FailTask: ("fail_task", "tasks:fail"),
    commands.CancelTask: ("cancel_task", "tasks:cancel"),
}
"""Each one's name, and the name that the first release knows it by."""

_ERRORS: Final[dict[type[UserError], tuple[str, str]]] = {
    tasks.NoSuchTask: ("NoSuchTask", "studio.runtime.tasks"),
    tasks.TaskRefused: ("TaskRefused", "studio.runtime.tasks"),
    tasks.TaskExpired: ("TaskExpired", "studio.runtime.tasks"),
    tasks.BadAnswer: ("BadAnswer", "studio.runtime.tasks"),
    Busy: ("Busy", "studio.runtime.service.errors"),
    Conflict: ("Conflict", "studio.runtime.service.errors"),
    NotFound: ("NotFound", "studio.runtime.service.errors"),
    UnknownRun: ("UnknownRun", "studio.store.runs"),
    WriteConflict: ("Superseded", "studio.store.run_writer"),
    StorageError: ("StorageError", "pinned_data.storage"),
    UserError: ("UserError", "memory.errors"),
}
"""Each one's name, and where the first release looks for it. Others go as their nearest base."""

_COMMAND_BY_NAME: Final = {
    name: kind for kind, names in _COMMANDS.items() for name in names if name
}
_ERROR_BY_NAME: Final = {name: kind for kind, (name, _) in _ERRORS.items()}


def encode_command(command: RunCommand[Any]) -> Json:
    name, first_name = _COMMANDS[type(command)]
    return {"command": name, "function": first_name or name, "arguments": command.arguments()}


def decode_command(stored: Json) -> RunCommand[Any]:
    """Raises `Conflict` for one that only a later release knows."""
    name = stored.get("command") or stored.get("function")
    with suppress(KeyError, TypeError):
        return _COMMAND_BY_NAME[name].from_arguments(stored["arguments"])
    raise Conflict(f"the process that holds the run does not know the command {name!r}; upgrade it")


def encode_result(value: Json) -> Json:
    return {"value": value}


def encode_error(error: UserError) -> Json:
    name, module = next(_ERRORS[kind] for kind in type(error).__mro__ if kind in _ERRORS)
    reply: Json = {"error": [module, name, str(error)]}
    with suppress(NotJsonError):
        reply["members"] = freeze(vars(error))
    return reply


def decode_reply(reply: Json) -> Any:
    """Gives the command's result, or raises its error."""
    if "error" not in reply:
        return reply["value"]
    _, name, message = reply["error"]
    error = _ERROR_BY_NAME.get(name, UserError)(message)
    vars(error).update(reply.get("members", {}))
    raise error

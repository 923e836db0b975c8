"""Commands between processes, among which may be one of the first release."""

import asyncio
import json

import pytest

from executors.engine.message import Message
from executors.graph.problems import FlowError, Problem
from memory.errors import UserError
from studio.runtime import tasks
from studio.service import command_codec as codec
from studio.service import commands
from studio.service.errors import Busy, Conflict
from studio.store.commands import CommandStore
from studio.store.run_writer import WriteConflict
from tests.support.processes import catch, message, process

MESSAGE = {
    "kind": "message",
    "name": "m",
    "key": None,
    "payload": {"n": 1},
    "target": None,
    "sender": None,
    "number": 0,
}
FIRST_RELEASE = [
    ("service.keeper:settled", {}, commands.Settle()),
    ("service.runs:steer", {"how": "hold"}, commands.Control("hold")),
    ("service.post:hand_over", MESSAGE, commands.DeliverMessage(Message(**MESSAGE))),
    ("tasks:claim", {"task": 1, "user": "a", "groups": ["g"]}, commands.ClaimTask(1, "a", ["g"])),
    ("tasks:unclaim", {"task": 1}, commands.UnclaimTask(1)),
    (
        "tasks:complete",
        {"task": 1, "variables": {"n": 1}, "user": None, "by": "a", "force": True},
        commands.CompleteTask(1, {"n": 1}, by="a", force=True),
    ),
    (
        "tasks:fail",
        {"task": 1, "message": "no", "code": "X", "by": "a"},
        commands.FailTask(1, "no", "X", "a"),
    ),
    ("tasks:cancel", {"task": 1, "reason": "no", "by": "a"}, commands.CancelTask(1, "no", "a")),
]


def stored(value):
    return json.loads(json.dumps(value))


@pytest.mark.parametrize(("function", "arguments", "command"), FIRST_RELEASE)
def test_a_command_is_read_and_written_as_the_first_release_knows_it(function, arguments, command):
    assert codec.decode_command({"function": function, "arguments": arguments}) == command
    written = stored(codec.encode_command(command))
    assert (written.pop("function"), written["arguments"]) == (function, arguments)
    assert codec.decode_command(written) == command


def test_every_command_can_be_stored():
    listed = {type(command) for *_, command in FIRST_RELEASE}
    assert set(commands.RunCommand.__subclasses__()) == listed


@pytest.mark.parametrize(
    "unknown",
    [
        {"command": "rewind", "arguments": {}},
        {"command": "settle", "arguments": {"deeply": True}},
        {"function": "loading:load", "arguments": {}},
    ],
)
def test_a_command_that_is_not_known_is_refused_by_name(unknown):
    with pytest.raises(Conflict, match=r"does not know the command '.+'; upgrade it"):
        codec.decode_command(unknown)


@pytest.mark.parametrize(
    ("module", "name", "kind"),
    [
        ("studio.runtime.service.errors", "Conflict", Conflict),
        ("studio.runtime.service.errors", "Busy", Busy),
        ("studio.runtime.tasks", "TaskExpired", tasks.TaskExpired),
        ("studio.store.run_writer", "Superseded", WriteConflict),
    ],
)
def test_an_error_is_read_and_written_as_the_first_release_knows_it(module, name, kind):
    assert codec.encode_error(kind("no"))["error"] == [module, name, "no"]
    with pytest.raises(kind, match=r"^no$"):
        codec.decode_reply({"error": [module, name, "no"]})


def test_a_refused_answer_keeps_its_faults_and_an_unlisted_error_its_message():
    with pytest.raises(tasks.BadAnswer) as raised:
        codec.decode_reply(stored(codec.encode_error(tasks.BadAnswer("no", {"a": "is required"}))))
    assert raised.value.faults == {"a": "is required"}
    with pytest.raises(UserError, match=r"^node 'a': broken$"):
        codec.decode_reply(stored(codec.encode_error(FlowError([Problem("broken", "a")]))))


async def test_the_holder_of_a_run_serves_what_the_first_release_asks_of_it(site):
    await site.publish(process("start>w", w=catch(message("m"))))
    run = await site.service.workspace.resume(await site.start())
    store, holder = CommandStore(site.service.database), site.service.stores.process_locks.me
    asked = {"function": "service.post:hand_over", "arguments": MESSAGE}
    key = await store.put("default", run.id, holder, asked)
    while (answer := (await store.progress(key)).answer) is None:
        await asyncio.sleep(0.02)
    assert (answer, (await run.rest()).vars) == ({"value": 1}, {"n": 1})

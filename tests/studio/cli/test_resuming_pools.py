"""`studio run` ends while a message between its pools is on its way."""

import pytest

from pinned_data.storage import StorageError
from studio.runtime.messaging.router import MessageRouter
from studio.store.messages import MessageStore
from tests.support.processes import catch, code, mapped, on, process, start, sub, throw, timer


def shop(ping):
    pong = {**ping, "name": "pong"}
    return process(
        "",
        buyer=sub(
            "start>ask>hear>total",
            type="pool",
            ask=throw(ping),
            hear=catch(pong),
            total=code("total = price"),
        ),
        seller=sub(
            "asked>brew>answer",
            type="pool",
            asked=start(ping),
            brew=catch(timer("PT0.3S")),
            answer=throw(pong, io=mapped(inputs={"price": "5"})),
        ),
    )


def cut_off(studio, monkeypatch, graph, owner, method, at):
    """The process does no more once `method` is called for that time. Gives the first run's id."""
    calls, real = [], getattr(owner, method)

    async def fragile(*given):
        calls.append(given)
        if len(calls) >= at:
            raise StorageError("gone")
        return await real(*given)

    with monkeypatch.context() as patch:
        patch.setattr(owner, method, fragile)
        assert "gone" in studio("run", graph).err
    return studio("runs", "list", "--json").json[-1]["run_id"]


@pytest.mark.parametrize("kind", ["message", "signal"])
@pytest.mark.parametrize("at", [1, 2])
@pytest.mark.parametrize(
    ("owner", "method"), [(MessageRouter, "forward"), (MessageStore, "remove")]
)
def test_it_arrives_once_when_the_run_is_resumed(studio, monkeypatch, kind, at, owner, method):
    run_id = cut_off(studio, monkeypatch, shop(on(kind, name="ping")), owner, method, at)
    assert studio("runs", "resume", run_id, "--json").json["vars"]["total"] == 5
    assert [run["status"] for run in studio("runs", "list", "--json").json] == ["completed"] * 2
    assert studio("runs", "resume", "--json").json == []


def test_resuming_all_delivers_what_a_finished_run_left(studio, monkeypatch):
    ping = on("message", name="ping")
    pools = {
        "one": sub("start>send", type="pool", send=throw(ping)),
        "two": sub("got>end", type="pool", got=start(ping)),
    }
    cut_off(studio, monkeypatch, process("", **pools), MessageRouter, "forward", 1)
    studio("runs", "resume")
    assert [run["status"] for run in studio("runs", "list", "--json").json] == ["completed"] * 2

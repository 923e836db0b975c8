import asyncio
import signal
import subprocess
import time

from studio import Workspace
from studio.service.core import Service
from tests.studio.cli.unattended import marks, with_marking_node
from tests.support import processes as bpmn
from tests.support.command import COMMAND
from tests.support.flows import flow, node, script
from tests.support.waiting import until


def started(folder, *names):
    """Published runs that a server stored, and never got to."""

    async def go():
        async with Workspace(folder) as workspace, await Service.open(workspace) as service:
            workspace.adopt = lambda *_: None
            return [(await service.tenant().runs.start(name)).run_id for name in names]

    return asyncio.run(go())


def test_versions_are_listed_disabled_and_kept_apart_by_tenant(studio):
    graph = flow(node("daily", "schedule"))
    for _ in range(2):
        assert "next at" in studio("publish", graph).out
    assert studio("published", "disable", "test", "2").code == 0
    shown = studio("published", "show", "test", "--json").json
    assert [(v["version"], v["enabled"]) for v in shown["versions"]] == [(2, False), (1, True)]
    assert shown["triggers"] == studio("published", "list", "--tenant", "x", "--json").json == []
    unknown = studio("published", "enable", "other")
    assert (unknown.code, "no workflow 'other' is published" in unknown.err) == (2, True)


def test_a_bad_trigger_is_refused_with_its_file_and_node(studio):
    for params in ({"cron": "61 * * * *"}, {"missed": "{{ 'skip' }}"}):
        refused = studio("publish", flow(node("daily", "schedule", **params)))
        assert refused.code == 2
        assert refused.err.startswith("test.flow.json: line") and "node 'daily'" in refused.err


def test_the_database_flag_moves_every_command_to_postgres(studio, postgres_url, monkeypatch):
    monkeypatch.setenv("STUDIO_DATABASE_URL", "")
    run_id = studio("--database", postgres_url, "run", flow(script("a")), "--json").json["run_id"]
    monkeypatch.setenv("STUDIO_DATABASE_URL", "")
    assert studio("runs", "list", "--json").json == []
    assert studio("runs", "show", run_id, "--database", postgres_url).code == 0


def test_resuming_a_published_run_delivers_what_it_sends(studio, tmp_path):
    ping = bpmn.message("ping")
    studio("publish", bpmn.process("begin>end", id="hearer", begin=bpmn.start(ping)))
    studio("publish", bpmn.process("start>send", send=bpmn.throw(ping)))
    (run_id,) = started(tmp_path, "test")
    assert studio("runs", "resume", run_id).code == 0
    found = [(run["flow"], run["status"]) for run in studio("runs", "list", "--json").json]
    assert found == [("hearer", "completed"), ("test", "completed")]


def test_a_waiting_run_is_cancelled_and_then_pruned_by_the_rule_that_was_set(studio):
    for _ in range(2):
        run_id = studio("run", flow(node("w", "wait", seconds=999)), "--json").json["run_id"]
        assert studio("runs", "cancel", run_id[:8]).err == f"run {run_id} cancelled\n"
    rule = "finished runs are kept for 30 days, at most 1 of each workflow\n"
    assert studio("runs", "prune", "--runs", "1").out == f"removed 1; {rule}"
    assert studio("runs", "prune").out == f"removed 0; {rule}"


def test_a_killed_run_is_resumed_but_not_while_its_process_lives(studio, tmp_path, monkeypatch):
    monkeypatch.setenv("STUDIO_TRUST_NODES", "1")
    with_marking_node(tmp_path)
    studio("check", flow(node("first", "mark"), node("second", "mark", held=True)))
    command = [COMMAND, "run", "test.flow.json", "--input", "0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: len(marks(tmp_path)) == 2)
            process.send_signal(signal.SIGSTOP)
            refused = studio("runs", "resume", marks(tmp_path)[0].run)
            assert (refused.code, f"process {process.pid}" in refused.err) == (2, True)
            assert studio("runs", "resume", "--json").json == []
        finally:
            process.kill()
    (tmp_path / "go").touch()
    assert [each["result"]["value"] for each in studio("runs", "resume", "--json").json] == [2]
    first, second, again = (mark.key for mark in marks(tmp_path))
    assert first != second == again


def test_a_pool_that_is_resumed_still_reaches_the_one_that_started_it(studio, monkeypatch):
    sending, hearing = bpmn.throw(bpmn.on("message")), bpmn.catch(bpmn.on("message"))
    buyer = bpmn.sub("start>ask>hear", type="pool", ask=sending, hear=hearing)
    parts = {"asked": bpmn.start(bpmn.on("message")), "t": bpmn.catch(bpmn.timer("PT1H"))}
    seller = bpmn.sub("asked>t>answer", type="pool", answer=sending, **parts)
    shop = bpmn.process("", messages="ask>asked answer>hear", buyer=buyer, seller=seller)
    assert studio("run", shop).code == 3
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3600)
    assert studio("runs", "resume").code == 0
    assert [run["status"] for run in studio("runs", "list", "--json").json] == ["completed"] * 2

import codecs
import io
import json
import re
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

from executors.graph.flow_file import dump_flow
from tests.support.flows import flow, node, script

TOTALS = flow(
    script("load", "print('loading')\noutput = [n * 2 for n in input]"),
    script("sum", "vars.count = len(input)\noutput = sum(input)"),
    id="totals",
)


def test_json_is_the_only_thing_on_standard_output(studio):
    done = studio("run", TOTALS, "--input", "[1, 2, 3]", "--json")
    assert (done.code, done.json | {"run_id": ""}) == (
        0,
        {
            "run_id": "",
            "status": "completed",
            "result": {"type": "success", "value": 12},
            "vars": {"count": 3},
            "outputs": {"load": [2, 4, 6], "sum": 12},
            "completed": ["load", "sum"],
            "waiting": [],
            "warnings": [],
        },
    )
    assert "load: loading" in done.err


def test_exit_codes_tell_failed_refused_and_waiting_apart(studio):
    failed = studio("run", flow(script("bad", "1 / 0")))
    assert (failed.code, "test.flow.json: node 'bad': ZeroDivisionError" in failed.err) == (1, True)
    refused = studio("run", flow(node("odd", "nonsense")))
    assert (refused.code, refused.out) == (2, "")
    assert refused.err.startswith("test.flow.json: line ")
    waiting = studio("run", flow(node("w", "wait", seconds=61)), "--json")
    assert (waiting.code, waiting.json["waiting"], waiting.json["result"]) == (3, ["w"], None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_files_may_be_saved_as_windows_saves_them(studio, tmp_path, encoding):
    text = dump_flow(flow(script("s", "output = input + 'é'"))).decode()
    (tmp_path / "a.txt").write_bytes(codecs.encode(text.replace("\n", "\r\n"), encoding))
    (tmp_path / "in.json").write_bytes('"café"\r\n'.encode(encoding))
    assert studio("run", "a.txt", "--input", "@in.json", "--no-record").json == "caféé"
    assert not (tmp_path / ".studio").exists()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["run", "absent.flow.json"], "absent.flow.json: it cannot be read"),
        (["run", "."], "it cannot be read"),
        (["run", TOTALS, "--input", "hello"], "--input"),
        (["run", TOTALS, "--input", "@absent"], "absent: it cannot be read"),
        (["run", TOTALS, "--vars", "[1]"], "--vars takes an object"),
        (["run", TOTALS, "--process", "other"], "there is no process 'other'"),
        (["run", TOTALS, "--workspace", "nowhere"], "not a folder"),
        (["run", flow(node("c", "subflow", flow="gone"))], "no workflow with the id 'gone'"),
        (["pin", "set", TOTALS, "lod", "--value", "1"], "there is no node 'lod'"),
        (["pin", "clear", TOTALS, "lod"], "there is no node 'lod'"),
        (["runs", "show", "nothing"], "there is no run 'nothing'"),
        (["runs", "resume", ""], "RUN_ID: it is empty"),
        (["run", TOTALS, "--inptu", "1"], "unrecognized arguments: --inptu"),
        (["pin", "set", TOTALS, "sum", "--value", "1", "--iteration", "x"], "such as 0"),
        (["rnu"], "neither a folder nor a command"),
    ],
)
def test_a_mistake_gets_a_message_and_exit_code_two(studio, words, said):
    done = studio(*words)
    assert (done.code, done.out) == (2, "")
    assert said in done.err


def test_a_truncated_file_is_refused_with_its_line_and_left_untouched(studio, tmp_path):
    cut = b"\n".join(dump_flow(TOTALS).splitlines()[:5])
    (tmp_path / "cut.flow.json").write_bytes(cut)
    done = studio("check", "cut.flow.json", TOTALS)
    assert (done.code, done.out) == (2, "totals.flow.json: ok\n")
    assert done.err.startswith("cut.flow.json: line 5: ")
    assert (tmp_path / "cut.flow.json").read_bytes() == cut


def test_a_pin_applies_only_when_asked_for_and_until_cleared(studio):
    def value(*flags):
        return studio("run", TOTALS, "--input", "[1]", *flags).json

    assert studio("pin", "set", TOTALS, "load", "--value", "[20, 22]").code == 0
    assert (value(), value("--pins")) == (2, 42)
    assert [pin["node_id"] for pin in studio("pin", "list", TOTALS, "--json").json] == ["load"]
    assert "[20,22]" in studio("pin", "list", TOTALS).out.replace(" ", "")
    studio("pin", "clear", TOTALS)
    assert value("--pins") == 2


def test_a_called_flow_is_found_in_the_workspace(studio):
    studio("check", TOTALS)
    assert studio("run", flow(node("c", "subflow", flow="totals")), "--input", "[4]").json == 8


def test_runs_are_listed_newest_first_and_shown_at_any_step(studio):
    graph = flow(
        script("a", "vars.x = 1"), node("g", "group"), script("b", "vars.x = 2", "g"), script("c")
    )
    first = studio("run", graph, "--vars", '{"x": 0}', "--json").json
    second = studio("run", flow(script("bad", "1/0")), "--json").json
    assert [(run["run_id"], run["status"]) for run in studio("runs", "list", "--json").json] == [
        (second["run_id"], "failed"),
        (first["run_id"], "completed"),
    ]
    assert studio("runs", "show", first["run_id"][:13], "--json").json == first
    steps = [studio("runs", "show", first["run_id"], "--at", str(n), "--json") for n in range(6)]
    assert [(s.json["status"], s.json["vars"]["x"], s.json["completed"]) for s in steps[:5]] == [
        ("running", 0, []),
        ("running", 1, ["a"]),
        ("running", 1, ["a", "b"]),
        ("running", 2, ["a", "b", "g"]),
        ("completed", 2, ["a", "b", "g", "c"]),
    ]
    assert (steps[5].code, "from 0 to 4" in steps[5].err) == (2, True)


def test_convert_carries_on_past_a_bad_file(studio, tmp_path):
    (tmp_path / "bad.json").write_text("{")
    done = studio("convert", "bad.json", TOTALS, "--to", "flow", "--out", "out")
    assert (done.code, "bad.json" in done.err) == (2, True)
    assert (tmp_path / "out/totals.flow.json").read_bytes() == dump_flow(TOTALS)


def test_printed_text_cannot_steer_the_terminal(studio):
    assert "\x1b" not in studio("run", flow(script("s", "print(chr(27) + '[2J')"))).err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_stops_the_run_and_records_that(studio, tmp_path):
    studio("check", flow(script("first"), node("w", "wait", seconds=50)))
    command = [sys.executable, "-m", "studio", "run", "test.flow.json", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"first" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate()[0])["status"] == "cancelled"
    assert studio("runs", "list", "--json").json[0]["status"] == "cancelled"


def test_a_mistake_in_a_called_flow_is_placed_in_that_flow(studio):
    caller = flow(node("c", "subflow", flow="inner"))
    studio("check", flow(script("bad", "1 / 0"), id="inner"))
    assert "in the called workflow 'inner': node 'bad': Zero" in studio("run", caller).err
    studio("check", flow(script("bad", "1 +"), id="inner"))
    assert re.match(r"\S*inner.flow.json: line \d+: node 'bad'", studio("run", caller).err)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
def test_the_value_is_printed_as_json_in_any_locale(studio, monkeypatch, encoding):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", pipe)
    typed = '"Zoë 😀\x9b"'.encode().decode("ascii", "surrogateescape")
    assert studio("run", flow(script("s")), "--input", typed, "--no-record").code == 0
    printed = pipe.buffer.getvalue().decode()
    assert (json.loads(printed), "\x9b" in printed) == ("Zoë 😀\x9b", False)
    assert ("Zoë" in printed) == (encoding == "utf-8")


def test_a_waiting_run_that_is_not_recorded_says_that_it_is_lost(studio):
    waiting = studio("run", flow(node("w", "wait", seconds=61)), "--no-record")
    assert (waiting.code, "it cannot go on" in waiting.err) == (3, True)


def test_further_files_may_follow_the_options(studio):
    assert studio("run", TOTALS, "--input", "[4]", flow(script("s")), "--no-record").json == 8


def test_the_version_is_the_packages(studio):
    assert studio("--version") == (0, f"studio {version('node-studio')}\n", "")

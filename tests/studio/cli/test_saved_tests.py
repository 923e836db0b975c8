import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from lxml import etree

from tests.support.flows import flow, node, script
from tests.support.needs import ROOT

FETCH = "open('calls', 'a').write('x')\noutput = [{'n': n} for n in range(input)]"
CASES = ROOT / "tests/fixtures/bpmn_cases"


def orders(total="output = sum(row.n for row in input.rows)"):
    return flow(
        node("fetch", "python", code=FETCH),
        node("pause", "wait", seconds=0.01),
        script("stamp", "output = {'rows': input, 'at': now(), 'run': execution.id}"),
        script("total", total),
        id="orders",
    )


def save(studio, *words, name="usual"):
    saved = studio("runs", "save", studio("run", *words, "--json").json["run_id"], name)
    assert saved.code == 0, saved.err
    return Path(saved.out.strip())


def test_a_saved_test_pins_effects_and_leaves_out_what_varies(studio):
    path = save(studio, orders(), "--input", "3")
    written, rows = json.loads(path.read_text()), [{"n": 0}, {"n": 1}, {"n": 2}]
    assert written | {"start_time": None} == {
        "format": 1,
        "flow": "orders.flow.json",
        "flow_id": "orders",
        "start_time": None,
        "input": 3,
        "pins": [{"node": "fetch", "value": rows}],
        "ignore": ["outputs.stamp.at", "outputs.stamp.run"],
        "expect": {
            "status": "completed",
            "value": 3,
            "outputs": {"pause": rows, "stamp": {"rows": rows}, "total": 3},
        },
    }
    done = studio("test")
    assert (done.code, done.out.split()) == (0, f"passed {path} 1 passed, 0 failed".split())
    assert Path("calls").read_text() == "x"


def test_a_difference_is_told_by_node_written_as_junit_and_can_be_accepted(studio):
    save(studio, orders(), "--input", "3")
    studio("check", orders("output = len(input.rows) * 2"))
    done = studio("test", "orders.flow.json", "--junit", "out/junit.xml")
    assert (done.code, "node 'total': expected 3, got 6" in done.out) == (1, True)
    suite = etree.parse("out/junit.xml").find("testsuite")
    assert (suite.get("failures"), suite.find("testcase").get("name")) == ("1", "usual")
    assert "expected 3, got 6" in suite.find("testcase/failure").text
    assert [studio("test", "--update").code, studio("test").code] == [0, 0]


def test_a_long_value_is_kept_as_a_hash_and_still_compared(studio):
    graph = flow(script("many", "output = list(range(input))"))
    path = save(studio, graph, "--input", "50000")
    assert (path.stat().st_size < 500, studio("test").code) == (True, 0)
    studio("check", flow(script("many", "output = list(range(1, input + 1))")))
    assert "node 'many': expected" in studio("test").out


def test_an_effect_with_no_pin_fails_the_test_even_if_the_flow_handles_it(studio):
    graph = flow(node("fetch", "python", code=FETCH), script("mend"), wires="fetch.error>mend")
    studio("check", graph)
    case = {"flow": "test.flow.json", "input": 1}
    Path("a.test.json").write_text(json.dumps(case))
    done = studio("test")
    assert (done.code, "'fetch' has effects and no pin" in done.out) == (1, True)
    assert not Path("calls").exists()
    Path("a.test.json").write_text(json.dumps(case | {"live": ["fetch"]}), encoding="utf-16")
    assert (studio("test").code, Path("calls").exists()) == (0, True)


def test_effects_in_loops_and_called_flows_and_failures_are_pinned(studio):
    studio("check", flow(node("half", "python", code="output = 6 // input"), id="called"))
    graph = flow(
        node("each", "for_each"),
        node("call", "subflow", "each", flow="called"),
        script("mend", "output = 'none'", "each"),
        wires="call.error>mend",
    )
    written = json.loads(save(studio, graph, "--input", "[2, 0]").read_text())
    assert [(p["node"], p["iteration"], "failure" in p) for p in written["pins"]] == [
        ("call", "0", False),
        ("call", "1", True),
    ]
    assert (written["expect"]["value"], studio("test").code) == ([3, "none"], 0)


def test_a_test_follows_its_renamed_workflow(studio):
    save(studio, flow(script("a")))
    Path("test.flow.json").rename("other.flow.json")
    assert studio("test", "other.flow.json").code == 0


def test_a_broken_test_is_reported_with_its_line_and_no_tests_is_an_error(studio):
    Path("other-tool.test.json").write_text("[]")
    assert studio("test").code == 2
    Path("a.test.json").write_text('{"flow": "x",\n"expect": {"status": "fine"}}')
    done = studio("test")
    assert (done.code, "a.test.json: line 2: expect.status" in done.out) == (1, True)


@pytest.mark.parametrize("scenario", sorted(CASES.glob("*.json")), ids=lambda path: path.stem)
def test_a_bpmn_run_replays_with_its_outside_events(studio, scenario):
    case = json.loads(scenario.read_text())
    files = [Path(shutil.copy(CASES / name, ".")).name for name in case["files"]]
    for name in files[1:]:
        studio("convert", name, "--to", "flow", "--out", ".")
    Path("events").write_text(json.dumps(case.get("script", [])))
    start = ["--process", case["process"]] if "process" in case else []
    save(studio, *files, *start, "--vars", json.dumps(case.get("input", {})), "--events", "events")
    done = studio("test")
    assert done.code == 0, done.out


def test_pytest_collects_the_same_files(studio):
    save(studio, flow(script("a", "output = 1")), name="good")
    Path("bad.test.json").write_text('{"flow": "test.flow.json", "expect": {"value": 2}}')
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
    assert "value: expected 2, got 1" in done.stdout


def test_a_test_file_of_the_first_format_still_runs_and_still_compares(studio):
    shutil.copytree(CASES.parent / "saved_test", ".", dirs_exist_ok=True)
    done = studio("test")
    assert done.code == 0, done.out
    path = Path("orders.flow.json")
    path.write_text(path.read_text().replace("30000", "30001").replace("+ vars.fee", ""))
    said = studio("test").out
    assert "value.sum: expected 41, got 40" in said
    assert "node 'many': expected" in said


def test_a_test_is_not_taken_over_by_a_workflow_that_gets_the_old_file_name(studio):
    save(studio, flow(script("a", "output = 1")))
    Path("test.flow.json").rename("other.flow.json")
    Path("test.flow.json").write_text('{"format": 1, "id": "newcomer", "nodes": []}')
    assert [studio("test", name).code for name in ("other.flow.json", "test.flow.json")] == [0, 2]


def test_a_run_that_used_a_pin_becomes_a_test_without_what_only_fed_it(studio):
    graph = flow(
        node("login", "python"), node("fetch", "python"), script("use", "output = input + 1")
    )
    studio("pin", "set", graph, "fetch", "--value", "4")
    written = json.loads(save(studio, graph, "--pins").read_text())
    assert (written["skip"], written["pins"]) == (["login"], [{"node": "fetch", "value": 4}])
    assert (written["expect"]["value"], studio("test").code) == (5, 0)

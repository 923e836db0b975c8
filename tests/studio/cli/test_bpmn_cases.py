"""The BPMN scenarios in tests/fixtures/bpmn_cases, through `studio run`."""

import json

import pytest

from studio.cli.main import main
from tests.support.needs import ROOT

CASES = ROOT / "tests" / "fixtures" / "bpmn_cases"
EXIT_CODES = {"completed": 0, "failed": 1, "waiting": 3}


@pytest.mark.parametrize("converted", [False, True], ids=["bpmn", "flow file"])
@pytest.mark.parametrize("path", sorted(CASES.glob("*.json")), ids=lambda path: path.stem)
def test_a_scenario_ends_as_it_says(path, converted, tmp_path, monkeypatch, capsys):
    case = json.loads(path.read_text())
    monkeypatch.chdir(tmp_path)
    files = [CASES / name for name in case["files"]]
    if converted:
        assert main(["convert", *map(str, files), "--to", "flow", "--out", "."]) == 0
        files = [f"{file.stem}.flow.json" for file in files]
        capsys.readouterr()
    (tmp_path / "events.json").write_text(json.dumps(case["script"]))
    options = ["--vars", json.dumps(case["input"]), "--events", "events.json", "--json"]
    if "process" in case:
        options += ["--process", case["process"]]

    code = main(["run", *map(str, files), *options, *(["--no-record"] if converted else [])])

    report, expect = json.loads(capsys.readouterr().out), case["expect"]
    completed, order = report["completed"], expect.get("order", [])
    assert (report["status"], code) == (expect["status"], EXIT_CODES[expect["status"]])
    assert {name: report["vars"].get(name) for name in expect.get("vars", {})} == expect.get(
        "vars", {}
    )
    assert set(expect.get("ran", [])) <= set(completed)
    assert not set(expect.get("not_ran", [])) & set(completed)
    assert [node for node in dict.fromkeys(completed) if node in order] == order
    assert set(expect.get("waiting", [])) <= set(report["waiting"])


def test_the_run_that_an_event_starts_is_narrated(studio, tmp_path):
    (tmp_path / "events.json").write_text('[{"message": "enquiry", "vars": {"sender": "Mo"}}]')
    said = studio("run", str(CASES / "models/enquiry.bpmn"), "--events", "events.json").err
    assert said.splitlines()[:3] == ["completed  asked", "completed  greet", "completed  end"]

"""Where a package is missing or SQLite is too old, each front says what is lacking."""

import json
import subprocess
import sys

import pytest
import xlsxwriter

from executors.expressions.cel.language import NOT_INSTALLED
from executors.graph.flow_file import dump_flow
from tests.support import mwl
from tests.support.command import COMMAND, WITHOUT_CEL, environment, starting_with
from tests.support.flows import flow, node, script
from tests.support.needs import require_cel

OLD_SQLITE = """
import sqlite3
for module in (sqlite3, sqlite3.dbapi2):
    module.sqlite_version, module.sqlite_version_info = "3.34.1", (3, 34, 1)
"""
# A run that only failed at the expression would be caught, and complete.
CATCHING = mwl.graph(mwl.call(mwl.mock(value="{{ 1 + 1 }}"), catch=mwl.catch("s1")))


@pytest.fixture
def call(tmp_path):
    """Runs a command beside a data graph and an MWL definition, on a machine with this lack."""
    (tmp_path / "data.flow.json").write_bytes(dump_flow(flow(script("a", "output = 42"))))
    (tmp_path / "steps.mwl.json").write_bytes(mwl.encoded(CATCHING))

    def call(lack, *command):
        options = {"env": environment(**starting_with(lack, tmp_path)), "cwd": tmp_path}
        return subprocess.run(command, capture_output=True, text=True, **options)

    return call


@pytest.mark.parametrize("command", ["check", "run", "publish"])
def test_without_cel_a_command_refuses_mwl_and_names_the_remedy_once(call, command):
    done = call(WITHOUT_CEL, COMMAND, command, "steps.mwl.json")
    assert (done.returncode, done.stderr) == (2, f"steps.mwl.json: {NOT_INSTALLED}\n")


def test_without_cel_the_library_refuses_mwl(call):
    code = "import studio\nprint(*[p.message for p in studio.check('steps.mwl.json')])\n"
    done = call(WITHOUT_CEL, sys.executable, "-c", code + "studio.run('steps.mwl.json')")
    assert done.stdout == f"{NOT_INSTALLED}\n"
    assert done.stderr.endswith(f"FlowError: steps.mwl.json: {NOT_INSTALLED}\n")


def test_without_cel_a_stored_run_is_left_waiting_for_a_process_that_has_it(call, tmp_path):
    require_cel()
    waiting = mwl.graph(mwl.sleep("PT1H"), mwl.ret("{{ 1 + 1 }}"))
    (tmp_path / "steps.mwl.json").write_bytes(mwl.encoded(waiting))
    run_id = json.loads(call("", COMMAND, "run", "steps.mwl.json", "--json").stdout)["run_id"]
    later = "\nimport time\ntime.time = lambda now=time.time: now() + 3600"
    resume = (COMMAND, "runs", "resume", run_id)
    refused = call(WITHOUT_CEL + later, *resume)
    assert (refused.returncode, NOT_INSTALLED in refused.stderr) == (2, True)
    resumed = call(later, *resume)
    assert (resumed.returncode, resumed.stdout) == (0, "2\n")


def test_without_cel_a_data_graph_runs(call):
    done = call(WITHOUT_CEL, COMMAND, "run", "data.flow.json", "--json")
    assert json.loads(done.stdout)["result"] == {"type": "success", "value": 42}


def test_without_cel_mwl_is_converted_both_ways(call, tmp_path):
    for words in ("steps.mwl.json --to flow --out a", "a/steps.flow.json --to mwl --out b"):
        call(WITHOUT_CEL, COMMAND, "convert", *words.split()).check_returncode()
    converted = (tmp_path / "b/steps.mwl.json").read_text()
    assert json.loads(converted) == json.loads(mwl.encoded(CATCHING))


def test_without_calamine_reading_a_workbook_fails_with_the_remedy(call, tmp_path):
    xlsxwriter.Workbook(tmp_path / "a.xlsx").close()
    reading = flow(node("read", "read_table", path="a.xlsx"))
    (tmp_path / "data.flow.json").write_bytes(dump_flow(reading))
    lack = "import sys\nsys.modules['python_calamine'] = None"
    result = json.loads(call(lack, COMMAND, "run", "data.flow.json", "--json").stdout)["result"]
    assert "needs the package python-calamine" in result["message"]
    assert result["message"].endswith("use Python 3.14, or save the sheet as CSV")


@pytest.mark.parametrize(
    "words", ["run data.flow.json", "runs list", "--port 0 --no-browser", "serve --port 0"]
)
def test_an_old_sqlite_stops_a_command_or_a_server_with_one_line(call, words):
    done = call(OLD_SQLITE, COMMAND, *words.split())
    (line,) = done.stderr.splitlines()
    assert "has SQLite 3.34.1, and the studio needs 3.35 or later; use a Python with" in line
    assert (done.returncode, done.stdout) == (2, "")


def test_an_old_sqlite_stops_the_library_from_recording(call):
    code = "import studio\nstudio.run('data.flow.json', workspace='.', record=True)"
    done = call(OLD_SQLITE, sys.executable, "-c", code)
    assert "StorageError: this Python has SQLite 3.34.1" in done.stderr.splitlines()[-1]


def test_an_old_sqlite_does_not_matter_on_postgresql(call, postgres_url):
    done = call(OLD_SQLITE, COMMAND, "--database", postgres_url, "run", "data.flow.json", "--json")
    assert json.loads(done.stdout)["status"] == "completed"

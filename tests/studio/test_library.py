import re
import subprocess
import sys

import pandas as pd
import pytest

import studio
from executors.graph.flow_file import dump_flow
from tests.support.flows import flow, node, script
from tests.support.needs import ROOT

GRAPH = flow(script("a", "vars.x = input\noutput = input + 1"), script("b", "output = input * 2"))


def test_the_docs_list_exactly_the_names_that_it_exports():
    page = (ROOT / "docs/reference/library.md").read_text("utf-8")
    table = page.partition("## What is public")[2]
    names = "".join(line.split("|")[1] for line in table.splitlines() if line.startswith("|"))
    assert sorted(re.findall(r"`(\w+)`", names)) == sorted(studio.__all__)


def test_an_unknown_run_raises_an_error_that_a_program_can_name(tmp_path):
    with pytest.raises(studio.UserError, match="abc"):
        studio.open_run("abc", workspace=tmp_path)


def test_load_and_run_leave_nothing_behind(tmp_path):
    path = tmp_path / "test.flow.json"
    path.write_bytes(dump_flow(GRAPH))
    assert studio.run(studio.load(path), 1, workspace=tmp_path).value == 4
    assert list(tmp_path.iterdir()) == [path]


def test_a_debug_session_halts_before_every_node():
    with studio.debug(GRAPH, 1) as session:
        assert (session.node, session.report.completed) == ("a", [])
        session.step()
        memory = session.memory
        assert (session.node, memory.get_node_output("a"), memory.get_global("x")) == ("b", 2, 1)
        assert (session.step().value, session.node) == (4, None)


def test_check_gives_problems_and_raises_nothing():
    assert studio.check(GRAPH) == []
    assert [problem.node for problem in studio.check(flow(node("x", "nonsense")))] == ["x"]


async def test_it_works_inside_a_running_loop_as_in_a_notebook():
    assert studio.run(GRAPH, 2).value == 6


def test_importing_it_loads_no_ui_and_no_database():
    heavy = "{'nicegui', 'sqlalchemy', 'lxml'}"
    code = f"import studio, sys; studio.run; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("options", "error", "said"),
    [
        ({"var": {}}, TypeError, "no option 'var'"),
        ({"vars": [1]}, TypeError, "vars takes a mapping"),
        ({"calls": "a.json"}, TypeError, "calls takes a list"),
        ({"pins": "typo"}, studio.FlowError, "test.flow.json: the pin set 'typo' is empty"),
        ({"breakpoints": ["c"]}, studio.FlowError, "test.flow.json: there is no node 'c'"),
    ],
)
def test_a_mistaken_option_is_refused_and_not_ignored(tmp_path, options, error, said):
    path = tmp_path / "test.flow.json"
    path.write_bytes(dump_flow(GRAPH))
    with pytest.raises(error, match=said):
        studio.debug(path, 1, workspace=tmp_path, **options)


def test_a_breakpoint_may_be_a_nodes_name():
    with studio.debug(flow(script("a"), {**script("b"), "name": "Last"}), breakpoints="Last") as at:
        assert at.node == "b"


def test_the_input_may_be_a_data_frame():
    assert studio.run(flow(script("a")), pd.DataFrame({"n": [1]})).value == [{"n": 1}]


def test_a_mistyped_extent_of_a_partial_run_is_refused(tmp_path):
    with (
        studio.debug(flow(script("a")), workspace=tmp_path) as session,
        pytest.raises(ValueError, match="there is no extent 'From'"),
    ):
        session.rerun("a", "From")

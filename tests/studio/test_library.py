import subprocess
import sys

import studio
from executors.graph.flow_file import dump_flow
from tests.flows import flow, node, script

GRAPH = flow(script("a", "vars.x = input\noutput = input + 1"), script("b", "output = input * 2"))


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

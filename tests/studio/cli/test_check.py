"""`studio check --json`"""

from tests.support import processes as p
from tests.support.flows import flow, node, script

BROKEN = flow({**script("script_1811bd6eaa", "output = ("), "name": "Load"}, id="broken")


def places(checked):
    return [(each["file"], each["node"], each["severity"]) for each in checked.json]


def test_a_sound_file_gives_an_empty_list(studio):
    assert studio("check", flow(script("a")), "--json") == (0, "[]\n", "")


def test_a_problem_has_its_file_line_node_severity_and_message(studio, tmp_path):
    checked = studio("check", BROKEN, "--json")
    [found] = checked.json
    assert (checked.code, checked.err) == (2, "")
    assert list(found) == ["file", "line", "node", "edge", "severity", "message"]
    assert places(checked) == [("broken.flow.json", "script_1811bd6eaa", "error")]
    lines = (tmp_path / "broken.flow.json").read_text().splitlines()
    assert "script_1811bd6eaa" in "".join(lines[found["line"] - 1 : found["line"] + 1])
    assert studio("check", BROKEN).err.endswith(f"node 'Load': {found['message']}\n")


def test_warnings_alone_leave_the_exit_code_zero(studio):
    checked = studio("check", p.process("start>catch>end", catch=p.catch(p.on("timer"))), "--json")
    assert (checked.code, places(checked)) == (0, [("test.flow.json", "catch", "warning")])


def test_files_that_cannot_be_read_are_listed_and_the_rest_still_checked(studio, tmp_path):
    (tmp_path / "cut.json").write_text('{\n"id": ')
    (tmp_path / "cut.bpmn").write_text("<definitions")
    (tmp_path / "noise").write_bytes(bytes(range(256)))
    bad = ["missing.json", "cut.json", "cut.bpmn", "noise", "."]
    checked = studio("check", *bad, "--json", BROKEN)
    assert checked.code == 2
    assert [each["file"] for each in checked.json] == [*bad, "broken.flow.json"]
    assert checked.json[1]["line"] == 2


def test_a_called_workflows_problem_is_in_its_own_file(studio, tmp_path):
    studio("check", BROKEN)
    checked = studio("check", flow(node("call", "subflow", flow="broken")), "--json")
    assert places(checked) == [(str(tmp_path / "broken.flow.json"), "script_1811bd6eaa", "error")]


def test_node_files_that_were_not_loaded_are_a_warning(studio, tmp_path):
    (tmp_path / "nodes").mkdir()
    (tmp_path / "nodes" / "mine.py").write_text("")
    [found] = studio("check", flow(script("a")), "--json").json
    assert found["severity"] == "warning" and "not trusted" in found["message"]

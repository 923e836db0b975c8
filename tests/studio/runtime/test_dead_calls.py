import pytest

from executors.nodes import builtin_types
from studio.runtime.loading import dead_calls
from studio.store.folder import Folder
from tests.support.processes import element, process


@pytest.mark.parametrize(
    ("called", "warned"),
    [("gone", ["call"]), ("beside", []), ("test", []), ("=name", []), ("${name}", []), (7, [])],
)
def test_a_call_is_warned_of_if_it_names_nothing_in_the_workspace(tmp_path, called, warned):
    (tmp_path / "b.flow.json").write_text(process("a", id="beside").model_dump_json())
    flow = process("start>call", call=element("call_activity", process=called))
    assert [p.node for p in dead_calls([flow], builtin_types(), [Folder(tmp_path)])] == warned

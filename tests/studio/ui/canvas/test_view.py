from executors.graph.document import Flow
from executors.graph.edits import Delete, Document, UpdateNode
from executors.nodes import builtin_types
from studio.ui.canvas.view import View


def document_of(*nodes, **fields):
    return Document(Flow(id="test", nodes=list(nodes), **fields), builtin_types())


def marks(node):
    [drawn] = View(document_of({"id": "a", **node}, dialect="bpmn")).patch()["nodes"]
    return drawn["marks"]


def test_a_patch_holds_only_what_changed():
    nodes = [{"id": id, "type": "script"} for id in "abc"]
    document = document_of(*nodes, edges=[{"id": "ac", "from": "a", "to": "c"}])
    view = View(document)
    view.patch()
    document.apply(UpdateNode(id="b", changes={"disabled": True}))
    document.apply(Delete(nodes=["c"]))
    patch = view.patch()
    assert [node["id"] for node in patch["nodes"]] == ["b"]
    assert (patch["edges"], patch["removedNodes"], patch["removedEdges"]) == ([], ["c"], ["ac"])


def test_a_node_added_to_a_file_by_hand_is_placed_clear_of_the_rest_without_an_edit():
    layout = {"nodes": {"a": {"x": 16, "y": 16}}}
    document = document_of(*({"id": id, "type": "script"} for id in "ab"), layout=layout)
    a, b = (node["at"] for node in View(document).patch()["nodes"])
    assert a == {"x": 16, "y": 16}
    assert b["y"] >= 16 + 64
    assert list(document.flow.layout.nodes) == ["a"]


def test_a_node_of_an_unknown_type_is_still_drawn():
    [drawn] = View(document_of({"id": "a", "type": "gone"})).patch()["nodes"]
    assert (drawn["shape"], drawn["summary"]) == ("card", "Unknown type “gone”")


def test_an_event_is_marked_by_its_position_triggers_and_whether_it_interrupts():
    params = {"triggers": [{}, {"kind": "timer"}], "parallel": True, "interrupting": False}
    assert marks({"type": "boundary_event", "params": params}) == {
        "position": "boundary",
        "trigger": "parallel",
        "throws": False,
        "dashed": True,
    }


def test_an_activity_is_marked_by_its_type_loop_and_role():
    node = {"type": "script", "loop": {"kind": "sequential"}, "params": {"for_compensation": True}}
    assert marks(node) == {
        "icon": "code",
        "envelope": None,
        "border": None,
        "markers": ["sequential", "compensation"],
    }

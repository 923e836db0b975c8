import pytest

from executors.graph.document import Flow, Placement
from executors.graph.edits import (
    AddNode,
    Arrange,
    Batch,
    Connect,
    Delete,
    EditRefused,
    Insert,
    Paste,
    Port,
    Reconnect,
    RenameNode,
    Reparent,
    Retype,
    UpdateEdge,
    UpdateFlow,
    UpdateNode,
)
from tests.executors.graph.edits.sample_flows import node, sketch, wires

AB = "a:main>b:main"


def set_params(id, **params):
    return UpdateNode(id=id, changes={"params": params})


@pytest.mark.parametrize(
    "edit",
    [
        AddNode(type="script", after=Port(node="b")),
        Arrange(nodes={"a": Placement(x=1, y=2)}),
        Batch(edits=[Delete(nodes=["a"]), Connect(from_node="b", to_node="c")]),
        Connect(from_node="b", to_node="c"),
        Delete(nodes=["b"]),
        Insert(id="c", key=AB),
        Paste(flow=sketch("x y", "x>y").flow),
        Reconnect(key=AB, from_node="a", to_node="c"),
        RenameNode(id="a", name="First"),
        Reparent(ids=["a"], parent="box"),
        Retype(id="c", type="start"),
        UpdateEdge(key=AB, changes={"name": "yes"}),
        UpdateFlow(changes={"concurrency": 2}),
        UpdateNode(id="a", changes={"disabled": True}),
    ],
    ids=lambda edit: edit.op,
)
def test_every_edit_is_one_step_that_undo_and_redo_retrace(edit):
    document = sketch([{"id": "a"}, {"id": "b"}, {"id": "c"}, {"id": "box", "type": "each"}], "a>b")
    before = document.flow.model_dump_json()
    document.apply(edit)
    after = document.flow.model_dump_json()
    assert after != before
    assert Flow.model_validate_json(after) == document.flow
    document.undo()
    assert (document.flow.model_dump_json(), document.can_undo) == (before, False)
    document.redo()
    assert (document.flow.model_dump_json(), document.can_redo) == (after, False)


def test_a_batch_with_one_refused_edit_changes_nothing():
    document = sketch("a b", "a>b")
    with pytest.raises(EditRefused):
        document.apply(Batch(edits=[Delete(nodes=["a"]), Connect(from_node="b", to_node="b")]))
    assert (wires(document), document.can_undo) == (["a>b"], False)


def test_typing_in_one_field_is_one_step_and_another_field_starts_the_next():
    document = sketch("a")
    for params in ({"code": "x"}, {"code": "xy"}, {"code": "xy", "value": "1"}):
        document.apply(set_params("a", **params))
    document.undo()
    assert node(document, "a").params == {"code": "xy"}
    document.undo()
    assert node(document, "a").params == {}


def test_each_flip_of_a_switch_is_its_own_step():
    document = sketch("a")
    for disabled in (True, False):
        document.apply(UpdateNode(id="a", changes={"disabled": disabled}))
    document.undo()
    assert node(document, "a").disabled


def test_retyping_a_port_name_through_empty_keeps_its_wire():
    switch = {"id": "s", "type": "switch", "params": {"ports": ["x", "y"]}}
    document = sketch([switch, {"id": "a"}], "s:x>a")
    for name in ("", "y", "yes"):
        document.apply(set_params("s", ports=[name, "y"]))
    assert wires(document) == ["s:yes>a"]


def test_a_form_that_goes_on_changing_its_values_cannot_alter_the_flow():
    document, params = sketch("a"), {"rows": [1]}
    document.apply(UpdateNode(id="a", changes={"params": params}))
    params["rows"].append(2)
    assert node(document, "a").params == {"rows": [1]}


def test_subscribers_hear_of_real_changes_and_their_cause():
    document, causes = sketch("a"), []
    stop = document.subscribe(lambda change: causes.append(change.cause))
    document.apply(set_params("a"))
    document.apply(set_params("a", code="x"))
    document.undo()
    document.reset(sketch("b").flow)
    stop()
    document.apply(Delete(nodes=["b"]))
    assert causes == ["edit", "undo", "reset"]


def test_assumed_positions_reach_the_flow_only_with_an_edit():
    document = sketch("a b")
    document.assume({"a": Placement(x=1, y=2)})
    document.apply(set_params("a"))
    assert (document.flow.layout.nodes, document.can_undo) == ({}, False)
    document.apply(Connect(from_node="a", to_node="b"))
    assert document.flow.layout.nodes == {"a": Placement(x=1, y=2)}


def test_a_flow_with_a_repeated_id_is_not_edited_into_losing_a_node():
    with pytest.raises(EditRefused, match="Several nodes have the id 'a'"):
        sketch("a a b").apply(Delete(nodes=["b"]))

"""Edits whose rules depend on the real node types."""

import pytest

from executors.graph.document import Flow
from executors.graph.edits import Connect, Document, EditRefused, Paste, RenameNode, Retype
from executors.graph.middleware.targets import FINALLY
from executors.nodes import builtin_types
from studio.bridges.bpmn import export_bpmn, import_bpmn
from tests.support.needs import shared


def process():
    undo = {"attached_to": "task", "params": {"triggers": [{"kind": "compensation"}]}}
    nodes = [
        {"id": "start", "type": "start_event"},
        {"id": "task", "type": "service_task", "params": {"executor": "x", "retries": "2"}},
        {"id": "undo", "type": "boundary_event", **undo},
        {"id": "handler", "type": "script"},
        {"id": "aside", "type": "sub_process", "params": {"triggered_by_event": True}},
        {"id": "end", "type": "end_event"},
    ]
    edges = [{"from": "start", "to": "task"}]
    flow = Flow(id="p", dialect="bpmn", routing="token", nodes=nodes, edges=edges)
    return Document(flow, builtin_types())


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (Connect(from_node="end", to_node="task"), "“end” has no output"),
        (Connect(from_node="task", to_node="start"), "“start” takes no input"),
        (Connect(from_node="task", to_node="aside"), "An event sub-process has no sequence flows"),
        (Retype(id="start", type="end_event"), "“start” has no output"),
        (Retype(id="task", type="end_event"), "same shape"),
    ],
)
def test_bpmn_refuses_what_its_notation_forbids(edit, reason):
    with pytest.raises(EditRefused, match=reason):
        process().apply(edit)


def test_a_compensation_boundary_is_joined_to_its_handler_by_an_association():
    document = process()
    document.apply(Connect(from_node="undo", to_node="handler"))
    assert document.flow.edges[-1].kind == "association"


def test_a_new_type_keeps_the_parameters_that_it_knows():
    document = process()
    document.apply(Retype(id="task", type="send_task"))
    assert document.flow.nodes[1].params == {"executor": "x", "retries": "2"}
    document.apply(Retype(id="task", type="user_task"))
    assert document.flow.nodes[1].params == {}


def test_a_pasted_parameter_that_names_a_node_names_its_copy():
    nodes = [
        {"id": "a", "type": "remember"},
        {"id": "b", "type": "remember", "params": {"node": "a"}},
    ]
    document = Document(Flow(id="f", nodes=nodes), builtin_types())
    document.apply(Paste(flow=document.copy(["a", "b"])))
    *_, a, b = document.flow.nodes
    assert b.params == {"node": a.id}


def test_a_pasted_copy_of_a_whole_diagram_exports_with_every_element():
    flow, _ = import_bpmn(shared("corpus", "miwg", "reference", "C.1.0.bpmn").read_bytes(), "file")
    document = Document(flow, builtin_types())
    document.apply(Paste(flow=document.copy(node.id for node in flow.nodes), y=1000))
    again, _ = import_bpmn(export_bpmn(document.flow, builtin_types()), "file")
    assert (len(again.nodes), len(again.edges)) == (2 * len(flow.nodes), 2 * len(flow.edges))


def test_an_mwl_port_has_one_next_step_which_may_be_an_earlier_one():
    nodes = [{"id": id, "type": "mwl_pass"} for id in "abc"]
    document = Document(Flow(id="f", dialect="mwl", routing="token", nodes=nodes), builtin_types())
    document.apply(Connect(from_node="a", to_node="b"))
    document.apply(Connect(from_node="b", to_node="a"))
    with pytest.raises(EditRefused, match="“a” has a next step"):
        document.apply(Connect(from_node="a", to_node="c"))


def test_calls_follow_the_rename_of_an_mwl_flow_unless_they_mean_a_nearer_one():
    def flow(name):
        call = {"call": {"flow": name}}
        clean_up = [{"provider": FINALLY, "onAlways": {"with": call}}]
        nodes = [
            {"id": "outer", "type": "mwl_flow", "name": name},
            {"id": "step", "type": "mwl_call", "params": call, "middleware": clean_up},
            {"id": "other", "type": "mwl_flow"},
            {"id": "nearer", "type": "mwl_flow", "name": "Old", "parent": "other"},
            {
                "id": "kept",
                "type": "mwl_call",
                "parent": "other",
                "params": {"call": {"flow": "Old"}},
            },
        ]
        return Flow(id="f", dialect="mwl", routing="token", nodes=nodes, middleware=clean_up)

    document = Document(flow("Old"), builtin_types())
    document.apply(RenameNode(id="outer", name="New"))
    assert document.flow == flow("New")

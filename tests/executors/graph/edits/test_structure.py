import pytest

from executors.graph.edits import (
    AddNode,
    Connect,
    Delete,
    EditRefused,
    Paste,
    Port,
    Reparent,
    UpdateEdge,
    UpdateFlow,
    UpdateNode,
)
from tests.executors.graph.edits.sample_flows import node, sketch, wires

NESTED = [
    {"id": "start", "type": "start"},
    {"id": "a"},
    {"id": "b"},
    {"id": "box", "type": "each"},
    {"id": "inner", "type": "each", "parent": "box"},
]
POOLS = [
    {"id": "us", "type": "pool"},
    {"id": "them", "type": "pool"},
    {"id": "task", "type": "task", "parent": "us"},
    {"id": "timer", "type": "event", "parent": "us", "attached_to": "task"},
    {"id": "choice", "type": "gateway", "parent": "us"},
    {"id": "reply", "type": "task", "parent": "them"},
    {"id": "form", "type": "data", "parent": "us"},
    {"id": "aside", "type": "annotation"},
]


def process(wires=""):
    return sketch(POOLS, wires, dialect="bpmn", routing="token")


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (Connect(from_node="b", to_node="a"), "cycle: a → b → a"),
        (Connect(from_node="a", from_port="error", to_node="a"), "cycle: a → a"),
        (Connect(from_node="a", to_node="b"), "already wired"),
        (Connect(from_node="a", to_node="inner"), "border of a container"),
        (Connect(from_node="a", from_port="odd", to_node="b"), "no output called “odd”"),
        (Connect(from_node="a", to_node="start"), "takes no input"),
        (Connect(from_node="a", to_node="gone"), "no node 'gone'"),
        (Reparent(ids=["box"], parent="inner"), "inside itself"),
        (Reparent(ids=["a"], parent="b"), "cannot hold"),
        (AddNode(type="nope"), "no node type"),
        (UpdateNode(id="a", changes={"id": "z"}), "'id' cannot be set"),
        (UpdateFlow(changes={"concurrency": 0}), "concurrency"),
    ],
)
def test_a_refusal_gives_its_reason(edit, reason):
    document = sketch(NESTED, "a>b")
    assert reason in document.why_not(edit)
    with pytest.raises(EditRefused, match=reason):
        document.apply(edit)


def test_a_token_graph_may_have_a_cycle():
    assert (
        sketch("a b", "a>b", routing="token").why_not(Connect(from_node="b", to_node="a")) is None
    )


def test_a_new_node_gets_a_free_name_and_never_the_id_of_a_deleted_one():
    document = sketch("")
    [first] = document.apply(AddNode(type="script")).created
    document.apply(Delete(nodes=[first]))
    [second] = document.apply(AddNode(type="script")).created
    document.apply(AddNode(type="script", after=Port(node=second)))
    assert second != first
    assert wires(document) == ["Script>Script 2"]


def test_a_wire_takes_the_first_free_input():
    document = sketch([{"id": "a"}, {"id": "b"}, {"id": "m", "type": "merge"}])
    for id in "ab":
        document.apply(Connect(from_node=id, to_node="m"))
    assert [edge.to_port for edge in document.flow.edges] == ["a", "b"]


def test_a_node_put_into_a_wire_and_deleted_again_leaves_the_chain_whole():
    document = sketch("a b", "a:error>b")
    [new] = document.apply(AddNode(type="script", into="a:error>b:main")).created
    assert wires(document) == ["a:error>Script", "Script>b"]
    document.apply(Delete(nodes=[new]))
    assert wires(document) == ["a:error>b"]


def test_deleting_takes_contents_boundary_events_and_their_wires():
    document = process("task>choice timer>choice")
    document.apply(Delete(nodes=["task", "them"]))
    assert [n.id for n in document.flow.nodes] == ["us", "choice", "form", "aside"]
    assert wires(document) == []


def test_moving_into_a_container_cuts_only_the_wires_that_would_cross_and_says_so():
    document = sketch(NESTED, "start>a a>b")
    outcome = document.apply(Reparent(ids=["a", "b"], parent="box"))
    assert wires(document) == ["a>b"]
    assert outcome.notices == ["Removed 1 wire that would cross a container's border."]


def test_a_boundary_event_follows_its_host_into_another_container():
    document = process()
    document.apply(Reparent(ids=["task"], parent="them"))
    assert (node(document, "timer").parent, node(document, "timer").attached_to) == ("them", "task")


def test_a_lost_port_takes_only_its_own_wires():
    switch = {"id": "s", "type": "switch", "params": {"ports": ["x", "y"]}}
    document = sketch([switch, {"id": "a"}], "s:x>a s:y>a s:error>a")
    document.apply(UpdateNode(id="s", changes={"params": {"ports": ["y"]}}))
    assert wires(document) == ["s:y>a", "s:error>a"]


@pytest.mark.parametrize(
    ("start", "end", "kind"),
    [
        ("task", "choice", "flow"),
        ("task", "reply", "message"),
        ("them", "task", "message"),
        ("task", "form", "data"),
        ("aside", "choice", "association"),
    ],
)
def test_the_ends_of_a_wire_decide_its_kind(start, end, kind):
    document = process()
    document.apply(Connect(from_node=start, to_node=end))
    assert [edge.kind for edge in document.flow.edges] == [kind]


def test_a_gateway_sends_no_message_and_a_boundary_event_takes_no_flow():
    assert "Only messages" in process().why_not(Connect(from_node="choice", to_node="reply"))
    assert "takes no input" in process().why_not(Connect(from_node="choice", to_node="timer"))


def test_a_node_has_one_default_flow():
    document = sketch("a b c", "a>b a>c", routing="token")
    for edge in document.flow.edges:
        document.apply(UpdateEdge(key=edge.key, changes={"default": True}))
    assert [edge.default for edge in document.flow.edges] == [False, True]


def test_a_pasted_copy_is_placed_wired_and_refers_to_itself():
    nodes = [
        {"id": "far"},
        {"id": "box", "type": "each"},
        {"id": "a", "name": "Load", "parent": "box"},
        {"id": "b", "parent": "box", "params": {"code": "nodes.Load + nodes['a'] + nodes.far"}},
    ]
    at = {"box": {"x": 500, "y": 500}, "a": {"x": 10, "y": 20}, "b": {"x": 110, "y": 20}}
    document = sketch(nodes, "far>box a>b", layout={"nodes": at})
    created = document.apply(Paste(flow=document.copy(["a", "b"]), x=7, y=8)).created
    assert wires(document) == ["far>box", "Load>b", "Load 2>b 2"]
    copy = node(document, created[1])
    assert copy.params["code"] == """nodes["Load 2"] + nodes['Load 2'] + nodes.far"""
    assert (copy.parent, document.placement(copy.id).x, document.placement(copy.id).y) == (
        None,
        107,
        8,
    )


def test_nodes_are_not_pasted_into_another_dialect():
    assert "bpmn workflow" in sketch("a").why_not(Paste(flow=process().copy(["task"])))

import pytest
from lxml import etree

from executors.graph.document import Edge, Flow, Layout, Node, Placement
from executors.graph.layout import lay_out
from executors.graph.problems import FlowError
from executors.nodes import builtin_types
from executors.nodes.bpmn.params import PARAMS
from studio.bridges.bpmn import export_bpmn, import_bpmn
from tests.support import flows
from tests.support.bpmn_files import (
    definitions,
    diagram,
    extensions,
    losses,
    meaning,
    process,
    read,
    schema_errors,
    sequence,
    shape,
    write,
)

LANES = process(
    '<laneSet><lane id="up"><flowNodeRef>a</flowNodeRef></lane><lane id="down"/></laneSet>'
    '<task id="a"/>',
    diagram("p", shape("up", 0, 0, 500, 100), shape("down", 0, 100, 500, 100), shape("a", 50, 10)),
)


def bpmn(*nodes, edges=()):
    flow = Flow(id="p", dialect="bpmn", routing="token", nodes=list(nodes), edges=list(edges))
    return flow.model_copy(update={"layout": lay_out(flow, builtin_types())})


def moved(flow, node_id, **fields):
    nodes = {**flow.layout.nodes, node_id: flow.layout.nodes[node_id].model_copy(update=fields)}
    return flow.model_copy(update={"layout": Layout(nodes=nodes, edges=flow.layout.edges)})


def checked(flow):
    """The exported tree, which is valid, means the same and exports to itself."""
    exported = write(flow)
    laid_out = flow.model_copy(update={"layout": lay_out(flow, builtin_types())})
    assert schema_errors(exported) == []
    assert meaning(read(exported)) == meaning(laid_out)
    assert write(read(exported)) == exported
    return etree.fromstring(exported)


def named(root, name):
    return list(root.iter(f"{{*}}{name}"))


def test_what_the_studio_does_not_understand_survives_an_edit():
    odd = extensions('<x:odd xmlns:x="urn:x" a="1">text<!-- note --><x:b/></x:odd>')
    notes = '<documentation id="d">One</documentation><documentation>Two</documentation>'
    xml = process(f'<task id="a" xmlns:y="urn:y" y:colour="red">{notes}{odd}</task>')
    flow = read(xml)
    edited = flow.model_copy(update={"nodes": [flow.nodes[0].model_copy(update={"name": "A"})]})

    assert flow.nodes[0].notes == "One\n\nTwo"
    assert losses(etree.fromstring(xml), checked(edited)) == []


def test_every_type_of_node_can_be_authored_and_exported():
    hosts = {"boundary_event": "task"}
    nodes = [Node(id=t, type=t, name=t, notes="Why", attached_to=hosts.get(t)) for t in PARAMS]

    root = checked(bpmn(*nodes))

    assert len(named(root, "BPMNShape")) == len(PARAMS)


def test_pools_lanes_and_every_kind_of_edge_need_no_extension():
    root = checked(
        bpmn(
            Node(id="shop", type="pool", params={"process": "sell"}),
            Node(id="bank", type="pool"),
            Node(id="desk", type="lane", parent="shop"),
            Node(id="a", type="task", parent="shop"),
            Node(id="b", type="task", parent="shop"),
            Node(id="d", type="data_object", name="order", parent="shop"),
            Node(id="why", type="annotation", params={"text": "Why"}, parent="shop"),
            edges=[
                Edge(id="f", from_node="a", to_node="b", default=True, name="on"),
                Edge(id="g", from_node="a", to_node="a", condition="x", language="feel"),
                Edge(id="m", from_node="b", to_node="bank", kind="message"),
                Edge(id="o", from_node="a", to_node="d", kind="data"),
                Edge(id="i", from_node="d", to_node="b", kind="data"),
                Edge(id="t", from_node="why", to_node="f", kind="association"),
            ],
        )
    )

    assert named(root, "fields") == []
    assert [entry.text for entry in named(root, "flowNodeRef")] == ["a", "b"]
    assert len(named(root, "BPMNEdge")) == 6


def test_ids_and_text_that_xml_refuses_come_back():
    nodes = [
        Node(id=i, type="task", name="bell\x07") for i in ("1 a", "1/a", "p", "日本", "Diagram")
    ]

    checked(bpmn(*nodes, edges=[Edge(from_node="1 a", to_node="1/a")]))


def test_deleting_a_node_removes_every_reference_to_it():
    flow = read(
        process(
            '<laneSet><lane id="l"><flowNodeRef>gone</flowNodeRef></lane></laneSet>'
            '<task id="a" default="a-gone"><outgoing>a-gone</outgoing></task><task id="gone"/>'
            + sequence("a", "gone")
        )
    )
    flow = read(write(flow))
    rest = flow.model_copy(update={"nodes": flow.nodes[:2], "edges": []})

    assert b"gone" not in etree.tostring(checked(rest))


def test_the_order_of_flows_is_exported_because_it_decides_a_gateway():
    flow = read(process('<task id="a"/><task id="b"/>' + sequence("a", "b") + sequence("a", "a")))
    root = checked(flow.model_copy(update={"edges": flow.edges[::-1]}))

    assert [element.get("id") for element in named(root, "sequenceFlow")] == ["a-a", "a-b"]


def test_a_node_dragged_to_another_lane_is_listed_there():
    root = checked(moved(read(LANES), "a", y=110))

    assert [[entry.text for entry in lane] for lane in named(root, "lane")] == [[], ["a"]]


def test_collapsing_gives_a_sub_process_its_own_diagram_and_expanding_takes_it_away():
    inner = f'<task id="a"/><task id="b"/>{sequence("a", "b")}'
    flow = read(write(read(process(f'<subProcess id="s">{inner}</subProcess>'))))

    collapsed = checked(moved(flow, "s", collapsed=True))
    expanded = checked(moved(read(etree.tostring(collapsed)), "s", collapsed=False))

    assert [len(plane) for plane in named(collapsed, "BPMNPlane")] == [1, 3]
    assert [len(plane) for plane in named(expanded, "BPMNPlane")] == [4]


def test_a_process_can_be_moved_into_a_new_pool():
    flow = read(write(read(process('<task id="a"/><task id="b"/>' + sequence("a", "b")))))
    nodes = [node.model_copy(update={"parent": "pool"}) for node in flow.nodes]
    pool = Node(id="pool", type="pool", params={"process": "inner"})

    root = checked(flow.model_copy(update={"nodes": [pool, *nodes]}))

    assert [(p.get("id"), len(p)) for p in named(root, "process")] == [("inner", 3)]


def test_renaming_the_flow_renames_its_process():
    flow = read(LANES).model_copy(update={"id": "q", "name": "Q", "description": "Why"})

    root = checked(flow)

    assert (named(root, "process")[0].get("id"), named(root, "fields")) == ("q", [])


DATA_GRAPH = flows.flow(
    flows.script("load", "output = [n * 2 for n in input]"),
    flows.node("each", "for_each"),
    flows.script("add 1", "output = item + 1", parent="each"),
    flows.node("big", "if", condition="sum(input) > 5"),
    flows.script("sum", "output = sum(input)"),
    flows.script("small", "output = 0"),
    wires="load>each>big.true>sum big.false>small",
    id="sum",
    concurrency=2,
)


def test_a_data_graph_exports_as_sensible_valid_bpmn_and_runs_the_same_afterwards():
    exported = write(DATA_GRAPH)
    back = read(exported)
    tags = [
        etree.QName(child).localname for child in named(etree.fromstring(exported), "process")[0]
    ]

    assert schema_errors(exported) == []
    assert tags[1:5] == ["scriptTask", "subProcess", "exclusiveGateway", "scriptTask"]
    assert back == DATA_GRAPH.model_copy(update={"layout": lay_out(DATA_GRAPH, builtin_types())})
    assert flows.run(back, [1, 2]).result == flows.run(DATA_GRAPH, [1, 2]).result
    assert write(back) == exported


def test_a_data_graph_keeps_its_positions_and_takes_edits_made_in_other_tools():
    layout = Layout(nodes={"a": Placement(x=5, y=7)})
    flow = flows.flow(flows.script("a", "output = 1")).model_copy(update={"layout": layout})

    back = read(write(flow).replace(b"output = 1", b"output = 2"))

    assert (back.layout, back.nodes[0].params) == (layout, {"code": "output = 2"})


@pytest.mark.parametrize("text", ["{", "[]", '{"params": 1}', '{"nodes": []}', '{"id": "b"}'])
def test_a_damaged_extension_is_reported_and_ignored(text):
    xml = process(f'<task id="a">{extensions(f"<studio:fields>{text}</studio:fields>")}</task>')
    flow, warnings = import_bpmn(xml.encode(), "a.bpmn")

    assert flow.nodes == [Node(id="a", type="task")]
    assert [(w.node, w.severity) for w in warnings] == [("a", "warning")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edges": [Edge(id="f", from_node="a", to_node="b")]}, "edge 'f': there is no node 'b'"),
        ({"nodes": [Node(id="a", type="task")] * 2}, "several nodes have this id"),
        ({"nodes": [Node(id="a", type="sub_process", parent="a")]}, "its parent does not exist"),
        ({"source": {"bpmn": ["<"]}}, 'the BPMN kept in "source" is damaged'),
    ],
)
def test_a_flow_that_does_not_hold_together_is_refused(changes, message):
    flow = bpmn(Node(id="a", type="task")).model_copy(update=changes)

    with pytest.raises(FlowError, match=message):
        export_bpmn(flow, builtin_types())


def test_a_collaboration_with_no_id_gets_one_for_its_new_diagram():
    flow = read(definitions('<collaboration><participant id="bank"/></collaboration>'))
    assert schema_errors(write(flow)) == []

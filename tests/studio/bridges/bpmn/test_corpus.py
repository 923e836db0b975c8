import random

import pytest
from lxml import etree

from executors.graph.document import Edge, Layout, Node
from executors.graph.layout import lay_out
from executors.nodes import builtin_types
from executors.nodes.bpmn.params import ACTIVITIES, FLOW_NODES, GATEWAYS, PARAMS, Loop
from tests.support import needs
from tests.support.bpmn_files import losses, meaning, read, schema_errors, write

CORPUS = needs.shared_files("corpus/miwg/*/*.bpmn")
CASES = needs.shared_files("cases/bpmn/models/*.bpmn")


@pytest.mark.parametrize("name", CORPUS + CASES)
def test_a_file_comes_back_whole_and_as_valid_as_it_was(name):
    data = needs.shared(name).read_bytes()
    flow = read(data)
    exported = write(flow)

    assert losses(etree.fromstring(data), etree.fromstring(exported)) == []
    assert schema_errors(exported) == schema_errors(data)
    assert b"studio:fields" not in exported
    assert meaning(back := read(exported)) == meaning(flow)
    assert write(back) == exported
    assert_all_is_drawn_and_valid(flow, etree.fromstring(exported))


def assert_all_is_drawn_and_valid(flow, root):
    wired = set(root.xpath("//*[local-name() = 'sequenceFlow']/@*[name() != 'name']"))
    drawn = set(root.xpath("//@bpmnElement"))
    ids = {node.id for node in flow.nodes} | {edge.id for edge in flow.edges}
    assert wired & set(root.xpath("//@id")) <= ids & {n.rpartition(":")[2] for n in drawn}
    assert set(flow.layout.nodes) == {node.id for node in flow.nodes}
    assert set(flow.layout.edges) == {edge.key for edge in flow.edges}
    for node in flow.nodes:
        PARAMS[node.type].model_validate(node.params)
        Loop.model_validate(node.loop or {})


def edited(flow, rng):
    """Delete, convert, rename, add and rewire at random."""
    nodes = {node.id: node for node in flow.nodes}
    gone = set(rng.sample(sorted(nodes), len(nodes) // 8))
    while more := {n.id for n in nodes.values() if {n.parent, n.attached_to} & gone} - gone:
        gone |= more
    nodes = {node_id: node for node_id, node in nodes.items() if node_id not in gone}
    ends = {*nodes, *(e.key for e in flow.edges if {e.from_node, e.to_node} <= nodes.keys())}
    edges = [edge for edge in flow.edges if {edge.from_node, edge.to_node} <= ends]
    tasks = sorted(ACTIVITIES - {"sub_process", "transaction"})
    for number, node in enumerate(rng.sample(list(nodes.values()), len(nodes) // 3)):
        changes = {"name": f"<{number}> & é", "notes": rng.choice([None, "Why"])}
        if node.type in tasks:
            changes |= {"type": rng.choice(tasks), "params": {}, "loop": {"kind": "standard"}}
        elif node.type in GATEWAYS:
            changes |= {"type": rng.choice(sorted(GATEWAYS)), "params": {}}
        nodes[node.id] = node.model_copy(update=changes)
        if node.type in FLOW_NODES:
            new = Node(id=f"{number} new", type=rng.choice(tasks), parent=node.parent)
            nodes[new.id] = new
            edges.insert(0, Edge(from_node=node.id, to_node=new.id, condition="n > 1"))
    flow = flow.model_copy(update={"nodes": list(nodes.values()), "edges": edges})
    if rng.random() < 0.5:
        places = {
            n: at.model_copy(update={"y": at.y // 1 + 7}) for n, at in flow.layout.nodes.items()
        }
        flow = flow.model_copy(update={"layout": Layout(nodes=places)})
    layout = lay_out(flow, builtin_types(), from_scratch=rng.random() < 0.3)
    return flow.model_copy(update={"layout": layout})


@pytest.mark.parametrize("name", CORPUS)
def test_random_edits_are_exported_and_keep_a_file_valid(name):
    data = needs.shared(name).read_bytes()
    flow = edited(read(data), random.Random(name))
    exported = write(flow)

    assert meaning(read(exported)) == meaning(flow)
    assert schema_errors(data) or schema_errors(exported) == []
    assert write(read(exported)) == exported

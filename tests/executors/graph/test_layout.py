import itertools
import random

import pytest

from executors.graph.document import Edge, Flow, Layout, Node, Placement, Route
from executors.graph.layout import lay_out
from executors.graph.layout.geometry import Rect, bounding_box, lanes_by_position, on_canvas
from executors.nodes import builtin_types
from tests.support import flows


def process(nodes, wires, **fields):
    edges = [Edge(from_node=a, to_node=b) for a, b in wires]
    return Flow(id="p", dialect="bpmn", routing="token", nodes=nodes, edges=edges, **fields)


def tasks(ids, parent=None):
    return [Node(id=id, type="task", parent=parent) for id in ids]


def laid_out(flow, **options):
    flow = flow.model_copy(update={"layout": lay_out(flow, builtin_types(), **options)})
    return flow, on_canvas(flow, builtin_types())


def overlap(a, b):
    return a.x < b.right and b.x < a.right and a.y < b.bottom and b.y < a.bottom


def tangle(rng):
    """A pool of three lanes with cycles, boundary events and a sub-process."""
    nodes = [Node(id="pool", type="pool")]
    nodes += [Node(id=f"lane{n}", type="lane", parent="pool") for n in range(3)]
    nodes.append(Node(id="sub", type="sub_process", parent="pool"))
    wires = []
    for parent, members in (("pool", ["sub"]), ("sub", [])):
        for number in range(rng.randint(2, 12)):
            kind = rng.choice(["task", "task", "exclusive_gateway", "catch_event"])
            nodes.append(Node(id=f"{parent}{number}", type=kind, parent=parent))
            members.append(nodes[-1].id)
        hosts = [node for node in nodes if node.id in members and node.type == "task"]
        events = [
            Node(id=f"{parent}-on{n}", type="boundary_event", parent=parent, attached_to=host.id)
            for n, host in enumerate(rng.choices(hosts, k=3) if hosts else ())
        ]
        nodes += events
        sources = [*members, *members[::2], *(event.id for event in events)]
        wires += dict.fromkeys((source, rng.choice(members)) for source in sources)
    steps = [n for n in nodes if n.parent == "pool" and n.type not in ("lane", "boundary_event")]
    return process(nodes, wires), {node.id: f"lane{rng.randrange(3)}" for node in steps}


@pytest.mark.parametrize("seed", range(60))
def test_nodes_never_overlap_and_wires_run_square_and_round_them(seed):
    flow, lanes = tangle(random.Random(seed))
    flow, rects = laid_out(flow, lanes=lanes)
    steps = [node for node in flow.nodes if node.type not in ("pool", "lane", "boundary_event")]
    parents = {node.id: node.parent for node in flow.nodes}

    assert lanes.items() <= lanes_by_position(flow, builtin_types(), rects).items()
    for node in flow.nodes[1:]:
        assert bounding_box([rects[node.id], rects[node.parent]]) == rects[node.parent]
        if node.attached_to:
            assert rects[node.id].centre[1] == rects[node.attached_to].bottom
    for a, b in itertools.combinations(steps, 2):
        assert a.parent != b.parent or not overlap(rects[a.id], rects[b.id])
    for edge in flow.edges:
        points = flow.layout.edges[edge.key].points
        assert rects[edge.from_node].holds(points[0])
        assert rects[edge.to_node].holds(points[-1])
        for a, b in itertools.pairwise(points):
            segment = bounding_box([Rect(*a, 0, 0), Rect(*b, 0, 0)])
            beside = (n.id for n in steps if n.parent == parents[edge.to_node])
            assert 0 in segment[2:]
            assert [n for n in beside if overlap(segment, rects[n])] == []


def test_the_first_way_out_carries_straight_on_and_the_next_goes_below():
    _, rects = laid_out(process(tasks("abcd"), ["ab", "ac", "bd", "cd"]))

    assert {n: rect[:2] for n, rect in rects.items()} == {
        "a": (45, 40),
        "b": (215, 40),
        "c": (215, 160),
        "d": (385, 40),
    }


def test_what_has_a_place_keeps_it_and_its_container_grows_for_the_rest():
    given = {"s": Placement(x=5, y=5, width=200, height=120), "a": Placement(x=20, y=20)}
    nodes = [Node(id="s", type="sub_process"), *tasks("ab", "s")]
    route = {"a:main>b:main": Route(points=[(1, 1), (2, 2)])}

    flow, _ = laid_out(process(nodes, ["ab"], layout=Layout(nodes=given, edges=route)))

    assert flow.layout == Layout(
        nodes={
            "s": Placement(x=5, y=5, width=200, height=260),
            "a": given["a"],
            "b": Placement(x=20, y=140, width=100, height=80),
        },
        edges=route,
    )


def test_laying_out_afresh_keeps_nested_lanes_and_their_members():
    nodes = [Node(id=id, type="lane") for id in ("outer", "one", "two", "other")]
    lanes = {"one": "outer", "two": "outer", "a": "two", "b": "other"}
    flow, rects = laid_out(process([*nodes, *tasks("ab")], ["ab"]), lanes=lanes)

    assert lanes_by_position(flow, builtin_types(), rects) == lanes
    assert laid_out(flow, from_scratch=True)[0] == flow


def test_pools_are_stacked_and_equally_wide():
    pools = [Node(id=id, type="pool") for id in ("short", "long")]
    _, rects = laid_out(process([*pools, *tasks("a", "short"), *tasks("bc", "long")], ["bc"]))

    assert (rects["short"].x, rects["short"].width) == (rects["long"].x, rects["long"].width)
    assert rects["short"].bottom < rects["long"].y


def test_cards_get_neither_sizes_nor_waypoints():
    flow, _ = laid_out(flows.flow(flows.script("a"), flows.script("b")))

    assert flow.layout == Layout(nodes={"a": Placement(x=45, y=40), "b": Placement(x=323, y=40)})


def test_a_long_chain_does_not_recurse():
    ids = [str(number) for number in range(3000)]
    _, rects = laid_out(process(tasks(ids), itertools.pairwise(ids)))

    assert rects[ids[-1]][:2] == (45 + 2999 * 170, 40)

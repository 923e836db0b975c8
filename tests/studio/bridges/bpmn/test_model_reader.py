from studio.bridges.bpmn import import_bpmn
from tests.support.bpmn_files import (
    definitions,
    diagram,
    meaning,
    process,
    read,
    schema_errors,
    sequence,
    shape,
    wire,
    write,
)


def tree(flow):
    return [(node.id, node.type, node.parent) for node in flow.nodes]


def wiring(flow):
    return [(edge.kind, edge.from_node, edge.to_node) for edge in flow.edges]


def boxes(flow):
    return {n: (at.x, at.y, at.width, at.height) for n, at in flow.layout.nodes.items()}


def test_the_first_process_with_no_pool_is_the_top_level_and_the_rest_are_pools():
    flow = read(
        definitions(
            '<collaboration id="c"><participant id="shop" processRef="tns:sell"/>'
            '<participant id="bank"/><messageFlow id="m" sourceRef="a" targetRef="bank"/>'
            '</collaboration><process id="sell" isExecutable="false"><task id="a"/></process>'
            '<process id="main"><task id="b"/></process>'
            '<process id="called"><task id="d"/></process>'
        )
    )

    assert flow.id == "main"
    assert tree(flow) == [
        ("b", "task", None),
        ("shop", "pool", None),
        ("a", "task", "shop"),
        ("bank", "pool", None),
        ("called", "pool", None),
        ("d", "task", "called"),
    ]
    assert flow.nodes[1].params == {"process": "sell", "executable": False}
    assert wiring(flow) == [("message", "a", "bank")]
    assert meaning(read(write(flow))) == meaning(flow)


def test_missing_ids_are_supplied_and_a_repeated_id_means_the_nearest_element():
    body = '<task id="a"/><task id="b"/><sequenceFlow sourceRef="a" targetRef="b"/>'
    xml = process(f'{body}<subProcess id="s">{body}</subProcess><endEvent/>')
    flow, warnings = import_bpmn(xml.encode(), "a.bpmn")

    assert [node.id for node in flow.nodes] == ["a", "b", "s", "a_2", "b_2", "endEvent"]
    assert wiring(flow) == [("flow", "a", "b"), ("flow", "a_2", "b_2")]
    assert warnings[0].message == "the id 'a' is used twice, so this one is now 'a_2'"
    assert schema_errors(write(flow)) == []


def test_a_flow_with_a_loose_end_is_reported_and_kept_in_the_file():
    xml = process('<task id="a"/>' + sequence("a", "nowhere"))
    flow, warnings = import_bpmn(xml.encode(), "a.bpmn")

    assert flow.edges == []
    assert [w.describe() for w in warnings] == [
        "line 1: node 'a': warning: the sequenceFlow 'a-nowhere' lacks an end, so it is not drawn"
    ]
    assert b'targetRef="nowhere"' in write(flow)


def test_incoming_and_outgoing_stand_in_for_missing_ends():
    flow = read(
        process(
            '<task id="a"><outgoing>f</outgoing></task><task id="b"><incoming>f</incoming></task>'
            '<sequenceFlow id="f"/>'
        )
    )

    assert wiring(flow) == [("flow", "a", "b")]


def test_conditions_and_the_default_flow_land_on_edges():
    flow = read(
        process(
            '<exclusiveGateway id="g" default="g-b"/><task id="a"/><task id="b"/>'
            '<sequenceFlow id="f" sourceRef="g" targetRef="a"><conditionExpression language="feel">'
            "\n <![CDATA[n < 1]]>\n</conditionExpression></sequenceFlow>" + sequence("g", "b")
        )
    )

    assert [(e.condition, e.language, e.default) for e in flow.edges] == [
        ("n < 1", "feel", False),
        (None, None, True),
    ]


def test_a_boundary_event_goes_with_its_host_wherever_it_is_declared():
    flow = read(
        process('<subProcess id="s"><boundaryEvent id="b" attachedToRef="s"/></subProcess>')
    )

    assert (flow.nodes[1].parent, flow.nodes[1].attached_to) == (None, "s")


def test_elements_that_cannot_run_are_still_nodes():
    flow = read(
        process('<choreographyTask id="a"/><x:robot xmlns:x="urn:x" id="b"/>' + sequence("a", "b"))
    )

    assert [(node.type, node.params) for node in flow.nodes] == [
        ("unknown", {"element": "choreographyTask"}),
        ("unknown", {"element": "robot"}),
    ]
    assert meaning(read(write(flow))) == meaning(flow)


def test_positions_are_measured_from_the_parent_and_waypoints_from_the_origin():
    flow = read(
        process(
            f'<subProcess id="s"><task id="a"/><task id="b"/>{sequence("a", "b")}</subProcess>',
            diagram(
                "p",
                shape("s", 100, 100, 400, 200),
                shape("a", 120, 150),
                shape("b", "300,5", 150),
                wire("a-b", (220, 190), (300, 190)),
            ),
        )
    )

    assert boxes(flow) == {
        "s": (100, 100, 400, 200),
        "a": (20, 50, 100, 80),
        "b": (200.5, 50, 100, 80),
    }
    assert not flow.layout.nodes["s"].collapsed
    assert flow.layout.edges["a-b"].points == [(220, 190), (300, 190)]


def test_the_diagram_of_a_collapsed_sub_process_is_measured_from_it():
    inside = diagram(
        "s", shape("a", 900, 900), shape("b", 1100, 900), wire("a-b", (1000, 940), (1100, 940))
    )
    flow = read(
        process(
            f'<subProcess id="s"><task id="a"/><task id="b"/>{sequence("a", "b")}</subProcess>',
            inside + diagram("p", shape("s", 100, 100)),
        )
    )

    assert flow.layout.nodes["s"].collapsed
    assert boxes(flow) == {
        "s": (100, 100, 100, 80),
        "a": (40, 40, 100, 80),
        "b": (240, 40, 100, 80),
    }
    assert flow.layout.edges["a-b"].points == [(240, 180), (340, 180)]


def test_further_diagrams_go_below_the_first():
    second = '<process id="q"><task id="b"/></process>'
    drawn = diagram("p", shape("a", 0, 0)) + diagram("q", shape("b", 0, 0))
    flow = read(process('<task id="a"/>', second + drawn))

    assert boxes(flow) == {"a": (0, 0, 100, 80), "q": (-70, 200, 210, 160), "b": (70, 40, 100, 80)}


def test_a_pool_that_is_not_drawn_round_its_process_does_not_hold_it():
    pools = '<participant id="box" processRef="q"/><participant id="hidden" processRef="p"/>'
    pools += '<participant id="unused"/>'
    flow = read(
        process(
            '<task id="a"/>',
            f'<process id="q"><task id="b"/></process><collaboration id="c">{pools}</collaboration>'
            + diagram(
                "c", shape("a", 0, 0), shape("box", 0, 200, 600, 60), shape("hidden", 0, 0, 0, 0)
            ),
        )
    )

    assert tree(flow) == [
        ("a", "task", None),
        ("box", "pool", None),
        ("q", "pool", None),
        ("b", "task", "q"),
    ]
    assert meaning(read(write(flow))) == meaning(flow)


def test_shapes_that_are_missing_or_nonsense_are_laid_out_below_the_rest():
    flow = read(
        process(
            '<task id="a"/><task id="b"/><task id="c"/>',
            diagram("p", shape("a", 10, 10), shape("b", "NaN", 0), shape("ghost", 0, 0)),
        )
    )

    assert boxes(flow) == {
        "a": (10, 10, 100, 80),
        "b": (10, 130, 100, 80),
        "c": (10, 250, 100, 80),
    }


def test_a_missing_shape_goes_between_its_neighbours_and_its_container_keeps_its_size():
    inside = "".join(f'<task id="{name}"/>' for name in "abc") + sequence("a", "b")
    pictures = shape("s", 0, 0, 560, 120), shape("a", 20, 20), shape("c", 420, 20)
    content = f'<subProcess id="s">{inside}{sequence("b", "c")}</subProcess>'
    found = boxes(read(process(content, diagram("p", *pictures))))

    assert (found["s"], found["b"]) == ((0, 0, 560, 120), (220, 20, 100, 80))


def test_a_waypoint_at_the_origin_is_drawn_on_its_node_and_exported_unchanged():
    pictures = shape("a", 10, 10), shape("b", 300, 10), wire("a-b", (110, 50), (0, 0))
    xml = process(f'<task id="a"/><task id="b"/>{sequence("a", "b")}', diagram("p", *pictures))
    flow = read(xml)

    assert flow.layout.edges["a-b"].points == [(110, 50), (300, 50)]
    assert pictures[2].encode() in write(flow)


def test_a_vertical_pool_sized_as_if_lying_down_is_stood_up_and_exported_unchanged():
    pool = shape("pool", 0, 0, 600, 150, 'isHorizontal="true"')
    collaboration = '<collaboration id="c"><participant id="pool" processRef="p"/></collaboration>'
    flow = read(process('<task id="a"/>', collaboration + diagram("c", pool, shape("a", 20, 400))))

    assert (boxes(flow)["pool"], flow.layout.nodes["pool"].vertical) == ((0, 0, 150, 600), True)
    assert pool.encode() in write(flow)

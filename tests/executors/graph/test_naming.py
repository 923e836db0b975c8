from executors.graph.analysis import Structure
from executors.graph.naming import shown_name
from executors.nodes import builtin_types
from tests.support.processes import boundary, element, process, timer


def test_a_node_with_a_made_up_id_is_called_by_its_type_and_a_named_neighbour():
    flow = process(
        "start_0x8sk2f>user>xor_1b7c9d0>end_0a1b2c3 collect",
        user={**element("user_task"), "name": "Review"},
        Event_1x2y3z4=boundary("user", timer("PT1H")),
    )
    structure = Structure(flow, builtin_types())
    assert [shown_name(structure, node) for node in flow.nodes] == [
        "Start before Review",
        "Review",
        "Exclusive gateway after Review",
        "End",
        "collect",
        "Timer boundary on Review",
    ]

from tests.support.flows import flow, run, script


def test_a_data_graph_with_token_routing_may_loop():
    graph = flow(
        script("first", "output = 1"),
        script("double", "output = input * 2"),
        script("last"),
        wires="first>double>last double>double",
        routing="token",
    )
    entry, out, back = graph.edges
    edges = [
        entry,
        out.model_copy(update={"default": True}),
        back.model_copy(update={"condition": "input < 100"}),
    ]
    assert run(graph.model_copy(update={"edges": edges})).value == 128

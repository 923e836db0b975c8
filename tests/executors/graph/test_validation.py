from executors.graph.validation import check
from executors.nodes import builtin_types
from tests.support.flows import flow, node, script


def problems(graph):
    return [(p.node, p.severity, p.message) for p in check(graph, builtin_types())]


def test_every_problem_is_listed_at_once_with_its_node():
    graph = flow(
        script("a"),
        script("b"),
        node("odd", "scrpt"),
        node("slow", "wait", seconds=-1, colour="red"),
        script("early", "output = nodes['late']"),
        script("late", "def ("),
        wires="a>b>a early>late>ghost slow.side>late",
    )
    found = problems(graph)
    expected = [
        ("odd", "unknown type 'scrpt'; did you mean 'script'?"),
        ("slow", "'seconds' is -1"),
        ("slow", "no parameter 'colour'"),
        ("late", "line 1"),
        ("late", "there is no node 'ghost'"),
        ("slow", "no output port 'side'"),
        ("a", "cycle a -> b -> a"),
        ("early", "'late', which is not upstream"),
    ]
    assert len(found) == len(expected)
    for (at, _, message), (wanted_at, words) in zip(found, expected, strict=True):
        assert (at, words in message) == (wanted_at, True), message


def test_a_computed_parameter_is_not_judged_before_it_has_a_value():
    assert problems(flow(node("w", "wait", seconds="{{ input }}"))) == []


def test_a_write_that_an_iteration_will_lose_is_a_warning():
    graph = flow(node("each", "for_each"), script("s", "vars.x = 1", "each"))
    assert [found[:2] for found in problems(graph)] == [("s", "warning")]


def test_outputs_inside_a_loop_cannot_be_named_outside_but_those_of_a_group_can():
    def found(container):
        inner, reader = script("in", "", "box"), script("out", "output = nodes['in']")
        return [p[0] for p in problems(flow(node("box", container), inner, reader))]

    assert (found("for_each"), found("group")) == (["out"], [])


def test_broken_nesting_is_named():
    graph = flow(
        node("a", "group", "b"),
        node("b", "group", "a"),
        script("lost", "", "nowhere"),
        script("inner", "", "lost"),
        script("twice"),
        script("twice"),
        wires="twice>inner",
    )
    assert [(at, message.split(";")[0]) for at, _, message in problems(graph)] == [
        ("twice", "2 nodes have this id"),
        ("a", "it is inside itself"),
        ("b", "it is inside itself"),
        ("lost", "its parent 'nowhere' does not exist"),
        ("inner", "its parent 'lost' is not a container"),
        ("twice", "the wire to 'inner' crosses a container's border"),
    ]

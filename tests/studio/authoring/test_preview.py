import json

import pytest

from executors.graph.analysis import Structure
from executors.nodes import builtin_types
from memory.errors import UserError
from studio import Pin
from studio.authoring import preview
from studio.authoring.field_paths import EACH
from studio.authoring.parameter_slots import Slot
from studio.authoring.preview import Previewer
from studio.authoring.samples import Sample, written_by
from studio.bridges.mwl import import_mwl
from studio.debugger.result_cache import ResultCache
from tests.support import mwl
from tests.support import processes as p
from tests.support.flows import flow, node, script, traced
from tests.support.needs import require_cel

KEYS = ["plain", "two words", "class", "items", "size", "in", "empty", 'q"uote', "_x", "é", "}}"]
SOURCE = script("a", "vars.rate = 3\noutput = {'n': 1, 'unit price': 2}")


def sample_of(graph, name, ran=None, **options):
    results, trace = ResultCache(), ran and traced(ran)[1]
    if trace:
        results.absorb(trace)
    return Sample(Structure(graph, builtin_types()), name, results, trace, **options)


def definition(*steps):
    text = json.dumps({"$schema": mwl.SCHEMA, **mwl.graph(*steps)})
    return import_mwl(text.encode(), "a.json")[0]


def dropped(sample, slot, path, before="", after=""):
    made = slot.drop(path, before, after)
    text = made.text if made.whole else before + made.text + after
    return text, Previewer(sample, slot).preview(text)


@pytest.fixture
def new_node():
    return sample_of(flow(SOURCE, script("new")), "new", flow(SOURCE))


def test_a_node_that_never_ran_previews_with_what_it_would_get(new_node):
    previewer = Previewer(new_node, Slot("native", "template"))
    assert previewer.preview("{{ input.n * vars.rate }} each") == ("value", "3 each")
    assert previewer.preview("{{ secrets.KEY }} {{ step.input.n }}").content == "[secret KEY] 1"
    assert "ZeroDivisionError" in previewer.preview("{{ 1 / 0 }}").content
    assert previewer.preview("only text") is None


def test_names_are_completed_only_inside_an_expression(new_node):
    def names(before):
        word, found = Previewer(new_node, Slot("native", "template")).complete(before)
        return word, list(found)

    assert names("{{ 1 + inp") == ("inp", ["input", "inputs"])
    assert names("{{ len(input.") == ("", ["n"])
    assert names('{{ nodes["a"]["unit ') == ("unit ", ["unit price"])
    assert names('{{ nodes["') == ("", ["a"])
    assert names("{{ vars.r") == ("r", ["rate"])
    assert names("{{ 1 }} inp") == names("{{ 'inp") == ("", [])


def test_a_new_pin_comes_before_the_last_run():
    graph = flow(SOURCE, script("b"))
    assert sample_of(graph, "b", graph).origin == "run"
    pinned = sample_of(graph, "b", graph, pins={"a": {"": Pin({"n": 9})}})
    assert (pinned.origin, pinned.input) == ("expected", {"n": 9})


def test_a_chosen_iteration_is_previewed_with_its_own_data():
    inside = script("x", "output = item * 2", "each"), script("y", "", "each")
    graph = flow(node("each", "for_each"), *inside)
    trace = traced(graph, [5, 6, 7])[1]
    second = trace.by_node["y"][1]
    sample = Sample(trace.plan.main.structure, "y", ResultCache(), trace, execution=second)
    found = Previewer(sample, Slot("native", "expression")).preview("[item, input, nodes['x']]")
    assert found.content == [6, 12, 12]


def test_a_script_is_never_previewed_and_a_slow_expression_is_given_up(new_node, monkeypatch):
    monkeypatch.setattr(preview, "TIME_LIMIT", 0)
    assert Previewer(new_node, Slot("native", "code")).preview("1 + 1") is None
    slow = Previewer(new_node, Slot("native", "expression")).preview("sum(n for n in range(10**9))")
    assert slow == ("unknown", "This takes too long to preview.")


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("graph", [flow(script("s0")), definition(mwl.ret(1))], ids=["py", "cel"])
def test_a_dropped_field_or_column_reads_just_that(graph, key):
    sample = sample_of(graph, "s0", input=[{key: 5}, {key: 6}], vars={key: 7})
    slot = Slot(graph.dialect, "template")
    paths = [("input", 1, key), ("input", EACH, key), ("vars", key)]
    assert [dropped(sample, slot, path)[1].content for path in paths] == [6, [5, 6], 7]


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("language", [None, "python", "feel", "csharp", "juel"])
def test_a_dropped_variable_is_written_in_the_process_s_language(language, key):
    sample = sample_of(p.process("start>t", t=p.code("")), "t", vars={key: [{key: 5}, {key: 6}]})
    slot = Slot("bpmn", "expression", language=language)
    assert dropped(sample, slot, ("vars", key, 1, key))[1].content == 6
    if language != "juel":
        assert dropped(sample, slot, ("vars", key, EACH, key))[1].content == [5, 6]


@pytest.mark.parametrize(
    ("slot", "before", "after", "text", "value"),
    [
        (Slot("native", "template"), "No. ", "!", "No. {{ vars.o.n }}!", "No. 2!"),
        (Slot("native", "template"), "{{ 1 +", "}}", "{{ 1 + vars.o.n }}", 3),
        (Slot("native", "expression"), "input", "", "vars.o.n", 2),
        (Slot("native", "expression"), "1 ==", "", "1 == vars.o.n", False),
        (Slot("mwl", "template"), "No. ", "", '{{ "No. " + string(vars.o.n) }}', "No. 2"),
        (Slot("mwl", "template"), "{{ 1.0 + }}", "", "{{ 1.0 + vars.o.n }}", 3),
        (Slot("bpmn", "template"), "", "", "=o.n", 2),
        (Slot("bpmn", "template"), "No. ", "", "No. ${o.n}", "No. 2"),
        (Slot("bpmn", "expression"), "${1 + ", "}", "${1 + o.n}", 3),
        (Slot("bpmn", "expression"), "_context.o.n + ", "", "_context.o.n + _context.o.n", 4),
        (Slot("bpmn", "expression", language="xpath"), "", "", "$o/n", 2),
    ],
)
def test_a_drop_fits_the_text_round_it(slot, before, after, text, value):
    graphs = {"native": flow(script("s0")), "mwl": definition(mwl.ret(1))}
    graph = graphs.get(slot.dialect) or p.process("start>s0", s0=p.code(""))
    sample = sample_of(graph, "s0", vars={"o": {"n": 2}})
    assert dropped(sample, slot, ("vars", "o", "n"), before, after) == (text, ("value", value))


def test_a_column_is_the_item_s_field_where_the_parameter_is_for_each_item():
    sample = sample_of(flow(script("s")), "s", input=[{"to": {"city": "Oslo"}}])
    column = ("input", EACH, "to", "city")
    each = Slot("native", "expression", each=True)
    assert dropped(sample, each, column) == ("item.to.city", ("value", "Oslo"))
    assert Slot("native", "field").drop(column).text == "to.city"
    with pytest.raises(UserError, match="name of a field"):
        Slot("native", "field").drop(("vars", "n"))


def test_an_mwl_call_previews_its_own_input_and_admits_what_only_a_run_knows():
    require_cel()
    step = mwl.call({"provider": "mwl:provider.call/mwl/mock/v1"}, input="{{ step.input.inner }}")
    sample = sample_of(definition(step, mwl.ret(1)), "s0", input={"inner": "x"})
    inside = Previewer(sample, Slot("mwl", "template", ("call", "with")))
    assert inside.preview("{{ call.input }}") == ("value", "x")
    assert inside.preview("{{ step.result.value }}").kind == "unknown"


def test_an_execution_s_writes_are_as_it_left_them():
    trace = traced(p.process("start>one>two", one=p.code("n = 1"), two=p.code("n = 2")))[1]
    assert written_by(trace, trace.latest["one"]) == {"n": 1}

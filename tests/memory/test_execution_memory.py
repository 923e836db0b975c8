import dataclasses
import datetime as dt
import uuid

import pytest
from pydantic import BaseModel

from executors.engine.context import Output
from executors.graph.node_types import NodeType
from executors.nodes import builtin_types
from memory.protocol import Memory
from memory.typed_reads import read_as
from tests.support.flows import flow, node, run, script, traced


class Order(BaseModel):
    total: int


def with_probe(function):
    """A registry in which the type "probe" calls `function`."""
    facts = dict.fromkeys(["title", "description", "category", "icon"], "")
    return builtin_types().extended([NodeType(name="probe", behaviour=function, **facts)])


def test_typed_reads_give_the_type_or_none_and_raise_nothing():
    seen = []

    def probe(_params, context):
        memory = context.memory
        seen.extend(
            [
                isinstance(memory, Memory),
                memory.get_node_output("order", Order),
                memory.get_previous_node_output(Order),
                memory.get_node_output("order", int),
                memory.get_node_output("later"),
                memory.get_global("absent", str),
                memory.get_global("text", int),
                memory.get_global("flag", int),
                memory.get_global("text", str),
            ]
        )

    first = script("order", "vars.text = '5'\nvars.flag = True\noutput = {'total': 3}")
    run(flow(first, node("p", "probe"), script("later")), registry=with_probe(probe))
    assert seen == [True, Order(total=3), Order(total=3), None, None, None, None, None, "5"]


@pytest.mark.parametrize("fails", [False, True])
def test_an_executor_reads_its_own_writes_which_count_only_if_it_succeeds(fails):
    def probe(_params, context):
        context.memory.set_global("g", 1)
        context.memory.set_global("g", context.memory.get_global("g") + 1)
        context.memory.set_node_output("other", "set")
        return 1 / (not fails)

    report = run(flow(node("p", "probe")), registry=with_probe(probe))
    written = (report.vars, report.outputs.get("other"))
    assert written == (({}, None) if fails else ({"g": 2}, "set"))


@pytest.mark.parametrize("is_effect", [False, True])
def test_a_calls_expressions_and_its_memory_agree_on_its_own_writes(is_effect):
    def probe(_params, context):
        memory = context.memory
        memory.set_global("g", 1)
        context.set_variable("v", 2)
        context.unset_variable("old")
        memory.set_node_output("first", 3)
        direct = [*map(memory.get_global, ["g", "v", "old"]), memory.get_node_output("first")]
        names = "[vars.g, get_global('v'), vars.old, nodes['first']]"
        return [direct, context.evaluate(names), context.evaluate("sorted(vars)")]

    async def effect(params, context):
        return probe(params, context)

    graph = flow(script("first", "vars.old = 0"), node("p", "probe"))
    report = run(graph, registry=with_probe(effect if is_effect else probe))
    assert report.value == [[1, 2, None, 3], [1, 2, None, 3], ["g", "v"]]
    assert report.vars == {"g": 1, "v": 2}


def test_a_global_that_a_call_has_set_reads_as_it_does_in_a_script():
    def probe(_params, context):
        for name in ("new", "shared", "hidden"):
            context.memory.set_global(name, 2)
        return context.evaluate("[vars.new, vars.shared, vars.hidden]")

    code = "for name in ('new', 'shared', 'hidden'):\n    set_global(name, 2)\n"
    in_script = script("p", code + "output = [vars.new, vars.shared, vars.hidden]", "group")
    for last in (in_script, node("p", "probe", "group")):
        graph = flow(node("group", "group"), script("own", "vars.hidden = 1", "group"), last)
        assert run(graph, vars={"shared": 0}, registry=with_probe(probe)).value == [2, 2, 1]


def test_metadata_is_frozen_and_new_for_each_run():
    seen = []
    registry = with_probe(lambda _params, context: seen.append(context.memory.metadata))
    for _ in range(2):
        run(flow(node("p", "probe")), registry=registry, tenant="acme", triggered_by="cron")
    first, second = seen
    assert uuid.UUID(first.execution_id) != uuid.UUID(second.execution_id)
    assert (first.tenant_id, first.triggered_by) == ("acme", "cron")
    assert first.started_at == dt.datetime(2026, 1, 1, tzinfo=dt.UTC)
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.tenant_id = "other"


def test_a_skip_stores_none_and_fires_nothing_and_a_join_goes_on():
    graph = flow(
        node("p", "probe"), script("after"), script("other"), node("join", "merge"),
        wires="p>after>join other>join",
    )  # fmt: skip
    report = run(graph, 1, registry=with_probe(lambda _params, _context: Output(port=None)))
    assert report.outputs == {"p": None, "other": 1, "join": 1}


def test_an_exception_is_stored_with_its_type_and_only_the_users_lines():
    def probe(_params, _context):
        raise KeyError("lost")

    failure = run(flow(node("p", "probe")), registry=with_probe(probe)).result
    assert (failure["message"], failure["details"]["exception"]) == ("KeyError: 'lost'", "KeyError")
    assert failure["details"]["trace"].count('File "') == 1


def test_state_that_json_cannot_carry_fails_the_node_and_leaves_the_old_state(tmp_path):
    async def probe(_params, context):
        old = await context.memory.get_pinned_data("p")
        return Output(old, pinned_data=context.input or object())

    def go(value):
        graph = flow(node("p", "probe"))
        return traced(graph, value, registry=with_probe(probe), folder=tmp_path)

    go("first")
    assert go(None)[0].result["code"] == "System.UnrepresentableValue"
    report, trace = go("second")
    assert (report.value, trace.latest["p"].state) == ("first", {"p": "second"})


def test_a_type_that_pydantic_does_not_know_raises_nothing_either():
    class Plain:
        pass

    assert [read_as(1, kind) for kind in (Plain, list[Plain], (int, str))] == [None, None, 1]

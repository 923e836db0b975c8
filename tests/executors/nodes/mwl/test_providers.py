from executors.graph.middleware.targets import call_providers
from executors.nodes import builtin_types
from tests.support import flows
from tests.support.mwl import (
    Restarting,
    call,
    catch,
    codes,
    gather,
    graph,
    load,
    result,
    ret,
    value,
)


def studio(name, **arguments):
    return {"provider": f"mwl:provider.call/studio/{name}/v1", "with": arguments}


def test_a_node_type_takes_the_calls_input_and_arguments(tmp_path):
    (tmp_path / "fruit.csv").write_text("name,kg\nfig,2\npear,7\n")
    definition = graph(
        call(studio("read_table", path="{{ step.input + '.csv' }}")),
        call(studio("filter", condition="item.kg > 5")),
        call(studio("script", code="output = [row.name for row in input]")),
        call(studio("python", code="import json\noutput = json.dumps(input)")),
    )
    assert flows.run(load(definition), "fruit", folder=tmp_path).value == '["pear"]'


def test_a_provider_neither_sees_nor_changes_the_callers_variables():
    code = "output = vars.mine\nvars.mine = 2\nset_global('other', 3)"
    definition = graph(
        {"action": "Pass", "assign": {"mine": 1}},
        gather(calls=[studio("script", code=code)]),
        ret("{{ [step.input, vars] }}"),
    )
    assert value(definition) == [[None], {"mine": 1}]


def test_a_providers_failure_and_its_refusal_of_arguments_can_be_caught():
    assert codes(result(graph(call(studio("raise", code="Shop.Closed"))))) == ["Shop.Closed"]
    refused = call(studio("wait", minutes=1), catch=catch("s1", output="{{ failure.code }}"))
    assert value(graph(refused)) == "System.ParameterValidationFailed"


def test_text_from_data_is_not_taken_for_a_python_template():
    assert value(graph(call(studio("return", value="{{ step.input }}"))), "{{ 1 }}") == "{{ 1 }}"


def test_a_waiting_provider_is_stored_and_resumed():
    run = Restarting(load(graph(call(studio("wait", seconds="{{ step.input }}")))), 5)
    assert (run.run()["value"], run.elapsed) == (5, 5)


def test_a_definition_calls_another_workflow():
    double = flows.flow(flows.script("x", "output = input * 2"), id="double")
    caller = load(graph(call(studio("subflow", flow="double"))))
    assert flows.run(caller, 4, calls=[double]).value == 8


def test_every_provider_of_the_catalog_can_be_built():
    calls = [{"provider": uri, "with": {"no such": 1}} for uri in call_providers(builtin_types())]
    step = gather(calls=calls, completion={"successes": 0}, output="{{ step.results }}")
    refusals = [each["code"] for each in value(graph(step))]
    assert refusals == ["System.ParameterValidationFailed"] * len(calls)


def test_a_node_with_several_inputs_takes_them_from_the_members_of_the_calls_input():
    sides = {"left": [{"id": 1, "a": 2}], "right": [{"id": 1, "b": 3}]}
    assert value(graph(call(studio("join", on=["id"]))), sides) == [{"id": 1, "a": 2, "b": 3}]

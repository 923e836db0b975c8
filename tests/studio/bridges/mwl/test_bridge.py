import itertools
import json

import pytest

from executors.engine.plan import Plan
from executors.graph.document import Edge, Node
from executors.graph.edits import Document, RenameNode, UpdateNode
from executors.graph.layout.geometry import on_canvas
from executors.graph.parameters import replaced
from executors.graph.problems import FlowError
from executors.nodes import builtin_types
from memory.values import same
from studio.bridges.formats import format_of, read_flow
from studio.bridges.mwl import export_mwl, import_mwl
from tests.support import flows
from tests.support.mwl import (
    always,
    call,
    catch,
    encoded,
    failing,
    gather,
    graph,
    inert,
    load,
    mock,
    ret,
    retry,
    sleep,
    through_a_flow_file,
    throw,
)
from tests.support.needs import require_cel, shared, shared_files

EXPRESSION = "{{ vars.x }}"


def exported(flow):
    document = json.loads(export_mwl(flow, builtin_types()))
    del document["$schema"]
    return document


def refusal(data):
    with pytest.raises(FlowError) as raised:
        read_flow(data, "bad.json")
    return str(raised.value)


def choose(*conditions):
    cases = [{"when": f"{{{{ {when} }}}}", "next": f"to{n}"} for n, when in enumerate(conditions)]
    ends = {f"to{n}": ret(n) for n in range(len(cases))}
    return graph({"action": "Match", "cases": cases, "default": {"next": "s1"}}, ret(), **ends)


@pytest.mark.parametrize(
    "name",
    shared_files("corpus/mwl/conformance/*/definition.json")
    + shared_files("corpus/mwl/schema-tests/valid/flow/*.json"),
)
def test_a_published_definition_exports_to_an_equal_document(name):
    data = shared(name).read_bytes()
    flow = through_a_flow_file(import_mwl(data, name)[0])
    assert same(json.loads(export_mwl(flow, builtin_types())), json.loads(data))


def test_comments_empty_members_odd_names_and_inline_flows_survive():
    inline = {**graph(call({"flow": "s0 flow"}), flows={}), "comment": ""}
    tidy = {**always({"flow": graph(ret()), "comment": "call"}), "comment": "entry"}
    odd = {"": ret(), "F": ret(), "F/s0": throw(), "{{ a }} {{ b }}": sleep("PT1S") | {"next": ""}}
    definition = graph(
        call(
            {"flow": inline}, tidy, comment="step", catch=catch("", comment="clause"), output=None
        ),
        gather(calls=[{"flow": graph(ret())}, {"flow": ""}], concurrency=None, catch=[], assign={}),
        flows={"F": graph(ret(), middleware=[]), "s0 flow": graph(ret()), "": graph(ret())},
        middleware=[tidy],
        **odd,
    )
    assert exported(through_a_flow_file(load(definition))) == definition


def test_each_step_is_one_node_and_each_clause_a_port():
    clauses = catch("s1", {"codes": ["A.*", "B"]}) + catch("s1", {"retryable": False}) * 2
    flow = load(graph(call({"flow": "F"}, catch=clauses), flows={"F": choose("true", "main")}))
    assert [node.id for node in flow.nodes] == ["s0", "s1", "F", "F/s0", "F/s1", "F/to0", "F/to1"]
    assert [edge.from_port for edge in flow.edges] == [
        *["main", "catch A.*, B", "catch not retryable", "catch not retryable (2)"],
        *["true", "main (2)", "default"],
    ]


def test_it_is_laid_out_with_no_node_over_another():
    flow = load(graph(call({"flow": "F"}), flows={"F": choose("true", "false"), "G": graph(ret())}))
    rects = on_canvas(flow, builtin_types())
    for one, other in itertools.combinations(flow.nodes, 2):
        a, b = rects[one.id], rects[other.id]
        apart = a.right <= b.x or b.right <= a.x or a.bottom <= b.y or b.bottom <= a.y
        assert apart or other.parent == one.id


def test_a_wire_stays_with_its_case_when_cases_are_removed_moved_or_rewritten():
    document = Document(load(choose("1 > 0", "2 > 0", "3 > 0")), builtin_types())
    params = document.flow.nodes[0].params
    second, third = params["cases"][1:]
    for cases in ([second, third], [third, second], [{"when": "{{ 4 > 0 }}"}, second]):
        document.apply(UpdateNode(id="s0", changes={"params": {**params, "cases": cases}}))
    assert exported(document.flow)["steps"]["s0"]["cases"] == [
        {"when": "{{ 4 > 0 }}", "next": "to2"},
        {"when": "{{ 2 > 0 }}", "next": "to1"},
    ]


def test_references_follow_a_renamed_step_and_a_renamed_flow():
    def named(step, flow):
        shadowing = graph(call({"flow": "F"}), flows={"F": graph(ret())})
        steps = {step: call({"flow": flow}, next=step)}
        flows = {flow: graph(ret()), "G": shadowing}
        return {
            "entrypoint": step,
            "steps": steps,
            "flows": flows,
            "middleware": [always({"flow": flow})],
        }

    document = Document(load(named("go", "F")), builtin_types())
    document.apply(RenameNode(id="go", name="Fetch"))
    document.apply(RenameNode(id="F", name="Oven"))
    assert exported(document.flow) == named("Fetch", "Oven")


def test_a_drawn_flow_starts_at_the_step_that_nothing_leads_to():
    nodes = (
        flows.node("end", "mwl_return"),
        flows.node("ask", "mwl_match"),
        flows.node("hint", "note"),
    )
    drawn = flows.flow(*nodes, wires="ask.default>end", dialect="mwl", routing="token")
    ask = {"action": "Match", "cases": [], "default": {"next": "end"}}
    assert exported(drawn) == {"entrypoint": "ask", "steps": {"end": ret(), "ask": ask}}


def test_an_inline_flow_that_two_calls_share_is_exported_under_its_name():
    flow = load(graph(call({"flow": graph(ret())}), call(mock())))
    document = Document(flow, builtin_types())
    document.apply(UpdateNode(id="s1", changes={"params": {"call": {"flow": "s0 flow"}}}))
    shared_flow = call({"flow": "s0 flow"})
    assert exported(document.flow) == graph(
        shared_flow, shared_flow, flows={"s0 flow": graph(ret())}
    )


def changed(flow, **fields):
    return flow.model_copy(
        update={"nodes": [flow.nodes[0].model_copy(update=fields), *flow.nodes[1:]]}
    )


def test_what_mwl_cannot_express_is_refused_with_the_reason():
    flow = load(graph(call(mock())))
    forked = [*flow.edges, Edge(from_node="s0", to_node="s0")]
    for bad, said in [
        (flows.flow(flows.script("a")), "it is a data graph"),
        (changed(flow, disabled=True), "node 's0': MWL has no disabled steps"),
        (changed(flow, middleware=[{"type": "retry"}]), "names a provider"),
        (flow.model_copy(update={"edges": []}), "port 'main' leads nowhere"),
        (flow.model_copy(update={"edges": forked}), "leads to 2 steps"),
        (
            flow.model_copy(update={"nodes": [*flow.nodes, Node(id="x", type="script")]}),
            "not an MWL action",
        ),
    ]:
        with pytest.raises(FlowError, match=said):
            export_mwl(bad, builtin_types())


def test_an_unknown_provider_can_be_opened_and_exported_but_not_run():
    definition = graph(call({"provider": "mwl:provider.call/example/http/v1"}))
    assert exported(load(definition)) == definition
    with pytest.raises(FlowError, match=r"call\.provider: .* not in the catalog; .*http_request"):
        Plan([load(definition)], builtin_types())


def test_a_step_in_a_data_graph_is_refused():
    with pytest.raises(FlowError, match="Sleep belongs in an MWL definition"):
        Plan([flows.flow(flows.node("nap", "mwl_sleep"))], builtin_types())


PLACES = {
    "call-both-targets": "exactly one of provider and flow",
    "call-provider-middleware-uri": "call.provider",
    "catch-clause-failure-codes": "catch[0]",
    "catch-match-codes-empty": "catch[0].match.codes",
    "catch-match-empty": "catch[0].match",
    "catch-match-types-success": "catch[0].match.types[0]",
    "gather-both-forms": "'calls' alone",
    "gather-concurrency-zero": "'concurrency'",
    "gather-empty-calls": "'calls'",
    "gather-with-middleware": ".middleware",
    "match-default-with-when": "default.when",
    "raise-result-missing-code": "result.code",
    "root-missing-schema-key": "$schema: it is missing",
    "sleep-both-for-and-until": "'for' and 'until'",
    "step-unknown-action": ".action",
    "subflow-with-schema-key": ".$schema: only the root",
}


@pytest.mark.parametrize("name", shared_files("corpus/mwl/schema-tests/invalid/flow/*.json"))
def test_a_published_invalid_document_is_refused_with_its_place(name):
    path = shared(name)
    message = refusal(path.read_bytes())
    assert message.startswith("bad.json: line ") and PLACES[path.stem] in message


def provider(uri):
    return graph(call({"provider": uri}))


@pytest.mark.parametrize(
    ("definition", "said"),
    [
        (
            {**graph(ret()), "entrypoint": "S0"},
            "entrypoint: this Flow has no step 'S0'; did you mean 's0'?",
        ),
        ({"$schema": "https://mwl.dev/v0.1/provider/schema.json"}, "describes an MWL provider"),
        ({**graph(ret()), "version": 1}, "version: unknown key"),
        ({**graph(ret()), "steps": {}}, "at least one step"),
        (graph(ret(), **{EXPRESSION: ret()}), "name cannot be an expression"),
        (graph(ret() | {"next": "s0"}), "no parameter 'next'"),
        (graph(ret() | {"comment": 5}), "steps.s0.comment: it must be text"),
        (
            graph(sleep("PT1S") | {"next": EXPRESSION}),
            "steps.s0.next: an expression is not allowed",
        ),
        (graph(sleep(None)), "null is not allowed"),
        (graph(sleep(5)), "'for' is 5"),
        (graph(call(EXPRESSION)), "'call': an expression is not allowed"),
        (graph(call(mock(), assign=EXPRESSION)), "'assign': an expression is not allowed"),
        (graph(call(mock(), catch=catch("s1", {"codes": [EXPRESSION]}))), "codes[0]"),
        (graph(call(mock(), catch=catch("s1", {"retryable": EXPRESSION}))), "match.retryable"),
        (graph(call({**mock(), "onFailure": {"value": 1}})), "call.onFailure.value"),
        (graph(call({"flow": EXPRESSION})), "an expression is not allowed"),
        (graph(call({"input": EXPRESSION})), "exactly one of provider and flow"),
        (graph(gather(over=[], call=mock(), concurrency=EXPRESSION)), "'concurrency'"),
        (graph(gather(over=[], call=mock(), concurrency=True)), "'concurrency'"),
        (graph(gather(over=EXPRESSION)), "either 'over' with 'call'"),
        (graph(gather(calls=[mock()], completion={"successes": 1, "wait": EXPRESSION})), "wait"),
        (
            graph(
                {
                    "action": "Match",
                    "cases": [{"when": True, "next": "s0"}],
                    "default": {"next": "s0"},
                }
            ),
            "cases[0].when",
        ),
        (graph(throw(code="A", type="success")), "cannot be 'success'"),
        (provider("mwl:provider.call/mwl"), "not a provider URI"),
        (provider("mwl:provider.call/mwl/../v1"), "not a provider URI"),
        (graph(call(mock(), {"provider": mock()["provider"]})), "is a call provider"),
        (graph(call(mock(), inert(onAlways={"value": 1}))), "onAlways.value"),
        (graph(call(mock(), inert(onSuccess={"when": "yes"}))), "onSuccess.when"),
        (
            graph(
                call(mock(), always(mock(), {"provider": "mwl:provider.middleware/mwl/loop/v1"}))
            ),
            "a Loop needs onSuccess.when",
        ),
        (
            graph(ret(), middleware=[always({"flow": "Nope"})]),
            "onAlways.with.call.flow: there is no Flow 'Nope'",
        ),
        (
            graph(
                call({"flow": "Hidden"}), flows={"F": graph(ret(), flows={"Hidden": graph(ret())})}
            ),
            "no Flow 'Hidden'",
        ),
        (
            graph(ret(), flows={"F": graph(call({"flow": graph(call({"flow": "F"}))}))}),
            "may not reach themselves",
        ),
        (graph(ret(), flows={"F": graph(ret(), middleware=[always({"flow": "F"})])}), "F -> F"),
        (graph(ret(), parameters={"type": "array"}), '"type": "object"'),
        (graph(ret(), parameters={"type": "object", "required": 5}), "not a usable JSON Schema"),
        (
            graph(ret(), parameters={"type": "object", "$ref": "urn:elsewhere"}),
            "not a usable JSON Schema",
        ),
    ],
)
def test_a_broken_rule_is_refused_with_its_place(definition, said):
    assert said in refusal(encoded(definition))


def test_a_repeated_key_is_refused():
    assert "'s0' appears twice" in refusal(
        encoded(graph(ret(), s1=ret())).replace(b'"s1"', b'"s0"')
    )


@pytest.mark.parametrize(
    ("definition", "warnings"),
    [
        (graph(sleep("soon"), call(mock(colour=1)), call(mock(), retry(0))), []),
        (graph(call(failing("no dots"), catch=catch("s1") + catch("s1", {"codes": ["*.x"]}))), []),
        (graph(gather(calls=[mock()], concurrency=2.0, completion={"successes": 1.0})), []),
        (graph(ret("{{ 1 + }}")), ["Syntax error"]),
        (graph(call(mock(), retry(2), retry(2))), ["multiply"]),
        (graph(call(mock(), {"provider": retry(2)["provider"]})), ["give it a policy"]),
        (graph(ret(), spare=ret()), ["never runs"]),
    ],
)
def test_what_may_fail_later_is_at_most_a_warning(definition, warnings):
    require_cel()
    _, found = import_mwl(encoded(definition), "odd.json")
    assert len(found) == len(warnings)
    assert all(said in problem.message for said, problem in zip(warnings, found, strict=True))


def places(value, path=()):
    yield path
    members = value.items() if isinstance(value, dict) else enumerate(value)
    for key, member in members:
        yield from (
            places(member, (*path, key)) if isinstance(member, dict | list) else [(*path, key)]
        )


@pytest.mark.parametrize("junk", [None, 5, "x", [], [[]], {}, EXPRESSION])
def test_junk_in_any_place_is_refused_or_runs_and_survives_export(junk):
    tidy = always({"flow": "F"}, retry(1), when=True)
    definition = graph(
        call({**mock(), "onSuccess": {"assign": {}}}, tidy, catch=catch("s1")),
        gather(calls=[{"flow": choose("true")}], completion={"successes": 1}),
        flows={"F": graph(throw(code="A"), parameters={"type": "object", "properties": {"a": {}}})},
    )
    for path in itertools.islice(places(definition), 1, None):
        broken = replaced(definition, path, junk)
        try:
            flow = load(broken)
        except FlowError:
            continue
        assert exported(flow) == broken
        assert flows.run(flow).result.get("code") != "Studio.InternalError", path


def test_a_definition_is_told_from_a_flow_file_by_its_content():
    ours = b'{"format": 1, "id": "a", "nodes": [{"id": "a", "params": {"steps": 1}}]}'
    saved = encoded(graph(ret())).decode().encode("utf-16")
    assert [format_of(data) for data in (ours, saved, b'{"steps": {}}')] == ["flow", "mwl", "mwl"]

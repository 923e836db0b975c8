import pytest

from executors.graph.node_types import NodeType, Params
from executors.nodes import builtin_types
from executors.nodes.bpmn.inspection import tokens
from executors.nodes.human_tasks.task import waiting_tasks
from studio import NodeError, Pin
from tests.support.processes import (
    boundary,
    code,
    done,
    element,
    end,
    later,
    mapped,
    message,
    on,
    play,
    process,
    sub,
)


class Quote(Params):
    kg: int
    carrier: str = "post"


def quoting(fails=0):
    calls = []

    async def quote(params, context):
        calls.append(params.kg)
        if len(calls) <= fails:
            raise NodeError("BUSY", "try again")
        return {"price": params.kg * 2, "by": params.carrier}

    about = {"title": "Quote", "description": "", "category": "Test", "icon": "sell"}
    quote_type = NodeType(name="quote", params=Quote, behaviour=quote, **about)
    return builtin_types().extended([quote_type])


def service(type="service_task", outputs=None, **params):
    io = mapped(inputs={"kg": "= parcel.kg"}, outputs=outputs or {})
    return element(type, executor="quote", io=io, **params)


def run_service(node, *script, **options):
    played = play(process("start>s", s=node), *script, vars={"parcel": {"kg": 3}}, **options)
    return played.status, {k: v for k, v in played.vars.items() if k != "parcel"}


@pytest.mark.parametrize("type", ["service_task", "business_rule_task", "send_task"])
def test_an_executor_gets_the_inputs_and_its_whole_result_is_written(type):
    node = service(type, headers={"carrier": "van"})
    assert run_service(node, registry=quoting()) == ("completed", {"price": 6, "by": "van"})


def test_output_mappings_choose_from_the_result_and_a_broken_path_gives_null():
    node = service(outputs={"cost.net": "=__response.price", "gone": "=__response.a.b"})
    assert run_service(node, registry=quoting())[1] == {"cost": {"net": 6}, "gone": None}


@pytest.mark.parametrize(("fails", "status"), [(2, "completed"), (3, "failed")])
def test_an_executor_is_tried_as_often_as_the_task_allows(fails, status):
    assert run_service(service(retries="3"), registry=quoting(fails))[0] == status


def test_variables_from_outside_are_written_and_mappings_that_are_not_null_go_on_top():
    node = service(outputs={"total": "= price + 1", "note": "=__response.body"})
    expected = {"price": 4, "note": "kept", "total": 5}
    assert run_service(node, done("s", price=4, note="kept")) == ("completed", expected)


def test_a_waiting_task_shows_its_inputs_without_writing_them():
    played = play(process("start>s", s=service()), vars={"parcel": {"kg": 3}})
    (task,) = waiting_tasks(played.state)
    assert (task.node, task.kind, task.executor, task.inputs) == (
        "s",
        "service",
        "quote",
        {"kg": 3},
    )
    assert played.vars == {"parcel": {"kg": 3}}


def test_a_pinned_answer_is_mapped_like_a_real_one():
    node, pins = service(outputs={"total": "= price + 1"}), {"s": {"": Pin({"price": 4})}}
    assert run_service(node, pins=pins) == ("completed", {"price": 4, "total": 5})


def test_a_pinned_failure_takes_the_error_boundary():
    flow = process("start>user caught>end", caught=boundary("user", on("error", code="X")))
    pins = {"user": {"": Pin(failure={"type": "error", "code": "X"})}}
    assert play(flow, pins=pins).completed == ["start", "caught", "end"]


def test_a_malformed_mapping_has_code_400_and_rolls_the_activity_back():
    played = play(process("start>a", a=code("n = 1", io=mapped(outputs={"m": "= (("}))))
    assert (played.result["code"], played.vars) == ("400", {})


def test_data_associations_copy_in_before_and_out_after():
    io = {
        "data_inputs": [{"target": "amount", "variable": "Net price"}],
        "data_outputs": [{"target": "invoice.pdf", "variable": "gross"}],
    }
    played = play(process("start>a", a=code("gross = amount * 2", io=io)), vars={"Net price": 4})
    assert played.vars == {"Net price": 4, "gross": 8, "invoice.pdf": 8}


def test_scripts_before_and_after_belong_to_the_activity():
    user = element("user_task", io={"before": "asked = 1", "after": "total = asked + given"})
    flow = process("start>user", user=user)
    assert play(flow).vars == {}
    assert play(flow, done("user", given=2)).vars == {"asked": 1, "given": 2, "total": 3}


def test_a_call_skips_mappings_whose_source_is_unset():
    copies = [{"target": "b", "variable": "a"}, {"target": "kept", "variable": "only_here"}]
    io = {"inputs": [{"target": "x", "variable": "unset"}], "outputs": copies}
    call = element("call_activity", process="child", pass_all=False, return_all=False, io=io)
    child = process("start>a", id="child", a=code("a = [x, only_here]"))
    played = play(process("start>c", c=call), calls=[child], vars={"only_here": 1, "kept": 0})
    assert played.vars == {"only_here": 1, "kept": 0, "b": [None, None]}


def test_a_task_of_a_called_process_can_be_completed_and_its_caller_waits():
    flow = process("start>c", c=element("call_activity", process="child"))
    child = process("start>user", id="child")
    assert play(flow, calls=[child]).waiting == ["c"]
    assert play(flow, done("user", ok=True), calls=[child]).vars == {"ok": True}


@pytest.mark.parametrize("node", [element("call_activity", process="none"), element("unknown")])
def test_what_cannot_be_run_fails_when_a_token_reaches_it(node):
    played = play(process("start>x", x=node))
    assert (played.result["code"], played.failed_node) == ("500", "x")


def test_native_nodes_run_in_a_process_with_their_ports_and_the_tokens_value():
    flow = process(
        "start>user>fail",
        fail=element("script", code="1 / 0"),
        rescue=element("set_variable", name="saved", value=True),
    )
    edge = flow.edges[0].model_copy(
        update={"from_node": "fail", "from_port": "error", "to_node": "rescue"}
    )
    played = play(flow.model_copy(update={"edges": [*flow.edges, edge]}), done("user"))
    assert (played.status, played.vars) == ("completed", {"saved": True})


def test_a_message_end_sends_and_a_receive_task_waits():
    flow = process(
        "start>and>r and>e", r=element("receive_task", message=message("m")), e=end(message("m"))
    )
    assert play(flow).ran("r", "e") == ["r", "e"]


def test_tokens_can_be_told_where_they_stand():
    played = play(process("start>and>s>and2 and>and2", s=sub("user")))
    assert [(token.node, token.status) for token in tokens(played.state)] == [
        ("s", "active"),
        ("and2", "joining"),
        ("user", "waiting"),
    ]


def test_an_answer_from_outside_is_no_response():
    node = service(outputs={"result": "=__response"})
    assert run_service(node, done("s", result=5)) == ("completed", {"result": 5})


@pytest.mark.parametrize("text", ["x = float('inf')", "x = ", "import os"])
def test_every_fault_of_a_script_has_code_500(text):
    assert play(process("start>a", a=code(text))).result["code"] == "500"


def test_middleware_retries_a_task_with_its_mappings():
    node = {**service(), "middleware": [{"type": "retry", "attempts": 3, "wait": 1}]}
    assert run_service(node, later("P1D"), registry=quoting(2))[0] == "completed"


def test_a_middleware_timeout_is_an_error_that_a_boundary_catches():
    user = {**element("user_task"), "middleware": [{"type": "timeout", "seconds": 60}]}
    flow = process("start>user caught>end", user=user, caught=boundary("user", on("error")))
    assert play(flow, later("PT1M")).completed == ["start", "caught", "end"]


@pytest.mark.parametrize(
    "entry",
    [{"type": "retry"}, {"type": "timeout", "seconds": 9}, {"type": "cleanup", "code": "c = 1"}],
)
def test_middleware_passes_on_interruptions_and_cancellations(entry):
    def wrapped(node):
        return {**node, "middleware": [entry]}

    flow = process(
        "start>user at_once>tx cancelled>user2>never",
        user=wrapped(element("user_task")),
        at_once=boundary("user", on("conditional", condition="True")),
        tx=wrapped(sub("quit", type="transaction", quit=end(on("cancel")))),
        cancelled=boundary("tx", on("cancel")),
        user2=wrapped(element("user_task")),
    )
    played = play(flow, {"cancel": "user2"})
    assert (played.status, played.completed) == (
        "completed",
        ["start", "at_once", "quit", "cancelled"],
    )


def test_a_boundary_catches_an_error_by_its_own_code_after_the_retries_are_spent():
    node = {**service(), "middleware": [{"type": "retry", "attempts": 2}]}
    flow = process("start>s busy>end", s=node, busy=boundary("s", on("error", code="BUSY")))
    played = play(flow, later("P1D"), vars={"parcel": {"kg": 1}}, registry=quoting(9))
    assert played.completed == ["start", "busy", "end"]


def test_a_script_that_trips_over_null_names_the_variable_that_is_not_set():
    played = play(process("start>a", a=code("n = other or 0\nhours = day * 8")), vars={"days": 2})
    assert played.result["message"].endswith("'int'; the variable 'day' is not set (line 2)")

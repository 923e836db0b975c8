import asyncio
import datetime as dt
import re
import threading
from dataclasses import dataclass
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel, Field

import studio
from executors.nodes.custom.decorator import node_type
from studio import FakeContext, FakeMemory, Memory, NodeContext, Output, Secret, Workspace
from tests.support import mwl, processes
from tests.support.flows import flow, node, script
from tests.support.needs import ROOT
from tests.support.waiting import until_async


class Order(BaseModel):
    total: float
    day: dt.date


@dataclass
class Priced:
    total: float
    weekday: int


@studio.node
def add_tax(
    input: list[Order],
    memory: Memory,
    rate: Annotated[float, Field(ge=0, description="As a fraction.")],
    schema: Literal["net", "gross"] = "gross",
):
    """Add tax to
    each order.

    Details stay out of the palette.
    """
    memory.set_global("schema", schema)
    return [Priced(order.total * (1 + rate), order.day.weekday()) for order in input]


def test_the_signature_makes_the_form():
    declared = node_type(add_tax)
    form = declared.params.model_json_schema()
    assert (declared.title, declared.description) == ("Add tax", "Add tax to each order.")
    assert form["required"] == ["rate"]
    assert form["properties"] == {
        "rate": {"title": "Rate", "type": "number", "minimum": 0, "description": "As a fraction."},
        "schema": {
            "title": "Schema",
            "type": "string",
            "enum": ["net", "gross"],
            "default": "gross",
        },
    }


def test_input_arrives_typed_and_the_result_becomes_json():
    graph = flow(node("t", "add_tax", rate="{{ 1 / 2 }}", schema="net"))
    report = studio.run(graph, [{"total": 10, "day": "2024-01-02"}], nodes=[add_tax])
    assert (report.value, report.vars) == ([{"total": 15, "weekday": 1}], {"schema": "net"})


def test_input_of_the_wrong_shape_is_named():
    report = studio.run(flow(node("t", "add_tax", rate=0)), [{"total": 1}], nodes=[add_tax])
    assert report.result["message"] == (
        "input[0].day does not fit the function's signature: Field required"
    )


def test_ports_are_named_on_both_sides():
    @studio.node(inputs=["left", "right"], outputs=["same", "different"])
    async def compare(left, right):
        return Output([left, right], "same" if left == right else "different")

    nodes = script("a", "output = 1"), script("b", "output = 2"), script("yes"), script("no")
    wires = "a>c:left b>c:right c.same>yes c.different>no"
    report = studio.run(flow(*nodes, node("c", "compare"), wires=wires), nodes=[compare])
    assert (report.completed, report.value) == (["a", "b", "c", "no"], [1, 2])


def test_a_port_that_was_not_declared_fails_the_node():
    stray = studio.node(name="stray")(lambda: Output(1, "elsewhere"))
    assert studio.run(flow(node("s", "stray")), nodes=[stray]).result["code"] == "Node.NoSuchPort"


def test_pinned_state_comes_back_in_the_next_run(tmp_path):
    @studio.node
    def count(pinned_data: int = 0):
        return Output(pinned_data, pinned_data=pinned_data + 1)

    graph = flow(node("c", "count"))
    assert [studio.run(graph, workspace=tmp_path, nodes=[count]).value for _ in "abc"] == [0, 1, 2]


def test_a_function_may_change_its_input_and_harm_no_other_node():
    @studio.node
    def spoil(input):
        input[0].append(2)
        return input

    report = studio.run(flow(script("a", "output = [[1]]"), node("b", "spoil")), nodes=[spoil])
    assert report.outputs == {"a": [[1]], "b": [[1, 2]]}


def test_a_secret_parameter_receives_the_value_and_cannot_return_it(monkeypatch):
    @studio.node
    def peek(token: Secret, other: Secret | None = None):
        return [len(token), token, other]

    monkeypatch.setenv("STUDIO_SECRET_KEY", "s3cr3t-value")
    report = studio.run(flow(node("p", "peek", token="KEY")), nodes=[peek])
    assert report.value == [12, "[secret KEY]", None]


async def test_progress_shows_and_a_busy_function_can_be_stopped(tmp_path):
    started, ended = threading.Event(), threading.Event()

    @studio.node
    def spin(context: NodeContext):
        context.progress(1, 4)
        try:
            while True:
                started.set()
        finally:
            ended.set()

    async with Workspace(tmp_path, nodes=[spin]) as workspace:
        run = await workspace.start(flow(node("s", "spin")), record=False)
        await until_async(started.is_set)
        assert run.progress == {"s": (1, 4)}
        run.stop()
        assert (await run.wait()).status == "cancelled"
    await until_async(ended.is_set)


@pytest.mark.parametrize("error", [ValueError, SystemExit, StopIteration, asyncio.CancelledError])
@pytest.mark.parametrize("kind", ["plain", "awaited"])
def test_whatever_a_function_raises_fails_only_its_node(error, kind):
    def plain():
        raise error("no")

    async def awaited():
        plain()

    result = studio.run(flow(node("n", kind)), nodes=[plain, awaited]).result
    assert result["code"] == "Node.Exception"
    assert error.__name__ in result["message"]


def test_a_type_that_no_form_can_fill_is_refused():
    def odd(lock: threading.Thread): ...

    with pytest.raises(TypeError, match="odd: no form fits 'lock'"):
        node_type(odd)


async def test_the_fakes_let_a_node_be_tested_as_a_function():
    @studio.node
    async def advance(memory: Memory, context: NodeContext):
        cursor = await memory.get_pinned_data("sync", int) + memory.get_node_output("page", int)
        await memory.clear_pinned_data("sync")
        memory.set_global("cursor", cursor)
        context.log(context.secret("NAME"))
        return memory.get_previous_node_output(int)

    memory = FakeMemory(previous="not a number", outputs={"page": 2}, pinned_data={"sync": 40})
    context = FakeContext(secrets={"NAME": "value"})
    assert isinstance(memory, Memory)
    assert await advance(memory, context) is None
    assert (memory.globals, memory.pinned_data, context.logs) == ({"cursor": 42}, {}, ["value"])


@studio.node
def charge(input, amount: int, currency: str = "EUR"):
    return {"receipt": f"{amount} {currency}", "saw": input}


def test_a_node_serves_as_a_bpmn_service_task():
    mappings = processes.mapped(inputs={"amount": "=due"})
    task = processes.element(
        "service_task", executor="charge", headers={"currency": "NOK"}, io=mappings
    )
    report = studio.run(
        processes.process("start>pay>end", pay=task), vars={"due": 5}, nodes=[charge]
    )
    assert report.vars == {"due": 5, "receipt": "5 NOK", "saw": {"amount": 5}}


def test_a_node_serves_as_an_mwl_provider():
    target = {"provider": "mwl:provider.call/studio/charge/v1", "with": {"amount": 5}}
    report = studio.run(mwl.load(mwl.graph(mwl.call(target))), "order", nodes=[charge])
    assert report.value == {"receipt": "5 EUR", "saw": "order"}


def test_the_manuals_example_passes_its_own_test_and_runs_as_a_node(tmp_path):
    page = (ROOT / "docs/guides/custom-nodes.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    names["test_tax_is_added"]()
    graph = flow(node("t", "add_tax"))
    report = studio.run(graph, [{"total": 8}], workspace=tmp_path, nodes=[names["add_tax"]])
    assert report.value == [{"total": 10}]

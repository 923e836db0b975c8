"""Warnings in the journal, the state and the trace."""

import pytest

from executors.engine import events as ev
from executors.engine.apply import fold
from executors.engine.warnings import MAX_DISTINCT, MAX_LENGTH, Warnings
from executors.graph.node_types import NodeType
from executors.nodes import builtin_types
from executors.secrets.store import SecretStore
from memory.pins import Pin
from studio.history.trace import Trace
from studio.store.codec import Decoder, Encoder
from studio.store.snapshots import decode_state, encode_state
from tests.support.flows import flow, node, traced


def warn(params, context):
    context.warn(str(context.input))


async def warn_as_effect(params, context):
    warn(params, context)


async def leak(params, context):
    context.warn(f"refused {context.secret('TOKEN')}")


REGISTRY = builtin_types().extended(
    NodeType(name=each.__name__, title="Warn", description="", category="", icon="", behaviour=each)
    for each in (warn, warn_as_effect, leak)
)
both_kinds = pytest.mark.parametrize("kind", ["warn", "warn_as_effect"])


def looped(kind, items):
    graph = flow(node("loop", "for_each"), node("w", kind, "loop"))
    return traced(graph, items, registry=REGISTRY)[1]


@both_kinds
def test_a_repeated_warning_is_one_entry_and_each_execution_has_its_own(kind):
    trace = looped(kind, ["a", "b", "a", "a"])
    assert trace.state.warnings == {"w": Warnings(("a", "b"))}
    assert [each.warnings.lines() for each in trace.by_node["w"]] == [["a"], ["b"], ["a"], ["a"]]
    assert trace.by_node["w"][1].logs == ["warning: b"]


def test_warnings_past_the_cap_are_counted():
    lines = looped("warn", list(range(MAX_DISTINCT + 3))).state.warnings["w"].lines()
    assert lines == [*map(str, range(MAX_DISTINCT)), "and 3 more warnings"]


def test_a_long_warning_is_cut():
    [message] = looped("warn", ["x" * 5000]).state.warnings["w"].messages
    assert message == "x" * (MAX_LENGTH - 1) + "…"


def test_a_secret_in_a_warning_is_masked(tmp_path):
    SecretStore(tmp_path).save("TOKEN", "hunter2-hunter2")
    _, trace = traced(flow(node("w", "leak")), registry=REGISTRY, folder=tmp_path)
    [message] = trace.state.warnings["w"].messages
    assert message.startswith("refused ") and "hunter2" not in message


def calling(kind):
    inner = flow(node("loop", "for_each"), node("w", kind, "loop"), id="inner", name="Inner")
    middle = flow(node("on", "subflow", flow="inner"), id="middle")
    outer = flow(node("call", "subflow", flow="middle"))
    return traced(outer, ["a", "b"], calls=[middle, inner], registry=REGISTRY)[1]


@both_kinds
def test_a_called_workflow_warns_on_its_caller_and_says_where(kind):
    trace = calling(kind)
    said = Warnings(tuple(f"'w' in the called workflow 'Inner': {text}" for text in "ab"))
    assert trace.state.warnings == {"call": said}
    assert trace.latest["call"].warnings == said


@both_kinds
def test_a_past_moment_has_only_the_warnings_given_by_then(kind):
    trace = calling(kind)
    for position in range(len(trace.events) + 1):
        past, then = trace.at(position), Trace(trace.plan, trace.events[:position])
        assert past.state.warnings == then.state.warnings
        assert {key: each.warnings for key, each in past.executions.items()} == {
            key: each.warnings for key, each in then.executions.items()
        }


def test_a_pin_gives_its_warnings():
    pins = {"w": {"": Pin(1, warnings=["old"])}}
    _, trace = traced(flow(node("w", "warn")), registry=REGISTRY, pins=pins)
    assert trace.state.warnings == {"w": Warnings(("old",))}


def test_warnings_survive_the_journal_and_a_snapshot():
    trace, encoder = looped("warn", ["x" * 600, *range(MAX_DISTINCT)]), Encoder()
    batch, snapshot = encoder.batch(trace.events), encode_state(trace.state, encoder)
    decoder = Decoder(encoder.blobs)
    assert trace.state.warnings["w"].omitted == 1
    assert fold(decoder.batch(batch)).warnings == trace.state.warnings
    assert decode_state(snapshot, decoder).warnings == trace.state.warnings


def test_a_line_stored_without_the_last_field_is_no_warning():
    assert Decoder({}).batch(b'[[["log",1,"warning: x"]],[]]') == [ev.Logged(1, "warning: x")]

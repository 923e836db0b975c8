import pytest

from executors.graph.document import Edge, Flow, Node
from executors.nodes import builtin_types
from executors.nodes.bpmn.checks import check_process


def node(id, type="task", **fields):
    return Node(id=id, type=type, **fields)


def event(id, type, kind, parent=None, host=None, **trigger):
    params = {"triggers": [{"kind": kind, **trigger}]}
    return node(id, f"{type}_event", parent=parent, attached_to=host, params=params)


def edge(source, target, kind="flow", **fields):
    return Edge(from_node=source, to_node=target, kind=kind, **fields)


def undo(id, host, handler, parent=None):
    return event(id, "boundary", "compensation", parent, host), edge(id, handler, "association")


def problems(*parts):
    nodes = [part for part in parts if isinstance(part, Node)]
    edges = [part for part in parts if isinstance(part, Edge)]
    flow = Flow(id="p", dialect="bpmn", routing="token", nodes=nodes, edges=edges)
    return list(check_process(flow, builtin_types()))


THREE = {"cardinality": "3"}
ON_EVENT = {"triggered_by_event": True}
UNDOABLE = (node("a"), node("h"), *undo("b", "a", "h"))

ERRORS = {
    "a transaction cannot be multi-instance": [node("x", "transaction", loop=THREE)],
    "an event sub-process cannot be multi-instance": [
        node("x", "sub_process", params=ON_EVENT, loop=THREE),
        event("s", "start", "signal", "x"),
    ],
    "its multi-instance loop has neither a count nor a collection": [node("x", loop={})],
    "its multi-instance loop has both a count and a collection": [
        node("x", loop={**THREE, "collection": "xs"})
    ],
    "its loop count is -1": [node("x", loop={"cardinality": "-1"})],
    "its loop count is 1.5": [node("x", loop={"cardinality": "1.5"})],
    "only an activity can repeat": [node("x", "end_event", loop=THREE)],
    "loop: there is no parameter 'count'": [node("x", loop={"count": 1})],
    "its condition is empty": [event("x", "catch", "conditional", condition=" ")],
    "'a' already has a compensation boundary": [*UNDOABLE, *undo("x", "a", "h")],
    "it has no handler": [node("a"), node("note", "annotation"), *undo("x", "a", "note")],
    "a compensation handler cannot have sequence flows": [
        *(node("a"), node("x"), *undo("b", "a", "x")),
        edge("a", "x"),
    ],
    "a compensation handler cannot have a compensation boundary": [
        *(node("a"), node("x"), *undo("b", "a", "x")),
        *(node("h"), *undo("c", "x", "h")),
    ],
    "it compensates 'h', which is not compensable": [
        *UNDOABLE,
        event("x", "throw", "compensation", activity="h"),
    ],
    "a cancel end belongs inside a transaction": [
        node("s", "sub_process"),
        event("x", "end", "cancel", "s"),
    ],
    "a cancel boundary belongs on a transaction": [
        node("a"),
        event("x", "boundary", "cancel", host="a"),
    ],
    "only an event sub-process can start on error": [event("x", "start", "error")],
    "it is attached to nothing": [event("x", "boundary", "signal")],
    "no catch event beside it has the link 'on'": [
        node("s", "sub_process"),
        event("c", "catch", "link", "s", name="on"),
        event("x", "throw", "link", name="on"),
    ],
    "2 events catch the link 'on'": [
        *(event(id, "catch", "link", name="on") for id in "ab"),
        event("x", "throw", "link", name="on"),
    ],
    "several of its sequence flows are the default": [
        *map(node, "xab"),
        *(edge("x", target, default=True) for target in "ab"),
    ],
    "another pool has the process id 'a'": [
        node("a", "pool"),
        node("x", "pool", params={"process": "a"}),
    ],
    "a pool cannot be inside anything": [node("a", "pool"), node("x", "pool", parent="a")],
}
WARNINGS = {
    "this subChoreography cannot be run": [
        node("x", "unknown", params={"element": "subChoreography"})
    ],
    "it names no process": [node("x", "call_activity")],
    "its timer has no time": [event("x", "catch", "timer")],
    "the timer's '5 minutes' is no time": [event("x", "catch", "timer", time="5 minutes")],
    "the timer's 'P5H' is no time": [event("x", "catch", "timer", time="P5H")],
    "2 of its sequence flows have no condition": [
        *(node("x", "exclusive_gateway"), *map(node, "abc")),
        *(edge("x", "a"), edge("x", "b"), edge("x", "c", default=True)),
    ],
    "this event cannot have a timer trigger": [event("x", "end", "timer")],
    "it has no trigger": [node("a"), node("x", "boundary_event", attached_to="a")],
    "it never starts": [node("x", "sub_process", params=ON_EVENT)],
    "it cannot wait for 'a'": [node("x", "event_gateway"), node("a"), edge("x", "a")],
    "loop collection: ": [node("x", loop={"collection": "[1, ("})],
}


@pytest.mark.parametrize("message", [*ERRORS, *WARNINGS])
def test_each_fault_is_reported_once_at_its_node(message):
    severity = "error" if message in ERRORS else "warning"
    found = problems(*{**ERRORS, **WARNINGS}[message])

    assert [(p.node, p.severity, p.message[: len(message)]) for p in found] == [
        ("x", severity, message)
    ]


def test_a_sound_process_has_no_problems():
    assert not problems(
        node("loop", "sub_process", loop={"cardinality": "0"}),
        node("tx", "transaction", parent="loop", loop={"kind": "standard"}),
        event("cancelled", "boundary", "cancel", "loop", "tx"),
        event("cancel", "end", "cancel", "tx"),
        *(node(id, parent="tx") for id in "ah"),
        *undo("b", "a", "h", "tx"),
        event("undo-a", "throw", "compensation", "tx", activity="a"),
        event("undo-inside", "throw", "compensation", activity="loop"),
        event("undo-all", "end", "compensation"),
        node("on-error", "sub_process", params=ON_EVENT),
        event("error", "start", "error", "on-error"),
    )

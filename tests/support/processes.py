"""Tiny BPMN processes for tests, played on the real runtime with a virtual clock."""

import asyncio
import itertools
from dataclasses import dataclass

from executors.engine.state import State
from memory.execution_memory import ROOT_SCOPE
from studio import Flow, Report, VirtualClock, Workspace
from studio.history.report import report_of
from studio.runtime.scenario import parse_script
from studio.runtime.scenario import play as play_script

DEFAULT = object()
_BY_PREFIX = {
    "start": "start_event",
    "end": "end_event",
    "user": "user_task",
    "and": "parallel_gateway",
    "xor": "exclusive_gateway",
    "or": "inclusive_gateway",
    "race": "event_gateway",
}


def element(type, loop=None, **params):
    return {"type": type, "params": params, "loop": loop}


def code(text, **params):
    return element("script", code=text, language="python", **params)


def on(kind, **fields):
    return {"kind": kind, **fields}


def message(name, key=None, **fields):
    return on("message", name=name, correlation_key=key, **fields)


def timer(time):
    return on("timer", time=time)


def start(*triggers, **params):
    return element("start_event", triggers=list(triggers), **params)


def catch(*triggers, **params):
    return element("catch_event", triggers=list(triggers), **params)


def throw(*triggers, **params):
    return element("throw_event", triggers=list(triggers), **params)


def end(*triggers, **params):
    return element("end_event", triggers=list(triggers), **params)


def boundary(host, *triggers, **params):
    return {**element("boundary_event", triggers=list(triggers), **params), "attached_to": host}


def undone(node, handler):
    """`node`, with a compensation boundary. The handler's id is the node's after `undo_`."""
    return {**node, "handler": handler}


def mapped(**sides):
    """`inputs={"target": "expression"}` and the like."""
    return {
        side: [{"target": target, "source": source} for target, source in pairs.items()]
        for side, pairs in sides.items()
    }


def sub(wires, when=None, *, type="sub_process", loop=None, params=None, **nodes):
    return {**element(type, loop, **(params or {})), "inside": (wires, when, nodes)}


def transaction(wires, when=None, **nodes):
    return sub(wires, when, type="transaction", **nodes)


def handler(wires, when=None, **nodes):
    return sub(wires, when, params={"triggered_by_event": True}, **nodes)


def process(wires, when=None, *, id="test", messages="", max_steps=None, **nodes):
    """`wires` reads like "start>a>end b>end"; `when` gives conditions, as {"a>b": "x > 1"}.

    A node that is not described gets its type from the way its id begins, or is a plain task.
    """
    flow = {"id": id, "dialect": "bpmn", "routing": "token", "nodes": [], "edges": []}
    _fill(flow, None, wires, when, nodes)
    flow["edges"] += [{"from": a, "to": b, "kind": "message"} for a, b in _pairs(messages)]
    return Flow.model_validate({**flow, "max_steps": max_steps})


def _pairs(wires):
    return [pair for chain in wires.split() for pair in itertools.pairwise(chain.split(">"))]


def _fill(flow, parent, wires, when, nodes):
    for name in dict.fromkeys([*wires.replace(">", " ").split(), *nodes]):
        guess = next((type for key, type in _BY_PREFIX.items() if name.startswith(key)), "task")
        node = dict(nodes.get(name) or element(guess))
        inside, undo = node.pop("inside", None), node.pop("handler", None)
        flow["nodes"].append({**node, "id": name, "parent": parent})
        if inside:
            _fill(flow, name, *inside)
        if undo:
            mark = boundary(name, on("compensation"))
            _fill(flow, parent, "", None, {f"mark_{name}": mark, f"undo_{name}": undo})
            flow["edges"].append(
                {"from": f"mark_{name}", "to": f"undo_{name}", "kind": "association"}
            )
    for source, target in _pairs(wires):
        condition = (when or {}).get(f"{source}>{target}")
        guard = {"default": True} if condition is DEFAULT else {"condition": condition}
        flow["edges"].append({"from": source, "to": target, **guard})


def pool(wires, **nodes):
    return sub(wires, type="pool", **nodes)


def shop(id="test", work=None):
    """The seller answers when its `work` is done: by default, after the time that was asked for."""
    return process(
        "",
        id=id,
        messages="ask>asked answer>hear",
        buyer=pool(
            "start>ask>hear>end",
            ask=throw(on("message"), io=mapped(inputs={"wait": "wait"})),
            hear=catch(on("message")),
        ),
        seller=pool(
            "asked>work>answer",
            asked=start(),
            work=work or catch(timer("${wait}")),
            answer=end(on("message"), io=mapped(inputs={"took": "wait"})),
        ),
    )


@dataclass
class Played:
    report: Report
    state: State
    warnings: list

    def __getattr__(self, name):
        return getattr(self.report, name)

    def ran(self, *nodes):
        """Those of `nodes` that completed, in order and as often as they did."""
        return [node for node in self.report.completed if node in nodes]


def play(flow, *script, calls=(), registry=None, **options):
    """Every run also shows that, if it ended, it left nothing behind but its root scope."""

    async def go():
        async with Workspace(".", clock=VirtualClock(), registry=registry) as space:
            plan, steps, said = space.plan(flow, *calls), parse_script(list(script)), []
            run = await play_script(space, plan, steps, record=False, warn=said.append, **options)
            return Played(report_of(run.engine.state), run.engine.state, said)

    played = asyncio.run(go())
    state = played.state
    if state.outcome is not None:
        assert played.result.get("code") != "Studio.InternalError", played.result
        left = (list(state.memory.scopes), state.activations, state.listeners.by_id)
        assert left == ([ROOT_SCOPE], {}, {})
    return played


def done(node, **vars):
    return {"complete": node, "vars": vars}


def send(name, key=None, **vars):
    return {"message": name, "key": key, "vars": vars}


def later(duration):
    return {"advance": duration}

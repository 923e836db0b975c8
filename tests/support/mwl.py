"""Tiny MWL definitions for tests, and a run that is stored and resumed after every turn."""

import json

from executors.engine.apply import fold
from executors.engine.core import Engine
from executors.engine.plan import Plan
from executors.graph.flow_file import dump_flow, parse_flow
from executors.graph.middleware.targets import FINALLY, LOOP, MOCK, RETRY, TIMEOUT
from executors.nodes import builtin_types
from memory.metadata import ExecutionMetadata
from memory.result import links
from studio import VirtualClock
from studio.bridges.mwl import import_mwl
from studio.bridges.mwl.mapping import SCHEMA
from studio.store.codec import Decoder, Encoder
from tests.support import flows

ANY = {"codes": ["*"]}


def graph(*chain, **named):
    """A Flow whose steps, `s0`, `s1`..., follow each other. Keywords add steps or Flow keys."""
    keys = {key: named.pop(key) for key in ("flows", "middleware", "parameters") if key in named}
    steps = {f"s{n}": dict(step) for n, step in enumerate(chain)}
    for n, step in enumerate(steps.values()):
        if step["action"] not in ("Return", "Raise", "Match"):
            step.setdefault("next", f"s{n + 1}")
    if chain[-1]["action"] not in ("Return", "Raise", "Match") and "next" not in chain[-1]:
        steps[f"s{len(chain)}"] = ret()
    return {"entrypoint": "s0", "steps": {**steps, **named}, **keys}


def variables(**defaults):
    return {"type": "object", "properties": {k: {"default": v} for k, v in defaults.items()}}


def mock(**arguments):
    return {"provider": MOCK, "with": arguments}


def failing(code, **arguments):
    return mock(failure={"code": code}, **arguments)


def call(target, *middleware, **keys):
    return {"action": "Call", "call": target, "middleware": list(middleware), **keys}


def gather(**keys):
    return {"action": "Gather", **keys}


def sleep(duration):
    return {"action": "Sleep", "for": duration}


def assign(**values):
    return {"action": "Pass", "assign": values}


def ret(*value):
    return {"action": "Return", **({"value": value[0]} if value else {})}


def throw(**result):
    return {"action": "Raise", **({"result": result} if result else {})}


def catch(next, match=ANY, **keys):
    return [{"match": match, "next": next, **keys}]


def log(entry):
    """A block that adds to `vars.log`."""
    return {"assign": {"log": f"{{{{ vars.log + [{entry}] }}}}"}}


def retry(attempts, backoff=None, match=ANY, **phases):
    policy = {"match": match, "attempts": attempts, **({"backoff": backoff} if backoff else {})}
    return {"provider": RETRY, "onEntry": {"with": {"policies": [policy]}}, **phases}


def timeout(duration, **phases):
    return {"provider": TIMEOUT, "onEntry": {"with": {"duration": duration}}, **phases}


def loop(when, **keys):
    return {"provider": LOOP, "onSuccess": {"when": when, **keys}}


def always(target, *middleware, **keys):
    given = {"call": target, **({"middleware": list(middleware)} if middleware else {})}
    return {"provider": FINALLY, "onAlways": {"with": given, **keys}}


def inert(**phases):
    """A middleware that does nothing but carry its blocks."""
    return {"provider": TIMEOUT, **phases, "onEntry": {"when": False, **phases.get("onEntry", {})}}


def encoded(definition):
    return json.dumps({"$schema": SCHEMA, **definition}).encode()


def load(definition):
    return import_mwl(encoded(definition), "test.mwl.json")[0]


def through_a_flow_file(flow):
    return parse_flow(dump_flow(flow), "test.flow.json")


def result(definition, input=None, **arguments):
    return flows.run(load(definition), input, vars=arguments).result


def value(definition, input=None, **arguments):
    ended = result(definition, input, **arguments)
    assert ended["type"] == "success", ended
    return ended["value"]


def codes(envelope):
    """The chain's codes, without the prefixes that say where they come from."""
    prefixes = ("System.", "Provider.Middleware.")
    full = [link["code"] for link in links(envelope)]
    return [code.removeprefix(prefixes[0]).removeprefix(prefixes[1]) for code in full]


class Restarting:
    """Takes each turn on a new plan and engine, built from nothing but the stored journal."""

    def __init__(self, flow, input=None, arguments=None, run_id="run"):
        self.flow, self.clock, self.events = flow, VirtualClock(), []
        self.started = self.clock.now()
        self._encoder, self._plans = Encoder(), [Plan([flow], builtin_types()) for _ in range(2)]
        self.turn(lambda engine: engine.start(ExecutionMetadata(run_id), input, arguments))

    @property
    def elapsed(self):
        return round(self.clock.now() - self.started, 6)

    def turn(self, act):
        self._plans.reverse()
        engine = Engine(self._plans[0], self.clock.now, fold(self.events))
        act(engine)
        batch = self._encoder.batch(engine.take_events())
        self.events += Decoder(self._encoder.blobs).batch(batch)
        self.state = fold(self.events)
        assert flows.comparable(self.state) == flows.comparable(engine.state)

    def run(self, seconds=float("inf")):
        """To the end, or until the next timer is more than `seconds` from the start."""
        while self.state.outcome is None:
            timer = self.state.listeners.next_timer()
            if self.state.agenda:
                self.turn(Engine.step)
            elif timer.due > self.started + seconds:
                self.clock.jump(self.started + seconds)
                return None
            else:
                self.clock.jump(timer.due)
                self.turn(lambda engine, timer=timer: engine.deliver(timer.id))
        assert not self.state.activations and list(self.state.memory.scopes) == [1]
        return self.state.outcome.result

"""Builds the middleware that the entries of the "On failure" form stand for."""

from __future__ import annotations

from collections.abc import Mapping

from executors.engine.arguments import Arguments
from executors.engine.middleware.clean_up import Finally, leaving_of
from executors.engine.middleware.entry import Block, Blocks
from executors.engine.middleware.retry import Retry
from executors.engine.middleware.timeout import Timeout
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation, State
from executors.expressions.language import Environment
from executors.graph.middleware import on_failure
from memory.values import Json


def _duration(seconds: float) -> str:
    return f"PT{seconds:f}S"


def retry(compile_context: CompileContext, inner: Part, raw: Mapping[str, Json]) -> Part:
    arguments = Arguments(on_failure.Retry, raw, compile_context.language)

    def policies(environment: Environment) -> Json:
        form = arguments.resolve(environment)
        backoff = {"initial": _duration(form.wait), "rate": form.rate, "jitter": form.jitter}
        if form.max_wait is not None:
            backoff["max"] = _duration(form.max_wait)
        policy = {"match": form.matcher, "attempts": form.attempts, "backoff": backoff}
        return {"policies": [policy]}

    part = Retry(compile_context, inner, Blocks(entry=Block(arguments=policies)))
    # A node that fails has written nothing, and what changed meanwhile is its neighbours' work.
    part.restores = not compile_context.structure.runs(compile_context.node)
    return part


def timeout(compile_context: CompileContext, inner: Part, raw: Mapping[str, Json]) -> Part:
    arguments = Arguments(on_failure.Timeout, raw, compile_context.language)
    bound = Block(
        arguments=lambda environment: {
            "duration": _duration(arguments.resolve(environment).seconds)
        }
    )
    return Timeout(compile_context, inner, Blocks(entry=bound))


class _CleanUp(Finally):
    """The clean-up of the "On failure" form. Its work sees the failure as `failure`."""

    def binding(self, state: State, act: Activation, name: str) -> Json:
        if name == "failure" and "leaving" in act.notes:
            return leaving_of(act).failure
        return super().binding(state, act, name)


def clean_up(compile_context: CompileContext, inner: Part, raw: Mapping[str, Json]) -> Part:
    form = on_failure.CleanUp.model_validate(raw)
    kind, params = form.work
    node = compile_context.node.model_copy(
        update={"type": kind, "params": params, "middleware": []}
    )
    work = compile_context.inner("clean-up", node).core(compile_context.compiler.registry[kind])

    def due(environment: Environment) -> bool:
        return (
            form.after == "always"
            or environment.binding("middleware")["result"]["type"] != "success"
        )

    return _CleanUp(compile_context, inner, Blocks(always=Block(when=due)), work)


BUILDERS = {"retry": retry, "timeout": timeout, "cleanup": clean_up}

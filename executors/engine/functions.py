"""The parts behind node types that are declared as a function."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Final

from pydantic import BaseModel

from executors.engine import events as ev
from executors.engine.arguments import Arguments
from executors.engine.context import Context, Output
from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import FAULTS, Part
from executors.engine.services import EffectServices
from executors.engine.state import Activation
from executors.graph.node_types import NodeType
from executors.secrets.masking import Mask
from executors.secrets.store import SecretStore
from memory.result import Failure, failure
from memory.values import Json, freeze

if TYPE_CHECKING:
    from executors.engine.plan import CompileContext
    from executors.engine.turn import Turn

NODE_RAISED: Final = "Node.Exception"
_OUR_CODE: Final = tuple(
    str(Path(__file__).parents[2] / package) for package in ("executors", "memory", "studio")
)


class FunctionNode(Part):
    """Calls the function within the turn.

    An activation whose data holds `arguments` uses those instead of the node's parameters.
    """

    def __init__(self, context: CompileContext, node_type: NodeType) -> None:
        super().__init__(context)
        assert node_type.behaviour is not None
        self.function = node_type.behaviour
        self.arguments = Arguments(
            node_type.params,
            context.node.params,
            context.language,
            secrets=isinstance(self, EffectNode),
        )

    def start(self, turn: Turn, act: Activation) -> None:
        environment = ActivationEnvironment(turn, act)
        arguments = self._bind(act, self.arguments.evaluate(environment))
        context = Context(environment, self.node)
        try:
            report = _success(context, self.function(arguments, context))
        except Exception as error:
            report = {"failure": self._failure(error)}
        finally:
            turn.progress.pop(self.node.id, None)
        self.commit(turn, act, report)

    def commit(self, turn: Turn, act: Activation, report: Json) -> None:
        for node, value in report.get("reads", {}).items():
            turn.emit(ev.StateRead(act.id, node, value))
        if "failure" in report:
            turn.fail(act, report["failure"])
            return
        turn.write(act, report.get("writes", {}), unset=report.get("unset", ()))
        turn.write(act, report.get("globals", {}), scope=turn.root_scope(act))
        for node, value in report.get("outputs", {}).items():
            turn.emit(ev.OutputSet(act.home, node, value))
        if "state" in report:
            flow = self.compile_context.compiler.flow.id
            turn.emit(ev.StateSaved(act.id, flow, self.node.id, report["state"], report.get("ttl")))
        turn.complete(act, report["value"], report["ports"])

    def _bind(
        self, act: Activation, values: list[Json], reveal: Callable[[str], str] | None = None
    ) -> BaseModel:
        if "arguments" in act.data:
            return self.arguments.check(act.data["arguments"], reveal)
        return self.arguments.bind(values, reveal)

    def _failure(self, error: Exception) -> Failure:
        if isinstance(error, FAULTS):
            return self.failure_of(error)
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if not frame.filename.startswith(_OUR_CODE)]
        kind = type(error).__name__
        trace = "".join(traceback.format_list(theirs)).encode(errors="replace").decode()
        details = {"node": self.node.id, "exception": kind, "trace": trace}
        return failure(NODE_RAISED, f"{kind}: {error}", details=details)


class EffectNode(FunctionNode):
    """Asks the runtime to call the function, and commits the report that comes back."""

    def start(self, turn: Turn, act: Activation) -> None:
        values = self.arguments.evaluate(ActivationEnvironment(turn, act))
        self._bind(act, values)  # Bad arguments fail here, before anything is performed.
        turn.listen(act, "effect", data=values)

    async def perform(self, turn: Turn, listener: ev.Listener, services: EffectServices) -> Json:
        """Run outside any turn. It reads the state and changes nothing in it.

        All that leaves the effect, in a log, a warning or the report, has secrets masked here.
        """
        secrets, log, warn = services.resources.get(SecretStore), services.log, services.warn
        secrets.mask(refresh=True)
        services = replace(
            services,
            log=lambda text: log(secrets.mask().text(text)),
            warn=lambda text: warn(secrets.mask().text(text)),
        )
        context = None
        try:
            act = turn.state.activations[listener.owner]
            context = Context(ActivationEnvironment(turn, act), self.node, services)
            arguments = self._bind(act, listener.data, secrets.reveal)
            report = _success(context, await self.function(arguments, context))
        except Exception as error:
            report = {"failure": self._failure(error)}
        if context is not None and context.view.pin_reads:
            report["reads"] = context.view.pin_reads
        return freeze(_masked(report, secrets.mask()))

    def heard(self, turn: Turn, act: Activation, listener: ev.Listener, payload: Json) -> None:
        self.commit(turn, act, payload)


def _masked(report: dict[str, Json], mask: Mask) -> dict[str, Json]:
    """The names of the report's own members, of ports and of a failure's members stay."""
    masked = {name: mask.value(freeze(part)) for name, part in report.items()}
    if "failure" in report:
        masked["failure"] = {name: mask.value(part) for name, part in report["failure"].items()}
    else:
        masked["ports"] = report["ports"]
    return masked


def _success(context: Context, returned: object) -> dict[str, Json]:
    output = returned if isinstance(returned, Output) else Output(returned)
    ports = [output.port] if isinstance(output.port, str) else list(output.port or ())
    report = {"value": freeze(output.value), "ports": ports}
    changes = {
        "writes": context.writes,
        "unset": context.unset,
        "globals": context.view.globals,
        "outputs": context.view.outputs,
    }
    report.update((name, change) for name, change in changes.items() if change)
    if output.pinned_data is not None:
        report.update(state=freeze(output.pinned_data), ttl=output.pinned_data_ttl)
    return report

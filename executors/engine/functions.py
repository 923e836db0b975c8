"""The parts behind node types that are declared as a function."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Final

from pydantic import BaseModel

from executors.engine import events as ev
from executors.engine.arguments import Arguments
from executors.engine.call_report import CallReport, masked_report, success_report
from executors.engine.context import Context
from executors.engine.environment import ActivationEnvironment, EffectEnvironment
from executors.engine.parts import FAULTS, Part
from executors.engine.services import EffectServices
from executors.engine.state import Activation
from executors.graph.node_types import NodeType
from executors.secrets.store import SecretStore
from memory.result import Failure, failure
from memory.values import Json

if TYPE_CHECKING:
    from executors.engine.plan import CompileContext
    from executors.engine.turn import Turn

NODE_RAISED: Final = "Node.Exception"
_OUR_CODE: Final = tuple(
    str(Path(__file__).parents[2] / package) for package in ("executors", "memory", "studio")
)


class FunctionNode(Part):
    """The part of a plain function, which it calls within the turn.

    An activation whose data holds `arguments` uses those instead of the node's parameters.
    """

    def __init__(self, compile_context: CompileContext, node_type: NodeType) -> None:
        super().__init__(compile_context)
        assert node_type.behaviour is not None
        self.function = node_type.behaviour
        self.arguments = Arguments(
            node_type.params,
            compile_context.node.params,
            compile_context.language,
            secrets=isinstance(self, EffectNode),
        )

    def start(self, turn: Turn, act: Activation) -> None:
        environment = ActivationEnvironment(turn, act)
        arguments = self._bind(act.data.get("arguments"), self.arguments.evaluate(environment))
        context = Context(environment, self.compile_context)
        try:
            report = success_report(self.function(arguments, context), context.view)
        except Exception as error:
            report = {"failure": self._failure(error)}
        finally:
            turn.progress.pop(self.node.id, None)
        self.commit(turn, act, report)

    def commit(self, turn: Turn, act: Activation, report: CallReport) -> None:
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
        self,
        given: Mapping[str, Json] | None,
        values: list[Json],
        reveal: Callable[[str], str] | None = None,
    ) -> BaseModel:
        if given is not None:
            return self.arguments.check(given, reveal)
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
    """The part of an async function. The runtime calls it, and this commits the report."""

    def start(self, turn: Turn, act: Activation) -> None:
        values = self.arguments.evaluate(ActivationEnvironment(turn, act))
        # Bad arguments fail here, before anything is performed.
        self._bind(act.data.get("arguments"), values)
        turn.listen(act, "effect", data=values)

    def prepare(self, turn: Turn, listener: ev.Listener, services: EffectServices) -> Context:
        """The context of the effect's call. Make it between turns.

        The lines that it logs and the warnings that it gives have secrets masked.
        """
        secrets, log, warn = services.resources.get(SecretStore), services.log, services.warn
        services = replace(
            services,
            log=lambda text: log(secrets.mask().text(text)),
            warn=lambda text: warn(secrets.mask().text(text)),
        )
        return Context(EffectEnvironment(turn, listener, services), self.compile_context)

    async def perform(self, listener: ev.Listener, context: Context) -> CallReport:
        """Call the function, while the run takes further turns. The report has secrets masked."""
        secrets = context.services.resources.get(SecretStore)
        secrets.mask(refresh=True)
        try:
            arguments = self._bind(context.given_arguments, listener.data, secrets.reveal)
            report = success_report(await self.function(arguments, context), context.view)
        except Exception as error:
            report = {"failure": self._failure(error)}
        if context.view.pin_reads:
            report["reads"] = context.view.pin_reads
        return masked_report(report, secrets.mask())

    def heard(self, turn: Turn, act: Activation, listener: ev.Listener, payload: Json) -> None:
        self.commit(turn, act, payload)

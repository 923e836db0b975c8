"""`workspace.messages`: messages, signals and start events for manual runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from executors.engine.core import Engine
from executors.engine.events import Sent
from executors.engine.plan import Plan
from executors.engine.state import Activation
from executors.graph.problems import Problem
from memory.metadata import DEFAULT_TENANT
from memory.pins import Pins
from memory.values import Json
from studio.runtime.clocks import Clock
from studio.runtime.loading import called_flows
from studio.runtime.messaging.memory_outbox import MemoryOutbox
from studio.runtime.messaging.memory_port import MemoryPort, own_deployment
from studio.runtime.messaging.router import Delivery, MessageRouter
from studio.runtime.messaging.start_events import ArmedStart, Deployment, arm, stays_off
from studio.runtime.policy import RunPolicy
from studio.runtime.run import Run

if TYPE_CHECKING:
    from studio.runtime.workspace import Workspace


class ManualMessages:
    """The messaging of a workspace's manual runs, which never meet published ones.

    A workflow's start events create runs once it is deployed, and always for its runs' messages.
    As on publishing, that does not extend to the workflows that it calls. A further workflow that
    is given with it and that nothing calls stands for one that is published beside it.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.deployed: list[tuple[ArmedStart, Deployment]] = []
        self.outbox = MemoryOutbox(workspace, self._router_for_sender)
        self._workspace = workspace
        self._armed_by_plan: WeakKeyDictionary[Plan, list[ArmedStart]] = WeakKeyDictionary()
        self._beside_by_plan: WeakKeyDictionary[Plan, list[Plan]] = WeakKeyDictionary()

    def deploy(
        self,
        plan: Plan,
        *,
        record: bool = True,
        tenant: str = DEFAULT_TENANT,
        pins: Pins | None = None,
        matters: Callable[[ArmedStart], bool] = lambda _: True,
    ) -> list[Problem]:
        """Switch on the start events of each flow of a plan that none of the others calls.

        They take the place of that workflow's earlier ones. Gives warnings, among them one for each
        start event that stays off and `matters`. Runs of the first flow use `pins`.
        """
        warnings = []
        for own in (plan, *self._beside(plan)):
            policy, own_pins = RunPolicy(record=record), pins if own is plan else None
            deployment = Deployment(own, policy, tenant, self._clock(), own_pins)
            armed, problems = arm(own.main.flow, deployment.clock.now())
            self.withdraw(own.main.flow.id, tenant)
            self.deployed += [(each, deployment) for each in armed]
            warnings += problems
        off = (each for each in self._switched_off(plan, tenant) if matters(each))
        return warnings + [Problem(stays_off(each), severity="warning") for each in off]

    def _switched_off(self, plan: Plan, tenant: str) -> list[ArmedStart]:
        """The start events of a plan's called flows that are not deployed themselves."""
        on = {own.main.flow.id for own in (plan, *self._beside(plan))}
        on |= {armed.start.flow for armed, _ in self._starts(tenant)}
        off = (each for each in self._armed(plan) if each.start.flow not in on)
        return [each for each in off if not each.only_by_message_flow]

    def _beside(self, plan: Plan) -> list[Plan]:
        """A plan for each further flow that nothing calls, as a run is filed under its first."""
        if len(plan.flows) == 1:
            return []
        if plan not in self._beside_by_plan:
            called = called_flows(plan.flows, plan.registry)
            self._beside_by_plan[plan] = [
                Plan([flow, *(other for other in plan.flows if other is not flow)], plan.registry)
                for flow in plan.flows[1:]
                if flow.id not in called
            ]
        return self._beside_by_plan[plan]

    def warn_of_called_starts(self, engine: Engine) -> None:
        """Have a run warn when it sends what a workflow that it calls would start on."""
        plan, turn, tenant = engine.plan, engine.turn, engine.state.memory.metadata.tenant_id
        if len(plan.flows) == 1 or not self._switched_off(plan, tenant):
            return

        def check(act: Activation, sent: Sent) -> None:
            for armed in self._switched_off(plan, tenant) if sent.target is None else ():
                if armed.matches(sent.kind, sent.name):
                    turn.warn(act, stays_off(armed))

        turn.before_send = check

    def withdraw(self, flow_id: str, tenant: str = DEFAULT_TENANT) -> None:
        gone = (flow_id, tenant)
        self.deployed = [(a, of) for a, of in self.deployed if (a.start.flow, of.tenant) != gone]

    async def send(
        self,
        name: str,
        key: Json = None,
        variables: Mapping[str, Json] | None = None,
        *,
        tenant: str = DEFAULT_TENANT,
        to: Run | None = None,
    ) -> Delivery:
        """Reach the oldest subscription that matches, or else start events; with `to`, one run."""
        return await self._router(tenant, to).send(name, key, variables)

    async def signal(
        self,
        name: str,
        variables: Mapping[str, Json] | None = None,
        *,
        tenant: str = DEFAULT_TENANT,
        to: Run | None = None,
    ) -> Delivery:
        """Reach every subscription and every start event of that name; with `to`, one run."""
        return await self._router(tenant, to).signal(name, variables)

    async def evaluate_conditions(
        self,
        variables: Mapping[str, Json],
        process: str | None = None,
        *,
        tenant: str = DEFAULT_TENANT,
    ) -> Delivery:
        """Start each deployed process whose conditional start holds for these variables."""
        return await self._router(tenant).evaluate_conditions(variables, process)

    def _router(self, tenant: str, only: Run | None = None) -> MessageRouter:
        if only is None:
            port = MemoryPort(partial(self._runs, tenant), self._starts(tenant), self._clock())
        else:
            port = MemoryPort(lambda: {only.id: only}, [], self._clock())
        return MessageRouter(port, self._workspace.factory, self.outbox.chains)

    def _router_for_sender(self, sender: Run, partners: Sequence[Run]) -> MessageRouter:
        plan, tenant, own = sender.plan, sender.metadata.tenant_id, own_deployment(sender)
        on = {each.main.flow.id: replace(own, plan=each, pins=None) for each in self._beside(plan)}
        on[plan.main.flow.id] = own
        starts = [
            (each, on[each.start.flow]) for each in self._armed(plan) if each.start.flow in on
        ]
        starts += self._starts(tenant)
        port = MemoryPort(partial(self._runs, tenant, partners), starts, sender.clock, sender)
        return MessageRouter(port, self._workspace.factory, self.outbox.chains)

    def _runs(self, tenant: str, partners: Sequence[Run] = ()) -> dict[str, Run]:
        """`partners` were loaded on demand, and still take a message once they are unloaded."""
        manual = (run for run in self._workspace.live.values() if not run.policy.published)
        return {run.id: run for run in (*partners, *manual) if run.metadata.tenant_id == tenant}

    def _armed(self, plan: Plan) -> list[ArmedStart]:
        """Of all its flows, for their names. Their timers are not kept up."""
        if plan not in self._armed_by_plan:
            now = self._clock().now()
            self._armed_by_plan[plan] = [each for flow in plan.flows for each in arm(flow, now)[0]]
        return self._armed_by_plan[plan]

    def _starts(self, tenant: str) -> list[tuple[ArmedStart, Deployment]]:
        return [(armed, of) for armed, of in self.deployed if of.tenant == tenant]

    def _clock(self) -> Clock:
        return self._workspace.clock or Clock()

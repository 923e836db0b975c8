"""A tenant with one of everything in it, reached over HTTP."""

import json

import httpx2

from studio.store.keys import KeyStore
from tests.support.flows import flow, node, script

ORDER = """<?xml version="1.0" encoding="UTF-8"?>
<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
    xmlns:zeebe="http://camunda.org/schema/zeebe/1.0"
    xmlns:camunda="http://camunda.org/schema/1.0/bpmn">
  <message id="m" name="paid">
    <extensionElements><zeebe:subscription correlationKey="= orderId"/></extensionElements>
  </message>
  <signal id="s" name="go"/>
  <process id="order" isExecutable="true">
    <startEvent id="start"/>
    <parallelGateway id="split"/>
    <intermediateCatchEvent id="pay">
      <messageEventDefinition messageRef="m"/>
    </intermediateCatchEvent>
    <intermediateCatchEvent id="wait">
      <signalEventDefinition signalRef="s"/>
    </intermediateCatchEvent>
    <serviceTask id="ship">
      <extensionElements><zeebe:taskDefinition type="carrier"/></extensionElements>
    </serviceTask>
    <userTask id="pack" name="Pack the order" camunda:candidateGroups="Packers">
      <extensionElements><camunda:formData>
        <camunda:formField id="boxes" label="Boxes used" type="long" defaultValue="1"/>
      </camunda:formData></extensionElements>
    </userTask>
    <exclusiveGateway id="size" default="small"/>
    <endEvent id="freight"/>
    <endEvent id="parcel"/>
    <sequenceFlow id="f0" sourceRef="start" targetRef="split"/>
    <sequenceFlow id="f1" sourceRef="split" targetRef="pay"/>
    <sequenceFlow id="f2" sourceRef="split" targetRef="wait"/>
    <sequenceFlow id="f3" sourceRef="split" targetRef="ship"/>
    <sequenceFlow id="f4" sourceRef="split" targetRef="pack"/>
    <sequenceFlow id="f5" sourceRef="ship" targetRef="size"/>
    <sequenceFlow id="large" sourceRef="size" targetRef="freight">
      <conditionExpression>= kg > 30</conditionExpression>
    </sequenceFlow>
    <sequenceFlow id="small" sourceRef="size" targetRef="parcel"/>
  </process>
</definitions>"""

ALARM = """<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">
  <process id="alarm" isExecutable="true">
    <startEvent id="hot">
      <conditionalEventDefinition><condition>= degrees > 30</condition></conditionalEventDefinition>
    </startEvent>
  </process>
</definitions>"""


def claim(**approval):
    return flow(
        script("count", "print('counting')\noutput = input"),
        node("keep", "remember", value="{{ input }}"),
        node("ask", "approval", **approval),
        script("yes"),
        script("no"),
        wires="count>keep count>ask ask.approved>yes ask.rejected>no",
        id="claim",
    )


def as_file(graph):
    return graph if isinstance(graph, str) else json.dumps(graph.model_dump(mode="json"))


class Client(httpx2.AsyncClient):
    @classmethod
    async def of(cls, app, service, tenant="acme", role="manage", label=None):
        key = await KeyStore(service.database).create(label or role, tenant, role)
        headers = {"authorization": f"Bearer {key}"}
        return cls(transport=httpx2.ASGITransport(app), base_url="http://test", headers=headers)

    async def ok(self, method, path, **options):
        response = await self.request(method, path, **options)
        assert response.is_success, response.text
        return response.json() if response.content else None

    async def publish(self, graph):
        return await self.ok("POST", "/api/definitions", content=as_file(graph))

    async def start(self, workflow, **body):
        started = await self.ok("POST", "/api/runs?wait=30", json={"workflow": workflow, **body})
        assert started["report"]["status"] != "running"
        return await self.rest(started)

    async def rest(self, run):
        return await self.ok("GET", f"/api/runs/{run['run_id']}?wait=30")

    async def task(self, run, node):
        listed = await self.ok("GET", "/api/tasks", params={"run_id": run["run_id"]})
        [found] = [task for task in listed["items"] if task["node"] == node]
        return await self.ok("GET", f"/api/tasks/{found['id']}")

    async def furnish(self, mark):
        """Publishes, starts runs that hold `mark`, and gives the values of path parameters."""
        for graph in (claim(title=mark), ORDER, ALARM):
            await self.publish(graph)
        run = await self.start("claim", input=mark)
        order = await self.start("order", vars={"orderId": 7, "mark": mark})
        task = await self.task(run, "ask")
        return {
            **dict.fromkeys(["run_id", "execution_id"], run["run_id"]),
            "instance_id": order["run_id"],
            "name": "claim",
            "node_id": "keep",
            "process_id": str(run["process_id"]),
            "task_id": task["id"],
            "token": task["resume_token"],
        }

"""Loaded by Schemathesis. Made-up ids all end at 404, so most requests are given real ones."""

import json
import os
import random

import httpx2
import schemathesis

from studio.examples import examples

api = httpx2.Client(
    base_url=os.environ["FUZZ_ADDRESS"],
    headers={"authorization": f"Bearer {os.environ['FUZZ_KEY']}"},
    timeout=60,
)
chance = random.Random(os.environ.get("FUZZ_SEED", "1"))
NAMES = {"workflow": "claim", "WorkflowId": "order", "MessageName": "paid", "SignalName": "go"}
NAMES |= {"name": "go", "ActivityId": "ship", "process": "alarm"}
UNTRIGGERED = [
    each.flow for each in examples() if all(node.type != "schedule" for node in each.flow.nodes)
]


def started(workflow):
    body = {"workflow": workflow, "vars": {"orderId": 1}, "input": 1}
    return api.post("/api/runs?wait=30", json=body).json()["run_id"]


def task(workflow):
    [first, *_] = api.get("/api/tasks", params={"run_id": started(workflow)}).json()["items"]
    return api.get(f"/api/tasks/{first['id']}").json()


def hook():
    return api.get("/api/definitions/hooked/triggers").json()[0]


REAL = {
    "run_id": lambda: started("claim"),
    "execution_id": lambda: started("claim"),
    "instance_id": lambda: started("order"),
    "task_id": lambda: task(chance.choice(["claim", "order"]))["id"],
    "token": lambda: task("claim")["resume_token"],
    "hook_id": lambda: hook()["path"].rpartition("/")[2],
    "name": lambda: "alarm",
    "process_id": lambda: "claim",
    "node_id": lambda: "keep",
}


def spliced(junk):
    """A workflow with one of its values replaced. It is published, and never run."""
    document = json.loads(chance.choice(UNTRIGGERED).model_dump_json(exclude_defaults=True))
    holder, key = document, "nodes"
    while isinstance(holder[key], list | dict) and holder[key] and chance.random() < 0.85:
        holder = holder[key]
        key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = chance.choice([junk, *junk.values()])
    return document


@schemathesis.hook
def before_call(_context, case, **_options):
    if case.path.endswith("/events"):  # A followed run that waits would never end.
        case.query = {**(case.query or {}), "follow": False}
    if chance.random() < 0.25:
        return
    for name in list(case.path_parameters or ()):
        case.path_parameters[name] = REAL[name]()
    if "hook_id" in case.path:
        case.headers = {**(case.headers or {}), "x-webhook-secret": hook()["secret"]}
    elif case.path == "/api/definitions" and isinstance(case.body, dict):
        case.body, case.media_type = spliced(case.body), "application/json"
    elif isinstance(case.body, dict):
        case.body = {key: NAMES.get(key, value) for key, value in case.body.items()}
        if "WorkflowInstanceId" in case.body:
            case.body["WorkflowInstanceId"] = started("order")

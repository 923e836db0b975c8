from tests.studio.api.world import ALARM, ORDER


async def test_a_fleans_client_drives_a_process_with_keys_and_paths_in_any_case(api):
    for version, xml in enumerate([ORDER, ORDER.replace("UTF-8", "utf-16")], 1):
        deployed = await api.ok("POST", "/Workflow/deploy", json={"bpmnXml": xml})
        assert deployed == {"processDefinitionKey": "order", "version": version}
    start = {"WORKFLOWID": "order", "variables": {"orderId": 7, "Tags": ["a"]}}
    instance = (await api.ok("POST", "/workflow/Start", json=start))["workflowInstanceId"]
    message = {"MessageName": "paid", "CorrelationKey": "7"}
    assert (await api.ok("POST", "/Workflow/message", json=message))["delivered"] is True
    again = await api.post("/Workflow/message", json=message)
    assert (again.status_code, list(again.json())) == (404, ["error"])
    signalled = await api.ok("POST", "/Workflow/signal", json={"SignalName": "go"})
    assert signalled == {"deliveredCount": 1, "workflowInstanceIds": None}
    for activity, status in (("pack", 409), ("ship", 200), ("ship", 404)):
        body = {"WorkflowInstanceId": instance, "ActivityId": activity, "Variables": {"kg": 40}}
        assert (await api.post("/Workflow/complete-activity", json=body)).status_code == status

    state = await api.ok("GET", f"/Workflow/instances/{instance}/state")
    assert (state["activeActivityIds"], state["isCompleted"]) == (["pack"], False)
    assert state["completedActivityIds"][-3:] == ["ship", "size", "freight"]
    assert [(c["sequenceFlowId"], c["result"]) for c in state["conditionSequences"]] == [
        ("large", True)
    ]
    assert state["variableStates"][0]["variables"]["Tags"] == '["a"]'
    [pack] = state["activeActivities"]
    assert (pack["activityType"], pack["isExecuting"]) == ("UserTask", True)

    await api.ok("POST", f"/api/tasks/{pack['activityInstanceId']}/force", json={})
    await api.rest({"run_id": instance})
    state = await api.ok("GET", f"/Workflow/instances/{instance}/state")
    assert (state["isCompleted"], state["variableStates"][0]["variables"]["kg"]) == (True, "40")
    assert state["completedAt"] > state["createdAt"]


async def test_conditions_need_variables(api):
    await api.ok("POST", "/Workflow/deploy", json={"BpmnXml": ALARM})
    path = "/Workflow/evaluate-conditions"
    assert (await api.post(path, json={"Variables": {}})).status_code == 400
    evaluated = await api.ok(
        "POST", path, json={"WorkflowId": "alarm", "Variables": {"degrees": 31}}
    )
    assert len(evaluated["startedInstanceIds"]) == 1

"""Behaviour that the scenarios leave out, from BPMN as modellers write it."""

from tests.bpmn_files import extensions, process, read, sequence
from tests.processes import done, later, play


def script(id, text, more=""):
    return f'<scriptTask id="{id}" scriptFormat="python">{more}<script>{text}</script></scriptTask>'


def starting(definition):
    content = f'<startEvent id="on">{definition}</startEvent>{script("a", "seen = level")}'
    return read(process(content + sequence("on", "a")))


def test_a_timer_start_creates_the_run():
    flow = starting("<timerEventDefinition><timeCycle>R2/PT1H</timeCycle></timerEventDefinition>")
    assert play(flow, later("PT1H")).completed == ["on", "a"]


def test_a_conditional_start_creates_the_run_with_the_variables_that_made_it_true():
    flow = starting(
        "<conditionalEventDefinition><condition>${level > 5}</condition>"
        "</conditionalEventDefinition>"
    )
    steps = [{"conditions": {"level": level}} for level in (3, 8)]
    assert play(flow, *steps).vars == {"level": 8, "seen": 8}


def test_data_associations_carry_data_objects_in_and_out():
    data = (
        '<dataObject id="d1" name="net"/><dataObjectReference id="r1" dataObjectRef="d1"/>'
        '<dataObject id="d2" name="invoice"/><dataObjectReference id="r2" dataObjectRef="d2"/>'
    )
    io = (
        '<ioSpecification><dataInput id="i" name="amount"/><dataOutput id="o" name="gross"/>'
        "</ioSpecification>"
        "<dataInputAssociation><sourceRef>r1</sourceRef><targetRef>i</targetRef>"
        "</dataInputAssociation>"
        "<dataOutputAssociation><sourceRef>o</sourceRef><targetRef>r2</targetRef>"
        "</dataOutputAssociation>"
    )
    flow = read(process(data + script("a", "gross = amount * 2", io)))
    assert play(flow, vars={"net": 4}).vars == {"net": 4, "gross": 8, "invoice": 8}


def test_a_task_is_claimed_by_a_candidate_and_completed_with_its_expected_outputs():
    outputs = '<fleans:expectedOutputs><fleans:expectedOutput name="ok"/></fleans:expectedOutputs>'
    groups = 'camunda:candidateGroups="pay, ${team}"'
    task = f'<userTask id="u" {groups}>{extensions(outputs)}</userTask>'
    steps = [
        {"claim": "u", "user": "ben", "groups": ["sales"]},
        {"claim": "u", "user": "ann", "groups": ["audit"]},
        {**done("u"), "user": "ann"},
        {**done("u", ok=True), "user": "ann"},
    ]
    played = play(read(process(task)), *steps, vars={"team": "audit"})
    assert (played.status, played.vars) == ("completed", {"team": "audit", "ok": True})
    assert [warning[:6] for warning in played.warnings] == ["step 1", "step 3"]

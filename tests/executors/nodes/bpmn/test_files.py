"""Behaviour that the scenarios leave out, from BPMN as modellers write it."""

import pytest

from tests.support.bpmn_files import definitions, extensions, process, read, sequence
from tests.support.processes import done, later, play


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


def spiff(**texts):
    tags = (f"<spiffworkflow:{tag}>{text}</spiffworkflow:{tag}>" for tag, text in texts.items())
    return extensions("".join(tags))


def each(content, attributes=""):
    tag = "multiInstanceLoopCharacteristics"
    return f"<{tag} {attributes}>{content}</{tag}>"


INTO_YS = '<loopDataOutputRef>ys</loopDataOutputRef><inputDataItem id="x"/><outputDataItem id="y"/>'
OVER_XS = f"<loopDataInputRef>xs</loopDataInputRef>{INTO_YS}"


def test_scripts_go_round_a_whole_loop_unless_they_are_meant_for_each_pass():
    whole = spiff(preScript="xs = [1, 2]", postScript="total = sum(ys)") + each(OVER_XS)
    played = play(read(process(script("a", "y = x * 2", whole))))
    assert played.vars == {"xs": [1, 2], "ys": [2, 4], "total": 6}

    passes = spiff(preScript="x += 1", postScript="y -= 1")
    passes += each(OVER_XS, 'spiffworkflow:scriptsOnInstances="true"')
    played = play(read(process(script("a", "y = x * 2", passes))), vars={"xs": [1, 2]})
    assert played.vars["ys"] == [3, 5]


def test_the_item_of_a_counted_loop_is_its_index():
    loop = each(f"<loopCardinality>3</loopCardinality>{INTO_YS}")
    assert play(read(process(script("a", "y = x * 2", loop)))).vars == {"ys": [0, 2, 4]}


def test_a_completion_condition_may_use_camunda_8s_names_for_the_counts():
    enough = "= numberOfCompletedInstances / numberOfInstances >= 0.5"
    loop = each(f"{OVER_XS}<completionCondition>{enough}</completionCondition>")
    played = play(read(process(script("a", "y = x", loop))), vars={"xs": [5, 6, 7, 8]})
    assert played.vars["ys"] == [5, 6]


@pytest.mark.parametrize("kind", ["error", "escalation"])
def test_an_error_or_escalation_carries_its_payload_to_the_catchers_variable(kind):
    definition = f'<{kind}EventDefinition {kind}Ref="e"/>'
    content = (
        f'<subProcess id="s"><endEvent id="t">{definition}</endEvent></subProcess>'
        f'<boundaryEvent id="b" attachedToRef="s">{definition}</boundaryEvent>'
    )
    carried = spiff(payloadExpression="{'left': stock - 1}", variableName="why")
    flow = read(process(content, f'<{kind} id="e" {kind}Code="LOW">{carried}</{kind}>'))
    assert play(flow, vars={"stock": 3}).vars == {"stock": 3, "why": {"left": 2}}


def test_a_bare_call_passes_what_the_called_process_declares():
    declared = '<ioSpecification><dataInput id="n"/><dataOutput id="seen"/></ioSpecification>'
    flow = read(
        definitions(
            '<process id="p"><callActivity id="c" calledElement="q"/></process>'
            f'<process id="q">{declared}{script("a", "seen = [n, other]; spare = 1")}</process>'
        )
    )
    played = play(flow, vars={"n": 1, "other": 2})
    assert played.vars == {"n": 1, "other": 2, "seen": [1, None]}


def test_a_transformation_may_be_a_literal_expression_in_dmn():
    dmn = '<d:literalExpression id="l"><d:text>Credit Check.score &gt; 5</d:text>'
    content = (
        '<dataObject id="d" name="ok"/><userTask id="u"><dataOutputAssociation>'
        f"<targetRef>d</targetRef><transformation><![CDATA[{dmn}</d:literalExpression>]]>"
        "</transformation></dataOutputAssociation></userTask>"
    )
    answer = {"complete": "u", "vars": {"Credit Check": {"score": 7}}}
    assert play(read(process(content)), answer).vars["ok"] is True


def test_a_user_task_may_keep_its_answers_under_one_name():
    flow = read(process(f'<userTask id="u">{spiff(variableName="form")}</userTask>'))
    assert play(flow, done("u", age=7)).vars == {"age": 7, "form": {"age": 7}}


def test_flowables_data_objects_have_values_and_its_loops_name_their_index():
    def data(name, kind, value):
        given = extensions(f"<activiti:value>{value}</activiti:value>")
        attributes = f'id="{name}" name="{name}" itemSubjectRef="xsd:{kind}"'
        return f"<dataObject {attributes}>{given}</dataObject>"

    loop = each(
        f"<loopCardinality>n</loopCardinality>{INTO_YS}", 'activiti:elementIndexVariable="i"'
    )
    content = data("n", "int", 2) + data("code", "string", 12) + data("ok", "boolean", "true")
    content += f'<startEvent id="s"/>{script("a", "y = code * i", loop)}{sequence("s", "a")}'
    played = play(read(process(content)), vars={"ok": False})
    assert played.vars == {"n": 2, "code": "12", "ok": False, "ys": ["", "12"]}


def test_the_items_of_a_camunda_list_or_map_are_juel():
    items = ["${xs[0]}", "no. ${xs[1]}", "${xs[0] gt 1 ? 'a' : 'b'}", "plain }"]
    values = "".join(f"<camunda:value>{item}</camunda:value>" for item in items)
    entry = f'<camunda:entry key="k"><camunda:list>{values}</camunda:list></camunda:entry>'
    output = f'<camunda:outputParameter name="m"><camunda:map>{entry}</camunda:map>'
    mapping = f"<camunda:inputOutput>{output}</camunda:outputParameter></camunda:inputOutput>"
    played = play(read(process(f'<task id="a">{extensions(mapping)}</task>')), vars={"xs": [4, 5]})
    assert played.vars["m"] == {"k": [4, "no. 5", "a", "plain }"]}


def test_a_collection_may_have_a_name_that_is_no_expression():
    loop = each(f"<loopDataInputRef>order-lines</loopDataInputRef>{INTO_YS}")
    played = play(read(process(script("a", "y = x", loop))), vars={"order-lines": [3]})
    assert played.vars["ys"] == [3]


def test_an_association_names_a_handler_whichever_way_it_points():
    undo = "<compensateEventDefinition/>"
    content = (
        f'<task id="a"/><boundaryEvent id="b" attachedToRef="a">{undo}</boundaryEvent>'
        f'<task id="undo"/><association sourceRef="undo" targetRef="b"/>'
        f'<endEvent id="e">{undo}</endEvent>{sequence("a", "e")}'
    )
    assert play(read(process(content))).completed == ["a", "undo", "e"]


def test_a_link_with_no_name_goes_to_its_target():
    content = (
        '<intermediateThrowEvent id="t" name="To page 2"><linkEventDefinition name="">'
        "<target>there</target></linkEventDefinition></intermediateThrowEvent>"
        '<intermediateCatchEvent id="c" name="From page 1">'
        '<linkEventDefinition id="there" name=""/></intermediateCatchEvent>'
    )
    assert play(read(process(content))).completed == ["t", "c"]

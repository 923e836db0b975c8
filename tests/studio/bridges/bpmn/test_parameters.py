"""Each vendor's form is read into the same parameters, and edits go back in that form."""

import pytest

from executors.graph.document import Flow, Node
from tests.support.bpmn_files import extensions, process, read, schema_errors, write

ROOTS = (
    '<message id="m" name="paid"><extensionElements><zeebe:subscription correlationKey="= id"/>'
    "</extensionElements></message>"
    '<message id="keyless"/><signal id="s" name="stop"/>'
    '<error id="e" errorCode="409"/><error id="bare"/>'
    '<escalation id="x" escalationCode="LATE"/>'
    '<timerEventDefinition id="shared"><timeCycle>R3/PT5S</timeCycle></timerEventDefinition>'
)
PAID = {"kind": "message", "name": "paid", "correlation_key": "= id"}


def task(tag, attributes="", extension="", content=""):
    return f'<{tag} id="n" {attributes}>{extension and extensions(extension)}{content}</{tag}>'


def event(content, attributes=""):
    return task("intermediateCatchEvent", attributes, content=content)


def role(tag, names):
    inner = f"<formalExpression>{names}</formalExpression>"
    return f"<{tag}><resourceAssignmentExpression>{inner}</resourceAssignmentExpression></{tag}>"


FORMS = {
    "zeebe service": (
        task(
            "serviceTask",
            extension='<zeebe:taskDefinition type="mail" retries="3"/><zeebe:ioMapping>'
            '<zeebe:input source="= user.mail" target="to"/>'
            '<zeebe:input source="Hi" target="text"/>'
            '<zeebe:output source="=__response.body" target="a.b"/></zeebe:ioMapping>'
            '<zeebe:taskHeaders><zeebe:header key="k" value="v"/></zeebe:taskHeaders>',
        ),
        {
            "executor": "mail",
            "retries": "3",
            "headers": {"k": "v"},
            "io": {
                "inputs": [
                    {"target": "to", "source": "= user.mail"},
                    {"target": "text", "source": '="Hi"'},
                ],
                "outputs": [{"target": "a.b", "source": "=__response.body"}],
            },
        },
    ),
    "former fleans namespace": (
        task(
            "serviceTask",
            extension='<f:TaskDefinition xmlns:f="http://fleans.io/schema/bpmn/fleans" type="a"/>',
        ),
        {"executor": "a"},
    ),
    "a known prefix in another namespace": (
        task("serviceTask", extension='<zeebe:taskDefinition xmlns:zeebe="urn:other" type="a"/>'),
        {},
    ),
    "ad hoc": (
        task(
            "adHocSubProcess",
            'cancelRemainingInstances="false"',
            '<zeebe:adHoc activeElementsCollection="= ids"/>',
            "<completionCondition>= ok</completionCondition>",
        ),
        {
            "ad_hoc": True,
            "activities": "= ids",
            "completion_condition": "= ok",
            "cancel_remaining": False,
        },
    ),
    "the standard's roles": (
        task(
            "userTask",
            content=role("humanPerformer", "ann")
            + role("potentialOwner", "user(ben), group(pay), audit"),
        ),
        {"assignee": "ann", "candidate_users": ["ben"], "candidate_groups": ["pay", "audit"]},
    ),
    "bare type": (task("serviceTask", 'type="mail"'), {"executor": "mail"}),
    "camunda service": (
        task(
            "serviceTask",
            'camunda:type="external" camunda:topic="mail" camunda:resultVariable="r"',
            "<camunda:inputOutput>"
            '<camunda:inputParameter name="to">${user}</camunda:inputParameter>'
            '<camunda:inputParameter name="m"><camunda:map><camunda:entry key="k"><camunda:list>'
            "<camunda:value>a</camunda:value><camunda:value>${b}</camunda:value></camunda:list>"
            "</camunda:entry></camunda:map></camunda:inputParameter></camunda:inputOutput>",
        ),
        {
            "executor": "mail",
            "result_variable": "r",
            "io": {
                "inputs": [
                    {"target": "to", "source": "${user}"},
                    {"target": "m", "source": '${{"k": ["a", (b)]}}'},
                ]
            },
        },
    ),
    "spiff service": (
        task(
            "serviceTask",
            extension='<spiffworkflow:serviceTaskOperator id="http/Get" resultVariable="r">'
            '<spiffworkflow:parameters><spiffworkflow:parameter id="url" value="base"/>'
            "</spiffworkflow:parameters></spiffworkflow:serviceTaskOperator>"
            "<spiffworkflow:postScript>n = 1</spiffworkflow:postScript>",
        ),
        {
            "executor": "http/Get",
            "result_variable": "r",
            "io": {"after": "n = 1", "inputs": [{"target": "url", "source": "base"}]},
        },
    ),
    "script": (
        task("scriptTask", 'scriptFormat="csharp"', content="<script>n = 1;<!-- x -->\n</script>"),
        {"code": "n = 1;\n", "language": "csharp"},
    ),
    "zeebe script": (
        task("scriptTask", extension='<zeebe:script expression="=1" resultVariable="r"/>'),
        {"code": "=1", "result_variable": "r"},
    ),
    "activiti user": (
        task(
            "userTask",
            'activiti:assignee="ann" activiti:candidateGroups="hr, ${pick(a, b)}"',
            '<fleans:expectedOutputs><fleans:output name="ok"/></fleans:expectedOutputs>'
            '<activiti:formProperty id="ok" name="Fine?" type="enum"><activiti:value id="y"/>'
            "</activiti:formProperty>",
        ),
        {
            "assignee": "ann",
            "candidate_groups": ["hr", "${pick(a, b)}"],
            "expected_outputs": ["ok"],
            "fields": [{"name": "ok", "label": "Fine?", "type": "enum", "choices": ["y"]}],
        },
    ),
    "zeebe user": (
        task(
            "userTask",
            extension='<zeebe:assignmentDefinition candidateUsers="a,b"/>'
            '<zeebe:formDefinition formId="f"/>',
        ),
        {"candidate_users": ["a", "b"], "form": "f"},
    ),
    "fleans call": (
        task(
            "callActivity",
            'calledElement="q" propagateAllParentVariables="false"',
            content='<inputMapping source="a" target="b"/>',
        ),
        {"process": "q", "pass_all": False, "io": {"inputs": [{"target": "b", "variable": "a"}]}},
    ),
    "camunda call": (
        task(
            "callActivity",
            'calledElement="q"',
            '<camunda:in sourceExpression="${a + 1}" target="b"/><camunda:out variables="all"/>',
        ),
        {
            "process": "q",
            "pass_all": False,
            "io": {"inputs": [{"target": "b", "source": "${a + 1}"}]},
        },
    ),
    "zeebe call": (
        task(
            "callActivity",
            extension='<zeebe:calledElement processId="q" propagateAllChildVariables="false"/>',
        ),
        {"process": "q", "return_all": False},
    ),
    "receive": (task("receiveTask", 'messageRef="m"'), {"message": PAID}),
    "key on the event": (
        event('<messageEventDefinition messageRef="keyless"/>', 'fleans:correlationKey="n"'),
        {"triggers": [{"kind": "message", "name": "keyless", "correlation_key": "n"}]},
    ),
    "multiple": (
        event(
            '<signalEventDefinition signalRef="s"/><conditionalEventDefinition><condition>n &gt; 1'
            "</condition></conditionalEventDefinition>"
            "<eventDefinitionRef>shared</eventDefinitionRef>"
        ),
        {
            "triggers": [
                {"kind": "signal", "name": "stop"},
                {"kind": "conditional", "condition": "n > 1"},
                {"kind": "timer", "timer": "cycle", "time": "R3/PT5S"},
            ]
        },
    ),
    "codes": (
        task(
            "endEvent",
            content='<errorEventDefinition errorRef="e"/><errorEventDefinition errorRef="bare"/>'
            '<escalationEventDefinition escalationRef="x"/>',
        ),
        {
            "triggers": [
                {"kind": "error", "code": "409"},
                {"kind": "error", "code": "bare"},
                {"kind": "escalation", "code": "LATE"},
            ]
        },
    ),
    "cancel end": (task("cancelEndEvent"), {"triggers": [{"kind": "cancel"}]}),
    "complex": (task("complexGateway", 'activationCondition="a"'), {"activation_condition": "a"}),
    "data associations": (
        task(
            "task",
            content='<ioSpecification><dataInput id="i" name="bill"/>'
            '<dataOutput id="o" name="sum"/><inputSet/><outputSet/></ioSpecification>'
            "<dataInputAssociation><sourceRef>r</sourceRef>"
            "<targetRef>i</targetRef></dataInputAssociation><dataOutputAssociation>"
            "<sourceRef>o</sourceRef><targetRef>r</targetRef></dataOutputAssociation>"
            "<dataOutputAssociation><targetRef>r</targetRef>"
            "<transformation>&lt;literalExpression/></transformation></dataOutputAssociation>",
        )
        + '<dataObject id="d" name="order"/><dataObjectReference id="r" dataObjectRef="d"/>',
        {
            "io": {
                "data_inputs": [{"target": "bill", "variable": "order"}],
                "data_outputs": [{"target": "order", "variable": "sum"}],
            }
        },
    ),
}
BEYOND_BPMN = ("camunda service", "spiff service", "camunda call", "data associations")
OVER_XS = {"kind": "parallel", "collection": "xs", "element": "x"}
WITH_YS = {**OVER_XS, "output_collection": "ys", "output_element": "y"}
LOOPS = [
    ('collection="xs" elementVariable="x" outputCollection="ys" outputElement="y"', "", WITH_YS),
    ('camunda:collection="xs" camunda:elementVariable="x"', "", OVER_XS),
    ("", extensions('<zeebe:loopCharacteristics inputCollection="xs" inputElement="x"/>'), OVER_XS),
    (
        "",
        "<loopDataInputRef>xs</loopDataInputRef><loopDataOutputRef>ys</loopDataOutputRef>"
        '<inputDataItem id="x" name="An x"/><outputDataItem name="y"/>',
        WITH_YS,
    ),
    (
        'isSequential="true"',
        "<loopCardinality>3</loopCardinality><completionCondition>ok</completionCondition>",
        {"kind": "sequential", "cardinality": "3", "completion_condition": "ok"},
    ),
]


def looping(attributes, content):
    tag = "multiInstanceLoopCharacteristics"
    return task("task", content=f"<{tag} {attributes}>{content}</{tag}>")


def changed(flow, **fields):
    first, *rest = flow.nodes
    return flow.model_copy(update={"nodes": [first.model_copy(update=fields), *rest]})


@pytest.mark.parametrize("form", FORMS)
def test_each_vendors_form_is_read(form):
    xml, params = FORMS[form]

    assert read(process(xml, ROOTS)).nodes[0].params == params


@pytest.mark.parametrize("form", FORMS)
def test_parameters_that_are_cleared_stay_cleared(form):
    flow = changed(read(process(FORMS[form][0], ROOTS)), params={})

    assert read(write(flow)).nodes[0].params == {}


@pytest.mark.parametrize("form", FORMS)
def test_parameters_authored_in_the_studio_give_valid_bpmn_and_come_back(form):
    node = read(process(FORMS[form][0], ROOTS)).nodes[0]
    exported = write(Flow(id="p", dialect="bpmn", routing="token", nodes=[node]))

    assert schema_errors(exported) == []
    assert read(exported).nodes == [node]
    assert b"studio:fields" not in exported or form in BEYOND_BPMN


@pytest.mark.parametrize(("attributes", "content", "loop"), LOOPS)
def test_each_form_of_multi_instance_is_read_and_can_be_edited(attributes, content, loop):
    flow = read(process(looping(attributes, content)))
    other = {"kind": "sequential", "collection": "zs", "element": "x"}
    exported = write(changed(flow, loop=other))

    assert flow.nodes[0].loop == loop
    assert read(exported).nodes[0].loop == other
    assert b"studio:fields" not in exported


def test_loops_count_from_one_in_camunda_cloud():
    xml = process(looping("", ""), attributes='modeler:executionPlatform="Camunda Cloud"')

    assert read(xml).nodes[0].loop == {"kind": "parallel", "first_index": 1}


def test_a_standard_loop_is_written_and_read():
    loop = {"kind": "standard", "condition": "n < 3", "test_before": True, "maximum": 5}
    exported = write(changed(read(process(looping("", ""))), loop=loop))

    assert b'standardLoopCharacteristics testBefore="true" loopMaximum="5"' in exported
    assert read(exported).nodes[0].loop == loop


def test_spiff_correlation_is_read_from_the_message_and_the_standard_property():
    key = "<spiffworkflow:expression>order</spiffworkflow:expression>"
    tag = "spiffworkflow:processVariableCorrelation"
    own = f"<{tag}>{key}</{tag}>"
    variable = extensions("<spiffworkflow:messageVariable>v</spiffworkflow:messageVariable>")
    roots = (
        f'<message id="m" name="paid">{variable}</message><correlationProperty id="c">'
        '<correlationPropertyRetrievalExpression messageRef="m"><messagePath>id</messagePath>'
        "</correlationPropertyRetrievalExpression></correlationProperty>"
    )

    assert read(process(task("receiveTask", 'messageRef="m"', own), roots)).nodes[0].params == {
        "message": {**PAID, "correlation_key": "order", "payload_key": "id", "variable": "v"}
    }


def test_an_edit_is_written_where_the_file_had_the_value():
    flow = read(process(task("userTask", 'activiti:assignee="ann"')))
    exported = write(changed(flow, params={"assignee": "bo", "candidate_groups": ["a", "b"]}))

    assert b'<userTask id="n" activiti:assignee="bo" activiti:candidateGroups="a,b"/>' in exported


def test_editing_a_shared_message_leaves_its_other_users_alone():
    flow = read(
        process('<sendTask id="a" messageRef="m"/><sendTask id="b" messageRef="m"/>', ROOTS)
    )
    renamed = {"message": {**PAID, "name": "refunded"}}
    exported = write(changed(flow, params=renamed))

    assert [node.params for node in read(exported).nodes] == [renamed, {"message": PAID}]
    assert b"studio:fields" not in exported


def test_parameters_that_are_not_valid_yet_are_not_lost():
    node = Node(id="n", type="user_task", params={"candidate_users": 5}, loop={"kind": "odd"})
    exported = write(Flow(id="p", dialect="bpmn", routing="token", nodes=[node]))

    assert (schema_errors(exported), read(exported).nodes) == ([], [node])

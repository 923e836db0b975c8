import pytest

from executors.nodes import builtin_types
from studio.bridges.bpmn.exporter import export_bpmn
from studio.bridges.bpmn.importer import import_bpmn
from tests.support.processes import done, play


def calling(task):
    text = f"""<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">{task}
      <process id="p"><callActivity id="call" calledElement="shared"/></process></definitions>"""
    return import_bpmn(text.encode(), "p.bpmn")[0]


@pytest.mark.parametrize(
    ("task", "steps", "variables"),
    [
        ('<globalTask id="shared"/>', [], {}),
        ('<globalManualTask id="shared"/>', [], {}),
        ('<globalUserTask id="shared"/>', [done("call", x=1)], {"x": 1}),
        ('<globalBusinessRuleTask id="shared"/>', [done("call", x=1)], {"x": 1}),
        ('<globalScriptTask id="shared"><script>x = 1</script></globalScriptTask>', [], {"x": 1}),
    ],
)
def test_a_call_to_a_global_task_runs_as_a_task_of_its_type(task, steps, variables):
    played = play(calling(task), *steps)
    assert (played.status, played.completed, played.vars) == ("completed", ["call"], variables)


@pytest.mark.parametrize(
    "edit", [{}, {"global_task": {"kind": "script", "code": "x = 2"}}, {"process": "other"}]
)
def test_an_export_keeps_the_global_task_and_any_edit_of_its_caller(edit):
    flow = calling('<globalUserTask id="shared"/>')
    node = flow.nodes[0].model_copy(update={"params": flow.nodes[0].params | edit})
    exported = export_bpmn(flow.model_copy(update={"nodes": [node]}), builtin_types())

    assert b'<globalUserTask id="shared"/>' in exported
    assert (b'calledElement="shared"' in exported) == ("process" not in edit)
    assert import_bpmn(exported, "p.bpmn")[0].nodes == [node]

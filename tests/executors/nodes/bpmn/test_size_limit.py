from executors.nodes import builtin_types
from studio.bridges.bpmn import export_bpmn, import_bpmn
from tests.support.processes import element, play, process


def test_a_user_task_refuses_to_wait_with_more_than_its_limit_even_after_an_export():
    limited = process("start>user", user=element("user_task", max_megabytes=1))
    read, _ = import_bpmn(export_bpmn(limited, builtin_types()), "limited.bpmn")
    bulky = {"text": "x" * 2**21}
    assert play(process("start>user"), vars=bulky).waiting == ["user"]
    assert play(read, vars=bulky).result["code"] == "Task.MemoryTooLarge"

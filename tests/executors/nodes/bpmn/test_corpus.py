import pytest

from executors.nodes.bpmn.processes import processes
from studio import FlowError
from studio.bridges.bpmn import import_bpmn
from tests.support.needs import shared, shared_files
from tests.support.processes import later, play


@pytest.mark.parametrize("name", shared_files("corpus/miwg/**/*.bpmn"))
def test_every_process_of_an_interchange_model_runs_or_is_refused_by_element(name):
    flow, _ = import_bpmn(shared(name).read_bytes(), name)
    flow = flow.model_copy(update={"max_steps": 2000})
    tasks = [{"complete": node.id} for node in flow.nodes if node.type.endswith("_task")]
    for process in processes(flow):
        try:
            played = play(flow, *tasks, later("PT2H"), *tasks, process=process)
        except FlowError as error:
            assert all(problem.node for problem in error.problems)
        else:
            assert played.status in ("completed", "waiting") or played.result["message"]

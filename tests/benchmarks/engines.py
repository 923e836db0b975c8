"""Each engine as a function that prepares a workload and gives a function that runs it once.

`python -m tests.benchmarks.engines ENGINE KIND STEPS` prints the CPU time of one step.
"""

import asyncio
import json
import operator
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from typing import Annotated, TypedDict

import studio
from memory.values import freeze
from tests.benchmarks.workloads import Workload
from tests.support.bpmn_files import read

MIN_SECONDS = 0.5
MAX_SECONDS = 20


def ours(workload, stack, record=False):
    runner = stack.enter_context(asyncio.Runner())
    workspace = studio.Workspace(stack.enter_context(tempfile.TemporaryDirectory()))
    stack.callback(lambda: runner.run(workspace.close()))
    plan, variables = workspace.plan(read(workload.bpmn)), freeze(workload.variables)

    async def run():
        return (await (await workspace.start(plan, vars=variables, record=record)).wait()).vars

    # Runner.run would swap signal handlers round each run, which no server does.
    return lambda: runner.get_loop().run_until_complete(run())


def spiff(workload, _stack):
    from SpiffWorkflow.bpmn import BpmnWorkflow
    from SpiffWorkflow.bpmn.parser import BpmnParser

    sys.setrecursionlimit(100_000)  # It parses and walks a chain recursively.
    parser = BpmnParser()
    parser.add_bpmn_str(workload.bpmn)
    spec, variables = parser.get_spec("p"), workload.variables

    def run():
        workflow = BpmnWorkflow(spec)
        workflow.task_tree.data.update(variables)
        workflow.do_engine_steps()
        return workflow.data

    return run


class Variables(TypedDict, total=False):
    x: int
    table: list
    xs: list
    ys: Annotated[list, operator.add]


def langgraph(workload, stack, record=False):
    from langgraph.checkpoint.sqlite import SqliteSaver
    from langgraph.graph import END, START, StateGraph
    from langgraph.types import Send

    def work(state):
        return {"x": state["x"] + (state["table"][1]["id"] if "read" in workload.kind else 1)}

    graph = StateGraph(Variables)
    if workload.kind == "fan-out":
        graph.add_node("work", lambda state: {"ys": [state["x"] * 2]})
        graph.add_conditional_edges(START, lambda s: [Send("work", {"x": x}) for x in s["xs"]])
    elif workload.kind == "loop":
        graph.add_node("work", work).add_edge(START, "work")
        graph.add_conditional_edges("work", lambda s: "work" if s["x"] < workload.steps else END)
    else:
        names = [f"n{n}" for n in range(workload.steps)]
        for name in names:
            graph.add_node(name, work)
        for source, target in pairwise([START, *names, END]):
            graph.add_edge(source, target)
    saver = None
    if record:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        connection = sqlite3.connect(f"{folder}/runs.db", check_same_thread=False)
        stack.callback(connection.close)
        saver = SqliteSaver(connection)
    compiled, variables = graph.compile(checkpointer=saver), workload.variables

    def run():
        thread = {"thread_id": str(time.perf_counter_ns())}
        return compiled.invoke(variables, {"recursion_limit": 10**7, "configurable": thread})

    return run


ENGINES = {
    "studio": ours,
    "studio+db": partial(ours, record=True),
    "spiff": spiff,
    "langgraph": langgraph,
    "langgraph+db": partial(langgraph, record=True),
}


def measure(engine, workload):
    """Microseconds of CPU in all threads: the median run, of three at least unless it is slow."""
    with ExitStack() as stack:
        ENGINES[engine](Workload(workload.kind, 2), stack)()  # Imports are no part of a step.
        run, spent = ENGINES[engine](workload, stack), []
        while sum(spent) < (MIN_SECONDS if len(spent) >= 3 else MAX_SECONDS):
            began = time.process_time()
            variables = run()
            spent.append(time.process_time() - began)
            if not workload.is_right(variables):
                return "wrong"
    return statistics.median(spent) / workload.steps * 1e6


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], Workload(sys.argv[2], int(sys.argv[3])))))

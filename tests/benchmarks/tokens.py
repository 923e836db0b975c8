"""Times BPMN loops: `uv run python -m tests.benchmarks.tokens [SIZE]`.

Each model runs through the whole runtime, unrecorded, at a tenth of SIZE and at SIZE: the growth
is 1.0 if time is linear. SpiffWorkflow runs the same file at a size that it can manage.
"""

import sys
import time

from SpiffWorkflow.bpmn import BpmnWorkflow
from SpiffWorkflow.bpmn.parser import BpmnParser

import studio
from tests.bpmn_files import definitions, read, sequence

PEER_SIZE = 200
LOOP = f"""
<startEvent id="start"/><endEvent id="end"/>
<scriptTask id="work"><script>n = n + 1</script></scriptTask>
<exclusiveGateway id="more" default="more-end"/>
<sequenceFlow id="again" sourceRef="more" targetRef="work">
  <conditionExpression>n &lt; size</conditionExpression>
</sequenceFlow>
{sequence("start", "work")}{sequence("work", "more")}{sequence("more", "end")}"""
EACH = f"""
<startEvent id="start"/><endEvent id="end"/>
<scriptTask id="work">
  <multiInstanceLoopCharacteristics isSequential="{{}}">
    <loopDataInputRef>xs</loopDataInputRef><loopDataOutputRef>ys</loopDataOutputRef>
    <inputDataItem id="x"/><outputDataItem id="y"/>
  </multiInstanceLoopCharacteristics>
  <script>y = x * 2</script>
</scriptTask>
{sequence("start", "work")}{sequence("work", "end")}"""
MODELS = {"loop": LOOP, "parallel": EACH.format("false"), "sequential": EACH.format("true")}


def ours(xml, variables):
    flow = read(xml)
    return lambda: studio.run(flow, vars=variables).vars


def peer(xml, variables):
    parser = BpmnParser()
    parser.add_bpmn_str(xml)
    spec = parser.get_spec("p")

    def run():
        workflow = BpmnWorkflow(spec)
        workflow.task_tree.data.update(variables)
        workflow.do_engine_steps()
        return workflow.data

    return run


def microseconds_each(engine, content, size):
    xml = definitions(f'<process id="p" isExecutable="true">{content}</process>')
    looping = content is LOOP
    run = engine(xml, {"n": 0, "size": size} if looping else {"xs": list(range(size))})
    began = time.process_time()
    result = run()
    spent = time.process_time() - began
    assert (result["n"] if looping else len(result["ys"])) == size
    return spent / size * 1e6


def main(size=100_000):
    print(f"{'':<12}{'us each':>9}{'growth':>9}{'peer us':>9}{'ratio':>9}")
    for name, content in MODELS.items():
        microseconds_each(ours, content, PEER_SIZE)  # Imports are no part of a turn.
        small, large = (microseconds_each(ours, content, n) for n in (size // 10, size))
        theirs = microseconds_each(peer, content, PEER_SIZE)
        print(f"{name:<12}{large:9.0f}{large / small:9.2f}{theirs:9.0f}{theirs / large:9.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

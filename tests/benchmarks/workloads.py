"""What the engines are timed on. Each workload knows its steps and its right result."""

from dataclasses import dataclass
from itertools import pairwise

from tests.support.bpmn_files import definitions, sequence

ENDS = '<startEvent id="start"/><endEvent id="end"/>'


@dataclass(frozen=True)
class Workload:
    kind: str
    """chain, fan-out or loop; or a chain with a table in scope: carry (1 MB, left alone), read
    (1 MB, read by each step) or read-tiny (the same script on a table of two rows)."""
    steps: int

    def __str__(self):
        return f"{self.kind} {self.steps:,}"

    @property
    def variables(self):
        if self.kind == "fan-out":
            return {"xs": list(range(self.steps))}
        if rows := {"carry": 10_000, "read": 10_000, "read-tiny": 2}.get(self.kind):
            return {"x": 0, "table": [{"id": n, "text": "x" * 80} for n in range(rows)]}
        return {"x": 0}

    @property
    def code(self):
        return 'x = x + table[1]["id"]' if self.kind.startswith("read") else "x = x + 1"

    def is_right(self, variables):
        if self.kind == "fan-out":
            return list(variables.get("ys", ())) == [n * 2 for n in range(self.steps)]
        return variables.get("x") == self.steps

    @property
    def bpmn(self):
        work = f'<scriptTask id="work"><script>{self.code}</script></scriptTask>'
        if self.kind == "fan-out":
            content = f"""<scriptTask id="work">
              <multiInstanceLoopCharacteristics isSequential="false">
                <loopDataInputRef>xs</loopDataInputRef><loopDataOutputRef>ys</loopDataOutputRef>
                <inputDataItem id="x"/><outputDataItem id="y"/>
              </multiInstanceLoopCharacteristics>
              <script>y = x * 2</script>
            </scriptTask>{_wired("start", "work", "end")}"""
        elif self.kind == "loop":
            content = f"""{work}<exclusiveGateway id="more" default="more-end"/>
            <sequenceFlow id="again" sourceRef="more" targetRef="work">
              <conditionExpression>x &lt; {self.steps}</conditionExpression>
            </sequenceFlow>{_wired("start", "work", "more", "end")}"""
        else:
            names = [f"n{n}" for n in range(self.steps)]
            tasks = "".join(work.replace('"work"', f'"{name}"') for name in names)
            content = tasks + _wired("start", *names, "end")
        return definitions(f'<process id="p" isExecutable="true">{ENDS}{content}</process>')


def _wired(*names):
    return "".join(sequence(source, target) for source, target in pairwise(names))

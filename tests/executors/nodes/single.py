"""Runs a graph of one node."""

from executors.engine import events as ev
from tests.support.flows import flow, node, traced


class Single:
    def __init__(self, folder):
        self.folder = folder
        self.logs = []

    def result(self, type, input=None, **params):
        report, trace = traced(flow(node("n", type, **params)), input, folder=self.folder)
        self.logs = [event.line for event in trace.events if isinstance(event, ev.Logged)]
        return report.result

    def __call__(self, type, input=None, **params):
        result = self.result(type, input, **params)
        assert result["type"] == "success", result
        return result["value"]

    def failure(self, type, input=None, **params):
        result = self.result(type, input, **params)
        assert result["type"] != "success", result
        return result

    @property
    def warnings(self):
        return "\n".join(line for line in self.logs if line.startswith("warning"))

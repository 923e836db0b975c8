"""An `Environment` made of plain dictionaries."""

import pytest

from executors.expressions.language import ExpressionError
from executors.expressions.native import NATIVE
from memory.values import MISSING, freeze

NOON = 1_767_268_800.0  # 2026-01-01T12:00:00Z


class FakeEnvironment:
    def __init__(self, variables=None, *, nodes=None, root=None, **bindings):
        self.stored = freeze(variables or {})
        self.nodes = freeze(nodes or {})
        self.root = None if root is None else freeze(root)
        self.bindings = freeze(bindings)
        self.lines = []
        self.stop = False

    def binding(self, name):
        return self.bindings.get(name, MISSING)

    def variable(self, name):
        return self.stored.get(name, (self.root or {}).get(name, MISSING))

    def variables(self):
        return {**(self.root or {}), **self.stored}

    def node_output(self, name):
        return self.nodes.get(name, MISSING)

    def global_value(self, name):
        return (self.stored if self.root is None else self.root).get(name)

    def in_root_scope(self):
        return self.root is None

    def now(self):
        return NOON

    def log(self, text):
        self.lines.append(text)

    def interrupted(self):
        return self.stop


def failure(code, environment=None):
    with pytest.raises(ExpressionError) as caught:
        NATIVE.script(code).run(environment or FakeEnvironment())
    return caught.value

"""The Script node: quick logic, run inside the engine's turn."""

from __future__ import annotations

from executors.engine.environment import ActivationEnvironment
from executors.engine.parts import Part
from executors.engine.plan import CompileContext
from executors.engine.state import Activation
from executors.engine.turn import Turn
from executors.graph.node_types import NodeType, RawParams
from executors.nodes.bpmn.params import ScriptParams
from memory.values import MISSING


class ScriptNode(Part):
    """The Script node, which is also BPMN's script task."""

    def __init__(self, compile_context: CompileContext) -> None:
        super().__init__(compile_context)
        params = compile_context.node.params
        self.script = compile_context.language.script(
            str(params.get("code", "")), params.get("language")
        )
        self.result_variable = params.get("result_variable")

    def start(self, turn: Turn, act: Activation) -> None:
        given = act.data.get("arguments")  # It is called as a provider.
        script = (
            self.script
            if given is None
            else self.compile_context.language.script(given.get("code", ""))
        )
        result = script.run(ActivationEnvironment(turn, act))
        writes, output = result.writes, result.output
        if self.result_variable and output is not MISSING:
            writes = {**writes, self.result_variable: output}
        turn.write(act, writes, unset=result.unset)
        if result.globals:
            turn.write(act, result.globals, scope=turn.root_scope(act))
        turn.complete(act, act.input if output is MISSING else output)


def code_summary(params: RawParams) -> str:
    """The first line of the code that is no import, without a comment's mark."""
    lines = (line.strip() for line in str(params.get("code", "")).splitlines())
    telling = (line for line in lines if line and not line.startswith(("import ", "from ")))
    return next(telling, "").lstrip("# ")


TYPES = [
    NodeType(
        name="script",
        title="Script",
        description="Quick logic in Python, with no files or network. Set output to pass it on.",
        category="Code",
        icon="code",
        keywords="code function javascript transform",
        params=ScriptParams,
        shown={"native": ["code"]},
        any_input=True,
        summary=code_summary,
        behaviour=ScriptNode,
        writes=lambda params: "variable" if params.get("result_variable") else None,
        dialects=("native", "bpmn"),
    )
]

"""The Python node: real CPython, with imports, in a child process."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import Field

from executors.engine.context import Context
from executors.graph.node_types import NodeType, Params, PythonCode
from executors.nodes.script import code_summary
from executors.nodes.warning_lists import capped
from executors.python_process.pool import PythonPool
from memory.values import MISSING, Json


class Python(Params):
    """The parameters of the Python node."""

    code: PythonCode = Field(
        "", description="Read input, vars, nodes and secret(name). Set output."
    )
    timeout: float | None = Field(
        None, gt=0, title="Timeout (seconds)", description="Empty: it runs until it is stopped."
    )


async def run_python(params: Python, context: Context) -> Json:
    def warn(messages: Sequence[str]) -> None:
        for message in capped(messages):
            context.warn(message)

    pool = context.services.resources.get(PythonPool)
    result = await pool.run(
        params.code,
        context.environment,
        timeout=params.timeout,
        log=context.log,
        warn=warn,
        secret=context.secret,
    )
    for name, value in result.writes.items():
        context.set_variable(name, value)
    for name in result.unset:
        context.unset_variable(name)
    for name, value in result.globals.items():
        context.memory.set_global(name, value)
    return context.input if result.output is MISSING else result.output


TYPES = [
    NodeType(
        name="python",
        title="Python",
        description="Real Python in its own process, with imports, files and the network.",
        category="Code",
        icon="terminal",
        keywords="code function pandas import",
        params=Python,
        any_input=True,
        summary=code_summary,
        behaviour=run_python,
    )
]

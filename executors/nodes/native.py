"""How data graphs run."""

from executors.engine.frames import Frame
from executors.engine.middleware import wrap
from executors.engine.plan import CompileContext
from executors.engine.tokens.router import TokenRouter
from executors.engine.topological import TopologicalRouter
from executors.expressions.native import NATIVE
from executors.graph.node_types import Rules


def _frame(compile_context: CompileContext) -> Frame:
    own = compile_context.node.middleware if compile_context.container else []
    return Frame(
        compile_context,
        wrap(
            compile_context,
            compile_context.router(),
            [*compile_context.compiler.flow.middleware, *own],
        ),
    )


RULES = Rules(
    language=NATIVE,
    frame=_frame,
    routers={"topological": TopologicalRouter, "token": TokenRouter},
    wrappers=[wrap],
)

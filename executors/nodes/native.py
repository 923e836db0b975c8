"""How data graphs run."""

from executors.engine.frames import Frame
from executors.engine.middleware import wrap
from executors.engine.plan import Site
from executors.engine.tokens.router import TokenRouter
from executors.engine.topological import TopologicalRouter
from executors.expressions.native import NATIVE
from executors.graph.node_types import Rules


def _frame(site: Site) -> Frame:
    own = site.node.middleware if site.container else []
    return Frame(site, wrap(site, site.router(), [*site.compiler.flow.middleware, *own]))


RULES = Rules(
    language=NATIVE,
    frame=_frame,
    routers={"topological": TopologicalRouter, "token": TokenRouter},
    wrappers=[wrap],
)

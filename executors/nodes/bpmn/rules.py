"""How BPMN flows run."""

from executors.engine.middleware import wrap
from executors.expressions.bpmn import BPMN
from executors.graph.node_types import Rules
from executors.nodes import native
from executors.nodes.bpmn.ad_hoc import router_of
from executors.nodes.bpmn.checks import check_process
from executors.nodes.bpmn.loops import with_loop
from executors.nodes.bpmn.mappings import with_mappings
from executors.nodes.bpmn.processes import processes

RULES = Rules(
    language=BPMN,
    frame=native.RULES.frame,
    routers={"token": router_of},
    wrappers=(with_mappings, wrap),
    loop=with_loop,
    entries=processes,
    check=check_process,
    lenient=True,
    bare_variables=True,
    records_edges=True,
)

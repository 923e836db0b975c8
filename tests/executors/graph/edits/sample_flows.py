"""Small node types and flows for the tests of edits."""

from executors.graph.document import Flow
from executors.graph.edits import Document
from executors.graph.node_types import Code, NodeType, Params, Prose, Registry


class ScriptParams(Params):
    code: Code = ""
    value: str = ""
    remark: Prose = ""


def _type(name, **fields):
    fields = {"behaviour": print, **fields}
    return NodeType(name=name, title=name.title(), description="", category="", icon="", **fields)


TYPES = Registry(
    [
        _type("script", params=ScriptParams),
        _type("start", inputs=()),
        _type("merge", inputs=("a", "b")),
        _type("switch", outputs=lambda params: [p for p in params.get("ports", []) if p]),
        _type("each", container=True, shape="container"),
        _type("task", shape="task"),
        _type("event", shape="event"),
        _type("gateway", shape="gateway"),
        _type("pool", shape="pool", container=True, inputs=(), outputs=(), behaviour=None),
        _type("data", shape="data_object", inputs=(), outputs=(), behaviour=None),
        _type("annotation", shape="annotation", inputs=(), outputs=(), behaviour=None),
    ]
)


def sketch(nodes, wires="", **fields):
    """`sketch("a b", "a>b")`. Nodes may be dicts; wires may name an output: `a:x>b`."""
    nodes = [{"id": id} for id in nodes.split()] if isinstance(nodes, str) else nodes
    edges = []
    for wire in wires.split():
        start, end = wire.split(">")
        node, _, port = start.partition(":")
        edges.append({"from": node, "from_port": port or "main", "to": end})
    nodes = [{"type": "script", **node} for node in nodes]
    return Document(Flow(id="test", nodes=nodes, edges=edges, **fields), TYPES)


def wires(document):
    labels = {node.id: node.label for node in document.flow.nodes}
    return [
        f"{labels[e.from_node]}:{e.from_port}>{labels[e.to_node]}".replace(":main", "")
        for e in document.flow.edges
    ]


def node(document, id):
    return next(node for node in document.flow.nodes if node.id == id)

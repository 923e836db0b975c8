"""Builds small BPMN files, and judges exported ones."""

from functools import cache
from importlib.resources import files

from lxml import etree

from executors.graph.flow_file import dump_flow, parse_flow
from executors.nodes import builtin_types
from studio.bridges.bpmn import export_bpmn, import_bpmn
from studio.bridges.bpmn.vocabulary import PREFIXES

NAMESPACES = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in PREFIXES.items())


def definitions(content, attributes=""):
    root = f'xmlns="{PREFIXES["bpmn"]}" {NAMESPACES} targetNamespace="urn:test" {attributes}'
    return f"<definitions {root}>{content}</definitions>"


def process(content, after="", attributes=""):
    return definitions(f'<process id="p">{content}</process>{after}', attributes)


def extensions(content):
    return f"<extensionElements>{content}</extensionElements>"


def sequence(source, target):
    return f'<sequenceFlow id="{source}-{target}" sourceRef="{source}" targetRef="{target}"/>'


def diagram(subject, *pictures):
    plane = f'<bpmndi:BPMNPlane bpmnElement="{subject}">{"".join(pictures)}</bpmndi:BPMNPlane>'
    return f"<bpmndi:BPMNDiagram>{plane}</bpmndi:BPMNDiagram>"


def shape(element, x, y, width=100, height=80, attributes=""):
    bounds = f'<dc:Bounds x="{x}" y="{y}" width="{width}" height="{height}"/>'
    return f'<bpmndi:BPMNShape bpmnElement="{element}" {attributes}>{bounds}</bpmndi:BPMNShape>'


def wire(element, *points):
    waypoints = "".join(f'<di:waypoint x="{x}" y="{y}"/>' for x, y in points)
    return f'<bpmndi:BPMNEdge bpmnElement="{element}">{waypoints}</bpmndi:BPMNEdge>'


def read(xml):
    return import_bpmn(xml.encode() if isinstance(xml, str) else xml, "test.bpmn")[0]


def write(flow):
    """Export by way of a flow file, as the studio does."""
    return export_bpmn(parse_flow(dump_flow(flow), "test.flow.json"), builtin_types())


def meaning(flow):
    """A flow without its kept file, and with no regard for order across containers and kinds."""
    nodes = {node.id: node for node in flow.nodes}
    edges = sorted(flow.edges, key=lambda edge: edge.key)
    return {**dict(flow), "nodes": nodes, "edges": edges, "source": None}


@cache
def _schema():
    path = files("SpiffWorkflow") / "bpmn" / "parser" / "schema" / "BPMN20.xsd"
    return etree.XMLSchema(etree.parse(str(path)))


def schema_errors(data):
    """What the XSD refuses, and references to ids that are not there, which libxml2 lets pass."""
    root = etree.fromstring(data)
    _schema().validate(root)
    ids = set(root.xpath("//@id"))
    references = root.xpath(
        "//@sourceRef | //@targetRef | //@default | //@bpmnElement | //@attachedToRef"
        " | //@processRef | //@dataObjectRef | //*[local-name() = 'incoming'"
        " or local-name() = 'outgoing' or local-name() = 'flowNodeRef'"
        " or local-name() = 'sourceRef' or local-name() = 'targetRef']/text()"
    )
    dangling = {name for name in references if name.strip().rpartition(":")[2] not in ids}
    return [error.message for error in _schema().error_log] + sorted(dangling)


def losses(old, new):
    """All in the tree `old` that is missing from `new` or out of order there."""
    if old.tag != new.tag or (old.text or "").strip() != (new.text or "").strip():
        return [f"line {old.sourceline}: {old.tag}"]
    lost = [f"line {old.sourceline}: {n}" for n, v in old.attrib.items() if new.get(n) != v]
    rest = iter(new)
    for child in old:
        twin = next((other for other in rest if other.tag == child.tag), None)
        lost += [f"line {child.sourceline}: {child.tag}"] if twin is None else losses(child, twin)
    return lost

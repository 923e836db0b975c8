"""The Input pane: a node's input, the variables and earlier outputs, with draggable fields."""

from __future__ import annotations

from typing import Final

from executors.graph.document import MAIN
from memory.values import MISSING, Json
from studio.authoring.field_paths import FieldPath
from studio.authoring.samples import Sample
from studio.ui.data.execution_picker import execution_picker
from studio.ui.data.partial_runs import can_run, run_part
from studio.ui.forms.scalars import select
from studio.ui.kit.controls import box, button, empty_state, notice, text
from studio.ui.state.editor_tab import EditorTab
from studio.ui.state.node_data import NodeDataState, same_members
from studio.ui.viewers import viewer

_INPUT: Final[FieldPath] = ("input",)
_VARIABLES: Final[FieldPath] = ("vars",)
_MAX_NODES: Final = 100


def input_tab(editor: EditorTab) -> None:
    execution_picker(editor)
    input_pane(editor)


def input_pane(editor: EditorTab) -> None:
    assert editor.node is not None
    node, chosen, changes = editor.node, _INPUT, 0
    value: Json = MISSING
    sample: Sample | None = None
    sources: dict[FieldPath, str] = {}

    def source() -> FieldPath:
        return chosen if chosen in sources else next(iter(sources))

    def choose(position: int) -> None:
        nonlocal chosen
        chosen = list(sources)[position]
        editor.changed()

    def key() -> object:
        """Compares by identity: a value may be huge, and a table must keep its order in a run."""
        nonlocal sample, sources, value, changes
        sample = editor.feature(NodeDataState).sample() or sample
        assert sample is not None
        sources = _sources(sample)
        earlier, value = value, _value(sample, source())
        if value is not earlier and not (source() == _VARIABLES and same_members(earlier, value)):
            changes += 1
        return source(), changes

    def draw_choice() -> None:
        assert sample is not None
        with box("ns-facts ns-source"):
            if len(sources) > 1:
                select(
                    "Data to show", list(sources.values()), list(sources).index(source()), choose
                )
            if sample.origin == "expected" and source() == _INPUT:
                text("Expected input", "ns-hint ns-clip")
            elif len(sources) == 1:
                text("The variables before this node", "ns-hint ns-clip")

    def draw() -> None:
        if value is not MISSING and (source() != _VARIABLES or value):
            viewer(value, f"{node.label} input", base=source(), pane="input")
        elif source() == _VARIABLES and editor.trace and node.id in editor.trace.latest:
            empty_state("data_object", "No variables", "No variable is set when this node starts.")
        else:
            with empty_state("input", "No data yet", "Run or pin the nodes before this one."):
                _run_before(editor, "Run the nodes before it")

    def stale_source() -> str | None:
        wires = (
            editor.structure.incoming.get(node.id, [])
            if editor.feature(NodeDataState).marks
            else []
        )
        stale = (
            edge.from_node
            for edge in wires
            if edge.from_node in editor.feature(NodeDataState).stale
        )
        return next(stale, None)

    def warn() -> None:
        if name := stale_source():
            with notice(f"“{editor.label(name)}” is stale.", icon="update"):
                _run_before(editor, "Bring up to date")

    editor.live(stale_source, warn)
    editor.live(lambda: (key() and sources, source(), sample and sample.origin), draw_choice)
    editor.live(key, draw)


def _run_before(editor: EditorTab, label: str) -> None:
    node = editor.node
    if node and can_run(editor) and (editor.structure.incoming.get(node.id) or node.parent):
        button(label, lambda: editor.spawn(run_part(editor, "before"))).classes("ns-compact")


def _sources(sample: Sample) -> dict[FieldPath, str]:
    structure, node = sample.structure, sample.node
    if structure.flow.dialect == "bpmn":
        return {_VARIABLES: "Variables"}
    if structure.flow.dialect == "mwl":
        return {_INPUT: "The step's input", _VARIABLES: "Variables"}
    ports = dict.fromkeys(edge.to_port for edge in structure.incoming.get(node.id, []))
    found = {_INPUT if port == MAIN else ("inputs", port): f"Input: {port}" for port in ports}
    found = (found if ports.keys() - {MAIN} else {_INPUT: "This node's input"}) | {
        _VARIABLES: "Variables"
    }
    for earlier in sample.earlier[-_MAX_NODES:][::-1]:
        if earlier in structure.nodes:
            label = structure.nodes[earlier].label
            found["nodes", label if structure.resolve(label) == earlier else earlier] = label
    return found


def _value(sample: Sample, source: FieldPath) -> Json:
    match source:
        case ("nodes", str(name)):
            return sample.output(sample.structure.resolve(name) or name)
        case ("inputs", port):
            return sample.inputs.get(port, MISSING)
        case ("vars",):
            return sample.variables()
    return MISSING if sample.origin == "none" else sample.input

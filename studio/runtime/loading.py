"""Reads a flow of any format, and finds the flows that it calls."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from pathlib import Path

from executors.files.text import MAX_JSON_SIZE
from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.middleware.targets import workflows_called
from executors.graph.node_types import Registry
from executors.graph.problems import FlowError, Problem
from studio.bridges.formats import read_flow
from studio.store.folder import Folder


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_JSON_SIZE + 1) if path.is_char_device() else file.read()
    except OSError as error:
        problem = Problem(f"it cannot be read ({error.strerror}); check the path")
        raise FlowError([problem], str(path)) from None


def load(path: str | Path) -> Flow:
    """Read a flow file, BPMN XML or an MWL definition. Raises `FlowError`."""
    return read_flow(read_bytes(Path(path)), str(path))[0]


def with_called(
    flows: Sequence[Flow], registry: Registry, folders: Iterable[Folder], spare: Sequence[Flow] = ()
) -> list[Flow]:
    """`flows`, and whatever they call in `folders` or else among `spare`, however indirectly."""
    found, folders = list(flows), list(folders)
    known = {name for flow in flows for name in _names(flow, registry)}
    for flow in found:  # It grows on the way.
        for node_id, names in _calls(flow, registry):
            for name in sorted(names - known):
                kept = (each for each in spare if name in _names(each, registry))
                if (called := _find(name, registry, folders) or next(kept, None)) is not None:
                    found.append(called)
                    known |= _names(called, registry)
                elif not registry.rules[flow.dialect].lenient:
                    message = f"there is no workflow with the id {name!r}; add its file or pick one"
                    file = None if flow is flows[0] else flow.id
                    raise FlowError([Problem(message, node_id)], file)
    return found


def calls_left_open(flows: Sequence[Flow], registry: Registry) -> set[str]:
    """The names that these flows call and do not have."""
    called = {name for flow in flows for _, names in _calls(flow, registry) for name in names}
    return called.difference(*(_names(flow, registry) for flow in flows))


def called_flows(flows: Sequence[Flow], registry: Registry) -> set[str]:
    """The ids of those flows that another of them calls."""
    calls = [(flow, {n for _, names in _calls(flow, registry) for n in names}) for flow in flows]
    return {
        flow.id
        for flow in flows
        if any(by is not flow and names & _names(flow, registry) for by, names in calls)
    }


def dead_calls(
    flows: Sequence[Flow], registry: Registry, folders: Sequence[Folder] = ()
) -> list[Problem]:
    """A warning at each call of the first flow that finds nothing. A computed name may."""
    language = registry.rules[flows[0].dialect].language
    known = {name for flow in flows for name in _names(flow, registry)}
    calls = [
        (at, name) for at, names in _calls(flows[0], registry) for name in sorted(names - known)
    ]
    for file in (file for folder in folders if calls for file in folder.entries()):
        known |= {file.flow.id, *_names(file.flow, registry)} if file.flow else set()
    return [
        Problem(
            f"it calls {name!r}, which is not in the workspace; add its file",
            at,
            severity="warning",
        )
        for at, name in calls
        if name not in known and language.template(name) is None
    ]


def _calls(flow: Flow, registry: Registry) -> list[tuple[str | None, Set[str]]]:
    structure = Structure(flow, registry)
    wanted = [(n.id, structure.references(n).flows) for n in flow.nodes if not n.disabled]
    return [*wanted, (None, workflows_called({}, flow.middleware))]


def _names(flow: Flow, registry: Registry) -> set[str]:
    return set(registry.rules[flow.dialect].entries(flow))


def _find(name: str, registry: Registry, folders: Sequence[Folder]) -> Flow | None:
    for folder in folders:
        if file := folder.find(name):
            return file.flow
        for file in folder.entries():
            if file.flow is not None and name in _names(file.flow, registry):
                return file.flow
    return None

"""Importing dropped or chosen files as workflows, and exporting workflows."""

from __future__ import annotations

import asyncio
from typing import Final

from nicegui import ui
from nicegui.events import MultiUploadEventArguments

from executors.graph.analysis import Structure
from executors.graph.document import Flow
from executors.graph.flow_file import SUFFIX
from executors.graph.naming import shown_name
from executors.graph.node_types import Registry
from executors.graph.problems import FlowError, Problem
from executors.graph.validation import check
from memory.wording import counted
from studio.bridges.formats import SUFFIXES, Format, read_flow, write_flow
from studio.store.folder import FlowFile
from studio.ui.kit.controls import box, button, text, toast
from studio.ui.kit.dialogs import dialog
from studio.ui.kit.errors import showing_errors
from studio.ui.kit.problem_row import problem_row
from studio.ui.kit.urls import editor_path
from studio.ui.state.app_state import AppState

MAX_IMPORT: Final = 50 * 2**20
_MAX_LISTED: Final = 200
_NAMES: Final = {"flow": "flow file", "bpmn": "BPMN", "mwl": "MWL"}


def importer(app_state: AppState) -> ui.upload:
    """A hidden upload. Whatever is added to it becomes a workflow."""

    async def received(event: MultiUploadEventArguments) -> None:
        upload.reset()
        with showing_errors():
            outcomes = [
                (f.name, *await _import(app_state, f.name, await f.read())) for f in event.files
            ]
            if any(problems for _, _, problems in outcomes):
                _report(outcomes, app_state.workspace.registry)
            else:
                first = outcomes[0][1]
                ui.navigate.to(editor_path(first.name) if first and len(outcomes) == 1 else "/")

    upload = ui.upload(
        multiple=True,
        auto_upload=True,
        max_file_size=MAX_IMPORT,
        on_multi_upload=received,
        on_rejected=lambda: toast(f"A file may be {MAX_IMPORT >> 20} MB at most.", bad=True),
    )
    # NiceGUI refuses uploads to an element that it knows to be invisible.
    return upload.style("display: none")


async def _import(
    app_state: AppState, name: str, data: bytes
) -> tuple[FlowFile | None, list[Problem]]:
    try:
        flow, warnings = await asyncio.to_thread(read_flow, data, name)
        problems = await asyncio.to_thread(check, flow, app_state.workspace.registry)
        return await app_state.files.add(flow), list(dict.fromkeys([*warnings, *problems]))
    except FlowError as error:
        return None, error.problems


def _labels(structure: Structure) -> dict[str, str]:
    return {id: shown_name(structure, node) for id, node in structure.nodes.items()}


def _tally(problems: list[Problem]) -> str:
    errors = sum(problem.severity == "error" for problem in problems)
    counts = (
        errors and f"{counted(errors, 'problem')} to fix before it runs",
        len(problems) - errors and counted(len(problems) - errors, "warning"),
    )
    return ", and ".join(count for count in counts if count)


def _report(outcomes: list[tuple[str, FlowFile | None, list[Problem]]], registry: Registry) -> None:
    with dialog("Import", wide=True) as shown:
        for name, file, problems in outcomes:
            labels = _labels(Structure(file.require_flow(), registry)) if file else {}
            with box("ns-row"):
                text(name, "ns-strong ns-clip")
                warned = f" with {_tally(problems)}" if problems else ""
                text(f"was imported{warned}" if file else "was not imported", "ns-muted ns-grow")
                if file:
                    button("Open", tone="accent").props["href"] = editor_path(file.name)
            if problems:
                with box("ns-framed"):
                    for problem in problems[:_MAX_LISTED]:
                        problem_row(problem, labels.get(problem.node or ""))
    if any(file for _, file, _ in outcomes) and ui.context.client.page.path == "/":
        shown.on_value_change(ui.navigate.reload)


def export_formats(flow: Flow) -> dict[Format, str]:
    """The formats on offer for a flow, with the words for a menu."""
    able = {"flow", "bpmn" if flow.dialect == "native" else flow.dialect}
    return {kind: f"Export as {_NAMES[kind]}" for kind in SUFFIXES if kind in able}


async def export(app_state: AppState, flow: Flow, file_name: str, kind: Format) -> None:
    with showing_errors():
        data = await asyncio.to_thread(write_flow, flow, kind, app_state.workspace.registry)
        ui.download.content(data, file_name[: -len(SUFFIX)] + SUFFIXES[kind])

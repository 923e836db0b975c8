"""Read table and Write table."""

from __future__ import annotations

from pathlib import Path

from executors.engine.context import Context
from executors.graph.node_types import NodeType
from executors.nodes.blocking import Job, in_thread
from executors.nodes.files.paths import Location, locate
from executors.nodes.files.references import reference
from executors.nodes.options import showing
from executors.nodes.rows.fields import column, column_names, records_of
from executors.nodes.tables.options import SUFFIXES, Findings, ReadTable, TableError
from executors.nodes.tables.reader import read
from executors.nodes.tables.writer import WriteTable, write_delimited, write_json, write_workbook
from executors.nodes.warning_lists import capped
from memory.values import Json, freeze


def load(workspace: Path, options: ReadTable, findings: Findings, job: Job) -> Json:
    location = locate(workspace, options.path, outside=options.outside_workspace)
    try:
        return freeze(read(location.read(), options, findings, job))
    except TableError as error:
        raise location.error(error.code, str(error)) from None


async def read_table(params: ReadTable, context: Context) -> Json:
    findings = Findings()
    records = await in_thread(context, lambda job: load(context.workspace, params, findings, job))
    rows = "1 row" if len(records) == 1 else f"{len(records):,} rows"
    context.log(f"{params.path}: {rows}; {findings.describe()}")
    for warning in capped(findings.warnings):
        context.warn(f"{params.path}: {warning}")
    return records


async def write_table(params: WriteTable, context: Context) -> Json:
    location = locate(
        context.workspace, params.path, outside=params.outside_workspace, writing=True
    )
    records = records_of(context.input)

    def write(job: Job) -> None:
        try:
            with location.replacing() as draft:
                _write(location, draft, records, params, job)
                job.check()
        except TableError as error:
            raise location.error(error.code, str(error)) from None

    await in_thread(context, write)
    return {**reference(location), "rows": len(records)}


def _write(
    location: Location, draft: Path, records: list[Json], params: WriteTable, job: Job
) -> None:
    form = SUFFIXES.get(location.path.suffix.lower()) if params.format == "auto" else params.format
    if form is None:
        message = f"the format is unclear; end the name in {', '.join(SUFFIXES)} or set 'format'"
        raise TableError(message, "Table.Unwritable")
    names = params.columns or column_names(records)
    rows = list(zip(*(column(records, name) for name in names), strict=True))
    if form == "xlsx":
        write_workbook(draft, names, rows, params.sheet, job)
        return
    with location.writing_text(draft, params.encoding) as file:
        if form in ("json", "jsonl"):
            if params.columns:
                records = [dict(zip(names, row, strict=True)) for row in rows]
            write_json(file, records, job, lines=form == "jsonl")
        else:
            usual = "\t" if form == "tsv" else ";" if params.decimal == "," else ","
            write_delimited(file, names, rows, params.delimiter or usual, params, job)


TYPES = [
    NodeType(
        name="read_table",
        title="Read table",
        description="Read a CSV, TSV, JSON, JSON Lines or Excel file as a list of records.",
        category="Files",
        icon="table_view",
        keywords="csv excel xlsx spreadsheet workbook import",
        params=ReadTable,
        summary=showing("path"),
        behaviour=read_table,
    ),
    NodeType(
        name="write_table",
        title="Write table",
        description="Write a list of records as CSV, TSV, JSON, JSON Lines or xlsx.",
        category="Files",
        icon="grid_on",
        keywords="csv excel xlsx spreadsheet workbook export save",
        params=WriteTable,
        summary=showing("path"),
        behaviour=write_table,
    ),
]

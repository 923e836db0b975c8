"""Takes the rows of cells from one sheet of a workbook."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Final

from executors.nodes.blocking import Job
from executors.nodes.tables.normalisation import normalised
from executors.nodes.tables.options import Cell, Findings, TableError
from executors.nodes.tables.padding import padded_cells, shown

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

SIGNATURES: Final = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_UNPACKED: Final = 2**30
MAX_CELLS: Final = 50_000_000

_FAR_COLUMN: Final = re.compile(rb' r="([A-Z]{2,3})\d')
_ROW: Final = re.compile(rb'<(?:\w+:)?row [^>]*?\br="(\d+)"[^>]*(?<!/)>')
_UNCALCULATED: Final = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read_sheet(data: bytes, wanted: str, findings: Findings, job: Job) -> list[list[Cell]]:
    try:
        from python_calamine import CalamineError, CalamineWorkbook  # Only workbooks need it.
    except ModuleNotFoundError:
        raise TableError(
            "reading a workbook needs the package python-calamine, which has no wheel for Python"
            " 3.15 on Windows on Arm; use Python 3.14, or save the sheet as CSV"
        ) from None

    try:
        if data.startswith(SIGNATURES[0]):
            _inspect(data, findings)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            name = _choose(book, wanted, findings)
            sheet = book.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=False)
            tall = [top for (top, _), (end, _) in sheet.merged_cell_ranges or () if end > top]
        if data.startswith(SIGNATURES[0]):
            _pad(rows, data, name)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise TableError(
            f"this is not a readable workbook ({error}); save it again as xlsx, with no password"
        ) from None
    findings.settings["sheet"] = name
    if tall:
        findings.warnings.append(
            f"cells are merged downward from row {min(tall) + 1}, and only the first of them has"
            " the value; unmerge and fill them if every row needs it"
        )
    batches = job.batches(rows, part=1, of=2)
    return [[_cell(value) for value in row] for batch in batches for row in batch]


def _inspect(data: bytes, findings: Findings) -> None:
    """Refuse what would exhaust memory: the library holds a sheet as one full rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise TableError("it unpacks to more than 1 GB; save it as CSV", "Table.TooLarge")
        for part in archive.namelist():
            if "worksheets/" not in part or not part.endswith(".xml"):
                continue
            xml = archive.read(part)
            width = max(map(_column_number, set(_FAR_COLUMN.findall(xml))), default=26)
            if width * max(map(int, _ROW.findall(xml)), default=0) > MAX_CELLS:
                raise TableError(
                    f"a sheet spans more than {MAX_CELLS:,} cells;"
                    " delete stray cells far from the table",
                    "Table.TooLarge",
                )
            if b' t="e"' in xml:
                findings.warnings.append("cells with an error such as #DIV/0! are read as empty")
            if _UNCALCULATED.search(xml):
                findings.warnings.append(
                    "formulas with no saved result are read as empty; save the file in Excel"
                )


def _pad(rows: list[list[Any]], data: bytes, sheet: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for number, letters, pattern in padded_cells(archive, sheet):
            row, at = rows[number - 1] if number <= len(rows) else [], _column_number(letters) - 1
            value: Any = row[at] if at < len(row) else ""
            if type(value) in (int, float) and value >= 0 and not value % 1:
                row[at] = shown(int(value), pattern)


def _column_number(letters: Iterable[int]) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(list(letters))))


def _choose(book: CalamineWorkbook, wanted: str, findings: Findings) -> str:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = findings.sheets = [sheet.name for sheet in sheets]
    if not names:
        raise TableError("the workbook has no sheet of cells; check that it is the right file")
    if wanted:
        known = {str(number): name for number, name in enumerate(names, 1)}
        known |= {name.strip().casefold(): name for name in names}
        if name := known.get(wanted.strip().casefold()):
            return name
        raise TableError(f"there is no sheet {wanted!r}; it has {', '.join(map(repr, names))}")
    visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
    if len(visible) == 1:
        return visible[0]
    chosen = next((name for name in visible if _holds_table(book, name)), visible[0])
    others = ", ".join(repr(name) for name in visible if name != chosen)
    findings.warnings.append(f"read the sheet {chosen!r} and not {others}; 'sheet' chooses one")
    return chosen


def _holds_table(book: CalamineWorkbook, name: str) -> bool:
    sheet = book.get_sheet_by_name(name)
    return sheet.height > 1 and sheet.width > 1


def _cell(value: Any) -> Cell:
    if type(value) is str:
        return normalised(value).strip()
    if type(value) is float:
        if not value.is_integer():
            return float(f"{value:.15g}")  # All that a spreadsheet shows: 0.1 + 0.2 is 0.3.
        return int(value) if abs(value) < 2**63 else value
    if isinstance(value, dt.date | dt.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    cell: Cell = value
    return cell

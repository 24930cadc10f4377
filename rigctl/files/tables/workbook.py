"""Excel workbooks: a sheet's cells become text, and are then read like any other table's."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from rigctl.errors import InputError
from rigctl.files.tables import numbers
from rigctl.files.tables.grid import MAX_BYTES, Grid, Notes, Row, choose, numbered
from rigctl.files.tables.headers import is_data
from rigctl.files.tables.layout import grid_of
from rigctl.files.tables.options import TableOptions

_MAX_HELD_BYTES = 200_000_000  # the packed file and its texts are held in memory
_DAY_ZERO = datetime.fromisoformat("1899-12-31")


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
            yield
    except (InputError, PermissionError):
        raise
    except Exception as error:  # openpyxl passes on whatever zip and XML parsers raise
        raise InputError(
            f"this is not a readable xlsx workbook ({error}); save it as CSV"
        ) from None


def _workbook(path: Path) -> Any:
    """Opening one can cost as much as reading it, so it is done once, from a copy in memory."""
    import openpyxl

    if path.stat().st_size > _MAX_HELD_BYTES:
        raise InputError(f"the limit for a workbook is {_MAX_HELD_BYTES / 1e6:g} MB; save as CSV")
    with _blaming_the_file():
        packed = io.BytesIO(path.read_bytes())
        for part in zipfile.ZipFile(packed).infolist():
            limit = MAX_BYTES if "worksheets/" in part.filename else _MAX_HELD_BYTES
            if part.filename.endswith(".xml") and part.file_size > limit:
                raise InputError("the workbook unpacks to more than the limit; save it as CSV")
        return openpyxl.load_workbook(packed, read_only=True, data_only=True)


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs write wrong ones, which would hide rows
    rows = sheet.iter_rows(values_only=True)
    while True:
        with _blaming_the_file():
            batch = list(islice(rows, 200))
        if not batch:
            return
        yield from batch


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return str(value)
    if isinstance(value, datetime) and value.year <= 1900:  # more than a day of elapsed time
        value = value - _DAY_ZERO
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)


def _with_point(cell: str, decimal: str | None, line: int) -> str:
    """A number that was typed as text, written like the sheet's real numbers."""
    marks = numbers.marks(cell) if "," in cell or decimal == "," else ""
    if marks == "," or ("," in marks and decimal == ","):
        return cell.replace(".", "").replace(",", ".")
    if len(marks) == 2 and decimal is None:
        raise InputError(f"line {line}: {numbers.either_mark(cell)}")
    return cell


def _pick_sheet(book: Any, wanted: str | None, notes: Notes) -> Any:
    sheets = book.worksheets
    names = [sheet.title for sheet in sheets]
    if wanted is not None:
        return sheets[choose("sheet", names, wanted)]
    sizes = {
        sheet: sum(
            is_data([_text(value) for value in row]) for row in islice(_values(sheet), 200) if row
        )
        for sheet in sheets
        if sheet.sheet_state == "visible"
    }
    if not sizes:
        raise InputError("the workbook has no visible sheet of cells; give --sheet")
    # A sheet of remarks may hold a date or a number or two without being a rival.
    best = max(sizes, key=sizes.__getitem__)
    if sum(1 for size in sizes.values() if size and size >= min(10, sizes[best] / 2)) > 1:
        raise InputError(f"several sheets hold tables; give --sheet, from {numbered(names)}")
    if len(sheets) > 1:
        notes.add(f"read sheet '{best.title}'; for another, give --sheet")
    return best


def read_workbook(path: Path, options: TableOptions, notes: Notes) -> Grid:
    sheet = _pick_sheet(_workbook(path), options.sheet, notes)
    typed = [v for row in islice(_values(sheet), 200) for v in row if isinstance(v, str)]
    decimal = options.decimal or numbers.proven_mark(typed)

    def rows() -> Iterator[Row]:
        for line, row in enumerate(_values(sheet), 1):
            cells = [_with_point(v, decimal, line) if isinstance(v, str) else _text(v) for v in row]
            yield line, cells

    return grid_of(rows, "", replace(options, decimal="."), notes)

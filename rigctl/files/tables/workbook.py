"""Excel workbooks: a sheet's cells become text, and are then read like any other table's."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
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

_MAX_TEXT_BYTES = 200_000_000  # a workbook's texts are held in memory, unlike its numbers
_DAY_ZERO = datetime.fromisoformat("1899-12-31")


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            for part in archive.infolist():
                limit = MAX_BYTES if "worksheets/" in part.filename else _MAX_TEXT_BYTES
                if part.filename.endswith(".xml") and part.file_size > limit:
                    raise InputError("the workbook unpacks to more than the limit; save it as CSV")
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                yield book
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip and XML parsers raise
        raise InputError(
            f"this is not a readable xlsx workbook ({error}); save it as CSV"
        ) from None


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs write wrong ones, which would hide rows
    rows = sheet.iter_rows(values_only=True)
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = list(islice(rows, 200))
        if not batch:
            return
        yield from batch


def _text(value: object) -> str:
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
    # A sheet of remarks may hold a date or a number or two without being a rival.
    best = max(sizes, key=sizes.__getitem__)
    if sum(1 for size in sizes.values() if size and size >= min(10, sizes[best] / 2)) > 1:
        raise InputError(f"several sheets hold tables; give --sheet, from {numbered(names)}")
    if len(sheets) > 1:
        notes.add(f"read sheet '{best.title}'; for another, give --sheet")
    return best


def read_workbook(path: Path, options: TableOptions, notes: Notes) -> Grid:
    with _workbook(path) as book:
        sheet = _pick_sheet(book, options.sheet, notes)
        title = sheet.title
        typed = [v for row in islice(_values(sheet), 200) for v in row if isinstance(v, str)]
    decimal = options.decimal or numbers.proven_mark(typed)

    def rows() -> Iterator[Row]:
        with _workbook(path) as book:
            for line, row in enumerate(_values(book[title]), 1):
                yield (
                    line,
                    [
                        _with_point(value, decimal, line)
                        if isinstance(value, str)
                        else _text(value)
                        for value in row
                    ],
                )

    return grid_of(rows, "", replace(options, decimal="."), notes)

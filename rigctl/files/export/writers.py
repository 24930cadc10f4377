"""Turns a sheet into the bytes of a file, piece by piece."""

import csv
import io
import math
import re
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import InputError
from rigctl.files.export.selection import Chunk, Column, Sheet

XLSX_ROWS = 1_048_575  # a worksheet's limit, less the headings
_CSV_CELLS = 10_000  # at a time, so that other threads are not kept waiting
_ROW_GROUP_CELLS = 2_000_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula when it opens the CSV file."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _csv_cells(column: Column, values: NDArray[Any]) -> list[Any]:
    match column.kind:
        case "number":
            # All that a spreadsheet keeps, and few enough to hide the rounding of a conversion.
            return [f"{each:.15g}" if math.isfinite(each) else "" for each in values.tolist()]
        case "utc":
            return list(np.datetime_as_string(values, "ms", "UTC").tolist())
        case "boolean":
            return ["true" if each else "false" for each in values.tolist()]
        case "text":
            return [_inert(each) for each in values]
        case "integer":
            return list(values.tolist())


def write_csv(sheet: Sheet) -> Iterator[bytes]:
    def lines(rows: Any) -> bytes:
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        return text.getvalue().encode()

    yield lines([[_inert(column.heading) for column in sheet.columns]])
    step = _CSV_CELLS // len(sheet.columns) + 1
    for chunk in sheet.chunks:
        for first in range(0, len(chunk[0]), step):
            some = [values[first : first + step] for values in chunk]
            yield lines(zip(*map(_csv_cells, sheet.columns, some), strict=True))


class _Pipe(io.RawIOBase):
    """A file whose bytes are taken away as they are written."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(self._pieces[-1])

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def write_parquet(sheet: Sheet) -> Iterator[bytes]:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError("Parquet needs an extra: pip install 'rigctl[parquet]'") from None
    types = {
        "number": pa.float64(),
        "integer": pa.int64(),
        "boolean": pa.bool_(),
        "text": pa.string(),
        "utc": pa.timestamp("us", "UTC"),
    }
    fields = [pa.field(c.heading, types[c.kind], metadata={"unit": c.unit}) for c in sheet.columns]
    schema = pa.schema(fields, metadata=sheet.about)

    def pieces() -> Iterator[bytes]:
        with _Pipe() as pipe:
            with pq.ParquetWriter(pipe, schema, compression="zstd") as writer:
                for group in _grouped(sheet):
                    arrays = [
                        pa.array(np.concatenate(parts), field.type, from_pandas=True)
                        for field, *parts in zip(fields, *group, strict=True)
                    ]
                    writer.write_table(pa.Table.from_arrays(arrays, schema=schema))
                    yield pipe.take()
            yield pipe.take()

    return pieces()


def _grouped(sheet: Sheet) -> Iterator[list[Chunk]]:
    group, cells = [], 0
    for chunk in sheet.chunks:
        group.append(chunk)
        cells += len(chunk) * len(chunk[0])
        if cells >= _ROW_GROUP_CELLS:
            yield group
            group, cells = [], 0
    if group:
        yield group


def write_xlsx(sheet: Sheet) -> Iterator[bytes]:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)  # which keeps its rows in temporary files

    def cell(page: Any, value: Any, *, bold: bool = False) -> Any:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if not isinstance(value, str):
            return value
        if not value:
            return None
        made = WriteOnlyCell(page, _NOT_XML.sub("\ufffd", value))
        made.data_type = "s"  # never a formula
        if bold:
            made.font = Font(bold=True)
        return made

    def add_page(number: int) -> Any:
        page = book.create_sheet(f"{sheet.name} {number}" if number > 1 else sheet.name)
        page.freeze_panes = "B2"
        for index, column in enumerate(sheet.columns, 1):
            width = max(len(column.heading) + 3, 22 if column.kind in ("utc", "text") else 11)
            page.column_dimensions[get_column_letter(index)].width = width
        page.append([cell(page, column.heading, bold=True) for column in sheet.columns])
        return page

    page, count = add_page(1), 0
    for chunk in sheet.chunks:
        for row in zip(*(values.tolist() for values in chunk), strict=True):
            if count and count % XLSX_ROWS == 0:
                page = add_page(count // XLSX_ROWS + 1)
            page.append([cell(page, value) for value in row])
            count += 1
    about = book.create_sheet("about")
    about.column_dimensions["A"].width = 16
    for key, value in sheet.about.items():
        about.append([cell(about, key, bold=True), cell(about, value)])
    with tempfile.TemporaryFile() as file:
        book.save(file)
        file.seek(0)
        yield from iter(lambda: file.read(1 << 20), b"")

"""Rows of cells to a grid: what each column holds, which rows are data."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise

from rigctl.errors import InputError
from rigctl.files.tables import numbers
from rigctl.files.tables.columns import Column, key, make_columns
from rigctl.files.tables.dates import read_stamp
from rigctl.files.tables.grid import Grid, Notes, Row, check_size, in_blocks
from rigctl.files.tables.headers import (
    Header,
    count_filled,
    find_header,
    given_header,
    is_comment,
    is_data,
    is_value,
)
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.stamps import parse_serial, parse_stamp

_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 100
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|mean|average|avg|min(?:imum)?|max(?:imum)?|st(?:d|dev)|median):?",
    re.IGNORECASE,
)
_STARTS_AS_NUMBER = frozenset("0123456789+-.")


def _data_rows(
    rows: Iterator[Row], header: Header, width: int, delimiter: str, notes: Notes
) -> Iterator[Row]:
    length = 0
    for (line, cells), (following, _) in pairwise(chain(rows, [(0, list[str]())])):
        if line <= header.last_line:
            continue
        if not following and delimiter and 0 < len(cells) < min(length, width):
            cells[-1] = ""  # the logger stopped in the middle of this line, perhaps of a number
        length = len(cells)
        first = cells[0] if cells else ""
        plainly_data = first[:1] in _STARTS_AS_NUMBER and first[-1].isdigit()
        if not plainly_data and _is_aside(line, cells, header, notes):
            continue
        if len(cells) != width:
            if any(map(is_value, cells[width:])) or (
                delimiter.startswith(" ") and len(cells) < width
            ):
                raise InputError(
                    f"line {line} has {len(cells)} cells under {width} headings; correct the "
                    "line, or give --delimiter or --header-row if the headings were misread"
                )
            if len(cells) < width and delimiter:
                notes.add(f"line {line} is short; missing cells count as invalid samples", "short")
            cells = (cells + [""] * width)[:width]
        yield line, cells


def _is_aside(line: int, cells: list[str], header: Header, notes: Notes) -> bool:
    """Whether a row among the data is blank, a remark, a summary or the headings again."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not filled or is_comment(cells):
        return True
    if not _SUMMARY.fullmatch(filled[0]) and is_data(cells):
        return False
    names = [key(cell) for cell in filled]
    known = [[key(c) for c in row if c.strip()] for row in (header.headings, header.units)]
    if names in known:
        return True
    if len(names) > 1 and (
        names[:1] == known[0][:1] or 2 * len({*names} & {*known[0]}) >= len(names)
    ):
        raise InputError(
            f"line {line}: the headings change here; split the file, "
            f"or give --header-row {line} to read from this line on"
        )
    if len(filled) > 1 and any(map(numbers.is_no_reading, filled)):
        return False
    notes.add(f"left out line {line} ('{filled[0][:40]}') and any like it: not data", "aside")
    return True


def _describe(column: Column, cells: list[str]) -> Column:
    """A column with its kind, and with the unit of its cells if they carry one."""
    cells = [cell for cell in cells if not numbers.is_no_reading(cell)]
    values = [cell for cell in cells if is_value(cell) or numbers.is_switch(cell)]
    if 2 * sum(1 for cell in values if not numbers.marks(cell) and parse_stamp(cell)) > len(cells):
        return replace(column, kind="stamp")
    # A spreadsheet's dates turn into numbers when their cells lose their format.
    serials = values and all((stamp := parse_serial(cell)) and stamp.date for cell in values)
    if serials and re.search(r"\bdat(?:e|um)|sweep time", column.name.lower()):
        return replace(column, kind="stamp")
    if not cells and re.fullmatch(r"comments?|notes?|remarks?", column.name.lower()):
        return replace(column, kind="text")
    if 2 * len(values) < len(cells) and not column.known_unit:
        return replace(column, kind="text")
    carried = {numbers.split_unit(cell)[1] for cell in values}
    if not column.unit and carried - {""}:
        one_unit = len(carried) == 1
        return replace(column, unit=carried.pop()) if one_unit else replace(column, kind="text")
    return column


def describe_columns(
    columns: list[Column], sample: list[Row], delimiter: str, decimal: str | None, notes: Notes
) -> list[Column]:
    """Columns with the kind and the decimal mark that a sample of their cells shows."""
    cells = {}
    for column in columns:
        filled = [cell for _, row in sample if (cell := row[column.index].strip())]
        cells[column.index] = filled[:: len(filled) // _SAMPLE_CELLS + 1]
    columns = [_describe(column, cells[column.index]) for column in columns]
    for before, column in pairwise(columns):
        fractions = all(map(parse_serial, cells[column.index])) and cells[column.index]
        if before.kind == "stamp" and column.heading.lower() == "time" and fractions:
            dated = read_stamp(cells[before.index][0])
            if dated and not dated.seconds and re.match(r"0|\d\D", fractions[-1]):
                columns[column.index] = replace(column, kind="stamp")
    digits = {
        column.index: [numbers.split_unit(cell)[0] for cell in cells[column.index]]
        for column in columns
        if column.kind == "number"
    }
    proven = {index: numbers.proven_mark(each) for index, each in digits.items()}
    common = max(".,", key=list(proven.values()).count) if any(proven.values()) else None
    for index, each in digits.items():
        mark = decimal or proven[index] or common
        mark = mark or numbers.assumed_mark(columns[index].heading, each, delimiter, notes)
        columns[index] = replace(columns[index], decimal=mark)
    return columns


def _used_width(cells: list[str]) -> int:
    return next((place for place in range(len(cells), 0, -1) if cells[place - 1].strip()), 0)


def grid_of(
    rows: Callable[[], Iterator[Row]], delimiter: str, options: TableOptions, notes: Notes
) -> Grid:
    """The table in some rows of cells, which `rows` reads afresh each time it is called."""
    sample = []
    for line, cells in rows():
        if line >= (options.header_row or 0) and count_filled(cells):
            check_size(columns=count_filled(cells))
            sample.append((line, cells))
        if len(sample) == _SAMPLE_ROWS:
            break
    if options.header_row is None:
        header = find_header(sample, notes)
    else:
        header = given_header(sample, options.header_row)
    headings = [re.sub(r"^\s*(?:#|//|%)\s*(?=\w)", "", header.headings[0]), *header.headings[1:]]
    used = max(_used_width(cells) for line, cells in sample if line >= header.last_line)
    width = min(max(used, _used_width(headings)), len(headings))
    headings = headings[:width]
    check_size(columns=width)

    def data() -> Iterator[Row]:
        return _data_rows(rows(), header, width, delimiter, notes)

    sample = list(islice(data(), _SAMPLE_ROWS))
    if not sample:
        raise InputError("there are no rows under the headings")
    columns = make_columns(headings, header.units)
    columns = describe_columns(columns, sample, delimiter, options.decimal, notes)
    for column in columns:
        unused = not headings[column.index].strip() and not any(
            cells[column.index].strip() for _, cells in sample
        )
        if unused or re.fullmatch(r"scan(?: number| sweep)?|alarm \d{3,4}", column.name.lower()):
            columns[column.index] = replace(column, kind="counter")
    return Grid(columns, lambda: in_blocks(data(), width))

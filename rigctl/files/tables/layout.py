"""Rows of cells to a grid: where the headings are, what each column holds, which rows are data."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from rigctl.errors import InputError
from rigctl.files.tables import numbers
from rigctl.files.tables.columns import Column, key, known_unit, make_columns, spell_unit
from rigctl.files.tables.grid import Grid, Notes, Row, check_size, in_blocks
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.stamps import parse_stamp

_SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 100
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|mean|average|avg|min(?:imum)?|max(?:imum)?|st(?:d|dev)|median):?",
    re.IGNORECASE,
)
_STARTS_AS_NUMBER = frozenset("0123456789+-.")


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date or a time."""
    if not re.search(r"\d", cell) or len(cell) > 60:
        return False
    if numbers.marks(cell) or parse_stamp(cell):
        return True
    unit = numbers.split_unit(cell)[1]
    return bool(unit and known_unit(unit))


def _filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _is_comment(cells: Sequence[str]) -> bool:
    first = cells[0].strip()
    return first.startswith(("#", "//", "%")) and not numbers.is_no_reading(first.strip("#") or "x")


def _is_data(cells: Sequence[str]) -> bool:
    """Headings may be channel numbers, as in "Time,101,102", without making their row data."""
    if re.match(r"(?:date|time|scan|elapsed)[^:]*$", cells[0].strip(), re.IGNORECASE):
        return False
    return not _is_comment(cells) and any(map(is_value, cells))


def _is_unit_row(cells: Sequence[str], above: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    like_units = sum(
        1 for cell in filled if cell[0] in "([" or ":" in cell or known_unit(spell_unit(cell))
    )
    return _filled(above) >= max(len(filled), 2) and 2 * like_units >= len(filled)


@dataclass(frozen=True)
class _Header:
    headings: list[str]
    units: list[str]
    last_line: int
    data: list[Row]  # the sample's rows from here to the next row of text

    @property
    def weight(self) -> int:
        """How many cells these headings would account for."""
        return len(self.data) * min(_filled(self.headings), _filled(self.data[0][1]))


def _header_of(text: list[Row], data: list[Row]) -> _Header:
    """The headings among the rows of text that come straight before some data."""
    rows = [cells for _, cells in text[-6:]]
    if not rows:
        return _Header([""] * max(len(cells) for _, cells in data), [], 0, data)
    needed = min(max(_filled(cells) for _, cells in data), max(map(_filled, rows)))
    for place in range(len(rows) - 1, 0, -1):
        above = rows[place - 1]
        if _filled(above) >= needed - 1 and _is_unit_row(rows[place], above):
            return _Header(above, rows[place], text[-1][0], data)
    # Of rows that are wide enough, the last, unless it is a remark under the real headings.
    wide = [cells for cells in rows if _filled(cells) >= max(needed - 1, min(needed, 2))]
    headings = max(reversed(wide), key=lambda cells: not _is_comment(cells))
    return _Header(headings, [], text[-1][0], data)


def _find_header(sample: list[Row], notes: Notes) -> _Header:
    stretches: list[tuple[list[Row], list[Row]]] = [([], [])]
    for row in sample:
        text, data = stretches[-1]
        if _is_data(row[1]):
            data.append(row)
        elif not data:
            text.append(row)
        elif 2 * _filled(row[1]) > _filled(data[-1][1]) or len(data) < 3:
            stretches.append(([row], []))
    headers = [_header_of(text, data) for text, data in stretches if data]
    if not headers:
        raise InputError("found no rows of numbers; check --delimiter and --encoding")
    best = max(headers, key=lambda header: (header.weight, header.last_line))
    # What looks like a new table may be the same one going on after a remark or a restart.
    for header in headers:
        width = len(header.data[0][1])
        continues = _shape(header.data[-1][1]) == _shape(best.data[0][1])
        if header is best or (continues and header.weight and width == len(best.data[0][1])):
            break
        if any(header.headings) and key(header.headings[0]) == key(best.headings[0]):
            break
    if any(len(each.data) > 3 for each in headers if each.last_line < header.last_line):
        notes.add(f"took lines 1-{header.last_line - 1} for a preamble; if not, give --header-row")
    return header


def _shape(cells: Sequence[str]) -> tuple[bool, bool]:
    return is_value(cells[0]), any(map(is_value, cells[1:]))


def _given_header(sample: list[Row], line: int) -> _Header:
    if not sample or line not in (0, sample[0][0]):
        raise InputError(f"--header-row {line}: that line is empty")
    if line == 0:
        return _header_of([], sample)
    (_, headings), *data = sample
    if data and not _is_data(data[0][1]) and _is_unit_row(data[0][1], headings):
        return _Header(headings, data[0][1], data[0][0], data[1:])
    return _Header(headings, [], line, data)


def _data_rows(
    rows: Iterator[Row], header: _Header, width: int, delimiter: str, notes: Notes
) -> Iterator[Row]:
    for line, cells in rows:
        if line <= header.last_line:
            continue
        first = cells[0] if cells else ""
        plainly_data = first[:1] in _STARTS_AS_NUMBER and first[-1].isdigit()
        if not plainly_data and _is_aside(line, cells, header, notes):
            continue
        if len(cells) != width:
            if any(map(is_value, cells[width:])) or (delimiter == " " and len(cells) < width):
                raise InputError(
                    f"line {line} has {len(cells)} cells under {width} headings; correct the "
                    "line, or give --delimiter or --header-row if the headings were misread"
                )
            if len(cells) < width:
                notes.add(f"line {line} is short; missing cells count as invalid samples", "short")
            cells = (cells + [""] * width)[:width]
        yield line, cells


def _is_aside(line: int, cells: list[str], header: _Header, notes: Notes) -> bool:
    """Whether a row among the data is blank, a remark, a summary or the headings again."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not filled or _is_comment(cells):
        return True
    if not _SUMMARY.fullmatch(filled[0]) and _is_data(cells):
        return False
    names = [key(cell) for cell in filled]
    known = [[key(c) for c in row if c.strip()] for row in (header.headings, header.units)]
    if names in known:
        return True
    if len(names) > 1 and len(set(names) & set(known[0])) >= len(names) / 2:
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


def grid_of(
    rows: Callable[[], Iterator[Row]], delimiter: str, options: TableOptions, notes: Notes
) -> Grid:
    """The table in some rows of cells, which `rows` reads afresh each time it is called."""
    sample = []
    for line, cells in rows():
        if line >= (options.header_row or 0) and _filled(cells):
            check_size(columns=_filled(cells))
            sample.append((line, cells))
        if len(sample) == _SAMPLE_ROWS:
            break
    if options.header_row is None:
        header = _find_header(sample, notes)
    else:
        header = _given_header(sample, options.header_row)
    headings = [re.sub(r"^\s*(?:#|//|%)\s*(?=\w)", "", header.headings[0]), *header.headings[1:]]
    while not headings[-1].strip() and not any(_filled(c[len(headings) - 1 :]) for _, c in sample):
        headings.pop()
    width = len(headings)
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

"""Finds a table's headings and units among titles, preambles and remarks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rigctl.errors import InputError
from rigctl.files.tables import numbers
from rigctl.files.tables.columns import key, known_unit, spell_unit, split_heading
from rigctl.files.tables.grid import Notes, Row
from rigctl.files.tables.stamps import parse_stamp

_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
TIME_HEADING = re.compile(r"(?:date|time|scan|elapsed)[^:\d]*", re.IGNORECASE)


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date or a time."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    if not re.search(r"\d", cell) or len(cell) > 60:
        return False
    if numbers.marks(cell) or parse_stamp(cell):
        return True
    unit = numbers.split_unit(cell)[1]
    return bool(unit and known_unit(unit))


def count_filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def is_comment(cells: Sequence[str]) -> bool:
    """A first cell such as #3 or #N/A starts no comment."""
    first = cells[0].strip()
    is_cell = re.fullmatch(r"#\d+|#[A-Z/0]+[!?]|#N/A|#NV", first)
    return first.startswith(("#", "//", "%")) and not is_cell


def is_data(cells: Sequence[str]) -> bool:
    """Headings may be channel numbers, as in "Time,101,102", without making their row data."""
    if TIME_HEADING.fullmatch(cells[0].strip()):
        return any(
            (numbers.marks(cell) or parse_stamp(cell)) and not cell.strip().isdecimal()
            for cell in cells
        )
    return not is_comment(cells) and any(map(is_value, reversed(cells)))


def _is_unit(cell: str) -> bool:
    if re.fullmatch(r"[(\[].*[)\]]|-|[hmsdyj]+(?:[-/:. ][hmsdyj0]+)+", cell, re.IGNORECASE):
        return True
    # To pint, T1 is a tesla and P a poise.
    if re.fullmatch(r"[tTPp]|[A-Za-z]\d+(?<!m[23])", cell) or split_heading(cell)[1]:
        return False
    return known_unit(spell_unit(cell)) is not None


def _is_unit_row(cells: Sequence[str], above: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if count_filled(above) < max(len(filled) - 1, 2):
        return False
    under_time = any(TIME_HEADING.fullmatch(cell.strip()) for cell in above)
    if not under_time and any(map(TIME_HEADING.fullmatch, filled)):
        return False
    return 2 * sum(map(_is_unit, filled)) >= len(filled) - under_time > 0 or all(
        map(_is_unit, filled)
    )


@dataclass(frozen=True)
class Header:
    headings: list[str]
    units: list[str]
    last_line: int
    data: list[Row]  # the sample's rows from here to the next row of text

    @property
    def weight(self) -> int:
        """How many values these headings would account for; a log outranks a table of settings."""
        values = min(count_filled(self.headings), sum(map(is_value, self.data[0][1])))
        timed = any(TIME_HEADING.fullmatch(cell.strip()) for cell in self.headings)
        return len(self.data) * values * (10 if timed and values > 1 else 1)


def _header_of(text: list[Row], data: list[Row]) -> Header:
    """The headings among the rows of text that come straight before some data."""
    rows = [cells for _, cells in text[-6:]]
    if not rows:
        return Header([""] * max(len(cells) for _, cells in data), [], 0, data)
    needed = min(max(count_filled(cells) for _, cells in data), max(map(count_filled, rows)))
    for place in range(len(rows) - 1, 0, -1):
        above = rows[place - 1]
        if count_filled(above) >= needed - 1 and _is_unit_row(rows[place], above):
            return Header(above, rows[place], text[-1][0], data)
    # Of rows that are wide enough, the last, unless it is a remark under the real headings.
    wide = [cells for cells in rows if count_filled(cells) >= max(needed - 1, min(needed, 2))]
    headings = max(reversed(wide), key=lambda cells: not is_comment(cells))
    return Header(headings, [], text[-1][0], data)


def find_header(sample: list[Row], notes: Notes) -> Header:
    stretches: list[tuple[list[Row], list[Row]]] = [([], [])]
    for row in sample:
        text, data = stretches[-1]
        if is_data(row[1]):
            data.append(row)
        elif not data:
            text.append(row)
        elif (
            2 * count_filled(row[1]) > count_filled(data[-1][1])
            or len(data) < 3
            or TIME_HEADING.match(row[1][0])
        ):
            stretches.append(([row], []))
    headers = [_header_of(text, data) for text, data in stretches if data]
    if not headers:
        raise InputError("found no rows of numbers; check --delimiter and --encoding")
    best = max(headers, key=lambda header: (header.weight, header.last_line))
    # What looks like a new table may be the same one going on after a remark or a restart.
    for header in headers:
        if header is best or (header.weight and _alike(header.data[-1][1], best.data[0][1])):
            break
        if key(best.headings[0]) and key(header.headings[0]) == key(best.headings[0]):
            break
    skipped = [each for each in headers if each.last_line < header.last_line]
    skipped = [each for each in skipped if key(each.headings[0]) != "channel"]  # BenchLink's
    if any(len(each.data) > 3 and all(is_value(c[0]) for _, c in each.data) for each in skipped):
        notes.add(f"took lines 1-{header.last_line - 1} for a preamble; if not, give --header-row")
    return header


def _alike(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether two rows have their numbers, their times and their text in the same columns."""

    def form(cell: str) -> tuple[bool, bool]:
        return is_value(cell), bool(numbers.marks(cell))

    return len(one) == len(other) and all(
        form(first) == form(second)
        for first, second in zip(one, other, strict=True)
        if not numbers.is_no_reading(first) and not numbers.is_no_reading(second)
    )


def given_header(sample: list[Row], line: int) -> Header:
    if not sample or line not in (0, sample[0][0]):
        raise InputError(f"--header-row {line}: that line is empty")
    if line == 0:
        return _header_of([], sample)
    (_, headings), *data = sample
    if data and not is_data(data[0][1]) and _is_unit_row(data[0][1], headings):
        return Header(headings, data[0][1], data[0][0], data[1:])
    return Header(headings, [], line, data)

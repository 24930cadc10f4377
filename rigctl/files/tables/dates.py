"""Reads columns of dates and clock times, and settles whether day or month comes first."""

import re
from collections.abc import Sequence

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column
from rigctl.files.tables.grid import Block, Grid, Notes
from rigctl.files.tables.stamps import DAY, Stamp, parse_serial, parse_stamp, readings


def read_stamp(cell: str) -> Stamp | None:
    return parse_stamp(cell) or parse_serial(cell)


def read_stamps(block: Block, columns: Sequence[Column]) -> list[Stamp | None]:
    """Each row's stamp, put together from a date and a clock time if they are apart."""
    parts = []
    for column in columns:
        cells = block.text(column.index)
        parsed = {cell: read_stamp(cell) for cell in dict.fromkeys(cells)}
        for cell, stamp in parsed.items():
            if stamp is None and cell[:1].isdigit():
                raise InputError(
                    f"line {block.lines[cells.index(cell)]}: '{cell[:40]}' in column "
                    f"'{column.heading}' is not a date or time; correct it, or give --time or "
                    "--interval"
                )
        parts.append([parsed[cell] for cell in cells])
    if len(parts) == 1:
        return parts[0]
    return [
        clock and Stamp(day.date if day else "", clock.seconds, clock.offset)
        for day, clock in zip(*parts, strict=True)
    ]


def date_order(grid: Grid, columns: Sequence[Column], notes: Notes) -> str:
    """Whether day or month comes first, from as much of the file as it takes to tell."""
    possible = ["dmy", "mdy", "ymd"]
    stated = re.match(r"([dmy])+[-/.]([dmy])+[-/.]([dmy])", columns[0].unit.lower())
    if stated and (order := "".join(stated.groups())) in possible:  # Date (MM/DD/YYYY)
        return order
    example, last = "", None
    dates: set[str] = set()
    longest = dict.fromkeys(possible, 0.0)  # step at a change of date, under each order
    for block in grid.blocks():
        for stamp in read_stamps(block, columns):
            if stamp is None or not stamp.date:
                continue
            if last is None or stamp.date != last.date:
                days = readings(stamp.date)
                example = example or stamp.date
                possible = [order for order in possible if order in days] or possible
                if len(possible) == 1 or re.match(r"\d{4}|.*[^\W\d]", stamp.date):
                    return possible[0]
                if "." in stamp.date and "dmy" in possible:  # nobody writes mm.dd.yyyy
                    return "dmy"
                dates.add(stamp.date)
                if last is not None:
                    longest = {o: max(longest[o], _step(last, stamp, o)) for o in possible}
            last = stamp
        if last is None:
            return possible[0]
    if "/" in example and len(possible) > 1 and "ymd" in possible:
        possible = [order for order in possible if order != "ymd" or longest[order] < 3600]
    if len(dates) == 1:
        if len({readings(example)[order] for order in possible[:2]}) > 1:
            notes.add(
                f"read {example} as {possible[0]}, which only dates the run; see --date-order"
            )
        return possible[0]
    if len(possible) == 1:
        return possible[0]
    smooth = [order for order in possible if longest[order] < 3600]
    if not smooth:
        choices = " or ".join(f"--date-order {order}" for order in possible)
        raise InputError(f"dates such as {example} may have day or month first; give {choices}")
    notes.add(
        f"read dates as {smooth[0]}, since the log then runs on through midnight; see --date-order"
    )
    return smooth[0]


def _step(before: Stamp, after: Stamp, order: str) -> float:
    days = readings(after.date).get(order, 0) - readings(before.date).get(order, 0)
    return abs(days * DAY + (after.seconds or 0) - (before.seconds or 0))

"""What a user can say about a file that the file does not say itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from rigctl.errors import InputError


@dataclass(frozen=True)
class TableOptions:
    """Each field is the command-line option of the same name. Left out, the file decides."""

    time: str | None = None  # the time column
    interval: float | None = None  # seconds between rows, in place of a time column
    date_order: str | None = None
    timezone: str | None = None
    segment: str | None = None  # where time restarts: a number from 1, a label, or "all"
    sheet: str | None = None  # a workbook's sheet or a TDMS group: its name, or a number from 1
    header_row: int | None = None  # 0 when there are no headings
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by column
    invalid: tuple[float, ...] = ()  # a logger's own codes for a bad sample

    def __post_init__(self) -> None:
        if self.interval is not None and not 0 < self.interval < math.inf:
            raise InputError("--interval must be more than zero")
        if self.interval is not None and self.time is not None:
            raise InputError("give --time or --interval, not both")
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"--date-order is dmy, mdy or ymd, not '{self.date_order}'")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is point or comma, not '{self.decimal}'")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError("--delimiter is comma, semicolon, tab, space or one character")

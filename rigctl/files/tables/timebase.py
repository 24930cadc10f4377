"""Which columns tell the time, and how to turn their cells into seconds."""

import re
from datetime import UTC, datetime

import numpy as np

from rigctl.errors import InputError
from rigctl.files.tables import numbers
from rigctl.files.tables.columns import Column, known_unit, require
from rigctl.files.tables.dates import read_stamp
from rigctl.files.tables.grid import Block, Floats, Grid, Notes
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.stamps import DAY

_UNIT_WORDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "micros", "microseconds"], 1e-6),
    **dict.fromkeys(["min", "mins", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hours"], 3600.0),
    **dict.fromkeys(["d", "days"], float(DAY)),
    "ns": 1e-9,
}
_TIME_WORDS = {"time", "timestamp", "datetime", "elapsed", "runtime", "epoch", "xvalue", "date"}
_TIME_WORDS |= {"zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "время", "时间", "時間"}
_QUALIFIERS = {"t", "rel", "relative", "run", "test", "log", "unix", "utc", "stamp", "in", "total"}
_QUALIFIERS |= {"since", "from", "start", "sample"}
_SPREADSHEET_EPOCH = -25569 * DAY
_LABVIEW_EPOCH = -2082844800
_LATEST = 1e11  # seconds; beyond a count from the year 1


def _words(column: Column) -> list[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name).lower().replace("x_value", "xvalue")
    return re.findall(r"[^\W_]+", name)


def stated_scale(column: Column) -> float | None:
    """Seconds per unit, from "Time (min)" or "time_ms"."""
    if column.unit.lower() in _UNIT_WORDS:
        return _UNIT_WORDS[column.unit.lower()]
    if (unit := column.known_unit) is not None:
        return unit.scale if unit.dimension == "[time]" else None
    return _UNIT_WORDS.get((_words(column) or [""])[-1])


def time_rank(column: Column) -> int:
    """2 for a column of numbers that is named as the time, 1 for one that may be, else 0."""
    words, scale = set(_words(column)), stated_scale(column)
    if column.kind != "number" or (scale is None and column.unit and known_unit(column.unit)):
        return 0
    if words <= _TIME_WORDS | _QUALIFIERS | set(_UNIT_WORDS):
        if words & _TIME_WORDS or (scale and "t" in words):
            return 2
        if column.name == "t" or (scale and column.index == 0):
            return 1
    if column.index == 0:
        return int(bool(words & _TIME_WORDS or (scale and column.unit)))
    return int(column.index == 1 and bool(scale and words & _TIME_WORDS))


def time_columns(grid: Grid, first: Block, options: TableOptions) -> list[Column]:
    """The column that tells the time, or a date column and a clock column; or none."""
    dates: list[Column] = []
    clocks: list[Column] = []
    full: list[Column] = []
    for column in grid.columns:
        cells = first.text(column.index) if column.kind == "stamp" else []
        if stamps := [stamp for stamp in map(read_stamp, cells) if stamp]:
            timed = any(stamp.seconds for stamp in stamps)
            (clocks if not stamps[0].date else full if timed else dates).append(column)
    if options.time is not None:
        chosen = require(grid.columns, options.time)
        if chosen.kind == "text":
            cell = next(filter(None, first.text(chosen.index)), "")
            raise InputError(f"--time: '{cell}' in column '{chosen.heading}' is not a time")
        if dates and clocks and chosen in (dates[0], *clocks):
            return [dates[0], chosen if chosen in clocks else clocks[0]]
        return [chosen]
    if grid.time:
        return [grid.columns[grid.time.index]]
    if dates and clocks:
        return [dates[0], clocks[0]]
    best = max(grid.columns, key=time_rank)
    return (full or clocks or ([best] if time_rank(best) else dates))[:1]


def finer_column(grid: Grid, first: Block, columns: list[Column]) -> Column | None:
    """A column of elapsed time beside the stamps, which has no clock changes and is often finer."""
    if not columns or columns[0].kind != "stamp":
        return None
    for column in grid.columns:
        if time_rank(column) == 2 and stated_scale(column):
            steps = np.diff(numbers.to_floats(first, column, Notes()))
            if np.all(steps > 0):
                return column
    return None


def milliseconds_column(grid: Grid, first: Block, columns: list[Column]) -> Column | None:
    """The thousandths that some loggers write in a column of their own, after the stamp."""
    if not columns or columns[-1].kind != "stamp":
        return None
    for column in grid.columns[columns[-1].index + 1 :][:1]:
        if column.kind == "number" and re.fullmatch(r"ms(?:ec)?|millisec\w*", column.name.lower()):
            values = numbers.to_floats(first, column, Notes())
            stamps = filter(None, map(read_stamp, first.text(columns[-1].index)))
            is_whole = not any((stamp.seconds or 0) % 1 for stamp in stamps)
            return column if is_whole and np.all((values >= 0) & (values < 1000)) else None
    return None


class Elapsed:
    """A column of numbers: elapsed time, or a count from the epoch of Unix, LabVIEW or Excel."""

    def __init__(self, column: Column, first: Block, notes: Notes) -> None:
        self._column, self._notes = column, notes
        self.started: datetime | None = None
        values = numbers.to_floats(first, column, notes)
        values = values[~np.isnan(values)]
        start = float(values[0]) if len(values) else 0.0
        self._scale = stated_scale(column) or self._unstated_scale(start, values)
        seconds = start * self._scale
        if self._scale == DAY and 2e4 < start < 8e4:
            self.started = datetime.fromtimestamp(max(seconds + _SPREADSHEET_EPOCH, 0), UTC)
        elif 9e8 < seconds < 4.5e9:
            self.started = datetime.fromtimestamp(seconds + _LABVIEW_EPOCH * (seconds > 3e9), UTC)

    def _unstated_scale(self, start: float, values: Floats) -> float:
        name = self._column.name
        if self._column.known_unit:
            raise InputError(f"--time: column '{name}' is in {self._column.unit}, not a time")
        for scale in (1.0, 1e-3, 1e-6, 1e-9):
            if 9e8 < start * scale < 4.5e9:
                return scale
        days = 3e4 < start < 6e4 and len(values) > 1 and np.median(np.diff(values)) < 0.05
        if days or self._column.unit:
            raise InputError(
                f"column '{name}' may count seconds or something else, such as a spreadsheet's "
                f"days; give --unit '{name}=s' or --unit '{name}=d'"
            )
        self._notes.add(f"read column '{name}' as seconds; if not, give --unit '{name}=min'")
        return 1.0

    def seconds(self, block: Block) -> Floats:
        seconds = numbers.to_floats(block, self._column, self._notes) * self._scale
        if (absurd := np.abs(seconds) > _LATEST).any():
            raise InputError(
                f"line {block.lines[absurd][0]}: {seconds[absurd][0]:g} s in column "
                f"'{self._column.heading}' cannot be a time; correct it, or give --unit or --time"
            )
        return seconds

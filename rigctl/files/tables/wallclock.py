"""Dates and clock times to seconds that run evenly through midnight and clock changes."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column
from rigctl.files.tables.dates import read_stamps
from rigctl.files.tables.grid import Block, Floats, Notes
from rigctl.files.tables.stamps import DAY, Stamp, readings

HOUR = 3600
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CHANGE_MONTHS = (3, 4, 9, 10, 11)


def zone_named(name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise InputError(f"unknown time zone '{name}'; write it as Europe/Berlin or UTC") from None


def _four_fields(seconds: float, column: Column) -> float:
    """A time such as 01:02:03:04, which `seconds` has read as ending in milliseconds."""
    whole, last = divmod(round(seconds * 1000), 1000)
    unit = column.unit.lower()
    if unit.startswith("d"):
        return whole // HOUR * DAY + whole % HOUR * 60 + last
    if unit.endswith((":ms", ":cs")):
        return whole + last / (1000 if unit.endswith("ms") else 100)
    raise InputError(
        f"column '{column.name}' may begin with days or end with parts of a second; give --unit "
        f"'{column.name}=dd:hh:mm:ss', or hh:mm:ss:cs for hundredths or hh:mm:ss:ms for thousandths"
    )


class WallClock:
    """Reads stamps in the file's order, one pass only."""

    def __init__(
        self, columns: Sequence[Column], order: str, zone: ZoneInfo | None, notes: Notes
    ) -> None:
        self._columns, self._order, self._zone, self._notes = columns, order, zone, notes
        self.started: datetime | None = None
        self._first_day: int | None = None  # counting from it keeps microseconds exact
        self._day = 0
        self._last = -math.inf
        self._last_clock = 0.0
        self._step = 0.0
        self._shift = 0.0

    def seconds(self, block: Block) -> Floats:
        pairs = zip(read_stamps(block, self._columns), block.lines.tolist(), strict=True)
        times = [self._next(stamp, line) if stamp else math.nan for stamp, line in pairs]
        return np.array(times)

    def _next(self, stamp: Stamp, line: int) -> float:
        clock = self._clock(stamp)
        if stamp.date:
            day = readings(stamp.date).get(self._order)
            if day is None:
                raise InputError(
                    f"line {line}: {stamp.date} is no date in the order {self._order}; "
                    "correct it, or give --date-order"
                )
            self._day = day
        elif clock < self._last_clock < DAY:
            self._roll_over(clock, stamp, line)
        if self._first_day is None:
            self._first_day = self._day
        time = (self._day - self._first_day) * DAY + clock
        if stamp.offset is not None:
            time -= stamp.offset
        elif self._zone and stamp.date:
            time = self._in_zone(time, clock)
        else:
            if abs(abs(time + self._shift - self._last) - HOUR) < HOUR / 2 and not self._zone:
                self._mend_clock_change(time + self._shift - self._last, clock, stamp, line)
            time += self._shift
        if self._last == -math.inf and stamp.date:
            self.started = _EPOCH + timedelta(days=self._first_day, seconds=time)
        if self._last > -math.inf and time > self._last:
            self._step = time - self._last
        self._last, self._last_clock = time, clock
        return time

    def _clock(self, stamp: Stamp) -> float:
        if stamp.form not in ("short", "long"):
            return stamp.seconds or 0.0
        column = self._columns[-1]
        unit = column.unit.lower()
        if stamp.form == "long":
            return _four_fields(stamp.seconds or 0.0, column)
        if not unit.startswith(("h", "m")):
            raise InputError(
                f"column '{column.name}' may be hours and minutes or minutes and seconds; "
                f"give --unit '{column.name}=hh:mm' or --unit '{column.name}=mm:ss'"
            )
        return (stamp.seconds or 0.0) / (60 if unit.startswith("m") else 1)

    def _roll_over(self, clock: float, stamp: Stamp, line: int) -> None:
        """With no date, a step back is midnight if the log then runs on much as before."""
        back = self._last_clock - clock
        if DAY - back <= max(10 * self._step, 2 * HOUR):
            self._day += 1
            return
        # Minutes and seconds wrap each hour, and a clock without AM and PM goes from 12 to 1.
        dial, start = (DAY // 2, HOUR) if stamp.form == "full" else (HOUR, 0)
        if clock >= start and 0 < dial - back <= 2 * self._step:
            self._shift += dial
            self._notes.add(f"line {line}: took the time to wrap round, not restart", "wrap")

    def _in_zone(self, time: float, clock: float) -> float:
        """An hour that comes twice is taken the first time, unless that has already passed."""
        local = (_EPOCH + timedelta(days=self._day, seconds=clock)).replace(tzinfo=self._zone)
        early, late = (
            time - (local.replace(fold=fold).utcoffset() or timedelta()).total_seconds()
            for fold in (0, 1)
        )
        return late if early < self._last - 60 else early

    def _mend_clock_change(self, step: float, clock: float, stamp: Stamp, line: int) -> None:
        """Clocks move by an hour, on the hour, in the small hours; forward only on some Sundays."""
        jump = math.copysign(HOUR, step)
        usual = self._step or 60
        if not 0 <= step - jump <= 2 * usual or abs(step) < 2 * usual:
            return
        if clock % HOUR > 2 * usual or not HOUR <= clock < 5 * HOUR:
            return
        # A file of one day does not show whether day or month comes first, so try both.
        days = [_EPOCH + timedelta(n) for n in readings(stamp.date).values()] if stamp.date else []
        may_advance = any(day.weekday() == 6 and day.month in _CHANGE_MONTHS for day in days)
        if jump > 0 and not (may_advance and self._step):
            self._notes.add(f"line {line}: took a step of one hour for a gap; see --timezone")
            return
        self._shift -= jump
        self._notes.add(
            f"line {line}: took a step of one hour for a clock change and removed it; "
            "if it was none, give --timezone UTC"
        )

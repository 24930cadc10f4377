"""Dates and clock times as people and loggers write them."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

DAY = 86400
_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug"
    "|aug aoû ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
}
_WORD = r"[^\W\d_]{3,10}"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<date>\d{{1,4}}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{{1,4}}\.?|\d{{4}}年\d\d?月\d\d?日"
    rf"|\d{{1,4}}\.?[- /]?{_WORD}\.?[- /,]*\d{{2,4}}|{_WORD}\.? \d\d?,? \d{{4}}|\d{{8}}(?=[T _]))?"
    r"(?:(?(date)[T _,-]+)(?P<hour>\d{1,5})(?(date)[:.-]|:)(?P<minute>\d\d?)"
    r"(?:(?(date)[:.-]|:)(?P<second>\d\d?))?(?:[.,](?P<fraction>\d+)|:(?P<milli>\d{1,3}))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<zone>Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|UTC|GMT)?)?",
    re.IGNORECASE,
)


class Stamp(NamedTuple):
    date: str  # as written, since the order of day and month is settled for the whole file
    seconds: float | None  # since midnight
    offset: int | None  # seconds ahead of UTC
    # A short one may be hh:mm or mm:ss, and a long one dd:hh:mm:ss or hh:mm:ss:ms.
    form: Literal["full", "mm:ss", "short", "long"] = "full"


def parse_stamp(cell: str) -> Stamp | None:
    """A date, a clock time or both. None for anything else."""
    text = " ".join(cell.split())
    match = _STAMP.fullmatch(text) or _STAMP.fullmatch(_rearranged(text))
    if not match:
        return None
    written, _, hour, minute, second, fraction, milli, half, zone = match.groups()
    if written and not readings(written):
        return None
    if hour is None:
        return Stamp(written, None, None) if written else None
    if int(minute) > 59 or int(second or 0) > 60:
        return None
    part = float(f".{fraction}") if fraction else int(milli or 0) / 1000
    if second is None and fraction:  # mm:ss.0, which is how a spreadsheet shortens a time
        return None if written else Stamp("", int(hour) * 60 + int(minute) + part, None, "mm:ss")
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = hours * 3600 + int(minute) * 60 + int(second or 0) + part
    stamp = Stamp(written or "", seconds, _offset(zone) if zone else None)
    if written or half:
        return stamp
    if milli and len(milli) == 2:
        return stamp._replace(form="long")
    return stamp._replace(form="short") if second is None else stamp


def _rearranged(text: str) -> str:
    """Rarer layouts, put in the usual one. A zone's abbreviation is too ambiguous to use."""
    text = re.sub(r" [A-Z]{1,3}T\b", "", text)
    if span := re.fullmatch(r"(\d{1,3})(?: days?,? |\.)(\d\d?)(:.*)", text):
        return f"{int(span[1]) * 24 + int(span[2])}{span[3]}"
    return re.sub(r"^(.*?)(\d\d?:[\d:.]+(?: [AP]M)?),? (\d.*)", r"\1\3 \2", text)


def parse_serial(cell: str) -> Stamp | None:
    """A spreadsheet's count of days since 1900, or under 1, its fraction of a day."""
    if not re.fullmatch(r"(?:0|[2-7]\d{4})(?:[.,]\d+)?|\d[.,]\d+[eE]-\d+", cell):
        return None
    days, seconds = divmod(round(float(cell.replace(",", ".")) * DAY, 3), DAY)
    written = (date(1899, 12, 30) + timedelta(days)).isoformat() if days else ""
    return Stamp(written, seconds, None)


def _offset(zone: str) -> int:
    match = re.search(r"([-+])(\d\d??):?(\d\d)?$", zone)
    return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60) if match else 0


@lru_cache(maxsize=4096)
def readings(written: str) -> dict[str, int]:
    """Days since 1970 under each order of day, month and year that gives a real date."""
    fields = re.findall(rf"\d+|{_WORD}", written)
    if len(fields) == 1:
        fields = [written[:4], written[4:6], written[6:]]
    word = next((field for field in fields if not field.isdecimal()), None)
    if word:
        month = _MONTHS.get(word[:4].lower()) or _MONTHS.get(word[:3].lower(), 0)
        day, year = sorted((field for field in fields if field != word), key=lambda f: len(f) > 2)
        fields = [year if len(year) > 2 else f"20{year:0>2}", str(month), day]
    first, middle, last = fields
    orders = {"dmy": (last, middle, first), "mdy": (last, first, middle), "ymd": tuple(fields)}
    if len(first) > 2:
        orders = dict.fromkeys(orders, orders["ymd"])
    result = {}
    for order, (year, month_text, day) in orders.items():
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        try:
            when = date(century + int(year), int(month_text), int(day))
        except ValueError:
            continue
        if len(year) in (2, 4) and len(day) <= 2 and 1899 <= when.year < 2200:
            result[order] = when.toordinal() - _EPOCH
    return result

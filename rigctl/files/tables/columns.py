"""Columns: a heading taken apart into name and unit, and found again however it is typed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rigctl import units
from rigctl.errors import InputError, unknown

# A counter only numbers the rows or repeats a logger's alarm state; it is no measurement.
Kind = Literal["number", "text", "stamp", "counter"]

_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_SET_OFF = re.compile(r"(.+?)(?: / |, | in |[ /_]+(?=°|deg ?[CF]$))(\S+(?: [CF])?)")
_BENCHVUE = re.compile(r"(\d{3,4}) \(([^()]*)\) ?- ?(.+)")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x200B: None, 0: None}
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴º˚", "-1234°°")
# Units that a lab means in one way only, even in capitals: MV is not megavolts here.
_ANY_CASE = (
    "Hz Pa hPa kPa psi bar mbar mV mA kW s ms min h g kg mm cm m/s g/s g/min kg/s kg/h ml ml/min"
    " l/min l/h m^3/s m^3/h W/cm^2 W/m^2 kW/m^2 kg/m^2/s"
)
_LOGGER_UNITS = {
    **dict.fromkeys(["volt", "volts", "vdc", "vac", "v"], "V"),
    **dict.fromkeys(["amp", "amps", "adc", "aac"], "A"),
    **dict.fromkeys(["sec", "secs", "second", "seconds", "sek"], "s"),
    **dict.fromkeys(["ohm", "ohms"], "ohm"),
    **dict.fromkeys(["watt", "watts", "w"], "W"),
    **dict.fromkeys(["deg_c", "deg. c", "° c", "oc", "degrees c"], "degC"),
    **dict.fromkeys(["deg_f", "deg. f", "° f", "degrees f"], "degF"),
    **{name.lower(): name for name in _ANY_CASE.split()},
    "newtons": "N",
    **dict.fromkeys(["kelvin", "°k", "deg k", "degk"], "K"),
}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str  # as in the file: "T5cal (C)"
    name: str  # unique in its table: "T5cal"
    unit: str  # "degC"; "" when none is given; as written when rigctl.units does not know it
    kind: Kind = "number"
    decimal: str = "."

    @property
    def known_unit(self) -> units.Unit | None:
        return known_unit(self.unit) if self.unit else None


def known_unit(text: str) -> units.Unit | None:
    try:
        return units.unit(text)
    except InputError:
        return None


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_FULL_WIDTH).split())


def spell_unit(text: str) -> str:
    """One spelling for each unit, so that `°C` and `C`, or `cm²` and `cm2`, read alike."""
    text = tidy(text)
    if (match := _BRACKETED.fullmatch(text)) and not match[1]:
        text = (match[2] or match[3] or "").strip()
    spelt = re.sub(r"(?<=[A-Za-z])(-1|-?[2-4])(?![\dO])", r"^\1", text.translate(_SUPERSCRIPTS))
    spelt = _LOGGER_UNITS.get(spelt.lower(), spelt)
    unit = known_unit(spelt) if spelt not in ("", "-") else None
    return unit.text if unit else "" if text == "-" else text


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in "T (C)", "T [C]", "T / °C" or "T, °C"."""
    if match := _BENCHVUE.fullmatch(heading):
        return f"{match[1]} <{match[3]}>", spell_unit(match[2])
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        inside = (match[2] or match[3] or "").strip()
        if not inside.isdecimal() or inside == "1":
            return match[1], spell_unit(inside)
    elif (match := _SET_OFF.fullmatch(heading)) and known_unit(spell_unit(match[2])):
        return match[1], spell_unit(match[2])
    return heading, ""


def make_columns(headings: Sequence[str], unit_row: Sequence[str] = ()) -> list[Column]:
    """Columns with unique names. A unit given apart outranks what looks like one in a heading."""
    columns = []
    for index, written in enumerate(headings):
        heading = tidy(written)[:200] or f"column {index + 1}"
        name, unit = split_heading(heading)
        apart = spell_unit(unit_row[index]) if index < len(unit_row) else ""
        if apart and apart != unit:
            name, unit = heading, apart
        columns.append(Column(index, heading, name, unit))
    shared = Counter(column.name for column in columns)
    headed = Counter(column.heading for column in columns)
    taken: set[str] = set()
    for index, column in enumerate(columns):
        stem = name = column.name
        if shared[name] > headed[column.heading]:
            stem = name = column.heading
        copy = 1
        while name in taken:
            copy += 1
            name = f"{stem} #{copy}"
        taken.add(name)
        columns[index] = replace(column, name=name)
    return columns


def key(text: str) -> str:
    """What is left of a name without its case, spacing and underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold())


def find(columns: Sequence[Column], wanted: str) -> Column | None:
    """The column meant by a heading or a name. The closest kind of match wins."""
    wanted = tidy(wanted)
    name, unit = split_heading(wanted)
    for matches in (
        [each for each in columns if wanted == each.name],
        [each for each in columns if wanted == each.heading],
        [each for each in columns if key(wanted) in (key(each.name), key(each.heading))],
        [each for each in columns if (key(name), unit) == (key(_stem(each)), each.unit)],
        [each for each in columns if key(wanted) in _aliases(each)],
    ):
        if len(matches) > 1:
            choices = " or ".join(f"'{each.name}'" for each in matches)
            raise InputError(f"'{wanted}' fits more than one column; write {choices}")
        if matches:
            return matches[0]
    return None


def require(columns: Sequence[Column], wanted: str) -> Column:
    column = find(columns, wanted) or find(columns, f"column {wanted}")
    if column is None:
        raise InputError(unknown("column", wanted, [each.heading for each in columns]))
    return column


def _stem(column: Column) -> str:
    return split_heading(column.heading)[0]


def _aliases(column: Column) -> list[str]:
    """BenchLink's "101 <Wall>" also answers to 101 and to Wall."""
    return [key(part) for part in re.split(r"[<>]", _stem(column)) if part.strip()]

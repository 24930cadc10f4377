"""Cells to numbers: decimal commas, grouped digits, and the ways loggers write "no reading"."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column, spell_unit, tidy
from rigctl.files.tables.grid import Block, Floats, Notes

_OVERLOAD = 1e30  # SCPI instruments send ±9.9E+37 for an overload and 9.91E+37 for "no number"
_NINES = [float("9" * whole + part) for whole in range(3, 9) for part in ("", ".9", ".99", ".999")]
_CODES = [-nines for nines in _NINES] + [nines for nines in _NINES if nines > 1000]
_NEAR = 5  # times larger or smaller
_ABSOLUTE_ZERO = {"degC": -273.15, "degF": -459.67}  # a column in K may hold a difference

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_SIGN_APART = re.compile(r"([-+]) +([\d.,]+)|\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_SPACED_GROUP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,:/+([-].{0,15})", re.ASCII)
_NO_READING = re.compile(
    r"[-+*#?_.–—\s]*|#.*[!?]|[-+]?1[.,]#\w+|[-+]?(?:nan|inf|infinity|∞|#?n/?a|#nv|n\.a\.|null|none"
    r"|err|error|fault|bad|invalid|missing|open(?: ?t/?c)?|burn ?out|o\.?l\.?|ovl?d|ovf"
    r"|(?:over|under) ?(?:load|range|flow)?)",
    re.IGNORECASE,
)
_SWITCHES = {"true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0}


def _plain(cell: str) -> str:
    text = (cell.strip() if cell.isascii() else tidy(cell)).lstrip("'").replace("−", "-")
    if text.startswith('="'):
        text = text[2:].rstrip('"')
    if signed := _SIGN_APART.fullmatch(text):
        text = (signed[1] or "-") + (signed[2] or signed[3] or signed[4])
    return _SPACED_GROUP.sub("", text)


def marks(cell: str) -> str:
    """The decimal marks with which a cell is a number: both for 12 or 1.234, none for text."""
    text = _plain(cell)
    return "".join(mark for mark, written in _WRITTEN.items() if written.fullmatch(text))


def is_no_reading(cell: str) -> bool:
    return _NO_READING.fullmatch(cell.strip()) is not None


def is_switch(cell: str) -> bool:
    return cell.strip().lower() in _SWITCHES


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "20.5 °C"; any other cell has no unit."""
    text = _plain(cell)
    match = None if _NUMBER.fullmatch(text) else _WITH_UNIT.fullmatch(text)
    return (match[1], spell_unit(match[2])) if match else (text, "")


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the cells that can be read in one way only."""
    proofs = [mark for mark in map(marks, cells) if len(mark) == 1]
    return max(".,", key=proofs.count) if proofs else None


def assumed_mark(heading: str, cells: Sequence[str], delimiter: str, notes: Notes) -> str:
    """The decimal mark of a column when no cell in the file proves it."""
    marked = [cell for cell in cells if re.search("[.,]", cell) and marks(cell)]
    if not marked:
        return ""
    mark = "," if "," in marked[0] else "."
    if mark == "." and delimiter != ";":
        return mark
    # 987 beside 1,234 suggests grouped digits, and so do quotes in a comma-separated file.
    if mark == delimiter or any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells):
        raise InputError(f"column '{heading}': {either_mark(marked[0])}")
    if (mark, delimiter) != (",", ";"):
        notes.add(
            f"read '{marked[0]}' as having decimals; if '{mark}' groups thousands, "
            f"give --decimal {'point' if mark == ',' else 'comma'}",
            "decimal",
        )
    return mark


def either_mark(cell: str) -> str:
    return (
        f"'{cell}' may have decimals or grouped thousands; give --decimal point or --decimal comma"
    )


def to_floats(block: Block, column: Column, notes: Notes) -> Floats:
    """A column of a block as numbers, with NaN for every invalid sample."""
    cells = block.cells[column.index]
    values = cells.copy() if isinstance(cells, np.ndarray) else _all_plain(cells, column.decimal)
    if values is None:
        pairs = zip(block.text(column.index), block.lines.tolist(), strict=True)
        values = np.array([_read(cell, line, column, notes) for cell, line in pairs])
    values[~(np.abs(values) < _OVERLOAD)] = np.nan
    return values


def to_samples(block: Block, column: Column, invalid: Sequence[float], notes: Notes) -> Floats:
    """As `to_floats`, and NaN too for the numbers that a logger writes in place of a reading."""
    values = to_floats(block, column, notes)
    values[np.isin(values, invalid)] = np.nan
    coded = np.isin(values, _CODES)
    if coded.any():  # -9999 is a code only if the real readings come nowhere near it
        for code in np.unique(values[coded]):
            ratios = values[~np.isin(values, _CODES)] / code
            if np.any((ratios > 1 / _NEAR) & (ratios < _NEAR)):
                coded &= values != code
    coded |= values < _ABSOLUTE_ZERO.get(column.unit, -np.inf)
    if coded.any():
        notes.add(
            f"line {block.lines[coded][0]}: took {values[coded][0]:.12g} in column "
            f"'{column.heading}' for a logger's code; such cells count as invalid samples",
            f"code in {column.index}",
        )
        values[coded] = np.nan
    return values


def _all_plain(cells: Sequence[str], decimal: str) -> Floats | None:
    """The fast way, for a column of nothing but plain numbers and empty cells."""
    joined = "\0".join(cells)
    if "_" in joined or (decimal != "." and "." in joined):
        return None
    if decimal == ",":
        cells = joined.replace(",", ".").split("\0")
    with suppress(ValueError):
        return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=float)
    return None


def _read(cell: str, line: int, column: Column, notes: Notes) -> float:
    if column.decimal == "." and "_" not in cell:
        with suppress(ValueError):
            return float(cell)
    if is_no_reading(cell):
        return math.nan
    if is_switch(cell):
        return _SWITCHES[cell.lower()]
    text, unit = split_unit(cell)
    possible = marks(text) if unit in ("", column.unit) else ""
    if not possible:
        notes.add(
            f"line {line}: '{cell[:40]}' in column '{column.heading}' is not a number; "
            "such cells count as invalid samples",
            f"text in {column.index}",
        )
        return math.nan
    if column.decimal and column.decimal not in possible:
        raise InputError(
            f"line {line}: '{cell}' in column '{column.heading}' does not have the decimal mark "
            f"'{column.decimal}'; correct the cell, or give --decimal if the mark is wrong"
        )
    if not column.decimal and len(possible) == 2 and re.search("[.,]", text):
        if "," in text:
            raise InputError(f"line {line}: {either_mark(cell)}")
        possible = "."
    if (column.decimal or possible) == ",":
        return float(text.replace(".", "").replace(",", "."))
    return float(text.replace(",", ""))

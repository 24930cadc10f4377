"""Text files: their encoding, their lines and what separates their cells."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from rigctl.errors import InputError
from rigctl.files.tables.grid import Grid, Notes, Row
from rigctl.files.tables.headers import is_value
from rigctl.files.tables.layout import grid_of
from rigctl.files.tables.options import TableOptions
from rigctl.text import marked_encoding

_MAX_LINE = 200_000
_CODE_PAGES = ("utf-8", "cp1252", "cp932", "gbk", "cp949", "cp950", "cp850", "mac_roman")
_SPACED_CELLS = {
    " ": re.compile(r'"[^"]*"|\S+(?: (?:\([^)]*\)+|\[[^\]]*\]|[AP]M\b))?'),
    "  ": re.compile(r"\S+(?: \S+)*"),  # aligned columns, whose cells may hold single spaces
}


def encoding_of(path: Path, options: TableOptions, notes: Notes) -> str:
    if options.encoding:
        try:
            "".encode(options.encoding)
        except (LookupError, UnicodeError):
            raise InputError(f"unknown encoding '{options.encoding}'; try cp1252") from None
        return options.encoding
    with path.open("rb") as file:
        head = file.read(4096)
        if encoding := marked_encoding(head):
            return encoding
        if len(re.findall(rb"[\0-\x08\x0e-\x19]", head.rstrip(b"\0"))) > len(head) / 50:
            raise InputError("this is not a table; rigctl reads CSV, TSV, xlsx, .lvm and .tdms")
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(partial(file.read, 1 << 20), b""), "utf-8"):
                pass
        except UnicodeDecodeError as error:
            return _code_page(head + error.object, notes)
    return "utf-8"


def _code_page(sample: bytes, notes: Notes) -> str:
    """A file does not mark its code page, but only the right one spells °C."""
    spelt = (page for page in _CODE_PAGES if re.search("°[CF]|℃", sample.decode(page, "replace")))
    page = next(spelt, "utf-8" if re.search(rb"\xc3[\xa0-\xbf]", sample) else "cp1252")
    if page != "cp1252" or re.search(rb"[^\0-\x7f\xa0\xb0\xb2\xb3\xb5\xb7]", sample):
        notes.add(f"read the text as {page}; if names look wrong, give --encoding")
    return page


def lines_of(path: Path, encoding: str) -> Iterator[str]:
    """A file's lines, whatever ends them, less the marks and padding that tools leave behind."""
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        previous = ""
        try:
            for line in iter(partial(file.readline, _MAX_LINE), ""):
                if len(line) == _MAX_LINE and line.strip("\0"):
                    raise InputError(f"a line is over the limit of {_MAX_LINE:,} characters")
                if line != "\r\n" or previous[-1:] != "\r":  # CR CR LF is one line end
                    yield line.strip("\ufeff\0\x1a")
                previous = line
        except UnicodeError:
            raise InputError(f"the text is not valid {encoding}; give --encoding") from None


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter in _SPACED_CELLS:
        for number, line in enumerate(lines, 1):
            yield number, [cell.strip('"') for cell in _SPACED_CELLS[delimiter].findall(line)]
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and re.search(
                rf"[\r\n][^\r\n]*\d{re.escape(delimiter)}[-+ ]*\d", "".join(cells)
            ):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f'line {number}: a quote (") is never closed; remove it') from None


def _delimiter_of(lines: list[str]) -> str:
    """The delimiter that leaves the most text standing as whole numbers, dates and times."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        return declared[1]
    sample = [line for line in lines if line.strip()][-20:]

    def score(delimiter: str) -> int:
        rows = [cells for line in sample for _, cells in split_rows([line], delimiter)]
        return sum(len(c.strip()) for row in rows if len(row) > 1 for c in row if is_value(c))

    scores = {delimiter: score(delimiter) for delimiter in "\t;,|"}
    best = max(scores, key=scores.__getitem__)
    if best != "," and scores[best]:
        return best
    # Commas may be only decimal marks, in columns that spaces set apart.
    if scores[best] and lines[0].count(",") == sample[-1].count(","):
        return best
    spaces = "  " if score("  ") >= score(" ") else " "
    words = [word for line in sample[1:] for word in line.split() if "," in word]
    return spaces if score(spaces) > scores[best] and all(map(is_value, words)) else ","


def read_delimited(path: Path, encoding: str, options: TableOptions, notes: Notes) -> Grid:
    delimiter = options.delimiter or _delimiter_of(list(islice(lines_of(path, encoding), 1000)))
    return grid_of(
        lambda: split_rows(lines_of(path, encoding), delimiter), delimiter, options, notes
    )

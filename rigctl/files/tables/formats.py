"""Tells a file's format from its content, since names are often wrong."""

from functools import partial
from itertools import islice
from pathlib import Path

from rigctl.errors import InputError
from rigctl.files.tables.delimited import encoding_of, lines_of, read_delimited
from rigctl.files.tables.grid import MAX_BYTES, MAX_ROWS, Grid, Notes, check_size
from rigctl.files.tables.lvm import read_lvm
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.tdms import read_tdms
from rigctl.files.tables.workbook import read_workbook

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected workbook; save it as xlsx or CSV",
    b"TDSh": "this is only the index of a TDMS file; give the .tdms file beside it",
    b"\x1f\x8b": "this file is compressed; unpack it first",
}


def _check_length(path: Path) -> None:
    """Counting line ends takes a second where reading the rows would take minutes."""
    feeds = returns = 0
    with path.open("rb") as file:
        for piece in iter(partial(file.read, 1 << 20), b""):
            feeds += piece.count(b"\n")
            returns += 0 if feeds else piece.count(b"\r")
            check_size(rows=feeds or returns)


def read_grid(path: Path, options: TableOptions, notes: Notes) -> Grid:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("this is a folder or a pipe, not a file")
    if size == 0:
        raise InputError("the file is empty")
    if size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES / 1e9:g} GB; split the file")
    with path.open("rb") as file:
        signature = file.read(4)
    for start, message in _NOT_READ.items():
        if signature.startswith(start):
            raise InputError(message)
    if signature == b"TDSm":
        return read_tdms(path, options, notes)
    if signature == b"PK\x03\x04":
        return read_workbook(path, options, notes)
    if options.sheet is not None:
        raise InputError("--sheet is for workbooks and TDMS files, and this is a text file")
    if size > MAX_ROWS:
        _check_length(path)
    encoding = encoding_of(path, options, notes)
    opening = "".join(islice(lines_of(path, encoding), 10)).lstrip(' \t\r\n"')
    reader = read_lvm if opening.lower().startswith("labview measurement") else read_delimited
    return reader(path, encoding, options, notes)

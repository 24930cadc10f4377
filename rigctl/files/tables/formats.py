"""Tells a file's format from its content, since names are often wrong."""

from pathlib import Path

from rigctl.errors import InputError
from rigctl.files.tables.delimited import encoding_of, read_delimited
from rigctl.files.tables.grid import MAX_BYTES, Grid, Notes
from rigctl.files.tables.options import TableOptions


def read_grid(path: Path, options: TableOptions, notes: Notes) -> Grid:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("this is not an ordinary file")
    if size == 0:
        raise InputError("the file is empty")
    if size > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES / 1e9:g} GB; split the file")
    return read_delimited(path, encoding_of(path, options, notes), options, notes)

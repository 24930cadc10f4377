"""Exports a run to a file, a download or arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import InputError, unknown
from rigctl.files.export import writers
from rigctl.files.export.selection import Selection
from rigctl.files.export.sheets import build_sheet
from rigctl.store import Store

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMATS = {
    "csv": (writers.write_csv, "text/csv; charset=utf-8"),
    "parquet": (writers.write_parquet, "application/vnd.apache.parquet"),
    "xlsx": (writers.write_xlsx, _XLSX),
}


@dataclass(frozen=True)
class Export:
    name: str  # a fitting name for the file
    media_type: str
    content: Iterator[bytes]  # read from the store as it is consumed


def export_run(
    store: Store, run: str, file_format: str = "csv", selection: Selection | None = None
) -> Export:
    """Bad input is raised here, before any of the content is produced."""
    if file_format not in _FORMATS:
        raise InputError(unknown("format", file_format, _FORMATS))
    write, media_type = _FORMATS[file_format]
    found = store.run(run)
    sheet = build_sheet(store, found, selection or Selection())
    mark = "-simulated" if found.header.simulated else ""
    return Export(f"{found.id}{mark}-{sheet.name}.{file_format}", media_type, write(sheet))


def load(
    run: str = "last", what: str = "points", *, db: str = "sqlite:///rigctl.db", **options: Any
) -> dict[str, NDArray[Any]]:
    """A table of a stored run as an array for each column, in SI; `pandas.DataFrame` takes it.

    `options` are `revision`, `channels` and `every`, as in Selection.
    """
    with Store(db, create=False) as store:
        sheet = build_sheet(store, store.run(run), Selection(what, si=True, **options))
        chunks = list(sheet.chunks) or [[np.empty(0)] * len(sheet.columns)]
    table = {}
    for column, *parts in zip(sheet.columns, *chunks, strict=True):
        name = column.name
        while name in table:  # a channel may be called `time`
            name += "_"
        table[name] = np.concatenate(parts)
    return table

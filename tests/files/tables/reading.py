"""Reads a made-up file, for the tests of the table reader."""

from pathlib import Path

import numpy as np

from rigctl.files.tables import TableOptions, open_table


def saved(content, name="log.csv"):
    path = Path(name)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(content, **options):
    """The times, each channel's values by (name, unit) with None for invalid, and the table."""
    path = content if isinstance(content, Path) else saved(content)
    table = open_table(path, TableOptions(**options))
    rows = table.read(timed=True)
    channels = {
        (column.name, column.unit): [None if np.isnan(v) else v for v in rows.values(column)]
        for column in table.channels
    }
    return np.round(rows.times, 6).tolist(), channels, table


def times_of(*stamps, heading="time", **options):
    return read(f"{heading};T (C)\n" + "".join(f"{each};20\n" for each in stamps), **options)[0]

"""The one reader of tables: CSV and TSV, BenchLink, xlsx, LabVIEW .lvm and .tdms.

    table = open_table(path, TableOptions())
    wall = table.column("t wall")              # InputError with the nearest name; find() gives None
    rows = table.read()                        # a small table, whole; it needs no time column
    rows.values(wall), rows.si(wall, "K"), rows.text(table.column("device")), rows.lines
    for rows in table.chunks(timed=True):      # a log of any size, in bounded memory
        rows.times                             # seconds from the first row, never decreasing
    table.notes                                # what was assumed or left out: show it to the user

Invalid samples are NaN. Whatever is ambiguous raises InputError naming the option that settles it.
"""

from rigctl.files.tables.columns import Column
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.table import Rows, Table, open_table

__all__ = ["Column", "Rows", "Table", "TableOptions", "open_table"]

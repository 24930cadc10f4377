"""A table, whatever file it came from, and its rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rigctl import units
from rigctl.errors import InputError
from rigctl.files.tables import columns as naming
from rigctl.files.tables.columns import Column
from rigctl.files.tables.formats import read_grid
from rigctl.files.tables.grid import MAX_HELD_CELLS, Block, Floats, Grid, Notes, check_size
from rigctl.files.tables.numbers import to_samples
from rigctl.files.tables.options import TableOptions
from rigctl.files.tables.timeline import Timeline


@contextmanager
def _naming_the_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


class Table:
    """An open table. It holds no file open, and can be read any number of times."""

    def __init__(self, path: Path, grid: Grid, options: TableOptions, notes: Notes) -> None:
        self.path = path
        self.columns = tuple(grid.columns)
        self._grid, self._options, self._notes = grid, options, notes
        first = next(grid.blocks(), None)
        if first is None:
            raise InputError("there are no rows of data")
        self._timeline = Timeline(grid, first, options, notes)

    @property
    def channels(self) -> tuple[Column, ...]:
        """The columns of numbers, less those that tell the time or count the rows."""
        numeric = (each for each in self.columns if each.kind == "number")
        return tuple(each for each in numeric if not self._timeline.tells_time(each))

    @property
    def started(self) -> datetime | None:
        """When the first row was taken, if it says; known once timed rows have been read."""
        return self._timeline.started

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out so far, to be shown to the user after reading."""
        return list(self._notes)

    def find(self, name: str) -> Column | None:
        """The column with this heading or name, whatever its case, spacing and underscores."""
        with _naming_the_file(self.path):
            return naming.find(self.columns, name)

    def column(self, name: str) -> Column:
        """As `find`, but a missing column is an error that suggests the nearest."""
        with _naming_the_file(self.path):
            return naming.require(self.columns, name)

    def unit(self, column: Column, like: str) -> units.Unit:
        """The column's unit, which must measure the same kind of quantity as the unit `like`."""
        try:
            return units.unit_like(column.unit, like)
        except InputError as error:
            cause = f": {error}" if column.unit else " has no unit"
            raise InputError(
                f"{self.path}: column '{column.heading}'{cause}; write its unit in brackets "
                f"after its name, or give --unit '{column.name}=UNIT'"
            ) from None

    def chunks(self, *, timed: bool = False) -> Iterator["Rows"]:
        """The rows, some thousands at a time. Only `timed` ones need a time column."""
        count = 0
        with _naming_the_file(self.path):
            untimed = ((block, None) for block in self._grid.blocks())
            needs_time = timed or self._options.segment is not None
            for block, times in self._timeline.blocks() if needs_time else untimed:
                count += len(block.lines)
                check_size(rows=count)
                yield Rows(self, [block], times)

    def read(self, *, timed: bool = False) -> "Rows":
        """All the rows at once."""
        chunks, cells = [], 0
        for rows in self.chunks(timed=timed):
            chunks.append(rows)
            cells += len(rows) * len(self.columns)
            if cells > MAX_HELD_CELLS:
                raise InputError(
                    f"{self.path}: more than {MAX_HELD_CELLS:,} cells, which is the limit for "
                    "this command; split the file"
                )
        times = np.concatenate([rows.times for rows in chunks]) if timed else None
        return Rows(self, [block for rows in chunks for block in rows._blocks], times)


class Rows:
    """Some rows of a table. Cells are read only for the columns that are asked for."""

    def __init__(self, table: Table, blocks: list[Block], times: Floats | None) -> None:
        self._table, self._blocks, self._times = table, blocks, times

    def __len__(self) -> int:
        return sum(len(block.lines) for block in self._blocks)

    @property
    def lines(self) -> NDArray[np.int64]:
        """Each row's line in the file, for messages."""
        return np.concatenate([block.lines for block in self._blocks])

    @property
    def times(self) -> Floats:
        """Seconds from the table's first row. They never decrease, but may repeat."""
        assert self._times is not None, "read the table with timed=True"
        return self._times

    def values(self, column: Column) -> Floats:
        """Numbers in the file's unit, with NaN for invalid samples."""
        table = self._table
        with _naming_the_file(table.path):
            invalid, notes = table._options.invalid, table._notes
            return np.concatenate([to_samples(b, column, invalid, notes) for b in self._blocks])

    def si(self, column: Column, like: str) -> Floats:
        """Numbers in SI. The column's unit must be of the same kind as the unit `like`."""
        unit = self._table.unit(column, like)
        return self.values(column) * unit.scale + unit.offset

    def text(self, column: Column) -> list[str]:
        return [cell for block in self._blocks for cell in block.text(column.index)]


def open_table(path: Path | str, options: TableOptions | None = None) -> Table:
    """Find a file's format, headings and units, reading little more than its beginning."""
    path, options, notes = Path(path), options or TableOptions(), Notes()
    with _naming_the_file(path):
        grid = read_grid(path, options, notes)
        for name, unit in options.units.items():
            column = naming.require(grid.columns, name)
            grid.columns[column.index] = replace(column, unit=naming.spell_unit(unit))
        return Table(path, grid, options, notes)

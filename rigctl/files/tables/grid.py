"""What every file format is reduced to: columns, and blocks of cells that can be read again."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import InputError
from rigctl.files.tables.columns import Column

MAX_BYTES = 4_000_000_000
MAX_ROWS = 50_000_000
MAX_COLUMNS = 2_000
MAX_HELD_CELLS = 5_000_000  # for what must be in memory all at once
BLOCK_CELLS = 100_000

Floats = NDArray[np.float64]
Cells = Sequence[str] | Floats
Row = tuple[int, list[str]]  # its line in the file, and its cells


@dataclass(frozen=True)
class Block:
    lines: NDArray[np.int64]
    cells: Sequence[Cells]  # by column

    def take(self, rows: slice | NDArray[np.intp]) -> "Block":
        if isinstance(rows, slice):
            return Block(self.lines[rows], [cells[rows] for cells in self.cells])
        return Block(
            self.lines[rows],
            [c[rows] if isinstance(c, np.ndarray) else [c[i] for i in rows] for c in self.cells],
        )

    def text(self, index: int) -> list[str]:
        cells = self.cells[index]
        if isinstance(cells, np.ndarray):
            return ["" if np.isnan(value) else f"{value:.15g}" for value in cells]
        return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class Grid:
    columns: list[Column]
    blocks: Callable[[], Iterator[Block]]
    time: Column | None = None  # where the format itself says which column is time
    started: datetime | None = None


class Notes:
    """What was assumed or left out. Each topic is told once, however often the file is read."""

    def __init__(self) -> None:
        self._by_topic: dict[str, str] = {}

    def add(self, message: str, topic: str = "") -> None:
        self._by_topic.setdefault(topic or message, message)

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_topic.values())


def check_size(rows: int = 0, columns: int = 0) -> None:
    for count, limit, what in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if count > limit:
            raise InputError(f"more than {limit:,} {what}, which is the limit; split the file")


def in_blocks(rows: Iterable[Row], width: int) -> Iterator[Block]:
    """Rows that all have `width` cells, turned into blocks of columns."""
    remaining = iter(rows)
    while batch := list(islice(remaining, BLOCK_CELLS // width)):
        lines, cells = zip(*batch, strict=True)
        yield Block(np.array(lines), list(zip(*cells, strict=True)))


def backwards(blocks: Iterable[Block]) -> Iterator[Block]:
    """The rows from last to first, by way of a scratch file."""
    with tempfile.TemporaryFile() as file:
        places = []
        for block in blocks:
            places.append(file.tell())
            pickle.dump(block.take(slice(None, None, -1)), file)
        for place in reversed(places):
            file.seek(place)
            yield pickle.load(file)


def interleave(series: Sequence[tuple[Floats, ...]]) -> list[Floats]:
    """Pairs of times and values as one column of times, then a column of values for each pair."""
    every = np.concatenate([times for times, _ in series])
    distinct, places = np.unique(np.round(every, 9), return_index=True)
    merged = [every[places]]
    for times, values in series:
        merged.append(np.full(len(distinct), np.nan))
        merged[-1][np.searchsorted(distinct, np.round(times, 9))] = values
    return merged


def choose(kind: str, names: Sequence[str], wanted: str) -> int:
    """The place in `names` of the one that an option gives by name or by number."""
    for place, name in enumerate(names):
        if name.strip().casefold() == wanted.strip().casefold():
            return place
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"there is no {kind} '{wanted}'; choose from {numbered(names)}")


def numbered(names: Sequence[str]) -> str:
    shown = [f"{number} ({name})" for number, name in enumerate(names[:12], 1)]
    return ", ".join(shown) + (f" and {len(names) - 12} more" if len(names) > 12 else "")

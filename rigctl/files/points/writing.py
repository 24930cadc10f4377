"""Writes a table's results, each beside its uncertainty."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.analysis.results import Reduced
from rigctl.errors import InputError
from rigctl.files.saving import save


def determined(points: Sequence[Reduced]) -> list[str]:
    """The keys that have a value at any point."""
    return [key for key in QUANTITIES if any(p.values.get(key) is not None for p in points)]


def write_results(
    path: Path, points: Sequence[Reduced], sections: Sequence[str], about: Mapping[str, str]
) -> None:
    """In lab units, in the format that the file's suffix names."""
    from rigctl.files.export import writers  # brings in the database, which is slow to import
    from rigctl.files.export.selection import Column, Sheet

    formats = {
        ".csv": writers.write_csv,
        ".xlsx": writers.write_xlsx,
        ".parquet": writers.write_parquet,
    }
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: the file's name must end in {', '.join(formats)}")
    cells = {Column("section", "text"): np.array(sections, object)}
    for key in determined(points):
        shown = units.unit(QUANTITIES[key].shown)
        for name, unit, values in (
            (key, shown, [point.values.get(key) for point in points]),
            (f"u_{key}", shown.difference, [point.u.get(key) for point in points]),
        ):
            column = Column(name, "number", unit.text.removeprefix("delta_"))
            cells[column] = (np.array(values, float) - unit.offset) / unit.scale
    cells[Column("flags", "text")] = np.array(["; ".join(point.flags) for point in points], object)
    sheet = Sheet("points", list(cells), [list(cells.values())], dict(about))
    save(path, formats[path.suffix.lower()](sheet))

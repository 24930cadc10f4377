"""Calibration records: one file for each version, in `calibrations/` beside the rig file."""

import datetime
import math
from pathlib import Path
from typing import Annotated

from pydantic import Field

from rigctl.config.keys import Keys
from rigctl.config.mistakes import Mistakes, parse_toml
from rigctl.errors import RigctlError
from rigctl.text import read_text

FOLDER = "calibrations"
_REHEARSALS = "simulated"
_PREAMBLE = """\
# corrected = coefficients[0] + coefficients[1] * indicated + ...
# All values are SI (temperatures in kelvin), and errors are at 95 %.
"""


class Calibration(Keys):
    """Corrects a channel's indicated value. All SI; errors are at 95 %."""

    channel: str
    version: Annotated[int, Field(ge=1)]
    date: datetime.date
    expires: datetime.date | None = None
    coefficients: Annotated[tuple[float, ...], Field(min_length=2)]  # the constant first
    bias: Annotated[float, Field(ge=0)]  # of the reference
    precision: Annotated[float, Field(ge=0)]
    fit_error: Annotated[float, Field(ge=0)]
    reference: tuple[float, ...] = ()  # the points that were fitted
    indicated: tuple[float, ...] = ()
    note: str = ""

    @property
    def uncertainty(self) -> float:
        return math.hypot(self.bias, self.precision, self.fit_error)


def _records(folder: Path) -> list[Calibration]:
    """From the lowest version to the highest."""
    records = []
    for path in sorted(folder.glob("*.toml")):
        mistakes = Mistakes(str(path))
        record = mistakes.validate(Calibration, parse_toml(read_text(path), str(path)))
        mistakes.raise_any()
        records += [record] if record else []
    return sorted(records, key=lambda each: each.version)


def newest_calibrations(rig_folder: Path) -> dict[str, Calibration]:
    """Each channel's highest version."""
    return {record.channel: record for record in _records(rig_folder / FOLDER)}


def save_calibration(
    record: Calibration, rig_folder: Path, *, rehearsal: bool = False
) -> tuple[Calibration, Path]:
    """Store a record as its channel's next version. A rehearsal's goes where no rig applies it."""
    import tomlkit

    folder = rig_folder / FOLDER / (_REHEARSALS if rehearsal else "")
    earlier = [each.version for each in _records(folder) if each.channel == record.channel]
    record = record.model_copy(update={"version": max(earlier, default=0) + 1})
    path = folder / f"{record.channel}-v{record.version}-{record.date}.toml"
    text = _PREAMBLE + tomlkit.dumps(record.model_dump(exclude_defaults=True))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Half a record would stop the rig file from loading.
        draft = path.with_suffix(".draft")
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise RigctlError(f"cannot write {path}: {error.strerror}") from error
    return record, path

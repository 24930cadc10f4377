"""Calibration records: one file for each version, in `calibrations/` beside the rig file."""

import datetime
import math
from pathlib import Path
from typing import Annotated

from pydantic import Field

from rigctl.config.keys import Keys
from rigctl.config.mistakes import Mistakes, parse_toml
from rigctl.text import read_text

FOLDER = "calibrations"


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

    @property
    def uncertainty(self) -> float:
        return math.hypot(self.bias, self.precision, self.fit_error)


def newest_calibrations(rig_folder: Path) -> dict[str, Calibration]:
    """Each channel's highest version."""
    records = []
    for path in sorted((rig_folder / FOLDER).glob("*.toml")):
        mistakes = Mistakes(str(path))
        record = mistakes.validate(Calibration, parse_toml(read_text(path), str(path)))
        mistakes.raise_any()
        records += [record] if record else []
    return {record.channel: record for record in sorted(records, key=lambda each: each.version)}

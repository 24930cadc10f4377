"""What a driver reads: rows of values, each with a time and a quality."""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Quality(IntEnum):
    """Whether a sample is a measurement, and if not, why. The numbers are stored."""

    GOOD = 0
    OPEN = 1
    OVER_RANGE = 2
    STALE = 3
    FAILED = 4

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(slots=True)
class Block:
    """One or more rows with a column per input, in SI. A value that is not GOOD is NaN."""

    times: NDArray[np.float64]  # on the event loop's clock
    values: NDArray[np.float64]
    quality: NDArray[np.uint8]
    gap: str | None = None  # why samples were lost just before this block, if any were

    @classmethod
    def of(cls, readings: Sequence[float | Quality]) -> "Block":
        """One row, taken now. Pass a Quality in place of a reading that failed."""
        values = list(readings)
        quality = np.zeros((1, len(values)), np.uint8)
        if Quality in map(type, values) or not math.isfinite(sum(values)):
            for column, reading in enumerate(readings):
                if type(reading) is Quality or not math.isfinite(reading):
                    quality[0, column] = reading if type(reading) is Quality else Quality.FAILED
                    values[column] = math.nan
        now = asyncio.get_running_loop().time()
        return cls(np.array([now]), np.array([values], np.float64), quality)

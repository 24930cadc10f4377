"""Calibrates a block of raw readings, all columns at once, and flags what is out of range."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from rigctl.config import Channel
from rigctl.config.conversions import Floats, Linear, Thermocouple
from rigctl.engine.live import Live
from rigctl_drivers.readings import Block, Quality

_ANYTHING = (-math.inf, math.inf)


class Converter:
    """Does what Channel.convert does, less any zero offset, for the columns of one instrument."""

    def __init__(self, channels: Sequence[Channel], live: Mapping[str, Live]) -> None:
        self._channels = channels
        self._junctions = dict(live)
        sources = {c.conversion.cold_junction for c in channels if _is_thermocouple(c.conversion)}
        self._own_junctions = {i: Live(c) for i, c in enumerate(channels) if c.name in sources}
        self._junctions |= {each.channel.name: each for each in self._own_junctions.values()}
        lines = [_line(channel) for channel in channels]
        self._gain, self._intercept = np.array(lines).reshape(-1, 2).T
        curves = [c.calibration.coefficients if c.calibration else (0.0, 1.0) for c in channels]
        self._curves = np.zeros((max(map(len, curves), default=2), len(channels)))
        for column, curve in enumerate(curves):
            self._curves[: len(curve), column] = curve
        self._calibrated = any(channel.calibration for channel in channels)
        self._thermocouples = [
            (column, channel.conversion)
            for column, channel in enumerate(channels)
            if _is_thermocouple(channel.conversion)
        ]
        trusted = [c.conversion.trusted if c.conversion else _ANYTHING for c in channels]
        self._trusted = np.array(trusted).reshape(-1, 2).T
        self._valid = np.array([c.valid or _ANYTHING for c in channels]).reshape(-1, 2).T
        self._has_valid = any(channel.valid for channel in channels)
        self.zeros = np.zeros(len(channels))
        self._idle = not any(c.conversion or c.calibration or c.valid for c in channels)

    def shift_zero(self, column: int, offset: float) -> None:
        self.zeros[column] += offset
        self._idle = False

    def convert(self, block: Block) -> tuple[Floats, NDArray[np.uint8]]:
        if self._idle:
            return block.values, block.quality
        if self._own_junctions:  # read in this very block, so needed before the rest of it
            values, quality = self._convert(block, [])
            for column, junction in self._own_junctions.items():
                junction.value = float(values[:, column].mean())
                junction.quality = int(quality[:, column].max())
        return self._convert(block, self._thermocouples)

    def _convert(
        self, block: Block, thermocouples: Sequence[tuple[int, Thermocouple]]
    ) -> tuple[Floats, NDArray[np.uint8]]:
        raw = block.values
        values = raw * self._gain + self._intercept
        for column, thermocouple in thermocouples:
            values[:, column] = thermocouple.value(raw[:, column], self._junction(thermocouple))
        if self._calibrated:
            indicated, values = values, self._curves[-1]
            for coefficients in self._curves[-2::-1]:
                values = values * indicated + coefficients
        values -= self.zeros
        usable = (raw > self._trusted[0]) & (raw < self._trusted[1])
        if self._has_valid or self._thermocouples:
            usable &= (values >= self._valid[0]) & (values <= self._valid[1])
        if usable.all():
            return values, block.quality
        return self._flag(block, values, usable)

    def _junction(self, thermocouple: Thermocouple) -> float | None:
        source = thermocouple.cold_junction
        return self._junctions[source].value if isinstance(source, str) else None

    def _flag(
        self, block: Block, values: Floats, usable: NDArray[np.bool_]
    ) -> tuple[Floats, NDArray[np.uint8]]:
        quality = block.quality.copy()
        newly = ~usable & (quality == Quality.GOOD)
        for column in np.flatnonzero(newly.any(axis=0)).tolist():
            rows = newly[:, column]
            first = int(rows.argmax())
            quality[rows, column] = self._why(
                self._channels[column], block.values[first, column], values[first, column]
            )
        values[~usable] = np.nan
        return values, quality

    def _why(self, channel: Channel, signal: float, value: float) -> int:
        conversion = channel.conversion
        if conversion is None:
            return Quality.OVER_RANGE
        if isinstance(conversion, Thermocouple) and math.isnan(value):
            source = conversion.cold_junction
            junction = self._junctions[source].quality if isinstance(source, str) else Quality.GOOD
            return junction or Quality.OPEN
        low, high = conversion.trusted
        return Quality.OVER_RANGE if low < signal < high else conversion.fault(signal)


def _is_thermocouple(conversion: object) -> TypeGuard[Thermocouple]:
    return isinstance(conversion, Thermocouple)


def _line(channel: Channel) -> tuple[float, float]:
    if not isinstance(channel.conversion, Linear):
        return 1.0, 0.0
    at_zero, at_one = channel.conversion.value(np.array([0.0, 1.0]))
    return at_one - at_zero, at_zero

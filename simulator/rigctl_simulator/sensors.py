"""Sensors that lag, and are biased, noisy and coarse."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from rigctl.config import Channel
from rigctl_simulator.plants import STEP, Probe

SENSOR_FAULTS = ("open-thermocouple", "stuck-reading", "overload", "detached-sensor")

_COVERAGE = 1.96  # standard deviations in a 95 % uncertainty
_BATCH = 512
_LOOSE_LAG = 15.0  # s, for a bead that hangs in the air


class Sensor:
    """One channel's sensor. Its errors depend only on the seed and the channel's name."""

    def __init__(self, channel: Channel, probe: Probe, value: float, ambient: float, seed: int):
        self._channel, self._probe, self._ambient = channel, probe, ambient
        self._random = np.random.default_rng([seed, zlib.crc32(channel.name.encode())])
        luck = float(self._random.standard_normal()) / _COVERAGE
        self._offset = luck * channel.bias(0.0)
        self._scale_error = luck * (channel.bias(1.0) - channel.bias(0.0))
        self._direct = not (channel.calibration or channel.conversion)
        self._noise: list[float] = []
        self._following = 1 - math.exp(-STEP / probe.lag) if probe.lag else 1.0
        self._faults: set[str] = set()
        self._forced: float | None = None
        self._stuck_at = math.nan
        self._felt = value

    def follow(self, value: float) -> None:
        """Feel the true signal for one step."""
        if self._faults and "detached-sensor" in self._faults:
            self._felt += (self._ambient - self._felt) * STEP / _LOOSE_LAG
        else:
            self._felt += (value - self._felt) * self._following

    def read(self) -> float:
        """The signal at the instrument's terminals."""
        if self._forced is not None:
            return self._forced
        if not self._noise:
            self._noise = self._random.standard_normal(_BATCH).tolist()
        _, _, noise, ripple, resolution = self._probe
        value = self._felt
        size = abs(value)
        value += (
            self._offset + self._scale_error * size + self._noise.pop() * (noise + ripple * size)
        )
        if resolution:
            value -= math.remainder(value, resolution)
        return value if self._direct else self._signal(value)

    def read_many(self, count: int) -> NDArray[np.float64]:
        if self._forced is not None:
            return np.full(count, self._forced)
        _, _, noise, ripple, resolution = self._probe
        size = abs(self._felt)
        centre = self._felt + self._offset + self._scale_error * size
        values = self._random.normal(centre, noise + ripple * size, count)
        if resolution:
            values = np.round(values / resolution) * resolution
        span = max(noise + ripple * size, resolution, 1e-9)  # over which any conversion is straight
        low, high = self._signal(centre), self._signal(centre + span)
        if math.isinf(low + high):
            return np.full(count, math.inf)
        return low + (values - centre) * ((high - low) / span)

    def _signal(self, value: float) -> float:
        """Undo what the channel will do to its raw reading."""
        channel = self._channel
        if channel.calibration:
            value = _uncalibrated(value, channel.calibration.coefficients)
        if channel.conversion is None:
            return value
        try:
            return channel.conversion.signal(value, self._ambient)
        except ValueError:  # beyond the thermocouple tables
            return math.inf

    def fail(self, kind: str, failed: bool) -> None:
        """Start or end one of SENSOR_FAULTS."""
        if failed and kind == "stuck-reading":
            self._stuck_at = self.read()
        (self._faults.add if failed else self._faults.discard)(kind)
        forced = {
            "open-thermocouple": math.nan,
            "overload": math.inf,
            "stuck-reading": self._stuck_at,
        }
        self._forced = next((forced[each] for each in forced if each in self._faults), None)


def _uncalibrated(value: float, coefficients: tuple[float, ...]) -> float:
    """What a sensor must indicate for its calibration to give `value`, by Newton's method."""
    indicated = value
    for _ in range(4):
        result = slope = 0.0
        for coefficient in reversed(coefficients):
            result, slope = result * indicated + coefficient, slope * indicated + result
        indicated -= (result - value) / (slope or 1.0)
    return indicated

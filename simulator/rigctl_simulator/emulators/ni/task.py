"""A DAQmx task: its channels, its sample clock and its circular buffer."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rigctl_simulator.emulators.base import Terminals
from rigctl_simulator.emulators.ni.modules import THERMOCOUPLES, DaqmxError, Module

HIGH_RESOLUTION, HIGH_SPEED = 10195, 14712

_SCAN_SECONDS = {HIGH_RESOLUTION: 18 * 0.055, HIGH_SPEED: 18 * 740e-6}  # of the NI 9213
_SATURATION = 1.06  # times the range
_PULLED_HIGH = 2500.0  # kelvin; an open thermocouple is pulled to full scale
_TIMEBASE = 20e6


@dataclass
class Channel:
    port: str
    kind: str
    module: Module
    limit: float = 0.0
    scale: float = 1.0  # from SI to the channel's unit
    offset: float = 0.0
    adc_mode: int = HIGH_RESOLUTION

    @property
    def slot(self) -> str:
        return self.port.partition("/")[0]


class Task:
    def __init__(self, name: str, terminals: Terminals) -> None:
        self.name = name
        self._terminals = terminals
        self.channels: list[Channel] = []
        self.rate = 1000.0
        self.buffer = 1000
        self.started: float | None = None
        self.aborted = False
        self.open_ports: set[str] = set()
        self.reported_open: list[str] | None = None
        self._position = 0
        self._held: dict[str, tuple[float, float]] = {}  # a slow module's last time and value

    def set_clock(self, rate: float, samples: int) -> None:
        if not 0.01 <= rate <= _TIMEBASE:
            raise DaqmxError(-200077, f"Requested sample clock rate {rate} is not supported.")
        self.rate = _TIMEBASE / round(_TIMEBASE / rate)
        least = 1000 if rate <= 100 else 10_000 if rate <= 10_000 else 100_000
        self.buffer = max(min(samples, 10_000_000), least)

    def start(self) -> None:
        modules = {channel.slot: channel.module for channel in self.channels}
        for slot, count in Counter(channel.slot for channel in self.channels).items():
            module = modules[slot]
            # A slow module raises no error: it repeats its last sample.
            if module is not THERMOCOUPLES and 0 < module.conversions < count * self.rate:
                raise DaqmxError(-200081, f"Sample rate exceeds the maximum of {slot}.")
        self.started, self._position, self.aborted = self._terminals.now(), 0, False

    def available(self) -> int:
        if self.aborted:
            raise DaqmxError(-88709, "The task was aborted, or the device was removed.")
        if self.started is None:
            return 0
        return math.floor((self._terminals.now() - self.started) * self.rate) + 1 - self._position

    def read(self, count: int) -> NDArray[np.float64]:
        """Up to `count` scans, a row for each channel."""
        available = self.available()
        if available > self.buffer:
            raise DaqmxError(-200279, "The application is not able to keep up with the hardware.")
        count = available if count < 0 else min(count, available)
        if not count or self.started is None:
            return np.empty((len(self.channels), 0))
        times = self.started + np.arange(self._position, self._position + count) / self.rate
        self._position += count
        return np.array([self._convert(channel, times) for channel in self.channels])

    def _convert(self, channel: Channel, times: NDArray[np.float64]) -> NDArray[np.float64]:
        scan = _SCAN_SECONDS[channel.adc_mode]
        if channel.module is THERMOCOUPLES and self.rate * scan > 1:
            values = self._repeat(channel.port, np.floor(times / scan) * scan)
        else:
            values = self._terminals.sense_at(channel.port, times)
        top = _PULLED_HIGH if channel.kind == "thermocouple" else _SATURATION * channel.limit
        broken = np.isnan(values)
        if broken.any():
            if channel.module is THERMOCOUPLES:
                self.open_ports.add(channel.port)
            values = np.where(broken, 0.0 if channel.kind == "current" else top, values)
        return np.minimum(np.maximum(values, -top), top) * channel.scale + channel.offset

    def _repeat(self, port: str, conversions: NDArray[np.float64]) -> NDArray[np.float64]:
        times, which = np.unique(conversions, return_inverse=True)
        values = np.array(self._terminals.sense_at(port, times))
        held_time, held_value = self._held.get(port, (math.nan, math.nan))
        if times[0] == held_time:
            values[0] = held_value
        self._held[port] = times[-1], values[-1]
        return values[which]

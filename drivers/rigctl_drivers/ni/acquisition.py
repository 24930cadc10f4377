"""The hardware-timed input task. Every method blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from nidaqmx import constants
from nidaqmx.errors import DaqError
from nidaqmx.stream_readers import AnalogMultiChannelReader
from numpy.typing import NDArray

from rigctl_drivers.errors import ProtocolError
from rigctl_drivers.ni.keys import NiInput, NiSettings
from rigctl_drivers.readings import Quality

_BUFFER_SECONDS = 10

# Scans a second with every channel in use. Clocked faster, these repeat samples with no error.
_THERMOCOUPLE_RATES = {
    "9211": {"high-speed": 2.3, "high-resolution": 2.3},
    "9213": {"high-speed": 75.0, "high-resolution": 1.0},
    "9214": {"high-speed": 68.0, "high-resolution": 0.96},
}
_WITH_MODES_AND_FLAGS = ("9213", "9214")
_KELVIN_SPANS = {  # where ITS-90 gives each type an inverse
    "B": (523.15, 2093.15),
    "E": (73.15, 1273.15),
    "J": (63.15, 1473.15),
    "K": (73.15, 1645.15),
    "N": (73.15, 1573.15),
    "R": (223.15, 2041.15),
    "S": (223.15, 2041.15),
    "T": (73.15, 673.15),
}
_HEADROOM = 1.03  # converters saturate a little past their range; 20.5 mA is still a measurement
_OVERWRITTEN = -200279


@dataclass(frozen=True)
class Samples:
    first: int  # the number of the first scan since the start
    values: NDArray[np.float64]  # a row for each scan
    quality: NDArray[np.uint8]


def top_rate(product: str, adc_mode: str) -> float | None:
    """The fastest that a thermocouple module really converts, if it is a known one."""
    known = (rates[adc_mode] for name, rates in _THERMOCOUPLE_RATES.items() if name in product)
    return next(known, None)


def _span(channel: NiInput) -> tuple[float, float]:
    if channel.thermocouple:
        return _KELVIN_SPANS[channel.thermocouple]
    limit = _HEADROOM * (channel.range or channel.current_range or 0)
    return -limit, limit


class Acquisition:
    """Configures `task`, which its caller closes."""

    def __init__(
        self,
        task: Any,
        settings: NiSettings,
        inputs: Sequence[NiInput],
        products: Mapping[str, str],
    ) -> None:
        self._task = task
        self._timeout = settings.timeout
        self._taken = 0
        self._ports = [channel.port.lower() for channel in inputs]
        self._low, self._high = np.array([_span(channel) for channel in inputs]).T
        flagging = [
            channel.port
            for channel in inputs
            if any(name in products[channel.module] for name in _WITH_MODES_AND_FLAGS)
        ]
        self._flags_open = bool(flagging)
        for channel in inputs:
            self._add(channel)
        mode = constants.ADCTimingMode[settings.adc_mode.upper().replace("-", "_")]
        for port in flagging:
            task.ai_channels[port].ai_adc_timing_mode = mode
        task.timing.cfg_samp_clk_timing(
            settings.rate,
            sample_mode=constants.AcquisitionType.CONTINUOUS,
            samps_per_chan=max(2, round(_BUFFER_SECONDS * settings.rate)),
        )
        self.rate = float(task.timing.samp_clk_rate)  # the nearest that its timebase divides to
        if not 0 < self.rate < np.inf:
            raise ProtocolError(f"NI-DAQmx reports a sample rate of {self.rate}")
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # saves a round trip on every read

    def _add(self, channel: NiInput) -> None:
        channels = self._task.ai_channels
        if channel.thermocouple:
            low, high = _span(channel)
            channels.add_ai_thrmcpl_chan(
                channel.port,
                min_val=low,
                max_val=high,
                units=constants.TemperatureUnits.K,
                thermocouple_type=constants.ThermocoupleType[channel.thermocouple],
                cjc_source=constants.CJCSource.BUILT_IN,
            )
            return
        add = channels.add_ai_voltage_chan if channel.range else channels.add_ai_current_chan
        limit = channel.range or channel.current_range or 0
        wiring = constants.TerminalConfiguration[channel.wiring.upper().removesuffix("ERENTIAL")]
        add(channel.port, terminal_config=wiring, min_val=-limit, max_val=limit)

    def restart(self) -> None:
        self._task.stop()
        self._task.start()
        self._taken = 0

    def take(self) -> Samples | None:
        """Every scan so far, in one read and without waiting. None if the buffer overflowed."""
        stream = self._task.in_stream
        try:
            count = stream.avail_samp_per_chan
            data = np.full((len(self._ports), count), np.nan)
            if count:
                self._reader.read_many_sample(data, count, self._timeout)
        except DaqError as error:
            if error.error_code == _OVERWRITTEN:
                return None
            raise
        first, self._taken = self._taken, self._taken + count
        values = np.ascontiguousarray(data.T)
        quality = np.full(values.shape, Quality.OVER_RANGE, np.uint8)
        quality[(values >= self._low) & (values <= self._high)] = Quality.GOOD
        if count and self._flags_open and stream.open_thrmcpl_chans_exist:
            # The whole block, since an open input climbs through plausible temperatures.
            broken = {name.lower() for name in stream.open_thrmcpl_chans}
            quality[:, [port in broken for port in self._ports]] = Quality.OPEN
        values[quality != Quality.GOOD] = np.nan
        return Samples(first, values, quality)

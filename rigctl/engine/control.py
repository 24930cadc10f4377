"""A PI controller."""

from rigctl.config.outputs import Loop

_SCHEDULE_RANGE = (0.1, 10.0)


class Controller:
    """In velocity form: the output itself is the integral, so clamping it prevents wind-up."""

    def __init__(self, loop: Loop, low: float, high: float, output: float) -> None:
        self.output = output
        self._loop = loop
        self._low = low
        self._high = high
        self._error = 0.0
        self._scale: float | None = None

    @property
    def is_saturated(self) -> bool:
        return self.output in (self._low, self._high)

    def step(self, error: float, scheduled: float | None = None) -> float:
        """The output for the next period. `scheduled` is the reading of the schedule's channel."""
        loop = self._loop
        if loop.schedule and scheduled is not None:
            least, most = _SCHEDULE_RANGE
            scale = min(max(scheduled / loop.schedule.at, least), most)
            # Half the flow needs half the heat at once; waiting for the error would boil the line.
            self.output *= scale / (self._scale or scale)
            self._scale = scale
        gain = loop.gain * (self._scale or 1.0)
        change = gain * (error - self._error + error * loop.period / loop.integral_time)
        self._error = error
        self.output = min(max(self.output + change, self._low), self._high)
        return self.output

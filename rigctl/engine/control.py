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

    @property
    def is_saturated(self) -> bool:
        return self.output in (self._low, self._high)

    def step(self, error: float, scheduled: float | None = None) -> float:
        """The output for the next period. `scheduled` is the reading of the schedule's channel."""
        loop, gain = self._loop, self._loop.gain
        if loop.schedule and scheduled is not None:
            least, most = _SCHEDULE_RANGE
            gain *= min(max(scheduled / loop.schedule.at, least), most)
        change = gain * (error - self._error + error * loop.period / loop.integral_time)
        self._error = error
        self.output = min(max(self.output + change, self._low), self._high)
        return self.output

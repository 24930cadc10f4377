"""One class for each kind of interlock on channels. Each says what is wrong, if anything."""

import math
from collections import deque
from collections.abc import Container, Mapping
from typing import Any, Generic, Protocol, TypeVar

from rigctl.config import interlocks as keys
from rigctl.engine.live import GOOD, STALE, Live
from rigctl.engine.scan import Scan

Spec = TypeVar("Spec", bound=keys.Level | keys.Permissive | keys.Rate | keys.Sensor | keys.Response)
Bounds = TypeVar("Bounds", bound=keys.Level | keys.Permissive)


class Outputs(Protocol):
    @property
    def levels(self) -> Mapping[str, float]: ...

    @property
    def starting(self) -> Container[str]: ...

    def is_on(self, name: str) -> bool: ...


class Guard(Generic[Spec]):
    """Distrusts its channels: a bad sample trips at once, and silence once it is stale."""

    def __init__(self, spec: Spec, scan: Scan, outputs: Outputs) -> None:
        self.spec = spec
        self.channels = spec.channels
        if isinstance(spec, keys.Response):
            self.channels += (spec.reference,)
        self._scan = scan
        self._outputs = outputs
        self._lives = [scan.live[name] for name in self.channels]
        self._silences = [(scan.live[n], scan.longest_silence(n)) for n in self.channels]
        self._setup()

    def _setup(self) -> None:
        """Make the state that `_judge` keeps."""

    def _judge(self, live: Live) -> str | None:
        """What is wrong with a good sample."""
        raise NotImplementedError

    def check(self, time: float) -> str | None:
        """Called on every scan of its channels."""
        return self._first_fault()

    def _first_fault(self) -> str | None:
        for live in self._lives:
            if live.quality == GOOD:
                if cause := self._judge(live):
                    return cause
            elif live.quality != STALE:
                return f"{live.channel.name} is {live.show()}"
        return None

    def check_silence(self, time: float, since: float) -> str | None:
        """Called on a timer. Its channels have had to be fresh from `since`."""
        for live, longest in self._silences:
            if time - live.good_at > longest and time - since > longest:
                return f"{live.channel.name} is stale: no good reading for {longest:g} s"
        return None


class _Bounded(Guard[Bounds]):
    """Applies only while `_applies`, and trips once its condition has lasted for the delay."""

    def _setup(self) -> None:
        self._wrong_since = math.inf
        self._idle_at = -math.inf

    def _applies(self) -> bool:
        raise NotImplementedError

    def check(self, time: float) -> str | None:
        cause = self._first_fault() if self._applies() else None
        if cause is None:
            # Silence is no proof that the condition has cleared.
            if self._wrong_since <= time and not self._is_silent():
                self._wrong_since = math.inf
            return None
        if self.spec.delay and self._is_starting():
            return None  # or a slow supply would use up the delay before it was on
        self._wrong_since = min(self._wrong_since, time)
        return cause if time - self._wrong_since >= self.spec.delay else None

    def _is_starting(self) -> bool:
        return False

    def _is_silent(self) -> bool:
        return self._applies() and any(live.quality == STALE for live in self._lives)

    def check_silence(self, time: float, since: float) -> str | None:
        if not self._applies():
            self._idle_at = time
            return None
        return super().check_silence(time, max(since, self._idle_at))


def _past(live: Live, value: float, side: str, limit: float) -> str:
    show = live.channel.show
    return f"{live.channel.name} is {show(value)}, {side} {show(limit)}"


class Level(_Bounded[keys.Level]):
    def _applies(self) -> bool:
        condition = self.spec.only_while
        if condition is None:
            return True
        if condition.above is None:
            return self._outputs.is_on(condition.output)
        return self._outputs.levels[condition.output] > condition.above

    def _is_starting(self) -> bool:
        condition = self.spec.only_while
        return condition is not None and condition.output in self._outputs.starting

    def _judge(self, live: Live) -> str | None:
        above, below = self.spec.above, self.spec.below
        if above is not None and live.high > above:
            return _past(live, live.high, "above", above)
        if below is not None and live.low < below:
            return _past(live, live.low, "below", below)
        return None


class Permissive(_Bounded[keys.Permissive]):
    def _applies(self) -> bool:
        return any(map(self._outputs.is_on, self.spec.outputs))

    def _judge(self, live: Live) -> str | None:
        above, below = self.spec.above, self.spec.below
        if above is not None and live.low <= above:
            return _past(live, live.low, "not above", above)
        if below is not None and live.high >= below:
            return _past(live, live.high, "not below", below)
        return None

    def objection(self, output: str) -> str | None:
        """Why this output may not be turned on now."""
        if output not in self.spec.outputs:
            return None
        for name in self.channels:
            if self._scan.fresh(name) is None:
                return f"{name} has no good reading"
        return self._first_fault()


class Rate(Guard[keys.Rate]):
    def _setup(self) -> None:
        self._pasts: dict[Live, deque[tuple[float, float]]] = {v: deque() for v in self._lives}

    def _judge(self, live: Live) -> str | None:
        past, time, over = self._pasts[live], live.time, self.spec.over
        past.append((time, live.value))
        while len(past) > 1 and past[1][0] <= time - over:
            past.popleft()
        then, earlier = past[0]
        rate = (live.value - earlier) / max(time - then, over)
        if rate <= self.spec.above:
            return None
        name = live.channel.name
        rising, limit = (self._scan.show_change(name, each) for each in (rate, self.spec.above))
        return f"{name} is rising {rising}/s, faster than {limit}/s"


class Sensor(Guard[keys.Sensor]):
    def _setup(self) -> None:
        self._held = dict.fromkeys(self._lives, (math.nan, 0.0))

    def _judge(self, live: Live) -> str | None:
        value, since = self._held[live]
        # Exactly zero is what a meter's low-flow cut-off gives for as long as nothing flows.
        if live.low != value or live.high != value or value == 0:
            self._held[live] = (live.high, live.time)
        elif self.spec.frozen is not None and live.time - since >= self.spec.frozen:
            return f"{live.channel.name} is frozen at {live.show()} for {self.spec.frozen:g} s"
        return None


class Response(Guard[keys.Response]):
    def _setup(self) -> None:
        self._energy = 0.0
        self._time: float | None = None
        # For each channel that is not answering: the energy when it stopped, and its lowest since.
        self._waiting: dict[Live, tuple[float, float]] = {}

    def check(self, time: float) -> str | None:
        power = self._outputs.levels[self.spec.output]
        if power <= self.spec.above:
            self._waiting.clear()
        elif self._time is not None:
            self._energy += power * (time - self._time)
        self._time = time
        return self._first_fault()

    def _judge(self, live: Live) -> str | None:
        spec, reference, waiting = self.spec, self._lives[-1], self._waiting
        if live is reference or live.value >= reference.value + spec.rise:
            waiting.pop(live, None)
            return None
        energy, lowest = waiting.get(live, (self._energy, live.value))
        if live.value >= lowest + spec.rise:
            energy, lowest = self._energy, live.value
        waiting[live] = (energy, min(lowest, live.value))
        if self._energy - energy < spec.energy:
            return None
        return (
            f"{live.channel.name} did not answer {spec.energy:g} J from {spec.output}; "
            "it may have come off"
        )


GUARDS: dict[type[keys.Interlock], type[Guard[Any]]] = {
    keys.Level: Level,
    keys.Permissive: Permissive,
    keys.Rate: Rate,
    keys.Sensor: Sensor,
    keys.Response: Response,
}

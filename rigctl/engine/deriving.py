"""Works out derived channels from the latest samples."""

import math
import operator
from collections import deque
from collections.abc import Callable, Mapping

from rigctl.analysis.results import Formula
from rigctl.config.derived import Select, Slope
from rigctl.engine.live import GOOD, STALE, Live
from rigctl_drivers.readings import Quality

_COMBINE: dict[str, Callable[..., float]] = {
    "mean": lambda *values: sum(values) / len(values),
    "highest": lambda *values: max(values),
    "difference": operator.sub,
}


class Derived:
    """A function of its inputs, as good as the worst of them."""

    def __init__(self, live: Live, inputs: list[Live], compute: Callable[..., float]) -> None:
        self.live = live
        self.inputs = inputs
        self._compute = compute

    def update(self, time: float) -> None:
        self._publish(time, self.inputs)

    def _publish(self, time: float, used: list[Live]) -> None:
        quality = max([each.quality for each in used])
        value = self._compute(*[each.value for each in used]) if quality == GOOD else math.nan
        if quality == GOOD and not math.isfinite(value):
            quality, value = self._when_undefined(), math.nan
        self.live.update(time, value, value, value, quality)
        if quality == GOOD:
            self.live.good_at = min([each.good_at for each in used])

    def _when_undefined(self) -> int:
        return Quality.OVER_RANGE


class Selected(Derived):
    def __init__(self, live: Live, inputs: list[Live], keys: Select) -> None:
        super().__init__(live, inputs, float)
        self._keys = keys
        self._source = inputs[0]

    def update(self, time: float) -> None:
        low, high = self.inputs
        if low.quality != GOOD or abs(low.value) > self._keys.up:
            self._source = high
        elif high.quality != GOOD or abs(low.value) < self._keys.down:
            self._source = low
        self._publish(time, [self._source])

    def bias(self) -> float:
        """That of the transducer in use."""
        return self._source.channel.bias(self._source.value)


class Sloped(Derived):
    """The change between the ends of the interval. A point fits all its samples instead."""

    def __init__(self, live: Live, inputs: list[Live], keys: Slope) -> None:
        super().__init__(live, inputs, self._slope)
        self._over = keys.over
        self._past: deque[tuple[float, float]] = deque()

    def _slope(self, value: float) -> float:
        time, past = self.inputs[0].time, self._past
        past.append((time, value))
        while len(past) > 2 and past[1][0] <= time - self._over:
            past.popleft()
        then, earlier = past[0]
        return (value - earlier) / (time - then) if time > then else math.nan

    def _when_undefined(self) -> int:
        return STALE


def derive(live: Live, table: Mapping[str, Live]) -> Derived:
    how = live.channel.derivation
    assert how is not None
    inputs = [table[name] for name in how.inputs]
    if isinstance(how, Select):
        return Selected(live, inputs, how)
    if isinstance(how, Slope):
        return Sloped(live, inputs, how)
    return Derived(live, inputs, how.compute if isinstance(how, Formula) else _COMBINE[how.how])

"""Chooses each level of a ramp from what has been measured so far."""

from dataclasses import dataclass, field
from typing import Literal

from rigctl.config.steps import Ramp

_INSIDE = 0.95  # of the resolution, so that the smallest step is surely within it
_APPROACH = 0.6  # of the way to where dryout is expected
_LIMIT_APPROACH = 0.9  # of the way to the limit
_LOWEST = 0.1  # of `start`; a rig that dries out below this has something else wrong


@dataclass(frozen=True)
class Rung:
    """A level that held steady."""

    level: float  # as commanded
    measured: float | None = None
    nearing: float | None = None  # the result that tells how close dryout is
    limited: float | None = None  # the channel that has a limit

    @property
    def flux(self) -> float:
        return self.level if self.measured is None else self.measured


@dataclass
class Ladder:
    ramp: Ramp
    rungs: list[Rung] = field(default_factory=list)
    dried_at: float | None = None  # the lowest level that dried out

    def next(self) -> float | Literal["dryout", "limit", "completed"]:
        """The level to try, or how the ramp ends."""
        if self.dried_at is not None:
            return self._bisect(self.dried_at)
        ramp = self.ramp
        if not self.rungs:
            return ramp.start
        last = self.rungs[-1]
        if last.level >= ramp.stop * (1 - 1e-9):
            return "completed"
        finest = min(_INSIDE * self._resolution(last), ramp.step)
        step = min(ramp.step, ramp.stop - last.level)
        if ramp.nearing and (room := self._room("nearing", ramp.nearing.at)) is not None:
            step = min(step, max(_APPROACH * room, finest))
        if ramp.limit and (room := self._room("limited", ramp.limit.at)) is not None:
            if _LIMIT_APPROACH * room < min(finest, step):
                return "limit"
            step = min(step, _LIMIT_APPROACH * room)
        return min(last.level + step, ramp.stop)

    def bracket(self) -> tuple[float | None, float]:
        """The last stable flux and the dryout flux, both on the flux meter's scale."""
        assert self.dried_at is not None
        if not self.rungs:
            return None, self.dried_at
        last = self.rungs[-1]
        return last.flux, last.flux + self.dried_at - last.level

    def _resolution(self, rung: Rung) -> float:
        """Holds on both scales, unless the meter is too far out to be believed."""
        return self.ramp.resolution * min(rung.level, max(rung.flux, rung.level / 2))

    def _bisect(self, dried_at: float) -> float | Literal["dryout"]:
        if not self.rungs:
            return dried_at / 2 if dried_at / 2 >= _LOWEST * self.ramp.start else "dryout"
        last = self.rungs[-1]
        gap = dried_at - last.level
        return "dryout" if gap <= self._resolution(last) else last.level + gap / 2

    def _room(self, quantity: str, bound: float) -> float | None:
        """How much more level would take a rising quantity to its bound, by a straight line."""
        known = [(r.level, y) for r in self.rungs if (y := getattr(r, quantity)) is not None]
        if len(known) < 2 or known[-1][0] != self.rungs[-1].level:
            return None
        (level_before, before), (level, latest) = known[-2:]
        if latest >= bound:
            return 0.0
        slope = (latest - before) / (level - level_before)
        return (bound - latest) / slope if slope > 0 else None

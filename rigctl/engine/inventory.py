"""Counts down a supply that a run uses up, and warns when the plan will not fit in it."""

import contextlib
import math
from collections.abc import Sequence
from typing import Self

from rigctl.config import steps
from rigctl.config.plan_file import Placed
from rigctl.engine.events import now
from rigctl.engine.performer import PLAN
from rigctl.engine.station import Station
from rigctl.store import Event

_KIND = "inventory"


class Stock:
    """Counts inside `with`, and says what is `left` (kg) at each point and at the end.

    It only warns, because the count is an estimate. An interlock on the flow stops an empty rig.
    """

    def __init__(
        self, station: Station, keys: steps.Inventory, earlier: Sequence[Event] = ()
    ) -> None:
        """A resumed run goes on from the last count among its `earlier` events."""
        counts = [event.data["left"] for event in earlier if event.kind == _KIND]
        self.left: float = counts[-1] if counts else keys.amount
        self._station = station
        self._keys = keys
        self._flow, self._flow_at = 0.0, now()
        self._levels: list[float] = []  # of the points to come, in the plan's order
        self._left_at_point: float | None = None
        self._per_level: float | None = None
        self._is_short = False
        self._told = ""
        self._exits = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(self._station.scan.live[self._keys.flow].watched(self._count))
        self._exits.enter_context(self._station.events.listening(self._on_event))
        self._exits.callback(self._tell)
        return self

    def __exit__(self, *exception: object) -> None:
        self._exits.close()

    def foresee(self, plan: Sequence[Placed], done: int) -> None:
        """Weigh the points that follow the first `done` steps against what is left."""
        self._levels = _levels(plan, done, self._keys.follows)
        self._review()

    def _count(self, time: float, flow: float) -> None:
        """While the meter is silent or over range, its last good reading is taken to hold."""
        self.left -= self._flow * max(time - self._flow_at, 0.0)
        self._flow_at = time
        if math.isfinite(flow):
            self._flow = flow

    def _on_event(self, event: Event) -> None:
        if event.kind != "point" or event.who != PLAN:
            return
        # The first point is no guide to the rest: it includes the start-up.
        if self._levels and self._left_at_point is not None:
            self._per_level = (self._left_at_point - self.left) / self._levels[0]
        self._left_at_point = self.left
        self._tell()
        if not self._levels:
            self._review()

    def _tell(self) -> None:
        message = f"about {max(self.left, 0.0):.3g} kg of {self._keys.name} is left"
        if message != self._told:
            self._told = message
            self._station.events.emit(_KIND, message, left=self.left)

    def _review(self) -> None:
        keys, count = self._keys, len(self._levels)
        shares = [
            keys.per_point if self._per_level is None else self._per_level * level
            for level in self._levels
        ]
        needed = sum(shares)
        if shares and self._left_at_point is not None:  # the next point has had some of its share
            needed -= min(self._left_at_point - self.left, shares[0])
        was_short, self._is_short = self._is_short, needed > self.left - keys.reserve
        if was_short or not self._is_short:
            return
        left = f"about {max(self.left, 0.0):.3g} kg"
        if count:
            points = "the last point needs" if count == 1 else f"the {count} points to come need"
            message = (
                f"the plan will not fit in {keys.name}: {points} about {needed:.3g} kg, "
                f"and {left} is left, of which {keys.reserve:g} kg is the reserve"
            )
        else:
            message = f"{keys.name} is down to its reserve: {left} is left"
        self._station.events.emit("warning", message, needed=needed, left=self.left)


def _levels(plan: Sequence[Placed], done: int, channel: str | None) -> list[float]:
    """For each point still to be recorded, the target that `channel` was last given, or 1."""
    level, levels = None, []
    for index, (_, step) in enumerate(plan):
        if channel and isinstance(step, steps.Set):
            level = step.setpoints.get(channel) or level
        elif isinstance(step, steps.Condition) and step.channel == channel:
            level = step.near or level
        elif isinstance(step, steps.Record) and index >= done:
            levels.append(abs(level or 1.0))
    return levels

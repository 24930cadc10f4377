"""The ways in which a channel can be worked out from others."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import model_validator

from rigctl.config.keys import ChannelName, Interval, Keys, like


class Select(Keys):
    """Two transducers in parallel: `low` until it passes `up`, then `high` until under `down`."""

    low: ChannelName
    high: ChannelName
    up: Annotated[float, like("low")]
    down: Annotated[float, like("high")]

    @model_validator(mode="after")
    def _has_hysteresis(self) -> Self:
        if self.down >= self.up:
            raise ValueError("'down' must be less than 'up'")
        return self

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.low, self.high)


class Slope(Keys):
    """A channel's rate of change, such as flow from a balance."""

    of: ChannelName
    over: Interval

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.of,)


@dataclass(frozen=True)
class Combination:
    how: Literal["mean", "highest", "difference"]
    inputs: tuple[str, ...]

"""What every plant is: drives in, true signals out. All SI."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

from pydantic import BaseModel

from rigctl.config import Rig
from rigctl.config.mistakes import Mistakes

M = TypeVar("M", bound=BaseModel)

STEP = 0.25  # seconds; a plant must be stable at this step
HANDS_PORT = "hands_port"  # the [simulation] key that `rigctl simulate` adds

_NOT_THE_PLANTS = ("plant", HANDS_PORT)


class Probe(NamedTuple):
    """How the sensor on a signal behaves. Its bias comes from the rig file."""

    unit: str
    lag: float = 0.0  # time constant
    noise: float = 0.0  # standard deviation
    ripple: float = 0.0  # more noise, as a fraction of the signal
    resolution: float = 0.0


THERMOCOUPLE = Probe("K", lag=1.0, noise=0.02, resolution=0.001)


class Plant(Protocol):
    """A rig's physics, built as `PlantClass(rig)`. It has no clock and nothing random in it.

    Signals are named as the rig file's channels, and drives as its outputs.
    """

    ambient: float  # what a detached thermocouple or a cold junction reads
    signals: dict[str, float]  # true values, from the start; `step` keeps them up to date
    probes: Mapping[str, Probe]  # one for each signal
    drive_units: Mapping[str, str]
    drives: dict[str, float]  # the bench writes these; a rig need not have them all
    loads: dict[str, float]  # the ohms of each drive that a supply can feed
    faults: Collection[str]  # the kinds that `fail` takes

    def step(self) -> None:
        """Advance by STEP."""

    def truth(self) -> dict[str, float]:
        """What no sensor shows: the power delivered, and the true values behind a point."""

    def fail(self, kind: str, failed: bool) -> None:
        """Start or end a fault."""


HandAction = Callable[[float | None, float | None], float]
"""One move by hand, such as a turn of a valve. Returns the seconds until its effect can be judged.

It is given what the prompt's channel reads and the value wanted, in SI. Either is None if the
prompt has none. The move is made again until the prompt's condition holds, or once if it has none.
"""


@runtime_checkable
class HandWorked(Protocol):
    """A plant with parts that are worked by hand."""

    @property
    def actions(self) -> Mapping[str, HandAction]:
        """By the `action` that a prompt names."""


def origin(rig: Rig) -> str:
    """How a message names the rig's file."""
    return str(rig.path or "rig file")


def read_settings(rig: Rig, model: type[M]) -> M:
    """A plant's own keys from the rig file's [simulation] table."""
    mistakes = Mistakes(origin(rig))
    keys = {key: value for key, value in rig.simulation.items() if key not in _NOT_THE_PLANTS}
    settings = mistakes.validate(model, keys, "simulation")
    mistakes.raise_any()
    assert settings is not None
    return settings

"""What every driver promises."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Generic, TypeVar

from rigctl_drivers.errors import RefusedError
from rigctl_drivers.links import Links
from rigctl_drivers.readings import Block
from rigctl_drivers.settings import Settings, Terminal

S = TypeVar("S", bound=Settings)
In = TypeVar("In", bound=Terminal)
Out = TypeVar("Out", bound=Terminal)


class Driver(ABC, Generic[S, In, Out]):
    """One instrument.

    Every method has a deadline and fails only with an InstrumentError. After a failure the caller
    closes the driver and connects again. `write` may be called while `read` is waiting.
    """

    settings_model: ClassVar[type[Settings]] = Settings
    input_model: ClassVar[type[Terminal] | None] = None
    output_model: ClassVar[type[Terminal] | None] = None

    def __init__(
        self, settings: S, inputs: Sequence[In], outputs: Sequence[Out], links: Links
    ) -> None:
        """Do no I/O. Raise ValueError for a combination of keys that cannot work."""
        self.settings = settings
        self.inputs = tuple(inputs)
        self.outputs = tuple(outputs)
        self.links = links

    @abstractmethod
    async def connect(self) -> str:
        """Open the link, check the model, configure it, and return its identity.

        Never turns an output on, and never disturbs one that is running within its limits.
        """

    @abstractmethod
    async def read(self) -> Block:
        """New samples, a column for each of `inputs`; with no inputs, still a sign of life.

        Raises RefusedError when an output has tripped or no longer holds what was written.
        """

    async def write(self, output: Out, value: float) -> None:
        """Set an output and confirm it by read-back. Zero turns it off. Never clips."""
        raise RefusedError(f"{type(self).__name__} has no outputs")

    @abstractmethod
    async def close(self) -> None:
        """Release the link and leave outputs as they are. Never raises; safe to repeat."""


class LinkedDriver(Driver[S, In, Out]):
    """An instrument that is reached through `self.link`, as nearly all are."""

    def __init__(
        self, settings: S, inputs: Sequence[In], outputs: Sequence[Out], links: Links
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        self.link = links.get(settings.endpoint)

    async def close(self) -> None:
        await self.link.close()

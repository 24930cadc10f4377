"""Any SCPI instrument, with its queries and commands declared in the rig file."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.links import Links, until
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.scpi import OVERLOAD, ScpiDriver, numbers
from rigctl_drivers.settings import DeclaredTerminal, SerialSettings

_WORDS = {"ON": "1", "OFF": "0"}
_FIELD = re.compile(r"\s*\[([1-9]\d*)\]$")


def _one_line(message: str) -> str:
    if not (message.strip() and message.isascii() and message.isprintable()):
        raise ValueError("must be one line of plain ASCII text")
    return message


def _query(message: str) -> str:
    if "?" not in message:
        raise ValueError('must be a query, such as "MEAS:VOLT?"')
    return message


def _command(message: str) -> str:
    if "?" in message:
        raise ValueError("must be a command, not a query")
    return message


Query = Annotated[str, AfterValidator(_one_line), AfterValidator(_query)]
Command = Annotated[str, AfterValidator(_one_line), AfterValidator(_command)]


class GenericScpiSettings(SerialSettings):
    identity: str = ""  # text that the reply to *IDN? must contain
    setup: tuple[Command, ...] = ()  # sent at every connection
    terminator: Literal["\n", "\r\n", "\r"] = "\n"
    error_queue: bool = True  # whether it answers SYST:ERR?


class GenericScpiInput(DeclaredTerminal):
    port: Query  # "FETC? [2]" takes the second of several comma-separated numbers

    @cached_property
    def query(self) -> str:
        return _FIELD.sub("", self.port)

    @cached_property
    def field(self) -> int | None:
        match = _FIELD.search(self.port)
        return int(match[1]) if match else None


class GenericScpiOutput(DeclaredTerminal):
    port: Command
    read_back: Query
    tolerance: Annotated[float, Field(ge=0)] = 0.001  # of the read-back, as the instrument counts
    on: Command | None = None  # sent after each value but zero
    off: Command | None = None  # sent before zero

    @field_validator("port")
    @classmethod
    def _takes_a_value(cls, port: str) -> str:
        if "{value}" not in port:
            raise ValueError('port needs a place for the value, as in "VOLT {value}"')
        return port


class GenericScpi(ScpiDriver[GenericScpiSettings, GenericScpiInput, GenericScpiOutput]):
    settings_model = GenericScpiSettings
    input_model = GenericScpiInput
    output_model = GenericScpiOutput

    def __init__(
        self,
        settings: GenericScpiSettings,
        inputs: Sequence[GenericScpiInput],
        outputs: Sequence[GenericScpiOutput],
        links: Links,
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        self.terminator = settings.terminator
        self.framer = until(settings.terminator[-1].encode())
        for output in outputs:
            if output.offset and not output.off:
                raise ValueError(
                    f"'{output.port}' cannot be set to zero, so it needs an off command"
                )
        self._queries = list(dict.fromkeys(each.query for each in inputs))
        self._written: dict[GenericScpiOutput, float] = {}

    async def connect(self) -> str:
        self._written.clear()
        identity = await self.identify(".*", "an SCPI instrument")
        if self.settings.identity.lower() not in identity.lower():
            raise RefusedError(
                f"{self.link.address} is '{identity}', not '{self.settings.identity}'; "
                "check address and identity"
            )
        await self.send("*CLS")
        for command in self.settings.setup:
            await self._tell(command)
        return identity

    async def read(self) -> Block:
        async with self.link.transaction():
            replies = {query: await self.ask(query) for query in self._queries}
            for output, setting in self._written.items():
                await self._confirm(output, setting)
            if not (replies or self._written):
                await self.ask("*IDN?")
            return Block.of([_reading(each, replies[each.query]) for each in self.inputs])

    async def write(self, output: GenericScpiOutput, value: float) -> None:
        if not math.isfinite(value):
            raise RefusedError(f"{self.link.address} cannot be set to {value}")
        async with self.link.transaction():
            self._written.pop(output, None)
            if value == 0 and output.off:
                await self._tell(output.off)
                if output.offset:  # zero kelvin, say, means only "off"
                    return
            setting = (value - output.offset) / output.scale
            await self._tell(output.port.replace("{value}", f"{setting:.9g}"))
            await self._confirm(output, setting)
            if value != 0 and output.on:
                await self._tell(output.on)
            self._written[output] = setting

    async def _tell(self, command: str) -> None:
        await (self.command if self.settings.error_queue else self.send)(command)

    async def _confirm(self, output: GenericScpiOutput, setting: float) -> None:
        read_back = _number(await self.ask(output.read_back))
        if not abs(read_back - setting) <= output.tolerance:
            raise RefusedError(
                f"{self.link.address}: '{output.read_back}' gives {read_back:g}, not {setting:g}; "
                "check its range, and the output's tolerance"
            )


def _number(reply: str) -> float:
    return numbers([_WORDS.get(reply.strip(), reply).encode()], 1)[0]


def _reading(terminal: GenericScpiInput, reply: str) -> float | Quality:
    if terminal.field is not None:
        fields = reply.split(",")
        if terminal.field > len(fields):
            raise ProtocolError(f"'{terminal.query}' gave '{reply}': no field {terminal.field}")
        reply = fields[terminal.field - 1]
    number = _number(reply)
    return (
        number * terminal.scale + terminal.offset if abs(number) < OVERLOAD else Quality.OVER_RANGE
    )

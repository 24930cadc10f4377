"""Keysight 34970A, 34972A and DAQ970A scanners: thermocouples and DC volts."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rigctl_drivers.errors import ProtocolError
from rigctl_drivers.links import Links
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.scpi import OVERLOAD, ScpiDriver, numbers
from rigctl_drivers.settings import SerialSettings, Terminal, Thermocouple, quantity

_NPLC = (0.02, 0.2, 1, 2, 10, 20, 100, 200)
_RANGES = (0.1, 1, 10, 100, 300)
_ZERO_CELSIUS = 273.15


class ScannerSettings(SerialSettings):
    baud: Annotated[int, Field(gt=0, le=115_200)] = 57_600
    model: Literal["34970A", "34972A", "DAQ970A"] | None = None  # None accepts any of them
    nplc: float = 1  # mains cycles for which each reading is integrated

    @field_validator("model", mode="before")
    @classmethod
    def _any_case(cls, model: object) -> object:
        return model.upper() if isinstance(model, str) else model

    @field_validator("nplc")
    @classmethod
    def _offered(cls, nplc: float) -> float:
        if nplc not in _NPLC:
            raise ValueError(f"nplc must be one of {', '.join(map(str, _NPLC))}")
        return nplc


class ScannerInput(Terminal):
    port: int
    thermocouple: Thermocouple | None = None
    range: Annotated[float, quantity("V")] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not (1 <= self.port // 100 <= 3 and 1 <= self.port % 100 <= 40):
            raise ValueError("port is the slot (1-3) and then the channel (01-40), such as 101")
        if (self.thermocouple is None) == (self.range is None):
            raise ValueError('give either thermocouple = "T" or a voltage range = "10 V"')
        if self.range is not None and round(self.range, 9) not in _RANGES:
            raise ValueError(f"range must be one of {', '.join(map(str, _RANGES))} V")
        return self

    @property
    def unit(self) -> str:
        return "K" if self.thermocouple else "V"


def _channel_list(ports: Sequence[int]) -> str:
    return f"(@{','.join(map(str, ports))})"


class Scanner(ScpiDriver[ScannerSettings, ScannerInput, Terminal]):
    settings_model = ScannerSettings
    input_model = ScannerInput

    def __init__(
        self,
        settings: ScannerSettings,
        inputs: Sequence[ScannerInput],
        outputs: Sequence[Terminal],
        links: Links,
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        self._channels: dict[int, ScannerInput] = {}
        for channel in inputs:
            if self._channels.setdefault(channel.port, channel) != channel:
                raise ValueError(f"port {channel.port} is set up in two different ways")
        self._ports = sorted(self._channels)  # the instrument scans upwards whatever it is told
        self._labels = [b"%d" % port for port in self._ports]
        self._columns = [
            (self._ports.index(channel.port), _ZERO_CELSIUS, Quality.OPEN)
            if channel.thermocouple
            else (self._ports.index(channel.port), 0.0, Quality.OVER_RANGE)
            for channel in inputs
        ]
        # Autozero doubles the integration, and the slowest card switches 60 times a second.
        self._scan_timeout = settings.timeout + len(self._ports) * (settings.nplc / 25 + 1 / 60)

    async def connect(self) -> str:
        model = self.settings.model or "34970A|34972A|DAQ970A"
        identity = await self.identify(model, "a " + model.replace("|", " or "))
        await self.send("ABOR;*CLS")
        for command in self._set_up() if self._ports else ():
            await self.command(command)
        return identity

    def _set_up(self) -> list[str]:
        """CONF resets its channels' options, the scan list and the format, so it goes first."""
        groups: dict[str, list[int]] = {}
        for port, channel in sorted(self._channels.items()):
            kind = channel.thermocouple
            function = f"TEMP TC,{kind}" if kind else f"VOLT:DC {channel.range:g}"
            groups.setdefault(function, []).append(port)
        nplc = f"NPLC {self.settings.nplc:g}"
        commands = []
        for function, ports in groups.items():
            options = [f"VOLT:DC:{nplc}"]
            if function.startswith("TEMP"):
                # Without the check, an open thermocouple floats to a plausible temperature.
                options = ["UNIT:TEMP C", "TEMP:TRAN:TC:RJUN:TYPE INT", "TEMP:TRAN:TC:CHEC ON"]
                options.append(f"TEMP:{nplc}")
            commands += [
                f"{each},{_channel_list(ports)}" for each in (f"CONF:{function}", *options)
            ]
        scan = f"ROUT:SCAN {_channel_list(self._ports)}"
        return [*commands, scan, "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON"]

    async def read(self) -> Block:
        if not self._ports:
            await self.ask_number("*OPC?")
            return Block.of([])
        async with self.link.transaction():
            reply = await self.link.exchange(b"READ?\n", self.framer, self._scan_timeout)
            fields = reply.rstrip(b"\r\n").split(b",")
            if fields[1::2] != self._labels:
                raise ProtocolError(
                    f"expected a scan of {_channel_list(self._ports)}, got {reply[:60]!r}; "
                    "check that nothing else is using the scanner"
                )
            values = numbers(fields[::2], len(self._ports))
        return Block.of(
            [
                values[index] + offset if -OVERLOAD < values[index] < OVERLOAD else flag
                for index, offset, flag in self._columns
            ]
        )

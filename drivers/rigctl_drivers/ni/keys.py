"""The keys of an NI-DAQmx instrument, and of its inputs and outputs."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rigctl_drivers.links.socket_port import host_and_port
from rigctl_drivers.settings import Settings, Terminal, Thermocouple, quantity

AdcMode = Literal["high-speed", "high-resolution"]


class NiSettings(Settings):
    rate: Annotated[float, quantity("Hz"), Field(ge=0.1, le=100_000)] = 20.0
    adc_mode: AdcMode = "high-speed"  # of thermocouple modules

    @field_validator("address")
    @classmethod
    def _local_or_served(cls, address: str) -> str:
        if address.startswith("grpc://"):
            host_and_port(address)
        elif not re.fullmatch(r"[\w-]+", address):
            raise ValueError("address is the chassis's name, such as cDAQ1, or grpc://HOST:31763")
        return address


class NiTerminal(Terminal):
    port: str

    @property
    def module(self) -> str:
        return self.port.partition("/")[0]


class NiInput(NiTerminal):
    thermocouple: Thermocouple | None = None
    range: Annotated[float, quantity("V"), Field(gt=0)] | None = None
    current_range: Annotated[float, quantity("A"), Field(gt=0)] | None = None
    wiring: Literal["default", "differential", "rse", "nrse"] = "default"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not re.fullmatch(r"[\w-]+/ai\d+", self.port):
            raise ValueError("port is one analog input, such as cDAQ1Mod1/ai0")
        if [self.thermocouple, self.range, self.current_range].count(None) != 2:
            raise ValueError(
                'give one of thermocouple = "T", range = "10 V" and current_range = "20 mA"'
            )
        return self

    @property
    def unit(self) -> str:
        return "K" if self.thermocouple else "V" if self.range else "A"


class NiOutput(NiTerminal):
    range: Annotated[float, quantity("V"), Field(gt=0)] = 10.0  # of an analog output

    @field_validator("port")
    @classmethod
    def _one_output(cls, port: str) -> str:
        if not re.fullmatch(r"[\w-]+/(ao\d+|port\d+/line\d+)", port):
            raise ValueError("port is one output, such as cDAQ1Mod3/ao0 or cDAQ1Mod4/port0/line0")
        return port

    @property
    def digital(self) -> bool:
        return "/line" in self.port

    @property
    def unit(self) -> str:
        return "" if self.digital else "V"

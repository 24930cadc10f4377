"""SCPI supplies: Keysight N5700, E36300, N6700 and N7900, and Rigol DP800."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.errors import ProtocolError
from rigctl_drivers.scpi import OVERLOAD, ScpiDriver, numbers
from rigctl_drivers.settings import SerialSettings, quantity
from rigctl_drivers.supplies.profiles import PROFILES, Profile, query_for
from rigctl_drivers.supplies.supply import Status, Supply, SupplyInput, SupplyOutput, name_faults

_WORDS = {b"ON": b"1", b"YES": b"1", b"OFF": b"0", b"NO": b"0"}


class ScpiSupplySettings(SerialSettings):
    model: Literal["n5700", "e36300", "n6700", "n7900", "dp800"]
    channel: Annotated[int, Field(ge=1)] = 1
    watchdog: Annotated[float, quantity("s"), Field(ge=1, le=3600)] | None = None

    @model_validator(mode="after")
    def _offered(self) -> Self:
        profile = PROFILES[self.model]
        if self.channel > profile.channels:
            raise ValueError(f"the {self.model} has no channel {self.channel}")
        if self.watchdog is not None and not profile.watchdog:
            having = " and ".join(name for name, each in PROFILES.items() if each.watchdog)
            raise ValueError(f"the {self.model} has no watchdog; the {having} do")
        if self.watchdog is not None and self.watchdog < 2 * self.period:
            raise ValueError(
                "watchdog must be at least twice period, or it would trip between polls"
            )
        return self


class ScpiSupply(
    Supply[ScpiSupplySettings], ScpiDriver[ScpiSupplySettings, SupplyInput, SupplyOutput]
):
    settings_model = ScpiSupplySettings

    @cached_property
    def _profile(self) -> Profile:
        return PROFILES[self.settings.model]

    @cached_property
    def _status_queries(self) -> list[str]:
        profile = self._profile
        settings = query_for(profile.voltage), query_for(profile.output)
        return [self._fill(query) for query in (*profile.measure, *settings, *profile.faults)]

    def _fill(self, template: str, value: float | str = "") -> str:
        return template.format(
            n=self.settings.channel, value=value if isinstance(value, str) else f"{value:.4f}"
        )

    async def connect(self) -> str:
        # Nothing more: no fault or setting may stand between a caller and switching off.
        return await self.identify(self._profile.models, f"of the {self.settings.model} family")

    async def _ask_all(self, queries: Sequence[str], after: str = "") -> list[float]:
        if self._profile.joins_queries:
            request = (";:".join((after, *queries) if after else queries) + "\n").encode()
            reply = await self.link.exchange(request, self.framer, self.settings.timeout)
            return numbers(reply.split(b";"), len(queries))
        if after:
            await self.send(after)
        replies = [(await self.ask(query)).encode() for query in queries]
        return numbers([_WORDS.get(reply, reply) for reply in replies], len(queries))

    async def _status(self, after: str = "") -> Status:
        volts, amperes, set_volts, on, *registers = await self._ask_all(self._status_queries, after)
        if on not in (0, 1):
            raise ProtocolError(f"expected the output's state, got {on:g}")
        fault = self._describe(registers) if any(registers) else ""
        if abs(volts) > OVERLOAD or abs(amperes) > OVERLOAD:
            volts = amperes = math.nan
        return Status(volts, amperes, set_volts, on == 1, fault)

    def _describe(self, registers: Sequence[float]) -> str:
        if not all(register.is_integer() for register in registers):
            raise ProtocolError(f"expected status registers, got {registers}")
        faults = map(name_faults, map(int, registers), self._profile.faults.values())
        return ", ".join(filter(None, faults))

    async def _switch_off(self) -> bool:
        await self.send(self._fill(self._profile.output, "OFF"))
        return await self._ask_all([self._fill(query_for(self._profile.output))]) == [0]

    async def _set_limits(self, output: SupplyOutput) -> None:
        profile = self._profile
        await self.send("*CLS")
        await self.command(self._fill(profile.voltage, 0.0))
        await self._set("over-voltage trip", profile.trip_voltage, output.trip_voltage)
        await self._set("current limit", profile.current, output.current_limit)
        for command in (*profile.arm, *profile.clear):
            await self.command(self._fill(command))
        if self.settings.watchdog is not None:
            await self._set("watchdog", "OUTP:PROT:WDOG:DEL {value}", round(self.settings.watchdog))
            await self.command("OUTP:PROT:WDOG ON")
            self._confirm("watchdog state", await self.ask_number("OUTP:PROT:WDOG?"), 1, 1)

    async def _set(self, name: str, setting: str, value: float) -> None:
        await self.command(self._fill(setting, value))
        self._confirm(name, await self.ask_number(self._fill(query_for(setting))), value, value)

    async def _set_voltage(self, volts: float) -> Status:
        return await self._status(after=self._fill(self._profile.voltage, volts))

    async def _switch_on(self) -> None:
        await self.command(self._fill(self._profile.output, "ON"))

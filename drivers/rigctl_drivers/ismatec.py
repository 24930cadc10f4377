"""Ismatec gear pump drives: REGLO-Z Digital and MCP-Z."""

import re
from typing import Annotated, Literal

from pydantic import Field

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.readings import Block
from rigctl_drivers.settings import SerialSettings, Terminal, quantity

_DONE = re.compile(rb"\*")
_YES_OR_NO = re.compile(rb"[+-]")
_SPEED = re.compile(rb" *\d{1,6}(\.\d{0,2})?\r\n")
_MODEL = re.compile(rb"[ -~]+\r\n")


def _reply_length(received: bytes) -> int | None:
    return 1 if received[:1] in (b"*", b"#", b"+", b"-") else received.find(b"\n") + 1 or None


class IsmatecSettings(SerialSettings):
    device_id: Annotated[int, Field(ge=1, le=8)] = 1
    speed_digits: Annotated[int, Field(ge=4, le=6)] = 5
    speed_decimals: Annotated[int, Field(ge=0, le=2)] = 0
    # The drive's slowest speed. Asked for less, it stops, so that a loop can climb from zero.
    min_speed: Annotated[float, quantity("Hz"), Field(ge=0)] = 0.0


class Speed(Terminal):
    port: Literal["speed"]

    @property
    def unit(self) -> str:
        return "Hz"


class Ismatec(LinkedDriver[IsmatecSettings, Speed, Speed]):
    """The speed that it reads is the drive's setting while it runs, and zero while it does not."""

    settings_model = IsmatecSettings
    input_model = output_model = Speed
    _written: float | None = None  # rpm

    async def _ask(self, command: bytes, pattern: re.Pattern[bytes]) -> bytes:
        request = b"%d%s\r" % (self.settings.device_id, command)
        reply = await self.link.exchange(request, _reply_length, self.settings.timeout)
        if pattern.fullmatch(reply):
            return reply
        if reply == b"#":
            raise RefusedError(
                f"the pump refused {request.decode().strip()}: it is overloaded, or the speed is "
                "outside its range (see min_speed), or speed_digits is wrong for it"
            )
        raise ProtocolError(f"{reply!r} is not a pump's answer to {request.decode().strip()}")

    async def _is_running(self) -> bool:
        return await self._ask(b"E", _YES_OR_NO) == b"+"

    async def _setting(self) -> float:
        return float(await self._ask(b"S", _SPEED))

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        self._written = None
        async with self.link.transaction():
            try:
                model = await self._ask(b"#", _MODEL)
            except RefusedError:  # overloaded: reset it, and see that it stays stopped
                await self._ask(b"-", _DONE)
                await self._ask(b"I", _DONE)
                model = await self._ask(b"#", _MODEL)
        name = " ".join(model.decode().split())
        if not re.search("REGLO|MCP", name.upper()):
            raise RefusedError(f"found '{name}', not an Ismatec drive; check the address")
        return f"Ismatec {name}"

    async def read(self) -> Block:
        async with self.link.transaction():
            rpm = await self._setting() if await self._is_running() else 0.0
            if self._written not in (None, rpm):
                raise RefusedError(
                    f"the pump is at {rpm:g} rpm, not the {self._written:g} rpm that was set; "
                    "check its power and keypad"
                )
        return Block.of([rpm / 60] * len(self.inputs))

    async def write(self, output: Speed, value: float) -> None:
        digits, steps = self.settings.speed_digits, 10**self.settings.speed_decimals
        if not 0 <= value * 60 * steps <= 10**digits - 1:
            raise RefusedError(f"the pump cannot run at {value * 60:g} rpm")
        count = round(value * 60 * steps) if value >= self.settings.min_speed else 0
        rpm = count / steps
        async with self.link.transaction():
            before, self._written = self._written, None
            if count == 0:
                await self._ask(b"I", _DONE)
            else:
                if not before:
                    await self._ask(b"L", _DONE)  # pump at a speed, not a flow rate or a dose
                if rpm != before:
                    await self._ask(b"S%0*d" % (digits, count), _DONE)
                if (setting := await self._setting()) != rpm:
                    await self._ask(b"I", _DONE)
                    raise RefusedError(
                        f"the pump took {rpm:g} rpm as {setting:g} rpm and was stopped; check its "
                        "range, speed_digits and speed_decimals"
                    )
                if not before:
                    await self._ask(b"H", _DONE)
            if not (before and count) and await self._is_running() != bool(count):
                raise RefusedError(f"the pump did not {'start' if count else 'stop'}")
            self._written = rpm

"""What all SCPI instruments have in common: lines of text, an identity and an error queue."""

import re
from collections.abc import Sequence

from rigctl_drivers.driver import In, LinkedDriver, Out, S
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.links import Framer, until

OVERLOAD = 9e37  # SCPI writes infinity as 9.9e37 and "not a number" as 9.91e37

_NUMBER_CHARACTERS = b"0123456789+-.eE \r\n"
_ERROR = re.compile(r"([-+]?\d{1,6})\s*,.*")


def numbers(fields: Sequence[bytes], count: int) -> list[float]:
    """Exactly `count` decimal numbers. Python's own float() would also take "nan" and "1_0"."""
    if len(fields) == count and not b"".join(fields).translate(None, _NUMBER_CHARACTERS):
        try:
            return list(map(float, fields))
        except ValueError:
            pass
    raise ProtocolError(f"expected {count} number(s), got {b','.join(fields)[:80]!r}")


def text(reply: bytes) -> str:
    """A reply as one line of printable text, never empty."""
    line = reply.decode("latin-1").strip(" \r\n")
    if not (line and line.isascii() and line.isprintable()):
        raise ProtocolError(f"garbled reply {reply[:80]!r}; check the line settings and the cable")
    return line


class ScpiDriver(LinkedDriver[S, In, Out]):
    """The base of drivers for SCPI instruments."""

    terminator = "\n"
    framer: Framer = staticmethod(until(b"\n"))

    async def send(self, command: str) -> None:
        await self.link.exchange((command + self.terminator).encode(), None, self.settings.timeout)

    async def ask(self, query: str) -> str:
        request = (query + self.terminator).encode()
        async with self.link.transaction():
            return text(await self.link.exchange(request, self.framer, self.settings.timeout))

    async def ask_number(self, query: str) -> float:
        async with self.link.transaction():
            return numbers([(await self.ask(query)).encode()], 1)[0]

    async def command(self, command: str) -> None:
        """Send a command and raise RefusedError if the instrument queues an error."""
        async with self.link.transaction():
            await self.send(command)
            reply = await self.ask("SYST:ERR?")
            error = _ERROR.fullmatch(reply)
            if not error:
                raise ProtocolError(f"expected an error code after '{command}', got '{reply}'")
            if int(error[1]):
                raise RefusedError(f"{self.link.address} refused '{command}': {reply}")

    async def identify(self, models: str, wanted: str) -> str:
        """Open the link and return the identity, whose model must match the pattern `models`."""
        await self.link.open(self.settings.timeout)
        async with self.link.transaction():
            identity = await self.ask("*IDN?")
            fields = identity.split(",")
            if len(fields) < 4:
                raise ProtocolError(f"expected an identity, got '{identity}'")
        if not re.fullmatch(models, fields[1].strip()):
            raise RefusedError(
                f"{self.link.address} is '{identity}', not {wanted}; check address and model"
            )
        return identity

"""A Modbus client: pymodbus builds the frames, and a Link owns the wire and its timing."""

import asyncio
from typing import Annotated, NamedTuple

from pydantic import Field
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import (
    ReadCoilsRequest,
    ReadDiscreteInputsRequest,
    WriteSingleCoilRequest,
)
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.links import Link
from rigctl_drivers.settings import SerialSettings

Register = Annotated[int, Field(ge=1, le=65536)]
"""A register as manuals count them, from 1. The address on the wire is one less."""

BYTE_ORDERS = {
    "1234": (0, 1, 2, 3),
    "3412": (2, 3, 0, 1),
    "2143": (1, 0, 3, 2),
    "4321": (3, 2, 1, 0),
}
"""Where each byte of a 32-bit number is on the wire. Byte 1 is the most significant."""

_READS: dict[str, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_EXCEPTIONS = {
    1: "it lacks that function",
    2: "it has no such register",
    3: "the value is not allowed",
    4: "it has failed",
    6: "it is busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}


class ModbusSettings(SerialSettings):
    """A tcp:// address means Modbus TCP, unless it is a plain serial server that carries RTU."""

    device_id: Annotated[int, Field(ge=1, le=255)] = 1
    rtu_over_tcp: bool = False


class Request(NamedTuple):
    """Encoded once, with what its reply must look like."""

    purpose: str
    pdu: bytes
    rtu_frame: bytes
    reply_start: bytes
    reply_length: int


def _rtu_length(received: bytes) -> int | None:
    if len(received) < 5:
        return None
    function = received[1]
    length = 5 if function & 0x80 else 5 + received[2] if function <= 4 else 8
    return length if len(received) >= length else None


def _tcp_length(received: bytes) -> int | None:
    if len(received) < 9:
        return None
    length = max(9, 6 + received[5])
    return length if len(received) >= length else None


class ModbusClient:
    """One device. Believes a reply only if its id, function, length and checksum all fit."""

    def __init__(self, link: Link, settings: ModbusSettings) -> None:
        self._link = link
        self._id = settings.device_id
        self._timeout = settings.timeout
        self._tcp = settings.address.startswith("tcp://") and not settings.rtu_over_tcp
        self._codec = DecodePDU(is_server=False)
        self._rtu, self._socket = FramerRTU(self._codec), FramerSocket(self._codec)
        self._transaction = 0
        # RTU frames are told apart by 3.5 characters of silence, or 1.75 ms on a fast line.
        self._silence = max(3.5 * 11 / settings.baud, 0.00175)
        self._quiet_at = 0.0

    def reading(self, table: str, register: int, count: int) -> Request:
        message = _READS[table](address=register - 1, count=count)
        size = 2 * count if table in ("holding", "input") else (count + 7) // 8
        start = bytes([message.function_code, size])
        return self._request(f"read {table} register {register}", message, start, 2 + size)

    def writing(self, register: int, data: bytes | bool) -> Request:
        """A bool goes to a coil, and bytes to holding registers."""
        message: ModbusPDU
        if isinstance(data, bool):
            message = WriteSingleCoilRequest(address=register - 1, bits=[data])
        else:
            words = [int.from_bytes(data[n : n + 2], "big") for n in range(0, len(data), 2)]
            kind = WriteMultipleRegistersRequest if words[1:] else WriteSingleRegisterRequest
            message = kind(address=register - 1, registers=words)
        echo = bytes([message.function_code]) + self._codec.encode(message)[:4]
        return self._request(f"write register {register}", message, echo, len(echo))

    def _request(self, purpose: str, message: ModbusPDU, start: bytes, length: int) -> Request:
        pdu = bytes([message.function_code]) + self._codec.encode(message)
        return Request(purpose, pdu, self._rtu.encode(pdu, self._id, 0), start, length)

    async def ask(self, request: Request) -> bytes:
        """The data of the reply. Call it inside a transaction of the link."""
        if self._tcp:
            number = self._transaction = self._socket.next_transaction_id(self._transaction)
            frame = self._socket.encode(request.pdu, self._id, number)
            reply = await self._link.exchange(frame, _tcp_length, self._timeout)
            pdu = reply[7:]
            expected = self._socket.encode(pdu, self._id, number)
        else:
            now = asyncio.get_running_loop().time
            wait = self._quiet_at - now() if self._link.spoke_last else self._silence
            if wait > 0:
                await asyncio.sleep(wait)
            reply = await self._link.exchange(request.rtu_frame, _rtu_length, self._timeout)
            self._quiet_at = now() + self._silence
            pdu = reply[1:-2]
            expected = self._rtu.encode(pdu, self._id, 0)
        if reply != expected:
            raise ProtocolError(
                f"a reply on {self._link.address} is damaged or meant for another request "
                f"({reply.hex(' ')}); check wiring, termination and that device ids are unique"
            )
        if len(pdu) == request.reply_length and pdu.startswith(request.reply_start):
            return pdu[2:]
        if len(pdu) == 2 and pdu[0] == request.pdu[0] | 0x80:
            why = _EXCEPTIONS.get(pdu[1], f"exception {pdu[1]}")
            raise RefusedError(f"Modbus device {self._id} refused to {request.purpose}: {why}")
        raise ProtocolError(f"{reply.hex(' ')} is not the answer to '{request.purpose}'")

"""What emulated serial instruments share: a receive buffer and the time that bytes take."""

import math
import struct
from abc import abstractmethod
from typing import ClassVar

from rigctl_simulator.emulators.base import Emulator, Reply, Setup, Terminals

_BUFFER_BYTES = 512


def single(value: float) -> bytes:
    """A big-endian IEEE-754 single; what is too large for one becomes infinite."""
    return struct.pack(">f", math.copysign(math.inf, value) if abs(value) > 3.4e38 else value)


class SerialDevice(Emulator):
    """Answers one request at a time. By default a request is a line that ends in CR."""

    baud: ClassVar[int] = 9600
    turnaround: ClassVar[float] = 0.005  # s from the end of a request to the start of its reply
    boot_time: ClassVar[float] = 0.0  # s of silence after power returns
    frame_gap: ClassVar[float] = math.inf  # s of silence that abandons a partial request

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self.wire = "serial"
        line = setup.settings
        bits = 9 + (line.get("parity", "N") != "N") + line.get("stop_bits", 1)
        self.byte_time: float = bits / line.get("baud", self.baud)
        self._pending = b""
        self._last_heard = self._awake_at = -math.inf

    def request_length(self, pending: bytes) -> int:
        """How many bytes at the front make a whole request, or noise to drop; 0 to wait."""
        return pending.find(b"\r") + 1

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """The reply, or nothing."""

    def receive(self, data: bytes) -> list[Reply]:
        now = self.terminals.now()
        if now < self._awake_at:
            return []
        if self._pending and now - self._last_heard <= self.frame_gap:
            data = self._pending + data
        self._last_heard = now
        replies = []
        while data and 0 < (length := self.request_length(data)) <= len(data):
            if reply := self.answer(data[:length]):
                delay = self.turnaround + (length + len(reply)) * self.byte_time
                replies.append(Reply(delay, reply))
            data = data[length:]
        self._pending = data[-_BUFFER_BYTES:]
        return replies

    def power_cycle(self) -> None:
        self._pending = b""
        self._awake_at = self.terminals.now() + self.boot_time

    def hang_up(self) -> None:
        self._pending = b""

"""A Mettler Toledo balance that reads to 0.1 mg and speaks MT-SICS."""

import math

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice

_CAPACITY = 5000.0  # g
_STABLE_WITHIN = 0.0005  # g, from one reading to the next


class BalanceEmulator(SerialDevice):
    """A command that would wait for a stable weight gives up at once if the weight is moving."""

    turnaround = 0.04
    boot_time = 4.0

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self._serial = setup.settings.get("serial_number") or "B418270355"
        self._zero = 0.0
        self._last: float | None = None

    def power_cycle(self) -> None:
        """It zeroes itself on whatever is in the pan."""
        super().power_cycle()
        grams = 1000 * self.terminals.sense("mass")
        self._zero = grams if math.isfinite(grams) else 0.0

    def request_length(self, pending: bytes) -> int:
        return pending.find(b"\n") + 1

    def answer(self, request: bytes) -> bytes:
        return f"{self._obey(request.decode('latin-1').strip())}\r\n".encode()

    def _obey(self, command: str) -> str:
        if command in ("I4", "@"):
            return f'I4 A "{self._serial}"'
        if command not in ("S", "SI", "Z", "ZI"):
            return "ES"
        name = "S" if command == "SI" else command
        grams = 1000 * self.terminals.sense("mass")
        moving = self._last is not None and not abs(grams - self._last) <= _STABLE_WITHIN
        self._last = grams
        if math.isnan(grams):
            return "S S  Error 10b" if name == "S" else f"{name} I"
        if abs(grams) > _CAPACITY:
            return f"{name} {'+' if grams > 0 else '-'}"
        if moving and not command.endswith("I"):
            return f"{name} I"
        state = "D" if moving else "S"
        if name == "S":
            return f"S {state} {grams - self._zero:10.4f} g"
        self._zero = grams
        return "Z A" if name == "Z" else f"ZI {state}"

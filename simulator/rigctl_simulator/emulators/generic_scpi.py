"""An SCPI instrument that knows just the queries and commands that the rig file declares."""

import math
import re
from collections.abc import Mapping
from typing import Any

from rigctl_simulator.emulators.base import Reply, Setup, Terminals
from rigctl_simulator.emulators.scpi import ScpiEmulator

_VALUE = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,2})?)"


def _plain(message: str | None) -> str | None:
    return message and message.strip().upper()


class GenericScpiEmulator(ScpiEmulator):
    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self.identity = f"Simulated,{setup.settings.get('identity') or 'SCPI'},0,1.0"
        self._terminator = setup.settings.get("terminator", "\n").encode()
        self._setup_commands = set(map(_plain, setup.settings.get("setup", ())))
        self._queries: dict[str | None, dict[int, Mapping[str, Any]]] = {}
        for terminal in setup.inputs:
            query, *field = re.split(r"\[(\d+)\]$", terminal["port"])
            self._queries.setdefault(_plain(query), {})[int(field[0]) if field else 1] = terminal
        self._settings: dict[str, float] = {}
        self._enabled: dict[str, bool] = {}

    def reset(self) -> None:
        self._settings.clear()
        self._enabled.clear()
        for output in self.setup.outputs:
            self.terminals.drive(output["port"], 0.0)

    def receive(self, data: bytes) -> list[Reply]:
        replies = super().receive(data.replace(self._terminator[-1:], b"\n"))
        return [Reply(delay, reply.replace(b"\n", self._terminator)) for delay, reply in replies]

    def execute(self, line: bytes) -> Reply:
        message = line.upper().decode("latin-1").strip()
        for output in self.setup.outputs:
            if message == _plain(output["read_back"]):
                return self._reply([self._settings.get(output["port"], 0.0)])
        if message in self._queries:
            return self._reply(self._measure(self._queries[message]))
        obeyed = [self._obey(output, message) for output in self.setup.outputs]
        if any(obeyed) or message in self._setup_commands:
            return Reply(self.latency, b"")
        return super().execute(line)

    def _reply(self, values: list[float]) -> Reply:
        fields = (f"{value if math.isfinite(value) else 9.9e37:+.8E}" for value in values)
        return Reply(self.latency, f"{','.join(fields)}\n".encode())

    def _measure(self, fields: Mapping[int, Mapping[str, Any]]) -> list[float]:
        values = [0.0] * max(fields)
        for field, terminal in fields.items():
            signal = self.terminals.sense(terminal["port"]) - terminal.get("offset", 0.0)
            values[field - 1] = signal / terminal.get("scale", 1.0)
        return values

    def _obey(self, output: Mapping[str, Any], message: str) -> bool:
        port = output["port"]
        pattern = _VALUE.join(re.escape(part) for part in port.strip().upper().split("{VALUE}"))
        if match := re.fullmatch(pattern, message):
            self._settings[port] = float(match[1])
        elif message in (_plain(output.get("on")), _plain(output.get("off"))):
            self._enabled[port] = message == _plain(output.get("on"))
        else:
            return False
        value = self._settings.get(port, 0.0) * output.get("scale", 1.0) + output.get("offset", 0.0)
        self.terminals.drive(port, value if self._enabled.get(port, not output.get("on")) else 0.0)
        return True

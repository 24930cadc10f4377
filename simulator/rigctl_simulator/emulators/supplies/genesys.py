"""A TDK-Lambda Genesys supply speaking its own serial language."""

import re

from rigctl_simulator.emulators.base import Emulator, Reply, Setup, Terminals
from rigctl_simulator.emulators.supplies.output import Output, rating

_NUMBER = re.compile(r"\d{1,8}\.?\d{0,8}|\.\d{1,8}", re.ASCII)
_SWITCH = {"ON": True, "1": True, "OFF": False, "0": False}
_FAULT_BITS = {"over-current": 8, "over-voltage": 16}
_LONGEST_LINE = 256
_THINKING_SECONDS = 0.01


def _checksum(message: str) -> str:
    return f"${sum(map(ord, message)) & 0xFF:02X}"


class GenesysEmulator(Emulator):
    wire = "serial"

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self.output = Output(terminals, *rating(setup, 150, 10))
        self._seconds_per_byte = 10 / setup.settings.get("baud", 9600)
        self.power_cycle()

    def power_cycle(self) -> None:
        self._addressed = False
        self._partial = b""
        self._remote = "LOC"
        self._reset()

    def _reset(self) -> None:
        self.output.reset()
        self._lowest_volts = 0.0
        self._auto_restart = False

    def trip(self) -> None:
        self.output.trip("over-voltage")

    def tick(self) -> None:
        self.output.settle()

    def receive(self, data: bytes) -> list[Reply]:
        *lines, partial = (self._partial + data.replace(b"\n", b"")).split(b"\r")
        self._partial = partial[:_LONGEST_LINE]
        replies = []
        for line in lines:
            message, dollar, check = line.decode("latin-1").partition("$")
            intact = not dollar or dollar + check.upper() == _checksum(message)
            answer = self._answer(message.upper().strip()) if intact else "C04"
            if self._addressed:
                answer += (_checksum(answer) if dollar else "") + "\r"
                seconds = _THINKING_SECONDS + (len(line) + len(answer)) * self._seconds_per_byte
                replies.append(Reply(seconds, answer.encode()))
        return replies

    def _answer(self, message: str) -> str:
        header, _, argument = message.partition(" ")
        if header == "ADR" and _NUMBER.fullmatch(argument):
            self._addressed = float(argument) == self.setup.settings.get("device_id", 6)
            return "OK"
        if not self._addressed:
            return ""
        self.output.settle()
        if header.endswith("?"):
            return self._queries().get(header[:-1], "C01")
        error = self._obey(header, argument)
        self.output.settle()
        return error or "OK"

    def _queries(self) -> dict[str, str]:
        output = self.output
        faults = _FAULT_BITS.get(output.tripped or "", 0)
        status = {"OFF": 0, "CV": 1, "CC": 2}[output.mode] | (8 if faults else 4)
        status |= 16 * self._auto_restart | 32 * output.trips_at_limit
        status |= 128 * (self._remote == "LOC")
        levels = {
            "MV": f"{output.volts:.3f}",
            "PV": f"{output.set_volts:g}",
            "MC": f"{output.amperes:.4f}",
            "PC": f"{output.set_amperes:g}",
        }
        limits = {"OVP": f"{output.trip_volts:g}", "UVL": f"{self._lowest_volts:g}"}
        registers = {"SR": f"{status:02X}", "FR": f"{faults:02X}"}
        return {
            **levels,
            **limits,
            "DVC": ",".join((levels | limits).values()),
            "STT": ",".join(f"{name}({value})" for name, value in (levels | registers).items()),
            "STAT": registers["SR"],
            "FLT": registers["FR"],
            "IDN": f"LAMBDA,GEN{output.rated_volts:g}-{output.rated_amperes:g}",
            "SN": "SIMULATED",
            "MODE": output.mode,
            "RMT": self._remote,
            "OUT": "OFF" if output.mode == "OFF" else "ON",
            "AST": "ON" if self._auto_restart else "OFF",
            "FLD": "ON" if output.trips_at_limit else "OFF",
        }

    def _obey(self, header: str, argument: str) -> str | None:
        """Returns an error code, if there is one."""
        if header == "RST":
            self._reset()
        elif header == "OVM":
            self.output.trip_volts = self.output.highest_trip
        elif header in ("PV", "PC", "OVP", "UVL", "OUT", "AST", "FLD", "RMT") and not argument:
            return "C02"
        elif header in ("PV", "PC", "OVP", "UVL"):
            return self._set(header, float(argument)) if _NUMBER.fullmatch(argument) else "C03"
        elif header in ("OUT", "AST", "FLD"):
            if argument not in _SWITCH:
                return "C03"
            self._switch(header, _SWITCH[argument])
        elif header == "RMT":
            if argument not in ("LOC", "REM", "LLO"):
                return "C03"
            self._remote = argument
        elif header not in ("", "CLS"):
            return "C01"
        return None

    def _switch(self, header: str, on: bool) -> None:
        if header == "AST":
            self._auto_restart = on
        elif header == "FLD":
            self.output.trips_at_limit = on
        else:
            self.output.on = on
            if on:
                self.output.tripped = None

    def _set(self, header: str, value: float) -> str | None:
        output = self.output
        if header == "PV":
            if value > min(1.05 * output.rated_volts, 0.95 * output.trip_volts):
                return "E01"
            if value < self._lowest_volts:
                return "E02"
            output.set_volts = value
        elif header == "PC":
            if value > 1.05 * output.rated_amperes:
                return "C05"
            output.set_amperes = value
        elif header == "OVP":
            if not 1.05 * output.set_volts <= value <= output.highest_trip:
                return "C05" if value > output.highest_trip else "E04"
            output.trip_volts = value
        elif value > output.set_volts:
            return "E06"
        else:
            self._lowest_volts = value
        return None

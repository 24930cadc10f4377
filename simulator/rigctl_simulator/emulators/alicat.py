"""A 250 SLPM Alicat: a controller if it has an output, and otherwise a meter."""

import math
import re

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice

_FULL_SCALE = 250.0
# Grams in a litre at 25 °C and 1 atm
_DENSITIES = {"Air": 1.1843, "N2": 1.1452, "Ar": 1.6339, "CO2": 1.8080, "He": 0.16353, "O2": 1.3088}
_SETPOINT = re.compile(r"S ?([-+]?\d{1,9}(?:\.\d*)?)")
_STATUS_WORDS = ("OPL", "POV", "TOV", "VOV", "MOV", "TMF", "OVR", "HLD", "EXH", "LCK")


class AlicatEmulator(SerialDevice):
    baud = 19200
    boot_time = 2.0

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self._id = setup.settings.get("device_id", "A")
        self.gas = setup.settings.get("gas") or "Air"
        self.standard_celsius = 25.0
        self.held = False
        self._setpoint = 0.0

    @property
    def _kg_per_s(self) -> float:
        """In one SLPM."""
        density: float = self.setup.settings.get("standard_density") or _DENSITIES.get(self.gas, 1)
        return density * 298.15 / (273.15 + self.standard_celsius) / 60_000

    def power_cycle(self) -> None:
        super().power_cycle()
        self._set(0.0)

    def _set(self, slpm: float) -> None:
        self._setpoint = max(0.0, min(_FULL_SCALE, slpm))
        self.terminals.drive("setpoint", self._setpoint * self._kg_per_s)

    def answer(self, request: bytes) -> bytes:
        line = request.decode("latin-1").strip().upper()
        if line[:1] != self._id:
            return b""
        command = line[1:].removeprefix("$$")
        if command == "??D*":
            return "".join(f"{self._id} {row}\r" for row in self._table()).encode() + b"\r"
        text = self._obey(command)
        return b"?\r" if text is None else f"{self._id} {text}\r".encode()

    def _obey(self, command: str) -> str | None:
        if self.setup.outputs and (setpoint := _SETPOINT.fullmatch(command)):
            self._set(float(setpoint[1]))
        elif command:
            return {
                "VE": "  10v20.0-R24 Jan  9 2025,15:04:07",
                "DCFRT S": f"{self.standard_celsius:+.2f} 2 `C",
                "DCFRP S": "+14.696 10 PSIA",
            }.get(command)
        return self._frame()

    def _frame(self) -> str:
        flow = self._setpoint
        if self.setup.inputs:
            flow = self.terminals.sense("mass_flow") / self._kg_per_s
        limit = 1.28 * _FULL_SCALE
        status = " ADC" if math.isnan(flow) else " VOV MOV" if abs(flow) > limit else ""
        flow = 0.0 if math.isnan(flow) else max(-limit, min(limit, flow))
        volume = flow * 296.15 / (273.15 + self.standard_celsius)
        numbers = [14.696, 23.0, volume, flow] + [self._setpoint] * bool(self.setup.outputs)
        columns = " ".join(f"{number:+08.3f}" for number in numbers)
        return f"{columns} {self.gas:>6}{status}{' HLD' * self.held}"

    def _table(self) -> list[str]:
        decimal = "s decimal     8/3"
        rows = [
            (700, "Unit ID", "string          1"),
            (2, "Abs Press", f"{decimal} 010 02 PSIA"),
            (3, "Flow Temp", f"{decimal} 002 02 `C"),
            (4, "Volu Flow", f"{decimal} 007 02 LPM"),
            (5, "Mass Flow", f"{decimal} 007 02 SLPM"),
            *[(37, "Mass Flow Setpt", f"{decimal} 007 02 SLPM")] * bool(self.setup.outputs),
            (703, "Gas", "string          6"),
            (701, "*Error", "string          3 ADC"),
            *[(702, "*Status", f"string          3 {word}") for word in _STATUS_WORDS],
        ]
        return [f"D00 ID_ {'NAME':_<26} TYPE_______ WIDTH {'NOTES':_<24}"] + [
            f"D{number:02} {code:03} {name:26} {rest}"
            for number, (code, name, rest) in enumerate(rows, 1)
        ]

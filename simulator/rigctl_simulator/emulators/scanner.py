"""A Keysight 34970A, 34972A or DAQ970A with a multiplexer card in each slot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.scpi import Command, Handler, ScpiEmulator, ScpiError

_IDENTITIES = {
    "34970A": "HEWLETT-PACKARD,34970A,0,13-2-2",
    "34972A": "Agilent Technologies,34972A,SIMULATED,1.16-1.12-02-02",
    "DAQ970A": "Keysight Technologies,DAQ970A,SIMULATED,A.02.04-00.16-11.29-00.02-02-01",
}
_CARDS = ((16, "34902A", 1 / 250), (20, "34901A", 1 / 60), (40, "34908A", 1 / 60))
_SCALES = {"C": (1.0, -273.15), "K": (1.0, 0.0), "F": (1.8, -459.67)}
_MAINS_CYCLE = 0.02
_OPEN_CHECK_SECONDS = 0.003
_OVERLOAD = 9.9e37
_FLOATING = 296.15  # what an open thermocouple reads when nobody checks for one


@dataclass(slots=True)
class _Channel:
    port: str
    thermocouple: bool = False
    limit: float = 360.0  # volts; ranges read to 120 %
    unit: str = "C"
    nplc: float = 1.0
    open_check: bool = False


class ScannerEmulator(ScpiEmulator):
    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self.identity = _IDENTITIES[setup.settings.get("model") or "34970A"]
        # The fastest card that has all the channels in use.
        highest = max((int(each["port"]) % 100 for each in setup.inputs), default=1)
        self._width, self._card, self._switching = next(c for c in _CARDS if highest <= c[0])
        self.reset()

    def reset(self) -> None:
        self._channels: dict[int, _Channel] = {}
        self._scan: list[_Channel] = []
        self._labelled = False
        self._memory = ""

    def commands(self) -> Mapping[str, Handler]:
        thermocouple = "[SENSe:]TEMPerature:TRANsducer:TCouple"
        return {
            **super().commands(),
            "ABORt": lambda _: None,
            "SYSTem:CTYPe?": lambda _: f"HEWLETT-PACKARD,{self._card},0,1.0",
            "CONFigure:TEMPerature": self._configure_thermocouples,
            "CONFigure:VOLTage[:DC]": self._configure_volts,
            "UNIT:TEMPerature": lambda c: self._set(c, "unit", c.choice(*_SCALES)),
            f"{thermocouple}:RJUNction:TYPE": lambda c: self._accept(c, "INT"),
            f"{thermocouple}:CHECk": lambda c: self._set(c, "open_check", c.switch()),
            "[SENSe:]TEMPerature:NPLCycles": self._set_nplc,
            "[SENSe:]VOLTage[:DC]:NPLCycles": self._set_nplc,
            "ROUTe:SCAN": self._set_scan,
            "ROUTe:SCAN?": self._scan_list,
            "TRIGger:SOURce": lambda c: self._accept(c, "IMM"),
            "TRIGger:COUNt": lambda c: self._accept(c, "1"),
            "FORMat:READing:CHANnel": self._set_labelled,
            "READ?": self._read,
            "INITiate": self._initiate,
            "FETCh?": lambda _: self._memory,
        }

    def _listed(self, command: Command) -> list[_Channel]:
        if not command.channels:
            raise ScpiError(-109)
        ports = sorted(set(command.channels))
        if not all(1 <= port // 100 <= 3 and 1 <= port % 100 <= self._width for port in ports):
            raise ScpiError(-222)
        return [self._channels.setdefault(port, _Channel(str(port))) for port in ports]

    def _configure(self, command: Command, thermocouple: bool, limit: float) -> None:
        for channel in self._listed(command):
            self._channels[int(channel.port)] = _Channel(channel.port, thermocouple, limit)
        self._set_scan(command)
        self._labelled = False

    def _configure_thermocouples(self, command: Command) -> None:
        command.choice("TC")
        command.choice(*"BEJKNRST", index=1)
        self._configure(command, True, math.inf)

    def _configure_volts(self, command: Command) -> None:
        automatic = not command.arguments or command.word().startswith(("AUTO", "DEF"))
        self._configure(command, False, 1.2 * (300 if automatic else command.number(0, 300, 0)))

    def _accept(self, command: Command, only: str) -> None:
        """For settings of which only one value is emulated."""
        command.choice(only)

    def _set(self, command: Command, option: str, value: object) -> None:
        for channel in self._listed(command):
            setattr(channel, option, value)

    def _set_nplc(self, command: Command) -> None:
        self._set(command, "nplc", command.number(0.02, 200))

    def _set_scan(self, command: Command) -> None:
        self._scan = self._listed(command)

    def _set_labelled(self, command: Command) -> None:
        self._labelled = command.switch()

    def _scan_list(self, _: Command) -> str:
        listed = f"(@{','.join(channel.port for channel in self._scan)})"
        return f"#{len(str(len(listed)))}{len(listed)}{listed}"

    def _initiate(self, command: Command) -> None:
        self._memory = self._read(command)

    def _read(self, _: Command) -> str:
        if not self._scan:
            raise ScpiError(-221)
        sense = self.terminals.sense
        values, labels, seconds = [], [], 0.0
        for channel in self._scan:
            value = sense(channel.port)
            seconds += self._switching + channel.nplc * _MAINS_CYCLE
            if channel.thermocouple:
                if channel.open_check:
                    seconds += _OPEN_CHECK_SECONDS
                elif math.isnan(value):
                    value = _FLOATING
                scale, offset = _SCALES[channel.unit]
                value = value * scale + offset
            if not -channel.limit < value < channel.limit:
                value = -_OVERLOAD if value < 0 else _OVERLOAD
            values.append(value)
            labels.append("%+.8E," + channel.port if self._labelled else "%+.8E")
        self.busy += seconds
        return ",".join(labels) % tuple(values)

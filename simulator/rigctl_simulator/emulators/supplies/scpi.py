"""Keysight N5700, E36300, N6700 and N7900 supplies, and the Rigol DP800."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from rigctl_simulator.emulators.base import Emulator, Reply, Setup, Terminals
from rigctl_simulator.emulators.scpi import Command, Handler, ScpiEmulator, ScpiError
from rigctl_simulator.emulators.supplies.output import Output, rating


class _Model(NamedTuple):
    identity: str
    channels: int
    volts: float
    amperes: float


_MODELS = {
    "n5700": _Model("Agilent Technologies,N5770A,SIMULATED,A.05.05", 1, 150, 10),
    "e36300": _Model("Keysight Technologies,E36312A,SIMULATED,2.1.0-1.0.4-1.12", 3, 25, 1),
    "n6700": _Model("Keysight Technologies,N6700C,SIMULATED,E.02.07", 4, 100, 3),
    "n7900": _Model("Keysight Technologies,N7977A,SIMULATED,B.02.03", 1, 160, 12.5),
    "dp800": _Model("RIGOL TECHNOLOGIES,DP832,SIMULATED,00.01.16", 3, 30, 3),
}
_QUESTIONABLE = {None: "+0", "over-voltage": "+1", "over-current": "+2", "watchdog": "+2048"}
_OPERATION = {"OFF": "+0", "CV": "+256", "CC": "+1024"}
_MEASURING_SECONDS = 0.02
_VOLTAGE = "[SOURce#:]VOLTage[:LEVel][:IMMediate][:AMPLitude]"
_CURRENT = "[SOURce#:]CURRent[:LEVel][:IMMediate][:AMPLitude]"


class ScpiSupplyEmulator(ScpiEmulator):
    """The rig's channel is wired to the plant; the others have nothing connected."""

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self._family = setup.settings.get("model", "n5700")
        self._rigol = self._family == "dp800"
        self._format = ".4f" if self._rigol else "+.6E"
        model = _MODELS[self._family]
        self.identity = model.identity
        self._channel = setup.settings.get("channel", 1)
        self.output = Output(terminals, *rating(setup, model.volts, model.amperes))
        self._outputs = {
            number: Output(None, model.volts, model.amperes)
            for number in range(1, model.channels + 1)
        }
        self._outputs[self._channel] = self.output
        self._wired = [self.output]
        self.reset()

    def reset(self) -> None:
        for output in self._outputs.values():
            output.reset()
        self._selected = 1
        self._watchdog_on = False
        self._watchdog_delay = 60.0
        self._last_heard = 0.0
        self._last_poll: tuple[object, Reply] | None = None

    def absorb(self, other: Emulator) -> bool:
        if not isinstance(other, ScpiSupplyEmulator):
            return False
        self._outputs[other._channel] = other.output
        self._wired.append(other.output)
        return True

    def trip(self) -> None:
        self.output.trip("over-voltage")

    def tick(self) -> None:
        if self._watchdog_on and self.terminals.now() - self._last_heard > self._watchdog_delay:
            for output in self._outputs.values():
                output.trip("watchdog")
        for output in self._wired:
            output.settle()

    def execute(self, line: bytes) -> Reply:
        self.tick()
        # Nearly every line is the last poll again, with nothing changed.
        asked = line, [(o.volts, o.amperes, o.on, o.tripped) for o in self._wired]
        if self._last_poll and self._last_poll[0] == asked:
            reply = self._last_poll[1]
        else:
            reply = super().execute(line)
            is_poll = line.startswith(b"MEAS") and line.count(b"?") == line.count(b";") + 1
            repeatable = is_poll and not self.errors and b"ERR" not in line.upper()
            self._last_poll = (asked, reply) if repeatable else None
        if self._watchdog_on:
            self._last_heard = self.terminals.now()
        return reply

    def commands(self) -> Mapping[str, Handler]:
        commands: dict[str, Handler] = {
            **super().commands(),
            _VOLTAGE: self._change(self._set_volts),
            _CURRENT: self._change(self._set_amperes),
            "OUTPut[:STATe]": self._change(self._switch),
            f"{_VOLTAGE}?": lambda c: format(self._output(c).set_volts, self._format),
            f"{_CURRENT}?": lambda c: format(self._output(c).set_amperes, self._format),
            "MEASure[:SCALar]:VOLTage[:DC]?": lambda c: self._measure(self._output(c).volts),
            "MEASure[:SCALar]:CURRent[:DC]?": lambda c: self._measure(self._output(c).amperes),
            **(self._rigol_commands() if self._rigol else self._keysight_commands()),
        }
        if self._family in ("e36300", "dp800"):
            commands["INSTrument:NSELect"] = self._select
        if self._family in ("n6700", "n7900"):
            commands |= {
                "OUTPut:PROTection:WDOG[:STATe]": self._arm_watchdog,
                "OUTPut:PROTection:WDOG[:STATe]?": lambda _: str(int(self._watchdog_on)),
                "OUTPut:PROTection:WDOG:DELay": self._set_watchdog_delay,
                "OUTPut:PROTection:WDOG:DELay?": lambda _: f"{self._watchdog_delay:+.6E}",
            }
        return commands

    def _keysight_commands(self) -> dict[str, Handler]:
        return {
            "OUTPut[:STATe]?": lambda c: "1" if self._output(c).on else "0",
            "[SOURce:]VOLTage:PROTection[:LEVel]": self._change(self._set_trip),
            "[SOURce:]VOLTage:PROTection[:LEVel]?": lambda c: f"{self._output(c).trip_volts:+.6E}",
            "[SOURce:]VOLTage:PROTection:TRIPped?": self._tripped("over-voltage", "1", "0"),
            "[SOURce:]CURRent:PROTection:TRIPped?": self._tripped("over-current", "1", "0"),
            "[SOURce:]CURRent:PROTection:STATe": self._change(self._trip_at_limit),
            "OUTPut:PROTection:CLEar": self._change(self._clear),
            "STATus:QUEStionable:CONDition?": lambda c: _QUESTIONABLE[self._output(c).tripped],
            "STATus:OPERation:CONDition?": lambda c: _OPERATION[self._output(c).mode],
        }

    def _rigol_commands(self) -> dict[str, Handler]:
        return {
            "OUTPut[:STATe]?": lambda c: "OFF" if self._output(c).mode == "OFF" else "ON",
            "OUTPut:OVP:VALue": self._change(self._set_trip),
            "OUTPut:OVP:VALue?": lambda c: f"{self._output(c).trip_volts:.3f}",
            "OUTPut:OVP[:STATe]": lambda _: None,  # always armed here
            "OUTPut:OVP:QUES?": self._tripped("over-voltage", "YES", "NO"),
            "OUTPut:OCP:QUES?": self._tripped("over-current", "YES", "NO"),
            "OUTPut:OVP:CLEAR": self._change(self._clear),
            "OUTPut:OCP:CLEAR": self._change(self._clear),
        }

    def _output(self, command: Command) -> Output:
        number = command.channels[0] if command.channels else self._selected
        if self._rigol:
            root = command.header.partition(":")[0]
            if root[-1].isdigit():
                number = int(root[-1])
            elif command.arguments and command.word().startswith("CH"):
                number = int(command.choice("CH1", "CH2", "CH3")[-1])
        elif self._family == "n6700" and not command.channels:
            raise ScpiError(-109)
        if number not in self._outputs:
            raise ScpiError(-222)
        return self._outputs[number]

    def _change(self, setter: Callable[[Output, Command], None]) -> Handler:
        def handler(command: Command) -> None:
            output = self._output(command)
            setter(output, command)
            output.settle()

        return handler

    def _tripped(self, cause: str, yes: str, no: str) -> Handler:
        return lambda command: yes if self._output(command).tripped == cause else no

    def _measure(self, value: float) -> str:
        self.busy += _MEASURING_SECONDS
        return format(value, self._format)

    def _set_volts(self, output: Output, command: Command) -> None:
        volts = command.number(0, 1.03 * output.rated_volts)
        self._check_coupling(volts, output.trip_volts)
        output.set_volts = volts

    def _set_trip(self, output: Output, command: Command) -> None:
        trip_volts = command.number(0, output.highest_trip)
        self._check_coupling(output.set_volts, trip_volts)
        output.trip_volts = trip_volts

    def _check_coupling(self, volts: float, trip_volts: float) -> None:
        if self._family == "n5700" and trip_volts < 1.05 * volts:
            raise ScpiError(-221)

    def _set_amperes(self, output: Output, command: Command) -> None:
        output.set_amperes = command.number(0, 1.03 * output.rated_amperes)

    def _switch(self, output: Output, command: Command) -> None:
        output.on = command.switch()

    def _trip_at_limit(self, output: Output, command: Command) -> None:
        output.trips_at_limit = command.switch()

    def _clear(self, output: Output, _: Command) -> None:
        output.tripped = None  # an output that is still switched on comes straight back

    def _select(self, command: Command) -> None:
        self._selected = int(command.number(1, len(self._outputs)))

    def _arm_watchdog(self, command: Command) -> None:
        self._watchdog_on = command.switch()

    def _set_watchdog_delay(self, command: Command) -> None:
        self._watchdog_delay = command.number(1, 3600)

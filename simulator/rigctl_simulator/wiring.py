"""Builds a rig's sensors, emulators and wires around a plant."""

from collections.abc import Callable

from rigctl import units
from rigctl.config import Channel, Rig
from rigctl.config.conversions import Thermocouple
from rigctl.config.instruments import Instrument
from rigctl.config.mistakes import Mistakes
from rigctl.errors import InputError, unknown
from rigctl_simulator.emulators import Emulator, Setup, load_emulator
from rigctl_simulator.plants import THERMOCOUPLE, Plant
from rigctl_simulator.plants.base import origin
from rigctl_simulator.sensors import Sensor
from rigctl_simulator.terminals import PlantTerminals
from rigctl_simulator.wires import Wire


def is_supply(emulator: type[Emulator]) -> bool:
    return emulator.trip is not Emulator.trip


class Wiring:
    """Reports everything that cannot be simulated in one InputError."""

    def __init__(self, rig: Rig, plant: Plant, seed: int, now: Callable[[], float]) -> None:
        self._rig, self._plant, self._seed, self._now = rig, plant, seed, now
        self._mistakes = Mistakes(origin(rig))
        self._cold_junctions = {
            channel.conversion.cold_junction
            for channel in rig.channels.values()
            if isinstance(channel.conversion, Thermocouple)
        }
        self.sensors: dict[str, Sensor] = {}  # by channel
        self.followers: list[tuple[str, Callable[[float], None]]] = []  # signal, and who feels it
        self.wires: dict[str, Wire] = {}  # by instrument
        self.buses: dict[str, list[Wire]] = {}  # by address
        for name, output in rig.outputs.items():
            with self._mistakes.at("outputs", name):
                if name not in plant.drive_units:
                    raise _unsimulated(unknown("drive", name, plant.drive_units))
                units.unit_like(output.unit, plant.drive_units[name])
        for name, instrument in rig.instruments.items():
            with self._mistakes.at("instruments", name):
                self.wires[name] = wire = Wire(self._emulator(instrument))
                self.buses.setdefault(instrument.settings.address, []).append(wire)
        self._mistakes.raise_any()

    def _emulator(self, instrument: Instrument) -> Emulator:
        try:
            emulator = load_emulator(instrument.driver)
        except KeyError:
            raise _unsimulated(f"the driver '{instrument.driver}' has no emulator") from None
        except ModuleNotFoundError as error:
            hint = "; pip install 'rigctl[ni]'" if instrument.driver == "ni-daqmx" else ""
            raise _unsimulated(f"its emulator needs the module '{error.name}'{hint}") from None
        channels = self._rig.channels_of(instrument.name)
        outputs = self._rig.outputs_of(instrument.name)
        inputs = [(channel, channel.input) for channel in channels if channel.input]
        ports = {}
        for channel, terminal in [] if is_supply(emulator) else inputs:  # a supply meters itself
            with self._mistakes.at("channels", channel.name):
                ports[str(terminal.port)] = self.sensors[channel.name] = self._sensor(channel)
        setup = Setup(
            instrument.settings.model_dump(),
            [terminal.model_dump() for _, terminal in inputs],
            [output.output.model_dump() for output in outputs],
        )
        return emulator(setup, PlantTerminals(self._now, self._plant, ports, outputs))

    def _sensor(self, channel: Channel) -> Sensor:
        plant, name = self._plant, channel.name
        if name in self._cold_junctions:
            return Sensor(channel, THERMOCOUPLE, plant.ambient, plant.ambient, self._seed)
        if name not in plant.probes:
            raise _unsimulated(unknown("signal", name, plant.probes))
        probe = plant.probes[name]
        units.unit_like(channel.unit, probe.unit)
        sensor = Sensor(channel, probe, plant.signals[name], plant.ambient, self._seed)
        self.followers.append((name, sensor.follow))
        return sensor


def _unsimulated(cause: str) -> InputError:
    return InputError(f"cannot be simulated: {cause}")

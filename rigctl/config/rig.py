"""A rig, as its file describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, ValidationInfo

from rigctl import units
from rigctl.analysis.results import Reduction
from rigctl.config.channels import Channel
from rigctl.config.instruments import Instrument
from rigctl.config.interlocks import Interlock
from rigctl.config.keys import Interval, Keys, Scope, name_of, parse_change, scope_of
from rigctl.config.outputs import Loop, Output, Target
from rigctl.errors import InputError, unknown
from rigctl.physics.fluids import Fluid
from rigctl.physics.geometry import Section
from rigctl_drivers.driver import Driver
from rigctl_drivers.links import Links


def _tolerances(table: object, info: ValidationInfo) -> dict[str, float]:
    if not isinstance(table, dict):
        raise InputError("must be a table of channels and their tolerances")
    tolerances = {}
    for name, text in table.items():
        unit = scope_of(info).unit_of("channel", name)
        try:
            tolerances[name] = parse_change(text, unit)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if tolerances[name] <= 0:
            raise InputError(f"{name}: must be more than zero")
    return tolerances


class Steady(Keys):
    """What the steady gate watches."""

    method: Literal["bounded", "percent"] = "bounded"
    window: Interval = 100.0
    timeout: Interval = 3600.0
    tolerances: Annotated[dict[str, float], PlainValidator(_tolerances)] = {}


class Part(Keys):
    name: str
    symbol: Literal[
        "tank", "pump", "meter", "heater", "section", "cooler", "valve", "fan", "balance", "vent"
    ]
    shows: tuple[Annotated[str, name_of("channel or output")], ...] = ()


class Schematic(Keys):
    """The parts in the order of flow, for the console to draw."""

    closed: bool = False
    parts: tuple[Part, ...] = ()


@dataclass(frozen=True)
class Rig:
    name: str
    description: str
    simulated: bool  # its addresses are those of emulators
    stale_after: float
    fluid: Fluid | None
    section: Section | None
    section_names: tuple[str, ...]
    reduction: Reduction | None
    instruments: Mapping[str, Instrument]
    channels: Mapping[str, Channel]
    outputs: Mapping[str, Output]
    loops: Mapping[str, Loop]
    targets: Mapping[str, Target]
    interlocks: Mapping[str, Interlock]
    steady: Steady
    schematic: Schematic
    simulation: Mapping[str, Any]  # the simulator checks these
    plans: str  # the bundled rig whose plans it may run
    scope: Scope
    text: str
    path: Path | None

    def channel(self, name: str) -> Channel:
        if name not in self.channels:
            raise InputError(unknown("channel", name, self.channels))
        return self.channels[name]

    def target(self, name: str) -> Target:
        if name not in self.targets:
            raise InputError(unknown("setpoint", name, self.targets))
        return self.targets[name]

    def channels_of(self, instrument: str) -> list[Channel]:
        """In the order of the columns that its driver reads."""
        return [each for each in self.channels.values() if each.instrument == instrument]

    def outputs_of(self, instrument: str) -> list[Output]:
        return [each for each in self.outputs.values() if each.instrument == instrument]

    def build_driver(self, name: str, links: Links) -> Driver[Any, Any, Any]:
        instrument = self.instruments[name]
        inputs = [channel.input for channel in self.channels_of(name)]
        outputs = [output.output for output in self.outputs_of(name)]
        return instrument.driver_class(instrument.settings, inputs, outputs, links)

    def at_addresses_of(self, other: "Rig") -> "Rig":
        """This rig, with its instruments where `other` has those of the same names."""
        instruments = dict(self.instruments)
        for name in instruments.keys() & other.instruments.keys():
            address = other.instruments[name].settings.address
            settings = instruments[name].settings.model_copy(update={"address": address})
            instruments[name] = replace(instruments[name], settings=settings)
        simulation = other.simulation if other.simulated else self.simulation  # it has a port too
        return replace(
            self, instruments=instruments, simulated=other.simulated, simulation=simulation
        )

    def expired_calibrations(self, today: date) -> list[str]:
        return [
            f"the calibration of {name} expired on {record.expires}"
            for name, channel in self.channels.items()
            if (record := channel.calibration) and record.expires and record.expires < today
        ]

    def gate_zeros(self) -> dict[str, float]:
        """Where each gated channel's unit counts from, for the percent rule."""
        return {
            name: units.unit(self.channels[name].unit).offset for name in self.steady.tolerances
        }

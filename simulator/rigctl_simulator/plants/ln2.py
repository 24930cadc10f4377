"""Liquid nitrogen, once through: tank, solenoid, coil in a bath, heated section and hand valve."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from rigctl.config import Rig
from rigctl.config.keys import Keys, fixed
from rigctl.errors import InputError
from rigctl.physics.geometry import PowerLaw, Section
from rigctl.physics.ranges import OutOfRangeError
from rigctl_simulator.plants.base import (
    STEP,
    THERMOCOUPLE,
    HandAction,
    Probe,
    origin,
    read_settings,
)
from rigctl_simulator.plants.parts import closures
from rigctl_simulator.plants.parts.assembly import Assembly
from rigctl_simulator.plants.parts.cryogen import Bath, Supply
from rigctl_simulator.plants.parts.network import Network
from rigctl_simulator.plants.parts.properties import Liquid

_STEPS_PER_PASS = 4  # flow follows the valves at every step, but heat moves slowly
_CARTRIDGES = 4
_RATED_OHMS = 36.0
_SHEDDING_LOSS = 0.5  # what flapping wakes add to the pressure drop
_GAS_COOLING = 8e3  # K below the oil bath for each kg/s
_TURN_TAKES = 10.0  # s, with the wait for the reading to follow
_FILLING_TAKES = 30.0
_PROBES = {
    "t_bath": THERMOCOUPLE,
    "t_gas": THERMOCOUPLE,
    "mass_flow": Probe("kg/s", lag=1.0, noise=2e-7, ripple=0.001, resolution=1e-8),
}


class _Settings(Keys):
    ambient: Annotated[float, fixed("K")] = 295.15
    tank: Annotated[float, fixed("kg"), Field(ge=0)] = 55.0  # 80 L, saturated at 8 bar
    tank_pressure: Annotated[float, fixed("Pa"), Field(ge=2e5)] = 8e5
    bath: Annotated[float, fixed("kg"), Field(gt=0)] = 15.0  # above its thermocouple, when full
    oil: Annotated[float, fixed("K")] = 333.15


def _with_friction(section: Section) -> Section:
    """Rasouli gives no law for nitrogen. Moores and Joshi's was within 9 % with no shedding."""
    coefficient = 19.04 * (section.height / section.diameter) ** -0.742
    return replace(section, friction=section.friction or PowerLaw(coefficient, -0.502))


class Ln2Plant:
    faults: Collection[str] = ("heater-open-cartridge",)
    drive_units: Mapping[str, str] = {"heater": "W", "solenoid": ""}

    def __init__(self, rig: Rig) -> None:
        self._settings = settings = read_settings(rig, _Settings)
        if rig.fluid is None or rig.section is None:
            raise InputError(f"{origin(rig)}: the ln2 plant needs a 'fluid' and a section")
        self.ambient = settings.ambient
        try:
            self._liquid = Liquid(rig.fluid, settings.tank_pressure)
            self._bath = Bath(rig.fluid, self.ambient, settings.bath)
        except OutOfRangeError as error:
            raise InputError(f"{origin(rig)}: simulation: {error}") from error
        self._section = _with_friction(rig.section)
        self._supply = Supply(settings.tank, settings.tank_pressure)
        self._network = Network(self.ambient)
        self._assembly = Assembly(self._network, self._liquid, replace(rig, section=self._section))
        self.probes: Mapping[str, Probe] = self._assembly.probes | _PROBES
        self.actions: Mapping[str, HandAction] = {"valve": self._turn, "fill-bath": self._fill}
        self.drives = dict.fromkeys(self.drive_units, 0.0)
        heater = rig.outputs["heater"].output if "heater" in rig.outputs else None
        self._sound_heater = getattr(heater, "resistance", None) or _RATED_OHMS
        self.loads = {"heater": self._sound_heater}
        self._steps, self._heater_sum = 0, 0.0
        self.signals = {"mass_flow": 0.0}
        self._publish()

    def _turn(self, reading: float | None, wanted: float | None) -> float:
        if reading is not None and wanted is not None:
            self._supply.turn(wanted / max(reading, 1e-12))
        return _TURN_TAKES

    def _fill(self, reading: float | None, wanted: float | None) -> float:
        self._bath.fill()
        return _FILLING_TAKES

    def step(self) -> None:
        self._supply.step(self.drives["solenoid"] > 0.5, STEP)
        self.signals["mass_flow"] = self._supply.flow
        self._steps += 1
        self._heater_sum += self.drives["heater"]
        if self._steps % _STEPS_PER_PASS == 0:
            self._pass(self._heater_sum / _STEPS_PER_PASS, STEP * _STEPS_PER_PASS)
            self._heater_sum = 0.0
            self._publish()

    def _pass(self, heater: float, dt: float) -> None:
        liquid, bath, network, flow = self._liquid, self._bath, self._network, self._supply.flow
        stored = liquid.boiling_point  # the tank is saturated, which is where enthalpy counts from
        enthalpy = liquid.enthalpy(bath.cooled(stored, flow * liquid.at(stored).specific_heat))
        self._assembly.carry(flow, enthalpy, self._supply.pressure, heater, 0.0, dt)
        bath.step(network.loss - flow * enthalpy, dt)
        network.ambient = bath.surroundings
        network.step(dt)

    def _publish(self) -> None:
        signals, section, flow = self.signals, self._section, self._supply.flow
        signals |= self._assembly.signals()
        bulk = self._liquid.at((signals["t_fluid_in"] + signals["t_fluid_out"]) / 2)
        reynolds = flow / section.min_area * section.diameter / bulk.viscosity
        added = signals["dp"] * _SHEDDING_LOSS * closures.shedding(section, reynolds)
        for name in ("p_in", "dp", "dp_low", "dp_high"):
            signals[name] += added
        signals["t_bath"] = self._bath.thermocouple
        signals["t_gas"] = self._settings.oil - _GAS_COOLING * flow

    def truth(self) -> dict[str, float]:
        return self._assembly.truth() | {
            "heater_power": self.drives["heater"],
            "trace_power": 0.0,  # it has none, but a truth file always lists both
            "solenoid": self.drives["solenoid"],
            "tank": self._supply.mass,
            "bath": self._bath.mass,
        }

    def fail(self, kind: str, failed: bool) -> None:
        self.loads["heater"] = self._sound_heater * _CARTRIDGES / (_CARTRIDGES - failed)

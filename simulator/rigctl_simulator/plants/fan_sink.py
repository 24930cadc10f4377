"""A DC fan that blows room air down onto a heated array of pins."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Annotated

from pydantic import Field

from rigctl.analysis.fan_design import FanSinkFamily, fixed_fan, pins_per_side
from rigctl.analysis.reduction import Reducer
from rigctl.config import Rig
from rigctl.config.keys import Keys, fixed
from rigctl.errors import InputError
from rigctl.physics.ranges import OutOfRangeError
from rigctl_simulator.plants.base import STEP, THERMOCOUPLE, Probe, origin, read_settings

_RATED_VOLTS = 12.0
_STARTING_VOLTS = 3.0
_FAN_LAG = 1.5  # s
_HEATER_OHMS = 40.0
_BASE = 2e-3  # m of aluminium under the pins
_HEAT_CAPACITY = 2.43e6  # J/m³K, of aluminium
_STILL_AIR = 4.0  # W/m²K, under a stopped fan
_LEAK = 0.004  # W/K through the insulation under the heater


class _Settings(Keys):
    ambient: Annotated[float, fixed("K")] = 296.15
    rated_speed: Annotated[float, fixed("Hz"), Field(gt=0)] = 125.0  # at 12 V


class FanSinkPlant:
    faults: Collection[str] = ("pump-stall",)  # the fan is this rig's pump
    drive_units: Mapping[str, str] = {"heater": "W", "fan": "V"}
    probes: Mapping[str, Probe] = {
        "t_fluid_in": THERMOCOUPLE,
        "t_body_1": THERMOCOUPLE,
        "fan_speed": Probe("Hz", lag=0.3, ripple=0.001),
        "dp": Probe("Pa", lag=1.0, noise=0.02, ripple=0.005, resolution=0.001),
    }

    def __init__(self, rig: Rig) -> None:
        settings = read_settings(rig, _Settings)
        self.ambient, self._rated_speed = settings.ambient, settings.rated_speed
        apparatus = rig.reduction.apparatus if isinstance(rig.reduction, Reducer) else None
        if apparatus is None or apparatus.fan is None:
            raise InputError(f"{origin(rig)}: the fan-sink plant needs a [reduction.fan] table")
        fan, section = apparatus.fan, apparatus.section
        family = FanSinkFamily(apparatus.fluid, section.length, section.diameter, self.ambient)
        pins = pins_per_side(section)
        self._design = lru_cache(maxsize=256)(
            lambda speed: family.design(pins, section.height, fixed_fan(fan, speed))
        )
        try:
            self._air = self._design(0.0)
        except OutOfRangeError as error:
            raise InputError(f"{origin(rig)}: simulation: {error}") from error
        metal = section.plan_area * _BASE + section.pins * section.pin_section * section.height
        self._capacity = _HEAT_CAPACITY * metal
        self._least_conductance = _STILL_AIR * section.wetted_area
        self._stalled = False
        self.drives = dict.fromkeys(self.drive_units, 0.0)
        heater = rig.outputs["heater"].output if "heater" in rig.outputs else None
        self.loads = {"heater": getattr(heater, "resistance", None) or _HEATER_OHMS}
        self.signals = {"fan_speed": 0.0, "dp": 0.0}
        self.signals |= dict.fromkeys(["t_fluid_in", "t_body_1"], self.ambient)

    def step(self) -> None:
        signals, volts = self.signals, self.drives["fan"]
        turns = volts > _STARTING_VOLTS and not self._stalled
        demand = self._rated_speed * volts / _RATED_VOLTS if turns else 0.0
        signals["fan_speed"] += (demand - signals["fan_speed"]) * STEP / (STEP + _FAN_LAG)
        self._air = air = self._design(round(signals["fan_speed"], 2))
        signals["dp"] = air.pressure_drop
        conductance = max(air.conductance, self._least_conductance) + _LEAK
        stored = (
            self._capacity * (signals["t_body_1"] - self.ambient) + self.drives["heater"] * STEP
        )
        signals["t_body_1"] = self.ambient + stored / (self._capacity + conductance * STEP)

    def truth(self) -> dict[str, float]:
        return {
            "heater_power": self.drives["heater"],
            "trace_power": 0.0,
            "volume_flow": self._air.volume_flow,
            "reynolds": self._air.reynolds,
            "nusselt": self._air.nusselt,
            "conductance": self._air.conductance,
        }

    def fail(self, kind: str, failed: bool) -> None:
        self._stalled = failed

"""An unheated rig: gas pushes liquid from a tank, through a line and the pins, into a beaker."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from rigctl.config import Rig
from rigctl.config.keys import Keys, fixed
from rigctl.errors import InputError
from rigctl.physics.fluids import ATMOSPHERE
from rigctl.physics.ranges import OutOfRangeError
from rigctl_simulator.plants.base import (
    STEP,
    THERMOCOUPLE,
    HandAction,
    Probe,
    origin,
    read_settings,
)
from rigctl_simulator.plants.parts.drag import pressure_drops

_REGULATOR_LAG = 1.5  # s
_LINE_LAG = 0.5  # s; the tubing swells
_REYNOLDS = np.geomspace(1e-2, 1e5, 800)
_BEAKER = 0.11  # kg, tared out
_POURING = 12.0  # s off the balance
_DROP = Probe("Pa", lag=0.3, noise=0.3, ripple=0.0005, resolution=0.01)
_PROBES = {
    "p_tank": Probe("Pa", lag=0.3, noise=100.0, resolution=10.0),  # gauge
    "p_in": Probe("Pa", lag=0.3, noise=15.0, resolution=1.0),
    **dict.fromkeys(["dp", "dp_low", "dp_high"], _DROP),
    **dict.fromkeys(["t_fluid_in", "t_fluid_out"], THERMOCOUPLE),
    "mass_flow": Probe("kg/s", lag=0.8, noise=1e-8, ripple=0.001, resolution=1e-11),
    "volume_flow": Probe("m^3/s", lag=0.8, noise=1e-11, ripple=0.001),
    "mass": Probe("kg", lag=0.3, noise=3e-7),
}


class _Settings(Keys):
    friction: Literal["kosar", "bank-and-walls"] = "kosar"  # for a section with no law of its own
    ambient: Annotated[float, fixed("K")] = 295.15
    tank: Annotated[float, fixed("kg"), Field(ge=0)] = 2.0
    line_resistance: Annotated[float, fixed("Pa*s/kg"), Field(gt=0)] = 1.2e10
    zero_offset: Annotated[float, fixed("Pa")] = 0.0  # of the pressure-drop transducers


class OnceThroughPlant:
    faults: Collection[str] = ()
    drive_units: Mapping[str, str] = {"pressure": "Pa", "valve": "", "camera": ""}
    probes: Mapping[str, Probe] = _PROBES

    def __init__(self, rig: Rig) -> None:
        settings = read_settings(rig, _Settings)
        self.ambient = settings.ambient
        if rig.fluid is None or rig.section is None:
            raise InputError(f"{origin(rig)}: the once-through plant needs a 'fluid' and a section")
        try:
            self._density = rig.fluid.density(self.ambient)
            viscosity = rig.fluid.viscosity(self.ambient)
        except OutOfRangeError as error:
            raise InputError(f"{origin(rig)}: simulation: {error}") from error
        section = rig.section
        self._flow_per_reynolds = viscosity * section.min_area / section.diameter
        drops = pressure_drops(section, settings.friction, _REYNOLDS, self._density, viscosity)
        self._flows = np.append(0.0, _REYNOLDS * self._flow_per_reynolds)
        self._drops = np.append(0.0, drops)
        self._pressures = self._drops + settings.line_resistance * self._flows
        self._zero_offset = settings.zero_offset
        self._tank = settings.tank
        self._pressure = self._flow = self._drop = self._collected = self._lifted_for = 0.0
        self._frames = 0
        self._triggered = False
        self.actions: Mapping[str, HandAction] = {"empty-beaker": self._empty_beaker}
        self.loads: dict[str, float] = {}
        self.drives = dict.fromkeys(self.drive_units, 0.0)
        self.drives["valve"] = float("valve" not in rig.outputs)
        self.signals = dict.fromkeys(["t_fluid_in", "t_fluid_out"], self.ambient)
        self._publish()

    def step(self) -> None:
        drives = self.drives
        self._pressure += (drives["pressure"] - self._pressure) * STEP / (STEP + _REGULATOR_LAG)
        is_open = drives["valve"] > 0.5 and self._tank > 0
        demand = float(np.interp(self._pressure, self._pressures, self._flows)) if is_open else 0.0
        self._flow += (demand - self._flow) * STEP / (STEP + _LINE_LAG)
        self._drop = float(np.interp(self._flow, self._flows, self._drops))
        self._tank -= self._flow * STEP
        self._lifted_for -= STEP
        if self._lifted_for <= 0:
            self._collected += self._flow * STEP
        self._frames += drives["camera"] > self._triggered
        self._triggered = drives["camera"] > 0.5
        self._publish()

    def _publish(self) -> None:
        signals = self.signals
        signals["p_tank"] = self._pressure
        signals["p_in"] = ATMOSPHERE + self._drop
        signals["dp"] = signals["dp_low"] = signals["dp_high"] = self._drop + self._zero_offset
        signals["mass_flow"] = self._flow
        signals["volume_flow"] = self._flow / self._density
        signals["mass"] = -_BEAKER if self._lifted_for > 0 else self._collected

    def _empty_beaker(self, reading: float | None, wanted: float | None) -> float:
        self._collected, self._lifted_for = 0.0, _POURING
        return 1.5 * _POURING

    def truth(self) -> dict[str, float]:
        return {
            "heater_power": 0.0,
            "trace_power": 0.0,
            "pressure_drop": self._drop,
            "reynolds": self._flow / self._flow_per_reynolds,
            "tank": max(self._tank, 0.0),
            "camera_triggers": self._frames,
        }

    def fail(self, kind: str, failed: bool) -> None:
        """It has no faults of its own. A small `tank` runs dry."""
